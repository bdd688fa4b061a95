"""Area levels, such as mahalle and district: which area holds a point, and which a row names.

A table of figures by area (counts, residents, Vs30) is joined to a level without its totals.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from regionrisk.arrays import Flags, Floats, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.formats.layers import read_layer
from regionrisk.formats.table import Table
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.geometry import inner_point, repaired
from regionrisk.inventory.joining import TOTAL_ROW
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.names import name_key
from regionrisk.words import Note, some, suggest

_CODE_HEADINGS = (
    *("code", "mahalle_uavt", "mahalle_koy_uavt", "uavt"),
    *("uavt_kodu", "mahalle_kodu", "kod"),
)
_PARENT_HEADINGS = ("ilce_adi", "ilce", "district", "parent")
_SHORTEST_PREFIX = 4
_MAHALLE = re.compile(r"_(mahallesi|mah|mh)$")


@dataclass(frozen=True, eq=False)
class AreaLevel:
    level: str
    code_column: str
    codes: Objects
    names: Objects
    geometry: Objects

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def mean_size(self) -> float:
        return float(shapely.area(self.geometry).mean())

    def is_finer_than(self, other: "AreaLevel") -> bool:
        return self.mean_size < 0.99 * other.mean_size

    def locate(self, lon: Floats, lat: Floats) -> Ints:
        """Return each point's area. On a shared edge it is the one whose code sorts first."""
        area = np.full(len(lon), NO_AREA)
        by_lon = np.argsort(lon)
        sorted_lon = lon[by_lon]
        shapely.prepare(self.geometry)
        for index, (west, south, east, north) in enumerate(shapely.bounds(self.geometry)):
            near = by_lon[sorted_lon.searchsorted(west) : sorted_lon.searchsorted(east, "right")]
            near = near[(lat[near] >= south) & (lat[near] <= north) & (area[near] == NO_AREA)]
            area[near[shapely.intersects_xy(self.geometry[index], lon[near], lat[near])]] = index
        return area


def read_area_level(
    path: Path,
    ledger: Ledger,
    *,
    level: str,
    code: str,
    name: str | None = None,
    crs: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    swap_axes: bool = False,
    lookup: Table | None = None,
    key: str | None = None,
    only: Mapping[str, Sequence[str]] | None = None,
) -> AreaLevel:
    """Read boundaries. Polygons that share a code are merged, so one file can give two levels."""
    source = read_layer(path, crs=crs, layer=layer, encoding=encoding, swap_axes=swap_axes)
    describe_file(ledger, source.table, source.transformation)
    table, geometry = source.table, repaired(source.geometry)
    if lookup is not None and key:
        table = table.joined(lookup, key)
    codes = _labels(table, table.require(code, Note("areas.code_of_level", level=level)))
    names = codes
    if name:
        names = _labels(table, table.require(name, Note("areas.name_of_level", level=level)))
    codes = _one_spelling(codes)
    chosen = _chosen(table, only or {})
    usable = chosen & pd.notna(codes) & (shapely.area(geometry) > 0)
    if not usable.any():
        raise InputError("areas.no_polygon", path=path, column=code)
    if skipped := int((chosen & ~usable).sum()):
        ledger.warn(Note("area_notes.skipped", count=skipped, file=path.name))
    if "mah" in name_key(f"{level} {code}"):
        _warn_of_namesakes(table.rows(usable), codes[usable], code, ledger)
    rows = pd.DataFrame({"code": codes, "name": names, "shape": geometry}, dtype=object)[usable]
    merged = [
        (code_, next(iter(parts["name"].dropna()), code_), shapely.union_all(parts["shape"]))
        for code_, parts in rows.groupby("code")
    ]
    columns = (np.array(column, object) for column in zip(*merged, strict=True))
    return AreaLevel(level, code, *columns)


def _warn_of_namesakes(table: Table, codes: Objects, column: str, ledger: Ledger) -> None:
    """Many districts have a Merkez, and each is a different place."""
    if parent := table.find(("ilce_adi", "ilce", "district")):
        districts = pd.Series(_one_spelling(table.codes(parent))).groupby(codes).nunique()
        if shared := districts.index[districts > 1].tolist():
            file = table.path.name
            ledger.warn(Note("area_notes.namesakes", file=file, column=column, codes=some(shared)))


