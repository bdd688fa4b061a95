"""batch.duckdb: every analysis ever run for a study, stored as soon as it ends."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import duckdb
import pyarrow as pa

from regionrisk.errors import InputError
from regionrisk.structures.batch.analysis import Done, Status

FORMAT_VERSION = 1
FILE_NAME = "batch.duckdb"

_SCHEMA = f"""
    BEGIN;
    CREATE TABLE batch AS SELECT {FORMAT_VERSION} AS format_version;
    CREATE TABLE outcomes (
        key VARCHAR, status VARCHAR, seconds DOUBLE, time_limit_s DOUBLE, message VARCHAR,
        result VARCHAR, opensees VARCHAR
    );
    CREATE TABLE planned (key VARCHAR, kind VARCHAR, labels VARCHAR);
    CREATE VIEW analyses AS
        SELECT kind, labels, status, seconds, message, result, opensees, key
        FROM planned JOIN outcomes USING (key);
    COMMIT;
"""


class Store:
    def __init__(self, path: Path, opensees_version: str) -> None:
        self._opensees_version = opensees_version
        try:
            self._database = duckdb.connect(
                str(path),
                config={
                    "autoinstall_known_extensions": False,
                    "storage_compatibility_version": "v1.0.0",
                },
            )
            if not self._database.sql("SHOW TABLES").fetchall():
                self._database.execute(_SCHEMA)
            ((version,),) = self._database.sql("SELECT format_version FROM batch").fetchall()
        except duckdb.Error as error:
            raise InputError("batch.unreadable_store", path=path, error=error) from error
        if version > FORMAT_VERSION:
            self._database.close()
            raise InputError("batch.newer_store", path=path)

    def reusable(self, time_limit_s: float) -> dict[str, Done]:
        """Return what need not run again: not a crash, nor a time-out under a shorter limit."""
        self._database.execute(
            "DELETE FROM outcomes WHERE status = 'crashed' "
            "OR (status = 'timed_out' AND time_limit_s < ?)",
            [time_limit_s],
        )
        rows = self._database.sql("SELECT key, status, result, seconds, message FROM outcomes")
        return {
            key: Done(Status(status), json.loads(result), seconds, message)
            for key, status, result, seconds, message in rows.fetchall()
        }

    def add(self, finished: Mapping[str, Done], time_limit_s: float) -> None:
        rows = [
            {
                "key": key,
                "status": str(done.status),
                "seconds": done.seconds,
                "time_limit_s": time_limit_s,
                "message": done.message,
                "result": json.dumps(done.result),
                "opensees": self._opensees_version,
            }
            for key, done in finished.items()
        ]
        if rows:
            self._database.from_arrow(pa.Table.from_pylist(rows)).insert_into("outcomes")

    def replace(self, name: str, table: pa.Table) -> None:
        """Store a table that describes the study as it now stands."""
        self._database.register("fresh", table)
        self._database.execute(f'CREATE OR REPLACE TABLE "{name}" AS FROM fresh')
        self._database.unregister("fresh")

    def drop_descriptions(self) -> None:
        """Drop the tables of an earlier version of the study."""
        for (name,) in self._database.sql("SELECT table_name FROM duckdb_tables()").fetchall():
            if name not in {"batch", "outcomes", "planned"}:
                self._database.execute(f'DROP TABLE "{name}"')

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self._database.close()
