"""Faults: ruptures that float on a dipping surface under a trace, or that fill a given one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.hazard.rupture import Rupture, traced_rupture
from regionrisk.hazard.scaling import rupture_area_km2
from regionrisk.hazard.sources.magnitudes import Magnitudes
from regionrisk.hazard.sources.ruptures import (
    AreaOfMagnitude,
    Ruptures,
    alike,
    joined,
    mean_dips,
    nearest_pieces,
    parallelograms,
    require_few_enough,
)
from regionrisk.hazard.sphere import LocalPlane
from regionrisk.words import Note

_TINY_KM = 1e-6


def half_up(value: float) -> int:
    """Round as OpenQuake does. Python's `round` takes halves to the even number.

    >>> half_up(6.5), half_up(7.5)
    (7, 8)
    """
    return math.floor(value + 0.5)


@dataclass(frozen=True, eq=False, kw_only=True)
class FaultSurface:
    """It dips to the right of the trace's overall direction, as a scenario's fault does."""

    trace: Floats  # longitude and latitude by row, where the fault meets the ground
    dip: float
    top_km: float
    bottom_km: float

    @cached_property
    def whole(self) -> Rupture:
        """The surface as one rupture. Its magnitude and rake mean nothing."""
        return traced_rupture(
            7, 0, self.trace, dip=self.dip, top_km=self.top_km, bottom_km=self.bottom_km
        )

    @property
    def width_km(self) -> float:
        return (self.bottom_km - self.top_km) / math.sin(math.radians(self.dip))


@dataclass(frozen=True, eq=False, kw_only=True)
class FaultSource:
    """Ruptures keep their aspect ratio until they fill the width, then lengthen.

    They lie anywhere within the fault with equal chance, at most `step_km` apart. If `meshed`,
    sizes and positions are whole steps and a rupture takes the mean dip of its pieces, as in
    OpenQuake.
    """

    name: str
    surface: FaultSurface
    rake: float
    magnitudes: Magnitudes
    region: str = ""
    area_km2: AreaOfMagnitude = rupture_area_km2
    aspect_ratio: float = 1.0
    step_km: float = 2.0
    meshed: bool = False

    def outline(self) -> Floats:
        return self.surface.trace

    def ruptures(self, plane: LocalPlane, lowest_magnitude: float) -> Ruptures:
        start, along, lengths, down = nearest_pieces(self.surface.whole.patches, plane)
        ends = np.cumsum(lengths)
        begins = ends - lengths
        fault_length, fault_width = ends[-1], self.surface.width_km
        down = down / fault_width
        if self.meshed:
            fault_length, fault_width = map(self._in_steps, (fault_length, fault_width))
        used = self.magnitudes.from_magnitude(lowest_magnitude)
        places = (fault_length / self.step_km + 1) * (fault_width / self.step_km + 1)
        require_few_enough(
            len(used.magnitude) * places / 2, Note("seismic_sources.fault", name=self.name)
        )
        # A meshed fault can be a little longer than its trace; the last piece then goes on.
        open_ends = np.r_[ends[:-1], np.inf]
        parts = []
        for magnitude, rate in zip(used.magnitude, used.annual_rate, strict=True):
            length, width = self._size_km(magnitude, fault_length, fault_width)
            length, offsets = self._positions(length, fault_length)
            width, depths = self._positions(width, fault_width)
            offset, depth = (each.ravel() for each in np.meshgrid(offsets, depths))
            low = np.maximum(offset[:, None], begins)
            overlap = np.minimum(offset[:, None] + length, open_ends) - low
            row, piece = np.nonzero(overlap > _TINY_KM)
            corner = start[piece] + depth[row, None] * down[piece]
            corner[:, :2] += (low[row, piece] - begins[piece])[:, None] * along[piece]
            pieces = parallelograms(corner, along[piece], overlap[row, piece], down[piece] * width)
            rates = np.full(len(offset), rate / len(offset))
            part = alike(rates, magnitude, self.rake, self.surface.dip, pieces, np.bincount(row))
            if self.meshed and len(lengths) > 1:
                part = replace(part, dip=mean_dips(part))
            parts.append(part)
        return joined(parts)

    def _in_steps(self, size_km: float) -> float:
        return max(1, half_up(size_km / self.step_km)) * self.step_km

    def _size_km(self, magnitude: float, most_length: float, most_width: float) -> Floats:
        area_km2 = max(self.area_km2(magnitude, self.rake), 1e-4)
        width = min(math.sqrt(area_km2 / self.aspect_ratio), most_width)
        length = min(area_km2 / width, most_length)
        return np.array([length, min(area_km2 / length, most_width)])

    def _positions(self, size_km: float, room_km: float) -> tuple[float, Floats]:
        """Return a rupture's size in one direction, and where it may start."""
        if self.meshed:
            size_km = self._in_steps(size_km)
            return size_km, np.arange(round((room_km - size_km) / self.step_km) + 1) * self.step_km
        free_km = room_km - size_km
        count = max(1, math.ceil(free_km / self.step_km - 1e-9))
        return size_km, (np.arange(count) + 0.5) * free_km / count


@dataclass(frozen=True, eq=False, kw_only=True)
class WholeFaultSource:
    """Every magnitude breaks the whole surface."""

    name: str
    surface: Rupture  # which also gives the rake and the dip
    magnitudes: Magnitudes
    region: str = ""

    def outline(self) -> Floats:
        return self.surface.patches[self.surface.top_row, :2, :2].reshape(-1, 2)

    def ruptures(self, plane: LocalPlane, lowest_magnitude: float) -> Ruptures:
        pieces = parallelograms(*nearest_pieces(self.surface.patches, plane))
        used, count = self.magnitudes.from_magnitude(lowest_magnitude), np.array([len(pieces)])
        whole = joined(
            [
                alike(np.array([rate]), each, self.surface.rake, self.surface.dip, pieces, count)
                for each, rate in zip(used.magnitude, used.annual_rate, strict=True)
            ]
        )
        return replace(whole, ztor_km=np.full(len(whole), self.surface.top_km))
