"""Read street centre lines, with each one's width and level, and the places to be reached."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from regionrisk.arrays import NOTHING, Flags, Floats, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.layers import Layer
from regionrisk.formats.table import Table
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.geometry import repaired
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.vocabulary import MOST_LANES, STREET_HEADINGS, WIDEST_M, WIDTH_M_OF_KIND
from regionrisk.names import name_key
from regionrisk.words import Note, some

MOST_SEGMENTS = 300_000
_LANE_M, _MARGINS_M = 3.0, 1.0  # assumed
_A_WIDTH, _A_LANE_COUNT = Note("street_file_notes.a_width"), Note("street_file_notes.a_lane_count")
_NOT_FOR_VEHICLES = (
    *("footway", "path", "steps", "cycleway", "bridleway", "corridor", "platform", "elevator"),
    *("proposed", "construction", "merdiven", "patika"),
)
_NO_DOORS = ("motorway", "motorway_link", "otoyol")
_NO = ("", "no", "n", "false", "f", "0", "hayir", "h", "yok", "yanlis", "building_passage")
_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)

_NAMES = ("name", "ad", "adi", "isim", "tesis_adi", "alan_adi", "id")
_KINDS = ("kind", "tur", "tip", "type", "amenity")


@dataclass(frozen=True, eq=False)
class Lines:
    """One row for each single line, in WGS 84."""

    geometry: Objects
    id: Objects
    name: Objects
    width_m: Floats
    width_source: Objects
    level: Floats  # lines of different levels cross without meeting
    on_ground: Flags  # neither a bridge nor a tunnel
    has_doors: Flags  # whether buildings can be entered from it


def read_lines(
    layer: Layer, ledger: Ledger, *, columns: Mapping[str, str], default_width_m: float
) -> Lines:
    table = layer.table
    describe_file(ledger, table, layer.transformation)
    limits.require_within(table.path, len(table), MOST_SEGMENTS, Note("street_files.streets"))
    found = {
        ours: table.require(columns[ours], "streets.columns")
        if ours in columns
        else table.find(names)
        for ours, names in STREET_HEADINGS.items()
    }
    kind = _words(table, found["kind"])
    geometry, row = _single_lines(layer, ~np.isin(kind, _NOT_FOR_VEHICLES), ledger)
    width_m, source = _widths(table, found, kind, default_width_m, ledger)
    bridge, tunnel = (~np.isin(_words(table, found[key]), _NO) for key in ("bridge", "tunnel"))
    level = np.zeros(len(table))
    if found["level"]:
        level = np.nan_to_num(table.numbers(found["level"], thousands=False)[0])
    level = np.where(level == 0, bridge.astype(float) - tunnel, level)
    ids = table.codes(found["id"]) if found["id"] else np.full(len(table), NOTHING)
    ids = np.where(pd.isna(ids), np.arange(1, len(table) + 1).astype(str), ids)
    names = table.text(found["name"]) if found["name"] else np.full(len(table), NOTHING)
    on_ground = ~(bridge | tunnel)
    has_doors = on_ground & ~np.isin(kind, _NO_DOORS)
    described: list[Any] = [ids, names, width_m, source, level, on_ground, has_doors]
    return Lines(geometry, *(each[row] for each in described))


def _words(table: Table, column: str | None) -> Objects:
    if column is None:
        return np.full(len(table), "", object)
    index, cells = pd.factorize(np.where(table.blanks(column), "", table.codes(column)))
    return np.array([name_key(cell) for cell in cells], object)[index]


def _single_lines(layer: Layer, for_vehicles: Flags, ledger: Ledger) -> tuple[Objects, Ints]:
    """Return lines that neither cross themselves nor repeat, and the row of each."""
    path = layer.table.path
    parts, row = shapely.get_parts(layer.geometry, return_index=True)
    is_line = np.isin(shapely.get_type_id(parts), _LINES) & (shapely.length(parts) > 0)
    if lacking := len(for_vehicles) - len(np.unique(row[is_line])):
        ledger.warn(Note("street_file_notes.not_lines", count=lacking, file=path.name))
    if paths := int((~for_vehicles).sum()):
        ledger.note("streets", Note("street_file_notes.paths", count=paths))
    kept = is_line & for_vehicles[row]
    if not kept.any():
        raise InputError("street_files.no_line", path=path)
    parts, row = parts[kept], row[kept]
    tangled = ~shapely.is_simple(parts)
    parts[tangled] = shapely.node(parts[tangled])
    parts, whole = shapely.get_parts(parts, return_index=True)
    once = ~pd.Index(shapely.to_wkb(shapely.normalize(parts))).duplicated()
    return parts[once], row[whole][once]


def _widths(
    table: Table, found: Mapping[str, str | None], kind: Objects, default_m: float, ledger: Ledger
) -> tuple[Floats, Objects]:
    given_m = _positive(table, found["width_m"], WIDEST_M, _A_WIDTH, ledger)
    lanes = _positive(table, found["lanes"], MOST_LANES, _A_LANE_COUNT, ledger)
    candidates = {
        "given": given_m,
        "lanes": _MARGINS_M + _LANE_M * lanes,
        "kind": np.array([WIDTH_M_OF_KIND.get(each, np.nan) for each in kind]),
        "default": np.full(len(table), default_m),
    }
    widths_m = np.array(list(candidates.values()))
    chosen = np.isfinite(widths_m).argmax(axis=0)
    return widths_m[chosen, np.arange(len(table))], np.array(list(candidates), object)[chosen]


def _positive(table: Table, column: str | None, most: float, what: Note, ledger: Ledger) -> Floats:
    """Return NaN where the figure is not known, as a blank or a zero says."""
    if column is None:
        return np.full(len(table), np.nan)
    values, unreadable = table.numbers(column, thousands=False)
    if unreadable.any():
        texts = pd.Series(table.text(column)[unreadable], dtype=object)
        metres = texts.str.extract(r"^(\d+(?:[.,]\d+)?)\s*[mM]$")[0].str.replace(",", ".")
        values[unreadable] = metres.astype(float)
    table.refuse((values < 0) | (values > most), column, Note("street_files.wrong_cell", what=what))
    if (unreadable := unreadable & np.isnan(values)).any():
        ledger.warn(
            Note(
                "street_file_notes.unreadable",
                file=table.path.name,
                count=unreadable.sum(),
                column=column,
                what=what,
                cells=some(dict.fromkeys(table.text(column)[unreadable])),
            )
        )
    return np.where(values > 0, values, np.nan)


@dataclass(frozen=True, eq=False)
class Destination:
    name: str
    kind: str
    shape: shapely.Geometry  # in WGS 84


def read_destinations(layer: Layer, kind: str | None, ledger: Ledger) -> list[Destination]:
    """A stated `kind` replaces the file's own. With neither, the file's name is the kind."""
    table, shapes = layer.table, repaired(layer.geometry)
    describe_file(ledger, table, layer.transformation)
    names, kinds = (
        table.text(column) if column else np.full(len(table), NOTHING)
        for column in (table.find(_NAMES), None if kind else table.find(_KINDS))
    )
    placed = shapely.get_num_coordinates(shapes) > 0
    if not placed.any():
        raise InputError("street_files.no_destination", path=table.path)
    if unplaced := int((~placed & ~layer.totals).sum()):
        ledger.warn(Note("street_file_notes.unplaced", count=unplaced, file=table.path.name))
    found = []
    for row in np.flatnonzero(placed):
        own = kind or kinds[row] or table.path.stem
        found.append(Destination(names[row] or f"{own} {row + 1}", own, shapes[row]))
    return found
