"""Fit a lognormal fragility curve to counts by binomial maximum likelihood.

The curve is a probit regression on the logarithm of the level. Its log-likelihood is concave,
so once the data are known to have a finite maximum, damped Newton steps find it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError
from regionrisk.words import Note

_SAME_LEVEL = 1e-9  # in logarithms: 0.1 + 0.2 and 0.3 are one level
_SETTLED = 1e-10
_MOST_STEPS = 200
_MOST_HALVINGS = 50


@dataclass(frozen=True)
class LognormalFit:
    """The median, in the unit of the levels, and the standard deviation of its natural logarithm.

    Both are numbers for one curve, and arrays for several.
    """

    median: float | Floats
    dispersion: float | Floats


def fit_lognormal(levels: ArrayLike, exceedances: ArrayLike, runs: ArrayLike) -> LognormalFit:
    """Fit P = Φ(ln(level / median) / dispersion) to `exceedances` out of `runs` at each level.

    The arguments broadcast, and each series along the last axis is one curve. Levels are in any
    one unit and any order, and may repeat. Counts may be fractional: for proportions give
    `runs=1`. A level with no runs is ignored. Data that fix no rising curve raise `InputError`.

    >>> fit = fit_lognormal([0.2, 0.4, 0.8], [2, 10, 18], runs=20)
    >>> round(fit.median, 3), round(fit.dispersion, 3)
    (0.4, 0.541)
    """
    levels, exceedances, runs = _checked(levels, exceedances, runs)
    log_levels = np.log(levels)
    _require_overlap(log_levels, exceedances > 0, exceedances < runs)

    # Standard scores and shares of all runs, so that neither unit nor sample size moves the fit.
    total = _sum(runs)
    reached, missed = exceedances / total, (runs - exceedances) / total
    centre = _sum((reached + missed) * log_levels)
    spread = np.sqrt(_sum((reached + missed) * (log_levels - centre) ** 2))
    scores = (log_levels - centre) / spread
    _require_rising(scores, reached, missed)

    intercept, slope = _maximise(scores, reached, missed)
    dispersion = (spread / slope)[..., 0]
    with np.errstate(over="ignore"):
        median = np.exp(centre - intercept * spread / slope)[..., 0]
    _refuse(~(np.isfinite(median) & (median > 0)), Note("library_notes.fit_hardly_rises"))
    if median.ndim == 0:
        return LognormalFit(float(median), float(dispersion))
    return LognormalFit(median, dispersion)


def _sum(values: Floats) -> Floats:
    return values.sum(axis=-1, keepdims=True)


def _refuse(failed: Flags | np.bool_, reason: Note) -> None:
    """Raise if any curve failed, naming the first of several."""
    if failed.any() and failed.ndim:
        first = str(np.argwhere(failed)[0].tolist())
        raise InputError("fitting.refused_at", index=first, reason=reason)
    if failed.any():
        raise _refusal(reason)


def _refusal(reason: Note) -> InputError:
    return InputError("fitting.refused", reason=reason)


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        # A masked entry is missing; the number beneath the mask must not be fitted.
        return np.atleast_1d(np.ma.asarray(values, dtype=float).filled(np.nan))
    except (TypeError, ValueError) as error:
        raise _refusal(Note("fitting.not_numbers", name=name)) from error


def _checked(
    levels: ArrayLike, exceedances: ArrayLike, runs: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    given = {"levels": levels, "exceedances": exceedances, "runs": runs}
    arrays = {name: _numbers(name, values) for name, values in given.items()}
    try:
        levels, exceedances, runs = np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise _refusal(Note("fitting.shapes", shapes=shapes)) from None
    for name, array in zip(given, (levels, exceedances, runs), strict=True):
        _refuse(~np.isfinite(array).all(axis=-1), Note("fitting.not_finite", name=name))
    _refuse((levels <= 0).any(axis=-1), Note("fitting.levels_not_positive"))
    _refuse(((exceedances < 0) | (runs < 0)).any(axis=-1), Note("fitting.negative_count"))
    _refuse((exceedances > runs).any(axis=-1), Note("fitting.more_than_runs"))
    return levels, exceedances, runs


def _require_overlap(log_levels: Floats, any_reached: Flags, any_missed: Flags) -> None:
    """Refuse data whose likelihood keeps growing as the curve turns into a step."""

    def lowest(where: Flags) -> Floats:
        return log_levels.min(axis=-1, where=where, initial=np.inf)

    def highest(where: Flags) -> Floats:
        return log_levels.max(axis=-1, where=where, initial=-np.inf)

    any_run = any_reached | any_missed
    _refuse(highest(any_run) - lowest(any_run) < _SAME_LEVEL, Note("library_notes.fit_one_level"))
    _refuse(~any_reached.any(axis=-1), Note("library_notes.fit_none_exceeds"))
    _refuse(~any_missed.any(axis=-1), Note("library_notes.fit_all_exceed"))
    overlap = highest(any_missed) - lowest(any_reached)
    _refuse(overlap < _SAME_LEVEL, Note("library_notes.fit_jumps"))


def _require_rising(scores: Floats, reached: Floats, missed: Floats) -> None:
    """The best slope is positive just when exceedances lie, on average, at higher levels."""
    lead = _sum(reached * scores) / _sum(reached) - _sum(missed * scores) / _sum(missed)
    _refuse(lead[..., 0] < _SAME_LEVEL, Note("library_notes.fit_falls"))


def _maximise(scores: Floats, reached: Floats, missed: Floats) -> tuple[Floats, Floats]:
    """Return the intercept and slope of the probit line of greatest likelihood."""

    def log_likelihood(intercept: Floats, slope: Floats) -> Floats:
        probit = intercept + slope * scores
        return _sum(reached * log_ndtr(probit) + missed * log_ndtr(-probit))

    intercept, slope = np.zeros((2, *scores.shape[:-1], 1))
    for _ in range(_MOST_STEPS):
        shift, turn = _newton_step(intercept + slope * scores, scores, reached, missed)
        settled = np.hypot(shift, turn) <= _SETTLED * (1 + np.hypot(intercept, slope))
        floor = log_likelihood(intercept, slope) * (1 + 1e-12)  # a little lower, for rounding
        for _ in range(_MOST_HALVINGS):
            overshot = log_likelihood(intercept + shift, slope + turn) < floor
            if not overshot.any():
                break
            shift, turn = np.where(overshot, shift / 2, shift), np.where(overshot, turn / 2, turn)
        intercept, slope = intercept + shift, slope + turn
        if settled.all():
            break
    _refuse(~settled[..., 0], Note("library_notes.fit_unsettled"))
    return intercept, slope


def _newton_step(
    probit: Floats, scores: Floats, reached: Floats, missed: Floats
) -> tuple[Floats, Floats]:
    log_density = -0.5 * (probit**2 + np.log(2 * np.pi))
    # Density over tail area, through logarithms because both vanish far from the median.
    up, down = np.exp(log_density - log_ndtr(probit)), np.exp(log_density - log_ndtr(-probit))
    gradient = reached * up - missed * down
    curvature = reached * up * (up + probit) + missed * down * (down - probit)
    # About this pivot the two equations uncouple, which keeps steep curves accurate.
    pivot = _sum(curvature * scores) / _sum(curvature)
    turn = _sum(gradient * (scores - pivot)) / _sum(curvature * (scores - pivot) ** 2)
    return _sum(gradient) / _sum(curvature) - turn * pivot, turn
