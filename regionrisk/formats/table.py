"""A user's table in memory: find its columns, and read them as text or as numbers.

A number may be written with either decimal mark.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regionrisk.arrays import Flags, Floats, Objects
from regionrisk.errors import InputError
from regionrisk.names import name_key
from regionrisk.words import Note, Text, suggest

# These patterns also run in Arrow, which has no look-ahead.
TWO_WAYS = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"
WELL_FORMED = {
    mark: (
        rf"[-+]?(?:(?:[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_WELL_FORMED = {mark: re.compile(pattern) for mark, pattern in WELL_FORMED.items()}
_PLAIN = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")
_SPACED_GROUPS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")

_BLANKS = r"(?i)|-+|[–—?]|#?n/a|na|#?yok|nan|null|none|unknown|b[iİı]l[iİı]nm[iİı]yor"
_TOTAL = (
    r"(?i)(.*[\s(])?(toplam[ıI]?|toplamlar|(sub-?)?totals?)[\s:)]*"
    r"|(genel |ara |grand )?(toplam|total)\s.*|yek[uû]n:?|sum:?"
)
_CERTAIN_TOTAL = r"(?i)((genel |ara )?toplam|grand total|sub-?total) ?:?"
_LIKE_SIZED = 100  # figures within this factor of each other can share a column
_NO_TEXT = pa.scalar(None, pa.large_string())


def _compact(cell: str) -> str:
    """Drop spaces between groups of thousands, and spell signs and full-width digits plainly."""
    return _SPACED_GROUPS.sub("", cell.translate(_PLAIN))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell proves to be in use."""
    proven = set()
    for cell in cells:
        fitting = [mark for mark in ".," if not np.isnan(to_number(cell, mark))]
        if len(fitting) == 1:
            proven.update(fitting)
    return proven


def to_number(cell: str, decimal_mark: str) -> float:
    """Return the number, or NaN where the cell is not one.

    >>> to_number("1.250,50", ","), to_number("1,250.50", "."), to_number("1.25", ",")
    (1250.5, 1250.5, nan)
    """
    if not _WELL_FORMED[decimal_mark].fullmatch(cell):
        return np.nan
    number = float(cell.replace("," if decimal_mark == "." else ".", "").replace(",", "."))
    return number if np.isfinite(number) else np.nan


