"""What a plan sets out to save, and the columns of a run that measure it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.engine.outcomes import severe_states
from regionrisk.engine.stored_model import StoredModel
from regionrisk.errors import InputError
from regionrisk.figures import TIMES_OF_DAY
from regionrisk.loss.outcomes import Outcome, Response
from regionrisk.parallel import Map
from regionrisk.results.schema import in_areas
from regionrisk.words import Note, suggest

OBJECTIVES = ("lives", "loss", "severe")
TIMES = ("mean", "night", "day")


@dataclass(frozen=True)
class Goal:
    """The figure is the mean of `columns`, which differ only in their amounts."""

    objective: str
    columns: tuple[str, ...]
    label: Note  # of the figure, with its unit

    def outcome(self, run: StoredModel) -> Outcome:
        """Return the figure as an outcome of one column."""
        first, *others = run.damage(self.columns).outcomes
        column = next(i for i, name in enumerate(first.columns) if name in self.columns)
        responses = [
            Response(
                each.measure,
                partial(_one_column, each.at, column),
                each.after_both and partial(_one_column, each.after_both, column),
            )
            for each in first.responses
        ]
        amount = np.mean([each.amount for each in (first, *others)], axis=0)
        return replace(first, columns=("risk",), responses=responses, amount=amount, sampled=())

    def of_buildings(self, run: StoredModel, map_: Map = map) -> Floats:
        """Compute the figure for each row, through the same code as a run."""
        found, count = run.expected(self.columns, map_), run.inventory.column("count")
        return np.mean(
            [found[name] * (1 if in_areas(name) == name else count) for name in self.columns], 0
        )


def _one_column(at: Callable[..., Floats], column: int, *intensities: Floats) -> Floats:
    return at(*intensities)[:, [column]]


def choose_goal(run: StoredModel, objective: str | None, time: str = "mean") -> Goal:
    """With no objective, take the first that the run can measure."""
    for given, known in ((objective or OBJECTIVES[0], OBJECTIVES), (time, TIMES)):
        if given not in known:
            raise InputError("plan.unknown_choice", given=given, hint=suggest(given, known))
    goals = goals_of(run, time)
    goal = goals.get(objective or next(iter(goals), "loss"))
    if goal is None:
        raise InputError(f"plan.lacks_{objective or 'loss'}", path=run.results.path)
    if time != "mean" and (goal.objective != "lives" or run.model.annual):
        raise InputError("plan.time_unused")
    return goal


def goals_of(run: StoredModel, time: str = "mean") -> dict[str, Goal]:
    annual, rows, states = run.model.annual, run.inventory.rows, run.model.matched.sets[0].states
    period, currency = "_annual" if annual else "", run.results.text(run.run["currency"])
    times = TIMES_OF_DAY if time == "mean" else (time,)
    goals = [
        Goal(
            "lives",
            ("annual_deaths",) if annual else tuple(f"deaths_{when}" for when in times),
            Note(f"plan.deaths{period}", when=Note(f"plan.time_{time}")),
        ),
        Goal(
            "loss",
            ("annual_loss" if annual else "loss",),
            Note(f"plan.loss{period}", currency=currency),
        ),
    ]
    goals = [
        each
        for each in goals
        if each.columns[0] in rows.column_names and not rows[each.columns[0]].null_count
    ]
    if states:
        first = states[severe_states(states).index(True)]
        worst = Note("plan.or_worse", state=first)
        if first in ("extensive", "past_cp"):
            worst = Note(f"plan.worst_{first}")
        label = Note(f"plan.buildings{period}", states=worst)
        goals.append(Goal("severe", ("rate_severe" if annual else "severe",), label))
    return {each.objective: each for each in goals}
