"""Locate the rows of a table, and turn any coordinates into longitude and latitude.

Coordinates that cannot be as declared are refused.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import pyproj.network
import shapely
from pyproj.exceptions import ProjError

from regionrisk.arrays import NOTHING, Flags, Floats, Objects
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.table import Table
from regionrisk.words import Note, some

LOCATION_HEADINGS = {
    "lon": (
        *("lon", "longitude", "long", "lng", "boylam", "easting", "sağa", "sağa değer"),
        *("x", "point_x", "x_koordinat", "x koordinatı", "koordinat_x", "xcoord"),
    ),
    "lat": (
        *("lat", "latitude", "enlem", "northing", "yukarı", "yukarı değer"),
        *("y", "point_y", "y_koordinat", "y koordinatı", "koordinat_y", "ycoord"),
    ),
    "geometry": ("geometry", "wkt", "geom", "the_geom", "wkt_geom", "geometri"),
}
_ANGLE = re.compile(
    r"(\d{1,3}(?:[.,]\d+)?) *[°º] *(?:([0-5]?\d(?:[.,]\d+)?) *['′’] *)?"
    r"(?:([0-5]?\d(?:[.,]\d+)?) *(?:[\"″”]|'') *)?([NEKDSWGB]?)"
)
_SOUTH_OR_WEST = ("S", "W", "G", "B")  # güney, batı

WGS84 = "EPSG:4326"
# TUREF and ED50 in 3° zones, without and with the zone's number; UTM; and web maps.
_USED_IN_TURKIYE = (
    *(*range(5253, 5260), *range(2319, 2326), *range(5269, 5276), *range(2206, 2213)),
    *(*range(32635, 32639), *range(23035, 23039), 3857),
)
_BEYOND_ZONE_DEGREES = 20  # one zone is sometimes stretched over the whole country
MOST_STRAY_SHARE = 0.25  # of rows; more than this is no slip of the finger
# PROJ opens a grid or an init file by its path. A bare name is one of its own.
_PATH_IN_CRS = re.compile(
    r"""(?i)((grids|init|file)\s*=\s*("[^"]*|\S*)|FILE\["[^"]*","[^"]*)[/\\]"""
)
# A rough outline, drawn a little outside the border.
_TURKIYE = shapely.from_wkt(
    "POLYGON ((25.5 40, 26.3 42.1, 28.2 42.2, 35.2 42.3, 38.5 41.3, 41.6 41.7, 43.6 41.4, "
    "45 39.7, 45 36.9, 42.3 36.9, 38.5 36.5, 36.8 36.5, 36.2 35.7, 32.5 35.9, 29.5 36, "
    "27.1 36.5, 26.1 38.3, 25.5 40))"
)


def location_columns(table: Table, named: Mapping[str, str]) -> list[str | None]:
    """Return the headings of longitude, latitude and WKT."""
    lon, lat, wkt = (
        table.require(named[ours], f"columns.{ours}") if ours in named else table.find(usual)
        for ours, usual in LOCATION_HEADINGS.items()
    )
    if "geometry" not in named and {"lon", "lat"} <= named.keys():
        wkt = None
    return [lon, lat, wkt] if lon and lat else [None, None, wkt]


def has_location(table: Table) -> bool:
    return any(location_columns(table, {}))


def locate_rows(table: Table, named: Mapping[str, str], *, metres: bool) -> tuple[Objects, Flags]:
    """Return each row's geometry, and which rows are totals rather than places."""
    lon, lat, wkt = location_columns(table, named)
    if not (wkt or lon):
        raise InputError(
            "layer_file.no_location",
            path=table.path,
            headings=some(table.frame, 12),
            setting="columns",
        )
    geometry = _from_wkt(table, wkt) if wkt else np.full(len(table), None, object)
    if lon and lat:
        x, y = (_coordinate(table, column, metres=metres) for column in (lon, lat))
        usable = shapely.is_missing(geometry) & np.isfinite(x) & np.isfinite(y)
        geometry[usable] = shapely.points(x[usable], y[usable])
    totals = table.totals()
    if totals.any():
        # A building may be called Total, but it stands among the others.
        corners = shapely.bounds(geometry)[:, :2]
        others = corners[~totals & np.isfinite(corners).all(axis=1)]
        among = np.isfinite(corners).all(axis=1)
        if len(others):
            among &= np.isclose(corners, corners.clip(others.min(0), others.max(0)), 0.1).all(1)
        among[-1] &= not Table(table.path, table.frame.iloc[-1:, :1]).totals()[0]
        totals &= ~among | table.totals(certain=True)
        geometry[totals] = None
    return geometry, totals