@dataclass(frozen=True, eq=False)
class Table:
    """The index of `frame` holds each row's number as its user sees it."""

    path: Path
    frame: pd.DataFrame
    row_word: Text = Note("table.line")
    decimal_mark: str | None = None  # where the file as a whole shows it
    stated_mark: str | None = None  # the user's word on numbers that read two ways
    understood: tuple[Note, ...] = ()  # how the file was read
    doubts: tuple[Note, ...] = ()  # what its user should be warned of

    def __len__(self) -> int:
        return len(self.frame)

    def place(self, row: int, column: str) -> Note:
        return Note(
            "table.cell",
            path=self.path,
            unit=self.row_word,
            number=self.frame.index[row],
            column=column,
        )

    def rows(self, kept: Flags) -> "Table":
        return replace(self, frame=self.frame[kept])

    def find(self, names: Iterable[str]) -> str | None:
        """Return the heading that matches the earliest of the names, in any letter case."""
        for name in names:
            found = self._headings_by_key.get(_heading_key(name), [])
            if len(found) > 1:
                raise InputError(
                    "table.repeated_heading", path=self.path, count=len(found), name=name
                )
            if found:
                return found[0]
        return None

    def require(self, name: str, asked_by: Text) -> str:
        if [each.strip() for each in self.frame.columns].count(name) == 1 and name in self.frame:
            return name
        heading = self.find([name])
        if heading is None:
            hint = suggest(name, self.frame.columns)
            raise InputError(
                "table.no_column", path=self.path, name=name, asked_by=asked_by, hint=hint
            )
        return heading

    def text(self, column: str) -> Objects:
        """Return trimmed text, with None for blanks."""
        return self._cells(column).to_numpy(zero_copy_only=False)

    def codes(self, column: str) -> Objects:
        """Return identifiers as text, undoing a spreadsheet's `40837.0` and our own `'=A`."""
        cells = self._cells(column)
        if _matches(cells, r"\d+[.,]00?").any() and not _matches(cells, r"\d+[.,]0*[1-9]\d*").any():
            cells = pc.replace_substring_regex(cells, r"^(\d+)[.,]00?$", r"\1")
        if pc.any(pc.starts_with(cells, "'")).as_py():
            cells = pc.replace_substring_regex(cells, r"^'([-=+@])", r"\1")
        return cells.to_numpy(zero_copy_only=False)

    def blanks(self, column: str) -> Flags:
        """Return which cells are empty or say "not known"."""
        return _matches(self._cells(column).fill_null(""), _BLANKS)

    def totals(self, *, certain: bool = False) -> Flags:
        """Return which rows have a cell such as "Kadıköy toplamı" or "Total".

        With `certain`, only labels that can be no name or remark count.
        """
        found = np.zeros(len(self), bool)
        for column in self.frame:
            if pd.api.types.is_numeric_dtype(self.frame[column]):
                continue
            cells = self._cells(column)
            letters = bytes(cells.buffers()[2] or b"").lower()  # far quicker than cell by cell
            if any(word in letters for word in (b"toplam", b"total", b"yek", b"sum")):
                found |= _matches(cells, _CERTAIN_TOTAL if certain else _TOTAL)
        return found

    def numbers(
        self, column: str, *, thousands: bool = True, usual_least: float = 0
    ) -> tuple[Floats, Flags]:
        """Return the numbers, NaN where there is none, and which cells held something else.

        Without `thousands` the quantity never reaches a thousand, so any mark is decimal.
        A column is not taken on trust to be decimals that are mostly below `usual_least`.
        """
        series = self.frame[column]
        if pd.api.types.is_numeric_dtype(series) and not pd.api.types.is_bool_dtype(series):
            values = series.to_numpy(dtype=float, na_value=np.nan)
            wrong = np.zeros(len(self), bool)
        else:
            # A cell stored as a number has no marks to interpret, and proves none for its column.
            stored = _stored_numbers(series)
            cells = pc.if_else(pa.array(np.isnan(stored)), self._cells(column), _NO_TEXT)
            values, wrong = self._parse(
                column, cells.fill_null(""), usual_least, thousands=thousands
            )
            values = np.where(np.isnan(stored), values, stored)
        return np.where(np.isinf(values), np.nan, values), wrong | np.isinf(values)

    def strict_numbers(self, column: str, *, thousands: bool = True) -> Floats:
        """Return the numbers, NaN for blanks, and refuse any other text.

        With `thousands` it is a quantity in the hundreds or more, such as people or Vs30.
        """
        values, unreadable = self.numbers(column, thousands=thousands, usual_least=100)
        self.refuse(unreadable, column, Note("table.not_a_number"))
        return values

    def joined(self, other: "Table", key: str) -> "Table":
        """Add the other table's columns by a key that both have. Its own columns prevail."""
        ours, theirs = self.require(key, "key"), other.require(key, "key")
        keys = pd.Index(other.codes(theirs), dtype=object)
        repeated = keys.duplicated() & keys.notna()
        other.refuse(repeated, theirs, Note("table.repeated_key"))
        extra = [column for column in other.frame if self.find([column]) is None]
        rows = other.frame[extra].set_axis(keys)[keys.notna()]
        found = rows.reindex(pd.Index(self.codes(ours), dtype=object)).set_axis(self.frame.index)
        frame = pd.concat([self.frame, found], axis=1)
        return replace(self, frame=frame, decimal_mark=self.decimal_mark or other.decimal_mark)

    def refuse(self, wrong: Flags, column: str, complaint: Note) -> None:
        """Raise an error about the first wrong cell, if any. `complaint` follows the cell."""
        if wrong.any():
            row = int(wrong.argmax())
            cell, place = self.text(column)[row], self.place(row, column)
            if cell is None:
                raise InputError("table.wrong_blank", place=place, complaint=complaint)
            raise InputError("table.wrong_cell", place=place, cell=cell[:80], complaint=complaint)

    @cached_property
    def _headings_by_key(self) -> dict[str, list[str]]:
        headings: dict[str, list[str]] = {}
        for heading in self.frame.columns:
            headings.setdefault(_heading_key(heading), []).append(heading)
        return headings

    def _cells(self, column: str) -> pa.Array:
        series = self.frame[column]
        if isinstance(series.dtype, pd.StringDtype) or pd.api.types.is_integer_dtype(series):
            cells = pa.array(series, from_pandas=True).cast(pa.large_string())
        elif series.dtype == object:
            texts = map(_as_text, series.to_numpy(na_value=None, copy=True))
            cells = pa.array(texts, pa.large_string())
        else:
            index, distinct = pd.factorize(series)
            cells = pa.array(map(_as_text, distinct.tolist()), pa.large_string())
            cells = cells.take(pa.array(index, mask=index < 0))
        if isinstance(cells, pa.ChunkedArray):
            cells = cells.combine_chunks()
        cells = pc.utf8_trim(cells, " \t\r\n\u00a0\u202f\u200b\u200e\u200f\ufeff")
        return pc.if_else(pc.equal(cells, ""), _NO_TEXT, cells)

    def _parse(
        self, column: str, cells: pa.Array, usual_least: float, *, thousands: bool
    ) -> tuple[Floats, Flags]:
        index = np.arange(len(cells))
        if len(cells[:2000].unique()) < 1000:  # few distinct cells: read each once
            coded = cells.dictionary_encode()
            cells, index = coded.dictionary, coded.indices.to_numpy()
        dot, comma = (_matches(cells, WELL_FORMED[mark]) for mark in ".,")
        odd, blank = ~dot & ~comma, np.zeros(len(cells), bool)
        if odd.any():
            tidied = pa.array(map(_compact, cells.filter(odd).to_pylist()), pa.large_string())
            cells = pc.replace_with_mask(cells, pa.array(odd), tidied)
            dot[odd], comma[odd] = (_matches(tidied, WELL_FORMED[mark]) for mark in ".,")
            blank[odd] = _matches(tidied, _BLANKS)
        if not thousands:
            comma &= pc.match_substring(cells, ",").to_numpy(zero_copy_only=False)
            dot &= ~comma
        elif (both := dot & comma).any():
            both[both] = _matches(cells.filter(both), TWO_WAYS)
            proven = [m for m, only in ((".", dot & ~comma), (",", comma & ~dot)) if only.any()]
            mark = self._settle(proven, cells, usual_least) if both.any() else "."
            self.refuse(
                both[index] & (mark is None), column, Note("table.two_ways", setting="decimal")
            )
            dot &= ~(both & (mark == ","))
        values = np.full(len(cells), np.nan)
        for fitting, group in ((dot, ","), (comma & ~dot, ".")):
            plain = pc.replace_substring(cells.filter(fitting), group, "")
            values[fitting] = pc.replace_substring(plain, ",", ".").cast(pa.float64()).to_numpy()
        return values[index], (np.isnan(values) & ~blank)[index]

    def _settle(self, proven: list[str], cells: pa.Array, usual_least: float) -> str | None:
        """Return the decimal mark of a column in which some cells read two ways."""
        if len(proven) == 1:
            return proven[0]
        if self.stated_mark or proven or not self.decimal_mark:
            return self.stated_mark
        doubtful = _may_be_thousands(cells, self.decimal_mark, usual_least)
        return None if doubtful else self.decimal_mark


