"""Shaking at return periods over a box or an area."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from regionrisk.arrays import Floats, Objects
from regionrisk.errors import InputError
from regionrisk.formats.layers import read_layer
from regionrisk.hazard.grid import Grid
from regionrisk.hazard.probabilistic.curves import level_at_rate, usual_levels
from regionrisk.hazard.probabilistic.model import HazardModel, Sites
from regionrisk.hazard.probabilistic.rates import hazard_curves
from regionrisk.hazard.sphere import KM_PER_DEGREE
from regionrisk.parallel import Map
from regionrisk.results.hazard_grids import HazardLayer
from regionrisk.scenario.vs30 import Vs30Map

log = logging.getLogger(__name__)

MOST_CELLS = 250_000
_USUAL_CELLS = 5000
_CELL_SIZES_M = (100, 200, 250, 500, 1000, 2000, 5000, 10_000, 25_000)
_SITES_PER_BLOCK = 10_000  # whose whole curves are held at once
_NAME_HEADINGS = ("name", "ad", "adi", "mahalle", "ilce", "display_name")


def read_outlines(path: Path) -> tuple[Objects, list[str]]:
    """Return a layer's polygons and their names, which are empty if no column gives them."""
    layer = read_layer(path)
    kept = shapely.area(layer.geometry) > 0
    if not kept.any():
        raise InputError(f"{path}: it holds no polygon. Give a file of areas, or use --box.")
    column = next(filter(None, (layer.table.find((each,)) for each in _NAME_HEADINGS)), None)
    names = np.asarray(layer.table.frame[column], object) if column else np.full(len(kept), "")
    polygons = shapely.make_valid(layer.geometry[kept], method="structure", keep_collapsed=False)
    return polygons, [name if isinstance(name, str) else "" for name in names[kept]]


def covering_grid(bounds: Sequence[float], cell_m: float | None) -> tuple[Grid, float]:
    """Return cells from the north-west corner, square at the middle latitude, and their size."""
    west, south, east, north = map(float, bounds)
    squeeze = max(math.cos(math.radians((south + north) / 2)), 0.01)
    for size_m in _CELL_SIZES_M if cell_m is None else (cell_m,):
        step = size_m / 1000 / KM_PER_DEGREE
        spans = ((east - west) * squeeze, north - south)
        columns, rows = (max(1, math.ceil(span / step - 1e-9)) for span in spans)
        if columns * rows <= _USUAL_CELLS:
            break
    if columns * rows > MOST_CELLS:
        raise InputError(
            f"Cells of {size_m:g} m give {columns * rows:,}, past the limit of {MOST_CELLS:,}. "
            "Choose larger cells or a smaller region."
        )
    return Grid(west, north, step / squeeze, step, columns, rows), size_m


def cell_vs30(grid: Grid, polygons: Objects, vs30_map: Vs30Map) -> tuple[Floats, int]:
    """Return Vs30 by cell, NaN outside the polygons, and how many cells in them have none.

    A cell on the shore takes the Vs30 of its land.
    """
    lon, lat = grid.centres()
    wanted = np.full(len(lon), not len(polygons))
    if len(polygons):
        tree, across, up = shapely.STRtree(polygons), grid.step_lon / 2, grid.step_lat / 2
        wanted[tree.query(shapely.points(lon, lat), "within")[0]] = True
        rest = np.flatnonzero(~wanted)
        boxes = shapely.box(lon - across, lat - up, lon + across, lat + up)[rest]
        cell, polygon = tree.query(boxes, "intersects")
        land = shapely.intersection(boxes[cell], polygons[polygon])
        real = shapely.area(land) > 0
        edge = rest[cell[real]]
        lon[edge], lat[edge] = shapely.get_coordinates(shapely.point_on_surface(land[real])).T
        wanted[edge] = True
    vs30 = np.full(len(lon), np.nan)
    vs30[wanted] = vs30_map.at(lon[wanted], lat[wanted])[0]
    if np.isnan(vs30).all():
        raise InputError(
            "No cell has a Vs30. Check that the Vs30 file covers the region, or add a number to "
            "fall back on, as in --vs30 FILE --vs30 400."
        )
    return vs30, int(np.isnan(vs30[wanted]).sum())


def hazard_layers(
    hazard: HazardModel,
    grid: Grid,
    vs30: Floats,
    measures: Sequence[str],
    return_periods_yr: Sequence[float],
    map_: Map = map,
) -> list[HazardLayer]:
    """A cell is NaN where it has no Vs30, or its mean curve misses the return period."""
    for measure in measures:
        hazard.require(measure)
    (lon, lat), cells = grid.centres(), np.flatnonzero(~np.isnan(vs30))
    levels = {measure: usual_levels(measure) for measure in measures}
    layers = [
        HazardLayer(measure, period_yr, np.full(len(vs30), np.nan))
        for measure in measures
        for period_yr in return_periods_yr
    ]
    for first in range(0, len(cells), _SITES_PER_BLOCK):
        block = cells[first : first + _SITES_PER_BLOCK]
        log.info("Computing cells %d to %d of %d", first + 1, first + len(block), len(cells))
        curves = hazard_curves(hazard, Sites(lon[block], lat[block], vs30[block]), levels, map_)
        for layer in layers:
            layer.values[block] = level_at_rate(
                levels[layer.measure], curves.mean(layer.measure), 1 / layer.return_period_yr
            )
    return layers
