"""The PGA at which an analysed sample reaches each damage state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.curves.ordered_fit import Observations
from regionrisk.structures.batch.analysis import Done, Status
from regionrisk.structures.capacity.damage_indices import (
    PERIOD_INDEX_LIMITS,
    STOREY_DRIFT_LIMITS,
    period_index,
    value_on_reaching,
)
from regionrisk.structures.capacity.fema440 import CapacitySpectrum, pga_reaching_g
from regionrisk.studies.pushover.keys import Demand
from regionrisk.words import Note

SCALE = "physical"
_STATES = STATES_OF_SCALE[SCALE][1:]
_CAPACITY_ONLY = Note("library_notes.one_spectrum")
_FLEXURE_ONLY = Note("library_notes.flexure_only")
CAVEATS = (_CAPACITY_ONLY, _FLEXURE_ONLY)


@dataclass(frozen=True, eq=False)
class Assessed:
    done: Done
    reaching_g: Mapping[str, Floats]  # by damage index and state; NaN if it was never reached
    known_to_g: float  # infinite if it collapsed, else as far as the solver came
    initial_period_s: float | None = None

    def row(self) -> dict[str, Any]:
        """Return what a table of samples holds of it."""
        result = self.done.result
        curve = {name: result.get(name) or [None] for name in ("drift", "storey_drift")}
        return {
            "status": str(self.done.status),
            "limit": result.get("limit") or "",
            "initial_period_s": self.initial_period_s,
            "peak_shear_over_weight": max(result.get("shear_over_weight", ()), default=None),
            **{f"last_{name}": values[-1] for name, values in curve.items()},
            **{
                f"{state}_by_{index}_g": None if np.isnan(pga_g) else float(pga_g)
                for index, levels_g in self.reaching_g.items()
                for state, pga_g in zip(_STATES, levels_g, strict=True)
            },
        }


def assess(done: Done, demand: Demand) -> Assessed:
    """Collapse is the end of the capacity curve, under either index.

    A stalled analysis has no period at collapse. Its last one stands in, which errs early.
    """
    collapsed, result = done.status == Status.COLLAPSED, done.result
    forces = result.get("acceleration_g", ())
    if not forces or min(forces) <= 0:
        at_once = np.full(len(_STATES), 0.0 if collapsed else np.nan)
        return Assessed(done, {"period": at_once, "drift": at_once}, np.inf if collapsed else 0.0)
    capacity = CapacitySpectrum(np.array(result["displacement_m"]), np.array(forces))
    pga_g, secant_s = pga_reaching_g(capacity, demand.shape), capacity.secant_period_s
    index: Floats = np.zeros(len(secant_s))
    if secant_s[-1] > secant_s[0]:
        index = period_index(secant_s, initial_s=secant_s[0], collapse_s=secant_s[-1])
    before_collapse = {
        "period": value_on_reaching(PERIOD_INDEX_LIMITS[:-1], index, pga_g),
        "drift": value_on_reaching(STOREY_DRIFT_LIMITS[:-1], result["storey_drift"], pga_g),
    }
    collapse_g = pga_g[-1] if collapsed else np.nan
    reaching_g = {
        name: np.fmin(np.r_[levels_g, np.nan], collapse_g)
        for name, levels_g in before_collapse.items()
    }
    return Assessed(done, reaching_g, np.inf if collapsed else pga_g[-1], float(secant_s[0]))


def observations(samples: Sequence[Assessed], demand: Demand) -> Observations:
    levels_g = demand.levels_g
    reaching_g = np.array([each.reaching_g[demand.damage_index] for each in samples])
    known_to_g = np.array([each.known_to_g for each in samples])
    return Observations(
        group=np.repeat(np.arange(len(samples)), len(levels_g)),
        level=np.tile(levels_g, len(samples)),
        state=(reaching_g[:, None, :] <= levels_g[:, None]).sum(axis=2).ravel(),
        unresolved=(levels_g > known_to_g[:, None]).ravel(),
        blank=np.repeat(known_to_g == 0, len(levels_g)),
    )


def envelopes(analyses: Sequence[Done]) -> list[tuple[Floats, Floats]]:
    """Return the lines to plot, from the origin."""
    return [
        (np.r_[0, done.result["drift"]], np.r_[0, done.result["shear_over_weight"]])
        for done in analyses
        if done.result.get("drift")
    ]
