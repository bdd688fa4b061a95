"""What it is worth to know a building before choosing its retrofit.

A survey tells the structure, era and height, and whether the ground storey is open. Money has a
price: the benefit of the last sum spent in a retrofit plan. A building's value of information is
the net benefit expected when its option is chosen after the survey, less that when chosen now.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.curves.library import Traits
from regionrisk.engine.assignment import curves_by_class
from regionrisk.engine.class_curves import ClassCurves
from regionrisk.inventory.vocabulary import REBUILD
from regionrisk.planning.benefits import Benefits

_BUILDINGS_PER_PIECE = 10_000
_ROUNDING = 1e-9
_SEARCH_STEPS = (0.6, 0.1, 0.017, 0.003)  # of ln(the price of money), six either way


@dataclass(frozen=True, eq=False)
class Information:
    """By building."""

    value: Floats
    chance_of_change: Floats
    option_now: Ints  # 0 for none, then the options from 1


class _Prospects(NamedTuple):
    """Gain and cost run by option (none first), building and finding, times its chance."""

    rows: Ints
    chance: Floats
    gain: Floats
    cost: Floats


def information(benefits: Benefits, margin: float, budget: float = math.inf) -> Information:
    """`margin` is the benefit that one unit of money brings elsewhere."""
    everyone = np.arange(len(benefits.rows))
    value, change = np.zeros((2, len(everyone)))
    now = np.zeros(len(everyone), np.int64)
    for rows, chance, gain, cost in _prospects(benefits, everyone, budget):
        net = gain - margin * cost
        now[rows] = net.sum(axis=2).argmax(axis=0)
        regret = net.max(axis=0) - net[now[rows], np.arange(len(rows))]
        regret[regret <= _ROUNDING * benefits.risk[rows, None]] = 0
        value[rows], change[rows] = regret.sum(axis=1), (chance * (regret > 0)).sum(axis=1)
    return Information(value, change.clip(max=1), now)


def added_benefit(benefits: Benefits, surveyed: Ints, margin: float, budget: float) -> float:
    """Return what surveying these buildings adds to the relaxed plan, which may buy part of one.

    It is less than the sum of their values, as their findings compete for one budget. The relaxed
    plan gains the least, over all prices of money, of the budget's worth plus the net benefits.
    """
    benefit = benefits.benefit_within(budget)

    def bounds(prices: Floats, known: Ints) -> Floats:
        gain, cost = (np.delete(each, known, axis=0) for each in (benefit, benefits.cost))
        total = prices * budget + [(gain - p * cost).max(axis=1, initial=0).sum() for p in prices]
        for each in _prospects(benefits, known, budget):
            total += [(each.gain - p * each.cost).max(axis=0).sum() for p in prices]
        return total

    (before,), price = bounds(np.array([margin]), surveyed[:0]), margin
    for step in _SEARCH_STEPS:
        prices = price * np.exp(step * np.arange(-6, 7))
        after = bounds(prices, surveyed)
        price = prices[after.argmin()]
    added = float(after.min() - before)
    return added if added > _ROUNDING * before else 0.0


def _prospects(benefits: Benefits, wanted: Ints, budget: float) -> Iterator[_Prospects]:
    """An option that the budget could not buy for a building brings nothing."""
    inventory, assignment = benefits.run.inventory, benefits.assignment
    for index in np.unique(assignment.traits_id[wanted]):
        traits, members = assignment.traits[index], wanted[assignment.traits_id[wanted] == index]
        classes = np.unique(inventory.weights[np.unique(inventory.profile[members])].indices)
        of_finding, chance, curves = _findings(
            assignment.matched, traits, classes, benefits.options
        )
        used = np.flatnonzero(curves.any(axis=(0, 1)))
        per_unit = benefits.per_unit(used)
        saving = (curves[:1] - curves)[..., used]  # by option, finding and curve
        for rows in np.array_split(members, 1 + len(members) // _BUILDINGS_PER_PIECE):
            sites, site = np.unique(benefits.site[rows], return_inverse=True)
            saved = (per_unit[sites] @ saving.swapaxes(1, 2))[:, site]
            by_count, by_value = (
                each[inventory.profile[rows]][:, of_finding].toarray() * chance
                for each in (inventory.weights, inventory.value_weights)
            )
            # A finding of more storeys brings more people and a higher cost, as it does value.
            gain = (
                saved * (by_count if benefits.by_count else by_value) * benefits.amount[rows, None]
            )
            whole = np.pad(benefits.cost[rows].T, ((1, 0), (0, 0)))[..., None]
            yield _Prospects(rows, by_count, gain * (whole <= budget), whole * by_value)


def open_chance(matched: ClassCurves) -> Floats:
    """Return each class's chance of an open ground storey; NaN where its curves do not ask."""
    # Only curves that refine no other say what ground storey they assume.
    curves = curves_by_class(matched, Traits())
    stated = [each and each.given.open_ground_storey for each in matched.described]
    is_open, asked = (
        curves @ np.array([each in answers for each in stated], float)
        for answers in ((True,), (True, False))
    )
    return np.divide(is_open, asked, out=np.full(len(asked), np.nan), where=asked > 0)


def _findings(
    matched: ClassCurves, traits: Traits, classes: Ints, options: Sequence[str]
) -> tuple[Ints, Floats, Floats]:
    """Return each finding's class, its chance within that class, and its curves' weights.

    The weights run by option (as it stands first), finding and curve.
    """
    chances = {traits.open_ground_storey: np.ones(len(classes))}
    if traits.open_ground_storey is None:
        chance = open_chance(matched)[classes]
        asked = ~np.isnan(chance)
        chances = {None: 1.0 * ~asked, True: np.where(asked, chance, 0)}
        chances[False] = np.where(asked, 1 - chance, 0)
    parts, upgrades = [], [REBUILD] * len(options) if traits.upgrade == REBUILD else options
    for answer, chance in chances.items():
        found, possible = traits._replace(open_ground_storey=answer), classes[chance > 0]
        curves = [
            curves_by_class(matched, found._replace(upgrade=option))[possible].toarray()
            for option in (traits.upgrade, *upgrades)
        ]
        parts.append((possible, chance[chance > 0], np.array(curves)))
    of_finding, chance, weights = zip(*parts, strict=True)
    return np.concatenate(of_finding), np.concatenate(chance), np.concatenate(weights, axis=1)
