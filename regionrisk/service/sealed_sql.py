"""Answer a stranger's SQL on a results file, and nothing else.

DuckDB's own switches stop writes and other files. They leave settings and the database's own
file readable, so the parsed query is vetted too. Neither its memory limit nor an interrupt
stops one large `repeat` or `range`, so queries run in a child that the service can kill.
"""

import json
from collections.abc import Iterator
from decimal import Decimal
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import duckdb
from pydantic_core import to_json

from regionrisk.errors import InputError
from regionrisk.results.sql import OFFLINE
from regionrisk.service.limits import MIB

_SEALED = {
    **OFFLINE,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    "memory_limit": "512MiB",
    "threads": 1,
}
_TABLE_FUNCTIONS = {"range", "generate_series", "unnest", "duckdb_columns", "duckdb_tables"}
_OPEN_VIEWS = {"columns", "tables", "duckdb_columns", "duckdb_tables"}
_CLOSED_FUNCTIONS = {"current_setting", "getvariable", "json_serialize_plan", "write_log"}


def sealed(path: Path | None = None) -> duckdb.DuckDBPyConnection:
    database = duckdb.connect(path or ":memory:", read_only=bool(path), config=_SEALED)
    # DuckDB hands out the same instance, already locked, if this process holds the file.
    if database.sql("SELECT current_setting('lock_configuration')").fetchall() == [(False,)]:
        database.execute("SET enable_external_access = false; SET lock_configuration = true")
    return database


_held = lru_cache(maxsize=1)(sealed)  # a finished run never changes


@cache
def _parser() -> tuple[duckdb.DuckDBPyConnection, frozenset[str]]:
    database = sealed()
    views = database.sql("SELECT view_name FROM duckdb_views() WHERE internal").fetchall()
    return database, frozenset(name for (name,) in views) - _OPEN_VIEWS


def warm_up() -> None:
    vet("SELECT 1")


def vet(sql: str) -> None:
    """Refuse all but one query that reads the results. It is parsed, and not run."""
    database, closed_views = _parser()
    try:
        if "\0" in sql:
            raise ValueError
        with database.cursor() as cursor:
            ((text,),) = cursor.execute("SELECT json_serialize_sql(?)", [sql]).fetchall()
        tree = json.loads(text)
        nodes = list(_nodes(tree))
    except (duckdb.Error, ValueError, RecursionError) as error:
        raise InputError("service_sql.too_complex") from error
    if tree["error"] and tree["error_type"] == "parser":
        raise InputError("service_sql.unreadable", error=tree["error_message"])
    if tree["error"] or len(tree["statements"]) != 1:
        raise InputError("service_sql.only_select")
    for node in nodes:
        kind, name = node.get("type"), str(node.get("table_name", "")).lower()
        if kind == "TABLE_FUNCTION":
            name = node["function"].get("function_name", "").lower()
            allowed = name in _TABLE_FUNCTIONS
        elif kind == "BASE_TABLE":
            allowed = name not in closed_views and not set(name) & set("./\\")
        elif kind == "SHOW_REF":
            allowed = bool(node["query"]) or name == '"tables"'
        else:
            name = str(node.get("function_name", "")).lower()
            allowed = name not in _CLOSED_FUNCTIONS
        if not allowed:
            raise InputError("service_sql.not_allowed", name=name)


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from _nodes(branch)


def answer(path: Path, sql: str, most_rows: int, most_bytes: int) -> bytes:
    """Return the columns and the first rows, as JSON."""
    vet(sql)
    try:
        with _held(path).cursor() as cursor:
            cursor.execute(sql)
            columns = [column[0] for column in cursor.description]
            rows = cursor.fetchmany(most_rows + 1)
        plain = [[float(v) if type(v) is Decimal else v for v in row] for row in rows[:most_rows]]
        found = {"columns": columns, "rows": plain, "truncated": len(rows) > most_rows}
        text = to_json(found, bytes_mode="hex", inf_nan_mode="null", fallback=str)
    except duckdb.OutOfMemoryException as error:
        raise InputError("service_sql.past_memory") from error
    except (duckdb.Error, ValueError, OverflowError, TypeError) as error:
        if isinstance(error, duckdb.FatalException | duckdb.InternalException):
            _held.cache_clear()  # such a database answers nothing more
        raise InputError("service_sql.failed", error=error) from error
    if len(text) > most_bytes:
        raise InputError("service_sql.answer_too_large", most_mib=most_bytes / MIB)
    return text
