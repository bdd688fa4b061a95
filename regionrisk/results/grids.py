"""Write grids of shaking as GeoTIFF: a run's medians, or the levels at return periods."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from regionrisk.arrays import Floats, Objects
from regionrisk.formats.rasters import write_geotiff
from regionrisk.hazard.grid import Grid
from regionrisk.hazard.sources.model import SourceModel
from regionrisk.measures import unit_of
from regionrisk.results.schema import grid_file_name
from regionrisk.version import __version__
from regionrisk.words import Note

if TYPE_CHECKING:
    from regionrisk.results.store import ResultsFile

GRID_FILES = "hazard_*_*yr.tif"


@dataclass(frozen=True, eq=False)
class HazardLayer:
    measure: str
    return_period_yr: float
    values: Floats  # by cell, in g or cm/s

    @property
    def file_name(self) -> str:
        measure = self.measure.lower().replace("(", "_").replace(")", "s")
        return f"hazard_{measure}_{self.return_period_yr:.10g}yr.tif"


@dataclass(frozen=True, eq=False, kw_only=True)
class HazardGrids:
    sources: SourceModel
    models: list[str]
    grid: Grid
    vs30: Floats
    layers: list[HazardLayer]
    outlines: Objects  # polygons of the area, if any
    outline_names: list[str]
    settings: dict[str, str]  # in words
    warnings: list[Note]


def write_hazard_grids(grids: HazardGrids, folder: Path) -> None:
    common = grids.settings | {
        "notes": " ".join([*grids.sources.notes, *(note.text("en") for note in grids.warnings)]),
        "citation": grids.sources.citation,
        "version": __version__,
    }
    for layer in grids.layers:
        years, unit = f"{layer.return_period_yr:.10g}", unit_of(layer.measure)
        tags = common | {"imt": layer.measure, "return_period_years": years}
        write_geotiff(folder / layer.file_name, grids.grid, layer.values, unit=unit, tags=tags)


def write_grids(results: "ResultsFile", folder: Path) -> list[Path]:
    paths = []
    for row in results.table("shaking_grids").to_pylist():
        measure, values = row.pop("imt"), np.array(row.pop("median"), float)
        paths.append(folder / grid_file_name(measure))
        write_geotiff(paths[-1], Grid(**row), values, unit=unit_of(measure), tags={"imt": measure})
    return paths
