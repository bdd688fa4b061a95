"""Rank buildings by how much a survey could improve the decision about them.

A survey tells the structure, era and height, and whether the ground storey is open. Money has a
price: the benefit of the last sum spent in a retrofit plan. A building's value of information is
the net benefit expected when its option is chosen after the survey, less that when chosen now.
"""

import logging
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from regionrisk.answer import Answer, Listing
from regionrisk.arrays import Floats, Ints
from regionrisk.curves.library import Traits
from regionrisk.engine.assignment import curves_by_class
from regionrisk.engine.class_curves import ClassCurves
from regionrisk.engine.stored_model import reopen
from regionrisk.errors import InputError
from regionrisk.inventory.vocabulary import REBUILD
from regionrisk.parallel import threads
from regionrisk.planning.benefits import Benefits, buildings_in, guesses, listing
from regionrisk.planning.costs import Costs, chosen_costs, describe_costs, read_budget, stated_costs
from regionrisk.planning.goals import choose_goal
from regionrisk.planning.knapsack import Knapsack
from regionrisk.results.export.delimited import write_csv
from regionrisk.results.staging import staged
from regionrisk.results.store import Opened, open_results
from regionrisk.words import Note

log = logging.getLogger(__name__)

BUDGET_SHARE = 0.05  # of the mapped value, where no budget is given
_SHOWN = 20
_FINDINGS = (
    *("storeys", "year", "structure", "open_ground_storey", "use", "occupants"),
    *("concrete_mpa", "steel_mpa"),
)
_BUILDINGS_PER_PIECE = 10_000
_ROUNDING = 1e-9
_SEARCH_STEPS = (0.6, 0.1, 0.017, 0.003)  # of ln(the price of money), six either way


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurveyPlan(Answer):
    """`table` lists the buildings in the order to visit them."""

    buildings: pa.Table  # the rows of `table`
    added_benefit: float  # to the retrofit that follows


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


def plan_survey(
    results: Opened,
    count: int,
    *,
    budget: float | str | None = None,
    objective: str | None = None,
    time: str = "mean",
    options: Iterable[str] = (),
    costs: Costs = None,
    out: str | os.PathLike[str] | None = None,
) -> SurveyPlan:
    """Choose the `count` buildings whose survey could most improve the decision about them.

    `budget` is that of the retrofit to follow, and the other options are as in `plan_retrofit`.
    `out` is a folder for a sheet to fill in.

    >>> plan_survey(results, 3).table["rank"].tolist()
    [1, 2, 3]
    """
    if count < 1:
        raise InputError("plan.bad_count", count=count)
    budget, stated = None if budget is None else read_budget(budget), stated_costs(costs)
    unit_costs, run = chosen_costs(options, stated), reopen(open_results(results))
    goal = choose_goal(run, objective, time)
    with threads() as map_:
        log.info(Note("plan.weighing_surveys"))
        benefits = Benefits(run, goal, unit_costs, map_)
        inventory = benefits.run.inventory
        money = budget or BUDGET_SHARE * float(inventory.column("value").sum())
        choice = Knapsack(benefits.cost, benefits.benefit_within(money)).solve(money, exact=False)
        assert choice is not None
        found = information(benefits, choice.margin, money)
        rows = ranking(benefits, found)
        rows = rows[: max(1, np.searchsorted(_visits(benefits)[rows].cumsum(), count, "right"))]
        added = added_benefit(benefits, rows, choice.margin, money)
    known = inventory.rows.take(rows)
    own = {
        "rank": np.arange(1, len(rows) + 1),
        "id": known["id"],
        "value_of_information": found.value[rows],
        "chance_of_change": found.chance_of_change[rows],
        "option_now": pa.array(("none", *benefits.options)).take(found.option_now[rows]),
        "risk": benefits.risk[rows],
        "unknown": [", ".join(_unknown(each)) for each in known.to_pylist()],
    }
    gain = Note(
        "plan.survey_gain",
        count=buildings_in(benefits, rows),
        added=added,
        benefit=choice.benefit,
        budget=money,
        currency=run.results.text(run.run["currency"]),
        assumed=None if budget else Note("plan.assumed_budget", share=BUDGET_SHARE),
    )
    notes = [
        Note("plan.survey_unit", label=goal.label),
        describe_costs(unit_costs, stated),
        *guesses(benefits, rows, found.value[rows], Note("plan.the_information")),
    ]
    if settled := int((found.value[rows] == 0).sum()):
        notes.append(Note("plan.settled", count=settled))
    buildings = listing(inventory, rows, own, ("occupants", "class", "count"))
    return SurveyPlan(
        listing=Listing.of_arrow(buildings),
        shown=[Listing.of_arrow(buildings.select(range(8)), digits="rounded", head=_SHOWN)],
        lead=[gain],
        notes=notes,
        files=[] if out is None else [_write_sheet(buildings, Path(out))],
        buildings=buildings,
        added_benefit=added,
    )


def _write_sheet(buildings: pa.Table, folder: Path) -> Path:
    """Write a sheet whose empty columns, once filled in, a scenario reads as a survey."""
    path = folder / "survey.csv"
    if path.exists():
        raise InputError("plan.sheet_exists", path=path)
    sheet = buildings.select(["rank", "id", "lon", "lat"])
    for name in _FINDINGS:
        sheet = sheet.append_column(name, pa.nulls(len(sheet), pa.string()))
    with staged(folder) as scratch:
        write_csv(scratch / path.name, sheet, encoding="utf-8-sig")
    return path


def ranking(benefits: Benefits, found: Information) -> Ints:
    visits = _visits(benefits)
    return np.lexsort((-benefits.risk / visits, -found.value / visits))


def _visits(benefits: Benefits) -> Floats:
    """A row that stands for several buildings takes as many visits."""
    return benefits.run.inventory.column("count").clip(min=1)


def _unknown(row: dict[str, Any]) -> list[str]:
    sourced = ("storeys", "year", "structure", "occupants")
    names = [each for each in sourced if row[f"{each}_source"] == "assumed"]
    return [*names, "open_ground_storey"] if row["open_ground_storey"] is None else names


def information(benefits: Benefits, margin: float, budget: float = math.inf) -> Information:
    """`margin` is the benefit that one unit of money brings elsewhere."""
    everyone = np.arange(len(benefits.rows))
    value, change = np.zeros((2, len(everyone)))
    now = np.zeros(len(everyone), np.int64)
    for rows, chance, gain, cost in _prospects(benefits, everyone, budget):
        net = gain - margin * cost
        expected, rounding = net.sum(axis=2), _ROUNDING * benefits.risk[rows]
        # The building that sets the price of money has two options that tie. It takes the greater.
        is_best = expected >= expected.max(axis=0) - rounding
        now[rows] = np.where(is_best, gain.sum(axis=2), -np.inf).argmax(axis=0)
        regret = net.max(axis=0) - net[now[rows], np.arange(len(rows))]
        regret[regret <= rounding[:, None]] = 0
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
