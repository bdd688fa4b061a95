"""Read GeoParquet, or a plain Parquet table."""

import json
import struct
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import shapely

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.layout import distinct_headings
from regionrisk.formats.table import Features, Table
from regionrisk.words import Note

_DAMAGE = (OSError, ValueError, LookupError, TypeError, NotImplementedError, pa.ArrowException)
_WITH_BLANKS = {pa.int64(): pd.Int64Dtype()}  # as floats, long ids would lose digits
_SHALLOW_BYTES = 4096  # too short to nest dangerously
_POINT, _LINE, _POLYGON, _ARC = 1, 2, 3, 8


def read_parquet(path: Path) -> Features:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            _check_size(path, file.metadata)
            return _features(path, file.read())
    except InputError:
        raise
    except (*_DAMAGE, shapely.errors.GEOSException) as error:
        raise InputError("table_file.damaged_parquet", path=path, error=error) from error


def _check_size(path: Path, about: pyarrow.parquet.FileMetaData) -> None:
    limits.require_within(path, about.num_rows, limits.MOST_ROWS, Note("limited.rows"))
    limits.require_cells(path, about.num_rows, about.num_columns)
    size = sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups))
    limits.require_within(path, size, limits.MOST_UNPACKED_BYTES, Note("limited.unpacked_bytes"))


def _features(path: Path, stored: pa.Table) -> Features:
    geometry = crs = None
    if geo := (stored.schema.metadata or {}).get(b"geo"):
        described = json.loads(geo)
        name = described["primary_column"]
        column = described["columns"][name]
        crs = column.get("crs", "OGC:CRS84")  # the format's default; null means unknown
        if column["encoding"] == "WKB":
            shapes = stored[name].to_numpy()
            limits.require_shallow(path, max(map(_nesting, shapes), default=0))
            geometry = shapely.from_wkb(shapes, on_invalid="fix")
        else:
            import geopandas

            geometry = geopandas.read_parquet(path, columns=[name]).geometry.to_numpy()
        stored = stored.drop_columns([n for n in described["columns"] if n in stored.column_names])
    frame = stored.to_pandas(ignore_metadata=True, types_mapper=_WITH_BLANKS.get)
    rows = len(stored if geometry is None else geometry)
    frame = frame.reindex(range(rows)).set_axis(range(1, rows + 1))
    frame.columns = distinct_headings(stored.column_names)
    how = Note("read_as.format", name="Parquet")
    return Features(Table(path, frame, Note("file_notes.row"), understood=(how,)), geometry, crs)


def _nesting(data: bytes | None) -> int:
    """Measure how deeply WKB nests, since GEOS crashes on very deep collections; 0 if short."""
    if data is None or len(data) < _SHALLOW_BYTES:
        return 0
    at, deepest, parts_left = 0, 0, [1]
    while parts_left and at + 13 <= len(data):
        if not parts_left[-1]:
            parts_left.pop()
            continue
        parts_left[-1] -= 1
        word = "<I" if data[at] else ">I"
        (code,) = struct.unpack_from(word, data, at + 1)
        iso, kind = divmod(code & 0xFFFF, 1000)
        has_z, has_m = iso in (1, 3) or bool(code >> 31), iso in (2, 3) or bool(code >> 30 & 1)
        vertex_bytes = 8 * (2 + has_z + has_m)
        at += 9 if code >> 29 & 1 else 5  # extended WKB may hold a CRS code
        (count,) = struct.unpack_from(word, data, at)
        at += vertex_bytes if kind == _POINT else 4
        if kind in (_LINE, _ARC):
            at += count * vertex_bytes
        elif kind == _POLYGON:
            while count and at + 4 <= len(data):
                at += 4 + struct.unpack_from(word, data, at)[0] * vertex_bytes
                count -= 1
        elif kind != _POINT:
            parts_left.append(count)
            deepest = max(deepest, len(parts_left) - 1)
    return deepest
