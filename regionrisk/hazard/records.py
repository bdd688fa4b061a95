"""Accelerograms and their measures. Every analysis process loads this, so it needs only numpy.

Spectra come from the exact response of a linear oscillator to acceleration that is straight
between samples.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.measures import G_CM_S2

_AT_REST = 0.01  # of the PGV

DAMPING = 0.05
_LOOKS_PER_CYCLE = 64  # misses a peak by 0.12% at most
_RIGID_STEPS = 0.05  # an oscillator with a shorter period than this moves with the ground
_MOST_GROWTH_LN = 300.0  # well short of overflow
_DAMPED = math.sqrt(1 - DAMPING**2)
_POLE = complex(-DAMPING, _DAMPED)

Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Record:
    """One horizontal component, sampled from time zero and straight between samples.

    >>> pulse = Record("pulse", 0.1, np.array([0.0, 0.2, 0.0]))
    >>> pulse.pga_g, round(pulse.pgv_cm_s, 2)
    (0.2, 19.61)
    """

    name: str
    step_s: float
    acceleration_g: Floats

    def __post_init__(self) -> None:
        samples = np.array(self.acceleration_g, float)
        if not 0 < self.step_s < math.inf:
            raise InputError("accelerograms.bad_step", name=self.name, step_s=self.step_s)
        if samples.ndim != 1 or len(samples) < 2 or not np.isfinite(samples).all():
            raise InputError("accelerograms.bad_samples", name=self.name)
        samples.flags.writeable = False
        object.__setattr__(self, "acceleration_g", samples)

    @property
    def duration_s(self) -> float:
        return (len(self.acceleration_g) - 1) * self.step_s

    @property
    def velocity_cm_s(self) -> Floats:
        """Integrated from rest, with no filter or baseline correction."""
        return running_integral(self.acceleration_g, self.step_s) * G_CM_S2

    @property
    def pga_g(self) -> float:
        return float(np.abs(self.acceleration_g).max())

    @property
    def pgv_cm_s(self) -> float:
        return float(np.abs(self.velocity_cm_s).max())

    @property
    def arias_m_s(self) -> float:
        """Arias intensity: π/2g times the integral of squared acceleration."""
        return float(self._energy()[-1] * math.pi / 2 * G_CM_S2 / 100)

    @property
    def significant_duration_s(self) -> float:
        """The time from 5% to 95% of the Arias intensity."""
        energy = self._energy()
        start, end = np.interp(energy[-1] * np.array([0.05, 0.95]), energy, np.arange(len(energy)))
        return float((end - start) * self.step_s)

    def psa_g(self, periods_s: ArrayLike) -> Floats:
        """Return pseudo-spectral acceleration at 5% damping, shaped as the periods. 0 gives PGA."""
        periods = np.asarray(periods_s, float)
        if not np.all((periods >= 0) & np.isfinite(periods)):
            raise InputError("accelerograms.negative_periods", periods=periods.tolist())
        peaks = [
            peak_pseudo_acceleration(self.acceleration_g, self.step_s, float(period))
            for period in periods.flat
        ]
        return np.reshape(peaks, periods.shape)

    def scaled(self, factor: float) -> "Record":
        return replace(self, acceleration_g=self.acceleration_g * factor)

    def trimmed(self, first: float = 0.001, last: float = 0.99) -> "Record":
        """Keep the part between two shares of the Arias intensity, and the PGV within 1%.

        The cut moves back to when the ground was last nearly at rest.
        """
        return self._cut(_strong_part([self], first, last))

    def resampled(self, step_s: float) -> "Record":
        """Change the step. A longer one first loses the frequencies that it would alias."""
        if not 0 < step_s <= self.duration_s:
            raise InputError("accelerograms.bad_new_step", name=self.name, step_s=step_s)
        samples, count = self.acceleration_g, len(self.acceleration_g)
        if step_s > self.step_s * (1 + 1e-9):
            size = 2 ** math.ceil(math.log2(2 * count))
            of_nyquist = np.fft.rfftfreq(size, self.step_s) * 2 * step_s
            passed = np.sin(np.clip((1 - of_nyquist) / 0.2, 0, 1) * math.pi / 2) ** 2
            samples = np.fft.irfft(np.fft.rfft(samples, size) * passed, size)[:count]
        times_s = np.arange(int(self.duration_s / step_s + 1e-6) + 1) * step_s
        samples = np.interp(times_s, np.arange(count) * self.step_s, samples)
        return Record(self.name, step_s, samples)

    def _energy(self) -> Floats:
        return running_integral(self.acceleration_g**2, self.step_s)

    def _cut(self, part: slice) -> "Record":
        return replace(self, acceleration_g=self.acceleration_g[part])


@dataclass(frozen=True, eq=False)
class RecordPair:
    """Two horizontal components that start together. Its measures are their geometric means.

    Both take the shorter step, and the one that ends first is padded with zeros.
    """

    name: str
    first: Record
    second: Record

    def __post_init__(self) -> None:
        step_s = min(self.first.step_s, self.second.step_s)
        both = [
            each if each.step_s == step_s else each.resampled(step_s) for each in self.components
        ]
        count = max(len(each.acceleration_g) for each in both)
        for key, each in zip(("first", "second"), both, strict=True):
            padded = np.pad(each.acceleration_g, (0, count - len(each.acceleration_g)))
            object.__setattr__(self, key, replace(each, acceleration_g=padded))

    @property
    def components(self) -> tuple[Record, Record]:
        return self.first, self.second

    @property
    def step_s(self) -> float:
        return self.first.step_s

    @property
    def duration_s(self) -> float:
        return self.first.duration_s

    @property
    def pga_g(self) -> float:
        return math.sqrt(self.first.pga_g * self.second.pga_g)

    @property
    def pgv_cm_s(self) -> float:
        return math.sqrt(self.first.pgv_cm_s * self.second.pgv_cm_s)

    def psa_g(self, periods_s: ArrayLike) -> Floats:
        return np.sqrt(self.first.psa_g(periods_s) * self.second.psa_g(periods_s))

    def scaled(self, factor: float) -> "RecordPair":
        return RecordPair(self.name, self.first.scaled(factor), self.second.scaled(factor))

    def trimmed(self, first: float = 0.001, last: float = 0.99) -> "RecordPair":
        """Cut both components at the same times, keeping what either would keep alone."""
        part = _strong_part(self.components, first, last)
        return RecordPair(self.name, self.first._cut(part), self.second._cut(part))

    def resampled(self, step_s: float) -> "RecordPair":
        return RecordPair(self.name, self.first.resampled(step_s), self.second.resampled(step_s))


def running_integral(values: Floats, step_s: float) -> Floats:
    """Integrate by trapezoids, from zero."""
    return np.concatenate([[0.0], np.cumsum(values[1:] + values[:-1]) * step_s / 2])


def _strong_part(records: Sequence[Record], first: float, last: float) -> slice:
    if not 0 <= first < last <= 1:
        raise InputError("accelerograms.bad_shares", first=first, last=last)
    energies = [energy for each in records if (energy := each._energy())[-1] > 0]
    if not energies:
        return slice(None)
    start = min(int(np.searchsorted(each, first * each[-1], "right")) - 1 for each in energies)
    end = max(int(np.searchsorted(each, last * each[-1])) for each in energies)
    # The ground's velocity at the cut would offset every later velocity, and so the PGV.
    speeds = np.abs([each.velocity_cm_s for each in records])
    still = np.all(speeds <= _AT_REST * speeds.max(axis=1, keepdims=True), axis=0)
    start = int(np.flatnonzero(still[: start + 1])[-1])
    return slice(start, max(end, int(speeds.argmax(axis=1).max())) + 1)


def pseudo_acceleration(ground: Floats, step_s: float, period_s: float) -> Floats:
    """Return -ω² times the relative displacement at each sample, from rest, in `ground`'s unit."""
    return _modal_response(ground, 2 * math.pi * step_s / period_s).imag / _DAMPED