def _coordinate(table: Table, column: str, *, metres: bool) -> Floats:
    values, unreadable = table.numbers(column, thousands=metres)
    if unreadable.any():
        values[unreadable] = [degrees(cell or "") for cell in table.text(column)[unreadable]]
    return values


def degrees(cell: str) -> float:
    """Read an angle written with a degree sign; NaN for anything else.

    >>> degrees("41°30'36\\"K"), degrees("28,5° W")
    (41.51, -28.5)
    """
    angle = _ANGLE.fullmatch(cell.upper())
    if not angle:
        return np.nan
    parts = (float((part or "0").replace(",", ".")) for part in angle.groups()[:3])
    size = sum(part / 60**power for power, part in enumerate(parts))
    return -size if angle[4] in _SOUTH_OR_WEST else size


def _from_wkt(table: Table, column: str) -> Objects:
    cells = table.text(column)
    words = pd.Series(cells, dtype="string").str.upper().fillna("")
    deepest = max(words[words.str.contains("COLLECTION")].str.count("COLLECTION"), default=0)
    limits.require_shallow(table.path, deepest)
    curved = words.str.contains("CURVE|CIRCULAR|SURFACE").to_numpy(bool)
    table.refuse(curved, column, Note("layer_file.arcs"))
    with np.errstate(invalid="ignore", over="ignore"):
        return shapely.from_wkt(cells, on_invalid="fix")


def in_turkiye(lon: Any, lat: Any) -> Flags:
    return shapely.intersects_xy(_TURKIYE, lon, lat)


def swapped(geometry: Objects) -> Objects:
    return shapely.transform(geometry, lambda xy: xy[:, ::-1])


