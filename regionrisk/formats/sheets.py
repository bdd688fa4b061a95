"""Read an Excel or OpenDocument workbook: one sheet's values, the sheets' names, percent cells.

Ask for names and percent cells only once `read_table` has checked the file against the limits.
"""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring, iterparse
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.archives import WORKBOOK_STARTS, ZIP_START, opened_zip
from regionrisk.formats.layout import (
    SAMPLE_ROWS,
    choose,
    distinct_headings,
    header_index,
    is_figure,
)
from regionrisk.formats.table import Table
from regionrisk.formats.text import read_start
from regionrisk.words import Note

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,7})(\d{1,10})"[^<>/]*>')
_UNCALCULATED = re.compile(rb"(?:</f>|<f\b[^<>]*/>)(?:<v ?/>|<v></v>)?</c>")
_CHUNK_BYTES = 2**24
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # a sign in these does not scale the number


def read_sheet(path: Path, sheet: str | None = None) -> Table:
    doubts = _inspect_parts(path) if read_start(path, 4) == ZIP_START else ()
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            chosen = _choose_sheet(path, book, sheet)
            grid = chosen.to_python(skip_empty_area=False)
            _fill_merged_labels(grid, chosen.merged_cell_ranges or [])
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is not an Exception
        raise InputError("table_file.damaged_workbook", path=path, error=error) from error
    rows = {n: cells for n, cells in enumerate(grid, 1) if any(str(c).strip() for c in cells)}
    if not rows:
        raise InputError("table_file.empty_sheet", path=path, sheet=chosen.name)
    numbers, body = list(rows), list(rows.values())
    first = header_index([[str(cell) for cell in cells] for cells in body[:SAMPLE_ROWS]])
    headings = distinct_headings([_heading(cell) for cell in body[first]])
    frame = pd.DataFrame(body[first + 1 :], numbers[first + 1 :], headings, dtype=object)
    frame = frame.loc[:, [bool(heading) for heading in headings]]
    how = Note("read_as.sheet", sheet=chosen.name, row=numbers[first])
    return Table(path, frame, Note("file_notes.row"), understood=(how,), doubts=doubts)


def _heading(cell: object) -> object:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _choose_sheet(path: Path, book: CalamineWorkbook, wanted: str | None) -> CalamineSheet:
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    shown = _visible_sheets(book)
    if wanted is None and len(shown) > 1:
        sizes = {name: book.get_sheet_by_name(name) for name in shown}
        shown = [n for n, each in sizes.items() if min(each.height, each.width) > 1] or shown[:1]
    chosen = book.get_sheet_by_name(choose(path, "sheet", wanted, names, shown))
    last_row, last_column = chosen.end or (0, 0)
    limits.require_within(path, last_column + 1, limits.MOST_COLUMNS, Note("limited.columns"))
    cells = (last_row + 1) * (last_column + 1)
    limits.require_within(path, cells, limits.MOST_SHEET_CELLS, Note("limited.cells"))
    return chosen


def _fill_merged_labels(grid: list[list[Any]], ranges: list[Any]) -> None:
    """A label merged down a column holds for each row. A figure would be counted again."""
    for (top, left), (bottom, right) in ranges:
        if left == right and top < len(grid) and left < len(grid[top]):
            label = grid[top][left]
            if isinstance(label, str) and not is_figure(label):
                for cells in grid[top : bottom + 1]:
                    cells[left] = label


def _inspect_parts(path: Path) -> tuple[Note, ...]:
    """Refuse a sheet with one far cell before the library lays out the rectangle up to it."""
    with opened_zip(path) as archive:
        count = sum(_inspect_part(path, archive, member) for member in archive.infolist())
    return (Note("file_notes.uncalculated", count=count),) if count else ()


def _inspect_part(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    rows = columns = uncalculated = 0
    with archive.open(member) as part:
        tail = b""
        while chunk := part.read(_CHUNK_BYTES):
            if cells := _FILLED_CELL.findall(tail + chunk):
                letters, numbers = map(set, zip(*cells, strict=True))
                rows = max(rows, *map(int, numbers))
                columns = max(columns, *map(_column_number, letters))
                limits.require_within(
                    path, rows * columns, limits.MOST_SHEET_CELLS, Note("limited.cells")
                )
            if b"<f" in chunk:
                uncalculated += len(_UNCALCULATED.findall(chunk))
            tail = chunk[-200:]
    return uncalculated


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def sheet_names(path: Path) -> list[str]:
    """Return the visible worksheets, or none if the file is not a workbook."""
    if not read_start(path, 4).startswith(WORKBOOK_STARTS):
        return []
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        return _visible_sheets(book)


def _visible_sheets(book: CalamineWorkbook) -> list[str]:
    return [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]


def percent_rows(path: Path, sheet: str, heading: str) -> set[int]:
    """Return the rows, from 1, in which the column under a heading shows 0.005 as 0.5%.

    Formats are read from .xlsx and .ods. Any other file, or one that is laid out oddly, has none.
    """
    if read_start(path, 4) != ZIP_START:
        return set()
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        grid = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    column = next(
        (i for row in grid for i, cell in enumerate(row) if str(cell).split() == heading.split()),
        -1,
    )
    try:
        with zipfile.ZipFile(path) as archive:
            rows = _ods_rows if "content.xml" in archive.namelist() else _xlsx_rows
            return set(rows(archive, sheet, column)) if column >= 0 else set()
    except (KeyError, ValueError, ParseError, DefusedXmlException, zipfile.BadZipFile):
        return set()


def _xlsx_rows(archive: zipfile.ZipFile, sheet: str, column: int) -> Iterator[int]:
    from xlsxwriter.utility import xl_col_to_name

    styles = fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT_FORMATS | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in _LITERALS.sub("", each.get("formatCode", ""))
    }
    listed = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    percent_styles = {str(index) for index, each in listed if each.get("numFmtId") in formats}
    if not percent_styles:
        return
    letters = xl_col_to_name(column)
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    link = {each.get("name"): _attributes(each)["id"] for each in sheets}[sheet]
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {each.get("Id"): each.get("Target", "") for each in links}[link]
    with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as part:
        for _, row in iterparse(part):
            if _local(row.tag) == "row":
                for cell in row:
                    address = re.fullmatch(rf"{letters}(\d+)", cell.get("r", ""))
                    is_number = cell.get("t", "n") == "n"
                    if address and is_number and cell.get("s", "0") in percent_styles:
                        yield int(address[1])
                row.clear()


def _ods_rows(archive: zipfile.ZipFile, sheet: str, column: int) -> Iterator[int]:
    name, rows_before = None, 0
    with archive.open("content.xml") as part:
        for event, element in iterparse(part, ("start", "end")):
            if (event, _local(element.tag)) == ("start", "table"):
                name, rows_before = _attributes(element).get("name"), 0
            elif (event, _local(element.tag)) == ("end", "table-row"):
                repeats = int(_attributes(element).get("number-rows-repeated", 1))
                if name == sheet and _ods_value_type(element, column) == "percentage":
                    yield from range(rows_before + 1, rows_before + repeats + 1)
                rows_before += repeats
                element.clear()


def _ods_value_type(row: Element, column: int) -> str | None:
    for cell in map(_attributes, row):
        column -= int(cell.get("number-columns-repeated", 1))
        if column < 0:
            return cell.get("value-type")
    return None


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _local(name: str) -> str:
    return name.rpartition("}")[2]
