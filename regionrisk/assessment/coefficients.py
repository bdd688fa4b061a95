"""The displacement coefficient method of FEMA 356, with C1 and C2 from FEMA 440.

It needs the spectrum at one period only, so its performance point also turns curves in spectral
displacement into curves in shaking. Equation and table numbers are those of Mazılıgüney (2020).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Floats
from regionrisk.assessment.equivalent import spectral_displacement_m
from regionrisk.curves.fragility import Fragility
from regionrisk.curves.library import Capacity, Curve
from regionrisk.errors import InputError
from regionrisk.measures import measure_name

# The factor a of C1. TBEC 2018's classes are NEHRP's; those of TEC 2007 are matched by us.
SITE_FACTOR = {"ZA": 130, "ZB": 130, "ZC": 90, "ZD": 60, "ZE": 60}
SITE_FACTOR |= {"Z1": 130, "Z2": 90, "Z3": 60, "Z4": 60}

_C0 = {1: 1.0, 2: 1.2, 3: 1.3, 5: 1.4, 10: 1.5}
_CM_ABOVE_TWO_STOREYS = {"frame": 0.9, "wall": 0.8, "other": 1.0}
SYSTEMS = tuple(_CM_ABOVE_TWO_STOREYS)
_SHORTEST_S = 0.2

_SOIL = "ZC"  # one curve serves every site, so it takes the middle class


def roof_factor(storeys: int) -> float:
    """Return C0 (Table 4-8), linear between the storey counts that it lists."""
    return float(np.interp(storeys, list(_C0), list(_C0.values())))


def mass_factor(storeys: int, system: str) -> float:
    """Return Cm (Table 4-9)."""
    return _CM_ABOVE_TWO_STOREYS[system] if storeys > 2 else 1.0


@dataclass(frozen=True, eq=False)
class Demand:
    """The method's working, in the shape of the accelerations that it was given."""

    r: Floats  # the elastic force over the strength, and at least 1
    c0: float
    c1: Floats  # yielding
    c2: Floats  # pinching and loss of stiffness
    c3: Floats  # a falling branch
    elastic_m: Floats

    @property
    def displacement_m(self) -> Floats:
        """The target displacement (Eq. 4-11)."""
        return self.c0 * self.c1 * self.c2 * self.c3 * self.elastic_m


def displacement_demand(
    sa_g: ArrayLike,
    *,
    period_s: float,
    strength_ratio: float,
    hardening: float,
    site_factor: float,
    c0: float = 1.0,
    cm: float = 1.0,
) -> Demand:
    """Apply Eqs. 4-11 to 4-17 to the 5%-damped acceleration at the effective period.

    `strength_ratio` is yield shear over weight. The defaults are an oscillator's.

    >>> demand = displacement_demand(1, period_s=0.5, strength_ratio=0.25, hardening=0,
    ...                              site_factor=60)
    >>> float(demand.c1), float(demand.c2), float(demand.displacement_m.round(4))
    (1.2, 1.045, 0.0779)
    """
    sa = np.asarray(sa_g, float)
    r = np.maximum(cm * sa / strength_ratio, 1)
    short_s, one = max(period_s, _SHORTEST_S), np.ones_like(r)
    return Demand(
        r=r,
        c0=c0,
        c1=1 + (r - 1) / (site_factor * short_s**2) if period_s <= 1.0 else one,
        c2=1 + ((r - 1) / short_s) ** 2 / 800 if period_s <= 0.7 else one,
        c3=1 - hardening * (r - 1) ** 1.5 / period_s if hardening < 0 else one,
        elastic_m=sa * spectral_displacement_m(1.0, period_s),
    )


@dataclass(frozen=True)
class CurveInShaking:
    """Like `Fragility`, against the spectral acceleration at the capacity's period, in g."""

    by_displacement: Fragility
    capacity: Capacity

    @property
    def measure(self) -> str:
        return measure_name(f"SA({self.capacity.period_s})")

    @property
    def medians(self) -> tuple[float, ...]:
        """The shaking whose performance point is each state's median displacement."""
        sa_g = np.r_[0, np.geomspace(1e-4, 1e3, 8000)]
        found = np.interp(self.by_displacement.medians, self.displacement_cm(sa_g), sa_g)
        return tuple(found.tolist())

    def displacement_cm(self, intensity: ArrayLike) -> Floats:
        demand = displacement_demand(
            intensity,
            period_s=self.capacity.period_s,
            strength_ratio=self.capacity.yield_g,
            hardening=self.capacity.hardening,
            site_factor=SITE_FACTOR[_SOIL],
        )
        return 100 * demand.displacement_m

    def exceedance(self, intensity: ArrayLike) -> Floats:
        """Return the chance of reaching each state, along a new last axis."""
        return self.by_displacement.exceedance(self.displacement_cm(intensity))

    def state_probabilities(self, intensity: ArrayLike) -> Floats:
        """Return the chance of being in each state, `none` first, along a new last axis."""
        return self.by_displacement.state_probabilities(self.displacement_cm(intensity))


def in_shaking(curve: Curve) -> CurveInShaking:
    """Return a curve in SD as a run uses it.

    Its added dispersion stands for the scatter of displacement between records of one strength.
    """
    if curve.capacity is None:
        raise InputError("capacity.none_for_curve", id=curve.id)
    return CurveInShaking(curve.regional, curve.capacity)
