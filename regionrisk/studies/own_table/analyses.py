"""A table with one row per analysis: its level, and its state or its drift."""

import re
from collections.abc import Sequence

import numpy as np

from regionrisk.arrays import Flags, Floats, Ints, Objects
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.curves.ordered_fit import Observations
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.names import name_key
from regionrisk.structures.batch.analysis import Status
from regionrisk.studies.own_table.results import INDEPENDENT, Results, labels, rows_by_curve
from regionrisk.studies.own_table.series import completed
from regionrisk.studies.own_table.states import SCALES, scale_of, state_name
from regionrisk.words import some

_STATUSES = {status.value: status for status in Status} | {
    "ok": Status.CONVERGED,
    "failed": Status.NOT_CONVERGED,
}
_DRIFT = re.compile(r"(^|_)(drift|m?idr)(_|$)")
_COVERS = {"record": "record_to_record", "sample": "capacity"}
_UNKNOWN = -1


def read_analyses(
    table: Table, levels: Floats, scale: str | None, drift_limits: Sequence[float] | None
) -> Results:
    status = table.find(["status"])
    collapsed, unresolved = _endings(table, status)
    if drift_limits:
        column = _drift_column(table)
        scale = None if len(drift_limits) == 1 and not scale else scale_of(table, (), scale)
        limits = list(STATES_OF_SCALE[scale][1:]) if scale else [f"drift {drift_limits[0]:g}"]
        states = _states_by_drift(table, column, drift_limits, limits)
    else:
        column = _state_column(table)
        scale = scale_of(table, (state_name(each or "") for each in table.codes(column)), scale)
        limits = list(STATES_OF_SCALE[scale][1:])
        states = _named_states(table, column, scale)
    states[collapsed] = len(limits)
    table.refuse(
        (states == _UNKNOWN) & ~unresolved,
        column,
        'is no result. If the analysis collapsed or failed, say so in a column "status".',
    )
    keys = {key: found for key in _COVERS if (found := table.find([key]))}
    numbers = {key: _numbered(labels(table, found)) for key, found in keys.items()}
    varied = [key for key, each in numbers.items() if each.any()]
    notes = [] if varied else [INDEPENDENT]
    if drift_limits:
        notes.append(f"States start where {column} is {', '.join(map(str, drift_limits))}.")
    if len(varied) > 1:
        notes.append("The intervals resample the records, and take the samples as given.")
    own = [numbers[key] for key in varied] or [np.arange(len(table))]
    series = np.unique(np.column_stack(own), axis=0, return_inverse=True)[1].ravel()
    curves = {}
    for name, rows in rows_by_curve(table).items():
        given = Observations(own[0][rows], levels[rows], states[rows], unresolved[rows])
        curves[name], note = completed(given, series[rows], len(limits))
        notes += [f"In {name}, {note}"] if note else []
    # A part of the dispersion is covered only if it varies within every curve.
    covers = tuple(
        _COVERS[key]
        for key in varied
        if all(np.ptp(numbers[key][rows]) for rows in rows_by_curve(table).values())
    )
    return Results(scale, limits, curves, covers, [column, status, *keys.values()], notes)


def _numbered(names: Objects) -> Ints:
    return np.unique(names, return_inverse=True)[1]


def _endings(table: Table, column: str | None) -> tuple[Flags, Flags]:
    """Return which analyses collapsed, and which failed."""
    if column is None:
        return np.zeros(len(table), bool), np.zeros(len(table), bool)
    ended = [_STATUSES.get(name_key(each or "")) for each in table.text(column)]
    wrong = np.array([each is None for each in ended])
    table.refuse(wrong, column, f"is not a status. Choose from: {', '.join(_STATUSES)}.")
    collapsed = np.array([each is Status.COLLAPSED for each in ended])
    return collapsed, np.array([not (each and each.resolved) for each in ended])


def _state_column(table: Table) -> str:
    if column := table.find(["state", "damage_state"]):
        return column
    raise InputError(
        f'{table.path}: there is no column "state" or "runs". To take states from a column '
        '"drift", give --drift-limits in the unit of that column.'
    )


def _drift_column(table: Table) -> str:
    found = [each for each in table.frame if _DRIFT.search(name_key(each))]
    if column := table.find(["drift"]) or (len(found) == 1 and found[0]):
        return column
    among = f", among {some(found)}" if found else ""
    raise InputError(f'{table.path}: --drift-limits needs one column. Head it "drift"{among}.')


def _named_states(table: Table, column: str, scale: str) -> Ints:
    names = STATES_OF_SCALE[scale]
    number = {key: place for place, name in enumerate(names) for key in (name, str(place))}
    cells = table.codes(column)
    states = np.array([number.get(each or "", number.get(_word(each), _UNKNOWN)) for each in cells])
    table.refuse(
        (states == _UNKNOWN) & cells.astype(bool),
        column,
        f"is not a state. Write one of {', '.join(names)}, or number them from 0.",
    )
    return states


def _word(cell: str | None) -> str:
    """Return a state's name, but never a number, which would lose its sign."""
    return state_name(cell) if cell and any(letter.isalpha() for letter in cell) else ""


def _states_by_drift(table: Table, column: str, drifts: Sequence[float], limits: list[str]) -> Ints:
    if len(drifts) != len(limits) or np.any(np.diff(drifts) <= 0):
        raise InputError(
            f"--drift-limits needs {len(limits)} rising numbers, one for each state after none of "
            f"{SCALES}. Give one number and no --scale to fit a single limit."
        )
    peaks = np.abs(table.strict_numbers(column, thousands=False))
    states = np.where(np.isnan(peaks), _UNKNOWN, np.searchsorted(drifts, peaks, "right"))
    known = states[states != _UNKNOWN]
    # In the wrong unit, limits are a hundred times off and part only the outliers.
    if len(known) and (len(set(known)) < min(3, len(limits) + 1) or _is_far(peaks, drifts)):
        raise InputError(
            f'{table.path}: column "{column}" runs from {np.nanmin(peaks):g} to '
            f"{np.nanmax(peaks):g}, which --drift-limits hardly divide. Give them in the "
            "column's own unit: both as ratios, or both in percent."
        )
    return states


def _is_far(peaks: Floats, drifts: Sequence[float]) -> bool:
    return not drifts[0] / 15 < np.nanmedian(peaks) < drifts[-1] * 15
