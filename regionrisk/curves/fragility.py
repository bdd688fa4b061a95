"""Fragility curves: the chance of each state after one earthquake, or two with no repair."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from regionrisk.arrays import Floats
from regionrisk.errors import InputError


@dataclass(frozen=True)
class Collapse:
    """The lognormal curve of collapse, a part of the last state, and the share that it kills."""

    median: float
    dispersion: float
    deaths_percent: float | None = None  # of the people inside


@dataclass(frozen=True)
class Fragility:
    """Lognormal curves, one for each state after `none`.

    Medians are in the measure's unit. A median of zero is a limit that any shaking passes.
    """

    measure: str
    medians: tuple[float, ...]
    dispersions: tuple[float, ...]
    collapse: Collapse | None = None

    def __post_init__(self) -> None:
        medians, dispersions = np.array(self.medians), np.array(self.dispersions)
        if not 0 < medians.size == dispersions.size:
            raise InputError(
                "curve_checks.unpaired", medians=medians.size, dispersions=dispersions.size
            )
        if not (np.all(np.diff(medians, prepend=0.0) >= 0) and 0 < medians[-1] < np.inf):
            raise InputError("curve_checks.bad_medians", medians=self.medians)
        if not np.all((dispersions > 0) & np.isfinite(dispersions)):
            raise InputError("curve_checks.bad_dispersions", dispersions=self.dispersions)
        if self.collapse and self.collapse.median < medians[-1]:
            raise InputError("curve_checks.early_collapse", median=self.collapse.median)

    def exceedance(self, intensity: ArrayLike) -> Floats:
        """Return the chance of reaching each state, along a new last axis.

        Where curves cross, the lighter state is raised to the worse one. Zero shaking gives
        zero; unknown shaking stays unknown.

        >>> Fragility("PGA", (0.2, 0.4), (0.5, 0.5)).exceedance([0, 0.2, np.nan]).round(2).tolist()
        [[0.0, 0.0], [0.5, 0.08], [nan, nan]]
        """
        level = np.asarray(intensity, dtype=float)[..., None]
        with np.errstate(divide="ignore", invalid="ignore"):
            chance = ndtr((np.log(level) - np.log(self.medians)) / self.dispersions)
        chance = np.where(level == 0, 0.0, chance)
        return np.maximum.accumulate(chance[..., ::-1], axis=-1)[..., ::-1]

    def state_probabilities(self, intensity: ArrayLike) -> Floats:
        """Return the chance of being in each state, `none` first, along a new last axis."""
        return -np.diff(self.exceedance(intensity), axis=-1, prepend=1.0, append=0.0) + 0.0

    def states_with_collapse(self, intensity: ArrayLike) -> Floats:
        """Return `state_probabilities`, with the last split into standing and collapsed.

        >>> curves = Fragility("PGA", (0.2,), (0.5,), Collapse(0.4, 0.5))
        >>> curves.states_with_collapse(0.4).round(2).tolist()
        [0.08, 0.42, 0.5]
        """
        assert self.collapse
        alone = Fragility(self.measure, (self.collapse.median,), (self.collapse.dispersion,))
        states = self.state_probabilities(intensity)
        fallen = np.minimum(alone.exceedance(intensity), states[..., -1:])
        return np.concatenate([states[..., :-1], states[..., -1:] - fallen, fallen], axis=-1)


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
