"""Read a survey's table, and pair its rows with the buildings of an inventory."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from regionrisk.arrays import Floats, Ints
from regionrisk.calibration.keys import SurveyKeys
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.inventory.areas import AreaLevel, join_by_code, refuse_repeated_areas
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA, Inventory
from regionrisk.inventory.vocabulary import HEADINGS
from regionrisk.names import name_key
from regionrisk.results.schema import TOTAL
from regionrisk.validation.mapping import (
    COLLAPSED,
    SURVEYED,
    ScaleMapping,
    grade_headings,
    mapping_for,
    shipped_mapping,
    thresholds,
)
from regionrisk.validation.observed import read_observed, unused_columns
from regionrisk.words import Note, some, suggest

BUILDING = "building"
LIMITS = (*thresholds("physical").values(), COLLAPSED)
DEATHS = ("deaths_night", "deaths_day")
_FEWEST_ALL_DAMAGED, _NEARLY_ALL, _ROUGHLY = 20, 0.9, 2


@dataclass(frozen=True, eq=False)
class Survey:
    """A *row* is one area, or one row of the inventory. Counts are NaN where it has none."""

    name: str
    selection: str
    graders: str  # the surveys of one earthquake that share them draw the same lines
    counts_decay: bool
    by_building: bool
    row_of_building: Ints  # NO_AREA for those that it does not cover
    stock: Floats  # the inventory's buildings
    surveyed: Floats
    counts: dict[str, Floats]  # by the names of LIMITS and DEATHS


def read_survey(keys: SurveyKeys, folder: Path, inventory: Inventory, ledger: Ledger) -> Survey:
    table = read_table(keys.file, encoding=keys.encoding, sheet=keys.sheet, decimal=keys.decimal)
    scale = keys.scale and (str(folder / keys.scale) if Path(keys.scale).suffix else keys.scale)
    is_by_building = name_key(keys.level) == BUILDING
    unit_of_row, unit_of_building, column = _paired(table, keys, inventory, ledger)
    if keys.grade:
        table, unit_of_row = _counted(table, keys, scale, unit_of_row, column, ledger)
    unit_of = pd.Series(unit_of_row, table.frame.index)
    try:
        mapping = mapping_for(table, scale)
        observed = read_observed(table, mapping, keys.unit, ledger)
    except InputError as error:
        if "--" not in str(error):
            raise
        raise InputError("calibration.flags_are_keys", error=error.note) from None
    if mapping.scales - {"physical"}:
        raise InputError("calibration.not_physical", path=table.path)
    if observed.in_shares:
        raise InputError("calibration.needs_counts", path=table.path)
    unread = unused_columns(table, mapping, column)
    unread += [mapping.columns[name][0] for name in observed.people if name not in DEATHS]
    if unread:
        ledger.warn(Note("calibration.unread", file=table.path.name, columns=some(unread, 8)))
    if observed.people.keys() & DEATHS and np.isnan(inventory.column("occupants")).any():
        raise InputError("calibration.deaths_need_people", path=table.path)

    units, covered = unit_of[observed.table.frame.index].to_numpy(), unit_of_building != NO_AREA
    size = max(units.max(initial=0), unit_of_building.max()) + 2  # the last stands for NO_AREA

    def by_row(amount: str) -> Floats:
        sums = np.bincount(unit_of_building[covered], inventory.column(amount)[covered], size)
        return sums[units]

    stock = by_row("count")
    kept = stock > 0
    _note_unpaired(observed.table, kept, None if keys.grade else column, keys.level, ledger)
    surveyed = stock if observed.surveyed is None else observed.surveyed
    surveyed = np.where(np.isnan(surveyed), stock, surveyed)
    graders = shipped_mapping(keys.graded_as) if keys.graded_as else mapping
    counts = {name: own for name, own in observed.damage.items() if graders.tells(name)}
    _refuse_excess(observed.table, mapping, counts, np.where(kept, surveyed, np.inf))
    for name in observed.people.keys() & DEATHS:
        too_many = kept & (observed.people[name] > by_row("occupants"))
        observed.table.refuse(
            too_many, mapping.columns[name][0], Note("calibration.more_than_people")
        )
    if counts and keys.selection != "chosen":
        damaged = np.nansum(np.fmax.reduce([*counts.values()])[kept])
        whole = inventory.column("count").sum() if is_by_building else stock[kept].sum()
        _check_coverage(keys, damaged, surveyed[kept].sum(), whole, ledger)
    counts |= {name: observed.people[name] for name in DEATHS if name in observed.people}
    counts = {name: own[kept] for name, own in counts.items() if not np.isnan(own[kept]).all()}
    if not counts:
        raise InputError("calibration.no_counts", path=table.path)
    row_of_unit = np.full(size, NO_AREA)
    row_of_unit[units[kept]] = np.arange(kept.sum())
    return Survey(
        keys.name or keys.file.stem,
        keys.selection,
        graders.name,
        graders.counts_decay and keys.selection != "on_request",
        is_by_building,
        row_of_unit[unit_of_building],
        stock[kept],
        surveyed[kept],
        counts,
    )


def _paired(
    table: Table, keys: SurveyKeys, inventory: Inventory, ledger: Ledger
) -> tuple[Ints, Ints, str | None]:
    """Return the area or inventory row of each row and of each building, and the table's key."""
    level = name_key(keys.level)
    if level == TOTAL:
        if len(table) != 1 and not keys.grade:
            raise InputError("calibration.total_needs_one_row", path=table.path, count=len(table))
        return np.zeros(len(table), int), np.zeros(len(inventory), int), None
    if level == BUILDING:
        column = table.require(keys.code or table.find(HEADINGS["id"]) or "id", "code")
        ids = pd.Index(table.codes(column), dtype=object)
        table.refuse(ids.duplicated() & ids.notna(), column, Note("table.repeated_key"))
        rows = pd.Index(inventory.column("id"), dtype=object).get_indexer(ids)
        return np.where(rows < 0, NO_AREA, rows), np.arange(len(inventory)), column
    named = {name_key(each.name): each for each in inventory.levels}
    if level not in named:
        hint = suggest(keys.level, [*(each.name for each in inventory.levels), BUILDING, TOTAL])
        raise InputError("calibration.unknown_level", path=table.path, name=keys.level, hint=hint)
    own = named[level]
    codes, names, shapes = (own.areas[key].to_numpy() for key in ("code", "name", "geometry"))
    areas = AreaLevel(own.name, own.name, codes, names, shapely.from_wkb(shapes))
    if (join := join_by_code(table, [areas], keys.code)) is None:
        raise InputError("calibration.no_match", path=table.path, level=own.name, codes=some(codes))
    if not keys.grade:
        refuse_repeated_areas(table, join)
    return join.area_of_row, own.of_building, join.column


