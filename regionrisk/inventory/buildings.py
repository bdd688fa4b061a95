"""Read building files into one frame, listing every repair and every row set aside.

The numbers alone cannot show swapped axes, since 41° E, 29° N is a place too. What else the
scenario holds can, and failing that the outline of Türkiye.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from regionrisk.arrays import Flags, Floats, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.formats.coordinates import MOST_STRAY_SHARE, in_turkiye
from regionrisk.formats.layers import Layer
from regionrisk.formats.table import Table
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.inventory.areas import AreaLevel
from regionrisk.inventory.attributes import (
    BUILT_MARK,
    NOT_POSITIVE,
    NUMBERS,
    PLAUSIBLE,
    TEXTS,
    Attributes,
    match_headings,
    read_attributes,
)
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.geometry import footprint_m2, inner_point, mended
from regionrisk.inventory.joining import TOTAL_ROW, join_attributes, share_totals
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.inventory.vocabulary import HEADINGS
from regionrisk.words import Note, sentences

log = logging.getLogger(__name__)

_REACH_KM = 400  # of an earthquake worth running
_APART_KM = 1000  # a gap that few countries have between their towns
_SAMPLE = 500
_STRAY_DEGREES, _HOME_DEGREES = 2.0, 0.7

LARGEST_OUTLINE_M2 = 2e6  # twice the largest roof on Earth
_LEAST_FLOOR_AREA_M2, _LARGEST_FLOOR_AREA_M2 = 5, 2e6
_LEAST_FLOOR_PER_OUTLINE = 0.02
_UNMAPPED = Note("row_notes.unmapped_stock")
_NEVER_BUILDINGS = (TOTAL_ROW, _UNMAPPED)
LEAST_OVERLAP = 0.9  # of what two outlines cover together
_CENTRES_WITHIN_DEGREES = 3e-5  # about 3 m
_NEIGHBOURS = 4
# Rows that differ in these are parts of one outline's stock, not copies.
_TELLING = ["class", "count", "value", "floor_area_m2"]


@dataclass(frozen=True, eq=False)
class Surroundings:
    levels: Sequence[AreaLevel] = ()
    fault: Floats | None = None  # longitude and latitude of points on the rupture

    def in_areas(self, lon: Floats, lat: Floats) -> Flags:
        inside = np.zeros(len(lon), bool)
        for level in self.levels:
            inside |= level.locate(lon, lat) != NO_AREA
        return inside

    def near_fault(self, lon: Floats, lat: Floats) -> Flags:
        if self.fault is None:
            return np.zeros(len(lon), bool)
        points = cartesian_km(*self.fault[:: 1 + len(self.fault) // _SAMPLE].T)
        km = np.linalg.norm(cartesian_km(lon, lat)[:, None] - points, axis=2)
        return km.min(axis=1) < _REACH_KM


def check_axes(
    path: Path, lon: Floats, lat: Floats, around: Surroundings, ledger: Ledger, *, stated: bool
) -> None:
    """Stop if the rows fit only when swapped. Where the order is `stated`, just warn."""
    step = 1 + len(lon) // _SAMPLE
    lon, lat = lon[::step], lat[::step]
    if not len(lon):
        return
    evidence: dict[Note, Callable[[Floats, Floats], Flags]] = {
        Note("building_notes.in_areas"): around.in_areas,
        Note("building_notes.near_earthquake"): around.near_fault,
    }
    if not stated and not any(fits(lon, lat).any() for fits in evidence.values()):
        evidence[Note("building_notes.in_turkiye")] = in_turkiye
    for where, fits in evidence.items():
        if fits(lat, lon).sum() <= 2 * fits(lon, lat).sum():
            continue
        middle = len(lon) // 2
        said = Note("building_notes.look_swapped", lat=lat[middle], lon=lon[middle], where=where)
        if stated:
            ledger.warn(Note("building_notes.check_axes", file=path.name, finding=said))
            return
        error = Note("buildings.state_axes", path=path, finding=said, setting="swap_axes")
        raise InputError(sentences(error, Note("buildings.areas_too") if around.levels else None))


def _swapped_rows(lon: Floats, lat: Floats, around: Surroundings) -> Flags:
    """Return the rows that lie far from the rest, but among them if swapped."""
    if not len(lon):
        return np.zeros(0, bool)
    east, north = np.median(lon), np.median(lat)
    stray = np.hypot(lon - east, lat - north) > _STRAY_DEGREES
    stray &= np.hypot(lat - east, lon - north) < _HOME_DEGREES
    at = lon[stray], lat[stray]
    stray[stray.copy()] = ~(in_turkiye(*at) | around.in_areas(*at))
    return stray


def _distant_rows(
    path: Path, lon: Floats, lat: Floats, around: Surroundings, ledger: Ledger
) -> Flags:
    """Return the few rows that a wide gap parts from the rest, where nothing vouches for them."""
    distant = np.zeros(len(lon), bool)
    if not len(lon) or max(np.ptp(lon), np.ptp(lat)) < 5:
        return distant
    # One row stands for each square degree, so that a million rows are quick.
    _, first, cell = np.unique(
        np.floor(lon) * 1000 + np.floor(lat), return_index=True, return_inverse=True
    )
    tree = KDTree(cartesian_km(lon[first], lat[first]))
    links = tree.sparse_distance_matrix(tree, _APART_KM, output_type="coo_matrix")
    group = connected_components(links, directed=False)[1][cell]
    zero = (lon == 0) | (lat == 0)  # half of a register's "not known"
    distant = group != np.bincount(group, ~zero).argmax()
    distant &= ~around.near_fault(lon[first], lat[first])[cell]
    at = lon[distant], lat[distant]
    distant[distant.copy()] = ~(in_turkiye(*at) | around.in_areas(*at))
    if (distant & ~zero).sum() <= MOST_STRAY_SHARE * (~zero).sum():
        return distant
    row = (distant & ~zero).argmax()
    place = {"lat": lat[row], "lon": lon[row]}
    ledger.warn(Note("building_notes.far_groups", file=path.name, apart_km=_APART_KM, **place))
    return distant & zero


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
    _mark_repeats(frame)
    kept, ids = frame["set_aside"].isna().to_numpy(), frame["id"].to_numpy()
    read.repairs.sort(key=lambda repair: (*repair[:2], repair[2].key, *repair[2].values.values()))
    ledger.repairs += [(ids[row], a, what) for row, a, what in read.repairs if kept[row]]
    if join:
        share_totals(frame, join, ledger)
    frame["count"] = frame["count"].mask(
        frame["count"].isna() & ~frame["set_aside"].isin([NOT_POSITIVE["count"]]), 1.0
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
    matched = [
        ours if ours == heading else f'{ours} = "{heading}"'
        for ours, heading in match_headings(table, named).items()
    ]
    columns = matched or Note("buildings.no_columns")
    log.info(Note("buildings.read", file=table.path.name, rows=len(table), columns=columns))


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
        raise InputError("buildings.empty", path=table.path)
    if swap_axes and BUILT_MARK in table.frame:
        raise InputError("buildings.built_axes", path=table.path)
    describe_file(ledger, table, layer.transformation)
    _log(table, named)
    read = read_attributes(table, named, ledger)
    geometry, changed = mended(layer.geometry)
    repair = Note("row_notes.outline_mended")
    read.repairs += [(row, "geometry", repair) for row in np.flatnonzero(changed).tolist()]
    placed = ~shapely.is_missing(geometry)
    lon, lat = np.full((2, len(table)), np.nan)
    lon[placed], lat[placed] = inner_point(geometry[placed])
    check_axes(table.path, lon[placed], lat[placed], around, ledger, stated=swap_axes is not None)
    distant = _distant_rows(table.path, lon[placed], lat[placed], around, ledger)
    read.set_aside[np.flatnonzero(placed)[distant]] = Note("row_notes.distant")
    stray = np.flatnonzero(placed)[_swapped_rows(lon[placed], lat[placed], around)]
    read.set_aside[stray] = Note("row_notes.swapped")
    read.set_aside[~placed] = Note("row_notes.no_location")
    read.set_aside[layer.nowhere] = Note("row_notes.nowhere")
    read.set_aside[layer.totals] = TOTAL_ROW
    read.set_aside[_unmapped_stock(table, read.columns["id"], ledger)] = _UNMAPPED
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
    read.set_aside[huge] = Note("row_notes.too_large")


def _with_row_numbers(ids: Objects, tables: Sequence[Table]) -> Objects:
    """Give a row with no id its number, after the file's name where that could be confused."""
    ids, start = ids.copy(), 0
    for table in tables:
        own = ids[start : start + len(table)]
        lacking = np.flatnonzero(pd.isna(own))
        prefix = f"{table.path.stem}-" if len(tables) > 1 or len(lacking) < len(own) else ""
        has_own_numbers = table.row_word == Note("file_notes.feature")
        numbers = table.frame.index[lacking] if has_own_numbers else lacking + 1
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
        read.repairs.append((row, "id", Note("row_notes.renamed", id=id_)))
    return ids


