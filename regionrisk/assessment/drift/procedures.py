"""Assessment and design by drift at a return period: Section 6.3 of Eroğlu Azak (2013)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from scipy.optimize import brentq

from regionrisk.assessment.drift.demand import DriftHazard, fixed_ry, varying_ry
from regionrisk.assessment.drift.eroglu_azak2013 import beyond_data, roof_drift
from regionrisk.assessment.drift.frame import DriftFrame, PushoverStep, psa_measure
from regionrisk.assessment.equivalent import Limits
from regionrisk.assessment.verdicts import Performance, performance_at
from regionrisk.errors import InputError
from regionrisk.hazard.probabilistic.deaggregation import Deaggregation
from regionrisk.hazard.probabilistic.site import SiteHazard
from regionrisk.words import Note

# The storey drifts of TEC 2007 at which each level ends.
DRIFT_LIMITS = {Performance.IO: 0.01, Performance.LS: 0.03, Performance.CP: 0.04}
_RETURN_YEARS = {Performance.IO: 475.0, Performance.LS: 475.0, Performance.CP: 2475.0}
USUAL_OVERSTRENGTH = 2.5  # R over Ry (Eq. 4.7)
_SHORTEST_PERIOD_S = 0.05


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
