"""What each mapped building stands to lose, as it is and under each option."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from regionrisk.arrays import Floats, Ints
from regionrisk.engine.assignment import Assignment, assign
from regionrisk.engine.stored_model import StoredModel
from regionrisk.errors import InputError
from regionrisk.loss.outcomes import group_buildings
from regionrisk.parallel import Map
from regionrisk.planning.costs import UnitCost, cost_of_options
from regionrisk.planning.goals import Goal
from regionrisk.scenario.what_if import with_upgrades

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
