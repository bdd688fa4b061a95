"""Many ruptures as flat arrays, in a plane around the sites."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.errors import InputError
from regionrisk.hazard.sources.magnitudes import Magnitudes
from regionrisk.hazard.sphere import LocalPlane
from regionrisk.words import Note

AreaOfMagnitude = Callable[[float, float], float]  # km², from magnitude and rake
MOST_RUPTURES = 10_000_000
ON_TOP = 9  # the column of a piece that is 1 if Rx is measured to it, and 0 if it lies lower
MODEL_INPUTS = ("magnitude", "rake", "dip", "ztor_km")  # what ground-motion models ask of one
_OWN = ("annual_rate", *MODEL_INPUTS)
_TINY_KM = 1e-6


@dataclass(frozen=True, eq=False)
class Ruptures:
    """Rupture i is the parallelograms `pieces[first_piece[i] : first_piece[i + 1]]`.

    A piece's columns are those of `parallelograms`. The first and last end the top edge.
    """

    annual_rate: Floats
    magnitude: Floats
    rake: Floats
    dip: Floats
    ztor_km: Floats
    first_piece: Ints
    pieces: Floats

    def __len__(self) -> int:
        return len(self.annual_rate)

    @cached_property
    def deepest_km(self) -> float:
        return float(np.max(self.pieces[:, 2] + self.pieces[:, 8]))

    def take(self, rows: Ints) -> "Ruptures":
        counts = np.diff(self.first_piece)[rows]
        first = np.r_[0, np.cumsum(counts)]
        piece = np.repeat(self.first_piece[rows] - first[:-1], counts) + np.arange(first[-1])
        own = (getattr(self, name)[rows] for name in _OWN)
        return Ruptures(*own, first_piece=first, pieces=self.pieces[piece])  # type: ignore[misc]


class Source(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def region(self) -> str:
        """The tectonic region, which chooses the ground-motion models."""

    @property
    def magnitudes(self) -> Magnitudes: ...

    def outline(self) -> Floats:
        """Return longitudes and latitudes, by row, that show where the source lies."""

    def ruptures(self, plane: LocalPlane, lowest_magnitude: float) -> Ruptures: ...


def parallelograms(start: Floats, along: Floats, length_km: Floats, down: Floats) -> Floats:
    """Return a row for each piece, whose top edge is level.

    `start` is east, north and depth of the top edge's start, `along` its unit direction, and
    `down` leads from it to the bottom edge. The row holds start, along, the length, and `down`
    as its parts along the edge, to the right of it and downwards, all in km. Last is ON_TOP.
    """
    shear = down[..., 0] * along[..., 0] + down[..., 1] * along[..., 1]
    reach = down[..., 0] * along[..., 1] - down[..., 1] * along[..., 0]
    columns = (*start.T, *along.T, length_km, shear, reach, down[..., 2], np.ones(1))
    return np.column_stack(np.broadcast_arrays(*columns))


def nearest_pieces(patches: Floats, plane: LocalPlane) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the arguments of `parallelograms` that come nearest to each patch."""
    lon, lat, depth_km = np.moveaxis(patches, -1, 0)
    corners = np.concatenate([plane.project(lon, lat), depth_km[..., None]], axis=-1)
    start, end, below_end, below_start = np.moveaxis(corners, 1, 0)
    lengths = np.linalg.norm((end - start)[:, :2], axis=1)
    along = (end - start)[:, :2] / np.maximum(lengths, _TINY_KM)[:, None]
    along[lengths < _TINY_KM] = [0, 1]
    level_start = np.c_[start[:, :2], (start[:, 2] + end[:, 2]) / 2]
    return level_start, along, lengths, (below_start + below_end - start - end) / 2


def mean_dips(ruptures: Ruptures) -> Floats:
    """Return the dip of each rupture's pieces by area, to half a degree so that they still pool."""
    areas = np.abs(ruptures.pieces[:, 7:9]) * ruptures.pieces[:, 5:6]
    across, down = np.add.reduceat(areas, ruptures.first_piece[:-1]).T
    return np.maximum(np.round(2 * np.degrees(np.arctan2(down, across))) / 2, 0.5)


def alike(
    annual_rate: Floats, magnitude: float, rake: float, dip: float, pieces: Floats, counts: Ints
) -> Ruptures:
    """Return ruptures of one magnitude and mechanism. `counts` gives each one's pieces."""
    first = np.r_[0, np.cumsum(counts)].astype(np.int64)
    same = (np.full(len(annual_rate), each, float) for each in (magnitude, rake, dip))
    ztor_km = np.minimum.reduceat(pieces[:, 2], first[:-1])
    return Ruptures(annual_rate, *same, ztor_km, first, pieces)  # type: ignore[call-arg]


def joined(parts: Sequence[Ruptures]) -> Ruptures:
    counts = np.concatenate([np.empty(0, np.int64), *(np.diff(p.first_piece) for p in parts)])
    own = {name: np.concatenate([[], *(getattr(p, name) for p in parts)]) for name in _OWN}
    pieces = np.concatenate([np.empty((0, 10)), *(part.pieces for part in parts)])
    return Ruptures(**own, first_piece=np.r_[0, np.cumsum(counts)], pieces=pieces)


def require_few_enough(ruptures: float, what: Note) -> None:
    if ruptures > MOST_RUPTURES:
        raise InputError(
            "seismic_sources.too_many_ruptures", what=what, count=ruptures, most=MOST_RUPTURES
        )
