"""Which segments each building stands along, and the chance that its debris closes them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from regionrisk.addons.streets.network import Plane
from regionrisk.arrays import Flags, Floats, Ints, Objects
from regionrisk.engine.assignment import Assignment
from regionrisk.inventory.model import NO_AREA, Inventory
from regionrisk.loss.blockage import NO_GROUP, Threats
from regionrisk.loss.moya2020 import DebrisExtent
from regionrisk.loss.outcomes import distinct_pairs, find_zones
from regionrisk.typology import CLASSES, HEIGHTS

_GROUND_M2_PER_BUILDING = 500.0  # assumed: a lot and its share of the streets
_ON_A_BORDER_DEGREES = 1e-4

STOREY_M = 3.0  # assumed


@dataclass(frozen=True, eq=False)
class Segments:
    geometry: Objects  # in metres
    width_m: Floats
    exposed: Flags  # passable, and open to falling debris
    has_doors: Flags  # exposed, and buildings can be entered from it


class Placed(NamedTuple):
    """Single buildings, each with a segment."""

    row: Ints
    segment: Ints
    position: Floats  # the fraction of the way along it
    facade_m: Floats  # from its centre line


class Spread(NamedTuple):
    """Rows whose buildings have no places of their own, each with a segment."""

    row: Ints
    segment: Ints
    share: Floats  # of the row's buildings


class Frontage:
    def __init__(
        self, inventory: Inventory, segments: Segments, plane: Plane, reach_m: float
    ) -> None:
        """A building more than `reach_m` from every segment with doors has no street."""
        self._inventory, self._segments, self._reach_m = inventory, segments, reach_m
        self._centres = plane.points(inventory.column("lon"), inventory.column("lat"))
        self._with_doors = np.flatnonzero(segments.has_doors)
        self._tree = shapely.STRtree(segments.geometry[self._with_doors])
        self._unmapped = ~inventory.column("mapped").astype(bool)
        self._single = ~self._unmapped & (inventory.column("count") == 1)
        middles = shapely.line_interpolate_point(segments.geometry, 0.5, normalized=True)
        self._middles = shapely.get_coordinates(middles)
        self._middle_tree = shapely.STRtree(plane.to_degrees(middles))
        self._plane = plane

    def placed(self, within_m: Floats) -> tuple[Placed, Placed]:
        """Return every segment within each building's distance, and the one that it opens on.

        A point is the middle of a square plan, which stops at the edge of the street.
        """
        inventory, segments = self._inventory, self._segments
        rows = np.flatnonzero(self._single)
        outlines = shapely.from_wkb(inventory.rows["geometry"].take(rows).to_numpy())
        is_point = ~(shapely.area(outlines) > 0)
        shapes = self._centres[rows]
        shapes[~is_point] = self._plane.to_metres(outlines[~is_point])
        plan_m2 = (inventory.column("floor_area_m2") / inventory.column("storeys"))[rows]
        half_side_m = np.where(is_point, np.sqrt(plan_m2) / 2, 0)

        search_m = within_m[rows] + half_side_m
        boxes = shapely.box(*(shapely.bounds(shapes) + np.outer(search_m, [-1, -1, 1, 1])).T)
        own, segment = shapely.STRtree(segments.geometry).query(boxes)
        distance_m = shapely.distance(shapes[own], segments.geometry[segment])
        near = segments.exposed[segment] & (distance_m <= search_m[own])
        own, segment, distance_m = own[near], segment[near], distance_m[near]
        kerb_m = np.where(is_point[own], segments.width_m[segment] / 2, 0)
        facade_m = np.maximum(distance_m - half_side_m[own], kerb_m)
        links = self._located(rows[own], segment, facade_m)

        order = np.lexsort((segment, distance_m.round(3), own))
        order = order[(segments.has_doors[segment] & (distance_m <= self._reach_m))[order]]
        nearest = order[np.diff(own[order], prepend=-1) != 0]
        rest = np.setdiff1d(np.arange(len(rows)), own[nearest], assume_unique=True)
        found, segment, distance_m = self._nearest(shapes[rest])
        farther = self._located(rows[rest[found]], segment, distance_m)
        return links, Placed(*(np.r_[a[nearest], b] for a, b in zip(links, farther, strict=True)))

    def spread(self) -> Spread:
        """Share out unmapped stock, and rows of several buildings, by the length of the streets."""
        rows = np.flatnonzero(~self._single & (self._inventory.column("count") > 0))
        found, nearest, _ = self._nearest(self._centres[rows])
        rows = rows[found]
        parts = list(self._over_areas(rows[self._unmapped[rows]]))
        left = ~np.isin(rows, np.concatenate([rows[:0], *(each.row for each in parts)]))
        parts.append(self._around(rows[left], nearest[left]))
        return Spread(*map(np.concatenate, zip(*parts, strict=True)))

    def in_some_area(self) -> Flags:
        """Return the segments whose middle is in one of the scenario's areas, if it has any."""
        inside = np.full(len(self._middles), not self._inventory.levels)
        for level in self._inventory.levels:
            areas = shapely.from_wkb(level.areas["geometry"].to_numpy())
            inside[self._middle_tree.query(areas, "dwithin", _ON_A_BORDER_DEGREES)[1]] = True
        return inside

    def _nearest(self, shapes: Objects) -> tuple[Ints, Ints, Floats]:
        (found, segment), distance_m = self._tree.query_nearest(
            shapes, max_distance=self._reach_m, return_distance=True, all_matches=False
        )
        return found, self._with_doors[segment], distance_m

    def _located(self, row: Ints, segment: Ints, facade_m: Floats) -> Placed:
        lines = self._segments.geometry[segment]
        position = shapely.line_locate_point(lines, self._centres[row], normalized=True)
        return Placed(row, segment, position, facade_m)

    def _over_areas(self, rows: Ints) -> Iterator[Spread]:
        """Each segment of an area takes its mix and shaking from the nearest place of the stock."""
        levels, count = self._inventory.levels, self._inventory.column("count")
        labels = [(each.of_building[rows] + 1, len(each.areas) + 1) for each in levels]
        zone = find_zones(len(rows), labels).of_building if len(rows) else rows
        for own in (rows[zone == each] for each in np.unique(zone)):
            areas = [
                shapely.from_wkb(level.areas["geometry"][level.of_building[own[0]]].as_py())
                for level in levels
                if level.of_building[own[0]] != NO_AREA
            ]
            inside = self._middle_tree.query(min(areas, key=shapely.area), predicate="intersects")
            inside = np.sort(inside[self._segments.has_doors[inside]])
            points = shapely.get_coordinates(self._centres[own])
            places, place = np.unique(points, axis=0, return_inverse=True)
            nearest = KDTree(places).query(self._middles[inside])[1]
            length_m = shapely.length(self._segments.geometry[inside])
            buildings = count[own].sum() * length_m / length_m.sum()
            segment, row = np.nonzero(nearest[:, None] == place)
            share = buildings[segment] / np.bincount(place, count[own])[nearest[segment]]
            if len(inside):
                # Rows of a place that is nearest to no segment are served by the others.
                yield Spread(own, np.full(len(own), inside[0]), np.zeros(len(own)))
                yield Spread(own[row], inside[segment], share)

    def _around(self, rows: Ints, nearest: Ints) -> Spread:
        radius_m = np.sqrt(self._inventory.column("count")[rows] * _GROUND_M2_PER_BUILDING / np.pi)
        own, segment = self._tree.query(self._centres[rows], predicate="dwithin", distance=radius_m)
        alone = np.setdiff1d(np.arange(len(rows)), own)
        own, segment = np.r_[own, alone], np.r_[self._with_doors[segment], nearest[alone]]
        length_m = shapely.length(self._segments.geometry[segment])
        return Spread(rows[own], segment, length_m / np.bincount(own, length_m)[own])


