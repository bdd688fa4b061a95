"""Join a table of figures by area (counts, residents, Vs30) to a level, without its totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regionrisk.arrays import Flags, Floats, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.areas import AreaLevel
from regionrisk.inventory.geometry import inner_point
from regionrisk.inventory.joining import TOTAL_ROW
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.names import name_key
from regionrisk.words import Note, some

_CODE_HEADINGS = (
    *("code", "mahalle_uavt", "mahalle_koy_uavt", "uavt"),
    *("uavt_kodu", "mahalle_kodu", "kod"),
)
_PARENT_HEADINGS = ("ilce_adi", "ilce", "district", "parent")
_SHORTEST_PREFIX = 4
_MAHALLE = re.compile(r"_(mahallesi|mah|mh)$")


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