def _counted(
    table: Table,
    keys: SurveyKeys,
    scale: str | None,
    unit_of_row: Ints,
    code: str | None,
    ledger: Ledger,
) -> tuple[Table, Ints]:
    """Turn a row for each building, with its grade in words, into counts by grade."""
    assert keys.grade
    column = table.require(keys.grade, "grade")
    codes, words = pd.factorize(table.text(column))
    grades = np.array([*map(name_key, words), ""], object)[codes]
    graded = ~table.blanks(column) | (grades == "none")
    graded &= ~np.isin(grades, [*map(name_key, keys.ungraded)])
    headings = grade_headings(set(grades[graded]), scale)
    is_grade = np.column_stack([grades == name_key(heading) for heading in headings])
    complaint = Note("calibration.unknown_grade", grades=headings)
    table.refuse(graded & ~is_grade.any(axis=1), column, complaint)
    if skipped := int((~graded).sum()):
        ledger.note("surveys", Note("calibration.ungraded", file=table.path.name, count=skipped))
    paired = unit_of_row != NO_AREA
    _note_unpaired(table.rows(graded), paired[graded], code, keys.level, ledger)
    kept = graded & paired
    ones = pd.DataFrame(is_grade[kept].astype(int), columns=headings).assign(**{SURVEYED: 1})
    if {COLLAPSED, "complete"} <= {*headings}:  # our own words, in which one is part of the other
        ones["complete"] += ones[COLLAPSED]
    counts = ones.groupby(unit_of_row[kept]).sum()
    first = pd.Series(table.frame.index[kept]).groupby(unit_of_row[kept]).first()
    return replace(table, frame=counts.set_axis(first.to_numpy())), counts.index.to_numpy()


def _note_unpaired(
    table: Table, paired: np.ndarray, column: str | None, level: str, ledger: Ledger
) -> None:
    if not paired.any():
        raise InputError("calibration.nothing_paired", path=table.path, level=level)
    if not paired.all():
        labels = table.codes(column) if column else table.frame.index.astype(str)
        rows = some(label or Note("validate.a_blank") for label in labels[~paired])
        count = {"count": int((~paired).sum()), "total": len(paired)}
        ledger.warn(Note("calibration.unpaired", file=table.path.name, rows=rows, **count))


def _check_coverage(
    keys: SurveyKeys, damaged: float, surveyed: float, stock: float, ledger: Ledger
) -> None:
    """A list of the damaged alone, or percents taken for counts, would pass for a fair sample."""
    figures = {"surveyed": surveyed, "stock": stock}
    if keys.grade and _FEWEST_ALL_DAMAGED <= surveyed <= damaged and surveyed < _NEARLY_ALL * stock:
        raise InputError("calibration.only_damaged", path=keys.file, **figures)
    is_sample = keys.selection != "census" or name_key(keys.level) == BUILDING
    if surveyed > _ROUGHLY * stock or (surveyed < stock / _ROUGHLY and not is_sample):
        ledger.warn(Note("calibration.other_total", file=keys.file.name, **figures))


def _refuse_excess(
    table: Table, mapping: ScaleMapping, counts: dict[str, Floats], surveyed: Floats
) -> None:
    heading = next(headings[0] for ours, headings in mapping.columns.items() if ours != SURVEYED)
    for values in counts.values():
        table.refuse(values > surveyed + 0.5, heading, Note("calibration.more_than_stock"))
