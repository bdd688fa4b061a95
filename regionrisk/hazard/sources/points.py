"""Point and area sources: a rectangle around each hypocentre."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError
from regionrisk.hazard.scaling import rupture_area_km2
from regionrisk.hazard.sources.magnitudes import Magnitudes
from regionrisk.hazard.sources.ruptures import AreaOfMagnitude, Ruptures, require_few_enough
from regionrisk.hazard.sphere import LocalPlane
from regionrisk.words import Note

_SAMPLES_PER_STEP = 4  # each way, to weigh the cells that an area's edge cuts
_MOST_POINTS = 500_000
_MOST_CORNERS = 20_000


class Mechanism(NamedTuple):
    weight: float
    strike: float
    dip: float
    rake: float


@dataclass(frozen=True, eq=False)
class Epicentres:
    lon: Floats
    lat: Floats
    share: Floats  # of the source's earthquakes
    boundary: Floats | None = None  # of the area that they fill


@dataclass(frozen=True, eq=False, kw_only=True)
class PointSource:
    """A rupture that would leave the layer from `top_km` to `bottom_km` slides along its dip."""

    name: str
    epicentres: Epicentres
    magnitudes: Magnitudes
    mechanisms: tuple[Mechanism, ...]
    depths_km: tuple[tuple[float, float], ...]  # weight and depth of the hypocentre
    top_km: float
    bottom_km: float
    region: str = ""
    area_km2: AreaOfMagnitude = rupture_area_km2
    aspect_ratio: float = 1.0
    share_by_magnitude: Floats | None = None  # and epicentre, where their distributions differ

    def __post_init__(self) -> None:
        depths = [depth for _, depth in self.depths_km]
        if not (0 <= self.top_km < self.bottom_km):
            raise InputError("seismic_sources.upside_down", top_km=self.top_km)
        if not self.top_km <= min(depths) <= max(depths) <= self.bottom_km:
            raise InputError(
                "seismic_sources.hypocentre_outside", top_km=self.top_km, bottom_km=self.bottom_km
            )

    def outline(self) -> Floats:
        where = self.epicentres
        return np.c_[where.lon, where.lat] if where.boundary is None else where.boundary

    def ruptures(self, plane: LocalPlane, lowest_magnitude: float) -> Ruptures:
        where, used = self.epicentres, self.magnitudes.from_magnitude(lowest_magnitude)
        # Arrays run over magnitude, mechanism, depth and epicentre.
        shape = len(used.magnitude), len(self.mechanisms), len(self.depths_km), len(where.lon)
        require_few_enough(math.prod(shape), Note("seismic_sources.source", name=self.name))
        weight, strike, dip, rake = np.array(self.mechanisms, float).T[..., None, None]
        depth_weight, depth_km = np.array(self.depths_km, float).T[..., None]
        areas_km2 = [[self.area_km2(m, k.rake) for k in self.mechanisms] for m in used.magnitude]
        area_km2 = np.reshape(areas_km2, (*shape[:2], 1, 1)).clip(min=1e-8)
        sin_dip, cos_dip = np.sin(np.radians(dip)), np.cos(np.radians(dip))
        width = np.minimum(
            np.sqrt(area_km2 / self.aspect_ratio), (self.bottom_km - self.top_km) / sin_dip
        )
        length, height = area_km2 / width, width * sin_dip
        top_km = np.maximum(self.top_km, np.minimum(depth_km - height / 2, self.bottom_km - height))

        at = plane.project(where.lon, where.lat)
        bearing = np.arctan2(*(plane.project(where.lon, where.lat + 1e-4) - at).T)
        east, north = np.sin(bearing + np.radians(strike)), np.cos(bearing + np.radians(strike))
        up_dip = (depth_km - top_km) * cos_dip / sin_dip
        start = (
            at[:, 0] - east * length / 2 - north * up_dip,
            at[:, 1] - north * length / 2 + east * up_dip,
        )
        down = (np.zeros(1), width * cos_dip, height)
        columns = (*start, top_km, east, north, length, *down, np.ones(1))  # of `parallelograms`
        pieces = np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))

        share = where.share[None]
        if self.share_by_magnitude is not None:
            share = self.share_by_magnitude[np.isin(self.magnitudes.magnitude, used.magnitude)]
        rate = (used.annual_rate[:, None] * share)[:, None, None] * weight * depth_weight
        own = (rate, used.magnitude[:, None, None, None], rake, dip, top_km)
        flat = (np.broadcast_to(each, shape).flatten() for each in own)
        return Ruptures(*flat, np.arange(len(pieces) + 1), pieces)  # type: ignore[call-arg]


def filling(boundary: Floats, step_km: float) -> Epicentres:
    """Spread earthquakes evenly over a polygon: a point for each cell, weighted by its area."""
    plane = LocalPlane(*boundary.T)
    ring = plane.project(*boundary.T)
    require_uncrossed(ring)
    low, span = ring.min(axis=0), np.maximum(np.ptp(ring, axis=0), 1e-9)
    cells = np.ceil(span / step_km - 1e-3).clip(min=1).astype(int)
    if cells.prod(dtype=float) > _MOST_POINTS:
        raise InputError("seismic_sources.too_many_points", step_km=step_km, most=_MOST_POINTS)
    counts = cells * _SAMPLES_PER_STEP
    index = np.indices(tuple(counts)).reshape(2, -1).T
    samples = low + (index + 0.5) * span / counts
    kept = inside(ring, samples)
    if not kept.any():
        raise InputError("seismic_sources.empty_polygon")
    column, row = (index[kept] // _SAMPLES_PER_STEP).T
    cell = np.unique(column * cells[1] + row, return_inverse=True)[1]
    size = np.bincount(cell)
    centres = np.column_stack([np.bincount(cell, each) / size for each in samples[kept].T])
    lon, lat = plane.locate(centres).T
    return Epicentres(lon, lat, size / size.sum(), boundary)


def require_uncrossed(ring: Floats) -> None:
    """Corners out of order would put the earthquakes in the wrong place. `ring` is in km."""
    if len(ring) > _MOST_CORNERS:
        raise InputError("seismic_sources.too_many_corners", most=_MOST_CORNERS)
    starts = ring[:, 0] + 1j * ring[:, 1]
    ends = np.roll(starts, -1)

    def parts(start: Any, end: Any, one: Any, other: Any) -> Flags:
        """Say whether two points lie on opposite sides of a line."""
        turned = np.conj(end - start)
        return ((one - start) * turned).imag * ((other - start) * turned).imag < -1e-12

    for later, side in enumerate(zip(starts, ends, strict=True), start=2):
        others = starts[later:], ends[later:]
        if np.any(parts(*side, *others) & parts(*others, *side)):
            raise InputError("seismic_sources.crossed_polygon")


def inside(ring: Floats, points: Floats) -> Flags:
    """Say which points a closed line surrounds, by counting its crossings to their east."""
    x, y = points.T
    odd = np.zeros(len(points), bool)
    for (x0, y0), (x1, y1) in zip(ring, np.roll(ring, -1, axis=0), strict=True):
        if y0 != y1:
            odd ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return odd
