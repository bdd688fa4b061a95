"""Read the walk-down answers of a survey sheet."""

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.assessment.screening import (
    DEFECT_POINTS,
    OVERRIDE_WALL_PERCENT,
    STRONG_BCPI,
    Answers,
)
from regionrisk.formats.sheets import percent_rows
from regionrisk.formats.table import Table
from regionrisk.inventory.attributes import storeys_above_ground
from regionrisk.schools import cells
from regionrisk.schools.sheets import Sheet
from regionrisk.schools.vocabulary import CONDITIONS, QUESTIONS
from regionrisk.words import Note, some

MOST_BCPI = 100
MOST_WALL_PERCENT = 20
LEAST_USUAL_WALL_PERCENT = 0.05  # about one small wall in a storey of 500 m²
MOST_STOREYS = 60
MOST_PUPILS = 100_000


def read_answers(sheet: Sheet) -> list[Answers]:
    table = sheet.table
    bcpi = cells.optional(_bcpi(table))
    condition = cells.words(table, cells.column(table, "condition"), CONDITIONS)
    defects = {name: cells.yes_no(table, name) for name in DEFECT_POINTS}
    walls_x, walls_y = map(cells.optional, _both_walls(sheet))
    return [
        Answers(
            bcpi=bcpi[row],
            condition=condition[row],
            defects={name: answers[row] for name, answers in defects.items()},
            wall_percent_x=walls_x[row],
            wall_percent_y=walls_y[row],
        )
        for row in range(len(table))
    ]


def missing_questions(table: Table) -> list[str]:
    by_direction = cells.column(table, "bcpi_x") or cells.column(table, "bcpi_y")
    missing = [key for key in QUESTIONS if not cells.column(table, key)]
    return [key for key in missing if not (key == "bcpi" and by_direction)]


def storey_counts(table: Table) -> list[int | None]:
    """Return each building's storeys, or None where the cell gives no count."""
    heading = cells.column(table, "storeys")
    if heading is None:
        return [None] * len(table)
    counts, unread = table.numbers(heading, thousands=False)
    counts[unread] = [storeys_above_ground(cell) for cell in table.text(heading)[unread]]
    return [int(n) if 1 <= n <= MOST_STOREYS and n.is_integer() else None for n in counts.tolist()]


def _bcpi(table: Table) -> Floats:
    """Take the smaller direction. One alone settles the base score only if it is low."""
    columns = []
    for key in ("bcpi", "bcpi_x", "bcpi_y"):
        heading = cells.column(table, key)
        columns.append(values := cells.numbers(table, heading))
        if heading:
            table.refuse(
                (values < 0) | (values > MOST_BCPI),
                heading,
                Note("school_survey.bad_bcpi", most=MOST_BCPI),
            )
    whole, x, y = columns
    least = np.fmin.reduce(columns)
    return np.where(~np.isnan(whole) | ~np.isnan(x + y) | (least < STRONG_BCPI), least, np.nan)


def _both_walls(sheet: Sheet) -> Floats:
    """Return the percentages in X and Y. A plain "no shear walls" answers both."""
    table = sheet.table
    percent = np.array([_walls(sheet, f"wall_percent_{axis}") for axis in "xy"])
    if heading := cells.column(table, "shear_walls"):
        none = np.array([answer is False for answer in cells.yes_no(table, "shear_walls")])
        table.refuse(
            none & (percent > 0).any(axis=0),
            heading,
            Note("school_survey.walls_denied"),
        )
        percent[:, none] = 0
    return percent


def _walls(sheet: Sheet, key: str) -> Floats:
    """Read percentages. One that would earn the override only as a fraction is unknown."""
    table, heading = sheet.table, cells.column(sheet.table, key)
    if heading is None:
        return np.full(len(table), np.nan)
    percent, signed = cells.percentages(table, heading)
    if sheet.name:
        scaled = table.frame.index.isin(percent_rows(table.path, sheet.name, heading))
        percent, signed = np.where(scaled, 100 * percent, percent), signed | scaled
    table.refuse(
        (percent < 0) | (percent > MOST_WALL_PERCENT),
        heading,
        Note("school_survey.bad_walls", most=MOST_WALL_PERCENT),
    )
    doubtful = (
        ~signed & (percent > OVERRIDE_WALL_PERCENT / 100) & (percent < LEAST_USUAL_WALL_PERCENT)
    )
    if doubtful.any():
        first = percent[doubtful][0]
        cells.warn(
            Note(
                "school_survey.walls_as_fraction",
                path=table.path,
                unit=table.row_word,
                rows=some(table.frame.index[doubtful]),
                heading=heading,
                given=first,
                percent=100 * first,
            )
        )
    return np.where(doubtful, np.nan, percent)
