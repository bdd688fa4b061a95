"""Akkar and Bommer (2010), for Europe and the Middle East. Its terms are in base 10."""

import math

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.hazard.models.model import Estimate, Inputs, Model, Row, Table
from regionrisk.measures import G_CM_S2

_TABLE = Table("akkar_bommer2010.csv")
_SOFT_BELOW, _ROCK_ABOVE = 360.0, 750.0
_LN_10 = math.log(10)


def _magnitude(c: Row, magnitude: Floats) -> Floats:
    return c.b1 + c.b2 * magnitude + c.b3 * magnitude**2


def _spreading(c: Row, x: Inputs) -> Floats:
    return (c.b4 + c.b5 * x.magnitude) * np.log10(np.hypot(x.rjb_km, c.b6))


def _site(c: Row, vs30: Floats) -> Floats:
    return np.select([vs30 < _SOFT_BELOW, vs30 <= _ROCK_ABOVE], [c.b7, c.b8], 0.0)


def _faulting(c: Row, rake: Floats) -> Floats:
    # Unlike in the later Akkar models, a rake of exactly 45° counts as dip-slip.
    return c.b9 * (np.abs(rake + 90) <= 45) + c.b10 * (np.abs(rake - 90) <= 45)


def _equations(measure: str, x: Inputs) -> Estimate:
    c = _TABLE.row(measure)
    log10 = _magnitude(c, x.magnitude) + _faulting(c, x.rake) + _spreading(c, x) + _site(c, x.vs30)
    ln_unit = 0.0 if measure == "PGV" else math.log(G_CM_S2)
    return Estimate(_LN_10 * log10 - ln_unit, tau=_LN_10 * c.tau_log10, phi=_LN_10 * c.phi_log10)


MODEL = Model(
    name="akkar_bommer2010",
    source=(
        "Akkar and Bommer (2010), Seismological Research Letters 81(2); "
        "PGA and periods to 0.05 s from Bommer, Akkar and Drouet (2012)"
    ),
    needs=("magnitude", "rake", "rjb_km", "vs30"),
    ranges={"magnitude": (5, 7.6), "rjb_km": (0, 100)},
    equations=_equations,
    table=_TABLE,
)
