"""Which earthquakes make up a rate of exceedance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.errors import InputError
from regionrisk.hazard.probabilistic.rates import upper_tail
from regionrisk.hazard.probabilistic.site import SiteHazard

# 0.2 holds a whole number of the sources' usual bins, so that no bin is favoured.
USUAL_WIDTHS = {"magnitude": 0.2, "rjb_km": 10.0, "epsilon": 0.5}


class Earthquake(NamedTuple):
    magnitude: float
    rjb_km: float
    epsilon: float


@dataclass(frozen=True, eq=False)
class Bins:
    """The occupied bins, in rising order. Each starts at a multiple of its width."""

    widths: Mapping[str, float]
    centres: dict[str, Floats]
    share: Floats


@dataclass(frozen=True, eq=False)
class Deaggregation:
    """Each rupture's annual rate of exceeding something: a level of shaking, or a drift.

    `epsilon` is how many standard deviations that level lies above the rupture's median.
    """

    annual_rate: Floats
    magnitude: Floats
    rjb_km: Floats
    epsilon: Floats
    source: Ints
    source_names: tuple[str, ...]

    def __post_init__(self) -> None:
        if not self.total_rate > 0:
            raise InputError("site_hazard.never_exceeded")

    @property
    def total_rate(self) -> float:
        return float(self.annual_rate.sum())

    def mean(self) -> Earthquake:
        return self._mean(slice(None))

    def mode(self, widths: Mapping[str, float] = USUAL_WIDTHS) -> tuple[Earthquake, float]:
        """Return the centre of the fullest bin of all three together, and its share."""
        bins = self.bins(widths)
        fullest = bins.share.argmax()
        centre = (float(bins.centres[name][fullest]) for name in Earthquake._fields)
        return Earthquake(*centre), float(bins.share[fullest])

    def bins(self, widths: Mapping[str, float] = USUAL_WIDTHS) -> Bins:
        """Gather by whichever of magnitude, rjb_km and epsilon have a width."""
        used = self.annual_rate > 0
        # A magnitude on an edge belongs above it, however it was rounded.
        steps = [np.floor(getattr(self, k)[used] / width + 1e-9) for k, width in widths.items()]
        occupied, of_rupture = np.unique(np.column_stack(steps), axis=0, return_inverse=True)
        centres = ((occupied + 0.5) * list(widths.values())).round(10)
        share = np.bincount(of_rupture.ravel(), self.annual_rate[used]) / self.total_rate
        return Bins(widths, dict(zip(widths, centres.T, strict=True)), share)

    def by_source(self) -> list[tuple[str, float, Earthquake]]:
        """Return each source that contributes, its share and its mean, the largest first."""
        shares = np.bincount(self.source, self.annual_rate) / self.total_rate
        return [
            (self.source_names[k], float(shares[k]), self._mean(self.source == k))
            for k in np.argsort(-shares, kind="stable")
            if shares[k] > 0
        ]

    def _mean(self, kept: np.ndarray | slice) -> Earthquake:
        columns = (getattr(self, name)[kept] for name in Earthquake._fields)
        weights = self.annual_rate[kept]
        return Earthquake(*(float(np.average(column, weights=weights)) for column in columns))


def deaggregate(site: SiteHazard, measure: str, level: float) -> Deaggregation:
    """Return each rupture's part in the rate at which a level of shaking is exceeded."""
    epsilon = site.epsilon(measure, level)
    rates = site.annual_rate * upper_tail(epsilon, site.hazard.truncation)
    magnitude, rjb_km = site.input("magnitude"), site.input("rjb_km")
    return Deaggregation(rates, magnitude, rjb_km, epsilon, site.source, site.source_names)
