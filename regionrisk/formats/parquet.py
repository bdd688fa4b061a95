"""Read GeoParquet or a plain Parquet table, and hand a program's frame to the readers as one."""

import json
import struct
from numbers import Real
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
# A column of both numbers and text. As text, the number 900.125 could be read as thousands.
_MIXED_FIELDS = ["number", "text"]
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


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    """Write a (Geo)DataFrame. A named index becomes a column, as it may be the id."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).rename(columns=str)
    if len(repeated := frame.columns[frame.columns.duplicated()]):
        raise InputError("scenario_keys.repeated_column", name=repeated[0])
    if shapes := [name for name, kind in frame.dtypes.items() if kind.name == "geometry"]:
        import geopandas

        active = getattr(frame, "active_geometry_name", None)
        frame = geopandas.GeoDataFrame(frame, geometry=active if active in shapes else shapes[0])
    for name in frame.columns[frame.dtypes == "object"]:
        try:
            pa.array(frame[name], from_pandas=True)
        except (pa.ArrowException, OverflowError):
            frame[name] = frame[name].map(_mixed_cell, na_action="ignore")
    frame.to_parquet(path, index=False)


def _mixed_cell(cell: object) -> dict[str, object]:
    """Whole numbers are as safe in text, which keeps a long id's digits. Shapes become WKT."""
    if isinstance(cell, Real) and float(cell) % 1:
        return {"number": float(cell), "text": None}
    return {"number": None, "text": f"{cell:.0f}" if isinstance(cell, float) else str(cell)}


def _unmixed(cell: dict[str, object]) -> object:
    return cell["text"] if cell["number"] is None else cell["number"]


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
    for field in stored.schema:
        if pa.types.is_struct(field.type) and field.type.names == _MIXED_FIELDS:
            frame[field.name] = frame[field.name].map(_unmixed, na_action="ignore")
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
