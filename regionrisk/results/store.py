"""Open a results file and query it."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Self

import duckdb
import pyarrow as pa

from regionrisk.errors import InputError
from regionrisk.results.schema import FILE_NAME, FORMAT_VERSION
from regionrisk.results.sql import OFFLINE, identifier, literal
from regionrisk.words import suggest


class Results:
    """A finished run, read-only.

    The file is open only during a call, so other programs can use it and a rerun can replace it.
    Inside a `with` block it stays open, which makes many small queries quicker.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._held: list[duckdb.DuckDBPyConnection] = []

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> pa.Table:
        """Return the result of a query, with `?` standing for each of the parameters."""
        with nullcontext(self._held[0]) if self._held else self._connect() as database:
            try:
                if len(database.extract_statements(sql)) == 0:
                    raise InputError("The query is empty. Try: SELECT * FROM areas")
                rows = database.sql(sql, params=list(parameters) or None)
                return pa.table({}) if rows is None else rows.to_arrow_table()
            except duckdb.Error as error:
                raise InputError(
                    f"{self.path}: the query failed. {error}\n"
                    "SHOW TABLES lists the tables, and DESCRIBE buildings one table's columns."
                ) from error

    def table(self, name: str) -> pa.Table:
        """Return a whole table, such as `buildings` or `areas`."""
        names = self.query("SHOW TABLES")["name"].to_pylist()
        if name not in names:
            raise InputError(f'{self.path}: there is no table "{name}". {suggest(name, names)}')
        return self.query(f"SELECT * FROM {identifier(name)}")

    @property
    def kind(self) -> str:
        """The kind of run: scenario, annual, or the calculation mode of an OpenQuake job."""
        return self.query("SELECT kind FROM run")[0][0].as_py()

    def summary(self) -> str:
        """Return the text that a run ends with."""
        from regionrisk.results.summary import summarise

        with self:
            if self.kind == "classical":
                from regionrisk.results.hazard_summary import summarise_hazard

                return summarise_hazard(self)
            return summarise(self)

    def __enter__(self) -> Self:
        self._held.append(self._held[0] if self._held else self._connect())
        return self

    def __exit__(self, *_: object) -> None:
        database = self._held.pop()
        if not self._held:
            database.close()

    def __repr__(self) -> str:
        return f"Results({str(self.path)!r})"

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
            raise InputError(
                f"{self.path}: it cannot be opened ({error}). If another program holds it for "
                "writing, close that; if it is damaged, run the scenario again."
            ) from error
        return database


def open_results(location: str | os.PathLike[str]) -> Results:
    """Open a run's folder, or its results.duckdb."""
    path = Path(location).absolute()
    if path.is_dir():
        path /= FILE_NAME
    if not path.is_file():
        raise InputError(f"{path}: there are no results here. Name the --out folder of a run.")
    results = Results(path)
    columns = results.query("SELECT column_name FROM duckdb_columns() WHERE table_name = 'run'")
    if "format_version" not in columns[0].to_pylist():
        raise InputError(f"{path}: regionrisk did not write this. Name a run's --out folder.")
    version = results.query("SELECT max(format_version) FROM run")[0][0].as_py() or 0
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: its format ({version}) is newer than this regionrisk reads "
            f"({FORMAT_VERSION}). Upgrade regionrisk."
        )
    return results
