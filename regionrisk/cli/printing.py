"""Print an answer: as text for people, or as CSV or JSON for programs."""

import csv
import json
import math
import os
import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from regionrisk.answer import Answer, Listing, bullets, lines_of
from regionrisk.names import inert
from regionrisk.words import Note, language


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[
    Format, Option("--format", case_sensitive=False, help="How to print the rows.")
]


def show(answer: Answer, style: Format = Format.TABLE, *, name_files: bool = False) -> None:
    """CSV and JSON keep every row and digit, and leave all prose to standard error."""
    say = language()
    if style is Format.TABLE:
        if text := answer.text():
            print(text)
    else:
        _print_whole(answer.listing, style)
        for line in (*lines_of(answer.lead, say), *bullets(answer.notes, say)):
            print(line, file=sys.stderr)
    if name_files and answer.files:
        print(Note("command.wrote", files=answer.files), file=sys.stderr)


def program() -> str:
    """Return what starts regionrisk here, where its environment may not be activated."""
    if shutil.which("regionrisk"):
        return "regionrisk"
    installed = shutil.which("regionrisk", path=Path(sys.executable).parent)
    if installed is None:
        return f"{quoted(Path(sys.executable))} -m regionrisk"
    path = Path(installed)
    return quoted(path.relative_to(Path.cwd()) if Path.cwd() in path.parents[1:] else path)


def quoted(path: Path) -> str:
    if re.fullmatch(rf"[\w.:/{re.escape(os.sep)}-]+", str(path)):
        return str(path)
    return f'"{path}"' if os.name == "nt" else shlex.quote(str(path))


def _print_whole(listing: Listing, style: Format) -> None:
    columns = list(map(str, listing.columns))
    rows = (list(map(_plain, row)) for row in listing.worded())
    if style is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(inert, columns))
        writer.writerows(map(inert, row) for row in rows)
    else:
        keys = _distinct(columns)
        records = [dict(zip(keys, row, strict=True)) for row in rows]
        print(json.dumps(records, ensure_ascii=False, indent=1, default=str))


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
