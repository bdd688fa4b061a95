"""Rank buildings by how much a survey could improve the decision about them."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats, Ints
from regionrisk.engine.stored_model import reopen
from regionrisk.errors import InputError
from regionrisk.parallel import threads
from regionrisk.planning.benefits import Stakes
from regionrisk.planning.costs import UnitCost, chosen_costs, describe_costs
from regionrisk.planning.goals import choose_goal
from regionrisk.planning.information import Information, added_benefit, information
from regionrisk.planning.knapsack import Knapsack
from regionrisk.planning.listing import buildings_in, guesses, listing
from regionrisk.planning.retrofit import require_budget
from regionrisk.results.export.delimited import write_csv
from regionrisk.results.staging import staged
from regionrisk.results.store import Results
from regionrisk.results.wording import rounded

log = logging.getLogger(__name__)

BUDGET_SHARE = 0.05  # of the mapped value, where no budget is given
_FINDINGS = (
    *("storeys", "year", "structure", "open_ground_storey", "use", "occupants"),
    *("concrete_mpa", "steel_mpa"),
)


@dataclass(frozen=True, eq=False)
class SurveyPlan:
    buildings: pa.Table  # in the order to visit them
    added_benefit: float  # to the retrofit that follows
    notes: list[str]


def plan_survey(
    results: Results,
    count: int,
    *,
    budget: float | None = None,
    objective: str | None = None,
    time: str = "mean",
    options: Iterable[str] = (),
    costs: Mapping[str, UnitCost] | None = None,
) -> SurveyPlan:
    if count < 1:
        raise InputError(f"{count} buildings cannot be surveyed. Give a count of 1 or more.")
    if budget is not None:
        require_budget(budget)
    unit_costs, run = chosen_costs(options, costs or {}), reopen(results)
    goal = choose_goal(run, objective, time)
    with threads() as map_:
        log.info("Weighing what each building may turn out to be")
        stakes = Stakes(run, goal, unit_costs, map_)
        inventory = stakes.run.inventory
        money = budget or BUDGET_SHARE * float(inventory.column("value").sum())
        choice = Knapsack(stakes.cost, stakes.benefit_within(money)).solve(money, exact=False)
        assert choice is not None
        found = information(stakes, choice.margin, money)
        rows = ranking(stakes, found)
        rows = rows[: max(1, np.searchsorted(_visits(stakes)[rows].cumsum(), count, "right"))]
        added = added_benefit(stakes, rows, choice.margin, money)
    known = inventory.rows.take(rows)
    own = {
        "rank": np.arange(1, len(rows) + 1),
        "id": known["id"],
        "value_of_information": found.value[rows],
        "chance_of_change": found.chance_of_change[rows],
        "option_now": pa.array(("none", *stakes.options)).take(found.option_now[rows]),
        "risk": stakes.risk[rows],
        "unknown": [", ".join(_unknown(each)) for each in known.to_pylist()],
    }
    assumed = "" if budget else f" (assumed: {BUDGET_SHARE:.0%} of the mapped value)"
    notes = [
        f"Risk and the value of information are in {goal.label}.",
        f"Surveying these {buildings_in(stakes, rows):,.0f} buildings is expected to add about "
        f"{rounded(added)} to the {rounded(choice.benefit)} that a retrofit budget of "
        f"{rounded(money)} {run.run['currency']}{assumed} avoids.",
        describe_costs(unit_costs, costs or {}),
        *guesses(stakes, rows, found.value[rows], "the value of information"),
    ]
    if settled := int((found.value[rows] == 0).sum()):
        notes.append(
            f"No finding would change the decision on the last {settled:,}, which go by risk alone."
        )
    return SurveyPlan(listing(inventory, rows, own, ("occupants", "class", "count")), added, notes)


def write_sheet(plan: SurveyPlan, folder: Path) -> Path:
    """Write a sheet whose empty columns, once filled in, a scenario reads as a survey."""
    path = folder / "survey.csv"
    if path.exists():
        raise InputError(f"{path}: it exists, and may hold findings. Name another folder.")
    sheet = plan.buildings.select(["rank", "id", "lon", "lat"])
    for name in _FINDINGS:
        sheet = sheet.append_column(name, pa.nulls(len(sheet), pa.string()))
    with staged(folder) as scratch:
        write_csv(scratch / path.name, sheet, encoding="utf-8-sig")
    return path


def ranking(stakes: Stakes, found: Information) -> Ints:
    visits = _visits(stakes)
    return np.lexsort((-stakes.risk / visits, -found.value / visits))


def _visits(stakes: Stakes) -> Floats:
    """A row that stands for several buildings takes as many visits."""
    return stakes.run.inventory.column("count").clip(min=1)


def _unknown(row: dict[str, Any]) -> list[str]:
    sourced = ("storeys", "year", "structure", "occupants")
    names = [each for each in sourced if row[f"{each}_source"] == "assumed"]
    return names + ["open_ground_storey"] * (row["open_ground_storey"] is None)
