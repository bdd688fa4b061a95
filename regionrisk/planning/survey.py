"""Rank buildings by how much a survey could improve the decision about them."""

import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.answer import Answer, Listing
from regionrisk.arrays import Floats, Ints
from regionrisk.engine.stored_model import reopen
from regionrisk.errors import InputError
from regionrisk.parallel import threads
from regionrisk.planning.benefits import Benefits
from regionrisk.planning.costs import Costs, chosen_costs, describe_costs, read_budget, stated_costs
from regionrisk.planning.goals import choose_goal
from regionrisk.planning.information import Information, added_benefit, information
from regionrisk.planning.knapsack import Knapsack
from regionrisk.planning.listing import buildings_in, guesses, listing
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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurveyPlan(Answer):
    """`table` lists the buildings in the order to visit them."""

    buildings: pa.Table  # the rows of `table`
    added_benefit: float  # to the retrofit that follows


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
    assumed = None if budget else Note("plan.assumed_budget", share=BUDGET_SHARE)
    currency = run.results.text(run.run["currency"])
    notes = [
        Note("plan.survey_unit", label=goal.label),
        Note(
            "plan.survey_gain",
            count=buildings_in(benefits, rows),
            added=added,
            benefit=choice.benefit,
            budget=money,
            currency=currency,
            assumed=assumed,
        ),
        describe_costs(unit_costs, stated),
        *guesses(benefits, rows, found.value[rows], Note("plan.the_information")),
    ]
    if settled := int((found.value[rows] == 0).sum()):
        notes.append(Note("plan.settled", count=settled))
    buildings = listing(inventory, rows, own, ("occupants", "class", "count"))
    return SurveyPlan(
        listing=Listing.of_arrow(buildings),
        shown=[Listing.of_arrow(buildings.select(range(8)), digits="rounded", head=_SHOWN)],
        lead=notes[1:2],
        notes=[notes[0], *notes[2:]],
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
