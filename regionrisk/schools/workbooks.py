"""Write the two workbooks: a blank survey, and a ranking."""

import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from regionrisk.answer import Row
from regionrisk.assessment.screening import DEFECT_POINTS
from regionrisk.errors import InputError
from regionrisk.results.export.workbook import write_cell
from regionrisk.results.staging import staged
from regionrisk.schools import vocabulary
from regionrisk.schools.ranking import CHANCES, Ranking, school_rows
from regionrisk.schools.survey import (
    LEAST_USUAL_WALL_PERCENT,
    MOST_BCPI,
    MOST_PUPILS,
    MOST_STOREYS,
    MOST_WALL_PERCENT,
)
from regionrisk.words import Language, Note, Text

SURVEY_FORMAT = 1
_LAST_ROW = 20_000
_GUIDE_WIDTH = 100
_OPTIONAL = ("name", "school", "lon", "lat", "storeys", "year", "upgrade", "pupils")
_COLUMNS = {
    "survey": ("id", *_OPTIONAL, *vocabulary.QUESTIONS, "detailed_verdict"),
    "storeys": ("id", *vocabulary.STOREY_DATA),
}
_TEXT_WIDTHS = {"id": 14, "name": 22, "school": 28}
_ANSWERS: dict[str, Any] = {
    **dict.fromkeys((*DEFECT_POINTS, "discontinued"), vocabulary.YES_NO),
    "condition": vocabulary.CONDITIONS,
    "detailed_verdict": vocabulary.VERDICTS,
}
_CHOICES = {
    **{
        key: [*(words[0] for words in answers.values()), vocabulary.UNKNOWN[0]]
        for key, answers in _ANSWERS.items()
    },
    "upgrade": vocabulary.UPGRADES,
}
_RANGES = {
    "lon": ("decimal", -180, 180),
    "lat": ("decimal", -90, 90),
    "storeys": ("integer", 1, MOST_STOREYS),
    "storey": ("integer", 0, MOST_STOREYS),
    "year": ("integer", 1800, 2100),
    "pupils": ("integer", 0, MOST_PUPILS),
    "bcpi": ("decimal", 0, MOST_BCPI),
}

RANKING_FILE = "schools.xlsx"
RANKING_FORMAT = 1
CAVEAT = Note("school_ranking.caveat")
_RANKING_PROPERTY = "regionrisk ranking format"
_NUMBER_FORMATS = {
    **dict.fromkeys(CHANCES, "0.0%"),
    **dict.fromkeys(("outside_3_to_5_storeys", "extrapolated"), "0%"),
    **dict.fromkeys(("pupils_past_cp", "footprint_m2", "pgv_cm_s"), "0"),
    **dict.fromkeys(("lon", "lat"), "0.00000"),
    "buildings_past_cp": "0.00",
    "priority": "0.0",
}
_MOST_WIDTH = {"reason": 60, "text": 120}
_USUAL_MOST_WIDTH = 26
_LINE_POINTS = 15
_GUIDE_TOPICS = (
    *("purpose", "limits", "order", "points", "newer", "outbuildings"),
    *("ties", "schools", "unseen"),
)
_EXPLAINED_COLUMNS = (
    CHANCES,
    ("verdict", "score"),
    ("screened", "unsatisfactory", "unknown"),
    *((name,) for name in ("unanswered", "pupils", "pupils_past_cp", "buildings_past_cp")),
    *((name,) for name in ("assumed", "outside_3_to_5_storeys", "extrapolated", "pgv_cm_s")),
)
_A4 = 9


def write_blank_survey(path: Path, say: Language) -> None:
    """Write a survey with drop-downs and a guide. An existing file may hold answers, and stays."""
    if path.suffix.lower() != ".xlsx":
        raise InputError("school_survey.blank_not_xlsx", path=path)
    if path.exists():
        raise InputError("school_survey.blank_exists", path=path)
    with _writing(path, "regionrisk survey format", SURVEY_FORMAT) as book:
        for sheet in _COLUMNS:
            _add_form(book, sheet, say)
        _add_guide(book, say)


