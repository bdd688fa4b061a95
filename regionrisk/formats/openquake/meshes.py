"""OpenQuake's discretisations: of a trace, of a surface between edges, and of a polygon."""

import math
from itertools import pairwise

import numpy as np

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError
from regionrisk.hazard.sources.points import inside, require_uncrossed
from regionrisk.hazard.sphere import EARTH_RADIUS_KM, KM_PER_DEGREE, LocalPlane

MOST_GRID_POINTS = 2_000_000
_LONG_SIDE_KM = 100.0  # each such length of a polygon's side adds a corner on its great circle
_MOST_CELLS = 50_000
_VERTICAL = 1e-3  # the cosine of a dip that is too steep to have a side
_ON_EDGE_KM = 1e-9
_SHARP_TURN = math.cos(math.radians(30))


def in_chords(trace: Floats, step_km: float) -> Floats:
    """Walk a trace with dividers, cutting its corners. Return the points where the walk turns.

    The walk ends within half a step of the trace's end, before it or beyond.
    """
    plane = LocalPlane(*trace.T)
    vertices = plane.project(*trace.T)
    vertices = vertices[np.r_[True, np.linalg.norm(np.diff(vertices, axis=0), axis=1) > 1e-6]]
    walk, heading = [vertices[0]], np.zeros(2)
    for start, end in pairwise(vertices):
        heading = (end - start) / math.dist(start, end)
        if math.dist(walk[-1], end) < step_km:
            continue
        behind = start - walk[-1]
        ahead = behind @ heading
        reach = math.sqrt(max(ahead**2 - behind @ behind + step_km**2, 0)) - ahead
        walk.append(start + reach * heading)
        if steps := int(math.dist(walk[-1], end) / step_km + 1e-4):
            walk.append(walk[-1] + steps * step_km * heading)
    left, straight_on = vertices[-1] - walk[-1], True
    if len(walk) > 1 and np.hypot(*left) > 1e-3 * step_km:
        last = walk[-1] - walk[-2]
        straight_on = last @ left > _SHARP_TURN * np.hypot(*last) * np.hypot(*left)
    if (np.hypot(*left) > step_km / 2) == straight_on:
        walk.append(walk[-1] + step_km * heading)
    if len(walk) < 2:
        raise InputError("openquake_surfaces.too_short", step_km=step_km)
    legs = np.diff(walk, axis=0)
    legs /= np.linalg.norm(legs, axis=1, keepdims=True)
    turns = np.linalg.norm(np.diff(legs, axis=0), axis=1) > 1e-6
    return plane.locate(np.array(walk)[np.r_[True, turns, True]])


def between_edges(edges: list[Floats], step_km: float) -> Floats:
    """Return a mesh by row and column, with about `step_km` between its points.

    Edges are longitude, latitude and depth in km, listed from the top one down.
    """
    plane = LocalPlane(*np.concatenate(edges)[:, :2].T)
    lines = [np.c_[plane.project(*edge[:, :2].T), edge[:, 2]] for edge in edges]
    if any((line[-1] - line[0]) @ (lines[0][-1] - lines[0][0]) <= 0 for line in lines):
        raise InputError("openquake_surfaces.opposite_edges")
    mesh = _divided(list(_divided(lines, step_km).swapaxes(0, 1)), step_km).swapaxes(0, 1)
    if np.any(np.diff(mesh[..., 2], axis=0) <= 0):
        raise InputError("openquake_surfaces.edges_out_of_order")
    normal = np.cross(np.diff(mesh, axis=1)[:-1], np.diff(mesh, axis=0)[:, :-1]).sum(axis=(0, 1))
    if normal[2] > _VERTICAL * np.linalg.norm(normal):
        mesh = mesh[:, ::-1]  # so that it dips to the right
    return np.concatenate([plane.locate(mesh[..., :2]), mesh[..., 2:]], axis=-1)


