"""Lay a booklet out on A4 pages."""

import io
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
import numpy as np
from reportlab import platypus, rl_config
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Paragraph

from regionrisk.names import printable
from regionrisk.report.booklet.canvas import ACCENT, INK, QUIET, RULE, WIDTH_MM
from regionrisk.report.booklet.content import Block, Booklet, Bullets, Cards, Picture, Table, Text

WIDTH = WIDTH_MM * mm
PLAIN, BOLD = "DejaVuSans", "DejaVuSans-Bold"  # the PDF's own fonts lack ı, İ, ş and ğ
PALE = "#f1f5f8"
CELL_POINTS, HEADING_POINTS = 7.4, 6.8
_SIDE, _TOP, _BOTTOM = (A4[0] - WIDTH) / 2, 16 * mm, 19 * mm
_HEIGHT = A4[1] - _TOP - _BOTTOM
_ROWS_KEPT_TOGETHER = 25
_EVERY_CELL = ((0, 0), (-1, -1))
_PADDING = 3.5
_LONGEST_CELL = 400  # letters: a row cannot be taller than a page
_LONGEST_FIGURE = 40
_CARDS_PER_ROW = 3


def _style(points: float, font: str = PLAIN, colour: str = INK, **more: Any) -> ParagraphStyle:
    settings = {"leading": 1.4 * points, "bulletFontName": PLAIN, "bulletFontSize": points} | more
    return ParagraphStyle("", fontName=font, fontSize=points, textColor=colour, **settings)


_STYLES = {
    "kicker": _style(9.5, BOLD, "#dbe8f2"),
    "title": _style(19, BOLD, "#ffffff", leading=23),
    "line": _style(9.5, PLAIN, "#dbe8f2"),
    "chapter": _style(14, BOLD, ACCENT, spaceBefore=18),
    "heading": _style(8.8, BOLD, spaceBefore=11, spaceAfter=4),
    "body": _style(8.4, spaceBefore=5),
    "note": _style(6.8, PLAIN, QUIET, spaceBefore=3),
    "notice": _style(7.6),
    "body bullet": _style(8.2, leftIndent=10, spaceBefore=2.5),
    "note bullet": _style(6.8, PLAIN, QUIET, leftIndent=10, spaceBefore=1.5),
    "card label": _style(7.8, BOLD, ACCENT),
    "card figure": _style(17, BOLD, leading=23),
    "card unit": _style(6.8, PLAIN, QUIET),
    "card range": _style(7.8, spaceBefore=2),
    "cell": _style(CELL_POINTS, leading=9),
    "total": _style(CELL_POINTS, BOLD, leading=9),
    "left heading": _style(HEADING_POINTS, BOLD, ACCENT, leading=8.5),
    "right heading": _style(HEADING_POINTS, BOLD, ACCENT, leading=8.5, alignment=TA_RIGHT),
}


@cache
def _load_fonts() -> None:
    for name in (PLAIN, BOLD):
        path = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"{name}.ttf"
        pdfmetrics.registerFont(TTFont(name, str(path)))


def shortened(text: str, most: int) -> str:
    return printable(text if len(text) <= most else text[: most - 1] + "…")


def paragraph(text: str, style: str, most: int = 20_000) -> Paragraph:
    """reportlab reads markup, which can name files, so every text comes through here."""
    bullet = "•" if style.endswith("bullet") else None
    return Paragraph(escape(shortened(text, most)), _STYLES[style], bulletText=bullet)


class _Bookmark(Flowable):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title

    def draw(self) -> None:
        self.canv.bookmarkHorizontal(self.title, 0, 50)
        self.canv.addOutlineEntry(self.title, self.title)


