"""Official building counts, gathered into pools: the areas in which they are reconciled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from regionrisk.arrays import Floats, Ints
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.areas import (
    AreaJoin,
    AreaLevel,
    join_for_sums,
    level_of_parents,
    match_names,
    parent_column,
    total_rows,
)
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.geometry import inner_point
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.typology import BAND_HEADINGS, ERA_HEADINGS, ERAS
from regionrisk.words import Note, Text, some

NO_POOL = -1
_TOTAL_HEADINGS = (
    *("buildings", "count", "total"),
    *("bina_sayisi", "bina_adedi", "toplam_bina", "toplam"),
)
_LEAST_UNCOVERED_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class Pool:
    level: AreaLevel
    area: int
    official: float
    by_era: Floats  # zeros where the table has no such margin
    by_band: Floats
    moved_up: bool = False  # it holds the counts of smaller areas that have no polygon


def read_pools(
    table: Table, levels: Sequence[AreaLevel], place: Text, ledger: Ledger
) -> list[Pool]:
    path = table.path
    describe_file(ledger, table)
    figures = _figures(table, place, ledger)
    counted = ~total_rows(table, figures[:, 0], ledger)
    table, figures = table.rows(counted), figures[counted]
    join = join_for_sums(table, levels, Note("areas.stock"))
    pools = _pools(join, figures, moved_up=False)
    if lacking := sorted(set(range(len(join.level))) - {pool.area for pool in pools}):
        ledger.warn(
            Note(
                "stock_notes.uncounted_areas",
                file=path.name,
                count=len(lacking),
                level=join.level.level,
                names=some(join.level.names[lacking]),
            )
        )
    left = (join.area_of_row == NO_AREA) & ~np.isnan(figures[:, 0])
    if above := _join_above(table, join, levels):
        pools += _pools(above, figures, moved_up=True)
        moved = above.area_of_row != NO_AREA
        left &= ~moved
        if moved.any():
            ledger.warn(
                Note(
                    "stock_notes.moved_up",
                    count=moved.sum(),
                    file=path.name,
                    buildings=np.nansum(figures[moved, 0]),
                    level=join.level.level,
                    codes=some(table.codes(join.column)[moved]),
                    larger_level=above.level.level,
                )
            )
    if left.any():
        ledger.note("stock", Note("stock_notes.unmatched_rows", rows=left.sum(), file=path.name))
    return pools


def has_counts(table: Table) -> bool:
    return bool(table.find([*_TOTAL_HEADINGS, *ERA_HEADINGS[0], *BAND_HEADINGS[0]]))


def pool_of_buildings(pools: Sequence[Pool], area_at: Mapping[str, Ints], buildings: int) -> Ints:
    """A building in none of the smaller areas counts against what was moved up to its larger."""
    pool = np.full(buildings, NO_POOL)
    free = np.ones(buildings, bool)
    for level in dict.fromkeys(each.level for each in pools):
        pool_of_area = np.full(len(level) + 1, NO_POOL)
        for index, each in enumerate(pools):
            if each.level is level:
                pool_of_area[each.area] = index
        pool[free] = pool_of_area[area_at[level.level][free]]
        free &= area_at[level.level] == NO_AREA
    return pool


def uncovered_part(level: AreaLevel, area: int, smaller: AreaLevel) -> shapely.Geometry:
    """Return what the smaller areas leave of an area."""
    outline = level.geometry[area]
    within = smaller.geometry[shapely.intersects(outline, smaller.geometry)]
    return shapely.difference(outline, shapely.union_all(within))


def _figures(table: Table, place: Text, ledger: Ledger) -> Floats:
    """Return, per row, the total and then the counts by era and by storey band."""

    def counts(column: str) -> Floats:
        values = table.strict_numbers(column)
        table.refuse(values < 0, column, Note("areas.negative_count"))
        return values

    margins, totals = [], []
    for headings in (ERA_HEADINGS, BAND_HEADINGS):
        columns = [table.find(names) for names in headings]
        margin = np.full((len(table), len(headings)), np.nan)
        if any(columns):
            needed = (found or names[0] for found, names in zip(columns, headings, strict=True))
            margin = np.column_stack(
                [counts(table.require(c, Note("areas.stock_layout"))) for c in needed]
            )
        margins.append(np.nan_to_num(margin))
        totals.append(np.where(np.isnan(margin).all(axis=1), np.nan, margins[-1].sum(axis=1)))
    if column := table.find(_TOTAL_HEADINGS):
        totals.append(counts(column))
    total = np.fmax.reduce(totals)
    if np.isnan(total).all():
        raise InputError("areas.no_counts", path=table.path, columns=some(table.frame, 12))
    if differing := int((total - np.fmin.reduce(totals) > 0.5).sum()):
        ledger.warn(Note("stock_notes.totals_differ", rows=differing, file=table.path.name))
    for key, headings, margin in zip(
        ("no_ages", "no_storeys"), (ERA_HEADINGS, BAND_HEADINGS), margins, strict=True
    ):
        if not margin.any():
            file, column = table.path.name, headings[0][0]
            ledger.warn(Note(f"stock_notes.{key}", file=file, column=column, place=place))
    return np.column_stack([total, *margins])


def _pools(join: AreaJoin, figures: Floats, *, moved_up: bool) -> list[Pool]:
    sums = np.column_stack([join.add_up(column) for column in figures.T])
    eras_end = 1 + len(ERAS)
    return [
        Pool(join.level, area, float(row[0]), row[1:eras_end], row[eras_end:], moved_up)
        for area, row in enumerate(sums)
        if not np.isnan(row[0])
    ]


def _join_above(table: Table, join: AreaJoin, levels: Sequence[AreaLevel]) -> AreaJoin | None:
    """Find the larger area of each unmatched row, through the district that the row names."""
    column = parent_column(table)
    larger = [level for level in levels if join.level.is_finer_than(level)]
    unmatched = join.area_of_row == NO_AREA
    if not (column and larger and unmatched.any()) or column == join.column:
        return None
    parents = table.codes(column)
    named = level_of_parents(parents, join.level, levels)
    above = named or max(larger, key=lambda level: level.mean_size)
    area = match_names(parents, named) if named else np.full(len(table), NO_AREA)
    # Where the names differ, the district's other rows show which area it is.
    holding = above.locate(*inner_point(join.level.geometry))[join.area_of_row]
    located = ~unmatched & (holding != NO_AREA)
    for parent, areas in pd.Series(holding[located]).groupby(parents[located]):
        if (areas == areas.mode()[0]).mean() > 0.5:
            area[(parents == parent) & (area == NO_AREA)] = areas.mode()[0]
    area[~unmatched] = NO_AREA
    for index in set(area.tolist()) - {NO_AREA}:
        # An area that is just its smaller areas merged has no room for others.
        room = uncovered_part(above, index, join.level).area / above.geometry[index].area
        if room < _LEAST_UNCOVERED_SHARE:
            area[area == index] = NO_AREA
    return AreaJoin(above, column, area)