def _divided(lines: list[Floats], step_km: float) -> Floats:
    """Cut every line into the same number of equal parts."""
    along = [np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()] for line in lines]
    parts = round(sum(each[-1] for each in along) / len(lines) / step_km)
    if not parts:
        raise InputError("openquake_surfaces.too_small", step_km=step_km)
    if parts * len(lines) > _MOST_CELLS:
        raise InputError("openquake_surfaces.too_many_cells", step_km=step_km, most=_MOST_CELLS)
    shares = np.linspace(0, 1, parts + 1)
    return np.array(
        [
            np.column_stack([np.interp(shares * km[-1], km, values) for values in line.T])
            for km, line in zip(along, lines, strict=True)
        ]
    )


def grid_in(boundary: Floats, step_km: float, margin_km: float = 0.0) -> Floats:
    """Return longitudes and latitudes in a polygon, in rows from its north-west corner."""
    corners = _on_great_circles(boundary)
    west, south, east, north = _bounds(corners)
    plane = LocalPlane([west, east], [north, south])
    ring = _seen_from_above(plane, corners)
    require_uncrossed(ring)
    if margin_km:
        ring = _widened(ring, margin_km)
        west, south, east, north = _bounds(_on_the_ground(plane, ring))
    if (north - south) * (east - west) * (KM_PER_DEGREE / step_km) ** 2 > MOST_GRID_POINTS:
        raise InputError(
            "openquake_surfaces.too_many_points", step_km=step_km, most=MOST_GRID_POINTS
        )
    rows = [np.empty((0, 2))]
    for lat in np.arange(north, south, -step_km / KM_PER_DEGREE):
        across = math.atan2(math.tan(step_km / EARTH_RADIUS_KM), math.cos(math.radians(lat)))
        lon = np.arange(west, east, math.degrees(across))
        rows.append(np.c_[(lon + 180) % 360 - 180, np.full(len(lon), lat)])
    points = np.concatenate(rows)
    points = points[_strictly_inside(ring, _seen_from_above(plane, points))]
    if not len(points):
        raise InputError("openquake_surfaces.no_point_inside", step_km=step_km)
    return points


def _on_great_circles(boundary: Floats) -> Floats:
    corners = []
    for start, end in zip(boundary, np.roll(boundary, -1, axis=0), strict=True):
        plane = LocalPlane(*start)
        side = plane.project(*end)
        parts = max(1, int(np.hypot(*side) / _LONG_SIDE_KM))
        corners += [start, *plane.locate(np.outer(np.arange(1, parts) / parts, side))]
    return np.array(corners)


def _bounds(corners: Floats) -> tuple[float, float, float, float]:
    """Return west, south, east and north. East passes 180° across the date line."""
    lon, lat = corners.T
    if np.ptp(lon) > 180:
        lon = lon % 360
    if np.ptp(lon) > 180:
        raise InputError("openquake_surfaces.too_wide")
    return lon.min(), lat.min(), lon.max(), lat.max()


def _seen_from_above(plane: LocalPlane, points: Floats) -> Floats:
    """The orthographic projection. It decides about points that lie along a polygon's side."""
    placed = plane.project(*points.T)
    return placed * np.sinc(np.hypot(*placed.T) / EARTH_RADIUS_KM / np.pi)[:, None]


def _on_the_ground(plane: LocalPlane, seen: Floats) -> Floats:
    angle = np.arcsin((np.hypot(*seen.T) / EARTH_RADIUS_KM).clip(max=1))
    return plane.locate(seen / np.sinc(angle / np.pi)[:, None])


def _widened(ring: Floats, margin_km: float) -> Floats:
    from shapely import Polygon

    widened = Polygon(ring).buffer(margin_km)
    if widened.geom_type != "Polygon" or widened.is_empty:
        raise InputError("openquake_surfaces.empty_polygon")
    return np.array(widened.exterior.coords)


def _strictly_inside(ring: Floats, points: Floats) -> Flags:
    nudges = _ON_EDGE_KM * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    return np.all([inside(ring, points + nudge) for nudge in nudges], axis=0)
