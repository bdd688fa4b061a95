"""Fit all states at once, with one dispersion, so that the curves cannot cross."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtri

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.errors import InputError

RESAMPLES = 300
INTERVAL_PERCENTILES = (2.5, 97.5)
LEAST_DISPERSION, MOST_DISPERSION = 0.01, 3.0
_REACH_LN = 4.0  # how far beyond the analysed levels a median may be sought
_FEWEST_GROUPS = 3
_MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry per analysis, or per `weight` like analyses.

    `state` counts from 0 for none. Where `unresolved`, the analysis failed, and `state` is the
    one reached before it did. Entries of one `group` (a record or a sample) are not independent.
    Where `blank`, it gave no result at all, and says nothing of the structure.
    """

    group: Ints
    level: Floats
    state: Ints
    unresolved: Flags
    weight: Floats | None = None
    blank: Flags | None = None

    def without_blanks(self) -> "Observations":
        if self.blank is None:
            return self
        kept = ~self.blank
        columns = (self.group, self.level, self.state, self.unresolved, self.weights)
        return Observations(*(column[kept] for column in columns))  # type: ignore[arg-type]

    @property
    def weights(self) -> Floats:
        return np.ones(len(self.level)) if self.weight is None else self.weight

    @property
    def unresolved_share(self) -> float:
        """The share of groups with an unresolved entry."""
        return len(np.unique(self.group[self.unresolved])) / len(np.unique(self.group))

    def failures_as(self, state: int) -> "Observations":
        return replace(self, state=np.where(self.unresolved, state, self.state))

    def shares_reaching(self, limits: int) -> tuple[Floats, Floats]:
        """Return the distinct levels, and the share that reached each limit at each."""
        levels, index = np.unique(self.level, return_inverse=True)
        reached = [self.weights * (self.state > limit) for limit in range(limits)]
        sums = np.column_stack([np.bincount(index, each) for each in reached])
        return levels, sums / np.bincount(index, self.weights)[:, None]


@dataclass(frozen=True, eq=False)
class OrderedFit:
    """The intervals hold 95% of the fits to resampled groups, and are NaN with too few.

    Results that jump from none to all give the least dispersion, with no interval, and medians
    whose intervals span the jump.
    """

    medians: Floats
    dispersion: float
    median_intervals: Floats  # by limit: low and high
    dispersion_interval: Floats
    analysed_range: tuple[float, float]


def fit_ordered(observed: Observations, limits: list[str], *, seed: int = 1) -> OrderedFit:
    """Maximise the multinomial likelihood of the states (an ordered probit in ln level)."""
    levels, level = np.unique(observed.level, return_inverse=True)
    groups, group = np.unique(observed.group, return_inverse=True)
    shape, weights = (len(levels), len(limits) + 1), observed.weights
    cell = np.ravel_multi_index((level, observed.state), shape)

    def tally(times: Ints) -> Floats:
        sums = np.bincount(cell, weights * times[group], shape[0] * shape[1])
        return sums.astype(float).reshape(shape)

    total, ln_levels = tally(np.ones(len(groups), int)), np.log(levels)
    _require_information(total, levels, limits)
    best = _maximise(total, ln_levels)
    ln_medians, dispersion = best[:-1], float(np.exp(best[-1]))
    if dispersion > MOST_DISPERSION * 0.999 or not np.all(
        np.abs(ln_medians - ln_levels.mean()) < np.ptp(ln_levels) / 2 + _REACH_LN / 2
    ):
        raise InputError("library_notes.damage_hardly_rises")
    intervals = np.full((len(limits) + 1, 2), np.nan)
    if len(groups) >= _FEWEST_GROUPS:
        random, chances = np.random.default_rng(seed), np.full(len(groups), 1 / len(groups))
        tallies = (tally(random.multinomial(len(groups), chances)) for _ in range(RESAMPLES))
        fits = np.array([_maximise(each, ln_levels) for each in tallies])
        intervals = np.exp(np.percentile(fits, INTERVAL_PERCENTILES, axis=0).T)
        if (gaps := _gaps(total, ln_levels)) is not None:
            # Every resample jumps at the same place, which would pass for certainty.
            intervals[:-1, 0] = np.minimum(intervals[:-1, 0], np.exp(gaps[:, 0]))
            intervals[:-1, 1] = np.maximum(intervals[:-1, 1], np.exp(gaps[:, 1]))
            intervals[-1] = np.nan
    analysed = (float(levels[0]), float(levels[-1]))
    return OrderedFit(np.exp(ln_medians), dispersion, intervals[:-1], intervals[-1], analysed)


def _require_information(counts: Floats, levels: Floats, limits: list[str]) -> None:
    if len(levels) < 2:
        raise InputError("library_notes.one_level")
    by_state = counts.sum(axis=0)
    if not by_state[0]:
        raise InputError("library_notes.all_reached", state=limits[0], level=levels[0])
    if not by_state[-1]:
        first = limits[int(np.flatnonzero(by_state)[-1])]
        raise InputError("library_notes.none_reached", state=first, level=levels[-1])


