"""Compose a booklet from its first page and its chapters, and write it in both forms."""

import logging
import threading
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

import jinja2

from regionrisk.errors import InputError, checked_language
from regionrisk.figures import In
from regionrisk.names import name_key
from regionrisk.report.booklet import chapters, listings
from regionrisk.report.booklet.content import Block, Booklet, Bullets, Cards, Chapter, Text
from regionrisk.report.booklet.listings import worst_areas
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.booklet.pdf import write_pdf
from regionrisk.report.formatting import Formatter, card
from regionrisk.report.limits import foremost, on_ranges, skill, stand_ins, validation, warnings
from regionrisk.results.overview import read_overview
from regionrisk.results.staging import staged
from regionrisk.results.store import ResultsFile
from regionrisk.words import Note

log = logging.getLogger(__name__)

_CHAPTERS = {
    "stock": chapters.stock,
    "shaking": chapters.shaking,
    "damage": chapters.damage,
    "people": chapters.people,
    "cost": chapters.cost,
    "streets": chapters.streets,
    "priorities": listings.priorities,
    "tables": listings.area_tables,
    "method": chapters.method,
}
_ONE_AT_A_TIME = threading.Lock()  # matplotlib and reportlab share their fonts between threads
_NAMED = 3


def write_booklet_files(
    results: ResultsFile, folder: Path, *, area: str | None = None, lang: str | None = None
) -> tuple[Path, Path]:
    """Write the HTML and the PDF into `folder`, and return them. `lang` is en or tr.

    `area` is a code or name at any level. A failure leaves earlier files whole.
    """
    say = checked_language(lang, "booklet", "report", "figure")
    with _ONE_AT_A_TIME, results:
        overview = read_overview(results, area)
        formatter = Formatter(overview, say)
        if not overview.area.get("buildings"):
            raise InputError(
                "results.empty_area", path=results.path, area=formatter.area_name(overview.area)
            )
        place = [] if overview.is_whole else [overview.area["level"], overview.area["code"]]
        stem = "-".join(["booklet", *(name_key(each)[:40] for each in place), say.code])
        with staged(folder) as scratch:
            log.info(Note("results.drawing_maps"))
            booklet = compose(formatter)
            log.info(Note("results.laying_out"))
            (scratch / f"{stem}.html").write_text(_as_html(booklet), encoding="utf-8")
            write_pdf(booklet, scratch / f"{stem}.pdf")
    return folder / f"{stem}.html", folder / f"{stem}.pdf"


def compose(formatter: Formatter) -> Booklet:
    say, overview, atlas = formatter.say, formatter.overview, Atlas(formatter)
    run = overview.run
    written: list[Chapter] = []
    for name, blocks_of in _CHAPTERS.items():
        if blocks := list(blocks_of(formatter, atlas)):
            verdicts = name == "damage" and run["scale"] == "code_performance"
            title = say("group_verdicts" if verdicts else f"chapter_{name}")
            written.append(Chapter(f"{len(written) + 1}. {title}", blocks))
    title, lines = formatter.title, formatter.earthquakes
    if not overview.is_whole:
        level = say.term("level", overview.area["level"])
        title, lines = f"{formatter.area_name(overview.area)} ({level})", [title, *lines]
    return Booklet(
        say,
        say("booklet_annual" if overview.annual else "booklet"),
        title,
        [line for line in lines if line],
        say("footer", version=run["version"], date=run["created_utc"].strftime(say("date"))),
        list(_first_page(formatter, atlas)),
        written,
    )


def _as_html(booklet: Booklet) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page, style = (
        (files("regionrisk.report.booklet") / name).read_text(encoding="utf-8")
        for name in ("page.html", "page.css")
    )
    return environment.from_string(page).render(booklet=booklet, say=booklet.say, style=style)


def _first_page(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    run, area = overview.run, overview.area
    if run["notice"]:
        yield Text(formatter.own(run["notice"]), "notice")
    shown = [each for each in overview.shown_in(In.COVER) if each.column in area]
    shown += overview.in_group("job")
    if shown:
        yield Cards([card(formatter, figure) for figure in shown[:6]])
    yield from (Text(say.written(note), "notice") for note in foremost(overview))
    yield from map(Text, skill(formatter))
    yield from (Text(each, "notice") for each in validation(formatter))
    mapped = overview.first_of("severe_share", "annual_share", "loss_ratio", "annual_loss_ratio")
    height_mm = 60 if run["notice"] else 72  # so that the page need not shrink
    yield from atlas.of(mapped, height_mm, formatter.own(run["attribution"]))
    lines = [say("assessed", count=say.whole(area["buildings"])) + "."]
    if share := overview.first_of("severe_share", "annual_share"):
        figure = formatter.figure(share.column)
        lines[0] += " " + say(f"summary_{share.column}", severe=formatter.severe, share=figure)
    if ranked := worst_areas(formatter, atlas):
        names = (formatter.area_name(row) for row in ranked.rows[:_NAMED])
        lines.append(say("summary_worst", risk=ranked.risk.name, names=", ".join(names)))
    if run["scale"] == "code_performance":
        lines.append(say("code_verdicts"))
    for column in ("extrapolated", "borrowed", "excluded"):
        if area.get(column):
            part = say.percent(area[column] / area["buildings"])
            lines.append(say(f"limit_{column}", count=formatter.buildings(column), share=part))
    if warned := warnings(formatter):
        lines.append(say("summary_warnings", count=len(warned)))
    lines += [say.written(note) for note, _ in stand_ins(overview)]
    yield Bullets([*lines, on_ranges(formatter)])
