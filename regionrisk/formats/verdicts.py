"""Read a table of verdicts: one row for each building and direction, one column for each check."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.arrays import Ints
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.groups import BUILDING, DIRECTION, group_rows
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.formats.verdict_words import verdict_of
from regionrisk.words import some

MOST_ROWS = 200_000
_ID = (*BUILDING, "id")


@dataclass(frozen=True, eq=False)
class Verdicts:
    rows: dict[str, Ints]  # by building
    checks: dict[str, list[Any]]  # by heading, each row's verdict on one scale, or None
    notes: list[str]


def read_verdicts(path: Path, *, sheet: str | None = None) -> Verdicts:
    table = read_table(path, sheet=sheet)
    limits.require_within(path, len(table), MOST_ROWS, "rows")
    building = table.find(_ID)
    if building is None:
        raise InputError(f'{path}: there is no column "building". It has {some(table.frame, 12)}.')
    others = [each for each in table.frame if each not in (building, table.find(DIRECTION))]
    checks = {each: found for each in others if (found := _column(table, each))}
    if not checks:
        raise InputError(
            f"{path}: no column holds verdicts. Write IO, LS, CP or past CP, or else risky or "
            "not risky."
        )
    unread = [each for each in others if each not in checks]
    notes = [*table.doubts, *([f"Columns not read: {some(unread, 12)}."] if unread else [])]
    rows = {name: own for (name,), own in group_rows(table, (_ID,)).items()}
    return Verdicts(rows, checks, notes)


def _column(table: Table, heading: str) -> list[Any] | None:
    """Return the verdicts of a column in which most filled cells are verdicts."""
    cells = table.text(heading)
    meaning = {cell: verdict_of(cell or "") for cell in set(cells)}
    verdicts = [meaning[cell] for cell in cells]
    known = np.array([each is not None for each in verdicts], bool)
    filled = known | ~table.blanks(heading)
    if not known.any() or 2 * known.sum() < filled.sum():
        return None
    scale = type(verdicts[known.argmax()])
    table.refuse(
        filled & np.array([type(each) is not scale for each in verdicts]),
        heading,
        "is not a verdict like the others. Write IO, LS, CP or past CP throughout a column, or "
        "else risky or not risky.",
    )
    return verdicts
