"""Draw from a posterior of a few parameters whose prior is standard normal.

Newton's method finds its peak and shape, and adaptive importance sampling (Cornuet et al. 2012)
corrects them. The weights say how well that went: Vehtari et al. (2024), JMLR 25(72).
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import logsumexp
from scipy.stats import genpareto, multivariate_t

from regionrisk.arrays import Floats

LogDensity = Callable[[Floats], float]

MOST_TAIL_SHAPE = 0.7  # beyond it, importance weights are not to be trusted
_NEWTON_STEPS, _NEAR_PEAK, _LONGEST_STEP, _PROBE = 8, 0.5, 3.0, 0.5
_FREEDOM, _ROUND, _MOST_ROUNDS = 12, 400, 15


@dataclass(frozen=True, eq=False)
class Weighted:
    points: Floats
    weights: Floats  # they add up to 1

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
    ln_likelihood: LogDensity, peak: Floats, covariance: Floats, effective: int, seed: int
) -> Weighted:
    """Add rounds of draws until they are worth so many independent ones, or can be no more."""
    random, mean = np.random.default_rng(seed), peak
    proposals, points, densities = [], np.empty((0, len(peak))), np.empty(0)
    for _ in range(_MOST_ROUNDS):
        proposals.append(multivariate_t(mean, covariance, df=_FREEDOM))
        drawn = proposals[-1].rvs(_ROUND, random_state=random).reshape(_ROUND, -1)
        own = np.array([ln_likelihood(point) for point in drawn]) - (drawn**2).sum(axis=1) / 2
        points, densities = (
            np.vstack([points, drawn]),
            np.r_[densities, np.nan_to_num(own, nan=-np.inf)],
        )
        ratios = densities - logsumexp([each.logpdf(points) for each in proposals], axis=0)
        found = Weighted(points, np.exp(ratios - logsumexp(ratios)))
        if found.effective >= effective:
            break
        # Few effective draws move the proposal only part of the way.
        trust = found.effective / (found.effective + 3 * len(peak))
        seen = np.atleast_2d(np.cov(points.T, aweights=found.weights, bias=True))
        mean = mean + (found.weights @ points - mean) * max(trust, 0.5)
        covariance = covariance + trust * (seen - covariance)
    return found
