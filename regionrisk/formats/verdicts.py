"""Read a table of verdicts: one row for each building and direction, one column for each check.

Verdicts and damage zones are read as codes, analysis programs and their users spell them.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.arrays import Ints
from regionrisk.assessment.verdicts import Performance, Risk
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.groups import BUILDING, DIRECTION, group_rows
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.names import name_key
from regionrisk.words import Note, some

MOST_ROWS = 200_000
_ID = (*BUILDING, "id")
# A member's damage zone is read as the best level that it meets.
_SPELLINGS: tuple[tuple[Performance | Risk, str], ...] = (
    (
        Performance.IO,
        "IO, none, immediate occupancy, minimum, limited, A to B, B to IO, A to IO, "
        "HK, hemen kullanım, MH, SH, sınırlı",
    ),
    (
        Performance.LS,
        "LS, past IO, life safety, significant, controlled, CD, IO to LS, IO-LS, "
        "CG, can güvenliği, BH, belirgin, KH, kontrollü",
    ),
    (
        Performance.CP,
        "CP, past LS, collapse prevention, advanced, LS to CP, LS-CP, "
        "GÖ, göçme öncesi, göçmenin önlenmesi, İH, ileri",
    ),
    (Performance.PAST_CP, "past CP, C, collapse, CP to C, C to D, D to E, past E, GB, göçme"),
    (Risk.NOT_RISKY, "not risky, UR, risksiz, riskli değil"),
    (Risk.RISKY, "risky, R, riskli"),
)
_VERDICTS = {name_key(word): each for each, words in _SPELLINGS for word in words.split(",")}
_WORDS_ONLY = re.compile(r"\w[\w\s\u0300-\u036f-]*")  # "CP+" or "CP?" must not pass for CP
_FILLER = re.compile(r"(_(damage|zone|hasar|bolgesi|durumu))+$")


def verdict_of(text: str) -> Performance | Risk | None:
    """Return None for anything that is not a verdict.

    >>> [verdict_of(each).label for each in ("LS", "> CP", "İleri Hasar Bölgesi", "past_io")]
    ['LS', 'past CP', 'CP', 'LS']
    """
    words = re.sub(r"(?i)^(>|beyond)", "past ", text.strip())
    if not _WORDS_ONLY.fullmatch(words):
        return None
    return _VERDICTS.get(_FILLER.sub("", name_key(words)))


@dataclass(frozen=True, eq=False)
class Verdicts:
    rows: dict[str, Ints]  # by building
    checks: dict[str, list[Any]]  # by heading, each row's verdict on one scale, or None
    notes: list[Note]


def read_verdicts(path: Path, *, sheet: str | None = None) -> Verdicts:
    table = read_table(path, sheet=sheet)
    limits.require_within(path, len(table), MOST_ROWS, Note("verdict_table.rows"))
    building = table.find(_ID)
    if building is None:
        raise InputError("verdict_table.no_building", path=path, headings=some(table.frame, 12))
    others = [each for each in table.frame if each not in (building, table.find(DIRECTION))]
    checks = {each: found for each in others if (found := _column(table, each))}
    if not checks:
        raise InputError("verdict_table.no_verdicts", path=path)
    unread = [each for each in others if each not in checks]
    notes = list(table.doubts)
    if unread:
        notes.append(Note("verdict_table.unread", headings=some(unread, 12)))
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
    off_scale = np.array([type(verdict) is not scale for verdict in verdicts])
    table.refuse(filled & off_scale, heading, Note("verdict_table.odd_verdict"))
    return verdicts
