"""Choose at most one option for each building, to gain the most within a budget.

Taking steps from option to option in order of gain per cost solves the relaxed problem, in which
part of a step may be bought. That gives the bound and, rounded, a plan. An integer solver then
settles the buildings that lie near enough to the margin to matter.
"""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from regionrisk.arrays import Flags, Floats, Ints

NO_OPTION = -1
_ROUNDING = 1e-12
_MOST_FILLING_PASSES = 200
_MOST_UNSETTLED, _MOST_NODES = 150, 20_000  # counts, not time, so that a plan can be repeated
_NEAR_ENOUGH = 1e-4  # of the bound, where too many buildings are unsettled to prove the optimum
_SCALE = 1e6  # of the budget and the bound, against the solver's absolute tolerances
_HALVINGS = 30


@dataclass(frozen=True, eq=False)
class Choice:
    option: Ints  # of each building, or NO_OPTION
    cost: float
    benefit: float
    bound: float  # no plan gains more
    margin: float  # gain per cost of the last money spent


class Knapsack:
    """`cost` and `benefit` run by building and option. `area` numbers each building's from 0."""

    def __init__(self, cost: Floats, benefit: Floats, area: Ints | None = None) -> None:
        # Column 0 is to do nothing. An option that gains nothing is never bought.
        self._cost = np.pad(np.where(benefit > 0, cost, np.inf), ((0, 0), (1, 0)))
        self._benefit = np.pad(benefit, ((0, 0), (1, 0)))
        self._area = np.zeros(len(cost), np.int64) if area is None else area
        self._areas = int(self._area.max()) + 1
        self._options = Options(self._cost, self._benefit, self._area, self._areas)
        self._building, self._start, self._end, self._gain = self._steps()
        self._step_cost = (
            self._cost[self._building, self._end] - self._cost[self._building, self._start]
        )
        self._step_area = self._area[self._building]
        # The most that each area can spend with every step doing good.
        self.useful = np.bincount(self._step_area, self._step_cost, self._areas)
        by_area = np.argsort(self._step_area, kind="stable")
        self._steps_of_area = np.split(
            by_area, np.cumsum(np.bincount(self._step_area, minlength=self._areas))[:-1]
        )

    def _steps(self) -> tuple[Ints, Ints, Ints, Floats]:
        """Return each building's steps along its upper convex hull, the best of all first."""
        rows = np.arange(len(self._cost))
        found: list[tuple[Ints, Ints, Ints, Floats]] = []
        at, last = np.zeros(len(rows), np.int64), np.full(len(rows), np.inf)
        while len(rows) or not found:
            more_cost = self._cost[rows] - self._cost[rows, at][:, None]
            more = self._benefit[rows] - self._benefit[rows, at][:, None]
            gain = np.divide(
                more, more_cost, out=np.zeros_like(more), where=(more > 0) & (more_cost > 0)
            )
            to = gain.argmax(axis=1)
            best = np.minimum(gain.max(axis=1), last)  # rounding must not reorder a building's own
            going = best > 0
            found.append((rows[going], at[going], to[going], best[going]))
            rows, at, last = rows[going], to[going], best[going]
        building, start, end, gain = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(-gain, kind="stable")
        return building[order], start[order], end[order], gain[order]

    def solve(
        self, budget: float, floors: Floats | None = None, *, exact: bool = True
    ) -> Choice | None:
        """Spend at least `floors` in each area, or return None if no way to do so was found."""
        floors = np.zeros(self._areas) if floors is None else np.minimum(floors, self.useful)
        floors = floors * (1 - _ROUNDING)
        owed, area_margin = self._owed(floors)
        free_cost = np.cumsum(self._step_cost - owed)
        cut = int(np.searchsorted(free_cost, budget - floors.sum(), "right"))
        margin = float(self._gain[cut]) if cut < len(free_cost) else 0.0
        area_margin = np.minimum(area_margin, margin)

        # Lagrange's bound: a plan falls short of it by at least the regret of each choice.
        fits = self._cost <= budget
        net = self._benefit - area_margin[self._area, None] * np.where(fits, self._cost, 0)
        net[~fits] = -np.inf
        best = net.max(axis=1)
        bound = float(best.sum() + margin * budget - (margin - area_margin) @ floors)
        chosen = self._rounded(budget, floors, owed, margin)
        if exact and bound > 0:
            regret, relaxed = best[:, None] - net, bound
            chosen, bound = self._options.settled(chosen, regret, budget, floors, bound)
            if chosen is not None:
                bound = min(
                    bound,
                    relaxed - self._options.forced(chosen, regret, floors, margin - area_margin),
                )
        if chosen is None:
            return None
        cost, benefit = (float(picked(of, chosen).sum()) for of in (self._cost, self._benefit))
        return Choice(chosen - 1, cost, benefit, max(bound, benefit), margin)

    def _owed(self, floors: Floats) -> tuple[Floats, Floats]:
        """Return the part of each step that its area's floor pays for, and its last step's gain."""
        owed, margin = np.zeros(len(self._gain)), np.full(self._areas, np.inf)
        for area in np.flatnonzero(floors):
            steps = self._steps_of_area[area]
            cost = self._step_cost[steps]
            owed[steps] = (floors[area] - (np.cumsum(cost) - cost)).clip(0, cost)
            margin[area] = self._gain[steps[np.flatnonzero(owed[steps])[-1]]]
        return owed, margin

    def _rounded(self, budget: float, floors: Floats, owed: Floats, margin: float) -> Ints | None:
        chosen = np.zeros(len(self._cost), np.int64)
        self._take(chosen, np.flatnonzero(owed == self._step_cost))
        lacking = floors - self._options.spent(chosen)
        for area in np.flatnonzero(lacking > 0):
            self._meet_floor(chosen, self._steps_of_area[area], lacking[area], margin)
        spent = self._options.spent(chosen)
        if spent.sum() > budget or (spent < floors).any():
            return None
        on_hull = chosen == 0
        on_hull[self._building[self._end == chosen[self._building]]] = True
        ahead = self._cost[self._building, self._end] > self._now(chosen)
        steps = np.flatnonzero(ahead & on_hull[self._building])
        self._fill(chosen, steps, budget * (1 - _ROUNDING) - spent.sum())
        return chosen if self._options.spent(chosen).sum() <= budget else None

    def _meet_floor(self, chosen: Ints, steps: Ints, lacking: float, margin: float) -> None:
        """Pass the floor by one change of option, before or after the steps that fit under it."""
        rows = np.unique(self._building[steps])
        ahead = self._cost[self._building[steps], self._end[steps]] > self._now(chosen, steps)
        ways = [(chosen[rows], lacking)]
        left = self._fill(chosen, steps[ahead], lacking)
        ways.append((chosen[rows], left))
        cost = self._cost[rows]
        useful = np.isfinite(cost)
        net = self._benefit[rows] - margin * np.where(useful, cost, 0)
        best = -np.inf
        for options, short in ways:
            enough = useful & (cost - picked(cost, options)[:, None] >= short)
            change = np.where(enough, net - picked(net, options)[:, None], -np.inf)
            # A gain is left to the steps that follow, which know the budget.
            change = change.clip(max=0) - _ROUNDING * margin * np.where(enough, cost, 0)
            row, option = np.unravel_index(change.argmax(), change.shape)
            if change[row, option] == -np.inf:
                continue
            over = cost[row, option] - cost[row, options[row]] - short
            options[row] = option
            _give_back(options, picked(cost, options), picked(net, options), over)
            if (total := picked(net, options).sum()) > best:
                best, chosen[rows] = total, options

    def _fill(self, chosen: Ints, steps: Ints, left: float) -> float:
        """Take the steps in their order, passing over any that do not fit. Return what is left."""
        for _ in range(_MOST_FILLING_PASSES):
            # A step fits only if those before it in the same building do too.
            whole = self._cost[self._building[steps], self._end[steps]] - self._now(chosen, steps)
            steps = steps[whole <= left]
            if not len(steps):
                break
            spent = np.cumsum(self._step_cost[steps])
            count = max(1, int(np.searchsorted(spent, left, "right")))
            self._take(chosen, steps[:count])
            steps, left = steps[count:], left - spent[count - 1]
        return left

    def _take(self, chosen: Ints, steps: Ints) -> None:
        building, last = np.unique(self._building[steps[::-1]], return_index=True)
        chosen[building] = self._end[steps[::-1]][last]

    def _now(self, chosen: Ints, steps: Ints | slice = slice(None)) -> Floats:
        return self._cost[self._building[steps], chosen[self._building[steps]]]


