"""Read footprints, points or boundaries into longitude and latitude."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from regionrisk.arrays import Flags, Objects
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.archives import unpacked
from regionrisk.formats.coordinates import WGS84, locate_rows, location_columns, swapped, to_lon_lat
from regionrisk.formats.gdal_layers import read_with_gdal, shapefile_parts
from regionrisk.formats.layout import choose
from regionrisk.formats.parquet import read_parquet, write_frame
from regionrisk.formats.table import Features, Table
from regionrisk.formats.tables import TABLE_SUFFIXES, read_table
from regionrisk.formats.text import require_file
from regionrisk.formats.text_layers import read_geojson, read_kml
from regionrisk.words import Note, some

_PARQUET_SUFFIXES = (".parquet", ".geoparquet")
_GEOJSON_SUFFIXES = (".geojson", ".json")
_GDAL_SUFFIXES = (".shp", ".gpkg", ".fgb", ".gdb")
_SPATIAL_SUFFIXES = (*_PARQUET_SUFFIXES, *_GEOJSON_SUFFIXES, *_GDAL_SUFFIXES, ".kml")
_ARCHIVE_SUFFIXES = (".zip", ".kmz")
LAYER_SUFFIXES = (*_SPATIAL_SUFFIXES, *_ARCHIVE_SUFFIXES, *TABLE_SUFFIXES)


@dataclass(frozen=True, eq=False)
class Layer:
    table: Table
    geometry: Objects  # two-dimensional, in WGS 84; None where a row has no usable location
    totals: Flags  # rows that sum others
    nowhere: Flags  # rows whose coordinates are no place in the CRS
    transformation: Note | None = None  # how the coordinates reached WGS 84


def read_layer(
    path: Path,
    *,
    crs: str | None = None,
    layer: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    swap_axes: bool = False,
) -> Layer:
    """Read a layer. A stated `crs` replaces the file's own; `columns` can name lon and lat."""
    features = read_features(path, layer=layer, encoding=encoding, sheet=sheet)
    features = replace(features, table=replace(features.table, stated_mark=decimal))
    return placed(features, crs=crs, columns=columns, swap_axes=swap_axes)


def read_layer_of_frame(frame: pd.DataFrame, name: str, *, crs: str | None = None) -> Layer:
    """Read a (Geo)DataFrame with every check that a file meets. Errors call it `name`."""
    with tempfile.TemporaryDirectory() as scratch:
        write_frame(frame, path := Path(scratch, name))
        features = read_parquet(path)
    return placed(replace(features, table=replace(features.table, path=Path(name))), crs=crs)


def read_features(
    path: Path, *, layer: str | None = None, encoding: str | None = None, sheet: str | None = None
) -> Features:
    """Read any layer or table as it is."""
    path = _dataset(path)
    suffix = path.suffix.lower()
    if not (suffix == ".gdb" and path.is_dir()):
        limits.require_size(require_file(path), limits.MOST_FILE_BYTES)
    if suffix in TABLE_SUFFIXES:
        return Features(read_table(path, encoding=encoding, sheet=sheet))
    if suffix in _ARCHIVE_SUFFIXES:
        return _from_archive(path, layer, encoding, sheet)
    if suffix in _PARQUET_SUFFIXES:
        return read_parquet(path)
    if suffix in _GEOJSON_SUFFIXES:
        return read_geojson(path, encoding)
    if suffix == ".kml":
        return read_kml(path, layer, encoding)
    if suffix in _GDAL_SUFFIXES:
        return read_with_gdal(path, layer, encoding)
    raise InputError("layer_file.unknown_suffix", path=path, suffix=suffix)


def placed(
    features: Features,
    *,
    crs: str | None = None,
    columns: Mapping[str, str] | None = None,
    swap_axes: bool = False,
) -> Layer:
    """Interpret the coordinates of features as read."""
    table, geometry, declared = features.table, features.geometry, features.crs
    totals, said = np.zeros(len(table), bool), []
    if geometry is None:
        metres = crs is not None and not crs.endswith(("4326", "CRS84"))
        geometry, totals = locate_rows(table, columns or {}, metres=metres)
        parts = ("lon", "lat", Note("read_as.outline"))
        for ours, heading in zip(parts, location_columns(table, columns or {}), strict=True):
            if heading:
                said.append(Note("read_as.column", ours=ours, heading=heading))
        declared = WGS84
    vertices = shapely.get_num_coordinates(geometry)
    limits.require_within(
        table.path, int(vertices.sum()), limits.MOST_VERTICES, Note("limited.vertices")
    )
    most = int(vertices.max(initial=0))
    limits.require_within(
        table.path, most, limits.MOST_VERTICES_PER_FEATURE, Note("limited.vertices_in_a_shape")
    )
    if swap_axes:
        geometry = swapped(geometry)
        said.append(Note("read_as.swapped"))
    geometry, nowhere, how = to_lon_lat(geometry, crs or declared, table)
    said.append(Note("read_as.converted", how=how) if how else Note("read_as.degrees"))
    table = replace(table, understood=(*table.understood, *said))
    if nowhere.any():
        numbers = some(table.frame.index[nowhere])
        doubt = Note("file_notes.no_place", unit=table.row_word, numbers=numbers)
        table = replace(table, doubts=(*table.doubts, doubt))
    return Layer(table, geometry, totals, nowhere, how)


def files_of(path: Path) -> list[Path]:
    """Return every file that reading `path` depends on."""
    path = _dataset(path)
    if path.suffix.lower() == ".shp":
        return shapefile_parts(path)
    return sorted(path.glob("*.gdbtable")) if path.is_dir() else [path]


def _dataset(path: Path) -> Path:
    """A file of a geodatabase stands for the whole folder."""
    return path.parent if path.suffix == ".gdbtable" else path


def _from_archive(
    path: Path, layer: str | None, encoding: str | None, sheet: str | None
) -> Features:
    with unpacked(path) as folder:
        files = sorted(folder.rglob("*"))
        found = [file for file in files if file.suffix.lower() in _SPATIAL_SUFFIXES]
        found = found or [file for file in files if file.suffix.lower() in TABLE_SUFFIXES]
        if len(found) == 1:
            member = found[0]  # `layer` is then one of the member's own
        else:
            names = [file.stem for file in found]
            if len(set(names)) < len(names):
                names = [file.relative_to(folder).as_posix() for file in found]
            member, layer = found[names.index(choose(path, "layer", layer, names))], None
        features = read_features(member, layer=layer, encoding=encoding, sheet=sheet)
    understood = (Note("read_as.in_archive", member=member.name), *features.table.understood)
    return replace(features, table=replace(features.table, path=path, understood=understood))
