"""Akkar, Sandıkkaya and Bommer (2014), for Europe and the Middle East: the Rjb form."""

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.hazard.models.model import Estimate, Inputs, Model, Row, Table
from regionrisk.hazard.models.terms import faulting, hinged, pan_european_site

_TABLE = Table("akkar2014.csv")
_A2, _A5, _A6_KM, _A7 = 0.0029, 0.2529, 7.5, -0.5096
_HINGE_MAGNITUDE = 6.75


def _magnitude(c: Row, magnitude: Floats) -> Floats:
    return c.a1 + hinged(magnitude, _HINGE_MAGNITUDE, _A2, _A7) + c.a3 * (8.5 - magnitude) ** 2


def _spreading(c: Row, x: Inputs) -> Floats:
    return (c.a4 + _A5 * (x.magnitude - _HINGE_MAGNITUDE)) * np.log(np.hypot(x.rjb_km, _A6_KM))


def _ln_rock(c: Row, x: Inputs) -> Floats:
    source = _magnitude(c, x.magnitude) + faulting(x.rake, normal=c.a8, reverse=c.a9)
    return source + _spreading(c, x)


def _equations(measure: str, x: Inputs) -> Estimate:
    c = _TABLE.row(measure)
    rock_pga_g = np.exp(_ln_rock(_TABLE.row("PGA"), x))
    site = pan_european_site(x.vs30, rock_pga_g, linear=c.b1, nonlinear=c.b2)
    return Estimate(_ln_rock(c, x) + site, tau=c.tau, phi=c.phi)


MODEL = Model(
    name="akkar2014",
    source="Akkar, Sandıkkaya and Bommer (2014), Bull. Earthquake Eng. 12(1), 359–387; Rjb form",
    needs=("magnitude", "rake", "rjb_km", "vs30"),
    ranges={"magnitude": (4, 8), "rjb_km": (0, 200), "vs30": (150, 1200)},
    equations=_equations,
    table=_TABLE,
)
