"""Generate a stock of schools and its survey, as input files that a user can edit."""

import csv
import io
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from regionrisk.inventory.demo.inputs import write_unless_edited
from regionrisk.inventory.demo.town import Mahalle, draw_boundaries, read_mahalle
from regionrisk.schools.vocabulary import QUESTIONS
from regionrisk.shipped import shipped_folder

SCENARIO, SURVEY = "scenario.toml", "survey.csv"

# Of 321 Istanbul schools: Mazılıgüney (2020), Chapter 2. All other figures here are made up.
_SURVEYED = 321
_STOREYS = {1: 13, 2: 39, 3: 96, 4: 130, 5: 30, 6: 12, 7: 1}
_CONDITIONS = {"good": 2, "average": 114, "poor": 205}
_WITHOUT_WALLS = 170
_DEFECTS = {
    "pounding": 186,
    "short_column": 101,
    "soft_storey": 43,
    "heavy_overhang": 43,
    "plan_irregularity": 9,
    "weak_storey": 7,
    "torsion": 7,
    "vertical_irregularity": 6,
}

_ORIGIN = np.array([28.87, 40.99])
_M_PER_DEGREE = np.array([84_148.0, 111_054.0])  # on WGS 84 at the origin
_BUILDINGS_PER_SCHOOL = 350
_GROUNDS = shapely.box(-55, -40, 55, 40)
_GROUNDS_RADIUS_M = 70
# The chance of having one, its corner on the grounds, and its least and greatest size in metres.
_BLOCKS = {
    "Main block": (1.0, (-48, 14), (28, 14), (55, 19)),
    "Annex": (0.5, (25, -30), (13, 20), (18, 38)),
    "Gatehouse": (0.2, (-50, -36), (5, 5), (8, 7)),
}
_SURVEYED_SHARE, _UNANSWERED_SHARE, _STRENGTHENED_SHARE = 0.8, 0.03, 0.1
_M2_PER_PUPIL = 4.5
_SURVEY_COLUMNS = ("id", "name", "storeys", "year", "upgrade", "pupils", *QUESTIONS)

Feature = tuple[Mapping[str, str], shapely.Geometry]


def write_inputs(scratch: Path, *, folder: Path, seed: int = 1) -> Path:
    """Write into `scratch` the files meant for `folder`, and return the scenario's final path.

    Refuse if one of them would replace a file that the user has edited.
    """
    shipped, rng = shipped_folder("inventory") / "demo", np.random.default_rng(seed)
    mahalle = read_mahalle(shipped / "mahalle.csv")
    boundaries = draw_boundaries(
        (np.array([(each.lon, each.lat) for each in mahalle]) - _ORIGIN) * _M_PER_DEGREE,
        np.array([each.area_m2 for each in mahalle]),
        np.array([each.buildings for each in mahalle]),
    )
    grounds: list[Feature] = []
    buildings, survey = [], []
    for each, boundary in zip(mahalle, boundaries, strict=True):
        for centre_m in _plots(each, boundary, rng):
            code, angle = f"S{len(grounds) + 1:02d}", rng.uniform(0, 360)
            name = f"Demo school {len(grounds) + 1}, {each.name}"
            grounds.append(({"code": code, "name": name}, _placed(_GROUNDS, centre_m, angle)))
            surveyed = rng.random() < _SURVEYED_SHARE
            for block, outline in _blocks(rng):
                id_ = f"{code}-{block[0]}"
                wkt = shapely.to_wkt(_in_degrees(_placed(outline, centre_m, angle)))
                buildings.append({"id": id_, "geometry": wkt})
                if surveyed and block != "Gatehouse":
                    survey.append({"id": id_, "name": block, **_findings(outline.area, rng)})
    named = [{"code": each.code, "name": each.name} for each in mahalle]
    files = {
        SCENARIO: (shipped / "schools.toml").read_bytes(),
        "mahalle.csv": (shipped / "mahalle.csv").read_bytes(),
        "mahalle.geojson": _geojson(list(zip(named, boundaries, strict=True))),
        "grounds.geojson": _geojson(grounds),
        "buildings.csv": _csv(("id", "geometry"), buildings),
        SURVEY: _csv(_SURVEY_COLUMNS, survey),
    }
    write_unless_edited(scratch, folder, files)
    return folder / SCENARIO


def _plots(mahalle: Mahalle, boundary: shapely.Polygon, rng: np.random.Generator) -> list[Any]:
    """Return the centres of grounds that lie in the mahalle and clear of each other."""
    inner = boundary.buffer(-_GROUNDS_RADIUS_M)
    wanted = max(1, round(mahalle.buildings / _BUILDINGS_PER_SCHOOL))
    tried = rng.uniform(boundary.bounds[:2], boundary.bounds[2:], (200, 2))
    centres: list[Any] = []
    for point in tried[shapely.contains_xy(inner, *tried.T)]:
        if all(np.hypot(*(point - other)) > 3 * _GROUNDS_RADIUS_M for other in centres):
            centres.append(point)
    return centres[:wanted]


def _blocks(rng: np.random.Generator) -> Iterator[tuple[str, shapely.Polygon]]:
    for name, (chance, corner, least_m, most_m) in _BLOCKS.items():
        if rng.random() < chance:
            yield name, shapely.box(*corner, *(corner + rng.uniform(least_m, most_m)))


def _findings(footprint_m2: float, rng: np.random.Generator) -> dict[str, Any]:
    storeys, year = _drawn(_STOREYS, rng), int(rng.triangular(1950, 1985, 2015))
    strengthened = year < 1998 and rng.random() < _STRENGTHENED_SHARE
    if strengthened or year > 2000:
        walls = rng.uniform(0.5, 1.2, 2)
    else:
        walls = rng.uniform(0.1, 0.7, 2) * (rng.random() > _WITHOUT_WALLS / _SURVEYED)
    answers = {
        "bcpi": round(rng.lognormal(0, 0.4), 2),
        "condition": _drawn(_CONDITIONS, rng),
        **{key: "yes" if rng.random() < n / _SURVEYED else "no" for key, n in _DEFECTS.items()},
        "wall_percent_x": round(walls[0], 2),
        "wall_percent_y": round(walls[1], 2),
    }
    return {
        "storeys": storeys,
        "year": year,
        "upgrade": "walls" if strengthened else "none",
        "pupils": round(footprint_m2 * storeys / _M2_PER_PUPIL * rng.uniform(0.7, 1.3)),
        **{key: value for key, value in answers.items() if rng.random() > _UNANSWERED_SHARE},
    }


def _drawn(counts: Mapping[Any, int], rng: np.random.Generator) -> Any:
    return list(counts)[rng.choice(len(counts), p=np.array(list(counts.values())) / _SURVEYED)]


def _placed(shape: shapely.Polygon, centre_m: Sequence[float], angle: float) -> shapely.Geometry:
    return affinity.translate(affinity.rotate(shape, angle, origin=(0, 0)), *centre_m)


def _in_degrees(shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.transform(shape, lambda points_m: (_ORIGIN + points_m / _M_PER_DEGREE).round(6))


def _geojson(features: Sequence[Feature]) -> bytes:
    listed = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": shapely.orient_polygons(_in_degrees(shape)).__geo_interface__,
        }
        for properties, shape in features
    ]
    collection = {"type": "FeatureCollection", "features": listed}
    return json.dumps(collection, ensure_ascii=False).encode()


def _csv(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