def _give_back(options: Ints, cost: Floats, net: Floats, spare: float) -> None:
    """Drop the poorest choices that only a floor called for, as far as it is overshot."""
    poor = np.flatnonzero((net < 0) & (cost < spare))
    for row in poor[np.argsort(net[poor] / cost[poor], kind="stable")]:
        if cost[row] < spare * (1 - 1e-9):
            options[row], spare = 0, spare - cost[row]


@dataclass(frozen=True, eq=False)
class Options:
    """By building and option. Option 0 is to do nothing, and a useless one costs infinity."""

    cost: Floats
    benefit: Floats
    area: Ints
    areas: int

    def spent(self, chosen: Ints) -> Floats:
        return np.bincount(self.area, picked(self.cost, chosen), self.areas).astype(float)

    def settled(
        self, chosen: Ints | None, regret: Floats, budget: float, floors: Floats, bound: float
    ) -> tuple[Ints | None, float]:
        """A plan falls short of `bound` by at least the `regret` of each of its choices."""
        gained = -np.inf if chosen is None else float(picked(self.benefit, chosen).sum())
        open_ = np.isfinite(regret) & (regret <= bound - gained + 1e-9 * bound)
        base = regret.argmin(axis=1)
        rows = np.flatnonzero(open_.sum(axis=1) > 1)
        whole = len(rows) <= _MOST_UNSETTLED
        if not whole:
            if gained >= bound * (1 - _NEAR_ENOUGH):
                return chosen, bound
            second = np.partition(regret[rows], 1, axis=1)[:, 1]
            rows = rows[np.argsort(second, kind="stable")[:_MOST_UNSETTLED]]
            base = base if chosen is None else chosen
        found, most = self._solved(base, rows, open_[rows], budget, floors, bound)
        if found is not None and picked(self.benefit, found).sum() > gained:
            chosen = found
        return chosen, min(bound, most) if whole else bound

    def _solved(
        self, base: Ints, rows: Ints, open_: Flags, budget: float, floors: Floats, bound: float
    ) -> tuple[Ints | None, float]:
        """Choose afresh for `rows`. Return the plan, and the most that any such plan can gain."""
        chosen = base.copy()
        chosen[rows] = 0
        spent, gained = self.spent(chosen), picked(self.benefit, chosen).sum()
        if not len(rows):
            return (chosen, gained) if self._allowed(chosen, budget, floors) else (None, 0.0)
        row, option = np.nonzero(open_)
        cost, column = self.cost[rows[row], option] * _SCALE / budget, np.arange(len(row))
        one_each = sparse.csr_array((np.ones(len(row)), (row, column)), (len(rows), len(row)))
        by_area = sparse.csr_array((cost, (self.area[rows[row]], column)), (self.areas, len(row)))
        # The solver may pass a limit by its tolerance, so a second try draws the limits in.
        for slack in (0, 1e-3):
            lowest = (floors - spent) * _SCALE / budget + slack * (floors > 0)
            with _without_stdout():
                result = milp(
                    -self.benefit[rows[row], option] * _SCALE / bound,
                    integrality=np.ones(len(row)),
                    bounds=Bounds(0, 1),
                    constraints=[
                        LinearConstraint(one_each, 1, 1),
                        LinearConstraint(cost, ub=(1 - spent.sum() / budget) * _SCALE - slack),
                        LinearConstraint(by_area, lb=lowest),
                    ],
                    options={"mip_rel_gap": 1e-10, "node_limit": _MOST_NODES},
                )
            if result.x is None:
                return None, bound
            taken = result.x > 0.5
            chosen[rows[row[taken]]] = option[taken]
            if self._allowed(chosen, budget, floors):
                return chosen, gained - result.mip_dual_bound * bound / _SCALE
        return None, bound

    def _allowed(self, chosen: Ints, budget: float, floors: Floats) -> bool:
        return bool(
            picked(self.cost, chosen).sum() <= budget and (self.spent(chosen) >= floors).all()
        )

    def forced(self, chosen: Ints, regret: Floats, floors: Floats, premium: Floats) -> float:
        """Return what every plan loses to the bound where a floor needs a whole, large building."""
        lost = np.bincount(self.area, picked(regret, chosen), self.areas).astype(float)
        lost += premium * (self.spent(chosen) - floors)
        worst = np.argsort(-lost * (premium > 0))[: np.count_nonzero(premium)]
        own = (self.area == area for area in worst)
        return sum(
            _least_loss(regret[rows], self.cost[rows], floors[area], premium[area])
            for area, rows in zip(worst, own, strict=True)
        )


