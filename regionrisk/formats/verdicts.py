"""Read tables of verdicts: by building and direction, or by beam, column and wall.

The first kind has a column for each check. Verdicts and damage zones are read as codes, analysis
programs and their users spell them.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.assessment.storey_rules import Members
from regionrisk.assessment.verdicts import Performance, Risk
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.analysis_tables import (
    BUILDING,
    DIRECTION,
    Quantity,
    group_rows,
    require_column,
)
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.formats.units import KILONEWTONS
from regionrisk.names import name_key
from regionrisk.words import Note, some, suggest

MOST_VERDICT_ROWS = 200_000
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

MOST_MEMBERS = 1_000_000
MOST_STOREYS = 20_000  # over all buildings and directions
_STOREY = ("storey", "story", "floor", "kat")
_MEMBER = ("member", "label", "eleman", "eleman no")
_TYPE = ("type", "member type", "tür", "eleman türü", "tip", "eleman tipi")
_ENDS = (("end i", "bottom", "i ucu", "alt uç"), ("end j", "top", "j ucu", "üst uç"))
_DAMAGE = ("damage", "damage zone", "hasar", "hasar bölgesi")
_SHEAR = Quantity(("shear", "shear force", "kesme", "kesme kuvveti"), KILONEWTONS)
_IS_VERTICAL = {"beam": False, "kiris": False}
_IS_VERTICAL |= dict.fromkeys(("column", "wall", "shear_wall", "kolon", "perde"), True)
_NUMBERED = re.compile(r"(?i)(?:store?y|floor|kat)?\s*(-?\d{1,3})\.?\s*(?:kat)?")
_GROUND = ("ground", "g", "zemin", "zemin_kat", "z")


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
    limits.require_within(path, len(table), MOST_VERDICT_ROWS, Note("verdict_table.rows"))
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


@dataclass(frozen=True, eq=False)
class MemberResults:
    storeys: dict[str, dict[str, dict[str, Members]]]  # by building, direction and storey
    notes: list[Note]


def read_members(
    path: Path, *, sheet: str | None = None, decimal: str | None = None
) -> MemberResults:
    table = read_table(path, sheet=sheet, decimal=decimal)
    limits.require_within(path, len(table), MOST_MEMBERS, Note("member_table.members"))
    if not len(table):
        raise InputError("member_table.empty", path=path)
    _require(table, _STOREY)
    vertical = _vertical(table)
    ends, notes = _ends(table)
    shear = _shear(table, vertical)
    if vertical.all():
        notes.append(Note("member_table.no_beams"))
    groups = group_rows(table, (BUILDING, DIRECTION, _STOREY))
    limits.require_within(path, len(groups), MOST_STOREYS, Note("member_table.storeys"))
    _refuse_repeats(table, groups, vertical)
    storeys: dict[str, dict[str, dict[str, Members]]] = {}
    for (building, direction, storey), rows in groups.items():
        members = Members(vertical[rows], ends[rows], shear[rows])
        storeys.setdefault(building, {}).setdefault(direction, {})[storey] = members
    for building, directions in storeys.items():
        _require_same_storeys(path, building, directions)
    return MemberResults(storeys, [*table.doubts, *notes])


def top_storey_of(labels: list[str], stated: str | None) -> str | None:
    """Return the storey that was stated, in any letter case, or else the highest."""
    if stated is None:
        return highest_storey(labels)
    if stated in labels:
        return stated
    alike = [label for label in labels if name_key(label) == name_key(stated)]
    if len(alike) != 1:
        raise InputError("member_table.no_such_top", storey=stated, hint=suggest(stated, labels))
    return alike[0]


def highest_storey(labels: list[str]) -> str | None:
    """Return the highest of two or more storeys, if every label shows its height.

    >>> highest_storey(["Zemin", "2. kat", "1. kat"]), highest_storey(["1", "2", "roof"])
    ('2. kat', None)
    """
    numbers = [_NUMBERED.fullmatch("0" if name_key(each) in _GROUND else each) for each in labels]
    heights = {int(found[1]): label for found, label in zip(numbers, labels, strict=True) if found}
    return heights[max(heights)] if len(heights) == len(labels) > 1 else None


def _require(table: Table, names: tuple[str, ...]) -> str:
    heading = table.find(names)
    if heading is None:
        raise InputError(
            "member_table.no_column", path=table.path, name=names[0], headings=some(table.frame, 12)
        )
    return heading


def _vertical(table: Table) -> Flags:
    heading = _require(table, _TYPE)
    cells = table.text(heading)
    meaning = {cell: _IS_VERTICAL.get(name_key(cell or "")) for cell in set(cells)}
    unknown = np.array([meaning[cell] is None for cell in cells])
    table.refuse(unknown, heading, Note("member_table.not_a_type"))
    return np.array([meaning[cell] for cell in cells], bool)


def _ends(table: Table) -> tuple[Ints, list[Note]]:
    whole = table.find(_DAMAGE)
    if whole and not any(table.find(names) for names in _ENDS):
        note = Note("member_table.one_zone_for_both_ends", heading=whole)
        headings, notes = [whole, whole], [note]
    else:
        headings, notes = [_require(table, names) for names in _ENDS], []
    ends = np.column_stack([_zones(table, heading) for heading in headings])
    if any({"ls", "cp"} & {name_key(cell) for cell in set(table.text(h))} for h in headings):
        notes.append(Note("member_table.within_limit"))
    return ends, notes


def _zones(table: Table, heading: str) -> Ints:
    cells = table.text(heading)
    meaning = {cell: verdict_of(cell or "") for cell in set(cells)}
    unknown = np.array([not isinstance(meaning[cell], Performance) for cell in cells])
    table.refuse(unknown, heading, Note("member_table.not_a_zone"))
    return np.array([meaning[cell] for cell in cells], int)


def _shear(table: Table, vertical: Flags) -> Floats:
    # Only shares of it are used, so it needs no unit.
    heading = table.find(_SHEAR.names) or require_column(table, _SHEAR).heading
    shear = table.strict_numbers(heading)
    table.refuse(vertical & np.isnan(shear), heading, Note("member_table.no_shear"))
    return shear


def _refuse_repeats(table: Table, groups: dict[tuple[str, ...], Ints], vertical: Flags) -> None:
    if heading := table.find(_MEMBER):
        group = np.empty(len(table), int)
        for number, rows in enumerate(groups.values()):
            group[rows] = number
        names = pd.DataFrame({"group": group, "vertical": vertical, "name": table.codes(heading)})
        repeated = names.duplicated() & names["name"].notna()
        table.refuse(repeated.to_numpy(), heading, Note("member_table.repeated"))


def _require_same_storeys(
    path: Path, building: str, directions: dict[str, dict[str, Members]]
) -> None:
    every = dict.fromkeys(storey for storeys in directions.values() for storey in storeys)
    for direction, storeys in directions.items():
        if missing := [storey for storey in every if storey not in storeys]:
            lack = Note("member_table.lacks_storey", direction=direction, storeys=some(missing))
            if building:
                lack = Note("member_table.in_building", building=building, cause=lack)
            raise InputError("place.file", path=path, cause=lack)
