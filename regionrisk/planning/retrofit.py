"""Choose the buildings and options that save the most for a budget."""

import logging
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from regionrisk.answer import Answer, Listing
from regionrisk.arrays import Floats, Ints
from regionrisk.engine.stored_model import StoredModel, reopen
from regionrisk.errors import InputError
from regionrisk.inventory.model import NO_AREA, Level
from regionrisk.parallel import Map, threads
from regionrisk.planning.benefits import Benefits, buildings_in, guesses, listing
from regionrisk.planning.costs import (
    Costs,
    chosen_costs,
    describe_costs,
    present_worth,
    read_budget,
    stated_costs,
)
from regionrisk.planning.goals import Goal, choose_goal, goals_of
from regionrisk.planning.knapsack import NO_OPTION, Choice, Knapsack
from regionrisk.results.export.delimited import write_csv
from regionrisk.results.staging import staged
from regionrisk.results.store import Opened, open_results
from regionrisk.words import SKILL, VALIDATION, Note, Text, joined, suggest

log = logging.getLogger(__name__)

YEARS, DISCOUNT_RATE = 50.0, 0.03
_SHOWN = 10
_FILES = ("plan.csv", "curve.csv", "curve.png")
_MULTIPLES = (0.05, 0.1, 0.25, 0.5, 0.75, 1.5, 2, 3, 4)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RetrofitPlan(Answer):
    """`table` lists the buildings, the most benefit per cost first. Money is in `currency`."""

    objective: str
    label: Note  # names the figure that `benefit` reduces, and its unit
    currency: str
    budget: float
    cost: float
    benefit: float
    bound: float  # the benefit that no plan can pass
    risk: float  # of all buildings, before the plan
    unmapped_share: float  # of that risk
    buildings: pa.Table  # the rows of `table`
    curve: pa.Table  # budget, benefit and bound


def plan_retrofit(
    results: Opened,
    budget: float | str,
    *,
    objective: str | None = None,
    time: str = "mean",
    options: Iterable[str] = (),
    costs: Costs = None,
    minimum_share: float = 0.0,
    level: str | None = None,
    years: float = YEARS,
    discount_rate: float = DISCOUNT_RATE,
    out: str | os.PathLike[str] | None = None,
) -> RetrofitPlan:
    """Choose the buildings and options that save the most for a budget in the run's currency.

    `objective` is lives, loss or severe, and `time` mean, night or day. `options` are among straps,
    cfrp, walls and rebuild. `costs` replaces their assumed costs, as `{"walls": 0.35}` of the value
    or `{"walls": "120/m2"}`. Each area of `level` gets at least `minimum_share` of the budget, or
    all it can use. `years` and `discount_rate` are for annual runs. `out` is a folder for the plan
    and its curve.

    >>> plan = plan_retrofit(results, budget=2e5, options=["walls"], costs={"walls": "50/m2"})
    >>> len(plan.table), plan.cost, plan.objective
    (4, 200000.0, 'lives')
    """
    results, budget, stated = open_results(results), read_budget(budget), stated_costs(costs)
    unit_costs, worth = chosen_costs(options, stated), present_worth(years, discount_rate)
    run = reopen(results)
    goal, areas = choose_goal(run, objective, time), _level(run, level, minimum_share)
    with threads() as map_:
        log.info(Note("plan.weighing", count=len(unit_costs)))
        benefits = Benefits(run, goal, unit_costs, map_)
        area, shares = _areas(benefits, areas, minimum_share)
        knapsack = Knapsack(benefits.cost, benefits.benefit, area)
        choice = knapsack.solve(budget, shares * budget)
        if choice is None:
            raise InputError("plan.no_plan", share=minimum_share)
        buildings = _listed(benefits, choice, worth if run.model.annual else 1.0, map_)
        others = np.setdiff1d(np.arange(len(run.inventory)), benefits.rows)
        rest = goal.of_buildings(run.subset(others), map_) if len(others) else np.zeros(0)
    risk = float(benefits.risk.sum() + rest.sum())
    unmapped = float(rest[run.inventory.column("mapped")[others] == 0].sum()) / (risk or 1)
    notes = [
        describe_costs(unit_costs, stated),
        *_on_options(benefits, choice, budget, each_alone=len(unit_costs) > 1 and areas is None),
        *_on_buildings(benefits, choice, unmapped),
    ]
    if 0 < (useful := knapsack.useful.sum()) < budget:
        notes.append(Note("plan.most_useful", useful=useful))
    if run.model.annual:
        notes.append(Note("plan.annual_ratios", years=years, percent=100 * discount_rate))
    else:
        notes.append(Note("plan.scenario_ratios"))
    if short := int((knapsack.useful < shares * budget).sum()):
        notes.append(Note("plan.areas_short", count=short))
    notes += [
        joined([note], " ") for topic, note in results.notes() if topic in (SKILL, VALIDATION)
    ]
    plan = RetrofitPlan(
        listing=Listing.of_arrow(buildings),
        notes=notes,
        objective=goal.objective,
        label=goal.label,
        currency=run.run["currency"],
        budget=budget,
        cost=choice.cost,
        benefit=choice.benefit,
        bound=choice.bound,
        risk=risk,
        unmapped_share=unmapped,
        buildings=buildings,
        curve=_curve(knapsack, budget, shares, choice),
    )
    currency = results.text(plan.currency)
    files = () if out is None else _write(plan, currency, Path(out))
    return replace(plan, lead=list(_account(plan, currency)), shown=_shown(plan), files=files)


