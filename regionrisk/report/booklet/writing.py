"""Compose a booklet once, and write it in both forms."""

import logging
import threading
from importlib.resources import files
from pathlib import Path

import jinja2

from regionrisk.errors import InputError, checked_language
from regionrisk.names import name_key
from regionrisk.report.booklet import damage, method, priorities, setting, streets, summary, tables
from regionrisk.report.booklet.content import Booklet, Chapter
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.booklet.pdf import write_pdf
from regionrisk.report.formatting import Formatter
from regionrisk.results.overview import read_overview
from regionrisk.results.staging import staged
from regionrisk.results.store import ResultsFile
from regionrisk.words import Note

log = logging.getLogger(__name__)

_CHAPTERS = {
    "stock": setting.stock,
    "shaking": setting.shaking,
    "damage": damage.damage,
    "people": damage.people,
    "cost": damage.cost,
    "streets": streets.streets,
    "priorities": priorities.priorities,
    "tables": tables.area_tables,
    "method": method.method,
}
_ONE_AT_A_TIME = threading.Lock()  # matplotlib and reportlab share their fonts between threads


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
    chapters: list[Chapter] = []
    for name, blocks_of in _CHAPTERS.items():
        if blocks := list(blocks_of(formatter, atlas)):
            verdicts = name == "damage" and run["scale"] == "code_performance"
            title = say("group_verdicts" if verdicts else f"chapter_{name}")
            chapters.append(Chapter(f"{len(chapters) + 1}. {title}", blocks))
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
        list(summary.summary(formatter, atlas)),
        chapters,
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