def write_pdf(booklet: Booklet, path: Path) -> None:
    _load_fonts()
    rl_config.useA85 = 0  # which would make the pictures a quarter larger, and take seconds

    def foot(canvas: Canvas, _: object) -> None:
        canvas.setStrokeColor(RULE)
        canvas.line(_SIDE, 14.5 * mm, _SIDE + WIDTH, 14.5 * mm)
        canvas.setFont(PLAIN, 6.5)
        canvas.setFillColor(QUIET)
        canvas.drawString(_SIDE, 11 * mm, f"{shortened(booklet.title, 60)}  ·  {booklet.footer}")
        canvas.drawRightString(_SIDE + WIDTH, 11 * mm, str(canvas.getPageNumber()))

    first = [_title_band(booklet), *_flowables(booklet.summary, keep=False)]
    story = [platypus.KeepInFrame(WIDTH, _HEIGHT, first, mode="shrink"), platypus.PageBreak()]
    for chapter in booklet.chapters:
        story += [
            platypus.CondPageBreak(125 * mm),
            paragraph(chapter.title, "chapter"),
            _Bookmark(chapter.title),
            platypus.HRFlowable("100%", 1.2, color=ACCENT, spaceBefore=2, spaceAfter=3),
            *_flowables(chapter.blocks, keep=True),
        ]
    frame = platypus.Frame(_SIDE, _BOTTOM, WIDTH, _HEIGHT, 0, 0, 0, 0)
    platypus.BaseDocTemplate(
        str(path),
        pagesize=A4,
        pageTemplates=[platypus.PageTemplate(frames=[frame], onPageEnd=foot)],
        title=shortened(booklet.title, 200),
        subject=booklet.kicker,
        author="",
        creator="regionrisk",
        lang=booklet.say.code,
        initialFontName=PLAIN,
    ).build(story)


