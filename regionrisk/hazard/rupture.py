"""An earthquake's size, mechanism and surface, and that surface's distances from sites."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError
from regionrisk.hazard.scaling import rupture_area_km2
from regionrisk.hazard.sphere import LocalPlane

_LENGTH_OVER_WIDTH = 2.0

_TINY_KM = 1e-6
_ENDLESS_KM = 20_000.0


@dataclass(frozen=True, eq=False)
class Rupture:
    """A rupture surface made of four-cornered patches.

    `patches[i, j]` is the longitude, latitude and depth in km of corner j: the start and end of
    the top edge, then the end and start of the bottom edge. The surface dips to the right of its
    top edge. A point is a patch whose corners coincide.
    """

    magnitude: float
    rake: float
    dip: float
    patches: Floats
    form: Literal["sheet", "planes", "points"] = "sheet"  # one piece, several, or a mere cloud
    footprint: Floats | None = None  # patches to measure Rjb to, where they differ

    def __post_init__(self) -> None:
        lon, lat, depth_km = np.moveaxis(self.patches, -1, 0)
        if not (np.all(np.abs(lon) <= 180) and np.all(np.abs(lat) <= 90)):
            raise InputError("rupture_shape.off_the_globe")
        if not np.all((depth_km >= 0) & (depth_km <= 700)):
            raise InputError("rupture_shape.bad_depths")
        if not (0 < self.magnitude <= 10 and abs(self.rake) <= 180 and 0 < self.dip <= 90):
            raise InputError(
                "rupture_shape.not_an_earthquake",
                magnitude=self.magnitude,
                rake=self.rake,
                dip=self.dip,
            )

    @property
    def top_km(self) -> float:
        """The depth of the top edge; for separate planes, their mean by area as in OpenQuake."""
        if self.form == "planes":
            tops_km, areas_km2 = self.patches[:, :2, 2].min(axis=1), self._areas_km2()
            return float(np.average(tops_km[self.top_row], weights=areas_km2[self.top_row]))
        return float(self.patches[..., 2].min())

    @property
    def top_row(self) -> Flags:
        """Which patches have no other patch above them."""
        bottoms = {edge.tobytes() for edge in self.patches[:, [3, 2]] if np.ptp(edge, axis=0).any()}
        return np.array([edge.tobytes() not in bottoms for edge in self.patches[:, [0, 1]]])

    @property
    def plane(self) -> LocalPlane:
        return LocalPlane(self.patches[..., 0], self.patches[..., 1])

    @property
    def corners_km(self) -> Floats:
        """The patches as east, north and depth in `plane`."""
        east_north = self.plane.project(self.patches[..., 0], self.patches[..., 1])
        return np.concatenate([east_north, self.patches[..., 2:]], axis=-1)

    @property
    def area_km2(self) -> float:
        return float(self._areas_km2().sum())

    def _areas_km2(self) -> Floats:
        a, b, c, d = np.moveaxis(self.corners_km, 1, 0)
        return np.linalg.norm(np.cross(c - a, d - b), axis=-1) / 2


def point_rupture(magnitude: float, rake: float, hypocentre: ArrayLike, dip: float = 90) -> Rupture:
    """Return a rupture with no extent, at longitude, latitude and depth in km."""
    return Rupture(magnitude, rake, dip, np.tile(np.asarray(hypocentre, float), (1, 4, 1)))


def planar_rupture(
    magnitude: float,
    rake: float,
    centre: tuple[float, float, float],
    *,
    strike: float,
    dip: float,
    length_km: float | None = None,
    width_km: float | None = None,
) -> Rupture:
    """Return a rectangle around longitude, latitude and depth in km.

    A side left out follows from the magnitude's area. A rectangle that would rise above the
    ground slides down its dip until it does not.
    """
    area_km2 = rupture_area_km2(magnitude, rake)
    if width_km is None:
        width_km = area_km2 / length_km if length_km else (area_km2 / _LENGTH_OVER_WIDTH) ** 0.5
    length_km = length_km or area_km2 / width_km
    strike_rad, dip_rad = np.radians([strike, dip])
    along = np.array([np.sin(strike_rad), np.cos(strike_rad), 0.0])
    down = np.array([along[1] * np.cos(dip_rad), -along[0] * np.cos(dip_rad), np.sin(dip_rad)])
    above_km = min(width_km / 2, centre[2] / down[2])
    corners = (
        np.outer([-0.5, 0.5, 0.5, -0.5], along * length_km)
        + np.outer(np.array([0, 0, width_km, width_km]) - above_km, down)
        + [0, 0, centre[2]]
    )
    lon_lat = LocalPlane(*centre[:2]).locate(corners[:, :2])
    return Rupture(magnitude, rake, dip, np.c_[lon_lat, corners[:, 2].clip(min=0)][None])


def traced_rupture(
    magnitude: float, rake: float, trace: ArrayLike, *, dip: float, top_km: float, bottom_km: float
) -> Rupture:
    """Return the surface under a trace: the line, straight or bent, where it meets the ground.

    It dips to the right of the trace's overall direction, so neighbouring patches share an edge.
    """
    if not 0 <= top_km < bottom_km:
        raise InputError("rupture_shape.upside_down", top_km=top_km, bottom_km=bottom_km)
    lon, lat = np.asarray(trace, float).T
    plane = LocalPlane(lon, lat)
    vertices = plane.project(lon, lat)
    vertices = vertices[np.r_[True, np.any(np.diff(vertices, axis=0) != 0, axis=1)]]
    span = vertices[-1] - vertices[0]
    if np.hypot(*span) < 1e-3:
        raise InputError("rupture_shape.closed_trace")
    shift_per_km = np.array([span[1], -span[0]]) / np.hypot(*span) / np.tan(np.radians(dip))
    top, bottom = (
        np.c_[plane.locate(vertices + depth * shift_per_km), np.full(len(vertices), depth)]
        for depth in (float(top_km), float(bottom_km))
    )
    return Rupture(magnitude, rake, dip, patches_between(top, bottom))


def patches_between(top: Floats, bottom: Floats) -> Floats:
    """Join two edges with equally many vertices into a row of patches."""
    return np.stack([top[:-1], top[1:], bottom[1:], bottom[:-1]], axis=1)


@dataclass(frozen=True, eq=False)
class Distances:
    rjb_km: Floats  # to the surface's projection on the ground
    rrup_km: Floats  # to the surface itself
    rx_km: Floats  # across the top edge, positive on the side it dips towards


def rupture_distances(rupture: Rupture, lon: ArrayLike, lat: ArrayLike) -> Distances:
    """Return the exact distances to the patches, with no mesh."""
    east_north = rupture.plane.project(np.atleast_1d(lon), np.atleast_1d(lat))
    sites = np.c_[east_north, np.zeros(len(east_north))]
    corners = rupture.corners_km
    projected = corners * [1, 1, 0]
    edges = projected[rupture.top_row, :2]
    edges = edges[np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1) > _TINY_KM]
    if rupture.footprint is not None:
        flat = rupture.plane.project(rupture.footprint[..., 0], rupture.footprint[..., 1])
        projected = np.pad(flat, ((0, 0), (0, 0), (0, 1)))
    rjb_km = _to_patches(sites, projected)
    if rupture.form == "points" or not len(edges):
        rx_km = -rjb_km  # with no strike there is no hanging wall
    else:
        rx_km = (_across_planes if rupture.form == "planes" else _across_line)(sites, edges)
    return Distances(rjb_km=rjb_km, rrup_km=_to_patches(sites, corners), rx_km=rx_km)


def _to_patches(sites: Floats, patches: Floats) -> Floats:
    nearest = np.full(len(sites), np.inf)
    for a, b, c, d in patches:
        if np.array_equal(a, c):
            nearest = np.minimum(nearest, np.linalg.norm(sites - a, axis=1))
            continue
        for start, end in ((a, b), (b, c), (c, d), (d, a), (a, c)):
            nearest = np.minimum(nearest, _to_segment(sites, start, end))
        for triangle in ((a, b, c), (a, c, d)):
            nearest = np.minimum(nearest, _to_face(sites, *triangle))
    return nearest


def _to_segment(sites: Floats, start: Floats, end: Floats) -> Floats:
    step, offset = end - start, sites - start
    fraction = np.clip(offset @ step / max(float(step @ step), _TINY_KM**2), 0, 1)
    gap = offset - fraction[:, None] * step
    return np.sqrt(np.einsum("ij,ij->i", gap, gap))


def _to_face(sites: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
    """Return the distance along a triangle's normal, or infinity where that misses it."""
    normal = np.cross(b - a, c - a)
    size = np.linalg.norm(normal)
    if size < _TINY_KM:
        return np.full(len(sites), np.inf)
    inside = np.ones(len(sites), bool)
    for start, end in ((a, b), (b, c), (c, a)):
        inside &= (sites - start) @ np.cross(normal, end - start) >= 0
    return np.where(inside, np.abs((sites - a) @ normal) / size, np.inf)


