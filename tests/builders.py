"""Small input files for whole-run tests."""

import json
from pathlib import Path

import numpy as np
import rasterio

import regionrisk
from regionrisk.words import language

LON, LAT = 28.9, 41.0
QUAKE = '[earthquake]\npreset = "marmara-m7.5"\n'
SHAKING = "[shaking]\nvs30 = 350\nfields = 0\n"
AREAS = '[[areas]]\nlevel = "mahalle"\nfile = "areas.geojson"\ncode = "code"\nname = "name"\n'
DISTRICTS = '[[areas]]\nlevel = "district"\nfile = "districts.geojson"\ncode = "name"\n'
STATES = ("none", "slight", "moderate", "extensive", "complete")


def box(west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


def outline(lon, lat, side_m=12):
    north = side_m / 111_054  # metres per degree on WGS 84 at 41° N
    return box(lon, lat, lon + side_m / 84_135, lat + north)


def write_geojson(path, features):
    listed = [{"type": "Feature", "properties": p, "geometry": g} for p, g in features]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": listed}))


def write_two_areas(folder):
    """West holds longitudes 28.89 to 28.91, East 28.91 to 28.93."""
    write_geojson(
        folder / "areas.geojson",
        [
            ({"code": 1, "name": "West"}, box(28.89, 40.99, 28.91, 41.01)),
            ({"code": 2, "name": "East"}, box(28.91, 40.99, 28.93, 41.01)),
        ],
    )


def write_raster(path, values, *, west=28.89, north=41.01, step=0.02, crs="EPSG:4326", nodata=None):
    values = np.atleast_2d(np.array(values, "float32"))
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": "float32"}
    transform = rasterio.Affine(step, 0, west, 0, -step, north)
    with rasterio.open(
        path, "w", "GTiff", crs=crs, transform=transform, nodata=nodata, **shape
    ) as f:
        f.write(values, 1)


def run(
    folder,
    buildings=None,
    *,
    inventory="",
    rest=QUAKE + SHAKING,
    file="b.csv",
    library="khoshkholghi2021",
    **options,
):
    """Run a scenario on the text of a CSV file, or on a file that is already in the folder.

    Unless it names a library it takes a small published one, whose figures the tests know.
    With `library=None` it takes the default.
    """
    if library and "library =" not in rest:
        head, _, tail = rest.partition("[curves]\n")
        rest = f'{head}\n[curves]\nlibrary = "{library}"\n{tail}'
    if buildings is not None:
        (folder / file).write_text(buildings, encoding="utf-8")
    text = f'[inventory]\nbuildings = "{file}"\n{inventory}\n{rest}'
    (folder / "s.toml").write_text(text, encoding="utf-8")
    return regionrisk.run(folder / "s.toml", folder / "out", **{"make_map": False, **options})


def rows(results, sql):
    return results.query(sql).to_pylist()


def pairs(results, sql):
    return dict(row.values() for row in rows(results, sql))


def one(results, sql):
    ((value,),) = (row.values() for row in rows(results, sql))
    return value


def said(notes):
    """Join notes, or all that a run noted, into one text."""
    if isinstance(notes, regionrisk.Results):
        notes = regionrisk.api.notes(notes).table["note"]
    return " ".join(map(str, notes))


rounded, counted = language("en").rounded, language("en").counted
