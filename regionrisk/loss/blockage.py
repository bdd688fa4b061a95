"""Where debris closes each street segment in a block of fields, and who is then cut off.

A position is a fraction of the way from a segment's start to its end. A *group* is the buildings
that share a chance of collapse: those of one site, one set of curves and one height band.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.hazard.fields import uniform_draws

NO_GROUP = -1
_COLLAPSE_STREAM, _SPREAD_STREAM = 2**33, 2**33 + 1


@dataclass(frozen=True, eq=False)
class Closures:
    """By segment and field. An open segment has `first` above 1 and `last` below 0."""

    chance: Floats  # of being blocked, given the field's shaking
    first: Floats  # position of the first pile of debris, in one draw of the collapses
    last: Floats

    @classmethod
    def none(cls, segments: int, fields: int) -> "Closures":
        return cls(*(np.full((segments, fields), each) for each in (0.0, np.inf, -np.inf)))


@dataclass(frozen=True, eq=False)
class Threats:
    """A *link* is a building with a segment that its debris can close.

    A building of unknown height is in one of several groups, each with its own reach.
    """

    groups: Ints  # by building and height, filled up with NO_GROUP
    building: Ints  # of each link
    segment: Ints
    position: Floats
    closes: Floats  # by link and height: the chance that a collapse closes the segment
    # By segment and group: buildings with no place of their own, times that same chance.
    spread: sparse.csr_array

    def closures(self, collapse: Floats, seed: int, fields: range) -> Closures:
        """`collapse` is by group and field, and includes the chance of being of that height."""
        found = Closures.none(self.spread.shape[0], len(fields))
        if self.spread.nnz:
            found = _of_spread(self.spread @ collapse, seed, fields)
        _add_links(
            found.chance,
            found.first,
            found.last,
            collapse,
            _draws(seed, fields, len(self.groups), _COLLAPSE_STREAM),
            self.groups,
            self.building,
            self.segment,
            self.position,
            self.closes,
        )
        return found


def _draws(seed: int, fields: range, count: int, stream: int) -> Floats:
    draws = np.empty((len(fields), count))
    for row, field in zip(draws, fields, strict=True):
        row[:] = uniform_draws(seed, field, count, stream=stream)
    return draws


def _of_spread(piles: Floats, seed: int, fields: range) -> Closures:
    """Piles fall at random along a segment, so the gap from either end is exponential."""
    draws = _draws(seed, fields, 2 * len(piles), _SPREAD_STREAM).T.reshape(2, *piles.shape)
    with np.errstate(divide="ignore", over="ignore"):
        from_start, from_end = np.ascontiguousarray(-np.log(draws) / piles.clip(min=0))
    blocked = from_start < 1
    return Closures(
        -np.expm1(-piles),
        np.where(blocked, from_start, np.inf),
        np.where(blocked, np.maximum(from_start, 1 - from_end), -np.inf),
    )


@njit(cache=True, nogil=True)
def _add_links(
    blocked: Floats,
    first: Floats,
    last: Floats,
    collapse: Floats,
    draws: Floats,
    groups: Ints,
    building_of_link: Ints,
    segment_of_link: Ints,
    position: Floats,
    closes: Floats,
) -> None:
    """One draw settles a building's height, collapse and reach, for all of its streets at once."""
    fields = collapse.shape[1]
    closing, left = np.empty(fields), np.empty(fields)
    for link, building in enumerate(building_of_link):
        segment = segment_of_link[link]
        for field in range(fields):
            closing[field], left[field] = 0.0, draws[field, building]
        for height in range(groups.shape[1]):
            if groups[building, height] == NO_GROUP:
                break
            falls, reaches = collapse[groups[building, height]], closes[link, height]
            for field in range(fields):
                chance = falls[field] * reaches
                if 0 <= left[field] < chance:
                    first[segment, field] = min(first[segment, field], position[link])
                    last[segment, field] = max(last[segment, field], position[link])
                closing[field] += chance
                left[field] -= falls[field]
        for field in range(fields):
            blocked[segment, field] += (1 - blocked[segment, field]) * closing[field]


