"""Print an assessment: its rows, the working behind them, and its caveats."""

import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format
from regionrisk.names import printable

Row = dict[str, Any]
WORST = "worst"  # stands for the direction or storey in a row that combines them
ONE_DIRECTION = "Only one direction was checked. A building's verdict is that of its worst."


def print_records(rows: Sequence[Row], style: Format, columns: Sequence[str] = ()) -> None:
    """People get four digits and no empty columns; programs get everything."""
    columns = columns or list(dict.fromkeys(key for row in rows for key in row))
    if style is not Format.TABLE:
        print_rows(columns, ([row.get(key) for key in columns] for row in rows), style)
        return
    shown = [key for key in columns if any(row.get(key) not in (None, "") for row in rows)]
    print_rows(shown, ([_rounded(row.get(key)) for key in shown] for row in rows), style)


def print_sideways(rows: Sequence[Row], heading: str, keys: Iterable[str]) -> None:
    """Give each row a column, headed by its value of `heading`."""
    lines = ([key, *(_rounded(row[key]) for row in rows)] for key in keys)
    print_rows(["", *(row[heading] or "value" for row in rows)], lines, Format.TABLE)
    print()


def print_notes(notes: Iterable[str], style: Format) -> None:
    stream = sys.stdout if style is Format.TABLE else sys.stderr
    for number, note in enumerate(dict.fromkeys(notes)):
        if style is Format.TABLE and not number:
            print()
        print(textwrap.fill(f"- {printable(note)}", 96, subsequent_indent="  "), file=stream)


def _rounded(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return float(f"{value:.4g}") if isinstance(value, float) else value
