"""The ruptures within reach of sites, and their distances: singly or pooled into bins."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.probabilistic.model import HazardModel, Sites
from regionrisk.hazard.sources.model import SourceGroup
from regionrisk.hazard.sources.ruptures import ON_TOP, Ruptures, joined, require_few_enough
from regionrisk.words import Note

_MIDDLE = np.zeros((1, 2))

# Bins are even in √distance, 0.3 km wide at 1 km and 3 km at 100. Each is evaluated at the mean
# distance of its ruptures, which leaves an error of second order.
_BINS_PER_ROOT_KM = 6.0
_HANGING_WALL_KM = 50.0  # nearer than this, the three distances do not move together
_SQUARE_KM = 1e-3  # the shear of a piece that counts as a rectangle
_UPRIGHT_KM = 0.01  # across the ground, of a piece that has no hanging wall


@dataclass(frozen=True, eq=False)
class Nearby:
    ruptures: Ruptures
    source: Ints  # of each rupture, in its group


def nearby_ruptures(hazard: HazardModel, group: SourceGroup, sites: Sites) -> Nearby:
    radius_km, parts, total = np.hypot(*sites.east_north_km.T).max(), [], 0
    for source in group.sources:
        each = source.ruptures(sites.plane, hazard.lowest_magnitude)
        reach_km = hazard.reach_of(group.region, each.magnitude)
        from_middle_km = distances_km(_MIDDLE, each.first_piece, each.pieces, False)[0, 0]
        near = (from_middle_km <= reach_km + radius_km) & (reach_km >= 0) & (each.annual_rate > 0)
        parts.append(each if near.all() else each.take(np.flatnonzero(near)))
        total += len(parts[-1])
        require_few_enough(total, Note("seismic_sources.model", name=hazard.sources.name))
    return Nearby(joined(parts), np.repeat(np.arange(len(parts)), [len(p) for p in parts]))


def has_hanging_wall(pieces: Floats) -> bool:
    return bool(np.any(np.abs(pieces[:, 7]) > _UPRIGHT_KM))


@njit(cache=True, nogil=True, error_model="numpy")
def _to_rectangle(x: float, y: float, length: float, height: float) -> float:
    return max(-x, x - length, 0.0) ** 2 + max(-y, y - height, 0.0) ** 2


@njit(cache=True, nogil=True, error_model="numpy")
def _to_side(x: float, y: float, shear: float, height: float) -> float:
    part = (x * shear + y * height) * (1 / (shear * shear + height * height))
    part = min(max(part, 0.0), 1.0)
    return (x - part * shear) ** 2 + (y - part * height) ** 2


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _to_parallelogram(x: float, y: float, length: float, shear: float, height: float) -> float:
    """The squared distance to corners (0, 0), (length, 0) and both moved by (shear, height).

    It has no branch, so that a loop over sites works on several at once.
    """
    past_first_side = x * height - y * shear
    outside = (y <= 0) | (y >= height) | (past_first_side < 0) | (past_first_side > length * height)
    return outside * min(
        max(-x, x - length, 0.0) ** 2 + y * y,
        max(shear - x, x - shear - length, 0.0) ** 2 + (y - height) ** 2,
        _to_side(x, y, shear, height),
        _to_side(x - length, y, shear, height),
    )


@njit(cache=True, nogil=True, error_model="numpy")
def _rjb_km(
    east: Floats, north: Floats, pieces: Floats, first: int, last: int, out: Floats
) -> None:
    """Fill `out` with the distance of every site from one rupture."""
    out[:] = math.inf
    for i in range(first, last):
        start_east, start_north = pieces[i, 0], pieces[i, 1]
        to_east, to_north = pieces[i, 3], pieces[i, 4]
        length, shear, height = pieces[i, 5], pieces[i, 6], abs(pieces[i, 7])
        side = math.copysign(1.0, pieces[i, 7])
        if abs(shear) < _SQUARE_KM:
            for site in range(len(out)):
                de, dn = east[site] - start_east, north[site] - start_north
                x, y = de * to_east + dn * to_north, side * (de * to_north - dn * to_east)
                out[site] = min(out[site], _to_rectangle(x, y, length, height))
        else:
            for site in range(len(out)):
                de, dn = east[site] - start_east, north[site] - start_north
                x, y = de * to_east + dn * to_north, side * (de * to_north - dn * to_east)
                out[site] = min(out[site], _to_parallelogram(x, y, length, shear, height))
    for site in range(len(out)):
        out[site] = math.sqrt(out[site])


@njit(cache=True, nogil=True, error_model="numpy")
def _rrup_and_rx_km(
    east: float, north: float, pieces: Floats, first: int, last: int
) -> tuple[float, float]:
    nearest, to_edge, rx = math.inf, math.inf, 0.0
    for i in range(first, last):
        de, dn, depth = east - pieces[i, 0], north - pieces[i, 1], pieces[i, 2]
        x, y = de * pieces[i, 3] + dn * pieces[i, 4], de * pieces[i, 4] - dn * pieces[i, 3]
        length, reach, drop = pieces[i, 5], pieces[i, 7], pieces[i, 8]
        width = math.sqrt(reach * reach + drop * drop)
        cos_dip, sin_dip = (reach / width, drop / width) if width > 0 else (0.0, 1.0)
        down, off = y * cos_dip - depth * sin_dip, y * sin_dip + depth * cos_dip
        if abs(pieces[i, 6]) < _SQUARE_KM:
            within = _to_rectangle(x, down, length, width)
        else:
            within = _to_parallelogram(x, down, length, pieces[i, 6], width)
        nearest = min(nearest, within + off * off)
        # Rx is to the top edge, whose two ends go on for ever.
        beyond = max(-x if i > first else 0.0, x - length if i < last - 1 else 0.0, 0.0)
        if pieces[i, ON_TOP] and beyond * beyond + y * y < to_edge:
            to_edge = beyond * beyond + y * y
            rx = math.copysign(math.sqrt(to_edge), y)
    return math.sqrt(nearest), rx


@njit(cache=True, nogil=True)
def distances_km(sites: Floats, first_piece: Ints, pieces: Floats, with_rrup: bool) -> Floats:
    """Return Rjb, and if asked Rrup and Rx, each by site and rupture."""
    found = np.empty((3 if with_rrup else 1, len(sites), len(first_piece) - 1))
    east, north, rjb = sites[:, 0].copy(), sites[:, 1].copy(), np.empty(len(sites))
    for rupture in range(len(first_piece) - 1):
        first, last = first_piece[rupture], first_piece[rupture + 1]
        _rjb_km(east, north, pieces, first, last, rjb)
        for site in range(len(sites)):
            found[0, site, rupture] = rjb[site]
            if with_rrup:
                rrup, rx = _rrup_and_rx_km(east[site], north[site], pieces, first, last)
                found[1, site, rupture], found[2, site, rupture] = rrup, rx
    return found


@njit(cache=True, nogil=True, error_model="numpy")
def pool_by_distance(
    sites: Floats,
    first_of_kind: Ints,
    reach_of_kind_km: Floats,
    annual_rate: Floats,
    first_piece: Ints,
    pieces: Floats,
    with_rrup: bool,
    singly: bool,
    deepest_km: float,
    bins: Floats,
    cells: Floats,
) -> int:
    """Pool each site's ruptures of one kind and about one distance, and return how many pools.

    Ruptures are sorted by kind. The rows of `cells` are filled with site, kind, annual rate,
    Rjb, Rrup and Rx. With `singly` nothing is pooled. `bins` is zeroed room for one kind, by site.
    """
    count, east, north = 0, sites[:, 0].copy(), sites[:, 1].copy()
    rjb_km, by_rjb = np.empty(len(sites)), np.empty(len(sites), np.uint32)
    for kind in range(len(reach_of_kind_km)):
        reach = reach_of_kind_km[kind]
        # Up to this Rjb a rupture is within reach, and nothing else need be known of it.
        plain = -1.0
        if not (with_rrup or singly) and reach > deepest_km:
            plain = math.sqrt(reach * reach - deepest_km * deepest_km)
        for rupture in range(first_of_kind[kind], first_of_kind[kind + 1]):
            first, last, rate = first_piece[rupture], first_piece[rupture + 1], annual_rate[rupture]
            _rjb_km(east, north, pieces, first, last, rjb_km)
            for site in range(len(sites)):
                by_rjb[site] = _bin_of(rjb_km[site])
            for site in range(len(sites)):
                rjb, index = rjb_km[site], by_rjb[site]
                if rjb > plain:
                    if rjb > reach:
                        continue
                    rrup, rx = _rrup_and_rx_km(east[site], north[site], pieces, first, last)
                    if rrup > reach:
                        continue
                    hanging = with_rrup and rx >= 0 and abs(pieces[first, 7]) > _UPRIGHT_KM
                    if singly or (hanging and rrup < _HANGING_WALL_KM):
                        _put(cells, count, site, kind, rate, rjb, rrup, rx)
                        count += 1
                        continue
                    if with_rrup:
                        index = np.uint32(_bin_of(rrup) + hanging)
                        bins[site, index, 2] += rate * rrup
                        bins[site, index, 3] += rate * rx
                bins[site, index, 0] += rate
                bins[site, index, 1] += rate * rjb
        for site in range(len(sites)):
            for pool in range(bins.shape[1]):
                rate = bins[site, pool, 0]
                if rate > 0:
                    rjb, rrup, rx = bins[site, pool, 1], bins[site, pool, 2], bins[site, pool, 3]
                    _put(cells, count, site, kind, rate, rjb / rate, rrup / rate, rx / rate)
                    for column in range(4):
                        bins[site, pool, column] = 0.0
                    count += 1
    return count


@njit(cache=True, nogil=True, error_model="numpy")
def _bin_of(distance_km: float) -> np.int32:
    """It is even. The next is for the same distance on a hanging wall."""
    return np.int32(2 * np.int32(math.sqrt(distance_km) * _BINS_PER_ROOT_KM))


def most_pools(reach_km: float) -> int:
    return 2 * (int(math.sqrt(reach_km) * _BINS_PER_ROOT_KM) + 1)


@njit(cache=True, nogil=True, inline="always")
def _put(
    cells: Floats, at: int, site: int, kind: int, rate: float, rjb: float, rrup: float, rx: float
) -> None:
    cells[0, at], cells[1, at], cells[2, at] = site, kind, rate
    cells[3, at], cells[4, at], cells[5, at] = rjb, rrup, rx