def _account(plan: RetrofitPlan, currency: Text | None) -> Iterator[Note]:
    by_option = plan.buildings.group_by("option").aggregate([("count", "sum")])
    counts = by_option.sort_by([("count_sum", "descending")]).to_pylist()
    if not counts:
        yield Note("plan.nothing_fits")
        return
    total = sum(row["count_sum"] for row in counts)
    options = [
        Note("plan.option_count", option=row["option"], count=row["count_sum"]) for row in counts
    ]
    yield Note(
        "plan.spent",
        count=total,
        options=options,
        cost=plan.cost,
        budget=plan.budget,
        currency=currency,
    )
    yield Note(
        "plan.avoided",
        benefit=plan.benefit,
        risk=plan.risk,
        label=plan.label,
        share=plan.benefit / plan.risk,
        gap=1 - plan.benefit / plan.bound,
    )
    ratios = plan.buildings["benefit_cost_ratio"]
    if not ratios.null_count:
        ratio = ratios.to_numpy() @ plan.buildings["cost"].to_numpy() / plan.cost
        yield Note("plan.ratio", ratio=ratio)


def _shown(plan: RetrofitPlan) -> list[Text | Listing]:
    if not len(plan.buildings):
        return []
    best = plan.buildings.select(["id", "option", "cost", "benefit", "benefit_cost_ratio", "class"])
    return [
        Listing.of_arrow(best, digits="rounded", head=_SHOWN),
        "",
        Note("plan.by_budget", label=plan.label),
        Listing.of_arrow(plan.curve.slice(1), digits="rounded"),
    ]


def _write(plan: RetrofitPlan, currency: Text | None, folder: Path) -> list[Path]:
    from regionrisk.report.plots.runs import plot_benefit
    from regionrisk.report.plots.style import save_figure

    with staged(folder) as scratch:
        buildings, curve, picture = (scratch / name for name in _FILES)
        write_csv(buildings, plan.buildings, encoding="utf-8-sig")
        write_csv(curve, plan.curve, encoding="utf-8-sig")
        save_figure(plot_benefit(plan.curve, plan.budget, plan.label, currency), picture)
    return [folder / name for name in _FILES]


def _level(run: StoredModel, name: str | None, share: float) -> Level | None:
    if not 0 <= share <= 1:
        raise InputError("plan.bad_share", share=share)
    levels = {each.name: each for each in run.inventory.levels}
    if not share:
        if name is not None:
            raise InputError("plan.level_without_share")
        return None
    if not levels:
        raise InputError("plan.share_needs_areas", path=run.results.path)
    if name is None:
        return max(levels.values(), key=lambda each: len(each.areas))
    if name not in levels:
        raise InputError(
            "plan.unknown_level", path=run.results.path, name=name, hint=suggest(name, levels)
        )
    return levels[name]


def _areas(benefits: Benefits, level: Level | None, share: float) -> tuple[Ints | None, Floats]:
    """Number the areas that hold mapped buildings. Buildings in none have no minimum."""
    if level is None:
        return None, np.zeros(1)
    present, area = np.unique(level.of_building[benefits.rows], return_inverse=True)
    shares = np.where(present == NO_AREA, 0, share)
    if shares.sum() > 1 + 1e-9:
        count = np.count_nonzero(shares)
        raise InputError(
            "plan.shares_too_large", count=count, level=level.name, share=share, most=1 / count
        )
    return area, shares