@dataclass(frozen=True, eq=False)
class Heights:
    """The heights that each building may have. Taller ones both fall and reach differently."""

    groups: Ints  # by building and height, filled up with NO_GROUP
    height_m: Floats  # likewise, filled up with 0
    site: Ints  # of each group
    mix: Ints  # of each group: a row of `shares`
    shares: sparse.csr_array  # mix by curve; the mixes of one building add up to 1


def possible_heights(inventory: Inventory, assignment: Assignment, site: Ints) -> Heights:
    shares = _shares_by_band(inventory, assignment)
    kinds = len(assignment.profile_of_kind)
    possible = shares.sum(axis=1).reshape(-1, kinds).T > 0
    band = np.argsort(~possible, axis=1, kind="stable")[:, : possible.sum(axis=1).max()]
    used = np.take_along_axis(possible, band, axis=1)[assignment.kind]
    band = band[assignment.kind]
    typical = np.r_[inventory.typical_storeys, 0][band]
    is_known = used.sum(axis=1, keepdims=True) == 1
    storeys = np.where(is_known, inventory.column("storeys")[:, None], typical)
    mix_of_part = (band * kinds + assignment.kind[:, None])[used]
    sites, mixes, group = distinct_pairs(site[np.nonzero(used)[0]], mix_of_part)
    groups = np.full(used.shape, NO_GROUP, np.int64)
    groups[used] = group
    return Heights(groups, STOREY_M * storeys * used, sites, mixes, shares)


