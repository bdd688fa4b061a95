"""What the engine adds up, the (site, curve) cells where it evaluates curves, and its zones.

An outcome is linear in each building's amount: its value, or how many buildings it stands for.
So curves are evaluated once per cell, and buildings and areas are reached by sparse sums.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from regionrisk.arrays import Floats, Ints

# Tables span 1e-6 to 8,000 in the measure's unit and are level beyond: anything less is zero.
LN_LOWEST, LN_HIGHEST = -14.0, 9.0


@dataclass(frozen=True, eq=False)
class Response:
    """One curve. `at` maps n intensities to n rows of the outcome's columns, per unit amount.

    `after_both` does the same for pairs of intensities, one earthquake after another. Where
    `at` is `states(intensity) @ per_state`, saying so lets outcomes share the work on a curve.
    `per_fate` is `per_state` for single buildings, with any collapse in a row of its own.
    """

    measure: str
    at: Callable[[Floats], Floats]
    after_both: Callable[[Floats, Floats], Floats] | None = None
    states: Callable[[Floats], Floats] | None = None
    per_state: Floats | None = None
    per_fate: Floats | None = None

    def table(self, steps_per_ln: int) -> Floats:
        knots = int(LN_HIGHEST - LN_LOWEST) * steps_per_ln + 1
        intensity = np.exp(np.linspace(LN_LOWEST, LN_HIGHEST, knots))
        intensity[0] = 0
        return np.ascontiguousarray(self.at(intensity))


@dataclass(frozen=True, eq=False)
class Outcome:
    columns: tuple[str, ...]
    responses: Sequence[Response]
    shares: sparse.csr_array  # profile by response: the part of the amount on each curve
    amount: Floats  # per building
    sampled: tuple[str, ...] = ()  # the columns whose totals are wanted field by field
    # Of each response, where several libraries are weighted. The shares include their weights.
    library: Ints | None = None


@dataclass(frozen=True, eq=False)
class Groups:
    """Buildings of one profile at one site, which have the same results per unit amount."""

    of_building: Ints
    site: Ints
    profile: Ints


@dataclass(frozen=True, eq=False)
class Cells:
    """The (site, response) pairs that some building needs, sorted by response.

    With `blends`, a cell's response is a row of that matrix: a weighted mean of the outcome's
    responses, all in one measure and library.
    """

    site: Ints
    response: Ints
    shares: sparse.csr_array  # group by cell
    blends: sparse.csr_array | None = None

    @property
    def leading(self) -> Ints:
        """For each cell, one of the outcome's responses that has its measure and library."""
        if self.blends is None:
            return self.response
        return self.blends.indices[self.blends.indptr[self.response]]


def distinct_pairs(first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the sorted distinct pairs of non-negative numbers, and each input's index in them."""
    span = int(second.max(initial=0)) + 1
    pairs = first.astype(np.int64) * span + second
    if pairs.max(initial=0) < 4 * len(pairs):  # counting is far quicker than sorting
        present = np.bincount(pairs) > 0
        keys, index = np.flatnonzero(present), (np.cumsum(present) - 1)[pairs]
    else:
        keys, index = np.unique(pairs, return_inverse=True)
    return keys // span, keys % span, index


def group_buildings(site: Ints, profile: Ints) -> Groups:
    sites, profiles, index = distinct_pairs(site, profile)
    return Groups(index, sites, profiles)


def find_cells(groups: Groups, by_profile: sparse.csr_array) -> Cells:
    shares = by_profile[groups.profile]
    site_of_share = np.repeat(groups.site, np.diff(shares.indptr))
    responses, sites, cell = distinct_pairs(shares.indices, site_of_share)
    shape = (len(groups.site), len(sites))
    return Cells(sites, responses, sparse.csr_array((shares.data, cell, shares.indptr), shape))


@dataclass(frozen=True, eq=False)
class Zones:
    """Buildings that share their area at every level, and so are added up together."""

    of_building: Ints
    to_areas: sparse.csr_array  # area by zone: the total first, then each level's areas

    @property
    def count(self) -> int:
        return int(self.to_areas.shape[1])

    def by_zone(self, amount: Floats) -> Floats:
        return np.bincount(self.of_building, amount, self.count).astype(float)

    def add_up(self, amount: Floats) -> Floats:
        """Return the sum of a per-building amount in every area."""
        return self.to_areas @ self.by_zone(amount)


def find_zones(buildings: int, levels: Sequence[tuple[Ints, int]]) -> Zones:
    """`levels` holds, per level, each building's area and the number of areas."""
    zone: Ints = np.zeros(buildings, np.int64)
    rows: list[Ints] = [np.zeros(1, np.int64)]
    areas = 1
    for area, count in levels:
        earlier, area_of_zone, zone = distinct_pairs(zone, area)
        rows = [*(row[earlier] for row in rows), area_of_zone + areas]
        areas += count
    row, column = np.concatenate(rows), np.tile(np.arange(len(rows[0])), len(rows))
    return Zones(zone, sparse.csr_array((np.ones(len(row)), (row, column)), (areas, len(rows[0]))))
