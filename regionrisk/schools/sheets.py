"""Open the survey and the storey data, which may be two sheets of one workbook."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.layout import ChoiceNeededError, choose
from regionrisk.formats.sheets import sheet_names
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.names import name_key
from regionrisk.schools.cells import column, warn
from regionrisk.schools.vocabulary import GUIDE_SHEETS, STOREY_SHEETS, SURVEY_SHEETS
from regionrisk.words import Note, some

log = logging.getLogger(__name__)

MOST_SURVEY_ROWS = 200_000


@dataclass(frozen=True)
class Sheet:
    """A table without its empty and total rows, and its name if it is a workbook's."""

    table: Table
    name: str | None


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


def open_storey_data(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Sheet:
    return _open(path, sheet, STOREY_SHEETS, "--storey-sheet", encoding, decimal)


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
        warn(Note("place.file", path=path, cause=doubt))
    return Sheet(_buildings_only(table), name)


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
    for label in filter(None, (column(table, "id"), *table.frame.columns[:1])):
        totals |= np.array([name_key(cell or "") == "total" for cell in table.text(label)], bool)
    if totals.any():
        rows = some(table.frame.index[totals])
        warn(Note("school_survey.total_left_out", path=table.path, unit=table.row_word, rows=rows))
    return table.rows(filled & ~totals)


def _among(names: Iterable[str], wanted: Iterable[str]) -> list[str]:
    keys = set(map(name_key, wanted))
    return [name for name in names if name_key(name) in keys]
