"""Read member results: one row for each beam, column or wall under each direction of loading."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.assessment.storey_rules import Members
from regionrisk.assessment.verdicts import Performance
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.groups import BUILDING, DIRECTION, group_rows
from regionrisk.formats.quantities import Quantity, require_column
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.formats.units import KILONEWTONS
from regionrisk.formats.verdicts import verdict_of
from regionrisk.names import name_key
from regionrisk.words import Note, some, suggest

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