def _mark_repeats(frame: pd.DataFrame) -> None:
    """Set aside all but the best described, or else the first, of each building's copies."""
    known = frame[[*NUMBERS, *TEXTS]].notna().sum(axis=1).to_numpy()
    live = frame["set_aside"].isna().to_numpy()
    outlines = np.flatnonzero(live & frame["footprint_m2"].notna())
    outlines = outlines[np.argsort(-known[outlines], kind="stable")]
    same = _identical(frame, outlines)
    frame.loc[outlines[same], "set_aside"] = Note("row_notes.same_outline")
    near = _nearly_identical(frame, outlines[~same])
    frame.loc[near, "set_aside"] = Note("row_notes.nearly_same_outline")

    if (points := live & frame["footprint_m2"].isna() & frame["id_is_repeated"]).any():
        twice = frame.loc[points, ["given_id", "lon", "lat", *NUMBERS, *TEXTS]].duplicated()
        frame.loc[twice.index[twice], "set_aside"] = Note("row_notes.same_row")


def _identical(frame: pd.DataFrame, rows: Ints) -> Flags:
    geometry = frame["geometry"].to_numpy()[rows]
    suspect = pd.DataFrame(shapely.bounds(geometry)).duplicated(keep=False).to_numpy(copy=True)
    keys = frame.loc[rows[suspect], _TELLING]
    keys["shape"] = shapely.to_wkb(shapely.normalize(geometry[suspect]))
    suspect[suspect.copy()] = keys.duplicated().to_numpy()
    return suspect


