"""A pushover curve as two straight lines, and so a building as one oscillator in its first mode.

The lines enclose the same area as the curve, in whatever units it has. Equation numbers are those
of Mazılıgüney (2020).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.measures import G_CM_S2
from regionrisk.words import Note

SECANT_SHARE = 0.6
STRENGTH_LEFT = 0.8
_LEAST_BULGE = 1e-3  # of the area, over the chord's: less is rounding in a straight line
_NO_YIELD = Note("capacity.no_yield")

G_M_S2 = G_CM_S2 / 100
LS_OVER_CP = 0.75


@dataclass(frozen=True)
class Bilinear:
    """From the origin to the yield point, and on to the ultimate point."""

    yield_displacement: float
    yield_force: float
    ultimate_displacement: float
    ultimate_force: float

    def __post_init__(self) -> None:
        forces = (self.yield_force, self.ultimate_force)
        ordered = 0 < self.yield_displacement < self.ultimate_displacement < math.inf
        if not (ordered and all(0 < force < math.inf for force in forces)):
            raise InputError("capacity.bad_bilinear", lines=self)

    @property
    def stiffness(self) -> float:
        return self.yield_force / self.yield_displacement

    @property
    def ductility(self) -> float:
        return self.ultimate_displacement / self.yield_displacement

    @property
    def hardening(self) -> float:
        """The slope after yield over the slope before it: negative where strength falls."""
        return (self.ultimate_force / self.yield_force - 1) / (self.ductility - 1)


def up_to_ultimate(displacement: ArrayLike, force: ArrayLike) -> tuple[Floats, Floats]:
    """Return the curve as far as where it has lost a fifth of its strength, or else all of it.

    >>> [each.tolist() for each in up_to_ultimate([0, 1, 2, 4], [0, 10, 10, 6])]
    [[0.0, 1.0, 2.0, 3.0], [0.0, 10.0, 10.0, 8.0]]
    """
    reach, held = _from_origin(displacement, force)
    least = STRENGTH_LEFT * held.max()
    lost = (held < least) & (np.arange(len(held)) > held.argmax())
    if not lost.any():
        return reach, held
    end = int(lost.argmax())
    if reach[end] == reach[end - 1]:  # a sheer drop adds no area, so the curve ends above it
        return reach[:end], held[:end]
    last = np.interp(least, held[[end, end - 1]], reach[[end, end - 1]])
    return np.r_[reach[:end], last], np.r_[held[:end], least]


def loses_strength(displacement: Floats, force: Floats) -> bool:
    """Tell whether a fifth of the strength is lost. If not, the ultimate is where the push ends."""
    reach, held = up_to_ultimate(displacement, force)
    return bool(reach[-1] < displacement[-1] or held[-1] > force[-1])


def initial_stiffness(displacement: ArrayLike, force: ArrayLike) -> float:
    """Return the slope to the first point that carries a twentieth of the strength.

    Earlier points are passed over, because a table rounds them too coarsely.
    """
    reach, held = _from_origin(displacement, force)
    first = np.argmax((held >= 0.05 * held.max()) & (reach > 0))
    return float(held[first] / reach[first])


def secant_bilinear(displacement: ArrayLike, force: ArrayLike) -> Bilinear:
    """Fit as FEMA 356 does: the first line cuts the curve at 0.6 of the yield force.

    The second line ends at the curve's last point. The yield force is never above the curve's
    peak, and where that limit holds the fit encloses less area than the curve.

    >>> fit = secant_bilinear([0, 2, 10], [0, 100, 120])
    >>> round(fit.yield_displacement, 9), round(fit.yield_force, 9)
    (2.0, 100.0)
    """
    reach, held = _from_origin(displacement, force)
    bulge = _bulge(reach, held)
    rising = _first_passage(reach, held, SECANT_SHARE * held.max())
    yield_reach, yield_force = (each / SECANT_SHARE for each in rising)
    # The excess area is linear between the curve's own points, so its root needs no iteration.
    excess = yield_force * reach[-1] - held[-1] * yield_reach - bulge
    end = int(np.argmax(excess >= 0)) or len(excess) - 1
    share = 1.0 if excess[end] < 0 else excess[end - 1] / (excess[end - 1] - excess[end])
    point = (
        each[end - 1] + share * (each[end] - each[end - 1]) for each in (yield_reach, yield_force)
    )
    return _through(*point, reach=reach, held=held)


def initial_bilinear(displacement: ArrayLike, force: ArrayLike) -> Bilinear:
    """Fit as ATC-40 does: the first line keeps the curve's initial stiffness.

    The second line ends at the curve's last point. The yield force is never above the peak.

    >>> fit = initial_bilinear([0, 1, 3, 10], [0, 60, 100, 100])
    >>> round(fit.yield_displacement, 9), round(fit.yield_force, 9)
    (1.56, 93.6)
    """
    reach, held = _from_origin(displacement, force)
    stiffness = initial_stiffness(reach, held)
    shortfall = stiffness * reach[-1] - held[-1]
    if shortfall <= 0:
        raise InputError(_NO_YIELD)
    yield_reach = min(_bulge(reach, held) / shortfall, held.max() / stiffness)
    return _through(yield_reach, stiffness * yield_reach, reach=reach, held=held)


def through_peak(
    displacement: ArrayLike, force: ArrayLike, fit: Callable[[Floats, Floats], Bilinear]
) -> Bilinear:
    """Take the yield point from a fit up to the peak, and slope the second line to keep the area.

    A fit that ended on a falling branch would move the yield point up to make good the area.

    >>> lines = through_peak([0, 2, 10, 12], [0, 100, 120, 100], secant_bilinear)
    >>> round(lines.yield_force, 9), round(lines.ultimate_force, 9)
    (100.0, 120.0)
    """
    reach, held = _from_origin(displacement, force)
    rising = len(held) - int(held[::-1].argmax())
    if rising == len(held):
        return fit(reach, held)
    try:
        first = fit(reach[:rising], held[:rising])
        yield_reach, yield_force = first.yield_displacement, first.yield_force
    except InputError:  # it is straight all the way to its peak
        yield_reach, yield_force = float(reach[rising - 1]), float(held[rising - 1])
    if not yield_reach < reach[-1]:
        raise InputError(_NO_YIELD)
    beyond_yield = np.trapezoid(held, reach) - yield_force * yield_reach / 2
    last_force = 2 * beyond_yield / (reach[-1] - yield_reach) - yield_force
    # A short second line would have to stand on end to make good a small difference.
    last_force = np.clip(last_force, held[-1], held.max())
    return Bilinear(yield_reach, yield_force, float(reach[-1]), float(last_force))


def _from_origin(displacement: ArrayLike, force: ArrayLike) -> tuple[Floats, Floats]:
    reach, held = np.asarray(displacement, float), np.asarray(force, float)
    if reach.ndim != 1 or reach.shape != held.shape or not np.isfinite([reach, held]).all():
        raise InputError("capacity.uneven_curve")
    if not len(reach) or reach[0] != 0:
        reach, held = np.r_[0, reach], np.r_[0, held]
    if held[0] != 0 or np.any(np.diff(reach) < 0) or not np.any((reach > 0) & (held > 0)):
        raise InputError("capacity.not_from_rest")
    return reach, held


def _bulge(reach: Floats, held: Floats) -> float:
    """Return twice the area between the curve and its chord."""
    chord = held[-1] * reach[-1]
    bulge = 2 * np.trapezoid(held, reach) - chord
    if not bulge > _LEAST_BULGE * chord:
        raise InputError(_NO_YIELD)
    return float(bulge)


def _first_passage(reach: Floats, held: Floats, top: float) -> tuple[Floats, Floats]:
    """Return the curve until it first carries `top`, with any dip bridged by a level line."""
    end = int(np.argmax(held >= top))
    last = np.interp(top, held[end - 1 : end + 1], reach[end - 1 : end + 1])
    return np.r_[reach[:end], last], np.r_[np.maximum.accumulate(held[:end]), top]


def _through(yield_reach: float, yield_force: float, *, reach: Floats, held: Floats) -> Bilinear:
    if not 0 < yield_reach < reach[-1]:
        raise InputError(_NO_YIELD)
    return Bilinear(float(yield_reach), float(yield_force), float(reach[-1]), float(held[-1]))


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