def _may_be_thousands(cells: pa.Array, mark: str, usual_least: float) -> bool:
    """Tell whether cells such as 1.255 make poor decimals, whatever the rest of the file uses."""
    marked = cells.filter(_matches(cells, rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}"))
    if not len(marked):
        return False
    decimals = np.abs(pc.replace_substring(marked, ",", ".").cast(pa.float64()).to_numpy())
    if np.median(decimals) < usual_least:
        return True
    whole = cells.filter(_matches(cells, r"[1-9]\d*")).cast(pa.float64()).to_numpy()
    if not len(whole):
        return False
    # Whatever wrote 850 with no decimals would not have padded 1.25 to 1.250.
    padded = _matches(marked, ".*0").any()
    return bool(padded or 1000 * decimals.min() < _LIKE_SIZED * whole.max())


def _heading_key(heading: str) -> str:
    return name_key(heading).replace("_", "") or heading


def _matches(cells: pa.Array, pattern: str) -> Flags:
    found = pc.match_substring_regex(cells, f"^(?:{pattern})$").fill_null(False)
    return np.array(found.to_numpy(zero_copy_only=False))


def _stored_numbers(series: pd.Series) -> Floats:
    if series.dtype != object:
        return np.full(len(series), np.nan)
    numeric = ("int", "float", "Decimal")
    return np.array(
        [float(str(cell)) if type(cell).__name__ in numeric else np.nan for cell in series], float
    )


def _as_text(value: object) -> str | None:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    # JSON can spell half of a character, which Arrow refuses.
    return None if value is None else str(value).encode(errors="replace").decode()


@dataclass(frozen=True, eq=False)
class Features:
    table: Table
    geometry: Objects | None = None  # None for a plain table
    crs: Any = None  # as declared, in any form that pyproj takes
