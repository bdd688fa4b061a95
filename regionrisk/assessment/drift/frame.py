"""What the drift model needs to know of a frame, and whether it resembles the frames fitted."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.assessment.drift.eroglu_azak2013 import roof_drift
from regionrisk.assessment.equivalent import (
    Bilinear,
    FirstMode,
    equivalent_oscillator,
    initial_bilinear,
    loses_strength,
    spectral_displacement_m,
    straight_mode,
    up_to_ultimate,
)
from regionrisk.assessment.pushover_check import Building, periods_disagree
from regionrisk.errors import InputError
from regionrisk.words import Note

PUSHED_TO = 0.02  # of the height, as the frames behind the model were
GROUND_STOREY_M, UPPER_STOREY_M = 2.98, 2.8  # the means of Bakırköy (Eroğlu Azak 2013)
_STOREY_HEIGHTS_M = (2.0, 10.0)
# Those of the six frames (Tables 2.3 and 4.1, Section 5.6). The last has a tenth to spare.
_STOREYS, _PERIODS_S, _LEAST_MASS_RATIO = (3, 9), (0.7, 1.4), 0.7
_YIELD_DRIFTS, _YIELD_SLACK = (0.0041, 0.0050), 0.1


@dataclass(frozen=True, eq=False)
class Push:
    """A frame's whole pushover curve, with the largest storey drift at each point if known."""

    roof_m: Floats
    base_shear_kn: Floats
    storey_drifts: Floats | None = None


@dataclass(frozen=True)
class PushoverStep:
    """Where on its pushover a frame reaches a drift: the step at which to read member damage."""

    roof_m: float
    point: int | None  # the first at or past it; None if the push ends sooner
    strength_lost: bool  # a fifth of it, before that


def step_at_drift(drift: float, height_m: float, push: Push) -> PushoverStep:
    """Find a drift by the pushover's own storey drifts, or else by the roof-drift relation."""
    roof_m, storey_drifts = push.roof_m, push.storey_drifts
    demand_m = float(roof_drift(drift)) * height_m
    reached = roof_m >= demand_m if storey_drifts is None else storey_drifts >= drift
    point = int(np.argmax(reached)) if reached.any() else None
    if storey_drifts is not None:
        around = slice(-1, None) if point is None else slice(point - 1, point + 1)
        demand_m = float(np.interp(drift, storey_drifts[around], roof_m[around]))
        if point is None:
            demand_m *= drift / float(storey_drifts.max())
    reach_m, _ = up_to_ultimate(roof_m, push.base_shear_kn)
    lost = loses_strength(roof_m, push.base_shear_kn) and demand_m > reach_m[-1]
    return PushoverStep(demand_m, point, bool(lost))


@dataclass(frozen=True)
class DriftFrame:
    """One direction of a building. `yield_g` is PSAy, the PSA at which its first mode yields."""

    period_s: float
    yield_g: float
    storeys: int
    height_m: float
    mode: FirstMode
    fit: Bilinear | None = None  # of its pushover: roof displacement in m, and base shear in kN
    push: Push | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not (0.03 <= self.period_s <= 15 and 0.003 <= self.yield_g <= 10):
            raise InputError(
                "drift_model.implausible_frame", period_s=self.period_s, yield_g=self.yield_g
            )

    @property
    def yield_roof_drift(self) -> float:
        if self.fit:
            return self.fit.yield_displacement / self.height_m
        sd_m = spectral_displacement_m(self.yield_g, self.period_s)
        return self.mode.participation * sd_m / self.height_m

    def stiffened(self, period_s: float) -> "DriftFrame":
        """Return the frame that yields at the same displacement with another period."""
        yield_g = self.yield_g * (self.period_s / period_s) ** 2
        return replace(self, period_s=period_s, yield_g=yield_g, fit=None, push=None)

    def step_at(self, drift: float) -> PushoverStep | None:
        """Return where its pushover reaches a drift, if it has one."""
        return step_at_drift(drift, self.height_m, self.push) if self.push else None

    @property
    def beyond_range(self) -> list[Note]:
        """Say how it differs from the frames that the drift model was fitted to."""
        storeys, (fewest, most) = self.storeys, _STOREYS
        period_s, (least_s, most_s) = self.period_s, _PERIODS_S
        drift, (low, high) = self.yield_roof_drift, _YIELD_DRIFTS
        found = []
        if not fewest <= storeys <= most:
            found.append(Note("drift_model.storeys", storeys=storeys, fewest=fewest, most=most))
        if not least_s <= round(period_s, 2) <= most_s:
            found.append(Note("drift_model.period", period_s=period_s, least=least_s, most=most_s))
        if drift < low * (1 - _YIELD_SLACK):
            found.append(Note("drift_model.yields_early", drift=drift, low=low, high=high))
        if drift > high * (1 + _YIELD_SLACK):
            found.append(Note("drift_model.yields_late", drift=drift, low=low, high=high))
        if self.mode.mass_ratio < _LEAST_MASS_RATIO:
            found.append(Note("drift_model.low_modal_mass", mass_ratio=self.mode.mass_ratio))
        return found


