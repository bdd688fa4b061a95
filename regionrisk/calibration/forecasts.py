"""Forecast a case's surveys as a run would, and score the forecasts against them."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.calibration.cases import Case
from regionrisk.calibration.surveys import DEATHS, LIMITS
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.engine.ranges import DrawnFates, has_fates
from regionrisk.errors import InputError
from regionrisk.loss.engine import FIELDS_PER_BLOCK
from regionrisk.loss.outcomes import find_zones
from regionrisk.parallel import ranges
from regionrisk.validation.scores import SCORED, Score, among_surveyed, score

FIELDS = 1000
_STATES = [f"p_{state}" for state in STATES_OF_SCALE["physical"][1:]]


class Scored(NamedTuple):
    earthquake: str
    survey: str
    quantity: str
    score: Score


def drawn_counts(case: Case, fields: int, seed: int) -> list[dict[str, Floats]]:
    """Return for each survey what its rows' buildings suffer, by quantity, row and field."""
    wanted = {*_STATES, *LIMITS, *DEATHS}
    outcomes = tuple(each for each in case.model.damage.outcomes if wanted & {*each.columns})
    model = replace(
        case.model, damage=replace(case.model.damage, outcomes=outcomes), fields=fields, seed=seed
    )
    if not has_fates(model):
        raise InputError("calibration.not_lognormal", library=next(iter(model.damage.libraries)))
    levels = [(each.row_of_building + 1, len(each.stock) + 1) for each in case.surveys]
    zones = find_zones(len(model.inventory), levels)
    source = DrawnFates(model, zones, case.sampler(fields, seed), np.zeros(fields, np.int64))
    source.redrawn.clear()
    blocks = [
        {name: zones.to_areas @ totals for name, totals in source(block).items() if name in wanted}
        for block in ranges(fields, FIELDS_PER_BLOCK)
    ]
    totals = {name: np.hstack([block[name] for block in blocks]) for name in blocks[0]}
    past = np.cumsum([totals.pop(name) for name in reversed(_STATES)], axis=0)[::-1]
    totals |= dict(zip(LIMITS, past, strict=False))
    ends = np.cumsum([1, *(count for _, count in levels)])
    return [
        {name: values[first + 1 : last] for name, values in totals.items()}
        for first, last in pairwise(ends)
    ]


def scores_of(case: Case, seed: int) -> list[Scored]:
    found = []
    for survey, drawn in zip(case.surveys, drawn_counts(case, FIELDS, seed), strict=True):
        for name, counts in survey.counts.items():
            quantity, known = "deaths" if name in DEATHS else name, ~np.isnan(counts)
            if quantity in SCORED:
                totals = drawn[name][known]
                if name not in DEATHS:
                    totals = among_surveyed(totals, survey.stock[known], survey.surveyed[known])
                scored = score(counts[known].sum(), totals.sum(axis=0))
                found.append(Scored(case.keys.name, survey.name, quantity, scored))
    return found
