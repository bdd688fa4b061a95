"""Shaking at return periods over a box or an area, as grids and as a map."""

import logging
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from regionrisk.answer import Answer
from regionrisk.api.arguments import FilePath, Numbers
from regionrisk.api.hazard.common import (
    USUAL_MEASURES,
    USUAL_RETURN_PERIODS_YR,
    Models,
    Sources,
    checked_measures,
    checked_return_periods,
    checked_vs30,
    figures,
    hazard_model,
    range_warnings,
    source_notes,
    stored_settings,
)
from regionrisk.arrays import Floats, Objects
from regionrisk.errors import InputError
from regionrisk.formats.layers import read_layer
from regionrisk.formats.text import require_file
from regionrisk.hazard.grid import Grid
from regionrisk.hazard.probabilistic.curves import level_at_rate, usual_levels
from regionrisk.hazard.probabilistic.model import HazardModel, Sites
from regionrisk.hazard.probabilistic.rates import hazard_curves
from regionrisk.hazard.sphere import KM_PER_DEGREE
from regionrisk.inventory.areas import read_area_level
from regionrisk.inventory.ledger import Ledger
from regionrisk.measures import unit_of
from regionrisk.parallel import Map, threads
from regionrisk.report.map.hazard_page import write_hazard_map
from regionrisk.results.grids import GRID_FILES, HazardGrids, HazardLayer, write_hazard_grids
from regionrisk.results.staging import staged
from regionrisk.scenario.schema import Vs30Source
from regionrisk.scenario.sites import Vs30Map
from regionrisk.words import WARNING, Note

log = logging.getLogger(__name__)

MAP_FILE = "hazard_map.html"
_MOST_LAYERS = 100
_MOST_CELLS = 250_000
_USUAL_CELLS = 5000
_CELL_RANGE_M = (10, 100_000)
_CELL_SIZES_M = (100, 200, 250, 500, 1000, 2000, 5000, 10_000, 25_000)
_SITES_PER_BLOCK = 10_000  # whose whole curves are held at once
_NAME_HEADINGS = ("name", "ad", "adi", "mahalle", "ilce", "display_name")
_COLUMNS = (
    *("imt", "unit", "return_period_years", "cells", "unreached"),
    *("min", "median", "max", "file"),
)


class _QuietLedger(Ledger):
    """The answer gives every warning, so none is logged as well."""

    def warn(self, note: Note) -> None:
        self.note(WARNING, note)


def hazard_map(
    sources: Sources,
    out: FilePath,
    *,
    vs30: float | FilePath | Iterable[float | FilePath],
    box: Iterable[float] | None = None,
    area: FilePath | None = None,
    area_code: str | None = None,
    cell_m: float | None = None,
    measures: str | Iterable[str] = USUAL_MEASURES,
    return_periods: Numbers = USUAL_RETURN_PERIODS_YR,
    models: Models = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
    workers: int | None = None,
) -> Answer:
    """Write shaking at return periods into `out`, as GeoTIFF grids and a map that opens offline.

    The region is `box` (west, south, east and north, in degrees), the polygons of the file `area`,
    or those within the box. `vs30` is a number (m/s), a raster, a table, or a list of these that
    is tried in order; a table by area needs `area_code`, the column of the areas' codes. Cells are
    `cell_m` wide, or else sized so that there are up to 5,000. `workers` counts threads. The other
    arguments are those of `site_hazard`. The table sums up each grid, and the map is `files[0]`.

    >>> box = (31.1, 40.8, 31.2, 40.9)
    >>> found = hazard_map("duzce", "out", vs30=300, box=box, cell_m=5000, measures="PGA")
    >>> [path.name for path in found.files]
    ['hazard_map.html', 'hazard_pga_475yr.tif', 'hazard_pga_2475yr.tif']
    """
    names, periods_yr = checked_measures(measures), checked_return_periods(return_periods)
    if len(names) * len(periods_yr) > _MOST_LAYERS:
        raise InputError("hazard_grids.too_many", most=_MOST_LAYERS)
    if cell_m is not None and not _CELL_RANGE_M[0] <= cell_m <= _CELL_RANGE_M[1]:
        raise InputError("hazard_grids.bad_cell", cell_m=cell_m)
    if box is None and area is None:
        raise InputError("hazard_grids.no_region")
    out, area = Path(out), None if area is None else Path(area)
    soils = list(vs30) if isinstance(vs30, Iterable) and not isinstance(vs30, str) else [vs30]
    hazard, ledger = hazard_model(sources, models, truncation, min_magnitude), _QuietLedger()
    polygons, labels = _read_outlines(area) if area else (np.empty(0, object), [])
    bounds = shapely.total_bounds(polygons) if box is None else _checked_box(box)
    grid, cell_m = _covering_grid(bounds, cell_m)
    ground, lacking = _cell_vs30(grid, polygons, _vs30_map(soils, area, area_code, ledger))
    known, (lon, lat) = ~np.isnan(ground), grid.centres()
    warnings = [note for topic, note in ledger.notes if topic == WARNING]
    warnings += range_warnings(hazard, Sites(lon[known], lat[known], ground[known]))
    if lacking:
        warnings.append(Note("hazard_notes.cells_without_vs30", count=lacking))
    if hazard.truncation < 1:
        warnings.append(Note("hazard_notes.stepped_curves"))
    with staged(out, outdated=[GRID_FILES]) as scratch, threads(workers) as map_:
        layers = _hazard_layers(hazard, grid, ground, names, periods_yr, map_)
        if all(np.isnan(layer.values).all() for layer in layers):
            raise InputError("hazard_grids.no_shaking", name=hazard.sources.name)
        rows = [_summary(layer, int(known.sum()), warnings) for layer in layers]
        own = {"vs30": " → ".join(Path(str(soil)).name for soil in soils), "cells": f"{cell_m:g} m"}
        (weights,) = hazard.models.values()
        grids = HazardGrids(
            sources=hazard.sources,
            models=list(weights),
            grid=grid,
            vs30=ground,
            layers=layers,
            outlines=polygons,
            outline_names=labels,
            settings=stored_settings(hazard) | own,
            warnings=warnings,
        )
        write_hazard_grids(grids, scratch)
        write_hazard_map(grids, scratch / MAP_FILE)
    return Answer(
        lead=[Note("hazard_grids.map", file=out / MAP_FILE)],
        listing=figures(_COLUMNS, rows),
        notes=[*warnings, *source_notes(hazard.sources)],
        files=[out / MAP_FILE, *(out / layer.file_name for layer in layers)],
    )


