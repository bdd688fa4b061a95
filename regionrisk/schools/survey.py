"""Open a survey and its storey data, which may share a workbook, and read the answers."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.assessment.screening import (
    DEFECT_POINTS,
    OVERRIDE_WALL_PERCENT,
    STRONG_BCPI,
    Answers,
)
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.layout import ChoiceNeededError, choose
from regionrisk.formats.sheets import percent_rows, sheet_names
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.inventory.attributes import storeys_above_ground
from regionrisk.names import name_key
from regionrisk.schools import cells
from regionrisk.schools.vocabulary import (
    CONDITIONS,
    GUIDE_SHEETS,
    QUESTIONS,
    STOREY_SHEETS,
    SURVEY_SHEETS,
)
from regionrisk.words import Note, some

log = logging.getLogger(__name__)

MOST_SURVEY_ROWS = 200_000
MOST_BCPI = 100
MOST_WALL_PERCENT = 20
LEAST_USUAL_WALL_PERCENT = 0.05  # about one small wall in a storey of 500 m²
MOST_STOREYS = 60
MOST_PUPILS = 100_000


@dataclass(frozen=True)
class Sheet:
    """A table without its empty and total rows, and its name if it is a workbook's."""

    table: Table
    name: str | None
    encoding: str | None  # these two as stated, for any storey data to be read alike
    decimal: str | None


def open_survey(
    path: Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    option: str = "--sheet",
) -> Sheet:
    """Open the sheet named, or else the one called Survey, or the only one that could be it.

    `option` is the one that an error tells its user to choose a sheet with.
    """
    return _open(path, sheet, SURVEY_SHEETS, option, encoding, decimal)


def open_storey_data(survey: Sheet, path: Path, sheet: str | None) -> Sheet:
    return _open(path, sheet, STOREY_SHEETS, "--storey-sheet", survey.encoding, survey.decimal)


def storey_sheet_beside(survey: Sheet) -> str | None:
    """Return the name of the survey workbook's sheet of storey data, if it has one."""
    path = survey.table.path
    names = [name for name in sheet_names(path) if name != survey.name]
    if found := _among(names, STOREY_SHEETS):
        return _only_one(path, found, "--storey-sheet")
    if others := [name for name in names if name not in _among(names, GUIDE_SHEETS)]:
        log.info(Note("school_survey.sheets_unread", sheets=some(others)))
    return None


def _open(
    path: Path,
    wanted: str | None,
    usual: Iterable[str],
    option: str,
    encoding: str | None,
    decimal: str | None,
) -> Sheet:
    if decimal not in (None, ".", ","):
        raise InputError("school_survey.bad_decimal", decimal=decimal)
    read = partial(read_table, path, encoding=encoding, decimal=decimal)
    try:
        table = read(sheet=wanted)
    except ChoiceNeededError:
        if wanted is not None:
            raise
        table = None
    names = sheet_names(path)
    name = next((n for n in names if _was_read(table, n)), None)
    named = [] if wanted else _among(names, usual)
    if table is None or (named and name not in named):  # an unfilled form loses to its guide
        aside = _among(names, (*STOREY_SHEETS, *GUIDE_SHEETS))
        name = _only_one(path, named or [n for n in names if n not in aside] or names, option)
        table = read(sheet=name)
    limits.require_within(path, len(table), MOST_SURVEY_ROWS, Note("school_survey.rows"))
    for doubt in table.doubts:
        cells.warn(Note("place.file", path=path, cause=doubt))
    return Sheet(_buildings_only(table), name, encoding, decimal)


def _only_one(path: Path, names: Sequence[str], option: str) -> str:
    if len(names) > 1:
        raise InputError(
            "school_survey.choose_sheet", path=path, names=some(names, 12), option=option
        )
    return choose(path, "sheet", None, names)


def _was_read(table: Table | None, sheet: str) -> bool:
    return table is not None and any(
        how.key == "read_as.sheet" and how.values["sheet"] == sheet for how in table.understood
    )


def _buildings_only(table: Table) -> Table:
    filled = np.zeros(len(table), bool)
    for heading in table.frame:
        filled |= np.array([cell not in (None, "", "-") for cell in table.text(heading)], bool)
    totals = table.totals(certain=True)
    for label in filter(None, (cells.column(table, "id"), *table.frame.columns[:1])):
        totals |= np.array([name_key(cell or "") == "total" for cell in table.text(label)], bool)
    if totals.any():
        rows = some(table.frame.index[totals])
        cells.warn(
            Note("school_survey.total_left_out", path=table.path, unit=table.row_word, rows=rows)
        )
    return table.rows(filled & ~totals)


