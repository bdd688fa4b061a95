"""Turn curves in spectral displacement into curves in shaking, through a performance point.

The point is that of FEMA 440's coefficient method, which needs the spectrum at one period only.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Floats
from regionrisk.assessment.coefficients import SITE_FACTOR, displacement_demand
from regionrisk.curves.fragility import Fragility
from regionrisk.curves.library import Capacity, Curve
from regionrisk.errors import InputError
from regionrisk.measures import measure_name

_SOIL = "ZC"  # one curve serves every site, so it takes the middle class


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