def _one_spelling(codes: Objects) -> Objects:
    """Where names serve as codes, KADIKÖY and Kadıköy are one area, spelled as it first is."""
    first: dict[str, str] = {}
    return np.array([c and first.setdefault(spelling_key(c), c) for c in codes], object)


def spelling_key(code: str) -> str:
    return code if any(map(str.isdigit, code)) else name_key(code) or code


def _labels(table: Table, column: str) -> Objects:
    labels = table.codes(column)
    if column == "display_name":  # Nominatim's: the place's own name, then all that contain it
        return np.array([label and label.partition(",")[0] for label in labels], object)
    return labels


def _chosen(table: Table, only: Mapping[str, Sequence[str]]) -> Flags:
    chosen = np.ones(len(table), bool)
    for column, wanted in only.items():
        cells = [cell or "" for cell in _labels(table, table.require(column, "only"))]
        keys = np.array([name_key(cell) for cell in cells])
        for value in wanted:
            if name_key(value) not in keys:
                raise InputError(
                    "areas.no_such_feature",
                    path=table.path,
                    value=value,
                    column=column,
                    hint=suggest(value, cells),
                )
        chosen &= np.isin(keys, [name_key(value) for value in wanted])
    if not chosen.any():
        raise InputError("areas.none_chosen", path=table.path, columns=some(only))
    return chosen


@dataclass(frozen=True, eq=False)
class AreaJoin:
    level: AreaLevel
    column: str
    area_of_row: Ints

    def add_up(self, values: Floats) -> Floats:
        """Sum the rows of each area; NaN for an area with no figure."""
        rows = (self.area_of_row != NO_AREA) & ~np.isnan(values)
        areas, size = self.area_of_row[rows], len(self.level)
        sums = np.bincount(areas, values[rows], size)
        return np.where(np.bincount(areas, minlength=size) > 0, sums, np.nan)


def join_by_code(
    table: Table, levels: Sequence[AreaLevel], code: str | None = None
) -> AreaJoin | None:
    """Return the pairing of a code column and a level that fits best, if any does."""
    joins, parent = [], parent_column(table)
    for level in levels:
        headings = (level.code_column, level.level, *_CODE_HEADINGS)
        found = [table.require(code, "code")] if code else [table.find([h]) for h in headings]
        for column in dict.fromkeys(filter(None, found)):
            cells = table.codes(column)
            area = match_names(cells, level) if column == parent else _match(cells, level.codes)
            if parent and column != parent and not any(map(str.isdigit, "".join(level.codes))):
                area = _within_parents(area, table.codes(parent), level, levels)
            joins.append(AreaJoin(level, column, area))
    # The district that a row lies in serves only where the row's own code matches nothing.
    return _best([join for join in joins if join.column != parent]) or _best(joins)


def join_for_sums(table: Table, levels: Sequence[AreaLevel], role: Note) -> AreaJoin:
    """Join by code or else, for a table of smaller areas, by the district that each row names."""
    parent = parent_column(table)
    join = join_by_code(table, levels)
    if join is None and parent:
        names = table.codes(parent)
        join = _best([AreaJoin(level, parent, match_names(names, level)) for level in levels])
    if join is None:
        codes = some(
            Note("areas.codes_of", column=level.code_column, codes=some(level.codes, 2))
            for level in levels
        )
        remedy = Note("areas.needs_codes", codes=codes) if levels else Note("areas.add_areas")
        raise InputError("areas.no_row_matches", path=table.path, role=role, remedy=remedy)
    if join.column != parent:
        refuse_repeated_areas(table, join)
    return join


def _within_parents(
    area: Ints, parents: Objects, level: AreaLevel, levels: Sequence[AreaLevel]
) -> Ints:
    """Names repeat from district to district, so a name matches only in its own district."""
    if above := level_of_parents(parents, level, levels):
        holding = above.locate(*inner_point(level.geometry))[area]
        return np.where(match_names(parents, above) == holding, area, NO_AREA)
    # With no districts to go by, drop those of which only a stray name or two match.
    matched = Counter(parents[area != NO_AREA])
    strays = [name for name, rows in matched.items() if 2 * rows < np.sum(parents == name)]
    whole = len(strays) < len(matched)
    return np.where(np.isin(parents, strays), NO_AREA, area) if whole else area