def _frame(sites: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats, float]:
    """Return the sites' distances along and to the right of an edge, and its length."""
    length = float(np.linalg.norm(end - start))
    east, north, _ = (end - start) / length
    return (sites - start) @ [east, north, 0], (sites - start) @ [north, -east, 0], length


def _across_line(sites: Floats, edges: Floats) -> Floats:
    """Return the signed distance to a bent line whose two ends go on for ever."""
    nearest, side = np.full(len(sites), np.inf), np.zeros(len(sites))
    for index, (start, end) in enumerate(edges):
        along, right, length = _frame(sites, start, end)
        free_start, free_end = (
            np.linalg.norm(np.delete(edges[:, 1 - k], index, axis=0) - point, axis=1).min(initial=1)
            > _TINY_KM
            for k, point in enumerate((start, end))
        )
        beyond = along - along.clip(-_ENDLESS_KM * free_start, length + _ENDLESS_KM * free_end)
        distance = np.hypot(beyond, right)
        # Two edges tie beyond the corner between them, where only their sum tells the side.
        tied = np.abs(distance - nearest) < _TINY_KM
        side = np.where(tied, side + right, np.where(distance < nearest, right, side))
        nearest = np.minimum(nearest, distance)
    return np.copysign(nearest, side)


def _across_planes(sites: Floats, edges: Floats) -> Floats:
    """Return the weighted offset T of Spudich and Chiou (2015), smooth across separate planes."""
    overall = (edges[:, 1] - edges[:, 0]).sum(axis=0)
    total, weights = np.zeros(len(sites)), np.zeros(len(sites))
    for start, end in edges:
        along, right, length = _frame(sites, start, end)
        right = np.copysign(np.maximum(np.abs(right), _TINY_KM), right)
        weight = (np.arctan((length - along) / right) + np.arctan(along / right)) / right
        total += weight * (right if (end - start) @ overall >= 0 else -right)
        weights += weight
    return total / weights