def _shares_by_band(inventory: Inventory, assignment: Assignment) -> sparse.csr_array:
    """Split `by_count` by height band, and stack the bands. Classes of no band come last."""
    band = np.full(len(inventory.classes), len(HEIGHTS))
    band[: len(CLASSES)] = [HEIGHTS.index(each.height) for each in CLASSES]
    changes = np.flatnonzero(np.diff(assignment.traits_of_kind)) + 1
    weights = [inventory.weights[rows] for rows in np.split(assignment.profile_of_kind, changes)]
    return sparse.vstack(
        [
            own[:, classes] @ curves[classes]
            for classes in (np.flatnonzero(band == each) for each in range(len(HEIGHTS) + 1))
            for own, curves in zip(weights, assignment.by_class, strict=True)
        ],
        "csr",
    )


def find_threats(
    heights: Heights,
    links: Placed,
    spread: Spread,
    count: Floats,
    debris: DebrisExtent,
    *,
    width_m: Floats,
    clear_width_m: float,
    setback_m: float,
) -> tuple[Threats, Floats]:
    """Also return how many buildings threaten each segment.

    Debris closes a street when it comes nearer than the clear width to the far kerb.
    """
    farthest_m = debris.farthest_m(heights.height_m.max(axis=1))
    needed_m = links.facade_m + width_m[links.segment] / 2 - clear_width_m
    near = needed_m < farthest_m[links.row]
    row, segment = links.row[near], links.segment[near]
    closes = debris.passes(needed_m[near, None], heights.height_m[row])

    across_m = setback_m + width_m[spread.segment] - clear_width_m
    buildings = spread.share * count[spread.row] * (across_m < farthest_m[spread.row])
    piles = buildings[:, None] * debris.passes(across_m[:, None], heights.height_m[spread.row])
    entry, height = np.nonzero(piles)
    by_group = sparse.csr_array(
        (piles[entry, height], (spread.segment[entry], heights.groups[spread.row[entry], height])),
        shape=(len(width_m), len(heights.site)),
    )
    along = np.bincount(np.r_[segment, spread.segment], np.r_[count[row], buildings], len(width_m))
    threats = Threats(heights.groups, row, segment, links.position[near], closes, by_group)
    return threats, along.astype(float)
