"""Read a user's table of analysis results, which has a row for each analysis or each level.

The row of an analysis gives its level, and its state or its drift. The row of a level gives the
runs, and how many reached each state or a worse one.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Flags, Floats, Ints, Objects
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.curves.ordered_fit import Observations
from regionrisk.errors import InputError
from regionrisk.formats.limits import require_within
from regionrisk.formats.table import Table
from regionrisk.formats.units import LEVEL_UNITS
from regionrisk.measures import measure_name, unit_of
from regionrisk.names import name_key
from regionrisk.structures.batch.analysis import Status
from regionrisk.words import Note, Text, listed, some

_INDEPENDENT = Note("library_notes.independent")
# A bare "LS" is left out: it may mean either within that limit or past it.
_OTHER_NAMES = {"heavy": "extensive", "collapse": "complete", "no_damage": "none"}
_KNOWN_STATES = {state for states in STATES_OF_SCALE.values() for state in states}
_SCALES = listed(
    (f"--scale {scale} ({', '.join(states)})" for scale, states in STATES_OF_SCALE.items()),
    either=True,
)
_HEADING = re.compile(
    r"(?i)(?:(PGA|PGV|SD)(?![a-z])|P?SA[\s_(]*(?:T\s*=\s*)?(\d+(?:[.,]\d+)?)\s*s?\)?)(.*)"
)
_MOST_MIDDLE = {"g": 10.0, "cm/s": 1000.0, "cm": 1000.0}
RUNS = ("runs", "n_runs", "analyses", "n_analyses")
_EXCEEDANCES = ("exceedances", "n_exceed")
_MOST_RUNS = 1_000_000
_STATUSES = {status.value: status for status in Status} | {
    "ok": Status.CONVERGED,
    "failed": Status.NOT_CONVERGED,
}
_DRIFT = re.compile(r"(^|_)(drift|m?idr)(_|$)")
_COVERS = {"record": "record_to_record", "sample": "capacity"}
_UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class OwnResults:
    scale: str | None  # None unless `limits` are all those of a scale
    limits: list[str]
    curves: dict[str, Observations]
    covers: tuple[str, ...]  # the parts of the dispersion that the table itself shows
    columns: list[str | None]  # those read
    notes: list[Text]


def _labels(table: Table, column: str) -> Objects:
    names = table.codes(column)
    table.refuse(names.astype(bool) == 0, column, Note("own_table.no_name"))
    return names


def _rows_by_curve(table: Table) -> dict[str, Flags]:
    """Return which rows belong to each curve, in the table's order."""
    column = table.find(["curve"])
    if column is None:
        return {"fitted": table.frame.index.notna()}
    names = _labels(table, column)
    return {name: names == name for name in dict.fromkeys(names)}


def _state_name(text: str) -> str:
    return _OTHER_NAMES.get(name_key(text), name_key(text))


def _scale_of(table: Table, names: Iterable[str], stated: str | None) -> str:
    """Return the one scale that fits both the states named in the table and the user's word."""
    named = set(names) & _KNOWN_STATES
    fitting = [
        scale
        for scale, states in STATES_OF_SCALE.items()
        if named <= set(states) and stated in (None, scale)
    ]
    if len(fitting) > 1:
        raise InputError("own_table.needs_scale", path=table.path, scales=_SCALES)
    if not fitting:
        wanted = f"--scale {stated}" if stated else Note("own_table.one_scale")
        raise InputError(
            "own_table.mixed_states",
            path=table.path,
            states=some(sorted(named)),
            scale=wanted,
            scales=_SCALES,
        )
    return fitting[0]


def find_level(table: Table) -> tuple[str, str]:
    """Return the heading and its measure."""
    found = [match for each in table.frame if (match := _HEADING.fullmatch(each.strip()))]
    if len(found) != 1:
        raise InputError("own_table.no_level", path=table.path, columns=some(table.frame, 12))
    name, period = found[0][1], found[0][2]
    return found[0][0], measure_name(name or f"SA({period.replace(',', '.')})")


def read_levels(table: Table, unit: str | None) -> Floats:
    heading, measure = find_level(table)
    sizes = LEVEL_UNITS[unit_of(measure)]
    headed = name_key(_HEADING.sub(r"\3", heading))
    stated = {headed, name_key(unit or "")} - {""}
    by_key = {name_key(name): size for name, size in sizes.items()}
    chosen = {by_key.get(key.replace("s_2", "s2")) for key in stated}
    if len(chosen) != 1 or (size := chosen.pop()) is None:
        also = Note("own_table.with_unit", unit=unit) if unit else None
        raise InputError(
            "own_table.no_unit",
            path=table.path,
            heading=heading,
            option=also,
            measure=measure,
            units=sizes,
        )
    levels = table.strict_numbers(heading, thousands=False) * size
    table.refuse(~(levels > 0), heading, Note("own_table.bad_level"))
    middle, unit = np.median(levels), unit_of(measure)
    if middle > _MOST_MIDDLE[unit]:
        raise InputError("own_table.levels_too_high", path=table.path, level=middle, unit=unit)
    return levels