def _add_form(book: Workbook, kind: str, say: Language) -> None:
    sheet = book.add_worksheet(say(f"school_sheets.{kind}"))
    sheet.freeze_panes(1, 1)
    sheet.set_row(0, 32)
    _lay_out_for_paper(sheet)
    as_text = book.add_format({"num_format": "@"})  # keeps 007, and =A from running
    for column, key in enumerate(_COLUMNS[kind]):
        heading, hint = _heading_and_help(key, say)
        colour = "#EDEDED" if key in (*_OPTIONAL, "detailed_verdict") else "#C9DDF0"
        look = {"bold": True, "text_wrap": True, "valign": "top", "border": 1, "bg_color": colour}
        sheet.write_string(0, column, heading, book.add_format(look))
        width = _TEXT_WIDTHS.get(key, max(12, len(heading) // 2 + 5, *map(len, heading.split())))
        sheet.set_column(column, column, width + 2, as_text if key in _TEXT_WIDTHS else None)
        prompts = {"input_title": heading, "input_message": hint}
        rule = _rule(key, xl_rowcol_to_cell(1, column), say)
        sheet.data_validation(
            1, column, _LAST_ROW, column, {**rule, **prompts, "error_message": hint}
        )


def _heading_and_help(key: str, say: Language) -> tuple[str, str]:
    return say(f"school_headings.{key}"), say(f"school_help.{key}")


def _rule(key: str, first_cell: str, say: Language) -> dict[str, Any]:
    if key in _CHOICES:
        choices = [say(f"school_answers.{name}") for name in _CHOICES[key]]
        return {"validate": "list", "source": choices}
    if key == "direction":
        return {"validate": "list", "source": ["X", "Y"]}
    if key in _TEXT_WIDTHS:
        return {"validate": "any"}
    if key.startswith("wall_percent"):
        usual = f"{first_cell}>={LEAST_USUAL_WALL_PERCENT},{first_cell}<={MOST_WALL_PERCENT}"
        formula = f"=OR({first_cell}=0,AND({usual}))"
        return {"validate": "custom", "value": formula, "error_type": "warning"}
    kind, least, most = _RANGES.get(key, ("decimal", 0, 100_000))
    return {"validate": kind, "criteria": "between", "minimum": least, "maximum": most}


def _add_guide(book: Workbook, say: Language) -> None:
    sheet = book.add_worksheet(say("school_sheets.guide"))
    plain, bold = (
        book.add_format({"bold": heavy, "text_wrap": True, "valign": "top"})
        for heavy in (False, True)
    )
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 1, _GUIDE_WIDTH)
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    lines = []
    for kind, keys in _COLUMNS.items():
        lines.append((say(f"school_sheets.{kind}"), say(f"school_help.about_{kind}"), bold))
        lines += [(*_heading_and_help(key, say), plain) for key in keys]
    for row, (heading, text, look) in enumerate(lines):
        sheet.set_row(row, 15 * (len(text) // _GUIDE_WIDTH + 1) + 4)  # not every program fits rows
        sheet.write_row(row, 0, (heading, text), look)


def require_free(path: Path) -> None:
    """Only an earlier ranking may be replaced: another workbook could be the survey."""
    if path.suffix.lower() != ".xlsx":
        raise InputError("school_ranking.not_xlsx", path=path)
    if path.exists() and not _is_ranking(path):
        raise InputError("school_ranking.other_file", path=path)


def write_ranking(ranking: Ranking, buildings: Sequence[Row], path: Path, say: Language) -> None:
    """Write the buildings' rows, the schools, the exclusions, and how to read them."""
    require_free(path)
    excluded = [{"id": id_, "reason": reason} for id_, reason in ranking.excluded]
    guide = [{"topic": topic, "text": text} for topic, text in _guide(ranking)]
    with _writing(path, _RANKING_PROPERTY, RANKING_FORMAT) as book:
        _add_sheet(book, "buildings", buildings, say, frozen=2)
        _add_sheet(book, "schools", school_rows(ranking), say, frozen=2)
        _add_sheet(book, "excluded", excluded or [{"id": None, "reason": None}], say)
        _add_sheet(book, "assumptions", guide, say)


def _is_ranking(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as book, book.open("docProps/custom.xml") as properties:
            return _RANKING_PROPERTY.encode() in properties.read(2**16)
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def _guide(ranking: Ranking) -> Iterator[tuple[Text, Text]]:
    stock, run = ranking.stock, ranking.stock.run
    for topic in ("name", "earthquake", "second_earthquake", "notice"):
        if text := stock.texts[topic]:
            yield Note(f"school_guide.{topic}"), text
    made = f"{run['created_utc']:%Y-%m-%d %H:%M} UTC, regionrisk {run['version']}"
    yield Note("school_guide.run"), made
    ranked, excluded = len(ranking.buildings), len(ranking.excluded)
    yield (
        Note("school_guide.rows"),
        Note("school_guide.row_counts", ranked=ranked, excluded=excluded),
    )
    for warning in ranking.warnings:
        yield Note("school_guide.warning"), warning
    for topic in _GUIDE_TOPICS:
        yield Note(f"school_guide.{topic}_topic"), Note(f"school_guide.{topic}")
    for columns in _EXPLAINED_COLUMNS:
        yield ", ".join(columns), Note(f"school_guide.column_{columns[0]}")
    for note in stock.notes:
        yield Note("school_guide.run_note"), note
    for name, citation in stock.sources:
        yield Note("school_guide.source", name=name), citation
    if attribution := stock.texts["attribution"]:
        yield Note("school_guide.data"), attribution


def _add_sheet(
    book: Workbook, name: str, rows: Sequence[Row], say: Language, *, frozen: int = 0
) -> None:
    sheet, columns = book.add_worksheet(say(f"school_sheets.{name}")), list(rows[0])
    sheet.freeze_panes(1, frozen)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    _lay_out_for_paper(sheet, footer=say.written(CAVEAT))
    if "reason" in columns:  # the columns after it would shrink the page past reading
        sheet.print_area(0, 0, len(rows), columns.index("reason"))
    lines = [1] * len(rows)
    for column, key in enumerate(columns):
        cells = (row.get(key) for row in rows)
        values = [say.written(cell) if isinstance(cell, Note) else cell for cell in cells]
        lengths = [len(value) if isinstance(value, str) else 0 for value in values]
        longest = max(lengths)
        width = max(len(key) + 2, 7, min(longest, _MOST_WIDTH.get(key, _USUAL_MOST_WIDTH)))
        look = {"text_wrap": True, "valign": "top", "num_format": _NUMBER_FORMATS.get(key, 0)}
        look |= {"align": "left" if longest else "center"}
        sheet.set_column(column, column, width + 2, book.add_format(look))
        heading = {"bold": True, "bg_color": "#C9DDF0", "align": look["align"]}
        sheet.write_string(0, column, key, book.add_format(heading))
        for row, value in enumerate(values, start=1):
            if value is not None:
                write_cell(sheet, row, column, value)
        lines = [max(most, -(-n // width)) for most, n in zip(lines, lengths, strict=True)]
    for row, count in enumerate(lines, start=1):
        sheet.set_row(row, _LINE_POINTS * min(count, 20))  # not every program fits rows


def _lay_out_for_paper(sheet: Worksheet, *, footer: str = "") -> None:
    """Print across one width of A4, ruled, with the first row and a number on every page."""
    sheet.set_paper(_A4)
    sheet.set_landscape()
    sheet.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.7)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.hide_gridlines(0)
    sheet.set_footer(f"&L{footer}&R&A, &P / &N")


@contextmanager
def _writing(path: Path, format_property: str, version: int) -> Iterator[Workbook]:
    with staged(path.parent) as scratch:
        book = Workbook(scratch / path.name, {"in_memory": True, "nan_inf_to_errors": True})
        book.set_custom_property(format_property, version)
        yield book
        try:
            book.close()
        except FileCreateError as error:
            raise InputError("school_survey.unwritable", path=path, error=error) from error
