"""Sadigh et al. (1997), PGA on rock: the model of the PEER hazard benchmarks."""

import math

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.hazard.models.inputs import vertical_rrup_km
from regionrisk.hazard.models.model import Estimate, Given, Inputs, Model

_NAME = "sadigh1997"
_HINGE_MAGNITUDE = 6.5
_UP_TO_HINGE = {"c1": -0.624, "c2": 1.0, "c5": 1.29649, "c6": 0.250}
_ABOVE_HINGE = {"c1": -1.274, "c2": 1.1, "c5": -0.48451, "c6": 0.524}
_C4 = -2.1
_REVERSE_FACTOR = 1.2


def _ln_strike_slip(x: Inputs, *, c1: float, c2: float, c5: float, c6: float) -> Floats:
    return c1 + c2 * x.magnitude + _C4 * np.log(x.rrup_km + np.exp(c5 + c6 * x.magnitude))


def _faulting(rake: Floats) -> Floats:
    return math.log(_REVERSE_FACTOR) * (np.abs(rake - 90) <= 45)


def _sigma(magnitude: Floats) -> Floats:
    return np.where(magnitude <= 7.21, 1.39 - 0.14 * magnitude, 0.38)


def _equations(measure: str, x: Inputs) -> Estimate:
    smaller, larger = _ln_strike_slip(x, **_UP_TO_HINGE), _ln_strike_slip(x, **_ABOVE_HINGE)
    ln_median = np.where(x.magnitude <= _HINGE_MAGNITUDE, smaller, larger) + _faulting(x.rake)
    return Estimate(ln_median, tau=0.0, phi=_sigma(x.magnitude))  # the paper does not split sigma


def _with_defaults(given: Given) -> Given:
    if "rrup_km" in given:
        return given
    return given | {"rrup_km": vertical_rrup_km(_NAME, given, given.get("ztor_km", 0.0))}


MODEL = Model(
    name=_NAME,
    source=(
        "Sadigh, Chang, Egan, Makdisi and Youngs (1997), "
        "Seismological Research Letters 68(1), 180–189; rock"
    ),
    needs=("magnitude", "rake", "rrup_km", "vs30"),
    optional=("vs30",),  # read only to warn of soil
    ranges={"magnitude": (4, 8), "rrup_km": (0, 100), "vs30": (750, math.inf)},
    equations=_equations,
    table=None,
    with_defaults=_with_defaults,
)