def _gaps(counts: Floats, ln_levels: Floats) -> Floats | None:
    """If every limit's share jumps from none to all, return the ln levels around each jump.

    One level with a share in between does not fix a dispersion either.
    """
    gaps = []
    for limit in range(1, counts.shape[1]):
        short, past = counts[:, :limit].any(axis=1), counts[:, limit:].any(axis=1)
        if not (short.any() and past.any()) or ln_levels[short][-1] > ln_levels[past][0]:
            return None
        low = ln_levels[short & ~past].max(initial=ln_levels[0])
        gaps.append((low, ln_levels[past & ~short].min(initial=ln_levels[-1])))
    return np.array(gaps)


def _maximise(counts: Floats, ln_levels: Floats) -> Floats:
    """Return the ln medians and, last, the ln dispersion."""
    seen = counts.any(axis=0)
    used, centre = counts[:, seen] / counts.sum(), ln_levels.mean()
    lowest, highest = ln_levels[0] - _REACH_LN, ln_levels[-1] + _REACH_LN
    if seen.sum() < 2:
        found, dispersion = np.empty(0), MOST_DISPERSION
    else:
        cuts_and_slope = _newton(used, ln_levels - centre)
        dispersion = 1 / cuts_and_slope[-1]
        found = np.clip(centre + cuts_and_slope[:-1] * dispersion, lowest, highest)
    # A state that never occurs takes no room: its limit meets the next, or lies out of reach.
    return np.r_[np.r_[lowest, found, highest][np.cumsum(seen)[:-1]], np.log(dispersion)]


def _newton(shares: Floats, x: Floats) -> Floats:
    """Fit Φ(slope·x − cut) for each limit. In these terms the cost has one minimum."""
    least, most = 1 / MOST_DISPERSION, 1 / LEAST_DISPERSION
    gaps = _gaps(shares, x)
    if gaps is None:
        at = np.r_[ndtri(np.cumsum(shares.sum(axis=0))[:-1]), 1.0]
    else:
        # The likelihood is flat across a gap, so the fit stays at this start: its middle.
        at = np.r_[most * gaps.mean(axis=1) + 1e-3 * np.arange(len(gaps)), most]
    cost, gradient, curvature = _cost(at, shares, x)
    for _ in range(_MOST_STEPS):
        curvature += 1e-12 * np.eye(len(at))
        step = -np.linalg.solve(curvature, gradient)
        if gaps is not None or at[-1] == (most if step[-1] > 0 else least):
            step = np.r_[-np.linalg.solve(curvature[:-1, :-1], gradient[:-1]), 0]
        if -gradient @ step < 1e-14:
            break
        slope = np.clip(at[-1] + step[-1], least, most)
        if slope != at[-1] + step[-1]:
            step *= (slope - at[-1]) / step[-1]
        trial = np.r_[(at + step)[:-1], slope]
        for _ in range(_MOST_STEPS):
            if np.all(np.diff(trial[:-1]) > 0) and (tried := _cost(trial, shares, x))[0] < cost:
                break
            trial = (at + trial) / 2
        else:
            break  # no step improves on rounding
        at, (cost, gradient, curvature) = trial, tried
    return at


def _cost(at: Floats, shares: Floats, x: Floats) -> tuple[float, Floats, Floats]:
    """Return the negative log-likelihood, with its first and second derivatives."""
    z = at[-1] * x[:, None] - at[:-1]
    endless = np.full((len(z), 1), np.inf)
    upper, lower = np.hstack([endless, z]), np.hstack([z, -endless])
    # In logarithms and from the nearer tail, so that a far outlier still pulls on the fit.
    near = log_ndtr(np.where(lower > 0, -lower, upper))
    far = log_ndtr(np.where(lower > 0, -upper, lower))
    ln_chance = np.where(shares > 0, near + np.log(np.maximum(-np.expm1(far - near), 1e-300)), 0)
    # Each limit's density, over the chances of the states on either side of it.
    ln_density = -(z**2 + np.log(2 * np.pi)) / 2
    short, past = np.exp(ln_density - ln_chance[:, :-1]), np.exp(ln_density - ln_chance[:, 1:])
    by_z = shares[:, :-1] * short - shares[:, 1:] * past
    limit = np.arange(z.shape[1])
    by_z_twice = np.zeros((len(z), len(limit), len(limit)))
    by_z_twice[:, limit, limit] = shares[:, :-1] * short**2 + shares[:, 1:] * past**2 - z * by_z
    across = -shares[:, 1:-1] * past[:, :-1] * short[:, 1:]
    by_z_twice[:, limit[:-1], limit[1:]] = by_z_twice[:, limit[1:], limit[:-1]] = across
    curvature = np.empty((len(at), len(at)))
    curvature[:-1, :-1] = by_z_twice.sum(axis=0)
    curvature[-1, :-1] = curvature[:-1, -1] = -np.einsum("l,lij->i", x, by_z_twice)
    curvature[-1, -1] = np.einsum("l,lij->", x**2, by_z_twice)
    gradient = np.append(-by_z.sum(axis=0), np.einsum("l,li->", x, by_z))
    return float(-(shares * ln_chance).sum()), gradient, curvature
