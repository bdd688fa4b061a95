"""How often a source gives each magnitude, from a rate or from a fault's slip."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.words import Note

RIGIDITY_GPA = 30.0
_MOST_BINS = 2000
_FINE_BIN = 0.001  # for the moment of a distribution


@dataclass(frozen=True, eq=False)
class Magnitudes:
    """The annual rate of each magnitude, which stands for a bin around it."""

    magnitude: Floats
    annual_rate: Floats

    def __post_init__(self) -> None:
        if self.magnitude.shape != self.annual_rate.shape:
            raise InputError(
                "seismic_sources.unpaired_rates",
                magnitudes=self.magnitude.size,
                rates=self.annual_rate.size,
            )
        if not np.all((self.magnitude > 0) & (self.magnitude <= 10)):
            raise InputError("seismic_sources.bad_magnitude")
        if not np.all((self.annual_rate >= 0) & np.isfinite(self.annual_rate)):
            raise InputError("seismic_sources.bad_rate")

    @property
    def moment_rate_nm(self) -> float:
        return float(self.annual_rate @ moment_nm(self.magnitude))

    def from_magnitude(self, lowest: float) -> "Magnitudes":
        kept = (self.magnitude >= lowest - 1e-9) & (self.annual_rate > 0)
        return Magnitudes(self.magnitude[kept], self.annual_rate[kept])


@dataclass(frozen=True, eq=False)
class Distribution:
    """The shape of a distribution. `below` is its cumulative mass, up to a constant factor."""

    lowest: float
    highest: float
    below: Callable[[Floats], Floats]
    # Exponential tails go on under `lowest`, where small earthquakes still take up slip.
    slips_from: float

    def __post_init__(self) -> None:
        if not 0 < self.lowest <= self.highest <= 10:
            raise InputError("seismic_sources.no_range", lowest=self.lowest, highest=self.highest)

    def at_rate(self, annual_rate: float, bin_width: float) -> Magnitudes:
        """`annual_rate` counts the earthquakes from `lowest` up."""
        if (self.highest - self.lowest) / bin_width > _MOST_BINS:
            raise InputError("seismic_sources.too_many_bins", bin_width=bin_width, most=_MOST_BINS)
        centres, mass = self._bins(self.lowest, bin_width)
        return Magnitudes(centres, annual_rate * mass / mass.sum())

    def balancing(self, moment_rate_nm: float, bin_width: float) -> Magnitudes:
        """Return the rates at which the whole distribution releases this moment each year."""
        centres, mass = self._bins(self.slips_from, _FINE_BIN)
        counted = self._bins(self.lowest, _FINE_BIN)[1].sum()
        return self.at_rate(moment_rate_nm * counted / (mass @ moment_nm(centres)), bin_width)

    def _bins(self, start: float, width: float) -> tuple[Floats, Floats]:
        if start == self.highest:
            return np.array([start]), np.ones(1)
        count = max(1, math.ceil((self.highest - start) / width - 1e-6))
        edges = np.linspace(start, self.highest, count + 1)
        return (edges[:-1] + edges[1:]) / 2, np.diff(self.below(edges))


def moment_nm(magnitude: ArrayLike) -> Floats:
    """Return the seismic moment in N·m (Hanks and Kanamori 1979)."""
    return 10 ** (1.5 * np.asarray(magnitude, float) + 9.05)


def slip_moment_rate_nm(
    area_km2: float, slip_mm_yr: float, rigidity_gpa: float = RIGIDITY_GPA
) -> float:
    return rigidity_gpa * 1e9 * area_km2 * 1e6 * slip_mm_yr / 1000


def truncated_exponential(lowest: float, highest: float, b_value: float) -> Distribution:
    """Gutenberg and Richter's law, cut at both ends.

    >>> truncated_exponential(5, 7, b_value=1).at_rate(0.99, bin_width=1).annual_rate.round(2)
    array([0.9 , 0.09])
    """
    _require_positive(Note("seismic_sources.b_value"), b_value)
    _require_positive(Note("seismic_sources.range_of_magnitudes"), highest - lowest)
    return Distribution(lowest, highest, lambda m: -(10 ** (-b_value * m)), slips_from=0)


def characteristic(lowest: float, highest: float) -> Distribution:
    """Equally likely magnitudes in a narrow range, or one magnitude if the ends are equal."""
    return Distribution(lowest, highest, lambda m: m, slips_from=lowest)


def truncated_normal(lowest: float, highest: float, mean: float, sigma: float) -> Distribution:
    _require_positive(Note("seismic_sources.standard_deviation"), sigma)
    if not lowest <= mean <= highest:
        raise InputError("seismic_sources.mean_outside", mean=mean, lowest=lowest, highest=highest)
    return Distribution(lowest, highest, lambda m: ndtr((m - mean) / sigma), slips_from=lowest)


def composite(lowest: float, highest: float, b_value: float, width: float = 0.5) -> Distribution:
    """An exponential tail under a characteristic box (Youngs and Coppersmith 1985).

    The box is `width` wide, ends at `highest`, and is as high as the tail one unit below it.
    """
    _require_positive(Note("seismic_sources.b_value"), b_value)
    _require_positive(Note("seismic_sources.characteristic_width"), width)
    _require_positive(Note("seismic_sources.range_of_magnitudes"), highest - lowest)
    start = highest - width
    height = b_value * math.log(10) * 10 ** (-b_value * (start - 1))

    def below(magnitude: Floats) -> Floats:
        tail = -(10 ** (-b_value * np.minimum(magnitude, start)))
        return tail + height * np.maximum(magnitude - start, 0)

    return Distribution(lowest, highest, below, slips_from=0)


def _require_positive(what: Note, value: float) -> None:
    if not 0 < value < math.inf:
        raise InputError("seismic_sources.not_positive", what=what, value=value)
