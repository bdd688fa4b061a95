"""The prior of the parameters, and their posterior given some earthquakes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.calibration.evidence import Evidence
from regionrisk.calibration.likelihood import Likelihood
from regionrisk.calibration.sampling import MOST_TAIL_SHAPE, find_peak, sample
from regionrisk.curves.library import Library
from regionrisk.curves.posterior import PARAMETERS, SCATTERS

DECAY = "decay"  # the share of masonry that inspectors who count decay grade heavy with no shaking
NAMES = (*PARAMETERS, DECAY)
DRAWS, EFFECTIVE = 200, 400
# The mean and standard deviation of each. Those of the last four are of their logarithms.
PRIOR = {
    "concrete": (0.0, 0.5),
    "concrete_taller": (0.0, 0.2),
    "concrete_after_2000": (0.0, 0.2),
    "masonry": (0.0, 0.5),
    "slight_gap": (0.0, 0.3),
    "moderate_gap": (0.0, 0.3),
    "complete_gap": (0.0, 0.3),
    "collapse_gap": (0.0, 0.3),
    "dispersion": (0.0, 0.25),
    "deaths": (0.0, 0.7),
    "earthquake_sd": (math.log(0.25), 0.5),
    "place_sd": (math.log(0.25), 0.5),
    "gap_sd": (math.log(0.15), 0.5),
    DECAY: (math.log(0.02), 1.0),
}
_LOGARITHMS = slice(SCATTERS.start, None)


class Prior(NamedTuple):
    """Parameters are `mean` plus `root` times standard normal scores, or the exponential of it."""

    mean: Floats
    root: Floats

    @classmethod
    def of(cls, library: Library) -> "Prior":
        """A library that is calibrated already brings its posterior, as a normal one."""
        mean, sds = np.array([PRIOR[name] for name in NAMES]).T
        covariance = np.diag(sds**2)
        if library.posterior:
            draws, own = library.posterior.draws.copy(), slice(len(PARAMETERS))
            draws[:, SCATTERS] = np.log(draws[:, SCATTERS].clip(min=1e-3))
            mean[own], covariance[own, own] = draws.mean(axis=0), np.cov(draws.T)
        return cls(mean, np.linalg.cholesky(covariance + 1e-8 * np.eye(len(mean))))

    def parameters(self, scores: Floats) -> Floats:
        values = self.mean + scores @ self.root.T
        values[..., _LOGARITHMS] = np.exp(values[..., _LOGARITHMS])
        return values


@dataclass(frozen=True, eq=False)
class Fit:
    draws: Floats  # by draw and name, equally likely
    peak: Floats  # in the prior's scores
    evaluated: int
    effective: float
    tail_shape: float

    @property
    def converged(self) -> bool:
        return self.effective >= len(self.draws) and self.tail_shape < MOST_TAIL_SHAPE


def fit(
    evidence: Sequence[Evidence],
    curves: Library,
    prior: Prior,
    *,
    seed: int,
    start: Floats | None = None,
    effective: int = EFFECTIVE,
) -> Fit:
    """`curves` are those that the parameters move, and `start` the peak of a like fit."""
    limits, position = curves.limits(), {name: row for row, name in enumerate(curves.curves)}
    parts = [
        Likelihood(each, limits.take([position[name] for name in each.curve_ids]))
        for each in evidence
    ]

    def ln_likelihood(scores: Floats) -> float:
        parameters = prior.parameters(scores)
        return sum(part(parameters) for part in parts)

    def start_from(scores: Floats) -> None:
        for part in parts:
            part.start = part.at_mode(prior.parameters(scores))[1]

    first = np.zeros(len(NAMES)) if start is None else start
    peak, covariance = find_peak(ln_likelihood, first, start_from)
    found = sample(ln_likelihood, peak, covariance, effective, seed)
    draws = prior.parameters(found.resampled(DRAWS)).round(3).clip(-5, 5)
    return Fit(draws, peak, len(found.points), found.effective, found.tail_shape)