def psa_measure(period_s: float) -> str:
    return f"SA({round(period_s, 4)})"


def frame_height_m(storeys: int, given_m: float | None) -> float:
    """Check a height against the storeys, or assume the usual one."""
    if not 1 <= storeys <= 100:
        raise InputError("drift_model.bad_storeys", storeys=storeys)
    if given_m is None:
        return GROUND_STOREY_M + UPPER_STOREY_M * (storeys - 1)
    if not _STOREY_HEIGHTS_M[0] <= given_m / storeys <= _STOREY_HEIGHTS_M[1]:
        raise InputError("drift_model.bad_height", storeys=storeys, height_m=given_m)
    return given_m


def stated_frame(
    period_s: float, yield_g: float, storeys: int, height_m: float | None = None
) -> DriftFrame:
    height_m = frame_height_m(storeys, height_m)
    return DriftFrame(period_s, yield_g, storeys, height_m, straight_mode(storeys))


def pushed_frame(
    roof_m: Floats,
    base_shear_kn: Floats,
    building: Building,
    height_m: float | None = None,
    storey_drifts: Floats | None = None,
) -> DriftFrame:
    """Fit by ATC-40 up to 2% roof drift, or to the loss of a fifth of the strength if sooner.

    >>> push = np.array([0, 0.06, 0.3, 0.9]), np.array([0, 300, 300, 450])
    >>> frame = pushed_frame(*push, Building(2000, 5, FirstMode(1.25, 0.75)), 15)
    >>> round(frame.yield_g, 3), round(frame.period_s, 3), round(frame.yield_roof_drift, 4)
    (0.2, 0.983, 0.004)
    """
    height_m = frame_height_m(building.storeys, height_m)
    push, end_m = Push(roof_m, base_shear_kn, storey_drifts), PUSHED_TO * height_m
    if roof_m[-1] > end_m and not math.isclose(roof_m[-1], end_m):
        last_kn, before = np.interp(end_m, roof_m, base_shear_kn), roof_m < end_m
        roof_m, base_shear_kn = np.r_[roof_m[before], end_m], np.r_[base_shear_kn[before], last_kn]
    fit = initial_bilinear(*up_to_ultimate(roof_m, base_shear_kn))
    mode = building.mode or straight_mode(building.storeys)
    oscillator = equivalent_oscillator(fit, building.weight_kn, mode)
    period_s = building.elastic_period_s or oscillator.period_s
    yield_g = oscillator.spectrum.yield_force
    return DriftFrame(period_s, yield_g, building.storeys, height_m, mode, fit, push)


def pushover_doubts(frame: DriftFrame, building: Building) -> list[Note]:
    """Say what makes a pushed frame's yield PSA or period unsure."""
    assert frame.fit
    end = frame.fit.ultimate_displacement / frame.height_m
    implied_s = equivalent_oscillator(frame.fit, building.weight_kn, frame.mode).period_s
    period_s, doubts = frame.period_s, []
    if end < 0.95 * PUSHED_TO:
        doubts.append(Note("drift_model.push_ends_early", end=end, pushed_to=PUSHED_TO))
    if building.mode is None:
        doubts.append(Note("capacity.mode_assumed"))
    if periods_disagree(period_s, implied_s):
        doubts.append(Note("drift_model.periods_disagree", period_s=period_s, implied_s=implied_s))
    return doubts
