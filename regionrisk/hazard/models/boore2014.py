"""Boore, Stewart, Seyhan and Atkinson (2014): the global model, and its form for Turkey."""

from dataclasses import replace
from functools import partial

import numpy as np

from regionrisk.arrays import Flags, Floats
from regionrisk.hazard.models.inputs import NOT_NEGATIVE, refuse
from regionrisk.hazard.models.model import Estimate, Given, Inputs, Model, Row, StyleLimit, Table
from regionrisk.hazard.models.terms import between, expected_z1_m
from regionrisk.measures import period_s
from regionrisk.words import Note

_TABLE = Table("boore2014.csv")
_M_REF, _R_REF_KM, _V_REF = 4.5, 1.0, 760.0
_F3_G = 0.1
_V1, _V2 = 225.0, 300.0
_BASIN_FROM_S = 0.65


def _is_normal(rake: Floats) -> Flags:
    return np.abs(rake + 90) < 60


def _is_reverse(rake: Floats) -> Flags:
    return np.abs(rake - 90) < 60


def _event(c: Row, x: Inputs) -> Floats:
    mechanism = np.select([_is_normal(x.rake), _is_reverse(x.rake)], [c.e2, c.e3], c.e1)
    excess = x.magnitude - c.m_h
    return mechanism + np.where(excess <= 0, c.e4 * excess + c.e5 * excess**2, c.e6 * excess)


def _path(c: Row, x: Inputs, high_q: bool) -> Floats:
    distance_km = np.hypot(x.rjb_km, c.h)
    spreading = (c.c1 + c.c2 * (x.magnitude - _M_REF)) * np.log(distance_km / _R_REF_KM)
    anelastic = c.c3 + c.dc3_china_turkey if high_q else c.c3
    return spreading + anelastic * (distance_km - _R_REF_KM)


def _linear_site(c: Row, vs30: Floats) -> Floats:
    return c.c * np.log(np.minimum(vs30, c.v_c) / _V_REF)


def _nonlinear_site(c: Row, vs30: Floats, rock_pga_g: Floats) -> Floats:
    f2 = c.f4 * (np.exp(c.f5 * (np.minimum(vs30, _V_REF) - 360)) - np.exp(c.f5 * (_V_REF - 360)))
    return f2 * np.log1p(rock_pga_g / _F3_G)


def _basin(c: Row, x: Inputs) -> Floats:
    excess_km = (x.z1_m - expected_z1_m(x.vs30)) / 1000
    return np.where(np.isnan(x.z1_m), 0.0, np.minimum(c.f6 * excess_km, c.f7))


def _phi(c: Row, x: Inputs) -> Floats:
    far = np.log(np.clip(x.rjb_km, c.r1, c.r2) / c.r1) / np.log(c.r2 / c.r1)
    soft = np.log(_V2 / np.clip(x.vs30, _V1, _V2)) / np.log(_V2 / _V1)
    return between(c.phi1, c.phi2, x.magnitude - 4.5) + c.dphi_r * far - c.dphi_v * soft


def _equations(measure: str, x: Inputs, *, high_q: bool) -> Estimate:
    c, pga = _TABLE.row(measure), _TABLE.row("PGA")
    rock_pga_g = np.exp(_event(pga, x) + _path(pga, x, high_q))
    site = _linear_site(c, x.vs30) + _nonlinear_site(c, x.vs30, rock_pga_g)
    if (period_s(measure) or 0) >= _BASIN_FROM_S:
        site = site + _basin(c, x)
    tau = between(c.tau1, c.tau2, x.magnitude - 4.5)
    return Estimate(_event(c, x) + _path(c, x, high_q) + site, tau=tau, phi=_phi(c, x))


def _with_defaults(given: Given) -> Given:
    # A depth of 0 has a meaning here, so a filler such as -999 would pass for very shallow rock.
    z1_m = given.get("z1_m", np.array(np.nan))
    refuse("z1_m", z1_m, z1_m < 0, NOT_NEGATIVE)
    return given | {"z1_m": z1_m}


MODEL = Model(
    name="boore2014",
    source="Boore, Stewart, Seyhan and Atkinson (2014), Earthquake Spectra 30(3), 1057–1085",
    needs=("magnitude", "rake", "rjb_km", "vs30", "z1_m"),
    optional=("z1_m",),
    ranges={"magnitude": (3, 8.5), "rjb_km": (0, 400), "vs30": (150, 1500), "z1_m": (0, 3000)},
    style_limit=StyleLimit(Note("hazard_notes.normal"), _is_normal, 7),
    equations=partial(_equations, high_q=False),
    table=_TABLE,
    with_defaults=_with_defaults,
)

TURKEY_MODEL = replace(
    MODEL,
    name="boore2014_turkey",
    source=f"{MODEL.source}; high-Q attenuation for China and Turkey",
    equations=partial(_equations, high_q=True),
)
