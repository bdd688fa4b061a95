"""Drift hazard: how often a frame passes each drift, and which earthquakes take it there."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtr

from regionrisk.arrays import Floats
from regionrisk.assessment.drift.eroglu_azak2013 import (
    RY_EXPONENT,
    SIGMA_LOG10,
    beyond_range,
    earthquake_term,
    strength_term,
)
from regionrisk.assessment.drift.frame import DriftFrame, psa_measure
from regionrisk.errors import InputError
from regionrisk.hazard.probabilistic.deaggregation import Deaggregation
from regionrisk.hazard.probabilistic.site import SiteHazard
from regionrisk.words import Note

_NODES, _REACH_SIGMAS = 48, 6.0
_POOL_LOG10 = 0.001  # adds a hundred-thousandth to the variance
_POOLED_LOG10 = (-7.0, 3.0)
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class DriftHazard:
    """Eq. 6.10 of Eroğlu Azak (2013), with Ry lognormal in each rupture.

    `truncation` cuts the scatter of Ry, which is the shaking's. The drift's own is never cut.
    """

    site: SiteHazard
    ln_ry: Floats
    sigma_ln_ry: Floats
    truncation: float

    def annual_rate(self, drifts: ArrayLike) -> Floats:
        log10_medians, rates = self._pooled
        return ndtr(np.add.outer(-np.log10(drifts), log10_medians) / SIGMA_LOG10) @ rates

    def drift_at(self, years: float) -> float:
        """Return the drift that is passed once in so many years, on average."""
        if self.site.total_rate * years <= 1 + 1e-6:
            raise InputError(self.site.unreached(years))

        def excess(log10: float) -> float:
            return float(self.annual_rate(10**log10)) * years - 1

        return float(10 ** brentq(excess, _POOLED_LOG10[0] - 2, _POOLED_LOG10[1] + 2, xtol=1e-9))

    def deaggregation(self, drift: float) -> Deaggregation:
        """Its epsilon counts the scatter of the drift and of the shaking together."""
        level, site = np.log10(drift), self.site
        rates = np.zeros(len(site.annual_rate))
        for median, rate in self._medians():
            rates += rate * ndtr((median - level) / SIGMA_LOG10)
        central = self._earthquake + strength_term(np.exp(self.ln_ry))
        sigma = np.hypot(SIGMA_LOG10, RY_EXPONENT * self.sigma_ln_ry / np.log(10))
        magnitude, rjb_km, _ = self._where
        epsilon = (level - central) / sigma
        return Deaggregation(rates, magnitude, rjb_km, epsilon, site.source, site.source_names)

    def beyond_range(self, causes: Deaggregation) -> list[Note]:
        """Say where the drift model is extrapolated for a notable share of the rate."""
        shares = {
            finding: causes.annual_rate[flags].sum() / causes.total_rate
            for finding, flags in beyond_range(*self._where).items()
        }
        return [
            Note("drift_model.rate_beyond_range", share=share, finding=finding)
            for finding, share in shares.items()
            if share >= _NOTABLE_SHARE
        ]

    @cached_property
    def _where(self) -> tuple[Floats, Floats, Floats]:
        return self.site.input("magnitude"), self.site.input("rjb_km"), self.site.input("vs30")

    @cached_property
    def _earthquake(self) -> Floats:
        return earthquake_term(*self._where)

    def _medians(self) -> Iterator[tuple[Floats, Floats]]:
        """For each residual of the shaking, yield every rupture's log10 median drift and rate."""
        for residual, weight in zip(*residuals(self.truncation), strict=True):
            ry = np.exp(self.ln_ry + residual * self.sigma_ln_ry)
            yield self._earthquake + strength_term(ry), weight * self.site.annual_rate

    @cached_property
    def _pooled(self) -> tuple[Floats, Floats]:
        """Rates by median drift. A curve then costs the same however many ruptures there are."""
        lowest, highest = _POOLED_LOG10
        count = round((highest - lowest) / _POOL_LOG10) + 2
        rates = np.zeros(count)
        for median, rate in self._medians():
            upper, below = np.modf((median.clip(lowest, highest) - lowest) / _POOL_LOG10)
            rates += np.bincount(below.astype(int), rate * (1 - upper), count)
            rates += np.bincount(below.astype(int) + 1, rate * upper, count)
        used = np.flatnonzero(rates)
        return lowest + _POOL_LOG10 * used, rates[used]


def varying_ry(site: SiteHazard, frame: DriftFrame) -> DriftHazard:
    """Each rupture's own PSA, with its scatter, gives its Ry."""
    ln_psa, sigma = site.motion(psa_measure(frame.period_s))
    return DriftHazard(site, ln_psa - np.log(frame.yield_g), sigma, site.hazard.truncation)


def fixed_ry(site: SiteHazard, strength_ratio: float) -> DriftHazard:
    """As published: every rupture, however small or far, has the same Ry. It overstates drift."""
    none = np.zeros(len(site.annual_rate))
    return DriftHazard(site, none + np.log(strength_ratio), none, truncation=0)


def residuals(truncation: float) -> tuple[Floats, Floats]:
    """Return nodes and weights for a normal residual that is cut at ±`truncation`."""
    if truncation == 0:
        return np.zeros(1), np.ones(1)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    nodes = nodes * min(truncation, _REACH_SIGMAS)
    weights = weights * np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()
