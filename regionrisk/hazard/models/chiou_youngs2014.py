"""Chiou and Youngs (2014): the global form, with average directivity."""

import numpy as np

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError
from regionrisk.hazard.models.inputs import may_be_vertical, require, vertical_rrup_km
from regionrisk.hazard.models.model import Estimate, Given, Inputs, Model, Row, StyleLimit, Table
from regionrisk.hazard.models.terms import between, expected_z1_m
from regionrisk.measures import period_s
from regionrisk.words import Note, listed

_NAME = "chiou_youngs2014"
_TABLE = Table("chiou_youngs2014.csv")
_C2, _C4, _C4A, _CRB_KM = 1.06, -2.1, -0.5, 50.0
_V_REF, _PHI6_M = 1130.0, 300.0
_MEASURED_VARIANCE = 0.7
_PGA_FLOOR_TO_S = 0.3


def _is_normal(rake: Floats) -> Flags:
    return np.abs(rake + 90) <= 30


def _is_reverse(rake: Floats) -> Flags:
    return np.abs(rake - 90) <= 60


def _expected_ztor_km(magnitude: Floats, rake: Floats) -> Floats:
    reverse = 2.704 - 1.226 * np.maximum(magnitude - 5.849, 0)
    other = 2.673 - 1.136 * np.maximum(magnitude - 4.970, 0)
    return np.maximum(np.where(_is_reverse(rake), reverse, other), 0) ** 2


def _source(c: Row, x: Inputs) -> Floats:
    small = 1 / np.cosh(2 * np.maximum(x.magnitude - 4.5, 0))
    reverse = (c.c1a + c.c1c * small) * _is_reverse(x.rake)
    normal = (c.c1b + c.c1d * small) * _is_normal(x.rake)
    depth = (c.c7 + c.c7b * small) * (x.ztor_km - _expected_ztor_km(x.magnitude, x.rake))
    dip = c.c11b * small * np.cos(np.radians(x.dip)) ** 2  # c11 is 0 at every period
    return c.c1 + reverse + normal + depth + dip


def _magnitude(c: Row, magnitude: Floats) -> Floats:
    bend = np.log1p(np.exp(c.cn * (c.cm - magnitude)))
    return _C2 * (magnitude - 6) + (_C2 - c.c3) / c.cn * bend


def _path(c: Row, x: Inputs) -> Floats:
    near = _C4 * np.log(x.rrup_km + c.c5 * np.cosh(c.c6 * np.maximum(x.magnitude - c.chm, 0)))
    far = (_C4A - _C4) * np.log(np.hypot(x.rrup_km, _CRB_KM))
    anelastic = c.cg1 + c.cg2 / np.cosh(np.maximum(x.magnitude - c.cg3, 0))
    return near + far + anelastic * x.rrup_km


def _hanging_wall(c: Row, x: Inputs) -> Floats:
    across = (x.rx_km >= 0) * (c.c9a + (1 - c.c9a) * np.tanh(x.rx_km / c.c9b))
    above = 1 - np.hypot(x.rjb_km, x.ztor_km) / (x.rrup_km + 1)
    return c.c9 * np.cos(np.radians(x.dip)) * across * above


def _linear_site(c: Row, vs30: Floats) -> Floats:
    return c.phi1 * np.minimum(np.log(vs30 / _V_REF), 0)


def _nonlinear_slope(c: Row, vs30: Floats) -> Floats:
    soil = np.exp(c.phi3 * (np.minimum(vs30, _V_REF) - 360))
    return c.phi2 * (soil - np.exp(c.phi3 * (_V_REF - 360)))


def _basin(c: Row, x: Inputs) -> Floats:
    excess_m = np.where(x.z1_m > 0, x.z1_m - expected_z1_m(x.vs30), 0.0)
    return c.phi5 * (1 - np.exp(-excess_m / _PHI6_M))


def _deviations(c: Row, x: Inputs, gain: Floats) -> tuple[Floats, Floats]:
    """Return tau and phi, where `gain` is the share of the rock's scatter that the soil passes."""
    large = (x.magnitude - 5) / 1.5
    site_variance = np.where(x.vs30_measured == 1, _MEASURED_VARIANCE, c.sig3)
    tau = between(c.tau1, c.tau2, large) * np.abs(gain)
    return tau, between(c.sig1, c.sig2, large) * np.sqrt(site_variance + gain**2)


def _without_floor(c: Row, x: Inputs) -> Estimate:
    ln_rock = _source(c, x) + _magnitude(c, x.magnitude) + _path(c, x) + _hanging_wall(c, x)
    rock, slope = np.exp(ln_rock), _nonlinear_slope(c, x.vs30)
    site = _linear_site(c, x.vs30) + slope * np.log1p(rock / c.phi4) + _basin(c, x)
    return Estimate(ln_rock + site, *_deviations(c, x, gain=1 + slope * rock / (rock + c.phi4)))


def _equations(measure: str, x: Inputs) -> Estimate:
    estimate, period = _without_floor(_TABLE.row(measure), x), period_s(measure)
    if period is None or period > _PGA_FLOOR_TO_S:
        return estimate
    ln_pga = _without_floor(_TABLE.row("PGA"), x).ln_median
    return estimate._replace(ln_median=np.maximum(estimate.ln_median, ln_pga))


def _with_defaults(given: Given) -> Given:
    require(_NAME, given, ("rjb_km", "vs30"))
    if not may_be_vertical(given):
        missing = [name for name in ("dip", "rrup_km", "rx_km") if name not in given]
        if missing:
            raise InputError("ground_motion.needs_geometry", model=_NAME, names=listed(missing))
    ztor_km = _expected_ztor_km(given["magnitude"], given["rake"])
    filled = {"dip": np.array(90.0), "ztor_km": ztor_km} | given
    if "rrup_km" not in given:
        filled["rrup_km"] = vertical_rrup_km(_NAME, given, filled["ztor_km"])
    # A vertical fault has no hanging wall, so an unknown Rx does no harm there.
    filled["rx_km"] = np.where(filled["dip"] == 90, 0.0, given.get("rx_km", np.nan))
    return filled


MODEL = Model(
    name=_NAME,
    source="Chiou and Youngs (2014), Earthquake Spectra 30(3), 1117–1153",
    needs=Inputs._fields,
    optional=("z1_m",),
    ranges={"magnitude": (3.5, 8.5), "rrup_km": (0, 300), "vs30": (180, 1500), "ztor_km": (0, 20)},
    style_limit=StyleLimit(
        Note("hazard_notes.dip_slip"), lambda rake: _is_normal(rake) | _is_reverse(rake), 8
    ),
    equations=_equations,
    table=_TABLE,
    with_defaults=_with_defaults,
)
