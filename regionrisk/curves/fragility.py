"""Fragility curves: the chance of each state at a level of shaking."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from regionrisk.arrays import Floats
from regionrisk.errors import InputError


@dataclass(frozen=True)
class Fragility:
    """Lognormal curves, one for each state after `none`.

    Medians are in the measure's unit. A median of zero is a limit that any shaking passes.
    """

    measure: str
    medians: tuple[float, ...]
    dispersions: tuple[float, ...]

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