def _least_loss(regret: Floats, cost: Floats, floor: float, premium: float) -> float:
    """Bound from below the regret plus premium × overshoot of any choice that meets a floor.

    No option counts for more than the floor in meeting it, and any multiplier gives a bound.
    """
    cost = np.where(np.isfinite(regret), cost, 0)
    loss, counted = regret + premium * cost, np.minimum(cost, floor)
    low, high, least = 0.0, float(np.max(loss[cost > 0] / counted[cost > 0], initial=0)), 0.0
    for _ in range(_HALVINGS):
        multiplier = (low + high) / 2
        each = loss - multiplier * counted
        taken = each.argmin(axis=1)
        least = max(least, picked(each, taken).sum() + (multiplier - premium) * floor)
        low, high = (
            (multiplier, high) if picked(counted, taken).sum() < floor else (low, multiplier)
        )
    return least


def picked(by_option: Floats, chosen: Ints) -> Floats:
    return by_option[np.arange(len(chosen)), chosen]


@contextmanager
def _without_stdout() -> Iterator[None]:
    """HiGHS prints a stray line now and then, which would spoil a plan printed as CSV."""
    sys.stdout.flush()
    kept, void = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(void, 1)
        yield
        if os.name == "posix":  # C buffers what it prints to a pipe
            ctypes.CDLL(None).fflush(None)
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(void)
