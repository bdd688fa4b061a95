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
from regionrisk.inventory.notation import storeys_above_ground
from regionrisk.schools import cells
from regionrisk.schools.sheets import Sheet
from regionrisk.schools.vocabulary import CONDITIONS, QUESTIONS
from regionrisk.words import some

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
                f"is not a capacity index, which lies between 0 and {MOST_BCPI} and is usually "
                "near 1. Correct it, and check that the cell is not formatted as a date.",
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
            "says there are no shear walls, but the row gives their percentage. Correct one.",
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
        f"does not give a wall area between 0 and {MOST_WALL_PERCENT}% of the floor area. Write "
        "0.4 for 0.4%, in a cell that is not formatted as a percentage.",
    )
    doubtful = (
        ~signed & (percent > OVERRIDE_WALL_PERCENT / 100) & (percent < LEAST_USUAL_WALL_PERCENT)
    )
    if doubtful.any():
        first = percent[doubtful][0]
        cells.warn(
            f"{table.path}, {table.row_word} {some(table.frame.index[doubtful])}, column "
            f'"{heading}": {first:g} looks like a fraction or a percent cell, so these walls count '
            f"as unknown. Write {100 * first:g} if it means {100 * first:g}%, or 0 if it means "
            f"{first:g}%."
        )
    return np.where(doubtful, np.nan, percent)
