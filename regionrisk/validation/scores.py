"""Score forecasts against counts: by the factor between them, and by whether the range held."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.curves.library import Skill

SCORED = ("moderate_or_worse", "extensive_or_worse", "complete", "deaths")
_RANKS = (5, 50, 95)


class Score(NamedTuple):
    """A count, beside the median and the 90% range of its forecast."""

    count_seen: float
    low: float
    median: float
    high: float

    @property
    def ratio(self) -> float:
        """Forecast over count. Either is taken as at least 1, so that none is not infinitely few.

        >>> Score(10, 2, 5, 9).ratio, Score(0, 0, 3, 9).ratio
        (0.5, 3.0)
        """
        return max(self.median, 1) / max(self.count_seen, 1)

    @property
    def factor(self) -> float:
        return max(self.ratio, 1 / self.ratio)

    @property
    def within_range(self) -> bool:
        return round(self.low) <= round(self.count_seen) <= round(self.high)


def score(count: float, forecast: Floats) -> Score:
    """`forecast` holds what each field gives."""
    low, median, high = np.percentile(forecast, _RANKS).tolist()
    return Score(float(count), low, median, high)


def among_surveyed(totals: Floats, stock: Floats, surveyed: Floats) -> Floats:
    """Carry totals by area and field over to the buildings that were surveyed in each area.

    A sample of an area's buildings is drawn from them, since its count has a chance of its own.
    """
    shares = (totals / stock[:, None]).clip(0, 1)
    sampled = np.random.default_rng(0).binomial(surveyed.round().astype(int)[:, None], shares)
    return np.where((surveyed < stock / 2)[:, None], sampled, shares * surveyed[:, None])


def skill(by_earthquake: Iterable[Sequence[Score]]) -> Skill:
    """Each earthquake weighs the same in the typical factor, which is a geometric mean.

    >>> skill([[Score(1, 1, 2, 3), Score(8, 0, 1, 2)], [Score(5, 1, 5, 9)]])
    Skill(earthquakes=2, counts=3, typical_factor=2.0, within_range=0.6666666666666666)
    """
    scored = [scores for scores in by_earthquake if scores]
    misses = [np.mean([np.log2(one.factor) for one in scores]) for scores in scored]
    held = [one.within_range for scores in scored for one in scores]
    return Skill(len(scored), len(held), float(2 ** np.mean(misses)), float(np.mean(held)))
