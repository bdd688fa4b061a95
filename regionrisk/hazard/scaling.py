"""Rupture area and magnitude, after Wells and Coppersmith (1994), BSSA 84(4), 974–1002.

The two directions are separate regressions, not inverses. Their data span about M 5 to 8.
"""

import math
from dataclasses import dataclass

from regionrisk.errors import InputError

# Intercept and slope.
_LOG10_AREA = {"strike-slip": (-3.42, 0.90), "reverse": (-3.99, 0.98), "normal": (-2.87, 0.82)}
_MAGNITUDE = {"strike-slip": (3.98, 1.02), "reverse": (4.33, 0.90), "normal": (3.93, 1.02)}


def rupture_area_km2(magnitude: float, rake: float) -> float:
    """Return the median rupture area of an earthquake, or NaN if an input is NaN.

    >>> round(rupture_area_km2(7.5, rake=180))
    2138
    """
    if math.isinf(magnitude):
        raise InputError("rupture_shape.bad_magnitude", magnitude=magnitude)
    intercept, slope = _line(_LOG10_AREA, rake)
    return math.pow(10, intercept + slope * magnitude)


def magnitude_of_area(area_km2: float, rake: float) -> float:
    """Return the mean moment magnitude of a rupture, or NaN if an input is NaN.

    >>> round(magnitude_of_area(1000, rake=0), 2)
    7.04
    """
    if area_km2 <= 0 or math.isinf(area_km2):
        raise InputError("rupture_shape.bad_area", area_km2=area_km2)
    intercept, slope = _line(_MAGNITUDE, rake)
    return intercept + slope * math.log10(area_km2)


@dataclass(frozen=True)
class AreaRelation:
    """Another author's area in km²: its logarithm is linear in magnitude.

    >>> round(AreaRelation(-4, 1)(6, rake=0))
    100
    """

    intercept: float
    slope: float
    dip_slip_intercept: float | None = None

    def __call__(self, magnitude: float, rake: float) -> float:
        intercept = self.intercept
        if self.dip_slip_intercept is not None and 45 < abs(rake) < 135:
            intercept = self.dip_slip_intercept
        return math.pow(10, intercept + self.slope * magnitude)


def _line(by_style: dict[str, tuple[float, float]], rake: float) -> tuple[float, float]:
    if math.isnan(rake):
        return math.nan, math.nan
    if abs(rake) > 180:
        raise InputError("rupture_shape.bad_rake", rake=rake)
    if 45 < abs(rake) < 135:
        return by_style["reverse" if rake > 0 else "normal"]
    return by_style["strike-slip"]