def _nearly_identical(frame: pd.DataFrame, rows: Ints) -> list[int]:
    """`rows` come in order of preference."""
    if len(rows) < 2:
        return []
    centres = np.column_stack([frame["lon"].to_numpy()[rows], frame["lat"].to_numpy()[rows]])
    tree = KDTree(centres, balanced_tree=False, compact_nodes=False)
    near = tree.query(centres, _NEIGHBOURS, distance_upper_bound=_CENTRES_WITHIN_DEGREES)[1]
    later, neighbour = np.nonzero(near < np.arange(len(rows))[:, None])
    copy, original = rows[later], rows[near[later, neighbour]]
    alike = np.ones(len(copy), bool)
    for column in _TELLING:
        a, b = frame[column].to_numpy()[copy], frame[column].to_numpy()[original]
        alike &= pd.isna(a) | pd.isna(b) | (a == b)
    copy, original = copy[alike], original[alike]
    a, b = frame["geometry"].to_numpy()[copy], frame["geometry"].to_numpy()[original]
    shared = shapely.area(shapely.intersection(a, b))
    covering = shared >= LEAST_OVERLAP * (shapely.area(a) + shapely.area(b) - shared)
    gone: set[int] = set()
    for row, kept in zip(copy[covering].tolist(), original[covering].tolist(), strict=True):
        if kept not in gone:
            gone.add(row)
    return sorted(gone)
