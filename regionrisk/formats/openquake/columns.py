"""Read a CSV file into Arrow columns, with no work per row unless something is wrong."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.errors import InputError
from regionrisk.formats.openquake.terms import COORDINATE_DECIMALS
from regionrisk.formats.text import read_text, require_file
from regionrisk.words import Note, some

_PREAMBLE = re.compile(rb'(?:[ \t]*(?:(?:"?#|"?sep=)[^\r\n]*)?(?:\r\n|\r|\n))*')
_LINE = re.compile(rb"[^\r\n]*")
_NUMBER = re.compile(r"[-+]?\.?\d[\d.eE+-]*")
_BLOCK_BYTES = 1 << 22
_HASHED_BYTES = 48


@dataclass(frozen=True, eq=False)
class Columns:
    """A file's cells as trimmed text, by heading."""

    path: Path
    separator: str
    cells: dict[str, pa.ChunkedArray]
    headed: bool

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def __len__(self) -> int:
        return len(next(iter(self.cells.values())))

    def first_of(self, *names: str) -> str | None:
        return next((name for name in names if name in self.cells), None)

    def error(self, row: int, name: str, cause: Note) -> InputError:
        records = _records(self.path, self.separator)
        line, _ = next(islice(records, row + self.headed, None), (row + 1 + self.headed, []))
        return InputError("openquake_csv.at", path=self.path, line=line, column=name, cause=cause)

    def refuse(self, name: str, wrong: Flags, complaint: Note) -> None:
        """Raise for the first wrong row, quoting its cell."""
        if wrong.any():
            raise self._cell_error(int(wrong.argmax()), name, complaint)

    def _cell_error(self, row: int, name: str, complaint: Note) -> InputError:
        cell = self.cells[name][row].as_py()[:60]
        return self.error(row, name, Note("openquake_csv.cell", cell=cell, complaint=complaint))

    def text(self, name: str, *, blanks: bool = False) -> pa.ChunkedArray:
        if name not in self.cells:
            raise InputError(
                "openquake_csv.no_column",
                path=self.path,
                column=name,
                headings=some(self.cells, most=20),
            )
        cells = self.cells[name]
        if not blanks and pc.min(pc.binary_length(cells)).as_py() == 0:
            self.refuse(
                name, pc.binary_length(cells).to_numpy() == 0, Note("openquake_csv.empty_cell")
            )
        return cells

    def numbers(self, name: str, least: float = 0.0, most: float = np.inf) -> Floats:
        """Return a column of finite numbers within the bounds."""
        cells = self.text(name, blanks=True)
        try:
            values: Floats = cells.cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid as error:
            complaint = Note("openquake_csv.not_a_number")
            raise self._cell_error(_first_unreadable(cells), name, complaint) from error
        self.refuse(name, ~np.isfinite(values), Note("openquake_csv.not_finite"))
        if most == np.inf:
            complaint = Note("openquake_csv.too_small", least=least)
        else:
            complaint = Note("openquake_csv.out_of_range", least=least, most=most)
        self.refuse(name, (values < least) | (values > most), complaint)
        return values

    def places(self, lon: str = "lon", lat: str = "lat") -> tuple[Floats, Floats]:
        """Return longitudes and latitudes, rounded as OpenQuake rounds them."""
        return (
            self.numbers(lon, -180, 180).round(COORDINATE_DECIMALS),
            self.numbers(lat, -90, 90).round(COORDINATE_DECIMALS),
        )


def read_columns(path: Path, *, unheaded: tuple[str, ...] = ()) -> Columns:
    """Read a table. `unheaded` names the columns of a file that may start with numbers."""
    data = _utf8(path)
    start = _span(_PREAMBLE, data, 0)
    end = _span(_LINE, data, start)
    first_line = data[start:end].decode()
    separator = max(",;\t", key=first_line.count)
    try:
        names = [cell.strip() for cell in next(_reader(first_line, separator), [])]
    except csv.Error as error:
        raise InputError("openquake_csv.unreadable_headings", path=path, error=error) from error
    headed = not (unheaded and names and _NUMBER.fullmatch(names[0]))
    if not headed:
        if len(names) > len(unheaded):
            raise InputError("openquake_csv.no_headings", path=path, count=len(names))
        names = list(unheaded[: len(names)])
    repeated = sorted({name for name in names if name and names.count(name) > 1})
    if repeated:
        raise InputError("openquake_csv.repeated_headings", path=path, headings=some(repeated))
    table = _parsed(path, data, end if headed else start, separator, len(names))
    padded = b" " in data or (separator != "\t" and b"\t" in data)
    cells = {
        name: pc.ascii_trim_whitespace(column) if padded else column
        for name, column in zip(names, table.columns, strict=True)
        if name
    }
    if not cells:
        raise InputError("openquake_csv.blank_headings", path=path)
    return Columns(path, separator, cells, headed)


