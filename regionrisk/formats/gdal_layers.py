"""Read shapefiles, GeoPackages, FlatGeobuf and file geodatabases through GDAL.

GDAL picks a driver by content, and some drivers open other files or addresses. So it is given
only files that begin as their name says they should.
"""

import codecs
import re
import sqlite3
import struct
import warnings
from contextlib import closing, suppress
from pathlib import Path

import pandas as pd
import shapely

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.layout import choose, distinct_headings
from regionrisk.formats.table import Features, Table
from regionrisk.formats.text import codec_name, read_start, turkish_code_page
from regionrisk.words import Note

_KINDS = {
    ".shp": (Note("layer_file.shapefile"), rb"\0\0\x27\x0a"),
    ".gpkg": (Note("layer_file.geopackage"), rb"SQLite format 3\0"),
    ".fgb": (Note("layer_file.flatgeobuf"), rb"fgb\x03fgb.{4}\0"),
    ".gdb": (Note("layer_file.geodatabase"), rb"[\x03\x04]\0\0\0"),
}
_DAMAGE = (RuntimeError, ValueError, LookupError, sqlite3.Error, shapely.errors.GEOSException)

SHAPEFILE_PARTS = (".shp", ".dbf", ".shx", ".prj", ".cpg")
_BYTES_AS_TEXT = "ISO-8859-1"  # asked of GDAL, so that the bytes reach us unchanged
# Programs write these by default, whatever the text. All but UTF-8 differ only in Turkish letters.
_UNINFORMATIVE = ("utf-8", "ascii", "cp1252", "iso8859-1", "cp1254", "iso8859-9")


def read_with_gdal(path: Path, layer: str | None, encoding: str | None) -> Features:
    suffix = path.suffix.lower()
    kind, start = _KINDS[suffix]
    first = path / "a00000001.gdbtable" if suffix == ".gdb" else path
    if not (first.is_file() and re.match(start, read_start(first, 16), re.DOTALL)):
        raise InputError("layer_file.other_kind", path=path, kind=kind)
    if suffix == ".shp":
        _require_whole(path)
    try:
        if suffix == ".gpkg":
            _refuse_virtual_tables(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about repeated ids and bad rings: handled later
            return _read(path, kind, layer, encoding)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError("layer_file.damaged", path=path, error=error, kind=kind) from error


def _read(path: Path, kind: Note, layer: str | None, encoding: str | None) -> Features:
    import pyogrio.raw  # slow to import, and most layers do without it

    source, suffix = str(path.absolute()), path.suffix.lower()
    is_shapefile, how = suffix == ".shp", kind
    if "!" in source:  # pyogrio would open what follows it instead
        raise InputError("layer_file.exclamation_mark", path=path, kind=kind)
    if suffix in (".gpkg", ".gdb"):
        listed = pyogrio.list_layers(source)
        spatial = [name for name, shape in listed if shape]
        layer = choose(path, "layer", layer, [name for name, _ in listed], spatial)
        how = Note("read_as.layer", kind=kind, layer=layer)
    else:
        layer = None
    options = {"layer": layer, "encoding": _BYTES_AS_TEXT if is_shapefile else None}
    about = pyogrio.read_info(source, **options)
    limits.require_within(path, about["features"], limits.MOST_ROWS, Note("limited.features"))
    limits.require_cells(path, about["features"], len(about["fields"]))
    meta, numbers, shapes, fields = pyogrio.raw.read(
        source, return_fids=True, force_2d=True, datetime_as_string=True, **options
    )
    if len(numbers) < about["features"] and not is_shapefile:  # a .dbf keeps its deleted rows
        raise InputError("layer_file.cut_short", path=path)
    frame = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)), numbers)
    if is_shapefile:
        frame, how = _decoded(path, frame, encoding)
    frame.columns = distinct_headings(frame.columns)
    if (key := about["fid_column"]) and key not in frame:  # GDAL keeps the key column apart
        frame[key] = numbers
    geometry = None if shapes is None else shapely.from_wkb(shapes, on_invalid="fix")
    table = Table(path, frame, Note("file_notes.feature"), understood=(how,))
    return Features(table, geometry, meta["crs"])


def _refuse_virtual_tables(path: Path) -> None:
    """SQLite's virtual tables can stand for other files. A spatial index is the harmless kind."""
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
        tables = database.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND NOT ifnull(rootpage, 0)"
        ).fetchall()
    for name, sql in tables:
        if not re.fullmatch(
            r'(?i)CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree ?\([\w, ]+\)', sql
        ):
            raise InputError("layer_file.virtual_table", path=path, name=name)


def shapefile_parts(path: Path) -> list[Path]:
    return [file for suffix in SHAPEFILE_PARTS if (file := _part(path, suffix))]


def _part(path: Path, suffix: str) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None)


def _require_whole(path: Path) -> None:
    """GDAL would read a cut or mismatched shapefile as far as it goes, without a word."""
    table, index = _part(path, ".dbf"), _part(path, ".shx")
    if table is None or index is None:
        raise InputError("layer_file.missing_part", path=path, suffix=".shx" if table else ".dbf")
    records, start, length = struct.unpack("<4xIHH", read_start(table, 12).ljust(12, b"\xff"))
    sizes = {path: 2 * int.from_bytes(read_start(path, 28)[24:]), table: start + records * length}
    for file, size in sizes.items():
        if file.stat().st_size < size:
            raise InputError("layer_file.cut_short", path=file)
    if (shapes := (index.stat().st_size - 100) // 8) != records:
        raise InputError("layer_file.unpaired_rows", path=path, shapes=shapes, rows=records)


def _decoded(path: Path, frame: pd.DataFrame, stated: str | None) -> tuple[pd.DataFrame, Note]:
    """Decode text read as _BYTES_AS_TEXT, and say how. The bytes count for more than the .cpg."""
    texts = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    cells = {*frame.columns, *(cell for name in texts for cell in frame[name].unique())}
    raw = {
        cell: cell.encode(_BYTES_AS_TEXT, "replace")
        for cell in cells
        if isinstance(cell, str) and not cell.isascii()
    }
    if not raw:
        return frame, Note("read_as.plain_shapefile")
    declared = _declared(path)
    if _is_utf8(list(raw.values())):
        encoding = "utf-8"
    elif stated:
        encoding = codec_name(stated)
    elif declared and declared not in _UNINFORMATIVE:
        encoding = declared
    else:
        encoding = turkish_code_page(b" ".join(raw.values()))
    decoded = {
        cell: data.decode(encoding, "replace").rstrip("\ufffd") for cell, data in raw.items()
    }
    for name in texts:
        frame[name] = frame[name].map(lambda cell: decoded.get(cell, cell), na_action="ignore")
    if encoding == declared:
        how = Note("read_as.shapefile", encoding=encoding)
    elif declared:
        how = Note("read_as.shapefile_despite_cpg", encoding=encoding, declared=declared)
    else:
        how = Note("read_as.shapefile_without_cpg", encoding=encoding)
    return frame.rename(columns=decoded), how


def _declared(path: Path) -> str | None:
    if file := _part(path, ".cpg"):
        with suppress(InputError):
            return codec_name(read_start(file, 40).decode("ascii", "ignore"))
    return None


def _is_utf8(cells: list[bytes]) -> bool:
    """A field's width can cut its last letter in half."""
    try:
        whole = [codecs.getincrementaldecoder("utf-8")().decode(cell) for cell in cells]
    except UnicodeDecodeError:
        return False
    return not all(map(str.isascii, whole))
