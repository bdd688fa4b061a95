"""Write a run's grids of median shaking as GeoTIFF."""

from pathlib import Path

import numpy as np

from regionrisk.formats.rasters import write_geotiff
from regionrisk.hazard.grid import Grid
from regionrisk.measures import unit_of
from regionrisk.results.schema import grid_file_name
from regionrisk.results.store import ResultsFile


def write_grids(results: ResultsFile, folder: Path) -> list[Path]:
    paths = []
    for row in results.table("shaking_grids").to_pylist():
        measure, values = row.pop("imt"), np.array(row.pop("median"), float)
        paths.append(folder / grid_file_name(measure))
        write_geotiff(paths[-1], Grid(**row), values, unit=unit_of(measure), tags={"imt": measure})
    return paths
