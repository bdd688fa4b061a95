"""Screen the buildings of a survey file, and compare the verdicts with detailed assessments."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from regionrisk.assessment.screening import Agreement, Screening, Verdict, agreement, screen
from regionrisk.assessment.screening_storeys import Combined, combine
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.schools import cells
from regionrisk.schools.sheets import Sheet, open_storey_data, open_survey, storey_sheet_beside
from regionrisk.schools.storey_data import read_storeys
from regionrisk.schools.survey import missing_questions, read_answers, storey_counts
from regionrisk.schools.vocabulary import HEADINGS, STOREY_DATA, VERDICTS
from regionrisk.words import Note, some


@dataclass(frozen=True)
class ScreenedBuilding:
    id: str
    name: str | None
    screening: Screening
    from_storey_data: tuple[Note, ...]
    conflicts: tuple[Note, ...]  # between the walk-down and the storey data


def screen_file(
    path: Path,
    *,
    sheet: str | None = None,
    storey_data: Path | None = None,
    storey_sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[ScreenedBuilding]:
    """Screen every building, in the order of the rows of `open_survey(path).table`.

    Storey data come from `storey_data`, or else from the workbook's own sheet of them.
    """
    survey = open_survey(path, sheet=sheet, encoding=encoding, decimal=decimal)
    return screen_survey(
        survey,
        storey_data=storey_data,
        storey_sheet=storey_sheet,
        encoding=encoding,
        decimal=decimal,
    )


def screen_survey(
    survey: Sheet,
    *,
    storey_data: Path | None = None,
    storey_sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[ScreenedBuilding]:
    table, path = survey.table, survey.table.path
    ids = cells.unique_ids(table)
    if not ids:
        raise InputError(f"{path}: the survey has headings but no buildings. Fill in a row each.")
    walk_downs = read_answers(survey)
    counts = dict(zip(ids, storey_counts(table), strict=True))
    storeys = {}
    named = storey_data or storey_sheet
    if not named:
        storey_sheet = storey_sheet_beside(survey)
    if storey_data or storey_sheet:
        listed = open_storey_data(
            storey_data or path, sheet=storey_sheet, encoding=encoding, decimal=decimal
        )
        storeys = read_storeys(listed.table, counts)
        if named and not storeys:
            cells.warn(f"{listed.table.path}: the storey data have headings but no rows.")

    screened = []
    for each, name, answers in zip(ids, _names(table), walk_downs, strict=True):
        both = (
            combine(answers, storeys[each], counts[each]) if each in storeys else Combined(answers)
        )
        screened.append(
            ScreenedBuilding(each, name, screen(both.answers), both.derived, both.conflicts)
        )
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
        raise InputError(
            f'{detailed.path}, column "{heading}": no building of the survey has a verdict here. '
            "Fill it in, and check that the ids are the survey's."
        )
    if verdicts:
        cells.warn(f"{detailed.path}: left out, as they are not in the survey: {some(verdicts)}.")
    return found


def _names(table: Table) -> list[str | None]:
    heading = cells.column(table, "name") or cells.column(table, "school")
    return list(table.text(heading)) if heading else [None] * len(table)


def _warn_of_gaps(table: Table, screened: list[ScreenedBuilding], uncounted: list[str]) -> None:
    unanswered = {question for each in screened for question in each.screening.unanswered}
    if missing := [question for question in missing_questions(table) if question in unanswered]:
        unread = cells.unread_columns(table, HEADINGS.keys() - STOREY_DATA.keys())
        cells.warn(
            f"{table.path} has no column for {', '.join(missing)}. What is not answered counts as "
            "unknown." + (f" These columns are not read: {some(unread, 12)}." if unread else "")
        )
    if uncounted:
        cells.warn(
            f"{table.path} gives no number of storeys for {some(uncounted)}, so the storey data "
            'can show a defect but not clear one, nor earn the wall override. Fill in "storeys".'
        )
    if disputed := [each.id for each in screened if each.conflicts]:
        cells.warn(
            f"storey data contradict the survey for {some(disputed)}. The worse answer counts; "
            'see "conflicts".'
        )
