"""The chance of what was seen after one earthquake, with all that was not seen integrated out.

The counts of a row are a chain of binomials: those past one limit, among those past the one before.
Deaths are Poisson. The latent numbers are standard normal, and are integrated by Laplace's method.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit
from scipy.linalg import cho_solve
from scipy.special import expit, ndtr

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.calibration.evidence import Cells, Evidence
from regionrisk.calibration.surveys import LIMITS
from regionrisk.curves import posterior
from regionrisk.curves.posterior import GAP_MOVES, Limits

# What a survey may get wrong. One that is chosen or unfinished leans to the damaged, in ln shaking.
LEAN, LEAN_SD = 0.2, 0.3
FOREIGN_SD, FOREIGN_GAP_SD = 0.4, 0.2  # of another country's concrete or masonry, and its gaps
COUNT_SD = 0.3  # of each count's log odds: its stock and its mix are never quite known
UNREPORTED, UNREPORTED_SD = -0.7, 0.7  # in the log odds of damage that is inspected on request

# The parameters of surveys, which follow those of the curves. Surveyors who choose take some of
# each grade, and pick each place by its looks. Abroad, buildings and ground vary in their own way.
# So neither says how steep our curves are: their dispersions stand in place of ours.
OF_SURVEYS = ("chosen_dispersion", "foreign_dispersion", "chosen_sd", "foreign_place_sd", "decay")
_CHOSEN_WIDTH, _FOREIGN_WIDTH, _CHOSEN_SD, _FOREIGN_PLACE_SD, _DECAY = range(-len(OF_SURVEYS), 0)

_GAPS, _DECAYING = 4, 3  # decay is graded up to extensive damage
_KNOTS, _KNOT_STEP = 241, 0.1
_LEAST_SHARE, _TINY = 0.005, 1e-100  # the first: of those past a limit, that stop at the next
_MOST_STEPS, _SETTLED = 50, 2e-3
_SCORE_REACH, _SCORE_STEPS = 12, 128
_SCORES = np.arange(-_SCORE_REACH * _SCORE_STEPS, _SCORE_REACH * _SCORE_STEPS + 2) / _SCORE_STEPS
_NORMAL = np.column_stack([ndtr(_SCORES), np.exp(-(_SCORES**2) / 2) / math.sqrt(2 * math.pi)])


class _Counts(NamedTuple):
    """Each count, and its log likelihood as a table over the log odds that the curves give it."""

    row: Ints
    limit: Ints
    before: Ints  # the limit that it is counted among, or -1 for all the row's buildings
    is_deaths: Flags
    lowest: Floats
    tables: Floats  # by count and knot: the value, its slope, its curvature, and Laplace's factor


class Likelihood:
    """Call it with the values of `posterior.PARAMETERS`, and then of `OF_SURVEYS`."""

    def __init__(self, evidence: Evidence, prior: Limits) -> None:
        """`prior` has the evidence's curves, in its order."""
        rows, surveys = evidence.rows, evidence.surveys
        self._prior, self._cells, self._counts = prior, evidence.cells, _counts(evidence)
        survey, patch = rows["survey"].to_numpy(), rows["patch"].to_numpy()
        masonry = rows["masonry"].to_numpy()
        self._group = pd.factorize(np.array([each.graders for each in surveys]))[0][survey]
        self._groups = self._group.max() + 1
        self._decaying = masonry * np.array([each.counts_decay for each in surveys])[survey]
        self._within_place = (1 - np.diag(evidence.places)).clip(min=0)[patch][evidence.cells.row]
        selection = np.array([each.selection for each in surveys])
        leaning = np.flatnonzero(np.isin(selection, ("chosen", "unfinished")))
        self._lean = LEAN * np.isin(survey, leaning)
        self._evidence, self._patch = evidence, patch
        chosen = selection[survey] == "chosen"
        self._chosen_cells = chosen[evidence.cells.row]
        self._chosen_patches = np.bincount(patch, chosen, len(evidence.shaking)) > 0
        self._others = np.column_stack(
            [
                posterior.GRADING_SD * np.eye(self._groups)[self._group],
                LEAN_SD * (survey[:, None] == leaning),
                FOREIGN_SD * np.c_[masonry, 1 - masonry][:, : 2 * evidence.foreign],
            ]
        )
        shifts = len(evidence.shaking) + 1 + self._others.shape[1]
        self.start = np.zeros(shifts + _GAPS * self._groups + 1)

    def __call__(self, parameters: Floats) -> float:
        return self.at_mode(parameters)[0]

    def at_mode(self, parameters: Floats) -> tuple[float, Floats]:
        """Return the log likelihood, and the likeliest latent numbers. It starts from `start`."""
        model, latent = _Model(self, parameters), self.start
        fit, slope, curvature, factor = model.expand(latent)
        for _ in range(_MOST_STEPS):
            root = np.linalg.cholesky(curvature)
            step = cho_solve((root, True), slope, check_finite=False)
            if (gain := step @ slope / 2) < _SETTLED:
                break
            size = 1.0
            while (tried := model.expand(latent + size * step))[0] < fit and size > 1e-3:
                size /= 3
            if tried[0] - fit < _SETTLED / 4:
                gain = max(tried[0] - fit, 0)
                break
            latent, (fit, slope, curvature, factor), gain = latent + size * step, tried, 0
        return float(fit + gain + factor - np.log(np.diag(root)).sum()), latent


