"""What a booklet is made of. Every text is plain: each form escapes it in its own way."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from regionrisk.report.formatting import Card
from regionrisk.words import Language


@dataclass(frozen=True)
class Text:
    text: str
    tone: Literal["body", "heading", "note", "notice"] = "body"


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[str]
    tone: Literal["body", "note"] = "body"


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Table:
    """The first `text_columns` hold words and may wrap; the others hold figures."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: int = 1
    ends_in_total: bool = False


@dataclass(frozen=True)
class Picture:
    title: str
    png: bytes
    height_mm: float  # at the full width of the text
    note: str = ""

    @property
    def data_url(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.png).decode()}"


Block = Text | Bullets | Cards | Table | Picture


@dataclass(frozen=True)
class Chapter:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Booklet:
    say: Language
    kicker: str
    title: str
    lines: Sequence[str]
    footer: str
    summary: Sequence[Block]  # one page
    chapters: Sequence[Chapter]


def table_of(
    title: str,
    columns: Sequence[tuple[str, Sequence[str]]],
    note: str = "",
    *,
    text_columns: int = 1,
    ends_in_total: bool = False,
) -> Table:
    """Lay out columns, each a heading and its cells. One with nothing in it is left out."""
    kept = [k for k, (_, cells) in enumerate(columns) if any(cells)]
    rows = list(zip(*(columns[k][1] for k in kept), strict=True))
    texts = sum(k < text_columns for k in kept)
    return Table(title, [columns[k][0] for k in kept], rows, note, texts, ends_in_total)
