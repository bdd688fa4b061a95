"""Akkar and Çağnan (2010), for Turkey, with the site term of Boore and Atkinson (2008)."""

import math

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.hazard.models.model import Estimate, Inputs, Model, Row, Table
from regionrisk.hazard.models.terms import faulting, hinged
from regionrisk.measures import G_CM_S2

_TABLE = Table("akkar_cagnan2010.csv")
_A2, _A3 = -0.513, -0.695
_HINGE_MAGNITUDE = 6.5
_V1, _V2, _V_REF = 180.0, 300.0, 760.0
_PGA_1_G, _PGA_LOW_G, _PGA_2_G, _PGA_REF_G = 0.03, 0.06, 0.09, 0.1


def _magnitude(c: Row, magnitude: Floats) -> Floats:
    return c.a1 + hinged(magnitude, _HINGE_MAGNITUDE, _A2, _A3) + c.a4 * (8.5 - magnitude) ** 2


def _spreading(c: Row, x: Inputs) -> Floats:
    return (c.a5 + c.a6 * (x.magnitude - _HINGE_MAGNITUDE)) * np.log(np.hypot(x.rjb_km, c.a7))


def _ln_rock(c: Row, x: Inputs) -> Floats:
    """In the regression's units: cm/s² or cm/s."""
    source = _magnitude(c, x.magnitude) + faulting(x.rake, normal=c.a8, reverse=c.a9)
    return source + _spreading(c, x)


def _nonlinear_slope(c: Row, vs30: Floats) -> Floats:
    return np.interp(np.log(vs30), np.log([_V1, _V2, _V_REF]), [c.b1, c.b2, 0.0])


def _nonlinear_shape(rock_pga_g: Floats) -> Floats:
    """Level in weak shaking and ln PGA in strong shaking, joined by a cubic."""
    span, rise = math.log(_PGA_2_G / _PGA_1_G), math.log(_PGA_2_G / _PGA_LOW_G)
    along = np.log(np.clip(rock_pga_g, _PGA_1_G, _PGA_2_G) / _PGA_1_G) / span
    cubic = (3 * rise - span) * along**2 - (2 * rise - span) * along**3
    beyond = np.log(np.maximum(rock_pga_g, _PGA_2_G) / _PGA_2_G)
    return math.log(_PGA_LOW_G / _PGA_REF_G) + cubic + beyond


def _site(c: Row, vs30: Floats, rock_pga_g: Floats) -> Floats:
    return c.blin * np.log(vs30 / _V_REF) + _nonlinear_slope(c, vs30) * _nonlinear_shape(rock_pga_g)


def _equations(measure: str, x: Inputs) -> Estimate:
    c = _TABLE.row(measure)
    rock_pga_g = np.exp(_ln_rock(_TABLE.row("PGA"), x)) / G_CM_S2
    ln_unit = 0.0 if measure == "PGV" else math.log(G_CM_S2)
    return Estimate(_ln_rock(c, x) + _site(c, x.vs30, rock_pga_g) - ln_unit, tau=c.tau, phi=c.phi)


MODEL = Model(
    name="akkar_cagnan2010",
    source="Akkar and Çağnan (2010), BSSA 100(6), 2978–2995",
    needs=("magnitude", "rake", "rjb_km", "vs30"),
    ranges={"magnitude": (5, 7.6), "rjb_km": (0, 200), "vs30": (180, 1300)},
    equations=_equations,
    table=_TABLE,
)
