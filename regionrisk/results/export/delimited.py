"""Export a CSV file per table."""

import csv
from pathlib import Path

import pyarrow as pa

from regionrisk.names import inert
from regionrisk.results.export.tables import flattened, read_tables, rows_of
from regionrisk.results.store import ResultsFile


def write(results: ResultsFile, folder: Path) -> None:
    for name, table in read_tables(results, geometry=False):
        # Without the byte-order mark Excel misreads Turkish letters.
        write_csv(folder / f"{name}.csv", table, encoding="utf-8-sig")


def write_csv(path: Path, table: pa.Table, *, encoding: str) -> None:
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(inert, table.column_names))
        writer.writerows(map(inert, row) for row in rows_of(flattened(table)))
