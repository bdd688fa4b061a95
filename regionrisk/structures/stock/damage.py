"""When a building enters each state of physical damage, as a surveyor grades it, and collapses.

The grades are those of EMS-98 for concrete. The first three show in one member: hairline cracks,
cracks at yield, and spalling. The last two take a storey: it has lost half of its columns'
strength, or every line of its columns has dropped its load.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from regionrisk.arrays import Floats, Ints

Drift = Annotated[float, Field(ge=0.0005, le=0.1)]
DriftLimits = tuple[Drift, Drift, Drift, Drift]


def hinge_limits(at_yield: float, cap: float, end: float) -> list[float]:
    """Return a hinge's rotation at each state, and at collapse.

    It is halfway to yield; it yields; it is halfway to losing strength; it is halfway down its
    descent; and it drops its load.
    """
    return [at_yield / 2, *(at_yield + plastic for plastic in (0, cap / 2, (cap + end) / 2, end))]


@dataclass(frozen=True, eq=False)
class Gauge:
    """Reads damage from a frame's hinges. Every storey has the same number of column lines."""

    limits: Floats  # by hinge and state
    ends: Ints  # of each column: its two hinges
    line: Ints  # of each column, numbered storey by storey
    strength: Floats  # of each column

    def ratios(self, drifts: Floats, rotations: Floats, drift_limits: Sequence[float]) -> Floats:
        """Return demand over limit for each state, and for collapse. 1 enters it."""
        by_hinge = np.abs(rotations)[:, None] / self.limits
        weakened, lost = by_hinge[self.ends, -2:].max(axis=1).T
        strength, of_weakened, of_lost = (
            np.bincount(self.line, self.strength * ratio).reshape(len(drifts), -1)
            for ratio in (1, weakened, lost)
        )
        complete = (of_weakened.sum(axis=1) / strength.sum(axis=1)).max()
        collapse = (of_lost / strength).min(axis=1).max()
        by_members = [*by_hinge[:, :-2].max(axis=0), complete, collapse]
        return np.maximum(np.abs(drifts).max() / np.array(drift_limits), by_members)