def to_lon_lat(geometry: Objects, crs: Any, table: Table) -> tuple[Objects, Flags, Note | None]:
    """Return flat geometry in WGS 84, the rows that are no place, and the transformation used.

    Those rows, like the ones with no location, have None.
    """
    nowhere = np.zeros(len(geometry), bool)
    if shapely.has_z(geometry).any() or shapely.has_m(geometry).any():
        geometry = shapely.force_2d(geometry)
    bounds = shapely.bounds(geometry)
    # Registers write 0, 0 for "not known".
    placed = np.isfinite(bounds).all(axis=1) & bounds.any(axis=1)
    geometry, bounds = np.where(placed, geometry, NOTHING), bounds[placed]
    if not placed.any():
        return geometry, nowhere, None
    middle = np.sort(bounds[:, :2], axis=0)[len(bounds) // 2]
    source = _parsed(crs, table, middle)
    if source.is_projected and (np.abs(bounds).max(axis=1) > 180).mean() <= MOST_STRAY_SHARE:
        raise InputError("crs.looks_like_degrees", path=table.path, crs=source.name, setting="crs")
    transformer, how = None, None
    if not source.to_2d().equals(WGS84, ignore_axis_order=True):
        transformer, how = _transformer(source, middle, table)
        geometry = shapely.transform(geometry, transformer.transform, interleaved=False)
    found = shapely.bounds(geometry[placed]) if transformer else bounds
    astray = ~(_within_reach(source, *found[:, :2].T) & _within_reach(source, *found[:, 2:].T))
    if astray.mean() > MOST_STRAY_SHARE:
        x, y = bounds[astray.argmax(), :2]
        turned = transformer.transform(y, x) if transformer else (y, x)
        if astray.mean() <= 0.5:
            advice = Note("crs.stray_rows", astray=astray.sum(), count=len(astray))
        elif _within_reach(source, *np.array(turned)):
            advice = Note("crs.swapped", setting="swap_axes")
        else:
            advice = Note("crs.perhaps_metres", hint=_candidates(x, y))
        row = table.frame.index[np.flatnonzero(placed)[astray.argmax()]]
        raise InputError(
            "crs.no_place",
            path=table.path,
            unit=table.row_word,
            number=row,
            x=x,
            y=y,
            crs=source.name,
            advice=advice,
        )
    nowhere[placed] = astray
    return np.where(nowhere, NOTHING, geometry), nowhere, how


def names_a_path(crs: Any) -> bool:
    """Say whether a CRS, as a PROJ string or WKT, would have another file opened.

    >>> names_a_path("+proj=longlat +nadgrids=../shift.gsb"), names_a_path("+init=epsg:5254")
    (True, False)
    """
    return bool(_PATH_IN_CRS.search(str(crs)))


def _parsed(crs: Any, table: Table, middle: Floats) -> pyproj.CRS:
    if names_a_path(crs):
        raise _unusable(table, crs)
    try:
        source = None if crs is None else pyproj.CRS.from_user_input(crs)
    except (ProjError, ValueError, TypeError) as error:
        raise _unusable(table, crs) from error
    # A GeoPackage with no CRS carries a placeholder named "Undefined …".
    if source is None or source.is_engineering or source.name.startswith("Undefined"):
        raise InputError("crs.undeclared", path=table.path, hint=_candidates(*middle))
    if not (source.is_geographic or source.is_projected) or names_a_path(source.to_wkt()):
        raise _unusable(table, crs)
    return source


def _unusable(table: Table, crs: Any) -> InputError:
    return InputError("crs.unusable", path=table.path, crs=str(crs)[:80], setting="crs")


def _transformer(
    source: pyproj.CRS, middle: Floats, table: Table
) -> tuple[pyproj.Transformer, Note]:
    """Use for all rows the datum shift that PROJ ranks first at the middle of the layer."""
    pyproj.network.set_network_enabled(False)  # or results would depend on a download
    try:
        chosen = pyproj.Transformer.from_crs(source, WGS84, always_xy=True)
        if np.isfinite(chosen.transform(*middle)).all() and chosen.definition.startswith("unavail"):
            chosen = chosen.get_last_used_operation()
    except ProjError as error:
        raise _unusable(table, source.name) from error
    if "ballpark" in chosen.description.lower():
        return chosen, Note("file_notes.no_datum_shift", crs=source.name)
    steps = chosen.description.split(" + ")
    method = " + ".join(step for step in steps if not step.startswith("axis order"))
    if chosen.accuracy > 0:
        return chosen, Note(
            "file_notes.converted_within",
            crs=source.name,
            method=method,
            accuracy_m=chosen.accuracy,
        )
    return chosen, Note("file_notes.converted", crs=source.name, method=method)


def _within_reach(source: pyproj.CRS, lon: Floats, lat: Floats) -> Flags:
    near = (np.abs(lon) <= 180) & (np.abs(lat) <= 90)
    if source.is_projected and (zone := source.area_of_use) and zone.west < zone.east:
        margin = _BEYOND_ZONE_DEGREES
        near &= (lon > zone.west - margin) & (lon < zone.east + margin)
        near &= (lat > zone.south - margin) & (lat < zone.north + margin)
    return near


def _candidates(x: float, y: float) -> Note:
    """Offer the systems in which a point lies in Türkiye. Only the file's owner knows which."""
    if abs(x) <= 180 and abs(y) <= 90:
        return Note("crs.perhaps_degrees", setting="crs")
    if lines := _systems_in_turkiye(x, y):
        return Note("crs.candidates", lines=lines)
    if lines := _systems_in_turkiye(y, x):
        return Note("crs.candidates_swapped", lines=lines, setting="swap_axes")
    return Note("crs.give_code", setting="crs")


def _systems_in_turkiye(easting: float, northing: float) -> list[Note]:
    lines = []
    for code in _USED_IN_TURKIYE:
        crs = pyproj.CRS.from_epsg(code)
        lon, lat = pyproj.Proj(crs)(easting, northing, inverse=True)
        zone = crs.area_of_use
        if zone and zone.west - 0.5 < lon < zone.east + 0.5 and in_turkiye(lon, lat):
            lines.append(
                Note("crs.candidate", setting="crs", code=code, name=crs.name, lon=lon, lat=lat)
            )
    return lines
