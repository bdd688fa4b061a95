"""The tables that an export holds, with the meaning of each column as the file states it."""

import json
import logging
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from regionrisk.results.sql import identifier
from regionrisk.results.store import ResultsFile
from regionrisk.words import Note

log = logging.getLogger(__name__)

GEOMETRY = "geometry"
_TOO_LONG_FOR_CELLS = (GEOMETRY, "library_text")
_OF_STREETS = ("streets", "destinations", "access")
_WHERE_FILLED = (
    *("recovery", "library_areas", "range_sources", "return_periods", "hazard_maps"),
    *_OF_STREETS,
)
_EXPORTED = (
    *("buildings", "areas", "excluded", "run", "notes", "states", "branches"),
    *("stock", "residents", "repairs", "stations", "sources", "inputs"),
    *_WHERE_FILLED,
)
_COLUMNS = """
    SELECT table_name, column_name, comment FROM duckdb_columns()
    WHERE database_name = current_database() ORDER BY column_index
"""
_ROWS_PER_REPORT = 50_000


def read_tables(results: ResultsFile, *, geometry: bool) -> Iterator[tuple[str, pa.Table]]:
    """Yield each table by name, and last `columns`, which explains the others.

    Each field carries its comment as the metadata `description`.
    """
    in_file = results.query(_COLUMNS).to_pylist()
    explained: list[tuple[str, str, str | None]] = []
    for name in _EXPORTED:
        comments = {
            column["column_name"]: column["comment"]
            for column in in_file
            if column["table_name"] == name
            and (geometry or column["column_name"] not in _TOO_LONG_FOR_CELLS)
        }
        if not comments:
            continue
        table = results.query(f"SELECT {', '.join(map(identifier, comments))} FROM {name}")
        if name in _WHERE_FILLED and not len(table):
            continue
        if name == "destinations" and geometry:
            comments[GEOMETRY] = "The point at lon and lat (WGS 84)"
            table = table.append_column(GEOMETRY, pa.nulls(len(table), pa.binary()))
        if name == "buildings" and geometry:
            comments[GEOMETRY] = "Outline, or else the point at lon and lat (WGS 84)"
        if name == "buildings" or len(table) >= _ROWS_PER_REPORT:
            log.info(Note("results.writing_rows", name=name, count=len(table)))
        explained += [(name, *each) for each in comments.items()]
        fields = [f.with_metadata({"description": comments[f.name] or ""}) for f in table.schema]
        yield name, table.cast(pa.schema(fields))
    headings = ("table_name", "column_name", "meaning")
    yield "columns", pa.table(dict(zip(headings, zip(*explained, strict=True), strict=True)))


def flattened(table: pa.Table) -> pa.Table:
    """Turn lists into JSON text, for formats whose cells hold one value."""
    for index, field in enumerate(table.schema):
        if pa.types.is_nested(field.type):
            texts = [
                None if value is None else json.dumps(value, ensure_ascii=False)
                for value in table[index].to_pylist()
            ]
            table = table.set_column(index, field.with_type(pa.string()), pa.array(texts, "string"))
    return table


def rows_of(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    """Yield rows of Python values, reporting progress through a long table."""
    for start in range(0, len(table), _ROWS_PER_REPORT):
        if start:
            log.info(Note("results.rows_done", done=start, total=len(table)))
        piece = table.slice(start, _ROWS_PER_REPORT)
        yield from zip(*(column.to_pylist() for column in piece.columns), strict=True)
