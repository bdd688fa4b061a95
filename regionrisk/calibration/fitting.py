"""The prior of the parameters, and their posterior given some earthquakes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.calibration.evidence import Evidence
from regionrisk.calibration.likelihood import OF_SURVEYS, Likelihood
from regionrisk.calibration.sampling import MOST_TAIL_SHAPE, LogTerms, Weighted, find_peak, sample
from regionrisk.curves.library import Library
from regionrisk.curves.posterior import PARAMETERS, SCATTERS

NAMES = (*PARAMETERS, *OF_SURVEYS)
DRAWS, EFFECTIVE = 200, 400
_FAR_SDS = 3
# The mean and standard deviation of each. Those of scatters and of decay are of their logarithms.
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
    "chosen_dispersion": (0.0, 0.5),
    "foreign_dispersion": (0.0, 0.5),
    "chosen_sd": (math.log(0.3), 0.7),
    "foreign_place_sd": (math.log(0.5), 0.7),
    "decay": (math.log(0.02), 1.0),
}
IS_POSITIVE = np.array([name.endswith("_sd") or name == "decay" for name in NAMES])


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
        return np.where(IS_POSITIVE, np.exp(values), values)


@dataclass(frozen=True, eq=False)
class Fit:
    prior: Prior
    ln_terms: LogTerms  # by earthquake, at the prior's scores
    sampled: Weighted

    @cached_property
    def draws(self) -> Floats:
        """By draw and name, equally likely, and as a library's file holds them."""
        return self.prior.parameters(self.sampled.resampled(DRAWS)).round(3).clip(-5, 5)

    @property
    def converged(self) -> bool:
        return self.sampled.effective >= DRAWS and self.sampled.tail_shape < MOST_TAIL_SHAPE

    @property
    def surprising(self) -> list[str]:
        """The parameters that the surveys took further than the prior thought possible."""
        moved = self.prior.root @ (self.sampled.weights @ self.sampled.points)
        sds = np.linalg.norm(self.prior.root, axis=1)
        return [name for name, far in zip(NAMES, abs(moved) > _FAR_SDS * sds, strict=True) if far]

    def without(self, earthquake: int, seed: int) -> "Fit":
        counted = np.arange(self.sampled.terms.shape[1]) != earthquake
        return replace(
            self, sampled=sample(self.ln_terms, self.sampled, DRAWS, seed, counted=counted)
        )


def fit(
    evidence: Sequence[Evidence],
    curves: Library,
    prior: Prior,
    *,
    seed: int,
    effective: int = EFFECTIVE,
) -> Fit:
    """`curves` are those that the parameters move."""
    limits, position = curves.limits(), {name: row for row, name in enumerate(curves.curves)}
    parts = [
        Likelihood(each, limits.take([position[name] for name in each.curve_ids]))
        for each in evidence
    ]

    def ln_terms(scores: Floats) -> list[float]:
        parameters = prior.parameters(scores)
        return [part(parameters) for part in parts]

    def start_from(scores: Floats) -> None:
        for part in parts:
            part.start = part.at_mode(prior.parameters(scores))[1]

    peak = find_peak(lambda scores: sum(ln_terms(scores)), np.zeros(len(NAMES)), start_from)
    return Fit(prior, ln_terms, sample(ln_terms, peak, effective, seed))