def _among(names: Iterable[str], wanted: Iterable[str]) -> list[str]:
    keys = set(map(name_key, wanted))
    return [name for name in names if name_key(name) in keys]


def read_answers(sheet: Sheet) -> list[Answers]:
    table = sheet.table
    bcpi = cells.optional(_bcpi(table))
    condition = cells.words(table, cells.column(table, "condition"), CONDITIONS)
    defects = {name: cells.yes_no(table, name) for name in DEFECT_POINTS}
    walls_x, walls_y = map(cells.optional, _both_walls(sheet))
    return [
        Answers(
            bcpi=bcpi[row],
            condition=condition[row],
            defects={name: answers[row] for name, answers in defects.items()},
            wall_percent_x=walls_x[row],
            wall_percent_y=walls_y[row],
        )
        for row in range(len(table))
    ]


def missing_questions(table: Table) -> list[str]:
    by_direction = cells.column(table, "bcpi_x") or cells.column(table, "bcpi_y")
    missing = [key for key in QUESTIONS if not cells.column(table, key)]
    return [key for key in missing if not (key == "bcpi" and by_direction)]


def storey_counts(table: Table) -> list[int | None]:
    """Return each building's storeys, or None where the cell gives no count."""
    heading = cells.column(table, "storeys")
    if heading is None:
        return [None] * len(table)
    counts, unread = table.numbers(heading, thousands=False)
    counts[unread] = [storeys_above_ground(cell) for cell in table.text(heading)[unread]]
    return [int(n) if 1 <= n <= MOST_STOREYS and n.is_integer() else None for n in counts.tolist()]


def _bcpi(table: Table) -> Floats:
    """Take the smaller direction. One alone settles the base score only if it is low."""
    columns = []
    for key in ("bcpi", "bcpi_x", "bcpi_y"):
        heading = cells.column(table, key)
        columns.append(values := cells.numbers(table, heading))
        if heading:
            table.refuse(
                (values < 0) | (values > MOST_BCPI),
                heading,
                Note("school_survey.bad_bcpi", most=MOST_BCPI),
            )
    whole, x, y = columns
    least = np.fmin.reduce(columns)
    return np.where(~np.isnan(whole) | ~np.isnan(x + y) | (least < STRONG_BCPI), least, np.nan)


def _both_walls(sheet: Sheet) -> Floats:
    """Return the percentages in X and Y. A plain "no shear walls" answers both."""
    table = sheet.table
    percent = np.array([_walls(sheet, f"wall_percent_{axis}") for axis in "xy"])
    if heading := cells.column(table, "shear_walls"):
        none = np.array([answer is False for answer in cells.yes_no(table, "shear_walls")])
        table.refuse(none & (percent > 0).any(axis=0), heading, Note("school_survey.walls_denied"))
        percent[:, none] = 0
    return percent


def _walls(sheet: Sheet, key: str) -> Floats:
    """Read percentages. One that would earn the override only as a fraction is unknown."""
    table, heading = sheet.table, cells.column(sheet.table, key)
    if heading is None:
        return np.full(len(table), np.nan)
    percent, signed = cells.percentages(table, heading)
    if sheet.name:
        scaled = table.frame.index.isin(percent_rows(table.path, sheet.name, heading))
        percent, signed = np.where(scaled, 100 * percent, percent), signed | scaled
    table.refuse(
        (percent < 0) | (percent > MOST_WALL_PERCENT),
        heading,
        Note("school_survey.bad_walls", most=MOST_WALL_PERCENT),
    )
    doubtful = (
        ~signed & (percent > OVERRIDE_WALL_PERCENT / 100) & (percent < LEAST_USUAL_WALL_PERCENT)
    )
    if doubtful.any():
        first = percent[doubtful][0]
        cells.warn(
            Note(
                "school_survey.walls_as_fraction",
                path=table.path,
                unit=table.row_word,
                rows=some(table.frame.index[doubtful]),
                heading=heading,
                given=first,
                percent=100 * first,
            )
        )
    return np.where(doubtful, np.nan, percent)
