"""`regionrisk hazard map`"""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regionrisk.cli import hazard_options as options
from regionrisk.cli import hazard_site as at
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.errors import InputError
from regionrisk.measures import unit_of
from regionrisk.names import printable

if TYPE_CHECKING:
    from regionrisk.inventory.ledger import Ledger
    from regionrisk.results.hazard_grids import HazardLayer
    from regionrisk.scenario.vs30 import Vs30Map

log = logging.getLogger(__name__)

MAP_FILE = "hazard_map.html"
_CELL_M = (10, 100_000)
_MOST_LAYERS = 100
_COLUMNS = (
    "imt",
    "unit",
    "return_period_years",
    "cells",
    "unreached",
    "min",
    "median",
    "max",
    "file",
)


def map_(
    sources: at.SourcesOption,
    vs30: Annotated[
        list[str],
        typer.Option(metavar="M/S|FILE", help="A number, raster or table; repeat it to fall back."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the grids and map.")],
    box: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="The region, in degrees.")
    ] = None,
    area: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Polygons to cover, within any --box.")
    ] = None,
    area_code: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The areas' codes, for a Vs30 table by area."),
    ] = None,
    cell_m: Annotated[
        float | None, typer.Option(help="The cells' size; by default, for up to 5,000 cells.")
    ] = None,
    measures: options.MeasuresOption = options.USUAL_MEASURES,
    return_periods: options.ReturnPeriodsOption = "475,2475",
    models: at.ModelsOption = None,
    truncation: at.TruncationOption = None,
    min_magnitude: at.MinMagnitudeOption = None,
    workers: Annotated[int | None, typer.Option(help="Threads; all cores by default.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Write shaking at return periods as GeoTIFF grids and as a map that opens offline."""
    import numpy as np
    import shapely

    from regionrisk.api import hazard_grids
    from regionrisk.hazard.probabilistic.model import Sites
    from regionrisk.inventory.ledger import Ledger
    from regionrisk.parallel import threads
    from regionrisk.report.map.hazard_page import write_hazard_map
    from regionrisk.results.hazard_grids import GRID_FILES, HazardGrids, write_hazard_grids
    from regionrisk.results.staging import staged

    names, periods_yr = options.measure_list(measures), options.return_period_list(return_periods)
    if len(names) * len(periods_yr) > _MOST_LAYERS:
        raise InputError(f"That is over {_MOST_LAYERS} grids. Ask for fewer measures or periods.")
    if cell_m is not None and not _CELL_M[0] <= cell_m <= _CELL_M[1]:
        raise InputError(f"--cell-m {cell_m:g} cannot be used. Give 10 to 100,000 metres.")
    if box is None and area is None:
        raise InputError("Name the region, with --box WEST,SOUTH,EAST,NORTH or --area FILE.")
    hazard, ledger = at.hazard_model(sources, models, truncation, min_magnitude), Ledger()
    polygons, labels = hazard_grids.read_outlines(area) if area else (np.empty(0, object), [])
    bounds = shapely.total_bounds(polygons) if box is None else _box(box)
    grid, cell_m = hazard_grids.covering_grid(bounds, cell_m)
    ground, lacking = hazard_grids.cell_vs30(grid, polygons, _vs30(vs30, area, area_code, ledger))
    known = ~np.isnan(ground)
    for note in hazard.sources.notes:
        log.info("Note: %s", printable(note))
    lon, lat = grid.centres()
    for warning in at.range_warnings(hazard, Sites(lon[known], lat[known], ground[known])):
        ledger.warn(warning)
    if lacking:
        ledger.warn(f"{lacking:,} cells have no Vs30 and are left empty.")
    if hazard.truncation < 1:
        ledger.warn("With so little scatter the curves have steps, and a cell may be 20% off.")
    with staged(out, outdated=[GRID_FILES]) as scratch, threads(workers) as each:
        layers = hazard_grids.hazard_layers(hazard, grid, ground, names, periods_yr, each)
        rows = [_row(layer, int(known.sum()), ledger) for layer in layers]
        if all(np.isnan(layer.values).all() for layer in layers):
            raise InputError(
                f"No cell has shaking at those return periods. Check that {hazard.sources.name} "
                "covers the region (longitude comes first), or choose longer periods."
            )
        own = {"vs30": " → ".join(Path(each).name for each in vs30), "cells": f"{cell_m:g} m"}
        grids = HazardGrids(
            sources=hazard.sources,
            models=list(at.model_weights(models)),
            grid=grid,
            vs30=ground,
            layers=layers,
            outlines=polygons,
            outline_names=labels,
            settings=at.settings_in_words(hazard) | own,
            warnings=[note for topic, note in ledger.notes if topic == "warning"],
        )
        write_hazard_grids(grids, scratch)
        write_hazard_map(grids, scratch / MAP_FILE)
    options.print_figures(_COLUMNS, rows, style)
    log.info("Map: %s", out / MAP_FILE)


def _box(text: str) -> tuple[float, ...]:
    try:
        west, south, east, north = map(float, text.replace(",", " ").split())
        if -180 <= west < east <= 180 and -90 <= south < north <= 90:
            return west, south, east, north
    except ValueError:
        pass
    raise InputError(
        f'--box "{text}" is not west, south, east and north. Write it as in 28.5,40.8,29.4,41.3.'
    )


def _vs30(given: list[str], area: Path | None, code: str | None, ledger: "Ledger") -> "Vs30Map":
    from regionrisk.formats.text import require_file
    from regionrisk.inventory.areas import read_area_level
    from regionrisk.scenario.schema import Vs30Source
    from regionrisk.scenario.vs30 import Vs30Map

    def source(text: str) -> Vs30Source:
        try:
            number = float(text)
        except ValueError:
            return Vs30Source.model_construct(file=require_file(Path(text), "Vs30 file"))
        return Vs30Source(value=at.checked_vs30(number))

    if code and not area:
        raise InputError("--area-code names a column of --area. Give that file too.")
    levels = [read_area_level(area, ledger, level="area", code=code)] if area and code else []
    return Vs30Map([source(text) for text in given], levels, ledger)


def _row(layer: "HazardLayer", cells: int, ledger: "Ledger") -> tuple[Any, ...]:
    import numpy as np

    found, period_yr = layer.values[~np.isnan(layer.values)], layer.return_period_yr
    if unreached := cells - len(found):
        ledger.warn(
            f"In {unreached:,} of {cells:,} cells the curve of {layer.measure} does not reach "
            f"{period_yr:g} years. They are left empty, which does not mean safe."
        )
    span = np.percentile(found, [0, 50, 100]) if len(found) else [None] * 3
    unit = unit_of(layer.measure)
    return layer.measure, unit, period_yr, cells, unreached, *span, layer.file_name
