"""Open the survey and the storey data, which may be two sheets of one workbook."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.choice import ChoiceNeededError, choose
from regionrisk.formats.sheets import sheet_names
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.names import name_key, printable
from regionrisk.schools.cells import column, warn
from regionrisk.schools.vocabulary import OTHER_STOREY_SHEET_NAMES, SHEET_NAMES
from regionrisk.words import some

log = logging.getLogger(__name__)

MOST_SURVEY_ROWS = 200_000
_GUIDES = tuple(SHEET_NAMES["guide"].values())
_STOREY_SHEETS = (*SHEET_NAMES["storeys"].values(), *OTHER_STOREY_SHEET_NAMES)


@dataclass(frozen=True)
class Sheet:
    """A table without its empty and total rows, and its name if it is a workbook's."""

    table: Table
    name: str | None


def open_survey(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Sheet:
    """Open the sheet named, or else the one called Survey, or the only one that could be it."""
    return _open(path, sheet, SHEET_NAMES["survey"].values(), encoding, decimal)


def open_storey_data(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Sheet:
    with choosing_by("--storey-sheet"):
        return _open(path, sheet, _STOREY_SHEETS, encoding, decimal)


@contextmanager
def choosing_by(option: str) -> Iterator[None]:
    """Name the option that chooses a sheet other than the survey's."""
    try:
        yield
    except ChoiceNeededError as error:
        raise InputError(str(error).replace('sheet = "…"', option)) from error


def storey_sheet_beside(survey: Sheet) -> str | None:
    """Return the name of the survey workbook's sheet of storey data, if it has one."""
    path = survey.table.path
    names = [name for name in sheet_names(path) if name != survey.name]
    if found := _among(names, _STOREY_SHEETS):
        with choosing_by("--storey-sheet"):
            return choose(path, "sheet", None, found)
    if others := [name for name in names if name not in _among(names, _GUIDES)]:
        log.info(
            "Not read: the sheets %s. Storey data need --storey-sheet.", printable(some(others))
        )
    return None


def _open(
    path: Path, wanted: str | None, usual: Iterable[str], encoding: str | None, decimal: str | None
) -> Sheet:
    if decimal not in (None, ".", ","):
        raise InputError(f'The decimal mark must be "." or ",", not "{decimal}".')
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
        aside = _among(names, (*_STOREY_SHEETS, *_GUIDES))
        name = choose(path, "sheet", None, names, named or [n for n in names if n not in aside])
        table = read(sheet=name)
    limits.require_within(path, len(table), MOST_SURVEY_ROWS, "rows")
    for doubt in table.doubts:
        warn(f"{path}: {doubt}")
    return Sheet(_buildings_only(table), name)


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
        warn(f"{table.path}: {table.row_word} {rows} is left out as a total.")
    return table.rows(filled & ~totals)


def _among(names: Iterable[str], wanted: Iterable[str]) -> list[str]:
    keys = set(map(name_key, wanted))
    return [name for name in names if name_key(name) in keys]