def read_counts(table: Table, runs: str, levels: Floats, scale: str | None) -> OwnResults:
    columns, scale = _state_columns(table, scale)
    reached = np.column_stack([_whole(table, each) for each in (runs, *columns.values())])
    require_within(table.path, int(reached[:, 0].sum()), _MOST_RUNS, Note("own_table.runs"))
    within = -np.diff(reached, axis=1, append=0)
    for place, column in enumerate(columns.values()):
        table.refuse(within[:, place] < 0, column, Note("own_table.counts_rise"))
    table.refuse(reached[:, 0] == 0, runs, Note("own_table.no_runs"))
    curves = {
        name: _one_by_one(levels[rows], within[rows])
        for name, rows in _rows_by_curve(table).items()
    }
    return OwnResults(scale, list(columns), curves, (), [runs, *columns.values()], [_INDEPENDENT])


def _state_columns(table: Table, stated: str | None) -> tuple[dict[str, str], str | None]:
    """Return the headings by state, lightest first, and their scale if they complete it."""
    named = [(state, text) for text in table.frame if (state := _state_name(text)) in _KNOWN_STATES]
    headings = dict(named)
    if "none" in headings or len(headings) < len(named):
        raise InputError("own_table.state_columns", path=table.path)
    if headings:
        scale = _scale_of(table, headings, stated)
        limits = STATES_OF_SCALE[scale][1:]
        columns = {state: headings[state] for state in limits if state in headings}
        return columns, scale if len(columns) == len(limits) else None
    if single := table.find(_EXCEEDANCES):
        return {"exceeded": single}, None
    raise InputError("own_table.no_exceedances", path=table.path, scales=_SCALES)


def _whole(table: Table, column: str) -> Ints:
    counts = table.strict_numbers(column)
    whole = (counts >= 0) & (counts <= _MOST_RUNS) & (counts == np.round(counts))
    table.refuse(~whole, column, Note("own_table.bad_count", most=_MOST_RUNS))
    return counts.astype(int)


def _one_by_one(levels: Floats, within: Ints) -> Observations:
    """Make each run its own group, so that the bootstrap resamples runs and not levels."""
    row, state = np.divmod(np.repeat(np.arange(within.size), within.ravel()), within.shape[1])
    return Observations(np.arange(len(row)), levels[row], state, np.zeros(len(row), bool))


def read_analyses(
    table: Table, levels: Floats, scale: str | None, drift_limits: Sequence[float] | None
) -> OwnResults:
    status = table.find(["status"])
    collapsed, unresolved = _endings(table, status)
    column: str | None
    if drift_limits:
        column = _drift_column(table)
        scale = None if len(drift_limits) == 1 and not scale else _scale_of(table, (), scale)
        limits = list(STATES_OF_SCALE[scale][1:]) if scale else [f"drift {drift_limits[0]:g}"]
        states = _states_by_drift(table, column, drift_limits, limits)
    else:
        if not (column := table.find(["state", "damage_state"])):
            raise InputError("own_table.no_state", path=table.path)
        scale = _scale_of(table, (_state_name(each or "") for each in table.codes(column)), scale)
        limits = list(STATES_OF_SCALE[scale][1:])
        states = _named_states(table, column, scale)
    states[collapsed] = len(limits)
    table.refuse((states == _UNKNOWN) & ~unresolved, column, Note("own_table.no_result"))
    keys = {key: found for key in _COVERS if (found := table.find([key]))}
    labels = {key: _labels(table, found) for key, found in keys.items()}
    numbers = {key: np.unique(names, return_inverse=True)[1] for key, names in labels.items()}
    varied = [key for key, each in numbers.items() if each.any()]
    notes: list[Text] = [] if varied else [_INDEPENDENT]
    if drift_limits:
        notes.append(Note("library_notes.states_by_drift", column=column, limits=drift_limits))
    if len(varied) > 1:
        notes.append(Note("library_notes.records_resampled"))
    own = [numbers[key] for key in varied] or [np.arange(len(table))]
    series = np.unique(np.column_stack(own), axis=0, return_inverse=True)[1].ravel()
    curves = {}
    for name, rows in _rows_by_curve(table).items():
        given = Observations(own[0][rows], levels[rows], states[rows], unresolved[rows])
        curves[name], caveats = _completed(name, given, series[rows], len(limits))
        notes += caveats
    # A part of the dispersion is covered only if it varies within every curve.
    covers = tuple(
        _COVERS[key]
        for key in varied
        if all(np.ptp(numbers[key][rows]) for rows in _rows_by_curve(table).values())
    )
    return OwnResults(scale, limits, curves, covers, [column, status, *keys.values()], notes)