class _Model:
    """A likelihood at one set of parameters, as a function of the latent numbers."""

    def __init__(self, of: Likelihood, parameters: Floats) -> None:
        self._of, self._parameters = of, parameters
        evidence, cells = of._evidence, of._cells
        width, place_sd = parameters[[posterior.DISPERSION, posterior.PLACE_SD]]
        self._gap_sd = parameters[posterior.GAP_SD]
        if evidence.foreign:
            width, place_sd = parameters[[_FOREIGN_WIDTH, _FOREIGN_PLACE_SD]]
            self._gap_sd = math.hypot(self._gap_sd, FOREIGN_GAP_SD)
        width = np.where(of._chosen_cells, parameters[_CHOSEN_WIDTH], width)
        own = (of._prior.dispersions**2)[cells.curve] * np.exp(2 * width)[:, None]
        self._steepness = 1 / np.sqrt(
            own + (cells.variance + place_sd**2 * of._within_place)[:, None]
        )
        stray = np.diag(1e-4 + of._chosen_patches * parameters[_CHOSEN_SD] ** 2)
        patches = np.linalg.cholesky(evidence.shaking + place_sd**2 * evidence.places + stray)[
            of._patch
        ]
        earthquake = np.full((len(of._lean), 1), parameters[posterior.EARTHQUAKE_SD])
        self._shifts = np.hstack([patches, earthquake, of._others])

    def expand(self, latent: Floats) -> tuple[float, Floats, Floats, float]:
        """Return the log density, its slope and curvature, and the counts' own Laplace factors."""
        of, parameters, counts = self._of, self._parameters, self._of._counts
        shifts, gap_sd = self._shifts.shape[1], self._gap_sd
        gaps = parameters[posterior.GAPS] + gap_sd * latent[shifts:-1].reshape(-1, _GAPS)
        medians, effects = of._prior.moved(parameters[None, posterior.SHIFTS], gaps)
        shift = of._lean + self._shifts @ latent[:shifts]
        chances = _chances(of._cells, self._steepness, shift, of._group, medians, effects)
        deaths = parameters[posterior.DEATHS] + posterior.DEATHS_SD * latent[-1]
        terms, by_latent = _read_counts(counts, chances, parameters[_DECAY] * of._decaying, deaths)
        slopes = np.zeros((len(terms), len(latent)))
        slopes[:, :shifts] = by_latent[:, :1] * self._shifts[counts.row]
        own = shifts + _GAPS * of._group[counts.row, None] + np.arange(_GAPS)
        np.put_along_axis(slopes, own, gap_sd * by_latent[:, 1:], axis=1)
        slopes[:, -1] = posterior.DEATHS_SD * counts.is_deaths
        weighted = slopes * np.sqrt(terms[:, 2:3])
        curvature = weighted.T @ weighted + np.eye(len(latent))
        fit = terms[:, 0].sum() - latent @ latent / 2
        return fit, terms[:, 1] @ slopes - latent, curvature, terms[:, 3].sum()


def _counts(evidence: Evidence) -> _Counts:
    listed = []
    for row, own in enumerate(evidence.rows.to_dict("records")):
        on_request = evidence.surveys[own["survey"]].selection == "on_request"
        if not np.isnan(own["deaths"]):
            scale = own["in_one"]
            listed.append((row, len(LIMITS) - 1, -1, own["deaths"] / scale, -scale, 0, COUNT_SD))
        before, trials = -1, own["surveyed"]
        for limit, count in enumerate(own[name] for name in LIMITS):
            if not np.isnan(count) and trials > 0:
                error = (UNREPORTED, UNREPORTED_SD) if on_request and before < 0 else (0, COUNT_SD)
                listed.append((row, limit, before, min(count, trials), trials, *error))
                before, trials = limit, count
    rows, limits, befores, *figures = map(np.array, zip(*listed, strict=True))
    return _Counts(rows, limits, befores, figures[1] < 0, *_tabulated(*figures))


