"""Read shapefiles, GeoPackages, FlatGeobuf and file geodatabases through GDAL.

GDAL picks a driver by content, and some drivers open other files or addresses. So it is given
only files that begin as their name says they should.
"""

import re
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import pandas as pd
import pyogrio.raw
import shapely

from regionrisk.errors import InputError
from regionrisk.formats import limits, shapefile
from regionrisk.formats.choice import choose
from regionrisk.formats.features import Features
from regionrisk.formats.header import distinct_headings
from regionrisk.formats.table import Table
from regionrisk.formats.text import read_start
from regionrisk.words import Note

_KINDS = {
    ".shp": (Note("layer_file.shapefile"), rb"\0\0\x27\x0a"),
    ".gpkg": (Note("layer_file.geopackage"), rb"SQLite format 3\0"),
    ".fgb": (Note("layer_file.flatgeobuf"), rb"fgb\x03fgb.{4}\0"),
    ".gdb": (Note("layer_file.geodatabase"), rb"[\x03\x04]\0\0\0"),
}
_DAMAGE = (RuntimeError, ValueError, LookupError, sqlite3.Error, shapely.errors.GEOSException)


def read_with_gdal(path: Path, layer: str | None, encoding: str | None) -> Features:
    suffix = path.suffix.lower()
    kind, start = _KINDS[suffix]
    first = path / "a00000001.gdbtable" if suffix == ".gdb" else path
    if not (first.is_file() and re.match(start, read_start(first, 16), re.DOTALL)):
        raise InputError("layer_file.other_kind", path=path, kind=kind)
    if suffix == ".shp":
        shapefile.require_whole(path)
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
    options = {"layer": layer, "encoding": shapefile.BYTES_AS_TEXT if is_shapefile else None}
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
        frame, how = shapefile.decode(path, frame, encoding)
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
