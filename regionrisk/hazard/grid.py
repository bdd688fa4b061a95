"""Cells on the ground: a regular grid for maps of shaking, and the sites that buildings share."""

from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.sphere import KM_PER_DEGREE

_MOST_CELLS = 60_000


@dataclass(frozen=True)
class Grid:
    """Cells are numbered along rows, from the north-west corner."""

    west: float
    north: float
    step_lon: float
    step_lat: float
    columns: int
    rows: int

    @classmethod
    def around(cls, lon: Floats, lat: Floats, cell_m: float) -> "Grid":
        """Cover the points with near-square cells, coarser than asked if the region is large."""
        squeeze = max(np.cos(np.radians((lat.min() + lat.max()) / 2)), 0.01)
        width, height = np.ptp(lon) * squeeze, np.ptp(lat)
        step = max(
            cell_m / 1000 / KM_PER_DEGREE,
            np.sqrt(width * height / _MOST_CELLS),
            max(width, height) / 2000,
        )
        return cls(
            west=float(lon.min() - 1.5 * step / squeeze),
            north=float(lat.max() + 1.5 * step),
            step_lon=float(step / squeeze),
            step_lat=float(step),
            columns=int(width / step) + 4,
            rows=int(height / step) + 4,
        )

    def centres(self) -> tuple[Floats, Floats]:
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        return self.west + (column + 0.5) * self.step_lon, self.north - (row + 0.5) * self.step_lat

    def cell_of(self, lon: Floats, lat: Floats) -> Ints:
        """Return the cell under each point. The points must lie inside the grid."""
        row, column = (self.north - lat) // self.step_lat, (lon - self.west) // self.step_lon
        return (row * self.columns + column).astype(np.int64)


@dataclass(frozen=True, eq=False)
class SiteCells:
    """Sites: cells of buildings within which shaking is taken to be the same."""

    site: Ints  # of each building
    anchor: Ints  # of each site: the building nearest its cell's centre, where the site stands


def group_into_cells(lon: Floats, lat: Floats, size_m: float, ground: Ints) -> SiteCells:
    """Group by a worldwide grid of near-square cells, split where `ground` labels differ.

    A site stands at a real building, so it is never in the sea or off a raster's edge.
    """
    step = size_m / 1000 / KM_PER_DEGREE
    north = lat / step
    row = np.floor(north)
    east = lon * np.cos(np.radians((row + 0.5) * step)) / step
    column = np.floor(east)
    off_centre = np.hypot(east - column - 0.5, north - row - 0.5)
    # Position breaks ties, so the order of the rows in a file does not matter.
    order = np.lexsort((lon, lat, off_centre, ground, column, row))
    keys = np.c_[row, column, ground][order]
    first = np.r_[True, np.any(keys[1:] != keys[:-1], axis=1)]
    site = np.empty(len(lon), np.int64)
    site[order] = np.cumsum(first) - 1
    return SiteCells(site, order[first])
