"""Export one Excel workbook, with a sheet per table."""

import logging
import tempfile
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from regionrisk.results.export.tables import flattened, read_tables, rows_of
from regionrisk.results.store import ResultsFile
from regionrisk.words import Note

log = logging.getLogger(__name__)

ROWS_PER_SHEET = 1_048_575  # below the headings
_LONGEST_TEXT = 32_767
_CUT = " [cut short]"
_LARGEST_EXACT = 10**15 - 1
_OPTIONS = {
    "constant_memory": True,
    "use_zip64": True,
    "nan_inf_to_errors": True,
    "default_date_format": "yyyy-mm-dd hh:mm:ss",
}


def write(results: ResultsFile, folder: Path) -> None:
    with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as spill:
        book = Workbook(folder / "results.xlsx", {**_OPTIONS, "tmpdir": spill})
        for name, table in read_tables(results, geometry=False):
            _write_table(book, name, flattened(table))
        log.info(Note("results.compressing"))
        try:
            book.close()
        except FileCreateError as error:
            raise OSError(str(error)) from error


def _write_table(book: Workbook, name: str, table: pa.Table) -> None:
    bold, rows = book.add_format({"bold": True}), rows_of(table)
    for part, start in enumerate(range(0, max(1, len(table)), ROWS_PER_SHEET), start=1):
        sheet = book.add_worksheet(name if part == 1 else f"{name}_{part}")
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, min(len(table) - start, ROWS_PER_SHEET), table.num_columns - 1)
        sheet.set_row(0, None, bold)
        for column, heading in enumerate(table.column_names):
            sample = [heading, *table[column][:100].to_pylist()]
            widest = max(len(each) if isinstance(each, str) else 12 for each in sample)
            is_time = pa.types.is_timestamp(table[column].type)
            sheet.set_column(column, column, 20 if is_time else min(widest + 3, 80))
            _write_text(sheet, 0, column, heading)
        for row, values in enumerate(islice(rows, ROWS_PER_SHEET), start=1):
            for column, value in enumerate(values):
                if value is not None:
                    write_cell(sheet, row, column, value)


def write_cell(sheet: Worksheet, row: int, column: int, value: Any) -> None:
    if type(value) is float:
        sheet.write_number(row, column, value)
    elif type(value) is str or (type(value) is int and abs(value) > _LARGEST_EXACT):
        _write_text(sheet, row, column, str(value))
    else:
        sheet.write(row, column, value)


def _write_text(sheet: Worksheet, row: int, column: int, text: str) -> None:
    if len(text) > _LONGEST_TEXT:
        log.warning(Note("results.cell_cut", row=row + 1, sheet=sheet.name))
        text = text[: _LONGEST_TEXT - len(_CUT)] + _CUT
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the file as markup; in pieces it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