def _listed(benefits: Benefits, choice: Choice, worth: float, map_: Map) -> pa.Table:
    rows = np.flatnonzero(choice.option != NO_OPTION)
    option = choice.option[rows]
    cost, benefit = benefits.cost[rows, option], benefits.benefit[rows, option]

    def avoided(goal: Goal | None) -> Floats:
        if goal is None or not len(rows):
            return np.full(len(rows), np.nan)
        if goal.objective == benefits.goal.objective:
            return benefit
        before, after = benefits.run.subset(rows), benefits.after(rows, option)
        return goal.of_buildings(before, map_) - goal.of_buildings(after, map_)

    goals, known = goals_of(benefits.run), benefits.run.inventory.rows.take(rows)
    loss, lives = avoided(goals.get("loss")), avoided(goals.get("lives"))
    figures = {
        "cost": cost,
        "benefit": benefit,
        "benefit_cost_ratio": loss * worth / cost,
        "loss_avoided": loss,
        "deaths_avoided": lives,
    }
    own = {
        "id": known["id"],
        "option": pa.array(benefits.options).take(option),
        **{name: pa.array(each, from_pandas=True) for name, each in figures.items()},
    }
    described = ("class", "class_source", "count", "occupants", "occupants_source")
    table = listing(benefits.run.inventory, rows, own, described)
    return table.take(np.argsort(-benefit / cost, kind="stable"))


def _curve(knapsack: Knapsack, budget: float, shares: Floats, choice: Choice) -> pa.Table:
    """The other budgets' plans are the rounded ones, which the solver has not improved."""
    rows = [{"budget": 0.0, "benefit": 0.0, "bound": 0.0}]
    reach = min(budget, float(knapsack.useful.sum())) or budget
    for amount in sorted({budget, *(reach * each for each in _MULTIPLES)}):
        found = choice if amount == budget else knapsack.solve(amount, shares * amount, exact=False)
        if found is not None:
            # Without floors, a plan for less money is a plan for more too.
            benefit = found.benefit if shares.any() else max(found.benefit, rows[-1]["benefit"])
            rows.append({"budget": amount, "benefit": benefit, "bound": found.bound})
    return pa.Table.from_pylist(rows)


def _on_options(
    benefits: Benefits, choice: Choice, budget: float, *, each_alone: bool
) -> Iterator[Note]:
    """One option often wins everywhere on its assumed price, so say how near the others come."""
    if not benefits.risk.any():
        yield Note("plan.nothing_to_avoid", label=benefits.goal.label)
        return
    alone = {}
    for index, option in enumerate(benefits.options):
        cost, benefit = benefits.cost[:, index], benefits.benefit[:, index]
        if not benefit.any():
            yield Note("plan.useless_option", option=option)
        elif each_alone:
            alone[option] = _gain_alone(cost, benefit, budget)
    if choice.benefit and len(alone) > 1:
        each = [
            Note("plan.option_benefit", option=name, benefit=gain) for name, gain in alone.items()
        ]
        yield Note("plan.options_alone", benefits=each)
    if not choice.benefit and len(helpful := benefits.cost[benefits.benefit > 0]):
        yield Note("plan.cheapest", cost=helpful.min())


def _gain_alone(cost: Floats, benefit: Floats, budget: float) -> float:
    """Only the best buildings can be chosen, so a city's others need not be weighed."""
    best = np.argsort(-benefit * (cost <= budget) / cost)
    best = best[: 1 + np.searchsorted(cost[best].cumsum(), 2 * budget)]
    found = Knapsack(cost[best, None], benefit[best, None]).solve(budget, exact=False)
    return found.benefit if found else 0.0


def _on_buildings(benefits: Benefits, choice: Choice, unmapped: float) -> Iterator[Note]:
    if unmapped:
        yield Note("plan.unmapped_risk", share=unmapped)
    if benefits.unpriced:
        yield Note("plan.unpriced", count=benefits.unpriced)
    rows = np.flatnonzero(choice.option != NO_OPTION)
    sources = benefits.run.inventory.rows["class_source"].take(rows).to_numpy()
    if assumed := buildings_in(benefits, rows[sources == "assumed"]):
        yield Note("plan.assumed_classes", count=assumed)
    yield from guesses(
        benefits, rows, benefits.benefit[rows, choice.option[rows]], Note("plan.the_benefit")
    )