def _tabulated(counts: Floats, trials: Floats, lean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """Integrate out each count's own error. For deaths, `trials` is minus those in one collapse."""
    counts, trials, lean, sd = (each[:, None] for each in (counts, trials, lean, sd))
    is_deaths = trials < 0
    offset = lean - np.log(np.where(is_deaths, -trials, 1))
    centre = np.log((counts + 0.5) / np.where(is_deaths, 1, trials - counts + 0.5))
    odds = centre + _KNOT_STEP * (np.arange(_KNOTS) - _KNOTS // 2)

    def expected(at: Floats) -> Floats:
        return np.where(is_deaths, np.exp(at), trials * expit(at))

    low, high = np.minimum(odds, centre) - 3, np.maximum(odds, centre) + 3
    for _ in range(42):
        likeliest = (low + high) / 2
        is_low = (counts - expected(likeliest)) * sd**2 > likeliest - odds
        low, high = np.where(is_low, likeliest, low), np.where(is_low, high, likeliest)
    mean, error = expected(likeliest), likeliest - odds
    spread = np.where(is_deaths, mean, mean * expit(-likeliest))
    fit = counts * likeliest - np.where(is_deaths, mean, trials * np.logaddexp(0, likeliest))
    fit -= (error / sd) ** 2 / 2
    parts = (error / sd**2, spread / (1 + spread * sd**2), -np.log1p(spread * sd**2) / 2)
    tables = np.stack([fit - fit.max(axis=1, keepdims=True), *parts], axis=-1)
    return (odds[:, :1] - offset).ravel(), tables


@njit(cache=True, nogil=True, error_model="numpy")
def _chances(
    cells: Cells, steepness: Floats, shift: Floats, group: Ints, medians: Floats, effects: Floats
) -> Floats:
    """Return by row and limit the share that is past it, and its slopes in shaking and each gap."""
    found = np.zeros((len(shift), medians.shape[2], 2 + _GAPS))
    for cell in range(len(cells.row)):
        row, curve, weight = cells.row[cell], cells.curve[cell], cells.weight[cell]
        for limit in range(medians.shape[2]):
            above = cells.level[cell] + shift[row] - medians[group[row], curve, limit]
            score = min(max(above * steepness[cell, limit], -_SCORE_REACH), _SCORE_REACH)
            position = (score + _SCORE_REACH) * _SCORE_STEPS
            knot = int(position)
            part = position - knot
            own = weight * cells.collapse_share[cell] if limit == _GAPS else weight
            found[row, limit, 0] += own * (
                _NORMAL[knot, 0] * (1 - part) + _NORMAL[knot + 1, 0] * part
            )
            density = _NORMAL[knot, 1] * (1 - part) + _NORMAL[knot + 1, 1] * part
            density *= own * steepness[cell, limit]
            found[row, limit, 1] += density
            for gap in range(_GAPS):
                moves = GAP_MOVES[limit, gap] * effects[group[row], curve, gap]
                found[row, limit, 2 + gap] -= density * moves
    return found


@njit(cache=True, nogil=True, error_model="numpy")
def _read_counts(
    counts: _Counts, chances: Floats, decayed: Floats, ln_deaths: float
) -> tuple[Floats, Floats]:
    """Return each count's table at its log odds, and the slopes of those odds."""
    for row in range(len(chances)):
        for limit in range(_DECAYING):
            chances[row, limit] *= 1 - min(decayed[row], 0.5)
            chances[row, limit, 0] += min(decayed[row], 0.5)
    terms, slopes = np.empty((len(counts.row), 4)), np.empty((len(counts.row), 1 + _GAPS))
    for k in range(len(counts.row)):
        row, limit, before = counts.row[k], counts.limit[k], counts.before[k]
        past = chances[row, limit, 0] + _TINY
        among = 1.0 if before < 0 else chances[row, before, 0] + _TINY
        # Curves can cross. The share between them then fades smoothly, so that a fit can leave.
        between, least = 1 - past / among, 1e-9 if before < 0 else _LEAST_SHARE
        softened = math.hypot(between, 2 * least)
        short = (softened + between) / 2 if between > 0 else 2 * least**2 / (softened - between)
        odds = math.log(past / among) + (ln_deaths if counts.is_deaths[k] else -math.log(short))
        stretch = 1.0 if counts.is_deaths[k] else 1 + past / among / softened
        for part in range(1 + _GAPS):
            of_among = 0.0 if before < 0 else chances[row, before, 1 + part] / among
            slopes[k, part] = stretch * (chances[row, limit, 1 + part] / past - of_among)
        position = (odds - counts.lowest[k]) / _KNOT_STEP
        knot = min(max(round(position), 0), _KNOTS - 1)
        beyond = (position - knot) * _KNOT_STEP
        fit, slope, curvature, factor = counts.tables[k, knot]
        terms[k, 0] = fit + beyond * (slope - curvature * beyond / 2)
        terms[k, 1], terms[k, 2], terms[k, 3] = slope - curvature * beyond, curvature, factor
    return terms, slopes