def peak_pseudo_acceleration(ground: Floats, step_s: float, period_s: float) -> float:
    """Return the peak, including any between samples or in the swing after the last."""
    if period_s < _RIGID_STEPS * step_s:
        return float(np.abs(ground).max())
    ground = np.append(ground, 0.0)
    angle = 2 * math.pi * step_s / period_s
    response = _modal_response(ground, angle)
    swing = response[-1] * np.exp(_POLE * np.linspace(0, math.pi / _DAMPED, _LOOKS_PER_CYCLE))
    peak = max(np.abs(response.imag).max(), np.abs(swing.imag).max())
    looks = math.ceil(_LOOKS_PER_CYCLE * step_s / period_s)
    before, rise = ground[:-1], np.diff(ground)
    # Only steps that start with enough energy, or are given it, can hold a higher peak.
    near = np.abs(response[:-1]) + angle * (np.abs(before) + np.abs(rise)) >= peak
    if looks > 1 and near.any():
        decay, by_value, by_rise = _advance(angle, np.arange(1, looks)[:, None] / looks)
        between = (decay * response[:-1][near]).imag
        between += by_value.imag * before[near] + by_rise.imag * rise[near]
        peak = max(peak, np.abs(between).max())
    return float(peak / _DAMPED)


def _advance(angle: float, share: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """Solve z' = pole·z + ground over a share of a step that lasts `angle` radians."""
    grown = np.expm1(_POLE * angle * share)
    return grown + 1, grown / _POLE, (grown / (_POLE * angle) - share) / _POLE


def _modal_response(ground: Floats, angle: float) -> Complexes:
    """Sum the recurrence as scaled running totals, so that Python loops over blocks only."""
    _, by_value, by_rise = _advance(angle, np.ones(1))
    pushes = by_value * ground[:-1] + by_rise * np.diff(ground)
    block = max(1, min(len(pushes), 2048, int(_MOST_GROWTH_LN / (DAMPING * angle))))
    decay = np.exp(_POLE * angle * np.arange(1, block + 1))
    growth = 1 / decay
    response = np.zeros(len(ground), complex)
    for start in range(0, len(pushes), block):
        part = pushes[start : start + block]
        totals = response[start] + np.cumsum(part * growth[: len(part)])
        response[start + 1 : start + 1 + len(part)] = totals * decay[: len(part)]
    return response
