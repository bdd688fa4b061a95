"""The chance of each state after two earthquakes in a row, with no repair between them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Floats
from regionrisk.curves.fragility import Fragility
from regionrisk.errors import InputError


@dataclass(frozen=True, eq=False)
class SequenceSurface:
    """The share of analyses that reached each state, by state, first level and second level."""

    levels: Floats
    exceedance: Floats

    def __post_init__(self) -> None:
        count = len(self.levels)
        if count < 2 or self.levels[0] < 0 or np.any(np.diff(self.levels) <= 0):
            raise InputError("curve_checks.surface_levels")
        if self.exceedance.shape[1:] != (count, count):
            raise InputError("curve_checks.surface_shape", count=count)
        if not np.all((self.exceedance >= 0) & (self.exceedance <= 1)):
            raise InputError("curve_checks.surface_fractions")

    def at(self, first: ArrayLike, second: ArrayLike) -> Floats:
        """Interpolate linearly, and stay level beyond the levels. States are the last axis."""
        by_first, by_second = (self._weights(each) for each in np.broadcast_arrays(first, second))
        return np.einsum(
            "...sj,...j->...s", np.tensordot(by_first, self.exceedance, (-1, 1)), by_second
        )

    def _weights(self, intensity: Floats) -> Floats:
        hats = np.eye(len(self.levels))
        return np.stack([np.interp(intensity, self.levels, hat) for hat in hats], axis=-1)


@dataclass(frozen=True, eq=False)
class RepeatedCurve:
    """A curve for one earthquake, with its surface for two."""

    alone: Fragility
    surface: SequenceSurface

    @property
    def measure(self) -> str:
        return self.alone.measure

    def state_probabilities(self, intensity: ArrayLike) -> Floats:
        return self.alone.state_probabilities(intensity)

    def exceedance_after_both(self, first: ArrayLike, second: ArrayLike) -> Floats:
        """Return the chance of reaching each state in either earthquake, along a new last axis.

        The surface gives only the share of the first one's survivors that the second takes past
        a limit. The gap between a sample of pairs and the fitted curve is never read as damage.
        """
        before = self.surface.at(first, np.zeros_like(second, float))
        taken = (self.surface.at(first, second) - before).clip(min=0) / (1 - before).clip(min=1e-9)
        after_first = self.alone.exceedance(first)
        chance = np.maximum(after_first + (1 - after_first) * taken, self.alone.exceedance(second))
        return np.maximum.accumulate(chance[..., ::-1], axis=-1)[..., ::-1]

    def states_after_both(self, first: ArrayLike, second: ArrayLike) -> Floats:
        chance = self.exceedance_after_both(first, second)
        return -np.diff(chance, axis=-1, prepend=1.0, append=0.0) + 0.0
