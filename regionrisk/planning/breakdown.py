"""One building's chain from curves to cost, computed again from the results file."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regionrisk.curves.library import Curve
from regionrisk.engine.assignment import assign
from regionrisk.engine.class_curves import ClassCurves
from regionrisk.engine.outcomes import severe_states
from regionrisk.engine.stored_model import StoredModel


class CurveShare(NamedTuple):
    library: str
    id: str
    described: Curve | None
    weight: float
    severe: float | None  # chance, or yearly rate, on this curve alone


@dataclass(frozen=True, eq=False)
class Breakdown:
    classes: dict[str, float]  # the likeliest first
    curves: list[CurveShare]  # likewise
    traits_used: set[str]  # that its curves, or those that they refine, depend on
    measures: list[str]
    by_value: dict[str, float]  # each state's chance or rate, with classes weighed by value
    figures: dict[str, float]  # by column of `buildings`


def break_down(run: StoredModel) -> Breakdown:
    """`run` holds one building."""
    inventory, matched = run.inventory, run.model.matched
    assignment = assign(inventory, matched)
    used, states = assignment.used(), matched.sets[0].states
    by_count, by_value = (
        each.toarray()[assignment.kind[0], used]
        for each in (assignment.by_count, assignment.by_value)
    )
    figures = {name: float(values[0]) for name, values in run.expected().items()}
    severe: list[float | None] = [None] * len(used)
    chances: dict[str, float] = {}
    if states:
        outcome = run.damage().outcomes[0]
        per_curve = run.per_unit(outcome, used, run.site)[:, 0]
        of_states, listed = per_curve[:, :-1], states[1:] if run.model.annual else states
        figures |= dict(zip(outcome.columns, (by_count @ per_curve).tolist(), strict=True))
        chances = dict(zip(listed, (by_value @ of_states).tolist(), strict=True))
        severe = (of_states @ np.array(severe_states(states))[-len(listed) :]).tolist()
    shares = [
        CurveShare(*matched.names[index], matched.described[index], weight, own)
        for index, weight, own in zip(map(int, used), by_count.tolist(), severe, strict=True)
    ]
    weights = inventory.weights[inventory.profile].toarray()[0]
    likeliest = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    return Breakdown(
        {inventory.classes[index]: float(weights[index]) for index in likeliest},
        sorted(shares, key=lambda each: -each.weight),
        {key for each in shares for key in _assumed_by(each, matched)},
        [measure for measure, needed in assignment.needed_measures().items() if needed],
        chances,
        figures,
    )


def _assumed_by(share: CurveShare, matched: ClassCurves) -> tuple[str, ...]:
    if not (own := share.described):
        return ()
    parent = matched.described[matched.position[share.library, own.refines or own.id]]
    return (*own.given.stated, *(parent or own).given.stated)
