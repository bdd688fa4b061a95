"""What each mapped building stands to lose under each option, and how a plan lists it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.engine.assignment import Assignment, assign
from regionrisk.engine.stored_model import StoredModel
from regionrisk.errors import InputError
from regionrisk.inventory.model import Inventory
from regionrisk.loss.outcomes import group_buildings
from regionrisk.parallel import Map
from regionrisk.planning.costs import UnitCost, cost_of_options
from regionrisk.planning.goals import Goal
from regionrisk.results.schema import free_name
from regionrisk.scenario.what_if import with_upgrades
from regionrisk.words import Note

_GROUPS_PER_PIECE = 20_000
_LEAST_GAIN = 1e-6  # of a building's risk: anything less is rounding


class Benefits:
    """The cost and benefit of each option for each mapped building.

    A curve is integrated over the shaking once for each site, whichever options need it.
    """

    def __init__(
        self, whole: StoredModel, goal: Goal, costs: Mapping[str, UnitCost], map_: Map = map
    ) -> None:
        mapped = whole.inventory.column("mapped").astype(bool)
        cost = cost_of_options(whole.inventory, costs)
        self.rows = np.flatnonzero(mapped & (cost > 0).all(axis=1))
        self.unpriced = int(mapped.sum()) - len(self.rows)
        if not len(self.rows):
            raise InputError("plan.no_values", path=whole.results.path)
        self.run, self.goal, self.options = whole.subset(self.rows), goal, tuple(costs)
        self.cost = cost[self.rows]  # by building and option
        self.by_count = goal.objective == "severe"  # or else classes weigh by their value
        self._map, self._outcome = map_, goal.outcome(self.run)
        self.amount = self._outcome.amount
        self._sites, self.site = np.unique(self.run.site, return_inverse=True)
        self._per_unit: dict[int, Floats] = {}

    def per_unit(self, curves: Ints) -> Floats:
        """Return the risk per unit amount, by site and curve."""
        new = np.array([each for each in curves.tolist() if each not in self._per_unit], int)
        found = self.run.per_unit(self._outcome, new, self._sites, self._map)
        self._per_unit |= dict(zip(new.tolist(), found[..., 0], strict=True))
        return np.column_stack([self._per_unit[each] for each in curves.tolist()])

    @cached_property
    def assignment(self) -> Assignment:
        return assign(self.run.inventory, self.run.model.matched)

    @cached_property
    def risk(self) -> Floats:
        return self._risk(self.assignment)

    @cached_property
    def benefit(self) -> Floats:
        """By building and option. It is zero where an option does no good."""
        inventory, matched = self.run.inventory, self.run.model.matched
        upgraded = (
            assign(with_upgrades(inventory, np.full(len(inventory), option, object)), matched)
            for option in self.options
        )
        saved = self.risk[:, None] - np.column_stack([self._risk(each) for each in upgraded])
        return np.where(saved > _LEAST_GAIN * self.risk[:, None], saved, 0)

    def benefit_within(self, budget: float) -> Floats:
        return np.where(self.cost <= budget, self.benefit, 0)

    def _risk(self, assignment: Assignment) -> Floats:
        used = assignment.used()
        shares = (assignment.by_count if self.by_count else assignment.by_value)[:, used]
        per_unit, groups = self.per_unit(used), group_buildings(self.site, assignment.kind)

        def of_piece(piece: Ints) -> Floats:
            own: sparse.csr_array = shares[groups.profile[piece]]
            own.data *= per_unit[np.repeat(groups.site[piece], np.diff(own.indptr)), own.indices]
            return own.sum(axis=1)

        count = len(groups.site)
        pieces = np.array_split(np.arange(count), 1 + count // _GROUPS_PER_PIECE)
        return self.amount * np.concatenate(list(self._map(of_piece, pieces)))[groups.of_building]

    def after(self, rows: Ints, option: Ints) -> StoredModel:
        """Return these buildings with an option each, as a what-if would run them."""
        chosen = self.run.subset(rows)
        actions = np.array(self.options, object)[option]
        return replace(chosen, inventory=with_upgrades(chosen.inventory, actions))


def listing(
    inventory: Inventory, rows: Ints, own: Mapping[str, Any], described: Sequence[str]
) -> pa.Table:
    """Follow a plan's own columns with these of the buildings, their areas and their place."""
    known, taken = inventory.rows.take(rows), set(own)
    return pa.table(
        {
            **own,
            **{name: known[name] for name in described},
            **{free_name(each.name, taken): known[each.name] for each in inventory.levels},
            **{name: known[name] for name in ("lon", "lat")},
        }
    )


def _halls(rows: pa.Table) -> Flags:
    """Only a hall is a place of work without a stated use."""
    return pc.and_(pc.equal(rows["use_kind"], "work"), rows["use"].is_null()).to_numpy()


def guesses(benefits: Benefits, rows: Ints, gain: Floats, gain_name: Note) -> Iterator[Note]:
    """`gain` is what each of the listed `rows` brings."""
    known = benefits.run.inventory.rows.take(rows)
    count = known["count"].to_numpy()

    def part(marked: Flags) -> Note:
        share = gain[marked].sum() / (gain.sum() or 1)
        return Note("plan.part", count=count[marked].sum(), share=share, gain=gain_name)

    if (halls := _halls(known)).any():
        yield Note("plan.halls", part=part(halls))
    uncounted = known["occupants_source"].to_numpy() != "given"
    if benefits.goal.objective == "lives" and uncounted.any():
        yield Note("plan.people_estimated", part=part(uncounted))
    if (several := count > 1).any():
        yield Note("plan.whole_rows", part=part(several))
    if (upgraded := known["upgrade"].is_valid().to_numpy()).any():
        yield Note("plan.already_upgraded", part=part(upgraded))


def buildings_in(benefits: Benefits, rows: Ints) -> float:
    return float(np.sum(benefits.run.inventory.column("count")[rows]))
