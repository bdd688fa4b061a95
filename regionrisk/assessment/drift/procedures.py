"""How often a frame passes each drift, and its assessment and design at a return period.

Section 6.3 of Eroğlu Azak (2013) gives the procedures.
"""

import math
from collections.abc import Iterator, Sequence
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
    beyond_data,
    beyond_range,
    earthquake_term,
    roof_drift,
    strength_term,
)
from regionrisk.assessment.drift.frame import DriftFrame, PushoverStep, psa_measure
from regionrisk.assessment.equivalent import Limits
from regionrisk.assessment.verdicts import Performance, performance_at
from regionrisk.errors import InputError
from regionrisk.hazard.probabilistic.deaggregation import Deaggregation
from regionrisk.hazard.probabilistic.site import SiteHazard
from regionrisk.words import Note

_NODES, _REACH_SIGMAS = 48, 6.0
_POOL_LOG10 = 0.001  # adds a hundred-thousandth to the variance
_POOLED_LOG10 = (-7.0, 3.0)
_NOTABLE_SHARE = 0.05

# The storey drifts of TEC 2007 at which each level ends.
DRIFT_LIMITS = {Performance.IO: 0.01, Performance.LS: 0.03, Performance.CP: 0.04}
_RETURN_YEARS = {Performance.IO: 475.0, Performance.LS: 475.0, Performance.CP: 2475.0}
USUAL_OVERSTRENGTH = 2.5  # R over Ry (Eq. 4.7)
_SHORTEST_PERIOD_S = 0.05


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


@dataclass(frozen=True)
class Target:
    level: Performance
    years: float
    drift: float


@dataclass(frozen=True, eq=False)
class DriftCheck:
    """A frame's drift at a return period, and the verdict on it.

    A frame whose pushover loses a fifth of its strength before that drift is past CP and meets
    no target, whatever the drift limits say.
    """

    frame: DriftFrame
    target: Target
    psa_g: float  # on the uniform hazard spectrum
    hazard: DriftHazard
    drift: float
    causes: Deaggregation
    fixed: bool = False  # whether every earthquake was given one Ry

    @property
    def strength_ratio(self) -> float:
        return self.psa_g / self.frame.yield_g

    @cached_property
    def step(self) -> PushoverStep | None:
        return self.frame.step_at(self.drift)

    @property
    def strength_lost(self) -> bool:
        return self.step is not None and self.step.strength_lost

    @property
    def roof_demand_cm(self) -> float:
        if self.step:
            return 100 * self.step.roof_m
        return 100 * float(roof_drift(self.drift)) * self.frame.height_m

    @property
    def verdict(self) -> Performance:
        return Performance.PAST_CP if self.strength_lost else level_of(self.drift)

    @property
    def within_limit(self) -> bool:
        return self.drift <= self.target.drift

    @property
    def meets_target(self) -> bool:
        return self.within_limit and not self.strength_lost

    @property
    def chance_past_limit_in_50_years(self) -> float | None:
        """None with a fixed Ry, whose curve holds only at the return period that set it."""
        if self.fixed:
            return None
        return -math.expm1(-50 * float(self.hazard.annual_rate(self.target.drift)))

    @cached_property
    def beyond_range(self) -> list[Note]:
        """Say where the drift itself is extrapolated."""
        of_earthquakes = self.hazard.beyond_range(self.causes)
        return [*self.frame.beyond_range, *of_earthquakes, *beyond_data(self.drift)]

    @property
    def within_range(self) -> bool:
        return not (self.beyond_range or self.strength_lost)

    @property
    def doubts(self) -> list[Note]:
        """Say all that bears on the verdict."""
        if self.strength_lost:
            return [*self.beyond_range, Note("drift_model.strength_lost")]
        if self.step and self.step.point is None:
            return [*self.beyond_range, Note("drift_model.push_too_short")]
        return self.beyond_range


def governing(checks: Sequence[DriftCheck]) -> DriftCheck:
    """Return the check of a building's worst direction: by verdict, and then by drift."""
    return max(checks, key=lambda check: (check.verdict, check.drift))


def code_target(level: Performance, *, years: float | None = None) -> Target:
    return Target(level, years or _RETURN_YEARS[level], DRIFT_LIMITS[level])


def level_of(drift: float) -> Performance:
    return performance_at(drift, Limits(*DRIFT_LIMITS.values()))


def uniform_psa_g(site: SiteHazard, period_s: float, years: float) -> float:
    """Return the site's uniform hazard spectrum at one period."""
    psa_g = site.level(psa_measure(period_s), years)
    if math.isnan(psa_g):
        raise InputError(site.unreached(years))
    return psa_g


def designed_yield_g(
    site: SiteHazard, period_s: float, years: float, r: float, overstrength: float
) -> float:
    """Return the yield PSA of a frame that is designed with R for the uniform hazard spectrum."""
    return uniform_psa_g(site, period_s, years) * overstrength / r


def check_drift(
    site: SiteHazard, frame: DriftFrame, target: Target, *, fixed: bool = False
) -> DriftCheck:
    """Find the drift at the target's return period, and judge it.

    `fixed` holds Ry at its value on the uniform hazard spectrum, as the thesis does.
    """
    psa_g = uniform_psa_g(site, frame.period_s, target.years)
    hazard = fixed_ry(site, psa_g / frame.yield_g) if fixed else varying_ry(site, frame)
    drift = hazard.drift_at(target.years)
    return DriftCheck(frame, target, psa_g, hazard, drift, hazard.deaggregation(drift), fixed)


def design_trials(
    site: SiteHazard, frame: DriftFrame, r: float, target: Target, *, fixed: bool = False
) -> Iterator[tuple[float, DriftCheck]]:
    """Check a frame designed with R, then lower R by 1 until the drift limit is met or R reaches 1.

    The thesis designs each trial anew. These keep the first frame's overstrength and yield
    displacement: a stronger frame is also stiffer, and so draws a higher PSA. They have no
    pushover, so a frame that fails only by losing its strength is not passed by a further trial.
    """
    check = check_drift(site, frame, target, fixed=fixed)
    overstrength = r / check.strength_ratio
    yield r, check
    while not check.within_limit and r > 1:
        r = max(r - 1, 1.0)
        stronger = _with_strength_ratio(site, check.frame, r / overstrength, target.years)
        if stronger is None:
            return
        check = check_drift(site, stronger, target, fixed=fixed)
        yield r, check


def _with_strength_ratio(
    site: SiteHazard, frame: DriftFrame, wanted: float, years: float
) -> DriftFrame | None:
    """Stiffen a frame until its Ry has fallen to `wanted`. None if no building is that stiff."""

    def excess(period_s: float) -> float:
        trial = frame.stiffened(period_s)
        return math.log(uniform_psa_g(site, trial.period_s, years) / trial.yield_g / wanted)

    strongest_s = frame.period_s * math.sqrt(frame.yield_g / 9.9)
    shortest_s = max(_SHORTEST_PERIOD_S, strongest_s)
    if shortest_s >= frame.period_s or excess(shortest_s) > 0:
        return None
    return frame.stiffened(brentq(excess, shortest_s, frame.period_s, xtol=1e-3))
