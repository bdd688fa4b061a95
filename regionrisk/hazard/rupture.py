"""An earthquake's size, mechanism and surface."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError
from regionrisk.hazard.scaling import rupture_area_km2
from regionrisk.hazard.sphere import LocalPlane

_LENGTH_OVER_WIDTH = 2.0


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
