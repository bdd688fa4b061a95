"""What every task returns: rows for programs, notes, and a short text for people."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from regionrisk.errors import checked_language
from regionrisk.names import printable
from regionrisk.words import Language, Note, Text

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

Row = dict[str, Any]  # by column

WIDTH = 100  # of the text, in characters
HEAD = 40  # rows of a long list that people are shown


class _ArrowRows:
    """A table's rows, made as they are needed."""

    def __init__(self, table: "pa.Table") -> None:
        self._table = table

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[Sequence[Any]]:
        for batch in self._table.to_batches(10_000):
            yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)

    def frame(self) -> "pd.DataFrame":
        return self._table.to_pandas()


@dataclass(frozen=True, eq=False)
class Listing:
    """Rows under headings. A cell holds a number, a name, the user's text, a note or None."""

    columns: Sequence[Text]
    rows: Sequence[Sequence[Any]] | _ArrowRows
    # These shape only what people see.
    digits: int | Literal["rounded"] = 7  # significant ones; "rounded" writes 2.35 million
    head: int | None = HEAD
    figures_from: int | None = None  # text in the columns from here on is aligned as figures are
    left_out: int = 0  # rows that were cut off before it was made

    @classmethod
    def of_arrow(cls, table: "pa.Table", **shape: Any) -> Self:
        return cls(table.column_names, _ArrowRows(table), **shape)

    @classmethod
    def of_records(
        cls, records: Sequence[Mapping[str, Any]], columns: Sequence[str] = (), **shape: Any
    ) -> Self:
        """Take every key that any record has, unless `columns` names some."""
        columns = columns or list(dict.fromkeys(key for record in records for key in record))
        return cls(columns, [[record.get(key) for key in columns] for record in records], **shape)

    def __len__(self) -> int:
        return len(self.rows)

    def worded(self, lang: str | None = None) -> Iterator[list[Any]]:
        """Give the rows whole, with their notes as sentences."""
        for row in self.rows:
            yield [cell.text(lang) if isinstance(cell, Note) else cell for cell in row]

    def frame(self, lang: str | None = None) -> "pd.DataFrame":
        import pandas as pd

        if isinstance(self.rows, _ArrowRows):
            return self.rows.frame()
        headings = list(map(checked_language(lang).written, self.columns))
        return pd.DataFrame(list(self.worded(lang)), columns=headings)

    def lines(self, say: Language) -> Iterator[str]:
        """Give the head of the rows, aligned.

        >>> listing = Listing(["name", "loss"], [["a", 1234.5], ["b", None], ["c", 1]], head=2)
        >>> print(*listing.lines(checked_language("tr")), sep="\\n")
        name    loss
        ----  ------
        a     1234,5
        b
        … ve 1 satır daha. Tümü için: --format csv
        """
        rows = list(islice(self.rows, self.head))
        headings = [printable(say.written(column)) for column in self.columns]
        # Thousands are marked in all of a column or in none: 112.396 beside 66948,33 reads as 112.
        grouped = [
            any(isinstance(cell, float | Decimal) and abs(float(cell)) >= 1e5 for cell in column)
            for column in zip(*rows, strict=True)
        ]
        cells = [
            [self._cell(*each, say) for each in zip(row, grouped, strict=True)] for row in rows
        ]
        widths = [max(map(len, column)) for column in zip(headings, *cells, strict=True)]
        first_figure = len(headings) if self.figures_from is None else self.figures_from
        on_right = [
            index >= first_figure or any(_is_figure(row[index]) for row in rows)
            for index in range(len(headings))
        ]
        for line in (headings, ["-" * width for width in widths], *cells):
            yield "  ".join(
                text.rjust(width) if right else text.ljust(width)
                for text, width, right in zip(line, widths, on_right, strict=True)
            ).rstrip()
        if rest := len(self) - len(rows) + self.left_out:
            yield say("list.more_rows", count=rest)

    def _cell(self, value: Any, grouped: bool, say: Language) -> str:
        if isinstance(value, bytes):
            return value.hex()
        if not isinstance(value, float | Decimal):
            return printable(str(value) if isinstance(value, list) else say.written(value))
        if (number := float(value)) - number != 0:  # not finite
            return ""
        if self.digits == "rounded":
            return say.rounded(number)
        if self.digits < 7:
            number = float(f"{number:.{self.digits}g}")
        if abs(number) >= 1e5:
            return say.fixed(number)
        return say.local(f"{number:,.7g}" if grouped else f"{number:.7g}")


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]

    def lines(self, say: Language) -> Iterator[str]:
        return bullets(self.items, say)


def _is_figure(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answer:
    """The result of a task. Printing it gives what the command prints.

    `table` holds every row and digit, `notes` what to bear in mind, and `files` what was written.
    """

    listing: Listing = Listing((), ())
    notes: Sequence[Note] = ()
    files: Sequence[Path] = ()
    lead: Sequence[Note] = ()  # the answer in words, said first
    # What people see in place of `listing`: paragraphs and lists, with "" for an empty line.
    shown: Sequence[Text | Listing | Bullets] | None = None

    @property
    def table(self) -> "pd.DataFrame":
        """The rows that `--format csv` prints."""
        return self.listing.frame()

    def text(self, lang: str | None = None) -> str:
        """Return the answer as people read it, in `en` or `tr`."""
        say = checked_language(lang)
        shown = self.shown
        if shown is None:
            shown = [self.listing] if self.listing.columns else []
        blocks = (lines_of(self.lead, say), lines_of(shown, say), bullets(self.notes, say))
        return "\n\n".join(filter(None, map("\n".join, blocks)))

    def __repr__(self) -> str:
        return self.text() or str(Note("command.wrote", files=self.files))


def lines_of(parts: Iterable[Text | Listing | Bullets], say: Language) -> Iterator[str]:
    """Wrap each paragraph. One that is indented, such as a command to copy, is left whole."""
    for part in parts:
        if isinstance(part, Listing | Bullets):
            yield from part.lines(say)
            continue
        for line in map(printable, say.written(part).split("\n")):
            yield line if line.startswith(" ") else _wrapped(line)


def bullets(notes: Iterable[Text], say: Language) -> Iterator[str]:
    for sentence in dict.fromkeys(map(say.written, notes)):
        yield _wrapped(f"- {printable(sentence)}", "  ")


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
