"""Elastic design spectra of building codes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Floats
from regionrisk.errors import InputError

TEC2007_ZONE_G = {1: 0.4, 2: 0.3, 3: 0.2, 4: 0.1}  # A0, Table 2.2
TEC2007_CORNERS_S = {  # T_A and T_B, Table 2.4
    "Z1": (0.10, 0.30),
    "Z2": (0.15, 0.40),
    "Z3": (0.15, 0.60),
    "Z4": (0.20, 0.90),
}
TEC2007_IMPORTANCE = (1.0, 1.2, 1.4, 1.5)  # Table 2.3

TBEC2018_LONG_PERIOD_S = 6.0  # T_L
_SS_G = (0.25, 0.50, 0.75, 1.00, 1.25, 1.50)
_FS = {  # Table 2.1
    "ZA": (0.8, 0.8, 0.8, 0.8, 0.8, 0.8),
    "ZB": (0.9, 0.9, 0.9, 0.9, 0.9, 0.9),
    "ZC": (1.3, 1.3, 1.2, 1.2, 1.2, 1.2),
    "ZD": (1.6, 1.4, 1.2, 1.1, 1.0, 1.0),
    "ZE": (2.4, 1.7, 1.3, 1.1, 0.9, 0.8),
}
_S1_G = (0.10, 0.20, 0.30, 0.40, 0.50, 0.60)
_F1 = {  # Table 2.2
    "ZA": (0.8, 0.8, 0.8, 0.8, 0.8, 0.8),
    "ZB": (0.8, 0.8, 0.8, 0.8, 0.8, 0.8),
    "ZC": (1.5, 1.5, 1.5, 1.5, 1.5, 1.4),
    "ZD": (2.4, 2.2, 2.0, 1.9, 1.8, 1.7),
    "ZE": (4.2, 3.3, 2.8, 2.4, 2.2, 2.0),
}
TBEC2018_SOILS = tuple(_FS)
_MOST_MAP_G = 5.0


def tec2007_spectrum_g(
    periods_s: ArrayLike, *, zone: int, soil: str, importance: float = 1.0
) -> Floats:
    """Return the 5%-damped spectrum of TEC 2007 at 10% in 50 years: A0 I S(T).

    The importance is for design. An existing building is assessed without it.

    >>> tec2007_spectrum_g([0, 0.3, 1], zone=1, soil="Z2").round(3).tolist()
    [0.4, 1.0, 0.48]
    """
    if zone not in TEC2007_ZONE_G:
        raise InputError("code_spectra.no_zone", zone=zone)
    if soil not in TEC2007_CORNERS_S:
        raise InputError("code_spectra.no_soil_2007", soil=soil)
    if importance not in TEC2007_IMPORTANCE:
        raise InputError("code_spectra.no_importance", importance=importance)
    periods = _periods(periods_s)
    plateau_start_s, plateau_end_s = TEC2007_CORNERS_S[soil]
    rising = np.minimum(1 + 1.5 * periods / plateau_start_s, 2.5)
    falling = (plateau_end_s / np.maximum(periods, plateau_end_s)) ** 0.8
    return TEC2007_ZONE_G[zone] * importance * rising * falling


def tbec2018_site_factors(soil: str, *, ss_g: float, s1_g: float) -> tuple[float, float]:
    """Return F_S and F_1 for the hazard map's S_S and S_1, linear between the tables' columns.

    >>> [round(each, 3) for each in tbec2018_site_factors("ZD", ss_g=1.125, s1_g=0.25)]
    [1.05, 2.1]
    """
    if soil == "ZF":
        raise InputError("code_spectra.soil_zf")
    if soil not in _FS:
        raise InputError("code_spectra.no_soil_2018", soil=soil, choices=_FS)
    if not 0 < s1_g <= ss_g <= _MOST_MAP_G:
        raise InputError("code_spectra.not_map_values", ss_g=ss_g, s1_g=s1_g, most_g=_MOST_MAP_G)
    return float(np.interp(ss_g, _SS_G, _FS[soil])), float(np.interp(s1_g, _S1_G, _F1[soil]))


def tbec2018_spectrum_g(periods_s: ArrayLike, *, sds_g: float, sd1_g: float) -> Floats:
    """Return the horizontal 5%-damped spectrum of TBEC 2018, with T_L = 6 s.

    `sds_g` and `sd1_g` are S_DS and S_D1, which already include the site factors.

    >>> tbec2018_spectrum_g([0, 0.3, 1, 10], sds_g=1.0, sd1_g=0.5).round(3).tolist()
    [0.4, 1.0, 0.5, 0.03]
    """
    if not (0 < sds_g < math.inf and 0 < sd1_g < sds_g * TBEC2018_LONG_PERIOD_S):
        raise InputError(
            "code_spectra.no_spectrum",
            sds_g=sds_g,
            sd1_g=sd1_g,
            long_period_s=TBEC2018_LONG_PERIOD_S,
        )
    periods = _periods(periods_s)
    plateau_end_s = sd1_g / sds_g
    rising = np.minimum(0.4 + 0.6 * periods / (0.2 * plateau_end_s), 1)
    falling = plateau_end_s / np.maximum(periods, plateau_end_s)
    beyond = TBEC2018_LONG_PERIOD_S / np.maximum(periods, TBEC2018_LONG_PERIOD_S)
    return sds_g * rising * falling * beyond


def _periods(periods_s: ArrayLike) -> Floats:
    periods = np.asarray(periods_s, float)
    if np.any(periods < 0):
        raise InputError("accelerograms.negative_periods", periods=periods.tolist())
    return periods
