"""Faults: ruptures that float under a trace or over the cells of a mesh, or that fill a surface."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.rupture import Rupture, patches_between, traced_rupture
from regionrisk.hazard.scaling import rupture_area_km2
from regionrisk.hazard.sources.magnitudes import Magnitudes
from regionrisk.hazard.sources.ruptures import (
    ON_TOP,
    AreaOfMagnitude,
    Ruptures,
    alike,
    joined,
    mean_dips,
    nearest_pieces,
    parallelograms,
    require_few_enough,
)
from regionrisk.hazard.sphere import EARTH_RADIUS_KM, LocalPlane, cartesian_km
from regionrisk.words import Note

_TINY_KM = 1e-6

_Block = tuple[slice, slice]  # rows and columns of cells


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


@dataclass(frozen=True, eq=False, kw_only=True)
class SheetSource:
    """A fault of any shape, whose ruptures float over the cells of a mesh as in OpenQuake."""

    name: str
    mesh: Floats  # longitude, latitude and depth in km by row and column, top row first
    rake: float
    magnitudes: Magnitudes
    region: str = ""
    area_km2: AreaOfMagnitude | None = rupture_area_km2  # None if every magnitude breaks it all
    aspect_ratio: float = 1.0

    def outline(self) -> Floats:
        return self.mesh[0, :, :2]

    def ruptures(self, plane: LocalPlane, lowest_magnitude: float) -> Ruptures:
        patches = np.concatenate(list(map(patches_between, self.mesh[:-1], self.mesh[1:])))
        cells = parallelograms(*nearest_pieces(patches, plane))
        areas, lengths = _cell_sizes(self.mesh)
        number = np.arange(areas.size).reshape(areas.shape)
        used, parts, total = self.magnitudes.from_magnitude(lowest_magnitude), [], 0
        for magnitude, rate in zip(used.magnitude, used.annual_rate, strict=True):
            area = self.area_km2(magnitude, self.rake) if self.area_km2 else math.inf
            blocks = list(_blocks(area, math.sqrt(area * self.aspect_ratio), areas, lengths))
            total += sum(number[block].size for block in blocks)
            require_few_enough(total, Note("seismic_sources.fault_by_cell", name=self.name))
            listed, on_top = zip(*(_in_order(number[block]) for block in blocks), strict=True)
            pieces, counts = cells[np.concatenate(listed)], np.array(list(map(len, listed)))
            pieces[:, ON_TOP] = np.concatenate(on_top)
            rates = np.full(len(blocks), rate / len(blocks))
            part = alike(rates, magnitude, self.rake, 90, pieces, counts)
            tops = [self.mesh[rows.start, span.start : span.stop + 1, 2] for rows, span in blocks]
            ztor_km = np.array([top.min() for top in tops]).round(2)
            parts.append(replace(part, dip=mean_dips(part), ztor_km=ztor_km))
        return joined(parts)


def _in_order(cells: Ints) -> tuple[Ints, Floats]:
    """List a block's cells with the ends of its top row first and last, and mark that row."""
    top, below = cells[0], cells[1:].ravel()
    before = top[: max(1, len(top) - 1)]
    return np.r_[before, below, top[-1]], np.r_[np.ones(len(before)), np.zeros(len(below)), 1]


def _cell_sizes(mesh: Floats) -> tuple[Floats, Floats]:
    """Return each cell's area and its length along the strike."""
    points = cartesian_km(mesh[..., 0], mesh[..., 1]) * (1 - mesh[..., 2:] / EARTH_RADIUS_KM)
    along, down = np.diff(points, axis=1), np.diff(points, axis=0)
    upper = np.linalg.norm(np.cross(along[:-1], down[:, :-1]), axis=-1) / 2
    lower = np.linalg.norm(np.cross(along[1:], down[:, 1:]), axis=-1) / 2
    sides = np.linalg.norm(along, axis=-1)
    return upper + lower, (sides[:-1] * upper + sides[1:] * lower) / (upper + lower)


def _blocks(area: float, length: float, areas: Floats, lengths: Floats) -> Iterator[_Block]:
    """From each cell, take the columns nearest to the length, then the rows nearest to the area.

    A block that falls short at the far side is dropped. One that falls short at the bottom is the
    last of its column; if it began at the top, it takes more columns instead.
    """
    rows, columns = areas.shape
    if area >= areas.sum():
        yield slice(0, rows), slice(0, columns)
        return
    finished = set()
    for row in range(rows):
        for column in (each for each in range(columns) if each not in finished):
            across, too_short = _nearest_run(lengths[row, column:], length)
            if too_short and column:
                break
            down, too_small = _nearest_run(areas[row:, column : column + across].sum(axis=1), area)
            if too_small and row:
                finished.add(column)
            elif too_small:
                if column + across == columns:
                    return
                across, too_small = _nearest_run(areas[:, column:].sum(axis=0), area)
                if too_small:
                    return
            yield slice(row, row + down), slice(column, column + across)


def _nearest_run(sizes: Floats, wanted: float) -> tuple[int, bool]:
    """Return how many sizes add up nearest to `wanted`, and whether all of them fall short."""
    summed = np.cumsum(sizes)
    return int(np.abs(summed - wanted).argmin()) + 1, bool(summed[-1] < wanted)
