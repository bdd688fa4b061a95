"""The peak storey drift of code-conforming concrete frames, after Eroğlu Azak (2013).

Equation numbers are those of the thesis (METU). Drifts are fractions, and logarithms base 10.
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from regionrisk.arrays import Flags, Floats
from regionrisk.hazard.models.inputs import checked, common_shape, refuse, require
from regionrisk.hazard.models.motion import OutOfRangeWarning
from regionrisk.words import Note

NAME = "eroglu_azak2013"
# Table 5.2
_B1, _B2, _B3, _B4, _B5_KM = -1.0461, 0.00543, -0.29536, 0.02325, 7.22157
RY_EXPONENT, _B7 = 0.92186, 0.02929
_CLASS_D, _CLASS_C = -1.01252, -1.04103
SIGMA_LOG10 = 0.1195  # given the PSA, from φ = 0.1167 and τ = 0.0259; Eq. 5.15
ROOF_EXPONENT, _ROOF_LOG10 = 0.995, -0.135  # Eq. 6.11

# Section 5.6
MAGNITUDES = (5.0, 7.7)  # the top is left out
FARTHEST_KM = 100.0
VS30S = (180.0, 760.0)
LARGEST_DRIFT = 0.06  # analyses beyond it were left out of the fit
_CLASS_C_FROM = 360.0


def median_drift(
    magnitude: ArrayLike, rjb_km: ArrayLike, strength_ratio: ArrayLike, vs30: ArrayLike
) -> Floats:
    """Return the median peak storey drift of a code-conforming concrete frame, as a fraction.

    Magnitude is Mw and Vs30 is in m/s. `strength_ratio` is Ry: the elastic PSA at the frame's
    period in this earthquake, over the PSA at which it yields. It is not the code's factor R.

    All inputs broadcast together, and NaN in any gives NaN. Impossible input raises InputError.
    Input beyond the model's range (Mw 5 to under 7.7, Rjb to 100 km, Vs30 180 to 760 m/s, drift
    to 6%) gives one OutOfRangeWarning. Softer or harder ground then takes the nearest class.

    >>> median_drift(7, 10, [1, 4, np.nan], 500).round(4).tolist()
    [0.0064, 0.023, nan]
    """
    names = ("magnitude", "rjb_km", "strength_ratio", "vs30")
    given = checked(dict(zip(names, (magnitude, rjb_km, strength_ratio, vs30), strict=True)))
    require(NAME, given, names)
    common_shape(given)
    ry = given["strength_ratio"]
    refuse("strength_ratio", ry, ry < 0, Note("drift_model.not_negative"))
    where = given["magnitude"], given["rjb_km"], given["vs30"]
    drift = 10 ** (earthquake_term(*where) + strength_term(ry))
    outside = beyond_range(*where)
    outside[Note("drift_model.drift_above", most=LARGEST_DRIFT)] = drift > LARGEST_DRIFT
    findings = [
        Note("drift_model.for_values", finding=finding, count=np.sum(flags), total=np.size(flags))
        for finding, flags in outside.items()
        if np.any(flags)
    ]
    if findings:
        note = Note("drift_model.less_reliable", model=NAME, findings=findings)
        warnings.warn(OutOfRangeWarning(note), stacklevel=2)
    return drift


def earthquake_term(magnitude: Floats, rjb_km: Floats, vs30: Floats) -> Floats:
    """Return all of Eq. 5.14 that does not depend on Ry."""
    # The two class terms hold the intercept: with neither, drift would be ten times too large.
    site = np.select([vs30 < _CLASS_C_FROM, vs30 >= _CLASS_C_FROM], [_CLASS_D, _CLASS_C], np.nan)
    spreading = (_B3 + _B4 * magnitude) * np.log10(np.hypot(rjb_km, _B5_KM))
    return _B1 + _B2 * magnitude + spreading + site


def strength_term(strength_ratio: ArrayLike) -> Floats:
    return RY_EXPONENT * np.log10(np.hypot(strength_ratio, _B7))


def beyond_range(magnitude: Floats, rjb_km: Floats, vs30: Floats) -> dict[Note, Flags]:
    (least, most), (softest, hardest) = MAGNITUDES, VS30S
    odd_size = (magnitude < least) | (magnitude >= most)
    odd_ground = (vs30 < softest) | (vs30 > hardest)
    return {
        Note("drift_model.magnitude_outside", least=least, most=most): odd_size,
        Note("drift_model.distance_outside", most=FARTHEST_KM): rjb_km > FARTHEST_KM,
        Note("drift_model.vs30_outside", softest=softest, hardest=hardest): odd_ground,
    }


def beyond_data(drift: float) -> list[Note]:
    """Say so if a drift is larger than any that the model was fitted to."""
    return [Note("drift_model.no_data", most=LARGEST_DRIFT)] if drift > LARGEST_DRIFT else []


def exceedance(median: ArrayLike, drift: ArrayLike) -> Floats:
    """Return the chance of passing a drift, given the PSA (Eq. 6.7)."""
    return ndtr(np.log10(np.divide(median, drift)) / SIGMA_LOG10)


def roof_drift(storey_drift: ArrayLike) -> Floats:
    """Return the roof's displacement over the height that goes with a peak storey drift."""
    return 10**_ROOF_LOG10 * np.power(storey_drift, ROOF_EXPONENT)