def _span(pattern: re.Pattern[bytes], data: bytes, start: int) -> int:
    match = pattern.match(data, start)
    return match.end() if match else start


def _utf8(path: Path) -> bytes:
    with suppress(OSError):  # read_text words this error
        data = require_file(path).read_bytes()
        if data.isascii() and b"\0" not in data:
            return data
    return read_text(path).encode()


def _parsed(path: Path, data: bytes, start: int, separator: str, width: int) -> pa.Table:
    empty = InputError("openquake_csv.no_rows", path=path)
    if not width or not re.compile(rb"\S").search(data, start):
        raise empty
    quoted = b'"' in data
    if quoted and b' "' in data:  # Arrow sees a quote only at the very start of a cell
        mark = separator.encode()
        data, start = re.sub(mark + b' +"', mark + b'"', data[start:]), 0
    if quoted and data.count(b'"', start) % 2:
        _explain(path, separator, width)  # an unclosed quote would swallow the rows after it
    names = [str(column) for column in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start)),
            arrow_csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=quoted),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid as error:
        tidied = re.sub(rb"(?m)^[ \t]+\r?$", b"", data[start:])
        if len(tidied) < len(data) - start:
            return _parsed(path, tidied, 0, separator, width)
        _explain(path, separator, width)
        raise InputError("openquake_csv.unreadable", path=path, error=str(error)[:200]) from error
    if not table.num_rows:
        raise empty
    return table


def _explain(path: Path, separator: str, width: int) -> None:
    """Raise for the first malformed row, if there is one."""
    for line, cells in _records(path, separator):
        if len(cells) != width:
            raise InputError(
                "openquake_csv.ragged_row", path=path, line=line, cells=len(cells), headings=width
            )


def _reader(text: str, separator: str, *, strict: bool = False) -> Any:
    source = io.StringIO(text, newline="")
    return csv.reader(source, delimiter=separator, skipinitialspace=True, strict=strict)


def _records(path: Path, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield line numbers and cells from the headings on. Slow: for error messages only."""
    data = _utf8(path)
    start = _span(_PREAMBLE, data, 0)
    line = skipped = len(data[:start].splitlines())
    reader = _reader(data[start:].decode(), separator, strict=True)
    try:
        for cells in reader:
            if len(cells) > 1 or "".join(cells).strip():
                yield line + 1, cells
            line = skipped + reader.line_num
    except csv.Error as error:
        raise InputError(
            "openquake_csv.open_quote", path=path, line=line + 1, error=error
        ) from error


def _first_unreadable(cells: pa.ChunkedArray) -> int:
    low, high = 0, len(cells)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            cells[low:middle].cast(pa.float64())
            low = middle
        except pa.ArrowInvalid:
            high = middle
    return low


def first_repeat(cells: pa.Array) -> int | None:
    """Return the first row whose text is that of an earlier row."""
    prints = np.sort(_fingerprints(cells))
    if np.all(prints[1:] != prints[:-1]):
        return None
    distinct = pc.unique(cells)
    if len(distinct) == len(cells):
        return None
    order = pc.index_in(cells, value_set=distinct).to_numpy()
    return int(np.argmax(order != np.arange(len(cells))))


def _fingerprints(cells: pa.Array) -> Ints:
    """Hash the first bytes of each text. Sorting these is much quicker than Arrow's `unique`."""
    _, offsets, data = cells.buffers()
    ends = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    starts, lengths = ends[:-1], np.diff(ends)
    padded = data.to_pybytes() + bytes(_HASHED_BYTES + 8)
    words = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
    masks = np.array([256**count - 1 for count in range(9)], np.uint64)
    prints = np.zeros(len(cells), np.uint64)
    for skip in range(0, min(lengths.max(), _HASHED_BYTES), 8):
        prints *= np.uint64(0x9E3779B97F4A7C15)
        prints ^= prints >> np.uint64(32)
        prints += words[starts + skip] & masks.take(lengths - skip, mode="clip")
    return prints
