"""Read a table of damage by area as the quantities that a run also has."""

from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.areas import total_rows
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.ledger import Ledger
from regionrisk.validation.mapping import COLLAPSED, PEOPLE, SURVEYED, ScaleMapping, thresholds
from regionrisk.words import Note, some

_WHOLE = {"shares": 1.0, "percent": 100.0}
_ROUNDING = 0.03  # by which six shares, each rounded to a whole percent, can miss their sum


@dataclass(frozen=True, eq=False)
class Observed:
    """Arrays run over the table's rows, with NaN for a blank."""

    table: Table
    damage: dict[str, Floats]  # buildings; fractions if `in_shares`
    people: dict[str, Floats]
    surveyed: Floats | None  # the buildings that a row speaks of, if the table says
    in_shares: bool


def read_observed(
    table: Table, mapping: ScaleMapping, unit: str | None, ledger: Ledger
) -> Observed:
    """`unit` is that of the damage columns: counts, shares or percent."""
    describe_file(ledger, table)
    unit = _unit_by_headings(table, mapping, unit)
    given = {ours: _column_sum(table, mapping, ours, unit) for ours in mapping.columns}
    if len(table) > 1:  # a lone row may well be the total that is meant
        kept = ~total_rows(table, np.nansum(list(given.values()), axis=0), ledger)
        table, given = table.rows(kept), {ours: values[kept] for ours, values in given.items()}
    people = {ours: given.pop(ours) for ours in PEOPLE if ours in given}
    surveyed, undamaged = given.pop(SURVEYED, None), given.pop("none", None)
    damage = _at_or_past(given, mapping, table)
    if not damage:
        return Observed(table, {}, people, None, in_shares=False)

    first, *_ = damage
    lowest = [next(iter(thresholds(scale).values())) for scale in mapping.scales]
    heading = next(mapping.columns[ours][0] for ours in given)
    all_graded = undamaged + damage[first] if undamaged is not None and first in lowest else None
    most = np.fmax.reduce([*damage.values(), *([] if all_graded is None else [all_graded])])
    if unit in _WHOLE:
        whole = _WHOLE[unit]
        advice = Note("validate.bad_sum", whole=whole)
        table.refuse(most > whole * (1 + _ROUNDING), heading, advice)
        if all_graded is not None:
            table.refuse(all_graded < whole * (1 - _ROUNDING), heading, advice)
        scale = 1 / whole if surveyed is None else surveyed / whole
        damage = {name: values * scale for name, values in damage.items()}
        return Observed(table, damage, people, surveyed, in_shares=surveyed is None)
    if surveyed is None:
        if unit is None and all_graded is not None and _each_near_100(all_graded):
            raise InputError("validate.rows_near_100", path=table.path)
        return Observed(table, damage, people, all_graded, in_shares=False)
    table.refuse(
        most > surveyed * (1 + 1e-6),
        mapping.columns[SURVEYED][0],
        Note("validate.fewer_than_graded"),
    )
    return Observed(table, damage, people, surveyed, in_shares=False)


def unused_columns(table: Table, mapping: ScaleMapping, code: str | None) -> list[str]:
    """A misspelt state, or the buildings under another heading, would go unnoticed."""
    used = {code, *(heading for own in mapping.columns.values() for heading in own)}
    return [
        heading
        for heading in table.frame
        if heading not in used and np.isfinite(table.numbers(heading, thousands=False)[0]).any()
    ]


def _unit_by_headings(table: Table, mapping: ScaleMapping, unit: str | None) -> str | None:
    """Headings are matched without their signs, so "Complete (%)" must not pass for a count."""
    marked = [h for own in mapping.columns.values() for h in own if "%" in h]
    if not marked:
        return unit
    damage = {h for ours, own in mapping.columns.items() if _is_damage(ours) for h in own}
    stated = unit == "percent" and damage >= set(marked)
    if not stated and (unit or damage != set(marked)):
        raise InputError(
            "validate.mixed_units", path=table.path, columns=some(dict.fromkeys(marked))
        )
    return "percent"


def _is_damage(ours: str) -> bool:
    return ours not in (SURVEYED, *PEOPLE)


def _each_near_100(sums: Floats) -> bool:
    known = sums[~np.isnan(sums)]
    return len(known) > 1 and np.allclose(known, 100, rtol=_ROUNDING)


def _column_sum(table: Table, mapping: ScaleMapping, ours: str, unit: str | None) -> Floats:
    is_damage = _is_damage(ours)
    total = np.zeros(len(table))
    for heading in mapping.columns[ours]:
        values = table.strict_numbers(heading, thousands=not (is_damage and unit in _WHOLE))
        table.refuse(values < 0, heading, Note("validate.negative"))
        if is_damage and unit is None:
            advice = Note("validate.not_whole")
            table.refuse(values % 1 > 0, heading, advice)
        total += values
    return total * mapping.factors.get(ours, 1)


def _at_or_past(given: dict[str, Floats], mapping: ScaleMapping, table: Table) -> dict[str, Floats]:
    """Add the states up from the worst, since scales agree better on thresholds than on bands."""
    found: dict[str, Floats] = {}
    for scale in mapping.scales:
        worse: Floats | float | None = 0.0
        for state, name in reversed(thresholds(scale).items()):
            if name in given:
                if worse is not None:
                    advice = Note("validate.below_worse_states", name=name)
                    table.refuse(given[name] < worse - 1e-9, mapping.columns[name][0], advice)
                worse = found[name] = given[name]
            elif state not in given:
                worse = None
            elif worse is not None:
                worse = found[name] = given[state] + worse
            else:
                raise InputError(
                    "validate.worse_state_missing",
                    path=table.path,
                    column=mapping.columns[state][0],
                    state=state,
                    name=name,
                )
    collapsed = {COLLAPSED: given[COLLAPSED]} if COLLAPSED in given else {}
    if collapsed and "complete" in found:
        table.refuse(
            given[COLLAPSED] > found["complete"] + 1e-9,
            mapping.columns[COLLAPSED][0],
            Note("validate.collapsed_over_complete"),
        )
    return dict(reversed(found.items())) | collapsed
