"""Hazard curves, their statistics over a logic tree, and the shaking at a return period.

A statistic "of probabilities" is taken as OpenQuake takes it. Its result is the annual rate that
gives that probability in the stated number of years.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.hazard.probabilistic.model import HazardModel
from regionrisk.hazard.sources.model import SourceGroup
from regionrisk.measures import unit_of

LEVELS_PER_LN = 5
_SPAN = {"g": (0.002, 12.0), "cm/s": (0.2, 1200.0)}

_LEAST_CHANCE = 1e-30


@dataclass(frozen=True)
class Branch:
    """One path through the logic tree: a source model, and a ground-motion model by region."""

    sources: int
    models: Mapping[str, str]
    weight: float


@dataclass(frozen=True, eq=False)
class HazardCurves:
    """Every method returns annual rates of exceedance by site and level."""

    hazard: HazardModel
    levels: dict[str, Floats]
    groups: tuple[SourceGroup, ...]
    rates: tuple[dict[str, dict[str, Floats]], ...]  # by group, model and measure

    def mean(self, measure: str) -> Floats:
        parts = [
            group.weight * weight * rates[model][measure]
            for group, rates in zip(self.groups, self.rates, strict=True)
            for model, weight in self.hazard.models_of(group.region).items()
        ]
        return np.sum(parts, axis=0)

    def of_model(self, model: str, measure: str) -> Floats:
        """The mean over the source models, where all regions take the same models."""
        pairs = zip(self.groups, self.rates, strict=True)
        return np.sum([group.weight * rates[model][measure] for group, rates in pairs], axis=0)

    def of_branch(self, branch: Branch, measure: str) -> Floats:
        total = np.zeros_like(next(iter(self.rates[0].values()))[measure])
        for group, rates in zip(self.groups, self.rates, strict=True):
            if branch.sources in group.branches:
                total += rates[branch.models[group.region]][measure]
        return total

    def branches(self) -> Iterator[Branch]:
        regions = list(dict.fromkeys(group.region for group in self.groups))
        choices = [self.hazard.models_of(region).items() for region in regions]
        for index, sources in enumerate(self.hazard.sources.branches):
            for chosen in product(*choices):
                models, weights = zip(*chosen, strict=True)
                named = dict(zip(regions, models, strict=True))
                yield Branch(index, named, sources.weight * math.prod(weights))


def usual_levels(measure: str) -> Floats:
    """Return levels from harmless to beyond belief, near enough to interpolate between."""
    lowest, highest = _SPAN[unit_of(measure)]
    steps = math.ceil(math.log(highest / lowest) * LEVELS_PER_LN)
    return lowest * np.exp(np.arange(steps + 1) / LEVELS_PER_LN)


def level_at_rate(levels: Floats, rates: Floats, annual_rate: float) -> Floats:
    """Interpolate in logarithms along the last axis. NaN where the curve misses that rate.

    >>> level_at_rate(np.array([0.1, 0.4]), np.array([[1e-2, 1e-4], [1e-4, 0]]), 1e-3).round(3)
    array([0.2, nan])
    """
    reached = (rates >= annual_rate).sum(axis=-1)
    lower = (reached - 1).clip(0, len(levels) - 2)
    ends = np.take_along_axis(rates, np.stack([lower, lower + 1], axis=-1), axis=-1)
    high, low = np.moveaxis(np.log(ends.clip(min=1e-30)), -1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        part = (high - math.log(annual_rate)) / (high - low)
        found = levels[lower] * (levels[lower + 1] / levels[lower]) ** part
    return np.where((reached > 0) & (reached < len(levels)), found, np.nan)


def count_paths(hazard: HazardModel) -> int:
    regions = {source.region for branch in hazard.sources.branches for source in branch.sources}
    choices = math.prod(len(hazard.models_of(region)) for region in regions)
    return len(hazard.sources.branches) * choices


def mean_of_probabilities(curves: HazardCurves, measure: str, years: float) -> Floats:
    """Regions choose their models independently, so no path through the models is listed."""
    mean = _Mean()
    for index, branch in enumerate(curves.hazard.sources.branches):
        by_region: dict[str, list[dict[str, dict[str, Floats]]]] = {}
        for group, rates in zip(curves.groups, curves.rates, strict=True):
            if index in group.branches:
                by_region.setdefault(group.region, []).append(rates)
        count = np.zeros_like(next(iter(curves.rates[0].values()))[measure])
        for region, held in by_region.items():
            of_region = _Mean()
            for model, weight in curves.hazard.models_of(region).items():
                of_region.add(weight, years * np.sum([each[model][measure] for each in held], 0))
            count += of_region.count()
        mean.add(branch.weight, count)
    return mean.count() / years


class _Mean:
    """The expected number of exceedances whose chance of none is the mean of those added.

    Chances are kept relative to the highest, so that neither rare nor certain shaking rounds off.
    """

    def __init__(self) -> None:
        self.weight = 0.0
        self.least: Floats = np.zeros(())
        self.shortfall: Floats = np.zeros(())

    def add(self, weight: float, count: Floats) -> None:
        if not self.weight:
            self.least = count
        least = np.minimum(self.least, count)
        rescaled = (self.weight + self.shortfall) * np.expm1(least - self.least)
        self.shortfall = self.shortfall + rescaled + weight * np.expm1(least - count)
        self.least, self.weight = least, self.weight + weight

    def count(self) -> Floats:
        return self.least - np.log1p(self.shortfall / self.weight)


def quantile_of_probabilities(
    rates: Floats, weights: Sequence[float], quantile: float, years: float
) -> Floats:
    """`rates` are by path along the first axis. Probability is linear in the summed weights.

    >>> quantile_of_probabilities(np.array([[3e-6], [1e-6]]), [0.5, 0.5], 0.75, 1).round(9)
    array([2.e-06])
    """
    by_weight = np.argsort(weights, kind="stable")  # which settles ties, as in OpenQuake
    order = by_weight[np.argsort(rates[by_weight], axis=0, kind="stable")]
    summed = np.cumsum(np.asarray(weights)[order], axis=0)
    upper = (summed < quantile).sum(axis=0).clip(max=len(rates) - 1)
    pair = np.stack([(upper - 1).clip(min=0), upper])
    start, end = np.take_along_axis(summed, pair, axis=0)
    low, high = years * np.take_along_axis(rates, np.take_along_axis(order, pair, axis=0), axis=0)
    part = ((quantile - start) / np.maximum(end - start, 1e-300)).clip(0, 1 - 1e-15)
    return (low - np.log1p(part * np.expm1(low - high))) / years


def level_at_probability(levels: Floats, chances: Floats, chance: float) -> Floats:
    """Interpolate in logarithms, by site: 0 under the curve's start and infinite past its end.

    >>> curves = np.array([[0.4, 0.025], [0.01, 0], [0.9, 0.5]])
    >>> level_at_probability(np.array([0.1, 0.4]), curves, 0.1).round(3).tolist()
    [0.2, 0.0, inf]
    """
    reached = (chances >= chance).sum(axis=1)
    pair = np.c_[reached - 1, reached].clip(0, len(levels) - 1)
    high, low = np.log(np.take_along_axis(chances, pair, axis=1).clip(min=_LEAST_CHANCE)).T
    part = ((high - math.log(chance)) / np.maximum(high - low, 1e-300)).clip(0, 1)
    below, above = levels[pair].T
    found = np.where(reached < len(levels), below * (above / below) ** part, np.inf)
    return np.where(reached > 0, found, 0.0)
