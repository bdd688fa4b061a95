"""Read values from a raster, and write a grid as GeoTIFF."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window
from scipy.spatial import KDTree

from regionrisk.arrays import Floats, Ints
from regionrisk.errors import InputError
from regionrisk.formats.text import require_file
from regionrisk.hazard.grid import Grid
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.words import Note

# Each suffix is opened by its own driver only, so that a file cannot point at others.
_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid", ".flt": "EHdr", ".bil": "EHdr"}
RASTER_SUFFIXES = tuple(_DRIVERS)
_UNTAGGED_NODATA = (9999, 32767, 65535, 99999, 999999)
_TILE = 1024  # cells a side: a worldwide raster is never read whole
_WIDEST_MARGIN = 2000  # cells


@dataclass(frozen=True, eq=False)
class Samples:
    values: Floats  # NaN where there is none
    filled_km: Floats  # how far away a value was taken from; 0 for the cell under the point
    unit: str | None = None  # if the raster declares one


def sample_raster(
    path: Path, lon: Floats, lat: Floats, *, reach_km: float = 0, crs: str | None = None
) -> Samples:
    """Return the positive value of the cell under each point.

    Nodata, zero, negative numbers and the usual fillers are holes. A point in a hole takes the
    nearest cell with a value, within `reach_km`. A point outside the raster takes none.
    """
    driver = _DRIVERS.get(path.suffix.lower())
    if driver is None:
        raise InputError("raster_file.unknown_suffix", path=path, suffix=path.suffix)
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.open(require_file(path, Note("raster_file.raster")), driver=driver) as raster,
        ):
            return _sample(path, raster, crs, lon, lat, reach_km)
    except (RasterioError, pyproj.exceptions.ProjError) as error:
        raise InputError("raster_file.damaged", path=path, error=error) from error


def sample_grid(
    grid: Grid, values: Floats, lon: Floats, lat: Floats, *, reach_km: float
) -> Samples:
    """Do the same with a grid in memory."""
    lon = (lon - grid.west) % 360 + grid.west
    with rasterio.MemoryFile() as memory:
        with _created(memory.name, grid) as raster:
            raster.write(values.reshape(grid.rows, grid.columns).astype(np.float32), 1)
        with memory.open() as raster:
            return _sample(Path(), raster, None, lon, lat, reach_km)


def _sample(
    path: Path,
    raster: rasterio.DatasetReader,
    crs: str | None,
    lon: Floats,
    lat: Floats,
    reach_km: float,
) -> Samples:
    on_earth = raster.crs is not None and (raster.crs.is_geographic or raster.crs.is_projected)
    if raster.transform.is_identity or not (crs or on_earth):
        raise InputError("raster_file.no_crs", path=path)
    if raster.count != 1:
        raise InputError("raster_file.several_bands", path=path, count=raster.count)
    to_raster = pyproj.Transformer.from_crs("EPSG:4326", crs or raster.crs.to_wkt(), always_xy=True)
    with np.errstate(invalid="ignore"):
        position = np.column_stack(_applied(~raster.transform, *to_raster.transform(lon, lat)))
    inside = np.flatnonzero(np.all((position >= 0) & (position < raster.shape[::-1]), axis=1))
    samples = Samples(np.full(len(lon), np.nan), np.zeros(len(lon)), raster.units[0] or None)

    def on_globe(cells: Floats) -> Floats:
        x, y = _applied(raster.transform, *cells.T)
        return cartesian_km(*to_raster.transform(x, y, direction="INVERSE"))

    tile = (position[inside] // _TILE).astype(int) @ [1, raster.width]
    for each in np.unique(tile):
        points = inside[tile == each]
        cells = position[points].astype(int)
        block, corner = _read(raster, cells, margin=0)
        samples.values[points] = block[tuple((cells - corner).T[::-1])]
        holes = points[np.isnan(samples.values[points])]
        if not (reach_km and len(holes)):
            continue
        sides_km = np.linalg.norm(
            np.diff(on_globe(cells[0] + [[1, 0], [0, 0], [0, 1]]), axis=0), axis=1
        )
        margin = min(int(reach_km / sides_km.min()) + 2, _WIDEST_MARGIN)
        block, corner = _read(raster, position[holes].astype(int), margin)
        shore = _shore(block)
        if not len(shore):
            continue
        tree = KDTree((shore + corner + 0.5) * sides_km)
        cell = shore[tree.query(position[holes] * sides_km)[1]]
        edge = position[holes].clip(cell + corner, cell + corner + 1)
        gap_km = np.linalg.norm(on_globe(edge) - on_globe(position[holes]), axis=1).clip(min=1e-6)
        near = gap_km <= reach_km
        samples.values[holes[near]] = block[tuple(cell[near].T[::-1])]
        samples.filled_km[holes[near]] = gap_km[near]
    return samples


def _applied(transform: rasterio.Affine, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    a, b, c, d, e, f = tuple(transform)[:6]
    return a * x + b * y + c, d * x + e * y + f


def _read(raster: rasterio.DatasetReader, cells: Ints, margin: int) -> tuple[Floats, Ints]:
    """Return the block around some (column, row) cells, with NaN for holes, and its first cell."""
    first = (cells.min(axis=0) - margin).clip(min=0)
    size = np.minimum(cells.max(axis=0) + margin + 1, raster.shape[::-1]) - first
    stored = raster.read(1, window=Window(*first, *size), masked=True).astype(float).filled(np.nan)
    block = stored * raster.scales[0] + raster.offsets[0]
    is_filler = np.isin(stored, _UNTAGGED_NODATA) & (raster.scales[0] == 1)
    return np.where((block > 0) & (block < 1e30) & ~is_filler, block, np.nan), first


def _shore(block: Floats) -> Ints:
    """Return the (column, row) of each cell that has a value and lies beside a hole."""
    hole = np.pad(np.isnan(block), 1)
    beside = hole[2:, 1:-1] | hole[:-2, 1:-1] | hole[1:-1, 2:] | hole[1:-1, :-2]
    return np.argwhere(beside & ~np.isnan(block))[:, ::-1]


@contextmanager
def _created(path: Path | str, grid: Grid) -> Iterator[rasterio.io.DatasetWriter]:
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=grid.columns,
        height=grid.rows,
        count=1,
        dtype="float32",
        crs="EPSG:4326",
        transform=rasterio.Affine(grid.step_lon, 0, grid.west, 0, -grid.step_lat, grid.north),
        nodata=np.nan,
        compress="deflate",
    ) as raster:
        yield raster


def write_geotiff(
    path: Path, grid: Grid, values: Floats, *, unit: str, tags: Mapping[str, str]
) -> None:
    """Write one value per grid cell, with NaN as nodata."""
    with _created(path, grid) as raster:
        raster.write(values.reshape(grid.rows, grid.columns).astype(np.float32), 1)
        raster.units = (unit,)
        raster.update_tags(**tags)
