"""Artificial accelerograms: enveloped noise, adjusted until it has the TBEC 2018 spectrum."""

import math

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.hazard.code_spectra import tbec2018_spectrum_g
from regionrisk.hazard.records import Record, RecordPair, pseudo_acceleration

STEP_S = 0.01
MATCHED_PERIODS_S = (0.05, 6.0)
_DURATIONS_S = (5, 120)
_PERIODS = 70
_PASSES = 12
_RESTRAINT = 0.05  # neighbouring periods ask for nearly the same change, and must not fight


def artificial_pairs(
    count: int, *, sds_g: float, sd1_g: float, seed: int, duration_s: float = 20
) -> list[RecordPair]:
    """Return pairs of independent components, each matched to the spectrum and ending at rest.

    A pair depends on the seed and its place in the list, not on `count`.
    """
    if not _DURATIONS_S[0] <= duration_s <= _DURATIONS_S[1]:
        raise InputError(
            "accelerograms.artificial_duration",
            shortest_s=_DURATIONS_S[0],
            longest_s=_DURATIONS_S[1],
            duration_s=duration_s,
        )
    if count < 0 or seed < 0:
        raise InputError("accelerograms.negative_count", count=count, seed=seed)
    matcher = _Matcher(sds_g, sd1_g, duration_s)
    pairs = []
    for number in range(1, count + 1):
        name, random = f"artificial-{number:02d}", np.random.default_rng([seed, number])
        first, second = (Record(f"{name}-{axis}", STEP_S, matcher.draw(random)) for axis in "xy")
        pairs.append(RecordPair(name, first, second))
    return pairs


class _Matcher:
    def __init__(self, sds_g: float, sd1_g: float, duration_s: float) -> None:
        self.count = round(duration_s / STEP_S) + 1
        self.size = 2 ** math.ceil(math.log2(2 * self.count))
        periods_s = np.geomspace(*MATCHED_PERIODS_S, _PERIODS)
        self.target_g = tbec2018_spectrum_g(np.r_[0, periods_s], sds_g=sds_g, sd1_g=sd1_g)
        # Each oscillator's answer to one unit sample. The first is rigid, and matches the PGA.
        pulse = np.eye(1, self.count + 1, 1)[0]
        answers = [pulse, *(pseudo_acceleration(pulse, STEP_S, each) for each in periods_s)]
        self.answers = np.array(answers)[:, 1:]
        self.transfer = np.fft.rfft(self.answers, self.size)
        self.share = np.linspace(0, 1, self.count)
        self.envelope = _envelope(self.share)
        hertz = np.maximum(np.fft.rfftfreq(self.size, STEP_S), 1e-3)
        # By random vibration, Fourier amplitude goes as the response over the root of frequency.
        self.amplitude = tbec2018_spectrum_g(1 / hertz, sds_g=sds_g, sd1_g=sd1_g) / np.sqrt(hertz)
        self.amplitude /= np.sqrt((1 + (0.12 / hertz) ** 8) * (1 + (hertz / 15) ** 8))

    def draw(self, random: np.random.Generator) -> Floats:
        phases = np.exp(2j * np.pi * random.random(len(self.amplitude)))
        noise = np.fft.irfft(self.amplitude * phases)[: self.count]
        ground = self._at_rest(noise * self.envelope)
        ground /= np.median(np.abs(self._peaks(ground)[1]) / self.target_g)
        tried = []
        for _ in range(_PASSES):
            when, peaks = self._peaks(ground)
            tried.append((np.mean(np.log(np.abs(peaks) / self.target_g) ** 4), ground))
            change = self._least_change(when, np.sign(peaks) * self.target_g - peaks)
            ground = self._at_rest(ground + change)
        return min(tried, key=lambda each: each[0])[1]

    def _peaks(self, ground: Floats) -> tuple[Floats, Floats]:
        responses = np.fft.irfft(self.transfer * np.fft.rfft(ground, self.size))[:, : self.count]
        when = np.abs(responses).argmax(axis=1)
        return when, responses[np.arange(len(when)), when]

    def _least_change(self, when: Floats, missing_g: Floats) -> Floats:
        """A peak is linear in the samples before it, so least squares can move all at once."""
        influence = np.zeros_like(self.answers)
        for row, sample in enumerate(when):
            influence[row, : sample + 1] = self.answers[row, sample::-1]
        shapes = self._at_rest(influence * self.envelope)
        # einsum, because the threads behind @ crawl when analyses already fill the cores.
        effects = np.einsum("it,jt->ij", influence, shapes)
        effects += _RESTRAINT * np.diag(np.diag(effects))
        return np.einsum("i,it->t", np.linalg.solve(effects, missing_g), shapes)

    def _at_rest(self, ground: Floats) -> Floats:
        """Remove the slow, enveloped baseline that leaves a final velocity or displacement."""
        moments = np.array([np.ones(self.count), 1 - self.share])
        shapes = moments * self.envelope
        cures = np.einsum("ij,jt->it", np.linalg.inv(shapes @ moments.T), shapes)
        return ground - np.einsum("...i,it->...t", np.einsum("...t,it", ground, moments), cures)


def _envelope(share: Floats) -> Floats:
    """Rise over 15% of the duration, hold until 55%, and die away to nothing."""
    rise = np.minimum(share / 0.15, 1) ** 2
    decay = np.exp(-2.5 * np.maximum(share - 0.55, 0) / 0.45)
    return rise * decay * np.minimum((1 - share) / 0.05, 1)
