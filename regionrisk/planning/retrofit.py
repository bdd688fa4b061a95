"""Choose the buildings and options that save the most for a budget."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats, Ints
from regionrisk.engine.stored_model import StoredModel, reopen
from regionrisk.errors import InputError
from regionrisk.inventory.model import NO_AREA, Level
from regionrisk.parallel import Map, threads
from regionrisk.planning.benefits import Stakes
from regionrisk.planning.costs import UnitCost, chosen_costs, describe_costs, present_worth
from regionrisk.planning.goals import Goal, choose_goal, goals_of
from regionrisk.planning.knapsack import NO_OPTION, Choice, Knapsack
from regionrisk.planning.listing import buildings_in, guesses, listing
from regionrisk.results.store import Results
from regionrisk.results.wording import rounded
from regionrisk.words import suggest

log = logging.getLogger(__name__)

YEARS, DISCOUNT_RATE = 50.0, 0.03
_MULTIPLES = (0.05, 0.1, 0.25, 0.5, 0.75, 1.5, 2, 3, 4)


@dataclass(frozen=True, eq=False)
class Plan:
    objective: str
    label: str  # of the figure that `benefit` reduces
    currency: str
    budget: float
    cost: float
    benefit: float
    bound: float
    risk: float  # of all buildings, before the plan
    unmapped_share: float  # of that risk
    buildings: pa.Table  # the most benefit per cost first
    curve: pa.Table  # budget, benefit and bound
    notes: list[str]


def plan_retrofit(
    results: Results,
    budget: float,
    *,
    objective: str | None = None,
    time: str = "mean",
    options: Iterable[str] = (),
    costs: Mapping[str, UnitCost] | None = None,
    minimum_share: float = 0.0,
    level: str | None = None,
    years: float = YEARS,
    discount_rate: float = DISCOUNT_RATE,
) -> Plan:
    """Each area of `level` gets at least `minimum_share` of the budget, or all it can use."""
    require_budget(budget)
    unit_costs, worth = chosen_costs(options, costs or {}), present_worth(years, discount_rate)
    run = reopen(results)
    goal, areas = choose_goal(run, objective, time), _level(run, level, minimum_share)
    with threads() as map_:
        log.info("Weighing %d options for each building", len(unit_costs))
        stakes = Stakes(run, goal, unit_costs, map_)
        area, shares = _areas(stakes, areas, minimum_share)
        knapsack = Knapsack(stakes.cost, stakes.benefit, area)
        choice = knapsack.solve(budget, shares * budget)
        if choice is None:
            raise InputError(
                f"No plan was found that spends {minimum_share:.2%} of the budget in each area, as "
                "buildings come whole. Lower the minimum share, or raise the budget."
            )
        buildings = _listed(stakes, choice, worth if run.model.annual else 1.0, map_)
        others = np.setdiff1d(np.arange(len(run.inventory)), stakes.rows)
        rest = goal.of_buildings(run.subset(others), map_) if len(others) else np.zeros(0)
    risk = float(stakes.risk.sum() + rest.sum())
    unmapped = float(rest[run.inventory.column("mapped")[others] == 0].sum()) / (risk or 1)
    notes = [
        describe_costs(unit_costs, costs or {}),
        *_on_options(stakes, choice, budget, each_alone=len(unit_costs) > 1 and areas is None),
        *_on_buildings(stakes, choice, unmapped),
    ]
    if 0 < (useful := knapsack.useful.sum()) < budget:
        notes.append(f"No more than {rounded(useful)} can be spent to any good.")
    if run.model.annual:
        notes.append(
            f"Benefit-cost ratios count the repair cost avoided over {years:g} years, discounted "
            f"at {100 * discount_rate:g}% a year. They put no price on lives."
        )
    else:
        notes.append(
            "Benefits are those if this earthquake comes. Benefit-cost ratios count the repair "
            "cost avoided in it, and put no price on lives."
        )
    if short := int((knapsack.useful < shares * budget).sum()):
        notes.append(f"{short:,} areas cannot use their minimum share, and get all they can use.")
    notes += results.query("SELECT note FROM notes WHERE topic = 'validation'")[0].to_pylist()
    return Plan(
        *(goal.objective, goal.label, run.run["currency"], budget),
        *(choice.cost, choice.benefit, choice.bound, risk, unmapped),
        *(buildings, _curve(knapsack, budget, shares, choice), notes),
    )


def require_budget(budget: float) -> None:
    if not 0 < budget < math.inf:
        raise InputError(f"The budget {budget:g} cannot be used. Give a positive sum of money.")


def _level(run: StoredModel, name: str | None, share: float) -> Level | None:
    if not 0 <= share <= 1:
        raise InputError(f"The minimum share {share:g} cannot be used. Give a fraction, as 0.02.")
    levels = {each.name: each for each in run.inventory.levels}
    if not share:
        if name is not None:
            raise InputError("A level is for a minimum share. Give the share too.")
        return None
    if not levels:
        raise InputError(f"{run.results.path}: a minimum share needs areas. Run with [[areas]].")
    if name is None:
        return max(levels.values(), key=lambda each: len(each.areas))
    if name not in levels:
        raise InputError(f'{run.results.path}: there is no level "{name}". {suggest(name, levels)}')
    return levels[name]


def _areas(stakes: Stakes, level: Level | None, share: float) -> tuple[Ints | None, Floats]:
    """Number the areas that hold mapped buildings. Buildings in none have no minimum."""
    if level is None:
        return None, np.zeros(1)
    present, area = np.unique(level.of_building[stakes.rows], return_inverse=True)
    shares = np.where(present == NO_AREA, 0, share)
    if shares.sum() > 1 + 1e-9:
        count = np.count_nonzero(shares)
        raise InputError(
            f"{count:,} areas of the level {level.name} cannot each get {share:.2%} of the budget. "
            f"Give a share under {1 / count:.4g}, or name a level of larger areas."
        )
    return area, shares


def _listed(stakes: Stakes, choice: Choice, worth: float, map_: Map) -> pa.Table:
    rows = np.flatnonzero(choice.option != NO_OPTION)
    option = choice.option[rows]
    cost, benefit = stakes.cost[rows, option], stakes.benefit[rows, option]

    def avoided(goal: Goal | None) -> Floats:
        if goal is None or not len(rows):
            return np.full(len(rows), np.nan)
        if goal.objective == stakes.goal.objective:
            return benefit
        before, after = stakes.run.subset(rows), stakes.after(rows, option)
        return goal.of_buildings(before, map_) - goal.of_buildings(after, map_)

    goals, known = goals_of(stakes.run), stakes.run.inventory.rows.take(rows)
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
        "option": pa.array(stakes.options).take(option),
        **{name: pa.array(each, from_pandas=True) for name, each in figures.items()},
    }
    described = ("class", "class_source", "count", "occupants", "occupants_source")
    table = listing(stakes.run.inventory, rows, own, described)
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
    stakes: Stakes, choice: Choice, budget: float, *, each_alone: bool
) -> Iterator[str]:
    """One option often wins everywhere on its assumed price, so say how near the others come."""
    if not stakes.risk.any():
        yield f"The mapped buildings have no {stakes.goal.label} to avoid."
        return
    alone = {}
    for index, option in enumerate(stakes.options):
        cost, benefit = stakes.cost[:, index], stakes.benefit[:, index]
        if not benefit.any():
            yield f"The option {option} helps no building: the curves do not show its effect."
        elif each_alone:
            alone[option] = _gain_alone(cost, benefit, budget)
    if choice.benefit and len(alone) > 1:
        each = ", ".join(f"{option} {rounded(benefit)}" for option, benefit in alone.items())
        yield f"Spent on one option alone, the budget would avoid about: {each}."
    if not choice.benefit and len(helpful := stakes.cost[stakes.benefit > 0]):
        yield f"The cheapest option that does any good costs {rounded(helpful.min())}."


def _gain_alone(cost: Floats, benefit: Floats, budget: float) -> float:
    """Only the best buildings can be chosen, so a city's others need not be weighed."""
    best = np.argsort(-benefit * (cost <= budget) / cost)
    best = best[: 1 + np.searchsorted(cost[best].cumsum(), 2 * budget)]
    found = Knapsack(cost[best, None], benefit[best, None]).solve(budget, exact=False)
    return found.benefit if found else 0.0


def _on_buildings(stakes: Stakes, choice: Choice, unmapped: float) -> Iterator[str]:
    if unmapped:
        yield f"{unmapped:.0%} of the risk lies in unmapped stock, which no plan can list."
    if stakes.unpriced:
        yield f"{stakes.unpriced:,} mapped buildings have no value to price, and are left out."
    rows = np.flatnonzero(choice.option != NO_OPTION)
    sources = stakes.run.inventory.rows["class_source"].take(rows).to_numpy()
    if assumed := buildings_in(stakes, rows[sources == "assumed"]):
        yield (
            f"The class of {assumed:,.0f} of the listed buildings is assumed, so their benefits "
            "are averages over what they may be. Survey and assess each before spending on it."
        )
    yield from guesses(stakes, rows, stakes.benefit[rows, choice.option[rows]], "the benefit")
