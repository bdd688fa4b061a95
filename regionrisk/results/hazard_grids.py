"""Grids of shaking at return periods, and their GeoTIFF files."""

from dataclasses import dataclass
from pathlib import Path

from regionrisk.arrays import Floats, Objects
from regionrisk.formats.rasters import write_geotiff
from regionrisk.hazard.grid import Grid
from regionrisk.hazard.sources.model import SourceModel
from regionrisk.measures import unit_of
from regionrisk.version import __version__
from regionrisk.words import Note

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
        tags = common | {
            "imt": layer.measure,
            "return_period_years": f"{layer.return_period_yr:.10g}",
        }
        unit = unit_of(layer.measure)
        write_geotiff(folder / layer.file_name, grids.grid, layer.values, unit=unit, tags=tags)