def _endings(table: Table, column: str | None) -> tuple[Flags, Flags]:
    """Return which analyses collapsed, and which failed."""
    if column is None:
        return np.zeros(len(table), bool), np.zeros(len(table), bool)
    ended = [_STATUSES.get(name_key(each or "")) for each in table.text(column)]
    wrong = np.array([each is None for each in ended])
    table.refuse(wrong, column, Note("own_table.bad_status", statuses=_STATUSES))
    collapsed = np.array([each is Status.COLLAPSED for each in ended])
    return collapsed, np.array([not (each and each.resolved) for each in ended])


def _drift_column(table: Table) -> str:
    found = [each for each in table.frame if _DRIFT.search(name_key(each))]
    if column := table.find(["drift"]) or (len(found) == 1 and found[0]):
        return column
    if found:
        raise InputError("own_table.several_drifts", path=table.path, columns=some(found))
    raise InputError("own_table.no_drift", path=table.path)


def _named_states(table: Table, column: str, scale: str) -> Ints:
    names = STATES_OF_SCALE[scale]
    number = {key: place for place, name in enumerate(names) for key in (name, str(place))}
    cells = table.codes(column)
    states = np.array([number.get(each or "", number.get(_word(each), _UNKNOWN)) for each in cells])
    table.refuse(
        (states == _UNKNOWN) & cells.astype(bool), column, Note("own_table.bad_state", states=names)
    )
    return states


def _word(cell: str | None) -> str:
    """Return a state's name, but never a number, which would lose its sign."""
    return _state_name(cell) if cell and any(letter.isalpha() for letter in cell) else ""


def _states_by_drift(table: Table, column: str, drifts: Sequence[float], limits: list[str]) -> Ints:
    if len(drifts) != len(limits) or np.any(np.diff(drifts) <= 0):
        raise InputError("own_table.bad_drift_limits", count=len(limits), scales=_SCALES)
    peaks = np.abs(table.strict_numbers(column, thousands=False))
    states = np.where(np.isnan(peaks), _UNKNOWN, np.searchsorted(drifts, peaks, "right"))
    known = states[states != _UNKNOWN]
    # In the wrong unit, limits are a hundred times off and part only the outliers.
    if len(known) and (
        len(set(known)) < min(3, len(limits) + 1)
        or not drifts[0] / 15 < np.nanmedian(peaks) < drifts[-1] * 15
    ):
        raise InputError(
            "own_table.limits_in_other_unit",
            path=table.path,
            column=column,
            lowest=np.nanmin(peaks),
            highest=np.nanmax(peaks),
        )
    return states


def _completed(
    name: str, given: Observations, series: Ints, worst: int
) -> tuple[Observations, list[Note]]:
    """Carry each series that stopped at the worst state, or in failure, up to the top level.

    Otherwise the high levels would hold only survivors. A series is one record on one sample.
    A failure with no state (-1) takes the worst that its series reached at a lower level.
    """
    levels, level = np.unique(given.level, return_inverse=True)
    order = np.lexsort((given.unresolved, given.state, level, series))
    members = np.split(order, np.flatnonzero(np.diff(series[order])) + 1)
    state = given.state.copy()
    for rows in members:
        so_far = np.maximum.accumulate(np.maximum(state[rows], 0))
        state[rows] = np.where(state[rows] < 0, so_far, state[rows])
    # Series that all climb one ladder from its foot. Stripes with their own records do not.
    incremental = all(len(set(level[rows])) == level[rows[-1]] + 1 for rows in members)
    copied, at, stopped = [np.arange(len(level))], [level], 0
    for rows in members:
        top = rows[level[rows] == level[rows[-1]]]
        ended = top[(state[top] == worst) | given.unresolved[top]]
        above = np.arange(level[rows[-1]] + 1, len(levels))
        if len(ended) and len(above) and (incremental or len(rows) > 1):
            stopped += 1
            if incremental:
                copied.append(np.repeat(ended, len(above)))
                at.append(np.tile(above, len(ended)))
    row = np.concatenate(copied)
    whole = Observations(
        given.group[row], levels[np.concatenate(at)], state[row], given.unresolved[row]
    )
    if not stopped:
        return whole, []
    key = "library_notes.series_carried" if incremental else "library_notes.series_uneven"
    return whole, [Note(key, curve=name, count=stopped)]
