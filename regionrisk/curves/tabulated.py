"""Fragility and vulnerability curves with the meanings that OpenQuake's files give them.

Each has a `first_level`. Unless a job sets `minimum_intensity`, OpenQuake takes the lowest of
these in each measure for it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.words import Note

Row = tuple[float, ...]

_SUM_TOLERANCE = 1e-3


@dataclass(frozen=True)
class BoundedFragility:
    """Lognormal curves given by the arithmetic mean and standard deviation of the capacity.

    Shaking is first clipped to the bounds. If it is then at or below `no_damage_limit`, there
    is no damage; so with `lowest` above that limit, even zero shaking does some.
    """

    measure: str
    means: Row
    stddevs: Row
    lowest: float = 0.0
    highest: float = np.inf
    no_damage_limit: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < len(self.means) == len(self.stddevs):
            raise InputError("curve_checks.moments_unpaired")
        with np.errstate(all="ignore"):
            shape = np.array([self.means, self.stddevs, self.medians, self.dispersions])
        if not np.all((shape > 0) & np.isfinite(shape)):
            raise InputError("curve_checks.bad_moments")
        if not (0 <= self.lowest < self.highest and self.no_damage_limit >= 0):
            raise InputError("curve_checks.bad_bounds")

    @property
    def first_level(self) -> float:
        return self.lowest

    @property
    def dispersions(self) -> Floats:
        return np.sqrt(np.log1p(np.divide(self.stddevs, self.means) ** 2))

    @property
    def medians(self) -> Floats:
        return np.array(self.means) * np.exp(-(self.dispersions**2) / 2)

    def exceedance(self, intensity: ArrayLike) -> Floats:
        """Return each curve's value along a new last axis. The curves may cross."""
        level = np.clip(np.asarray(intensity, float), self.lowest, self.highest)[..., None]
        with np.errstate(divide="ignore"):
            chance = ndtr((np.log(level) - np.log(self.medians)) / self.dispersions)
        return np.where(level <= self.no_damage_limit, 0.0, chance)

    def state_probabilities(self, intensity: ArrayLike) -> Floats:
        """Return the chance of being in each state, `none` first, along a new last axis."""
        return _states(self.exceedance(intensity))


@dataclass(frozen=True)
class TabulatedFragility:
    """Chances of reaching each state (a row each), linear between levels and flat after them.

    Before the first level they rise from zero at `no_damage_limit`.

    >>> curves = TabulatedFragility("PGA", (0.2, 0.4), ((0.5, 1.0),), no_damage_limit=0.1)
    >>> curves.state_probabilities([0.05, 0.15, 9, np.nan]).round(2).tolist()
    [[1.0, 0.0], [0.75, 0.25], [0.0, 1.0], [nan, nan]]
    """

    measure: str
    levels: Row
    exceedances: tuple[Row, ...]
    no_damage_limit: float = 0.0

    def __post_init__(self) -> None:
        _check_table(self.levels, self.exceedances, Note("curve_checks.probabilities"), most=1)
        if not self.no_damage_limit >= 0:
            raise InputError("curve_checks.negative_limit")

    @property
    def first_level(self) -> float:
        return min(self.no_damage_limit, self.levels[0])

    def exceedance(self, intensity: ArrayLike) -> Floats:
        """Return each curve's value along a new last axis. The curves may cross."""
        level = np.asarray(intensity, float)
        levels, rows = self.levels, self.exceedances
        if self.no_damage_limit < levels[0]:
            levels, rows = (self.no_damage_limit, *levels), tuple((0.0, *row) for row in rows)
        chance = np.stack([np.interp(level, levels, row) for row in rows], axis=-1)
        return np.where(((level < self.no_damage_limit) | (level == 0))[..., None], 0.0, chance)

    def state_probabilities(self, intensity: ArrayLike) -> Floats:
        """Return the chance of being in each state, `none` first, along a new last axis."""
        return _states(self.exceedance(intensity))


@dataclass(frozen=True)
class Vulnerability:
    """A loss ratio: zero below the first level, linear between levels and flat after them.

    Lognormal (LN) and beta (BT) curves have `means` and `covs` by level. A probability mass
    (PM) curve has `ratios` and, for each, a row of `probabilities` by level.

    >>> Vulnerability("PGA", (0.1, 0.3), (0.2, 0.6), (0, 0)).mean_ratio([0.05, 0.2, 9]).round(2)
    array([0. , 0.4, 0.6])
    """

    measure: str
    levels: Row
    means: Row = ()
    covs: Row = ()
    distribution: str = "LN"
    ratios: Row = ()
    probabilities: tuple[Row, ...] = ()

    def __post_init__(self) -> None:
        if self.distribution == "PM":
            self._check_masses()
        elif self.distribution in ("LN", "BT"):
            self._check_moments()
        else:
            raise InputError("curve_checks.unknown_distribution", distribution=self.distribution)

    def _check_masses(self) -> None:
        _check_table(self.levels, self.probabilities, Note("curve_checks.probabilities"), most=1)
        if len(self.ratios) != len(self.probabilities) or not min(self.ratios) >= 0:
            raise InputError("curve_checks.ratio_per_row")
        sums = np.sum(self.probabilities, axis=0)
        if np.any((sums > 0) & (np.abs(sums - 1) > _SUM_TOLERANCE)):
            raise InputError("curve_checks.masses_sum")

    def _check_moments(self) -> None:
        what = Note("curve_checks.ratios_and_coefficients")
        _check_table(self.levels, (self.means, self.covs), what, most=1e6)
        means, covs = np.array(self.means), np.array(self.covs)
        if self.distribution == "BT" and np.any(means * (1 + covs**2) > 1 + 1e-9):
            raise InputError("curve_checks.no_beta")

    @property
    def first_level(self) -> float:
        return self.levels[0]

    def mean_ratio(self, intensity: ArrayLike) -> Floats:
        """Return the expected loss ratio. Unknown shaking stays unknown."""
        means = np.dot(self.ratios, self.probabilities) if self.ratios else self.means
        return self._at(intensity, means)

    def ratio_variance(self, intensity: ArrayLike) -> Floats:
        """Return the variance of one asset's loss ratio at that shaking."""
        mean = self.mean_ratio(intensity)
        if self.distribution != "PM":
            return (mean * self._at(intensity, self.covs)) ** 2
        squares = np.dot(np.square(self.ratios), self.probabilities)
        return np.maximum(self._at(intensity, squares) - mean**2, 0.0)

    def _at(self, intensity: ArrayLike, row: Row | Floats) -> Floats:
        return np.asarray(np.interp(np.asarray(intensity, float), self.levels, row, left=0.0))


def _states(exceedance: Floats) -> Floats:
    """Where curves cross, the negative difference becomes zero and `none` takes the rest."""
    damaged = np.maximum(-np.diff(exceedance, axis=-1, append=0.0), 0.0) + 0.0
    none = np.maximum(1 - damaged.sum(axis=-1, keepdims=True), 0.0)
    return np.concatenate([none, damaged], axis=-1)


def _check_table(levels: Row, rows: tuple[Row, ...], what: Note, *, most: float) -> None:
    if not (len(levels) > 1 and levels[0] >= 0 and np.all(np.diff(levels) > 0)):
        raise InputError("curve_checks.table_levels")
    if not rows or any(len(row) != len(levels) for row in rows):
        raise InputError("curve_checks.table_length", count=len(levels), what=what)
    table = np.array(rows)
    if not np.all((table >= 0) & (table <= most)):
        raise InputError("curve_checks.table_range", what=what, most=most)
