"""Print rows as a table for people, or as CSV or JSON for programs."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from regionrisk.names import inert, printable

if TYPE_CHECKING:
    import pyarrow as pa


from regionrisk.cli.printing import Format


def print_rows(columns: Sequence[str], rows: Iterable[Sequence[Any]], style: Format) -> None:
    """Print to standard output. CSV and JSON keep every digit."""
    plain = ([_plain(value) for value in row] for row in rows)
    if style is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(inert, columns))
        writer.writerows(map(inert, row) for row in plain)
    elif style is Format.JSON:
        keys = _distinct(columns)
        records = [dict(zip(keys, row, strict=True)) for row in plain]
        print(json.dumps(records, ensure_ascii=False, indent=1, default=str))
    else:
        _print_aligned(columns, list(plain))


def print_table(table: "pa.Table", style: Format) -> None:
    rows = (
        row
        for batch in table.to_batches(10_000)
        for row in zip(*(column.to_pylist() for column in batch.columns), strict=True)
    )
    print_rows(table.column_names, rows, style)


def _distinct(columns: Sequence[str]) -> list[str]:
    """Number repeated headings, which would overwrite each other in a JSON object."""
    keys: list[str] = []
    for column in columns:
        key, repeat = column, 1
        while key in keys:
            repeat += 1
            key = f"{column}_{repeat}"
        keys.append(key)
    return keys


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, float) and not math.isfinite(value):
        return None  # JSON has no spelling for these
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:.7g}"
    return "" if value is None else printable(str(value))


def _print_aligned(columns: Sequence[str], rows: list[list[Any]]) -> None:
    headings = [printable(column) for column in columns]
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(headings, *cells, strict=True)]
    numeric = [any(type(row[i]) in (int, float) for row in rows) for i in range(len(columns))]
    for line in (headings, ["-" * width for width in widths], *cells):
        padded = (
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(line, widths, numeric, strict=True)
        )
        print("  ".join(padded).rstrip())