def level_of_parents(
    parents: Objects, level: AreaLevel, levels: Sequence[AreaLevel]
) -> AreaLevel | None:
    """Return the larger level whose areas a column of districts names, if there is one."""
    larger = [each for each in levels if level.is_finer_than(each)]
    best = _best([AreaJoin(each, "", match_names(parents, each)) for each in larger])
    return best.level if best and _share(best) >= 0.5 else None


def refuse_repeated_areas(table: Table, join: AreaJoin) -> None:
    repeated = join.area_of_row != NO_AREA
    repeated[np.unique(join.area_of_row, return_index=True)[1]] = False
    table.refuse(repeated, join.column, Note("areas.repeated"))


def parent_column(table: Table) -> str | None:
    return table.find(_PARENT_HEADINGS)


def match_names(cells: Objects, level: AreaLevel) -> Ints:
    """Match by code or name, or by the start of just one name, as EYÜP is of Eyüpsultan."""
    area = _match(cells, level.codes)
    names = [name_key(name) for name in level.names]
    named = {name_key(cell) for cell in set(cells) - {None}}
    for cell in set(cells[area == NO_AREA]) - {None}:
        key = name_key(cell)
        fitting = [i for i, name in enumerate(names) if name == key]
        if not fitting and len(key) >= _SHORTEST_PREFIX:
            fitting = [
                i for i, name in enumerate(names) if name.startswith(key) and name not in named
            ]
        if len(fitting) == 1:
            area[cells == cell] = fitting[0]
    return area


def _share(join: AreaJoin) -> float:
    return len(set(join.area_of_row.tolist()) - {NO_AREA}) / len(join.level)


def _best(joins: list[AreaJoin]) -> AreaJoin | None:
    """Take the finest level with most of its areas matched, or else the best matched."""

    def rank(join: AreaJoin) -> tuple[bool, float, float]:
        mostly = _share(join) >= 0.5
        return mostly, -join.level.mean_size if mostly else 0.0, _share(join)

    return max(filter(_share, joins), key=rank, default=None)


def _match(cells: Objects, codes: Objects) -> Ints:
    exact = {code: index for index, code in enumerate(codes)}
    loose = {_code_key(code): index for code, index in exact.items()}
    return np.array(
        [
            exact.get(cell, loose.get(_code_key(cell), NO_AREA)) if cell else NO_AREA
            for cell in cells
        ],
        np.int64,
    )


def _code_key(code: str) -> str:
    key = _MAHALLE.sub("", name_key(code.removesuffix(".0"))) or code
    return key.lstrip("0") if key.isdigit() else key  # spreadsheets drop leading zeros


def total_rows(table: Table, figure: Floats, ledger: Ledger) -> Flags:
    """Return, and list as set aside, the rows labelled as totals and those that plainly are."""
    totals = table.totals()
    blank = np.column_stack([table.blanks(column) for column in table.frame])
    # An unlabelled total lacks a code or name that the others have, and equals their sum.
    short = blank[:, blank.mean(axis=0) < 0.5].any(axis=1) & ~totals
    parts = pd.Series(np.where(short | totals, np.nan, figure))
    groups = [np.zeros(len(table))]
    if parent := parent_column(table):
        groups.append(pd.factorize(table.text(parent))[0])
    for group in groups:
        sums = parts.groupby(group).transform("sum")
        several = parts.gt(0).groupby(group).transform("sum") > 1
        totals |= short & (several & (np.abs(sums - figure) < 0.5)).to_numpy()
    totals &= ~np.isnan(figure)
    if totals.any():
        file = table.path.name
        places = [
            Note("stock_notes.row", unit=table.row_word, number=number)
            for number in table.frame.index[totals]
        ]
        ledger.note("stock", Note("stock_notes.totals_set_aside", file=file, rows=some(places)))
        ledger.other_rows += [(Note("list.all", items=[file, row]), TOTAL_ROW) for row in places]
    return totals
