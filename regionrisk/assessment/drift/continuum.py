"""An elastic frame as a cantilever that bends and shears: Appendix F of Eroğlu Azak (2013)."""

import math
from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.assessment.equivalent import G_M_S2, FirstMode, first_mode, spectral_displacement_m
from regionrisk.errors import InputError

STOREYS = (2, 15)
STIFFNESS_RATIOS = (0.05, 2.0)
FITTED_STOREY_M = 3.0


@dataclass(frozen=True, eq=False)
class Continuum:
    """Arrays run from the ground storey up."""

    heights_m: Floats
    alpha_per_m: Floats
    flexibility_m_kn: Floats  # each floor's displacement under a unit force at each

    def mode(self, masses_t: Floats) -> tuple[float, Floats, FirstMode]:
        """Return the first period, its shape with the roof as 1, and its factors."""
        root = np.sqrt(masses_t)
        values, vectors = np.linalg.eigh(self.flexibility_m_kn * np.outer(root, root))
        shape = vectors[:, -1] / root
        return 2 * math.pi * math.sqrt(values[-1]), shape / shape[-1], first_mode(masses_t, shape)


def elastic_roof(period_s: float, mode: FirstMode, mass_t: float) -> tuple[float, float]:
    """Return the roof's displacement in m under a PSA of 1 g, and the pushover's slope in kN/m."""
    roof_m = mode.participation * spectral_displacement_m(1, period_s)
    return roof_m, float(mode.mass_ratio * mass_t * G_M_S2 / roof_m)


def continuum_frame(heights_m: Floats, stiffness_ratio: float, column_ei_knm2: Floats) -> Continuum:
    """`column_ei_knm2` is the sum over each storey's columns."""
    alphas = storey_alphas_per_m(heights_m, stiffness_ratio)
    correction = 1 + 0.69 / len(heights_m)  # Eq. F.7
    return Continuum(
        heights_m, alphas, correction * cantilever_flexibility(heights_m, alphas, column_ei_knm2)
    )


def storey_alphas_per_m(heights_m: Floats, stiffness_ratio: float) -> Floats:
    """Return α = √(GA/EI) for each storey (Eq. F.6).

    `stiffness_ratio` is ρ: the sum of I/L over a storey's beams, over that of its columns. The fit
    is for storeys of 3 m. Others keep its αh, which in a frame depends on ρ alone.
    """
    rho, storeys = stiffness_ratio, len(heights_m)
    (fewest, most), (lowest, highest) = STOREYS, STIFFNESS_RATIOS
    if not (fewest <= storeys <= most and lowest <= rho <= highest):
        fitted = {"fewest": fewest, "most": most, "lowest": lowest, "highest": highest}
        raise InputError("drift_model.continuum_range", storeys=storeys, ratio=rho, **fitted)
    a = 0.97 - 0.86 * math.exp(-1.81 * rho**0.69)  # printed as 181, which misses Table F.2
    b = -(0.006 + 0.011 * rho) / (1 - 0.38 * rho + 0.14 * rho**2)
    c = 0.81 * 0.98 ** (1 / rho) * rho**0.22
    d = 0.92 * 0.99**rho * rho**-0.03
    e = (-0.028 + 0.311 * rho**1.54) / (0.1 + rho**1.54)
    above = np.r_[a + b * np.arange(2, storeys), c * d**storeys * storeys**e]
    beams = 2 * rho  # over the columns' rigidity: a beam restrains a joint at each of its ends
    ground = math.sqrt(3 * (2 * (1 + 6 * beams) / (2 + 3 * beams) - 1))
    return np.r_[ground, above * math.exp(0.008 - 0.0023 * rho) * FITTED_STOREY_M] / heights_m


def cantilever_flexibility(heights_m: Floats, alpha_per_m: Floats, ei_knm2: Floats) -> Floats:
    """Solve EI θ'' − GA θ = −V exactly in each storey, for a unit force at each floor in turn.

    The storeys are joined by their stiffnesses. Transfer matrices say the same, but their product
    grows as exp(αH) and loses every digit in a tall frame.
    """
    count, span = len(heights_m), alpha_per_m * heights_m
    own, across = ei_knm2 * alpha_per_m / np.tanh(span), -ei_knm2 * alpha_per_m / np.sinh(span)
    stiffness = np.diag(own + np.r_[own[1:], 0]) + np.diag(across[1:], 1) + np.diag(across[1:], -1)
    reach_m = (np.tanh(span / 2) / alpha_per_m)[:, None]  # of an end's slope into its storey
    ends = np.eye(count) + np.eye(count, k=-1)  # adds the slopes at a storey's top and bottom
    shear = np.triu(np.ones((count, count)))
    slopes = np.linalg.solve(stiffness, ends.T @ (shear * reach_m))
    in_shear = shear / (ei_knm2 * alpha_per_m**2)[:, None]
    sway = in_shear * (heights_m[:, None] - 2 * reach_m) + reach_m * (ends @ slopes)
    return np.cumsum(sway, axis=0)