def _boxed(content: list[Flowable], colour: str, padding: float, edge: str = "") -> Flowable:
    commands: list[tuple[object, ...]] = [
        ("BACKGROUND", *_EVERY_CELL, colour),
        ("FONT", *_EVERY_CELL, PLAIN),
    ]
    commands += [(f"{s}PADDING", *_EVERY_CELL, padding) for s in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    commands += [("LINEBEFORE", *_EVERY_CELL, 2.5, edge, "butt")] if edge else []
    return platypus.Table([[content]], WIDTH, style=commands, spaceBefore=7 if edge else 0)


def _title_band(booklet: Booklet) -> Flowable:
    gap = platypus.Spacer(0, 5)
    kicker, title = paragraph(booklet.kicker, "kicker"), paragraph(booklet.title, "title", 200)
    lines = [paragraph(line, "line", 300) for line in booklet.lines]
    return _boxed([kicker, gap, title, gap, *lines], ACCENT, 16)


def _flowables(blocks: Sequence[Block], *, keep: bool) -> Iterator[Flowable]:
    """With `keep`, a title stays on the page of its picture or short table."""
    for block in blocks:
        match block:
            case Text(text, "notice"):
                yield _boxed([paragraph(text, "notice", 1500)], "#fff5db", 6, "#d98e04")
            case Text(text, tone):
                if tone == "heading":
                    yield platypus.CondPageBreak(22 * mm)
                yield paragraph(text, tone)
            case Bullets(lines, tone):
                yield platypus.Spacer(0, 0 if keep else 6)
                yield from (paragraph(line, f"{tone} bullet") for line in lines)
            case Cards():
                yield _cards_flowable(block)
            case Picture() | Table():
                parts = [paragraph(block.title, "heading", 300), _body(block)]
                parts += [paragraph(block.note, "note")] if block.note else []
                if isinstance(block, Table) and len(block.rows) > _ROWS_KEPT_TOGETHER:
                    yield from (platypus.CondPageBreak(45 * mm), *parts)
                else:
                    yield from [platypus.KeepTogether(parts)] if keep else parts


def _body(block: Picture | Table) -> Flowable:
    if isinstance(block, Table):
        return _table_flowable(block)
    return platypus.Image(io.BytesIO(block.png), WIDTH, block.height_mm * mm, mask=None)


def _table_flowable(table: Table) -> platypus.Table:
    texts, first = table.text_columns, int(bool(table.headings))
    widths, shrink = _widths(table)
    rows: list[list[Any]] = []
    if table.headings:
        sides = ["left heading"] * texts + ["right heading"] * (len(widths) - texts)
        rows.append([paragraph(*each, 120) for each in zip(table.headings, sides, strict=True)])
    for k, row in enumerate(table.rows, start=1):
        style = "total" if table.ends_in_total and k == len(table.rows) else "cell"
        # Figures are plain strings, which are drawn as they are and far sooner.
        figures = (shortened(cell, _LONGEST_FIGURE) for cell in row[texts:])
        rows.append([*(paragraph(cell, style, _LONGEST_CELL) for cell in row[:texts]), *figures])
    commands: list[tuple[Any, ...]] = [
        ("FONT", *_EVERY_CELL, PLAIN, CELL_POINTS * shrink, 9),
        ("TEXTCOLOR", *_EVERY_CELL, INK),
        ("ALIGN", (texts, 0), (-1, -1), "RIGHT"),
        ("VALIGN", *_EVERY_CELL, "TOP"),
        ("LINEBELOW", *_EVERY_CELL, 0.4, RULE),
        *((f"{side}PADDING", *_EVERY_CELL, _PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", *_EVERY_CELL, 2) for side in ("TOP", "BOTTOM")),
    ]
    if table.headings:
        top = ((0, 0), (-1, 0))
        commands += [("BACKGROUND", *top, PALE), ("LINEBELOW", *top, 0.6, ACCENT)]
        commands.append(("VALIGN", *top, "BOTTOM"))
    else:
        commands.append(("LINEABOVE", (0, 0), (-1, 0), 0.6, ACCENT))
    if table.ends_in_total:
        last = ((0, len(rows) - 1), (-1, len(rows) - 1))
        commands += [("BACKGROUND", *last, PALE), ("FONT", *last, BOLD, CELL_POINTS * shrink, 9)]
    return platypus.LongTable(rows, widths, style=commands, repeatRows=first)


def _widths(table: Table) -> tuple[list[float], float]:
    """Return the columns' widths, and the factor by which figures shrink to fit the page."""
    fonts = [PLAIN] * len(table.rows)
    fonts[-1] = BOLD if table.ends_in_total else PLAIN
    needed = []
    for k, cells in enumerate(zip(*table.rows, strict=True)):
        words = table.headings[k].split() if table.headings else []
        sizes = [
            stringWidth(cell, font, CELL_POINTS) for cell, font in zip(cells, fonts, strict=True)
        ]
        sizes += [stringWidth(word, BOLD, HEADING_POINTS) for word in words]
        needed.append(min(max(sizes), 0.7 * WIDTH) + 2 * _PADDING + 1)
    widths, texts = np.array(needed), table.text_columns
    if (spare := WIDTH - widths.sum()) >= 0:
        # A column of ranks or codes needs no share of the spare room.
        growing = (np.arange(len(widths)) >= texts) | (widths > 40)
        return (widths + spare * growing / max(1, growing.sum())).tolist(), 1
    # Words wrap, the widest column first, down to a quarter of the page in all.
    room = max(WIDTH - widths[texts:].sum(), min(widths[:texts].sum(), WIDTH / 4))
    while widths[:texts].sum() > room:
        widths[widths[:texts].argmax()] -= 1
    shrink = min(1, (WIDTH - widths[:texts].sum()) / max(1, widths[texts:].sum()))
    widths[texts:] *= shrink
    return widths.tolist(), shrink if texts < len(widths) else 1


def _cards_flowable(cards: Cards) -> platypus.Table:
    cells: list[Any] = []
    for card in cards.cards:
        lines = [(card.label, "label"), (card.figure, "figure"), (card.unit, "unit")]
        cell = [paragraph(text, f"card {style}", 120) for text, style in lines]
        for label, figure in card.facts[:2]:
            cell.append(paragraph(f"{label}: {figure}", "card range"))
        cells.append(cell)
    across = min(len(cells), _CARDS_PER_ROW) if len(cells) != 4 else 2
    cells += [""] * (-len(cells) % across)
    commands = [
        ("FONT", *_EVERY_CELL, PLAIN),
        ("BACKGROUND", *_EVERY_CELL, PALE),
        ("INNERGRID", *_EVERY_CELL, 5, "#ffffff"),
        ("VALIGN", *_EVERY_CELL, "TOP"),
        *((f"{side}PADDING", *_EVERY_CELL, 9) for side in ("LEFT", "TOP", "BOTTOM")),
    ]
    rows = [cells[k : k + across] for k in range(0, len(cells), across)]
    return platypus.Table(rows, WIDTH / across, style=commands, spaceBefore=8)
