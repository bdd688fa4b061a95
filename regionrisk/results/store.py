"""Open a results file and query it."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Self, TypeAlias

import duckdb
import pyarrow as pa

from regionrisk.errors import InputError
from regionrisk.results.schema import FILE_NAME, FORMAT_VERSION
from regionrisk.results.sql import OFFLINE, identifier, literal
from regionrisk.words import Text, suggest
from regionrisk.words.version1 import revived


class ResultsFile:
    """A results file, read-only. It is open only during a call, or inside a `with` block."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._held: list[duckdb.DuckDBPyConnection] = []
        # These are kept only while the file is open.
        self._names: list[str] = []
        self._texts: dict[str, dict[str, Any]] | None = None

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> pa.Table:
        """Return the result of a query, with `?` standing for each of the parameters."""
        with nullcontext(self._held[0]) if self._held else self._connect() as database:
            try:
                if len(database.extract_statements(sql)) == 0:
                    raise InputError("results.empty_query")
                rows = database.sql(sql, params=list(parameters) or None)
                return pa.table({}) if rows is None else rows.to_arrow_table()
            except duckdb.Error as error:
                raise InputError("results.query_failed", path=self.path, error=error) from error

    def table(self, name: str) -> pa.Table:
        """Return a whole table, such as `buildings` or `areas`."""
        with self._for_one_call() as file:
            if name in (names := file.table_names()):
                return file.query(f"SELECT * FROM {identifier(name)}")
        raise InputError("results.no_table", path=self.path, name=name, hint=suggest(name, names))

    @property
    def kind(self) -> str:
        """The kind of run: scenario, annual, or the calculation mode of an OpenQuake job."""
        return self.query("SELECT kind FROM run")[0][0].as_py()

    def notes(self) -> list[tuple[str, Text]]:
        """Return the run's warnings and assumptions, each after its topic."""
        rows = self.query("FROM notes ORDER BY position").to_pylist()
        return [(row["topic"], _revived(row["note"], row)) for row in rows]

    def text(self, stored: str | None) -> Text | None:
        """Return the note behind a text that a table holds. A user's own text stays as it is."""
        if not stored:
            return None
        with self._for_one_call() as file:
            if file._texts is None:
                rows = file.query("FROM texts").to_pylist() if "texts" in file.table_names() else []
                file._texts = {row["text"]: row for row in rows}
            return _revived(stored, file._texts.get(stored, {}))

    def table_names(self) -> list[str]:
        """Return the names of the tables. An earlier release wrote fewer."""
        with self._for_one_call() as file:
            file._names = file._names or file.query("SHOW TABLES")["name"].to_pylist()
            return list(file._names)

    def __enter__(self) -> Self:
        self._held.append(self._held[0] if self._held else self._connect())
        return self

    def __exit__(self, *_: object) -> None:
        database = self._held.pop()
        if not self._held:
            self._names, self._texts = [], None
            database.close()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.path)!r})"

    def _for_one_call(self) -> "ResultsFile":
        """Unless it is held open, each call opens its own, so that threads can share this one."""
        return self if self._held else ResultsFile(self.path)

    def _connect(self) -> duckdb.DuckDBPyConnection:
        # Attached to a private database: DuckDB would otherwise share one instance per path,
        # and go on showing a file that a rerun has replaced.
        database = duckdb.connect(config=OFFLINE)
        try:
            database.execute(
                f"ATTACH {literal(str(self.path))} AS results (READ_ONLY, TYPE duckdb)"
            )
            database.execute("USE results")
        except duckdb.Error as error:
            database.close()
            raise InputError("results.unopenable", path=self.path, error=error) from error
        return database


def _revived(english: str, row: dict[str, Any]) -> Text:
    return revived(english, row.get("key"), row.get("values", "{}"))


Opened: TypeAlias = ResultsFile | str | os.PathLike[str]  # or else its folder


def open_results(location: Opened) -> ResultsFile:
    """Open a run's folder, or its results.duckdb."""
    if isinstance(location, ResultsFile):
        return location
    path = Path(location).absolute()
    if path.is_dir():
        path /= FILE_NAME
    if not path.is_file():
        raise InputError("results.none_here", path=path)
    with ResultsFile(path) as results:
        columns = results.query("SELECT column_name FROM duckdb_columns() WHERE table_name = 'run'")
        if "format_version" not in columns[0].to_pylist():
            raise InputError("results.not_ours", path=path)
        version = results.query("SELECT max(format_version) FROM run")[0][0].as_py() or 0
    if version > FORMAT_VERSION:
        raise InputError("results.newer", path=path, version=version, newest=FORMAT_VERSION)
    return results
