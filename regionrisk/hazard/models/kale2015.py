"""Kale, Akkar, Ansari and Hamzehloo (2015), with the coefficients for Turkey."""

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.hazard.models.model import Estimate, Inputs, Model, Row, Table
from regionrisk.hazard.models.terms import between, faulting, hinged, pan_european_site

_TABLE = Table("kale2015.csv")
_B2, _B5, _B6_KM, _B7 = 0.193, 0.17, 8.0, -0.354
_HINGE_MAGNITUDE = 6.75
_ANELASTIC_FROM_KM = 80.0


def _magnitude(c: Row, magnitude: Floats) -> Floats:
    return c.b1 + hinged(magnitude, _HINGE_MAGNITUDE, _B2, _B7) + c.b3 * (8.5 - magnitude) ** 2


def _spreading(c: Row, x: Inputs) -> Floats:
    return (c.b4 + _B5 * (x.magnitude - _HINGE_MAGNITUDE)) * np.log(np.hypot(x.rjb_km, _B6_KM))


def _anelastic(c: Row, rjb_km: Floats) -> Floats:
    return c.b10 * np.maximum(rjb_km - _ANELASTIC_FROM_KM, 0)


def _ln_rock(c: Row, x: Inputs) -> Floats:
    source = _magnitude(c, x.magnitude) + faulting(x.rake, normal=c.b8, reverse=c.b9)
    return source + _spreading(c, x) + _anelastic(c, x.rjb_km)


def _equations(measure: str, x: Inputs) -> Estimate:
    c = _TABLE.row(measure)
    rock_pga_g = np.exp(_ln_rock(_TABLE.row("PGA"), x))
    site = pan_european_site(x.vs30, rock_pga_g, linear=c.sb1, nonlinear=c.sb2)
    weight = between(c.a1, c.a2, (x.magnitude - 6) / 0.5)
    return Estimate(_ln_rock(c, x) + site, tau=weight * c.sd2, phi=weight * c.sd1)


MODEL = Model(
    name="kale2015",
    source="Kale, Akkar, Ansari and Hamzehloo (2015), BSSA 105(2A), 963–980; Turkey",
    needs=("magnitude", "rake", "rjb_km", "vs30"),
    ranges={"magnitude": (4, 8), "rjb_km": (0, 200), "vs30": (150, 1200)},
    equations=_equations,
    table=_TABLE,
)
