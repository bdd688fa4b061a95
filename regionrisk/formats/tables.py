"""Read a table from CSV and its kin, or from any other kind of file that holds one."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.archives import WORKBOOK_STARTS
from regionrisk.formats.layout import SAMPLE_ROWS, distinct_headings, header_index, is_figure
from regionrisk.formats.table import Table, decimal_marks
from regionrisk.formats.text import read_start, read_text_and_encoding
from regionrisk.words import Note

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (*TEXT_SUFFIXES, *SHEET_SUFFIXES)
# The comma is last because it is also a decimal mark.
_SEPARATORS = {
    "\t": Note("read_as.tabs"),
    ";": Note("read_as.semicolons"),
    "|": Note("read_as.bars"),
    ",": Note("read_as.commas"),
}
_MARKUP_STARTS = (b"<html", b"<?xml", b"<!", b"<table")
_LINE = re.compile(r"[^\n]*\n")

Row = tuple[int, list[str]]  # the number of its last line, and its cells


def read_table(
    path: Path, *, encoding: str | None = None, sheet: str | None = None, decimal: str | None = None
) -> Table:
    """Read delimited text, a workbook or Parquet, told apart by content rather than by name.

    `encoding` is for text that is not Unicode, and `decimal` for numbers that read two ways.
    """
    start = read_start(path, 512)
    if start.startswith(WORKBOOK_STARTS):
        from regionrisk.formats.sheets import read_sheet

        table = read_sheet(path, sheet)
    elif start.startswith(b"PAR1"):
        from regionrisk.formats.parquet import read_parquet

        table = read_parquet(path).table
    elif start.lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(_MARKUP_STARTS):
        raise InputError("table_file.web_page", path=path)
    else:
        table = _read_delimited(path, encoding)
    return replace(table, stated_mark=decimal)


def _read_delimited(path: Path, encoding: str | None) -> Table:
    """Read text in any common encoding and separator, with or without title rows."""
    text, encoding = read_text_and_encoding(path, encoding)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\n") + "\n"
    limits.require_within(path, text.count("\n") - 1, limits.MOST_ROWS, Note("limited.rows"))
    csv.field_size_limit(limits.MOST_CELL_CHARACTERS)
    declared = re.match(r'"?sep=([\t;|,: ])"?[;,]*\n', text, re.IGNORECASE)  # Excel's own hint
    if declared:
        text = "\n" + text[declared.end() :]
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(text, mark))
    sample = list(islice(_rows(path, text, separator), SAMPLE_ROWS))
    if not sample:
        raise InputError("table_file.empty", path=path)
    widest = max(len(cells) for _, cells in sample)
    limits.require_within(path, widest, limits.MOST_COLUMNS, Note("limited.columns"))
    first = header_index([cells for _, cells in sample])
    line, headings = sample[first][0], distinct_headings(sample[first][1])
    limits.require_cells(path, text.count("\n"), len(headings))
    body = text.split("\n", line)[-1]
    frame = _regular_body(body, separator, len(headings), line)
    if frame is None:
        frame = _ragged_body(path, list(_rows(path, body, separator, line)), len(headings))
    frame = frame.set_axis(headings, axis=1).loc[:, [bool(heading) for heading in headings]]
    mark = _SEPARATORS.get(separator, repr(separator))
    return Table(
        path,
        frame,
        decimal_mark=_decimal_mark(sample[first + 1 :], separator),
        understood=(Note("read_as.delimited", encoding=encoding, separator=mark, line=line),),
    )


def _decimal_mark(sample: list[Row], separator: str) -> str | None:
    marks = decimal_marks(cell.strip() for _, cells in sample for cell in cells)
    if marks == {","}:
        return ","
    # Turkish sheets often hold coordinates pasted with points beside thousands such as 1.250.
    return "." if separator == "," and "," not in marks else None


def _rows(path: Path, text: str, separator: str, lines_before: int = 0) -> Iterator[Row]:
    """Yield the rows that are not blank."""
    if '" ' in text:  # strict parsing would refuse a space after a closing quote
        text = re.sub(rf'" +(?=[{re.escape(separator)}\n])', '"', text)
    lines = (match[0] for match in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = lines_before
    try:
        for cells in reader:
            line = lines_before + reader.line_num
            if "".join(cells).strip():
                yield line, cells
    except csv.Error as error:
        raise InputError("table_file.unsplit", path=path, line=line, error=error) from error


def _fit(text: str, separator: str) -> tuple[int, int]:
    """Count the first rows that the separator splits: those from a header on, and those alike."""
    start = io.StringIO(text[:1_000_000])
    try:
        reader = csv.reader(start, delimiter=separator, skipinitialspace=True)
        rows = [cells for cells in islice(reader, SAMPLE_ROWS) if len(cells) > 1]
    except csv.Error:
        return 0, 0
    if not rows:
        return 0, 0
    ((width, alike),) = Counter(map(len, rows)).most_common(1)
    for index, cells in enumerate(rows):
        if len(cells) >= width - 1 and not any(map(is_figure, cells[:2])):
            return len(rows) - index if width <= len(cells) else alike, alike
    return alike - 1, alike


def _regular_body(body: str, separator: str, width: int, lines_before: int) -> pd.DataFrame | None:
    """Read with Arrow, which is far quicker, if every row is one line of `width` cells."""
    spaced_quote = f'{separator} "' in body or body.startswith(' "') or '\n "' in body
    if spaced_quote or body.count('"') % 2:
        return None
    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values=True
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != body.count("\n"):
        return None
    filled = np.zeros(len(table), bool)
    for column in table.columns:
        if not filled.all():
            filled |= pc.not_equal(pc.utf8_trim_whitespace(column), "").to_numpy()
    frame = table.to_pandas().set_axis(np.arange(len(table)) + lines_before + 1)
    return frame if filled.all() else frame[filled]


def _ragged_body(path: Path, rows: list[Row], width: int) -> pd.DataFrame:
    # Where the last column can be blank, a stray separator pushes only a blank over the edge.
    may_hide = any(len(cells) == width and not cells[-1].strip() for _, cells in rows)
    for line, cells in rows:
        if len(cells) > width and "".join(cells[width - may_hide :]).strip():
            raise InputError(
                "table_file.extra_cells", path=path, line=line, count=len(cells), headings=width
            )
        cells[width:] = [""] * (width - len(cells))
    lines = [line for line, _ in rows]
    return pd.DataFrame([cells for _, cells in rows], lines, range(width), dtype="string")
