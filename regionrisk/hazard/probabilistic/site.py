"""The hazard at one site, summed rupture by rupture with no pooling."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from regionrisk.arrays import Floats, Ints
from regionrisk.errors import InputError
from regionrisk.hazard.models import Model, model_named
from regionrisk.hazard.models.model import Given
from regionrisk.hazard.probabilistic.curves import level_at_rate
from regionrisk.hazard.probabilistic.geometry import distances_km, nearby_ruptures
from regionrisk.hazard.probabilistic.model import HazardModel, Sites, ln_motion
from regionrisk.hazard.probabilistic.rates import upper_tail
from regionrisk.hazard.sources.ruptures import MODEL_INPUTS
from regionrisk.words import Note

_BRACKET_SIGMAS = 12  # where the normal tail is 1e-33
_AROUND_THE_MEAN = np.exp(np.sinh(np.linspace(-3, 3, 25)) / 2)  # closest near 1, out to 150 times


@dataclass(frozen=True, eq=False)
class Contributions:
    """The ruptures of one group of sources at one site, under one ground-motion model.

    The rates are weighted by branch and model, so all contributions add up to the mean hazard.
    """

    model: str
    source_names: tuple[str, ...]
    source: Ints
    annual_rate: Floats
    inputs: Given  # by keyword of ground_motion: magnitude, rjb_km, rrup_km and the rest

    def motion(self, measure: str) -> tuple[Floats, Floats]:
        """Return each rupture's ln median and total standard deviation."""
        ln_median, tau, phi = ln_motion(self.model, measure, self.inputs)
        return ln_median, np.hypot(tau, phi) + np.zeros(len(ln_median))


def contributions(hazard: HazardModel, site: Sites) -> list[Contributions]:
    """List every rupture within reach of one site. Nothing is pooled."""
    found = []
    for group in hazard.sources.groups():
        near = nearby_ruptures(hazard, group, site)
        each = near.ruptures
        rjb, rrup, rx = distances_km(site.east_north_km, each.first_piece, each.pieces, True)[:, 0]
        kept = rrup <= hazard.reach_of(group.region, each.magnitude)
        own = {name: getattr(each, name) for name in MODEL_INPUTS}
        own |= {"rjb_km": rjb, "rrup_km": rrup, "rx_km": rx}
        inputs = {name: values[kept] for name, values in own.items()}
        found += [
            Contributions(
                model,
                tuple(source.name for source in group.sources),
                near.source[kept],
                each.annual_rate[kept] * group.weight * weight,
                inputs | site.ground(model, np.zeros(kept.sum(), int)),
            )
            for model, weight in hazard.models_of(group.region).items()
        ]
    return found


@dataclass(frozen=True, eq=False)
class SiteHazard:
    """Its arrays have an entry for each rupture under each ground-motion model."""

    hazard: HazardModel
    site: Sites

    @cached_property
    def parts(self) -> list[Contributions]:
        return contributions(self.hazard, self.site)

    @cached_property
    def annual_rate(self) -> Floats:
        """Weighted by branch and model."""
        return np.concatenate([part.annual_rate for part in self.parts])

    @property
    def total_rate(self) -> float:
        return float(self.annual_rate.sum())

    @property
    def models(self) -> list[Model]:
        return [model_named(name) for name in dict.fromkeys(part.model for part in self.parts)]

    @cached_property
    def source_names(self) -> tuple[str, ...]:
        """Alternatives of one name count as one source."""
        return tuple(dict.fromkeys(name for part in self.parts for name in part.source_names))

    @cached_property
    def source(self) -> Ints:
        number = {name: index for index, name in enumerate(self.source_names)}
        return np.concatenate(
            [np.array([number[name] for name in p.source_names])[p.source] for p in self.parts]
        )

    def input(self, name: str) -> Floats:
        """Return an input of the ground-motion models, such as magnitude or rjb_km."""
        return np.concatenate([part.inputs[name] for part in self.parts])

    def motion(self, measure: str) -> tuple[Floats, Floats]:
        """Return ln median and total standard deviation."""
        self.hazard.require(measure)
        ln_median, sigma = zip(*(part.motion(measure) for part in self.parts), strict=True)
        return np.concatenate(ln_median), np.concatenate(sigma)

    def epsilon(self, measure: str, level: float) -> Floats:
        """Return by how many standard deviations the level lies above each median."""
        ln_median, sigma = self.motion(measure)
        return (math.log(level) - ln_median) / sigma

    def rates(self, measure: str, levels: Iterable[float]) -> Floats:
        """Return the mean annual rate at which each level is exceeded."""
        motion = self.motion(measure)
        return np.array([self._rate(math.log(level), *motion) for level in levels])

    def level(self, measure: str, return_period_yr: float) -> float:
        """Return the level of that return period; NaN if earthquakes themselves are rarer."""
        if not 0 < return_period_yr < math.inf:
            raise InputError("site_hazard.period_not_positive", years=return_period_yr)
        ln_median, sigma = self.motion(measure)
        if self.total_rate * return_period_yr <= 1 + 1e-9:
            return math.nan
        margin = _BRACKET_SIGMAS * sigma.max()

        def excess(ln_level: float) -> float:  # in logarithms, where a curve is nearly straight
            return math.log(self._rate(ln_level, ln_median, sigma) * return_period_yr + 1e-30)

        ends = (ln_median.min() - margin, ln_median.max() + margin)
        return math.exp(brentq(excess, *ends, xtol=1e-8, maxiter=500))

    def branch_rates(self, measure: str, levels: Floats) -> Floats:
        """Return a curve for each pair of a source branch and a ground-motion model.

        All tectonic regions must take the same models.
        """
        curves: dict[tuple[int, str], Floats] = {}
        groups = self.hazard.sources.groups()
        owners = [group for group in groups for _ in self.hazard.models_of(group.region)]
        for group, part in zip(owners, self.parts, strict=True):
            ln_median, sigma = part.motion(measure)
            epsilons = ((math.log(level) - ln_median) / sigma for level in levels)
            tails = (upper_tail(epsilon, self.hazard.truncation) for epsilon in epsilons)
            rates = np.array([np.sum(part.annual_rate * tail) for tail in tails])
            weight = group.weight * self.hazard.models_of(group.region)[part.model]
            for branch in group.branches if weight else ():
                curves[branch, part.model] = curves.get((branch, part.model), 0) + rates / weight
        return np.array(list(curves.values()))

    def branch_range(
        self, measure: str, return_period_yr: float, mean: float
    ) -> tuple[float, float]:
        """Return the lowest and highest branch's level, around the `mean` curve's.

        The lowest is NaN if some branch misses the return period.
        """
        if math.isnan(mean):
            return mean, mean
        levels = mean * _AROUND_THE_MEAN
        found = level_at_rate(levels, self.branch_rates(measure, levels), 1 / return_period_yr)
        return float(found.min()), float(np.fmax.reduce(found))

    def unreached(self, return_period_yr: float) -> Note:
        """Say why `level` is NaN."""
        return Note("site_hazard.unreached", years=return_period_yr, interval=1 / self.total_rate)

    def _rate(self, ln_level: float, ln_median: Floats, sigma: Floats) -> float:
        tail = upper_tail((ln_level - ln_median) / sigma, self.hazard.truncation)
        return float(np.sum(self.annual_rate * tail))
