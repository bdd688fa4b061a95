"""Fill a download's folder: layers, attribution, a record and a scenario to start from."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from pyogrio.errors import DataLayerError, DataSourceError

from regionrisk.errors import InputError
from regionrisk.inventory.osm.download import Download
from regionrisk.inventory.osm.features import Feature, building_row
from regionrisk.names import printable
from regionrisk.version import __version__
from regionrisk.words import Note

_RECORD = "download.json"
_ATTRIBUTION = """\
{credit}
https://www.openstreetmap.org/copyright

Place: {place}
Map as of: {date}

The GeoPackages and cached replies of this download hold OpenStreetMap data, available under the
Open Database License 1.0: https://opendatacommons.org/licenses/odbl/1-0/

Credit OpenStreetMap wherever you show the data or results made from it. If you use an altered or
extended version of the data publicly, you must offer that version under the same licence.
"""
_SCENARIO = """\
name = {name}
attribution = "{attribution}"
notice = "{notice}"

[inventory]
buildings = "buildings.gpkg"  # {on_buildings}
{areas}{streets}
[earthquake]
preset = "marmara-m7.5"  # {on_preset}

[shaking]
vs30 = 350  # {on_vs30}
"""
_AREAS = '\n[[areas]]\nlevel = "{level}"\nfile = "{file}"\ncode = "code"\nname = "name"\n'
CREDIT = "© OpenStreetMap contributors (ODbL)"
LAYER_FILES = (
    *("buildings.gpkg", "schools.gpkg", "place.gpkg", "areas.gpkg"),
    *("streets.gpkg", "destinations.gpkg"),
)
# Every other column is text, whatever its cells look like.
_NUMBERS = {"storeys": "float64", "year": "Int32", "width_m": "float64", "lanes": "float64"}


@dataclass(frozen=True)
class Written:
    rows: dict[str, int]  # by file name
    scenario: str


def check_folder(folder: Path) -> None:
    """Refuse to replace files that no download wrote."""
    taken = [
        name for name in (*LAYER_FILES, "ATTRIBUTION.txt", _RECORD) if (folder / name).exists()
    ]
    if taken and not _earlier_record(folder):
        raise InputError("osm.would_replace", path=folder / taken[0])


def write_folder(download: Download, scratch: Path, *, folder: Path) -> Written:
    """Write into `scratch` the files that are bound for `folder`."""
    place, scenario = download.place, _scenario(download).encode()
    try:
        name = "scenario.new.toml" if _has_edited_scenario(folder) else "scenario.toml"
        (scratch / name).write_bytes(scenario)
        rows = _write_layers(download, scratch)
        (scratch / "ATTRIBUTION.txt").write_text(
            _ATTRIBUTION.format(credit=CREDIT, place=place, date=download.map_date or "unknown"),
            encoding="utf-8",
        )
        record = {
            "regionrisk": __version__,
            "attribution": CREDIT,
            "place": {"id": place.id, "name": place.full_name},
            "admin_level": download.admin_level,
            "server": download.server_url,
            "map_date": download.map_date,
            "rows": rows,
            "set_aside": {id_: why.text("en") for id_, why in download.selection.set_aside.items()},
            "scenario_sha256": hashlib.sha256(scenario).hexdigest(),
        }
        (scratch / _RECORD).write_bytes(json.dumps(record, ensure_ascii=False, indent=1).encode())
    except (OSError, DataSourceError, DataLayerError) as error:
        raise InputError("osm.unwritable", path=folder, reason=error) from error
    return Written(rows, name)


def _scenario(download: Download) -> str:
    areas = _AREAS.format(level="place", file="place.gpkg")
    if download.selection.areas:
        are_mahalle = (download.place.country, download.admin_level) == ("tr", 8)
        areas += _AREAS.format(level="mahalle" if are_mahalle else "subarea", file="areas.gpkg")
    streets = ""
    if download.streets:
        streets = f'\n[streets]  # {Note("osm.on_streets")}\nfile = "streets.gpkg"\n'
        streets += 'destinations = "destinations.gpkg"\n' if download.destinations else ""
    # A JSON string with no control characters is a TOML string too.
    name = json.dumps(printable(download.place.name), ensure_ascii=False)
    return _SCENARIO.format(
        name=name,
        # These two are stored with the results, in English, and translated where they are shown.
        attribution=Note("notice_notes.osm_credit", credit=CREDIT).text("en"),
        notice=Note("notice_notes.osm_examples").text("en"),
        areas=areas,
        streets=streets,
        on_buildings=Note("osm.on_buildings"),
        on_preset=Note("osm.on_preset"),
        on_vs30=Note("osm.on_vs30"),
    )


def _has_edited_scenario(folder: Path) -> bool:
    path = folder / "scenario.toml"
    written = _earlier_record(folder).get("scenario_sha256")
    return path.exists() and hashlib.sha256(path.read_bytes()).hexdigest() != written


def _earlier_record(folder: Path) -> dict[str, Any]:
    try:
        record = json.loads((folder / _RECORD).read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and "regionrisk" in record else {}


def _write_layers(download: Download, folder: Path) -> dict[str, int]:
    """Write the layers that have rows, and return the number of rows by file name."""
    chosen, place = download.selection, download.place
    buildings, schools = [], []
    for building in chosen.buildings:
        row = building_row(building)
        if school := chosen.school_of.get(building.id):
            row["use"] = row["use"] or "school"
            schools.append(row | _school_columns(school))
        buildings.append(row)
    for school in chosen.schools_without_building:
        # The start_date of a school with no building is the year in which it was founded.
        schools.append(building_row(school) | _school_columns(school) | {"year": None})
    areas = [_area_row(each.id, each.tags.get("name"), each.shape) for each in chosen.areas]
    outline = [_area_row(place.id, place.name, place.outline)]
    layers = (buildings, schools, outline, areas, download.streets, download.destinations)
    for name, rows in zip(LAYER_FILES, layers, strict=True):
        if rows:
            _write(rows, folder / name)
    return {name: len(rows) for name, rows in zip(LAYER_FILES, layers, strict=True)}


def _school_columns(school: Feature) -> dict[str, Any]:
    return {"use": "school", "school_id": school.id, "school_name": school.tags.get("name")}


def _area_row(code: str, name: str | None, shape: Any) -> dict[str, Any]:
    return {"code": code, "name": name, "geometry": shape}


def _write(rows: Sequence[dict[str, Any]], path: Path) -> None:
    columns = {
        heading: pd.Series([row[heading] for row in rows], dtype=_NUMBERS.get(heading, object))
        for heading in rows[0]
        if heading != "geometry"
    }
    frame = gpd.GeoDataFrame(columns, geometry=[row["geometry"] for row in rows], crs="EPSG:4326")
    frame.to_file(path, layer=path.stem, layer_options={"DESCRIPTION": CREDIT})
