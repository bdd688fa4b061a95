"""Screen a survey's buildings, for their verdicts, for a ranking or to compare with assessments."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from regionrisk.assessment.screening import (
    Agreement,
    Combined,
    Screening,
    Verdict,
    agreement,
    combine,
    screen,
)
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.schools import cells
from regionrisk.schools.storey_data import read_storeys
from regionrisk.schools.survey import (
    MOST_PUPILS,
    Sheet,
    missing_questions,
    open_storey_data,
    open_survey,
    read_answers,
    storey_counts,
    storey_sheet_beside,
)
from regionrisk.schools.vocabulary import (
    HEADINGS,
    QUESTIONS,
    SERIAL_HEADINGS,
    STOREY_DATA,
    VERDICTS,
)
from regionrisk.words import Note, sentences, some


@dataclass(frozen=True)
class ScreenedBuilding:
    id: str
    name: str | None
    screening: Screening
    from_storey_data: tuple[Note, ...]
    conflicts: tuple[Note, ...]  # between the walk-down and the storey data


def screen_file(
    path: Path, *, storey_data: Path | None = None, storey_sheet: str | None = None, **reading: Any
) -> list[ScreenedBuilding]:
    """Screen every building, in the order of the rows of `open_survey(path, **reading).table`.

    Storey data come from `storey_data`, or else from the workbook's own sheet of them.
    """
    return _screened(open_survey(path, **reading), storey_data, storey_sheet)


def _screened(
    survey: Sheet, storey_data: Path | None, storey_sheet: str | None
) -> list[ScreenedBuilding]:
    table, path = survey.table, survey.table.path
    ids = cells.unique_ids(table)
    if not ids:
        raise InputError("school_survey.no_buildings", path=path)
    walk_downs = read_answers(survey)
    counts = dict(zip(ids, storey_counts(table), strict=True))
    storeys = {}
    named = storey_data or storey_sheet
    if not named:
        storey_sheet = storey_sheet_beside(survey)
    if storey_data or storey_sheet:
        listed = open_storey_data(survey, storey_data or path, storey_sheet)
        storeys = read_storeys(listed.table, counts)
        if named and not storeys:
            cells.warn(Note("school_survey.no_storey_rows", path=listed.table.path))

    screened = []
    for id_, name, answers in zip(ids, _names(table), walk_downs, strict=True):
        both = combine(answers, storeys[id_], counts[id_]) if id_ in storeys else Combined(answers)
        screening = screen(both.answers)
        screened.append(ScreenedBuilding(id_, name, screening, both.derived, both.conflicts))
    _warn_of_gaps(table, screened, uncounted=[each for each in storeys if counts[each] is None])
    return screened


def compare(
    screened: Sequence[ScreenedBuilding], detailed: Table, heading: str | None = None
) -> Agreement:
    """Join a table of detailed verdicts by id, and count where screening agrees with it."""
    if heading is None:
        heading = cells.required_column(detailed, "detailed_verdict")
    heading = detailed.require(heading, "--column")
    stated = cells.words(detailed, heading, VERDICTS)
    rows = zip(cells.unique_ids(detailed), stated, strict=True)
    verdicts = {each: verdict for each, verdict in rows if verdict}
    found = agreement(
        (verdicts.pop(each.id, Verdict.UNKNOWN) for each in screened),
        (each.screening.verdict for each in screened),
    )
    if not found.buildings:
        raise InputError("school_survey.no_verdicts", path=detailed.path, heading=heading)
    if verdicts:
        cells.warn(Note("school_survey.verdicts_left_out", path=detailed.path, ids=some(verdicts)))
    return found


def _names(table: Table) -> list[str | None]:
    heading = cells.column(table, "name") or cells.column(table, "school")
    return list(table.text(heading)) if heading else [None] * len(table)


def _warn_of_gaps(table: Table, screened: list[ScreenedBuilding], uncounted: list[str]) -> None:
    unanswered = {question for each in screened for question in each.screening.unanswered}
    if missing := [question for question in missing_questions(table) if question in unanswered]:
        unread = cells.unread_columns(table, HEADINGS.keys() - STOREY_DATA.keys())
        lacking = Note("school_survey.questions_missing", path=table.path, missing=missing)
        others = Note("school_survey.columns_unread", unread=some(unread, 12)) if unread else None
        cells.warn(sentences(lacking, others))
    if uncounted:
        cells.warn(Note("school_survey.storeys_uncounted", path=table.path, ids=some(uncounted)))
    if disputed := [each.id for each in screened if each.conflicts]:
        cells.warn(Note("school_survey.contradicted", ids=some(disputed)))


@dataclass(frozen=True, kw_only=True)
class Findings:
    """Empty for a building that the survey leaves out."""

    screening: Screening | None = None  # also None where no question is answered
    name: str | None = None
    school: str | None = None
    pupils: int | None = None
    storeys: int | None = None


def read_findings(
    path: Path, *, storey_data: Path | None = None, storey_sheet: str | None = None, **reading: Any
) -> dict[str, Findings]:
    """Return each building's findings by its id. The options are those of `screen_file`."""
    survey = open_survey(path, **reading)
    table = survey.table
    if (heading := cells.required_column(table, "id")) == table.find(SERIAL_HEADINGS):
        cells.warn(Note("school_survey.matched_by_serial", path=path, heading=heading))
    columns = zip(
        _screened(survey, storey_data, storey_sheet),
        _texts(table, "name"),
        _texts(table, "school"),
        _pupils(table),
        storey_counts(table),
        strict=True,
    )
    return {
        screened.id: Findings(
            screening=_if_answered(screened.screening),
            name=name,
            school=school,
            pupils=pupils,
            storeys=storeys,
        )
        for screened, name, school, pupils, storeys in columns
    }


def _if_answered(screening: Screening) -> Screening | None:
    return screening if len(screening.unanswered) < len(QUESTIONS) else None


def _texts(table: Table, key: str) -> list[str | None]:
    heading = cells.column(table, key)
    if heading is None:
        return [None] * len(table)
    cells_and_blanks = zip(table.text(heading), table.blanks(heading), strict=True)
    return [None if blank else cell for cell, blank in cells_and_blanks]


def _pupils(table: Table) -> list[int | None]:
    heading = cells.column(table, "pupils")
    pupils = cells.numbers(table, heading, thousands=True, none_is_zero=True)
    if heading:
        table.refuse(
            (pupils < 0) | (pupils > MOST_PUPILS) | (pupils % 1 > 0),
            heading,
            Note("school_survey.bad_pupils", most=MOST_PUPILS),
        )
    return [None if each is None else int(each) for each in cells.optional(pupils)]