def _checked_box(box: Iterable[float]) -> tuple[float, ...]:
    with suppress(TypeError, ValueError):
        west, south, east, north = map(float, box)
        if -180 <= west < east <= 180 and -90 <= south < north <= 90:
            return west, south, east, north
    raise InputError("hazard_grids.bad_box")


def _vs30_map(soils: list[Any], area: Path | None, code: str | None, ledger: Ledger) -> Vs30Map:
    def source(soil: Any) -> Vs30Source:
        try:
            number = float(soil)
        except (TypeError, ValueError):
            file = require_file(Path(soil), Note("hazard_grids.vs30_file"))
            return Vs30Source.model_construct(file=file)
        return Vs30Source(value=checked_vs30(number))

    if code and not area:
        raise InputError("hazard_grids.code_without_area")
    levels = [read_area_level(area, ledger, level="area", code=code)] if area and code else []
    return Vs30Map(list(map(source, soils)), levels, ledger)


def _summary(layer: HazardLayer, cells: int, warnings: list[Note]) -> tuple[Any, ...]:
    """Return a grid's row of the table, and add a warning if it has empty cells."""
    found, years = layer.values[~np.isnan(layer.values)], layer.return_period_yr
    if unreached := cells - len(found):
        warnings.append(
            Note(
                "hazard_notes.unreached_cells",
                count=unreached,
                total=cells,
                measure=layer.measure,
                years=years,
            )
        )
    span = np.percentile(found, [0, 50, 100]) if len(found) else [None] * 3
    return layer.measure, unit_of(layer.measure), years, cells, unreached, *span, layer.file_name


def _read_outlines(path: Path) -> tuple[Objects, list[str]]:
    """Return a layer's polygons and their names, which are empty if no column gives them."""
    layer = read_layer(path)
    kept = shapely.area(layer.geometry) > 0
    if not kept.any():
        raise InputError("hazard_grids.no_polygon", path=path)
    column = next(filter(None, (layer.table.find((name,)) for name in _NAME_HEADINGS)), None)
    names = np.asarray(layer.table.frame[column], object) if column else np.full(len(kept), "")
    polygons = shapely.make_valid(layer.geometry[kept], method="structure", keep_collapsed=False)
    return polygons, [name if isinstance(name, str) else "" for name in names[kept]]


def _covering_grid(bounds: Sequence[float], cell_m: float | None) -> tuple[Grid, float]:
    """Return cells from the north-west corner, square at the middle latitude, and their size."""
    west, south, east, north = map(float, bounds)
    squeeze = max(math.cos(math.radians((south + north) / 2)), 0.01)
    for size_m in _CELL_SIZES_M if cell_m is None else (cell_m,):
        step = size_m / 1000 / KM_PER_DEGREE
        spans = ((east - west) * squeeze, north - south)
        columns, rows = (max(1, math.ceil(span / step - 1e-9)) for span in spans)
        if columns * rows <= _USUAL_CELLS:
            break
    if columns * rows > _MOST_CELLS:
        raise InputError(
            "hazard_grids.too_many_cells", size_m=size_m, count=columns * rows, most=_MOST_CELLS
        )
    return Grid(west, north, step / squeeze, step, columns, rows), size_m


def _cell_vs30(grid: Grid, polygons: Objects, vs30_map: Vs30Map) -> tuple[Floats, int]:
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
        raise InputError("hazard_grids.no_vs30")
    return vs30, int(np.isnan(vs30[wanted]).sum())


def _hazard_layers(
    hazard: HazardModel,
    grid: Grid,
    vs30: Floats,
    measures: Sequence[str],
    return_periods_yr: Sequence[float],
    map_: Map,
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
        log.info(
            Note(
                "hazard_grids.progress", first=first + 1, last=first + len(block), total=len(cells)
            )
        )
        curves = hazard_curves(hazard, Sites(lon[block], lat[block], vs30[block]), levels, map_)
        for layer in layers:
            layer.values[block] = level_at_rate(
                levels[layer.measure], curves.mean(layer.measure), 1 / layer.return_period_yr
            )
    return layers
