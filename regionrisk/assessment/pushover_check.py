"""One direction of a building: from its pushover curve to its capacity, and on to a verdict."""

import math
from dataclasses import dataclass

from regionrisk.arrays import Floats
from regionrisk.assessment.coefficients import (
    SITE_FACTOR,
    Demand,
    displacement_demand,
    mass_factor,
    roof_factor,
)
from regionrisk.assessment.equivalent import (
    Bilinear,
    EquivalentOscillator,
    FirstMode,
    equivalent_oscillator,
    initial_bilinear,
    initial_stiffness,
    loses_strength,
    secant_bilinear,
    straight_mode,
    through_peak,
    up_to_ultimate,
)
from regionrisk.assessment.targets import CodeEarthquake
from regionrisk.assessment.verdicts import Performance, performance_at
from regionrisk.errors import InputError
from regionrisk.words import Note

FITS = {"secant": secant_bilinear, "initial": initial_bilinear}
_WEAKEST, _STRONGEST = 0.003, 3.0  # beyond these strength ratios lies a wrong unit, not a building
_SHORTEST_S, _LONGEST_S = 0.03, 15.0
_PERIODS_AGREE_WITHIN = 1.25
_MOST_STOREYS_OF_ONE_MODE = 8
_LEAST_MASS_OF_ONE_MODE = 0.7


@dataclass(frozen=True)
class Building:
    """What a pushover curve does not show. The mode and period are those of its direction."""

    weight_kn: float
    storeys: int
    mode: FirstMode | None = None
    elastic_period_s: float | None = None


@dataclass(frozen=True, eq=False)
class BuildingCapacity:
    building: Building
    fit: Bilinear  # roof displacement in m, and base shear in kN
    oscillator: EquivalentOscillator
    period_s: float  # the effective one
    lost_strength: bool  # if not, the ultimate is merely where the push ended

    @property
    def doubts(self) -> list[Note]:
        period_s, implied_s = self.period_s, self.oscillator.period_s
        storeys, mass_ratio = _MOST_STOREYS_OF_ONE_MODE, _LEAST_MASS_OF_ONE_MODE
        doubts = []
        if not self.lost_strength:
            doubts.append(Note("capacity.push_stopped"))
        if self.building.mode is None:
            doubts.append(Note("capacity.mode_assumed"))
        if periods_disagree(period_s, implied_s):
            doubts.append(Note("capacity.periods_disagree", period_s=period_s, implied_s=implied_s))
        if self.building.storeys > storeys or self.oscillator.mode.mass_ratio < mass_ratio:
            doubts.append(Note("capacity.one_mode_is_poor", storeys=storeys, mass_ratio=mass_ratio))
        if self.oscillator.strength_ratio > 1:
            doubts.append(Note("capacity.shear_over_weight"))
        return doubts


def periods_disagree(given_s: float, implied_s: float) -> bool:
    return abs(math.log(given_s / implied_s)) > math.log(_PERIODS_AGREE_WITHIN)


def building_capacity(
    roof_m: Floats, base_shear_kn: Floats, building: Building, *, fit: str = "secant"
) -> BuildingCapacity:
    reach_m, held_kn = up_to_ultimate(roof_m, base_shear_kn)
    lines = through_peak(reach_m, held_kn, FITS[fit])
    mode = building.mode or straight_mode(building.storeys)
    oscillator = equivalent_oscillator(lines, building.weight_kn, mode)
    period_s, strength = oscillator.period_s, oscillator.strength_ratio
    if not (_WEAKEST <= strength <= _STRONGEST and _SHORTEST_S <= period_s <= _LONGEST_S):
        raise InputError("capacity.implausible", strength=strength, period_s=period_s)
    if building.elastic_period_s:  # Eq. 4-10 of Mazılıgüney (2020)
        softening = initial_stiffness(reach_m, held_kn) / lines.stiffness
        period_s = building.elastic_period_s * math.sqrt(softening)
    lost_strength = loses_strength(roof_m, base_shear_kn)
    return BuildingCapacity(building, lines, oscillator, period_s, lost_strength)


@dataclass(frozen=True, eq=False)
class PushoverCheck:
    earthquake: CodeEarthquake
    sa_g: float
    cm: float
    demand: Demand
    verdict: Performance


def check_capacity(
    capacity: BuildingCapacity, earthquake: CodeEarthquake, *, system: str = "frame"
) -> PushoverCheck:
    """Set the target displacement of the roof against the roof's limits."""
    storeys, oscillator = capacity.building.storeys, capacity.oscillator
    sa_g, cm = float(earthquake.spectrum_g(capacity.period_s)), mass_factor(storeys, system)
    demand = displacement_demand(
        sa_g,
        period_s=capacity.period_s,
        strength_ratio=oscillator.strength_ratio,
        hardening=capacity.fit.hardening,
        site_factor=SITE_FACTOR[earthquake.soil],
        c0=roof_factor(storeys),
        cm=cm,
    )
    verdict = performance_at(float(demand.displacement_m), oscillator.roof_limits)
    return PushoverCheck(earthquake, sa_g, cm, demand, verdict)
