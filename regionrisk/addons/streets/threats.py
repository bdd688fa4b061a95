"""Join each building's chance of collapse and its height to the streets along it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from regionrisk.arrays import Floats, Ints
from regionrisk.engine.assignment import Assignment
from regionrisk.inventory.model import Inventory
from regionrisk.inventory.streets.frontage import Placed, Spread
from regionrisk.loss.blockage import NO_GROUP, Threats
from regionrisk.loss.moya2020 import DebrisExtent
from regionrisk.loss.outcomes import distinct_pairs
from regionrisk.typology import CLASSES, HEIGHTS

STOREY_M = 3.0  # assumed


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
