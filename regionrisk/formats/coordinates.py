"""Locate the rows of a table by their WKT, or else by their two coordinates."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from regionrisk.arrays import Flags, Floats, Objects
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
