"""A building as one oscillator in its first mode, and the limits of its performance.

Equation numbers are those of Mazılıgüney (2020).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.assessment.bilinear import Bilinear
from regionrisk.errors import InputError
from regionrisk.measures import G_CM_S2

G_M_S2 = G_CM_S2 / 100
LS_OVER_CP = 0.75


@dataclass(frozen=True)
class FirstMode:
    participation: float  # the roof's displacement over the oscillator's
    mass_ratio: float  # α1: the share of the mass that the mode moves

    def __post_init__(self) -> None:
        if not (0.5 <= self.participation <= 2.5 and 0.3 <= self.mass_ratio <= 1 + 1e-9):
            raise InputError(
                "capacity.implausible_mode",
                participation=self.participation,
                mass_ratio=self.mass_ratio,
            )


def first_mode(masses: ArrayLike, shape: ArrayLike) -> FirstMode:
    """Return the factors of a mode from each floor's mass and amplitude, the roof last.

    >>> first_mode([1, 1], [0.5, 1])
    FirstMode(participation=1.2, mass_ratio=0.9)
    """
    mass, amplitude = np.asarray(masses, float), np.asarray(shape, float)
    if mass.shape != amplitude.shape or not len(mass) or not (all(mass > 0) and amplitude[-1]):
        raise InputError("capacity.incomplete_mode")
    amplitude = amplitude / amplitude[-1]
    excited, modal = mass @ amplitude, mass @ amplitude**2
    return FirstMode(float(excited / modal), float(excited**2 / (modal * mass.sum())))


def straight_mode(storeys: int) -> FirstMode:
    """Return the factors of equal storeys that sway in a straight line."""
    return first_mode(np.ones(storeys), np.arange(1, storeys + 1))


@dataclass(frozen=True)
class Limits:
    """The displacements at which immediate occupancy, life safety and collapse prevention end."""

    io_m: float
    ls_m: float
    cp_m: float


@dataclass(frozen=True)
class EquivalentOscillator:
    spectrum: Bilinear  # spectral displacement in m, and spectral acceleration in g
    mode: FirstMode

    @property
    def period_s(self) -> float:
        return 2 * math.pi / math.sqrt(self.spectrum.stiffness * G_M_S2)

    @property
    def strength_ratio(self) -> float:
        """The base shear at yield over the whole weight."""
        return self.spectrum.yield_force * self.mode.mass_ratio

    @property
    def limits(self) -> Limits:
        """Spectral displacements: yield, three quarters of the ultimate, and the ultimate.

        Below a ductility of 4/3 the second would come first, and IO then ends where LS does.
        """
        cp_m = self.spectrum.ultimate_displacement
        ls_m = LS_OVER_CP * cp_m
        return Limits(min(self.spectrum.yield_displacement, ls_m), ls_m, cp_m)

    @property
    def roof_limits(self) -> Limits:
        limits, factor = self.limits, self.mode.participation
        return Limits(factor * limits.io_m, factor * limits.ls_m, factor * limits.cp_m)


def equivalent_oscillator(fit: Bilinear, weight: float, mode: FirstMode) -> EquivalentOscillator:
    """Convert roof displacement in m and base shear in the weight's unit (Eqs. 4-1 and 4-2).

    >>> fit = Bilinear(0.024, 900, 0.12, 990)
    >>> round(equivalent_oscillator(fit, 5000, FirstMode(1.2, 0.9)).period_s, 3)
    0.634
    """
    if not 0 < weight < math.inf:
        raise InputError("capacity.bad_weight", weight=weight)
    moving = mode.mass_ratio * weight
    spectrum = Bilinear(
        fit.yield_displacement / mode.participation,
        fit.yield_force / moving,
        fit.ultimate_displacement / mode.participation,
        fit.ultimate_force / moving,
    )
    return EquivalentOscillator(spectrum, mode)


def spectral_displacement_m(acceleration_g: float, period_s: float) -> float:
    return acceleration_g * G_M_S2 * (period_s / (2 * math.pi)) ** 2
