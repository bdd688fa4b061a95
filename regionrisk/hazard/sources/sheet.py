"""Faults of any shape: ruptures that float over the cells of a mesh, as in OpenQuake."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.rupture import patches_between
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

_Block = tuple[slice, slice]  # rows and columns of cells


@dataclass(frozen=True, eq=False, kw_only=True)
class SheetSource:
    """`mesh` is longitude, latitude and depth in km by row and column, top row first."""

    name: str
    mesh: Floats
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
            part = alike(
                np.full(len(blocks), rate / len(blocks)), magnitude, self.rake, 90, pieces, counts
            )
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
