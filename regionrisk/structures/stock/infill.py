"""Hollow clay panels as struts: Bertoldi et al. (1993), with the drifts of Sassun et al. (2016)."""

import math

DRIFTS = (0.0018, 0.0046, 0.0188)  # at cracking, at the peak, and where only the residual is left
SHARES_OF_PEAK = (0.8, 1.0, 0.1)
# The medium masonry of Hak et al. (2012): in compression, in sliding and on the diagonal.
_COMPRESSION_MPA, _SLIDING_MPA, _DIAGONAL_MPA = 1.5, 0.25, 0.31
_MODULUS_OVER_STRENGTH = 550.0  # FEMA 356


def panel_kn(
    length_m: float,
    height_m: float,
    storey_m: float,
    thickness_m: float,
    column_knm2: float,
    masonry_factor: float = 1.0,
) -> float:
    """Return a panel's horizontal strength, from its clear sides and its columns' gross EI.

    It is the least of four: crushing at the centre or at a corner, sliding, and diagonal cracking.
    """
    strength_mpa = masonry_factor * _COMPRESSION_MPA
    modulus_kpa = 1e3 * _MODULUS_OVER_STRENGTH * strength_mpa
    slope = math.atan2(height_m, length_m)
    sine, cosine = math.sin(slope), math.cos(slope)
    against = modulus_kpa * thickness_m * math.sin(2 * slope) / (4 * column_knm2 * height_m)
    stiffness = storey_m * against**0.25
    k1, k2 = (1.3, -0.178) if stiffness < 3.14 else (0.707, 0.01)
    k1, k2 = (0.47, 0.04) if stiffness > 7.85 else (k1, k2)
    width_share = k1 / stiffness + k2  # of the diagonal
    strut_mpa = min(
        1.16 * strength_mpa * math.tan(slope) / (k1 + k2 * stiffness),
        1.12 * strength_mpa * sine * cosine / (k1 * stiffness**-0.12 + k2 * stiffness**0.88),
        masonry_factor * _SLIDING_MPA * (1.2 * sine + 0.45 * cosine) / width_share,
        masonry_factor * 0.6 * _DIAGONAL_MPA / width_share,
    )
    return 1e3 * strut_mpa * width_share * thickness_m * length_m
