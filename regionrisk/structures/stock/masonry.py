"""An unreinforced masonry house, whose ground storey's walls fail in shear, as an oscillator."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from regionrisk.structures.frames.description import GRAVITY_M_S2

_WALL_KN_M3 = 15.0  # hollow brick and block, plastered
_ROOF_SHARE = 0.7  # of a storey's weight: it carries half a storey of walls
_FRICTION = 0.4  # on the bed joints: Eurocode 6, 3.6.2
_PEAK_OVER_MEAN_STRESS = 1.5  # shear across a pier's length
# At slight, moderate, extensive and complete damage, and at collapse. The walls crack, reach
# their strength, lose a fifth of it, lose half, and fall. The last three drifts are in the
# proportions of Lagomarsino and Cattari (2015).
_STRENGTH_SHARES = np.array([0.8, 1.0, 0.8, 0.5, 0.1])
_OVER_ULTIMATE = np.array([0.0, 0.45, 1.0, 1.67, 2.4])
_LEAST_OVER_CRACKING = np.array([1.0, 1.5, 2.0, 3.0, 4.0])


@dataclass(frozen=True)
class House:
    storeys: int
    storey_m: float
    floor_kpa: float
    wall_share: tuple[float, float]  # of the plan, in each direction, less doors and windows
    cohesion_mpa: float
    efficiency: float  # what twisting, rocking and loose floors leave of the walls' strength
    cracking_drift: float
    ultimate_drift: float

    def strength_g(self, direction: int) -> float:
        """Return the ground storey's strength over the house's weight."""
        storey_kpa = self.floor_kpa + _WALL_KN_M3 * sum(self.wall_share) * self.storey_m
        weight_kpa = storey_kpa * (self.storeys - 1 + _ROOF_SHARE)
        sliding_kpa = 1e3 * self.cohesion_mpa + _FRICTION * weight_kpa / sum(self.wall_share)
        shear_kpa = self.efficiency * sliding_kpa / _PEAK_OVER_MEAN_STRESS
        return shear_kpa * self.wall_share[direction] / weight_kpa


def reduce_house(house: House) -> dict[str, Any]:
    """Return the oscillator of each of the `directions`, as `push_building` does."""
    return {"status": "collapsed", "directions": [_oscillator(house, d) for d in (0, 1)]}


def _oscillator(house: House, direction: int) -> dict[str, Any]:
    """Until it cracks it sways in a straight line. Past that only the ground storey yields."""
    storeys, strength_g = house.storeys, house.strength_g(direction)
    moving_share, reach = 3 * (storeys + 1) / (4 * storeys + 2), (2 * storeys + 1) / 3
    drifts = np.maximum(
        _OVER_ULTIMATE * house.ultimate_drift, _LEAST_OVER_CRACKING * house.cracking_drift
    )
    moved_m = house.storey_m * (drifts + (reach - 1) * house.cracking_drift)
    force_m_s2 = GRAVITY_M_S2 * strength_g / moving_share * _STRENGTH_SHARES
    leaning_per_s2 = GRAVITY_M_S2 / house.storey_m / reach
    period_s = 2 * math.pi * math.sqrt(moved_m[0] / force_m_s2[0])
    return {
        "moved_m": moved_m,
        "frame_m_s2": force_m_s2 + leaning_per_s2 * moved_m,
        "infill_m_s2": 0 * moved_m,
        "leaning_per_s2": leaning_per_s2,
        "limits_m": moved_m,
        "period_s": period_s,
        "secant_period_s": period_s,
        "peak_g": strength_g / moving_share,
        "base_shear_over_weight": strength_g,
        "failing_storey": 1,
    }
