"""Fit each limit on its own by binomial likelihood, as Mazılıgüney (2020) does."""

from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.curves.fitting import fit_lognormal
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.errors import InputError

LIMITS = STATES_OF_SCALE["code_performance"][1:]

_RESAMPLES = 300
_BIN_WIDTH = 0.1  # in logarithms, which adds under 0.002 to a dispersion of 0.3 or more


@dataclass(frozen=True, eq=False)
class Counts:
    """Runs by record pair and level, and exceedances by limit, record pair and level."""

    levels: Floats
    runs: Floats
    exceedances: Floats

    @property
    def shares(self) -> Floats:
        return self.exceedances.sum(axis=1) / self.runs.sum(axis=0)


@dataclass(frozen=True, eq=False)
class Fit:
    """Each is by limit. An interval holds 95% of the resampled fits, or is NaN."""

    medians: Floats
    dispersions: Floats
    median_intervals: Floats
    dispersion_intervals: Floats


def reached(states: Ints) -> Flags:
    """Return whether each limit is reached, along a new first axis."""
    return np.less.outer(np.arange(len(LIMITS)), states)


def count(intensity: Floats, states: Ints, *, binned: bool = False) -> Counts:
    """Count states by oscillator, motion and level. Motions come two to a pair.

    With `binned`, near intensities are pooled at their geometric mean.
    """
    intensity = np.broadcast_to(intensity, states.shape).ravel()
    pair = (np.indices(states.shape)[1] // 2).ravel()
    keys = np.floor(np.log(intensity) / _BIN_WIDTH) if binned else intensity
    levels, level = np.unique(keys, return_inverse=True)
    if binned:
        levels = np.exp(np.bincount(level, np.log(intensity)) / np.bincount(level))
    shape = (states.shape[1] // 2, len(levels))

    def tally(weights: Flags) -> Floats:
        cell = pair * len(levels) + level
        return np.bincount(cell, weights.ravel(), shape[0] * shape[1]).reshape(shape) * 1.0

    return Counts(levels, tally(states >= 0), np.array(list(map(tally, reached(states)))))


def fit(counts: Counts, seed: int) -> Fit:
    """Fit the counts, and refit them with whole record pairs drawn again."""
    pairs = len(counts.runs)
    drawn = np.random.default_rng(seed).multinomial(pairs, np.full(pairs, 1 / pairs), _RESAMPLES)
    values, intervals = np.empty((2, len(LIMITS))), np.full((2, len(LIMITS), 2), np.nan)
    for index, (limit, exceedances) in enumerate(zip(LIMITS, counts.exceedances, strict=True)):
        try:
            best = fit_lognormal(counts.levels, exceedances.sum(axis=0), counts.runs.sum(axis=0))
        except InputError as error:
            reason = error.note.values["reason"]
            raise InputError("library_notes.limit_not_fitted", limit=limit, reason=reason) from None
        values[:, index] = best.median, best.dispersion
        try:
            again = fit_lognormal(counts.levels, drawn @ exceedances, drawn @ counts.runs)
        except InputError:  # some draw fixes no curve, so there are too few records to tell
            continue
        intervals[:, index] = np.quantile([again.median, again.dispersion], [0.025, 0.975], 1).T
    if np.any(np.diff(values[0]) < 0):
        raise InputError("library_notes.medians_out_of_order")
    return Fit(values[0], values[1], intervals[0], intervals[1])