@dataclass(frozen=True, eq=False)
class Roads:
    """An undirected graph, with the nodes at which each kind of destination is entered."""

    start: Ints  # node of each segment
    end: Ints
    passable: Flags  # before the earthquake
    nodes: int
    gates: tuple[Ints, ...]  # by kind

    def reached(self, closures: Closures) -> Flags:
        """Return by kind, field and node whether an open route leads to a gate.

        The fields are laid side by side as one graph, in which a closed segment is a loop.
        """
        order = np.argsort(self.start, kind="stable")
        is_open = ((closures.first > 1) & self.passable[:, None]).T[:, order]
        fields = len(is_open)
        offsets = np.arange(fields, dtype=np.int32)[:, None] * self.nodes
        start, end = (each[order].astype(np.int32) for each in (self.start, self.end))
        leaving = np.tile(np.bincount(start, minlength=self.nodes), fields)
        graph = sparse.csr_array(
            (
                np.ones(is_open.size),
                (np.where(is_open, end, start) + offsets).ravel(),
                np.r_[0, leaving.cumsum()].astype(np.int32),
            ),
            shape=(fields * self.nodes,) * 2,
        )
        count, labels = connected_components(graph, directed=False)
        part = labels.reshape(fields, self.nodes)
        served = np.zeros((len(self.gates), count), bool)
        for row, gates in zip(served, self.gates, strict=True):
            row[part[:, gates]] = True
        return served.take(part, axis=1)


@dataclass(frozen=True, eq=False)
class Doors:
    """Where buildings meet the streets, sorted by segment."""

    segment: Ints
    position: Floats  # NaN for buildings spread evenly along the segment
    zone: Ints
    amounts: Floats  # by door and column, such as buildings and occupants
    zones: int

    def served(self, roads: Roads) -> Flags:
        """Return by kind and door whether there is a route before the earthquake."""
        before = roads.reached(Closures.none(len(roads.start), 1))
        return np.ascontiguousarray(before[:, 0, roads.start[self.segment]])

    def cut_off(self, roads: Roads, closures: Closures, served: Flags) -> Floats:
        """Return the amounts that have lost their route, by zone, kind, column and field."""
        lost = np.zeros((self.zones, len(served), self.amounts.shape[1], closures.first.shape[1]))
        _add_lost(
            lost,
            roads.reached(closures),
            served,
            closures.first,
            closures.last,
            roads.start,
            roads.end,
            np.searchsorted(self.segment, np.arange(len(roads.start) + 1)),
            self.position,
            self.zone,
            self.amounts,
        )
        return lost


@njit(cache=True, nogil=True)
def _add_lost(
    lost: Floats,
    reached: Flags,
    served: Flags,
    first: Floats,
    last: Floats,
    start: Ints,
    end: Ints,
    first_door: Ints,
    position: Floats,
    zone: Ints,
    amounts: Floats,
) -> None:
    """From an end that is reached, a vehicle gets as far as the first pile of debris."""
    kinds, fields, _ = reached.shape
    for segment in range(len(start)):
        for kind in range(kinds):
            for field in range(fields):
                up_to = first[segment, field] if reached[kind, field, start[segment]] else -1.0
                if up_to > 1:
                    continue
                down_to = last[segment, field] if reached[kind, field, end[segment]] else 2.0
                for door in range(first_door[segment], first_door[segment + 1]):
                    if not served[kind, door]:
                        continue
                    if np.isnan(position[door]):
                        share = min(down_to, 1.0) - max(up_to, 0.0)
                    else:
                        share = 1.0 if up_to < position[door] < down_to else 0.0
                    for column in range(amounts.shape[1]):
                        lost[zone[door], kind, column, field] += share * amounts[door, column]
