"""Turn curves of any kind into the outcomes that the engine adds up."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike
from scipy import sparse

from regionrisk.arrays import Floats
from regionrisk.curves.fragility import Fragility, RepeatedCurve
from regionrisk.curves.tabulated import Vulnerability
from regionrisk.loss.outcomes import Outcome, Response
from regionrisk.loss.sampled import Spread

_FIRST_SEVERE = ("extensive", "heavy", "extreme", "severe", "past_cp")


class StateCurve(Protocol):
    @property
    def measure(self) -> str: ...

    def state_probabilities(self, intensity: ArrayLike) -> Floats: ...


class Fall(NamedTuple):
    """How the buildings of one curve collapse. None leaves it to the curve, or to the rates."""

    share: float | None  # of complete damage, by the rates; None where the curve has its own
    deaths_percent: float | None = None  # by the curve


def severe_states(states: Sequence[str]) -> list[bool]:
    """Mark the states from extensive on, or only the last where the names do not tell.

    >>> severe_states(["none", "Slight", "Heavy", "Collapse"]), severe_states(["none", "LS1"])
    ([False, False, True, True], [False, True])
    """
    named = (i for i, state in enumerate(states) if state.lower() in _FIRST_SEVERE)
    first = next(named, len(states) - 1)
    return [position >= first for position in range(len(states))]


def states_table(states: Sequence[str], **more: object) -> pa.Table:
    columns = {"position": range(len(states)), "state": states, "severe": severe_states(states)}
    return pa.table(columns | more)


def weighted_states(curve: StateCurve, per_state: Floats) -> Response:
    """`per_state` has a row for each state, `none` first, and a column for each result."""
    after_both = (
        partial(_after_both, curve, per_state) if isinstance(curve, RepeatedCurve) else None
    )
    at = partial(_weighted, curve, per_state)
    return Response(curve.measure, at, after_both, curve.state_probabilities, per_state, per_state)


def weighted_fates(curve: StateCurve, per_fate: Floats, fall: Fall) -> Response:
    """`per_fate` has a last row more than the curve has states, for a building that collapses."""
    if fall.share is None and np.any(per_fate[-1] != per_fate[-2]):
        assert isinstance(curve, Fragility)
        at = partial(_weighted_with_collapse, curve, per_fate)
        return Response(curve.measure, at, None, curve.states_with_collapse, per_fate, per_fate)
    per_state = per_fate[:-1].copy()
    per_state[-1] += (fall.share or 0) * (per_fate[-1] - per_fate[-2])
    return replace(weighted_states(curve, per_state), per_fate=per_fate)


def consequence_outcome(
    columns: tuple[str, ...],
    ratios: Iterable[tuple[StateCurve, Floats]],
    shares: sparse.csr_array,
    amount: Floats,
) -> Outcome:
    """Return what follows from damage: Σ chance of a state × its ratio × the amount.

    Each curve has its own ratios, with a row for each state and a column for each of `columns`.
    """
    responses = [weighted_states(curve, per_state) for curve, per_state in ratios]
    return Outcome(columns, responses, shares, amount, sampled=columns)


def state_rates_outcome(
    curves: Sequence[StateCurve], states: Sequence[str], shares: sparse.csr_array, count: Floats
) -> Outcome:
    """For hazard over time, in which being left undamaged has no rate worth stating."""
    columns = (*(f"rate_{state}" for state in states[1:]), "rate_severe")
    per_state = np.c_[np.eye(len(states))[:, 1:], severe_states(states)]
    responses = [weighted_states(curve, per_state) for curve in curves]
    return Outcome(columns, responses, shares, count, sampled=("rate_severe",))


def state_outcome(
    curves: Sequence[StateCurve],
    states: Sequence[str],
    shares: sparse.csr_array,
    count: Floats,
    prefix: str = "",
) -> Outcome:
    """Only the main loss type, which has no `prefix`, also counts the severe states."""
    severe = () if prefix else ("severe",)
    columns = (*(f"{prefix}p_{state}" for state in states), *severe)
    per_state = np.c_[np.eye(len(states)), severe_states(states)][:, : len(columns)]
    responses = [weighted_states(curve, per_state) for curve in curves]
    return Outcome(columns, responses, shares, count, sampled=severe)


@dataclass(frozen=True, eq=False)
class Losses:
    outcomes: tuple[Outcome, ...]
    spreads: tuple[Spread, ...] = ()


def vulnerability_losses(
    column: str,
    curves: Sequence[Vulnerability],
    shares: sparse.csr_array,
    value: Floats,
    *,
    draws: Floats | None,
    together: bool = False,
) -> Losses:
    """`draws` is how many times each row's own scatter is drawn; None leaves the scatter out."""
    means = [Response(curve.measure, partial(_column, curve.mean_ratio, 1.0)) for curve in curves]
    outcome = Outcome((column,), means, shares, value, sampled=(column,))
    used = [curves[index] for index in np.unique(shares.indices)]
    if draws is None or not any(any(curve.covs) or curve.ratios for curve in used):
        return Losses((outcome,))
    # As in OpenQuake: probability masses all scatter together, beta curves never do, and
    # correlated lognormal ones do so curve by curve.
    kinds, groups = {curve.distribution for curve in used}, [shares]
    if together and "LN" in kinds:
        one_each = (np.arange(len(curves)) == index for index in np.unique(shares.indices))
        groups = [sparse.csr_array(shares.multiply(mask)) for mask in one_each]
    shared = kinds == {"PM"} or (together and "LN" in kinds)
    spread = Spread(column, value, bounded="LN" not in kinds, groups=len(groups) * shared)
    power = 0.5 if shared else 1.0
    sizes = [
        Response(each.measure, partial(_column, each.ratio_variance, power)) for each in curves
    ]
    outcomes = [outcome]
    for name, group in zip(spread.size_columns, groups, strict=True):
        group.eliminate_zeros()
        weights, amount = (group, value) if shared else (group.power(2), value**2 / draws)
        outcomes.append(Outcome((name,), sizes, weights, amount, sampled=(name,)))
    return Losses(tuple(outcomes), (spread,))


def unharmed_below(outcome: Outcome, lowest: dict[str, float]) -> Outcome:
    """Give zero shaking, and any under its measure's lowest level, no damage and no loss."""
    calm = np.array([column.endswith("p_none") for column in outcome.columns], float)
    responses = [
        Response(each.measure, partial(_floored, each, lowest.get(each.measure, 0.0), calm))
        for each in outcome.responses
    ]
    return replace(outcome, responses=responses)


def _weighted(curve: StateCurve, per_state: Floats, intensity: Floats) -> Floats:
    return curve.state_probabilities(intensity) @ per_state


def _weighted_with_collapse(curve: Fragility, per_fate: Floats, intensity: Floats) -> Floats:
    return curve.states_with_collapse(intensity) @ per_fate


def _after_both(curve: RepeatedCurve, per_state: Floats, first: Floats, second: Floats) -> Floats:
    return curve.states_after_both(first, second) @ per_state


def _column(at: Callable[[Floats], Floats], power: float, intensity: Floats) -> Floats:
    return at(intensity)[:, None] ** power


def _floored(response: Response, lowest: float, calm: Floats, intensity: Floats) -> Floats:
    harmless = (intensity < lowest) | (intensity == 0)
    return np.where(harmless[:, None], calm, response.at(intensity))
