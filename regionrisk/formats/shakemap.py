"""Read a USGS ShakeMap grid.xml or uncertainty.xml, plain or zipped."""

import io
import re
import warnings
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.text import read_text, require_file
from regionrisk.formats.units import SHAKEMAP_UNITS
from regionrisk.hazard.grid import Grid
from regionrisk.words import Note, some

SHAKEMAP_SUFFIXES = (".xml", ".zip")

_FIELD = re.compile(r"(STD)?(?:(PGA|PGV)|PSA(\d+)P(\d+)|PSA(\d+)(\d))")
_LONGEST_HEADER = 1_000_000


@dataclass(frozen=True, eq=False)
class ShakeMap:
    """Each node is the centre of a cell. Values are in g or cm/s, and run along rows."""

    event: str
    description: str
    grid: Grid
    medians: dict[str, Floats]
    sigmas: dict[str, Floats]  # total, in natural-log units
    on_rock: bool


def read_shakemap(path: Path, *, uncertainty: bool = False) -> ShakeMap:
    """`uncertainty` picks that member of an archive which holds both files."""
    text = _text(require_file(path), uncertainty)
    opening = re.search(r"<grid_data\s*>", text[:_LONGEST_HEADER])
    if "<shakemap_grid" not in text[:_LONGEST_HEADER]:
        raise InputError("shakemap_file.not_a_grid", path=path)
    if not opening:
        raise InputError("shakemap_file.no_data", path=path)
    try:
        root = ElementTree.fromstring(text[: opening.start()].strip() + "</shakemap_grid>", True)
        tags: dict[str, list[Any]] = {}
        for child in root:
            tags.setdefault(child.tag.rpartition("}")[2], []).append(child.attrib)
        grid = _grid(tags["grid_specification"][0], path)
        fields = sorted(tags["grid_field"], key=lambda field: int(field["index"]))
        names = [field["name"].upper() for field in fields]
        lon, lat = names.index("LON"), names.index("LAT")
    except InputError:
        raise
    except (ElementTree.ParseError, DefusedXmlException, KeyError, ValueError) as error:
        raise InputError("shakemap_file.bad_header", path=path, error=repr(error)) from error
    nodes = _nodes(path, text[opening.end() :], grid, len(fields))
    nodes = nodes[_order(path, grid, nodes[:, lon], nodes[:, lat])]
    medians, sigmas = {}, {}
    for name, field, values in zip(names, fields, nodes.T, strict=True):
        if match := _FIELD.fullmatch(name):
            period = ".".join(filter(None, match.groups()[2:]))
            measure = match[2] or f"SA({float(period)})"
            if match[1]:
                sigmas[measure] = values
            else:
                medians[measure] = values * _unit_size(path, measure, field.get("units", ""))
    event = tags.get("event", [{}])[0]
    words = (event.get("magnitude") and f"Mw {event['magnitude']}", event.get("event_description"))
    svel = nodes[:, names.index("SVEL")] if "SVEL" in names else np.arange(2)
    description = ", ".join(filter(None, (*words, f"ShakeMap {root.get('event_id', '')}".strip())))
    on_rock = bool(np.ptp(svel) == 0 and svel[0] >= 600)
    return ShakeMap(root.get("event_id", ""), description, grid, medians, sigmas, on_rock)


def _text(path: Path, uncertainty: bool) -> str:
    if path.suffix.lower() != ".zip":
        return read_text(path)
    try:
        with zipfile.ZipFile(limits.require_size(path)) as archive:
            members = [m for m in archive.infolist() if m.filename.lower().endswith(".xml")]
            wanted = "uncertainty.xml" if uncertainty else "grid.xml"
            named = [m for m in members if m.filename.lower().rpartition("/")[2] == wanted]
            if len(named or members) != 1:
                names = archive.namelist()
                held = some(names) if names else Note("shakemap_file.nothing")
                raise InputError(
                    "shakemap_file.no_single_member", path=path, wanted=wanted, held=held
                )
            (member,) = named or members
            limits.require_within(
                path, member.file_size, limits.MOST_TEXT_BYTES, Note("limited.unpacked_bytes")
            )
            return archive.read(member).decode("utf-8-sig", errors="replace")
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError("shakemap_file.damaged_archive", path=path, error=error) from error


def _grid(stated: dict[str, str], path: Path) -> Grid:
    west, east, south, north = (
        float(stated[key]) for key in ("lon_min", "lon_max", "lat_min", "lat_max")
    )
    columns, rows = int(stated["nlon"]), int(stated["nlat"])
    if not (columns > 1 and rows > 1 and north > south and (east - west) % 360 > 0):
        raise InputError("shakemap_file.no_extent", path=path)
    limits.require_within(path, columns * rows, limits.MOST_ROWS, Note("limited.nodes"))
    # The nominal spacings are rounded, and would drift across a wide grid.
    step_lon, step_lat = (east - west) % 360 / (columns - 1), (north - south) / (rows - 1)
    return Grid(west - step_lon / 2, north + step_lat / 2, step_lon, step_lat, columns, rows)


def _nodes(path: Path, text: str, grid: Grid, width: int) -> Floats:
    data, closed, _ = text.partition("</grid_data>")
    expected, found = grid.columns * grid.rows, data.strip().count("\n") + 1
    if not closed or found < expected:
        raise InputError("shakemap_file.cut_short", path=path, found=found, expected=expected)
    try:
        with warnings.catch_warnings(action="ignore"):
            nodes = np.loadtxt(io.StringIO(data), ndmin=2)
    except ValueError as error:
        raise InputError("shakemap_file.bad_data", path=path, error=error) from error
    if nodes.shape != (expected, width):
        raise InputError(
            "shakemap_file.other_shape",
            path=path,
            expected=expected,
            expected_width=width,
            count=len(nodes),
            width=nodes.shape[1],
        )
    return nodes


def _order(path: Path, grid: Grid, lon: Floats, lat: Floats) -> np.ndarray:
    column, row = (lon - grid.west) % 360 // grid.step_lon, (grid.north - lat) // grid.step_lat
    cell = np.where(column < grid.columns, row * grid.columns + column, np.nan)
    order = np.argsort(cell)
    if not np.array_equal(cell[order], np.arange(len(cell))):
        raise InputError("shakemap_file.unfilled", path=path)
    return order


def _unit_size(path: Path, measure: str, unit: str) -> float:
    unit = unit.strip().lower()
    sizes = SHAKEMAP_UNITS["cm/s" if measure == "PGV" else "g"]
    if unit not in sizes:
        raise InputError("shakemap_file.unknown_unit", path=path, unit=unit, measure=measure)
    return sizes[unit]
