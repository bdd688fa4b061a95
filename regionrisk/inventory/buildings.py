"""Read building files into one frame, listing every repair and every row set aside."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import shapely

from regionrisk.arrays import Flags, Objects
from regionrisk.errors import InputError
from regionrisk.formats.layers import Layer
from regionrisk.formats.table import Table
from regionrisk.inventory.attributes import (
    BUILT_MARK,
    PLAUSIBLE,
    Attributes,
    match_headings,
    read_attributes,
)
from regionrisk.inventory.duplicates import mark_repeats
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.geometry import footprint_m2, inner_point, mended
from regionrisk.inventory.joining import TOTAL_ROW, join_attributes, share_totals
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.position import Surroundings, check_axes, distant_rows, swapped_rows
from regionrisk.inventory.vocabulary import HEADINGS
from regionrisk.words import Note

log = logging.getLogger(__name__)

LARGEST_OUTLINE_M2 = 2e6  # twice the largest roof on Earth
_LEAST_FLOOR_AREA_M2, _LARGEST_FLOOR_AREA_M2 = 5, 2e6
_LEAST_FLOOR_PER_OUTLINE = 0.02
_NEVER_BUILDINGS = (TOTAL_ROW, "it is unmapped stock, which is worked out afresh")


def read_buildings(
    layers: Sequence[Layer],
    ledger: Ledger,
    *,
    columns: Mapping[str, str] | None = None,
    attributes: Table | None = None,
    key: Sequence[str] = (),
    around: Surroundings | None = None,
    swap_axes: bool | None = None,
) -> pd.DataFrame:
    """Return a row per usable building, with NaN or None for what its files do not give.

    `key` names the column of the layers, and last that of `attributes`, by which they are joined.
    """
    named, around = columns or {}, around or Surroundings()
    tables = [each.table for each in layers] + ([] if attributes is None else [attributes])
    _require_named_columns(tables, named)
    parts = [_read(each, named, around, ledger, swap_axes=swap_axes) for each in layers]
    read, join = _stacked(parts), None
    if attributes is not None:
        keys = np.concatenate([t.codes(t.require(key[0], "key")) for t in tables[:-1]])
        describe_file(ledger, attributes)
        _log(attributes, named)
        given = read_attributes(attributes, named, ledger)
        column = attributes.require(key[-1], "key")
        join = join_attributes(read, keys, attributes, column, given, ledger)
        if "id" not in named:  # so that both sides are listed by the ids that joined them
            read.columns["id"] = np.where(pd.isna(keys), read.columns["id"], keys)
    _screen_sizes(read)
    ids = _with_row_numbers(read.columns["id"], tables[: len(layers)])
    frame = pd.DataFrame({name: _series(data) for name, data in read.columns.items()})
    frame["id_is_repeated"] = _series(ids).duplicated(keep=False)
    frame["given_id"], frame["set_aside"] = _series(ids), _series(read.set_aside)
    frame["id"] = _series(_distinct(ids, frame["id_is_repeated"].to_numpy(), read))
    mark_repeats(frame)
    kept, ids = frame["set_aside"].isna().to_numpy(), frame["id"].to_numpy()
    ledger.repairs += [(ids[row], a, what) for row, a, what in sorted(read.repairs) if kept[row]]
    if join:
        share_totals(frame, join, ledger)
    frame["count"] = frame["count"].mask(
        frame["count"].isna() & (frame["set_aside"] != "its count is not a positive number"), 1.0
    )
    aside = frame.loc[~kept, ["id", "count", "set_aside"]].to_numpy()
    ledger.excluded += [
        (id_, None if np.isnan(count) or reason in _NEVER_BUILDINGS else count, reason)
        for id_, count, reason in aside
    ]
    if join:
        ledger.excluded += [(id_, None, reason) for id_, reason in join.unmatched]
    frame = frame.drop(columns=["set_aside", "given_id", "id_is_repeated"])
    return (frame if kept.all() else frame[kept]).assign(mapped=True).reset_index(drop=True)


def _series(data: np.ndarray) -> pd.Series:
    return pd.Series(data, dtype=data.dtype)


def _require_named_columns(tables: Sequence[Table], named: Mapping[str, str]) -> None:
    if any(BUILT_MARK in table.frame for table in tables):
        return  # it has our own headings, whatever the scenario says of the file that it came from
    for ours in sorted(named.keys() & HEADINGS.keys()):
        if not any(named[ours] in t.frame or t.find([named[ours]]) for t in tables):
            tables[-1].require(named[ours], f"columns.{ours}")


def _log(table: Table, named: Mapping[str, str]) -> None:
    matched = ", ".join(
        ours if ours == heading else f'{ours} = "{heading}"'
        for ours, heading in match_headings(table, named).items()
    )
    log.info("%s: %s rows; columns: %s", table.path.name, f"{len(table):,}", matched or "none")


def _read(
    layer: Layer,
    named: Mapping[str, str],
    around: Surroundings,
    ledger: Ledger,
    *,
    swap_axes: bool | None,
) -> Attributes:
    table = layer.table
    if not len(table):
        raise InputError(f"{table.path}: it holds no buildings. Check that it is the right file.")
    if swap_axes and BUILT_MARK in table.frame:
        raise InputError(f"{table.path}: a built file's axes are in order. Remove swap_axes.")
    describe_file(ledger, table, layer.transformation)
    _log(table, named)
    read = read_attributes(table, named, ledger)
    geometry, changed = mended(layer.geometry)
    read.repairs += [
        (row, "geometry", "its outline crossed itself or was only a line: mended")
        for row in np.flatnonzero(changed).tolist()
    ]
    placed = ~shapely.is_missing(geometry)
    lon, lat = np.full((2, len(table)), np.nan)
    lon[placed], lat[placed] = inner_point(geometry[placed])
    check_axes(table.path, lon[placed], lat[placed], around, ledger, stated=swap_axes is not None)
    distant = distant_rows(table.path, lon[placed], lat[placed], around, ledger)
    read.set_aside[np.flatnonzero(placed)[distant]] = "it lies implausibly far from the other rows"
    stray = np.flatnonzero(placed)[swapped_rows(lon[placed], lat[placed], around)]
    read.set_aside[stray] = "its latitude and longitude look swapped, unlike the other rows'"
    read.set_aside[~placed] = "it has no usable location"
    read.set_aside[layer.nowhere] = "its coordinates are no place in the file's CRS"
    read.set_aside[layer.totals] = TOTAL_ROW
    read.set_aside[_unmapped_stock(table, read.columns["id"], ledger)] = _NEVER_BUILDINGS[1]
    area = footprint_m2(geometry, lat)
    read.columns |= {"geometry": geometry, "lon": lon, "lat": lat, "footprint_m2": area}
    return read


def _unmapped_stock(table: Table, ids: Objects, ledger: Ledger) -> Flags:
    """Find our own rows of unmapped stock, which must not come back as surveyed buildings."""
    if "mapped" not in table.frame:
        return np.zeros(len(table), bool)
    rows = np.array([str(each).startswith("unmapped:") for each in ids])
    if rows.any():
        ledger.needs_stock.append(table.path)
    return rows


def _stacked(parts: Sequence[Attributes]) -> Attributes:
    starts = np.cumsum([0, *(len(part.set_aside) for part in parts)]).tolist()
    return Attributes(
        {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns},
        np.concatenate([part.set_aside for part in parts]),
        [(r + s, a, w) for part, s in zip(parts, starts, strict=False) for r, a, w in part.repairs],
    )


def _screen_sizes(read: Attributes) -> None:
    count, floor_m2 = np.nan_to_num(read.columns["count"], nan=1), read.columns["floor_area_m2"]
    outline_m2 = read.columns["footprint_m2"]
    storeys = np.where(count > 1, np.nan, floor_m2 / outline_m2)
    wrong = (storeys > PLAUSIBLE["storeys"][1]) | (storeys < _LEAST_FLOOR_PER_OUTLINE)
    wrong |= floor_m2 > _LARGEST_FLOOR_AREA_M2 * count.clip(min=1)
    wrong |= floor_m2 < _LEAST_FLOOR_AREA_M2 * count
    read.leave_unknown("floor_area_m2", wrong, floor_m2)
    floor_m2[wrong] = np.nan
    huge = (outline_m2 > LARGEST_OUTLINE_M2 * count.clip(min=1)) & np.isnan(read.columns["value"])
    huge &= np.isnan(floor_m2) & pd.isna(read.set_aside)
    read.set_aside[huge] = "its outline is too large for a building"


def _with_row_numbers(ids: Objects, tables: Sequence[Table]) -> Objects:
    """Give a row with no id its number, after the file's name where that could be confused."""
    ids, start = ids.copy(), 0
    for table in tables:
        own = ids[start : start + len(table)]
        lacking = np.flatnonzero(pd.isna(own))
        prefix = f"{table.path.stem}-" if len(tables) > 1 or len(lacking) < len(own) else ""
        numbers = (
            table.frame.index[lacking]
            if table.row_word == Note("file_notes.feature")
            else lacking + 1
        )
        own[lacking] = [f"{prefix}{number}" for number in numbers.tolist()]
        start += len(table)
    return ids


def _distinct(given: Objects, repeated: Flags, read: Attributes) -> Objects:
    if not repeated.any():
        return given
    ids, taken, last_repeat = given.copy(), set(given), dict[str, int]()
    for row in np.flatnonzero(repeated).tolist():
        id_ = given[row]
        if id_ not in last_repeat:
            last_repeat[id_] = 1
            continue
        while ids[row] in taken:
            last_repeat[id_] += 1
            ids[row] = f"{id_}#{last_repeat[id_]}"
        taken.add(ids[row])
        read.repairs.append((row, "id", f'"{id_}" is the id of an earlier row: renamed'))
    return ids
