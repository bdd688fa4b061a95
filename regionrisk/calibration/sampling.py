"""Draw from a posterior of a few parameters whose prior is standard normal.

Newton's method finds its peak and shape, and adaptive importance sampling (Cornuet et al. 2012)
corrects them. The weights say how well that went: Vehtari et al. (2024), JMLR 25(72).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import logsumexp, softmax
from scipy.stats import genpareto, multivariate_t

from regionrisk.arrays import Flags, Floats

LogDensity = Callable[[Floats], float]
LogTerms = Callable[[Floats], Sequence[float]]  # of a log likelihood, such as each earthquake's

MOST_TAIL_SHAPE = 0.7  # beyond it, importance weights are not to be trusted
_NEWTON_STEPS, _NEAR_PEAK, _LONGEST_STEP, _PROBE = 8, 0.7, 3.0, 1.0
_FREEDOM, _ROUND, _MOST_ROUNDS = 15, 500, 30
_POINTS_PER_PARAMETER = 6


@dataclass(frozen=True, eq=False)
class Weighted:
    """Points from equal rounds of some proposals, and the log likelihood's terms at each."""

    points: Floats
    terms: Floats
    proposals: tuple[Any, ...]
    ln_weights: Floats

    def reweighed(self, counted: Flags | slice) -> "Weighted":
        proposed = logsumexp([each.logpdf(self.points) for each in self.proposals], axis=0)
        density = self.terms[:, counted].sum(axis=1) - (self.points**2).sum(axis=1) / 2
        return replace(self, ln_weights=density - proposed)

    def next_shape(self) -> tuple[Floats, Floats]:
        """Return the mean and covariance, with weights evened out until enough points count."""
        tempered = self
        while tempered.effective < _POINTS_PER_PARAMETER * self.points.shape[1]:
            tempered = replace(self, ln_weights=0.9 * tempered.ln_weights.clip(min=-1e6))
        covariance = np.cov(self.points.T, aweights=tempered.weights)
        return tempered.weights @ self.points, np.atleast_2d(covariance)

    @property
    def weights(self) -> Floats:
        return softmax(self.ln_weights)

    @property
    def effective(self) -> float:
        """The number of independent draws that these are worth."""
        return float(1 / (self.weights @ self.weights))

    @property
    def tail_shape(self) -> float:
        """That of a Pareto distribution fitted to the greatest weights."""
        size = int(min(len(self.weights) / 5, 3 * np.sqrt(len(self.weights))))
        threshold, *tail = np.sort(self.weights)[-size - 1 :] * len(self.weights)
        return float(genpareto.fit(np.array(tail) - threshold, floc=0)[0])

    def resampled(self, count: int) -> Floats:
        """Return so many equally likely draws."""
        steps = (np.arange(count) + 0.5) / count
        return self.points[np.searchsorted(np.cumsum(self.weights), steps)]


def find_peak(
    ln_likelihood: LogDensity, start: Floats, moved: Callable[[Floats], None] = lambda _: None
) -> tuple[Floats, Floats]:
    """Return the posterior's peak and its covariance there. `moved` is told of each new point."""

    def density(point: Floats) -> float:
        return ln_likelihood(point) - float(point @ point) / 2

    centre, axes = start, np.eye(len(start)) / 4
    for _ in range(_NEWTON_STEPS):
        moved(centre)
        here, slope, curvature = _local_shape(density, centre, _PROBE * axes)
        values, vectors = np.linalg.eigh(curvature)
        sds = np.maximum(values, 0.7) ** -0.5  # it is hardly flatter anywhere than the prior
        axes = vectors * sds
        step = axes.T @ slope
        if (distance := np.linalg.norm(step)) < _NEAR_PEAK:
            return centre + axes @ step, axes @ axes.T
        step = axes @ step
        step *= min(1, _LONGEST_STEP / np.linalg.norm(step))
        while density(centre + step) < here and distance > _NEAR_PEAK:
            step, distance = step / 2, distance / 2
        centre = centre + step
    return centre, axes @ axes.T


def _local_shape(
    density: LogDensity, centre: Floats, steps: Floats
) -> tuple[float, Floats, Floats]:
    """Return the value, slope and curvature, by differences along the columns of `steps`."""
    here = density(centre)
    ahead, behind = (np.array([density(centre + way * s) for s in steps.T]) for way in (1, -1))
    curvature = np.diag(2 * here - ahead - behind)
    for i, j in combinations(range(len(centre)), 2):
        both = density(centre + steps[:, i] + steps[:, j])
        curvature[i, j] = curvature[j, i] = ahead[i] + ahead[j] - both - here
    back = np.linalg.inv(steps)
    return here, back.T @ (ahead - behind) / 2, back.T @ curvature @ back


def sample(
    ln_terms: LogTerms,
    start: Weighted | tuple[Floats, Floats],
    effective: int,
    seed: int,
    *,
    counted: Flags | slice = slice(None),
) -> Weighted:
    """Add rounds of draws until they are worth so many independent ones, or can be no more.

    It starts from a peak and its covariance, or from earlier draws of the same terms. Only the
    `counted` terms make the likelihood, so those draws serve a posterior that leaves one out.
    """
    random = np.random.default_rng(seed)
    found = start.reweighed(counted) if isinstance(start, Weighted) else None
    for _ in range(_MOST_ROUNDS):
        if found and found.effective >= effective and found.tail_shape < MOST_TAIL_SHAPE:
            break
        shape = found.next_shape() if found else start
        proposal = multivariate_t(*shape, df=_FREEDOM)  # type: ignore[misc]
        points = proposal.rvs(_ROUND, random_state=random).reshape(_ROUND, -1)
        terms = np.nan_to_num([ln_terms(point) for point in points], nan=-np.inf)
        if found:
            points, terms = np.vstack([found.points, points]), np.vstack([found.terms, terms])
        proposals = (*(found.proposals if found else ()), proposal)
        found = Weighted(points, terms, proposals, np.empty(0)).reweighed(counted)
    assert found
    return found
