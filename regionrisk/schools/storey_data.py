"""Read storey data: one row for each building, storey and direction."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.assessment.screening import Storey, Storeys
from regionrisk.formats.table import Table
from regionrisk.names import name_key
from regionrisk.schools import cells
from regionrisk.schools.survey import MOST_STOREYS, MOST_WALL_PERCENT
from regionrisk.schools.vocabulary import AXES, STOREY_DATA
from regionrisk.words import Note, some

_POSITIVE = ("height_m", "floor_area_m2", "plan_size_m")
_MAY_BE_ZERO = ("wall_area_m2", "column_area_m2", "infill_area_m2", "projection_m")
_DRIFTS = ("mean_drift_mm", "max_drift_mm")
_SAME_IN_BOTH_DIRECTIONS = ("height_m", "floor_area_m2")
_MOST_HEIGHT_M = 20
_GROUND = ("z", "zemin", "zemin_kat", "ground", "ground_floor")
_NUMBERED = re.compile(r"(\d{1,2})(?:[.,]0+|\.?\s*kat)?", re.IGNORECASE)


def read_storeys(table: Table, counts: Mapping[str, int | None]) -> dict[str, Storeys]:
    """Return the storeys of each building. `counts` has the survey's ids and storey counts."""
    if not len(table):
        return {}
    ids = cells.ids(table)
    table.refuse(
        np.array([each not in counts for each in ids]),
        cells.required_column(table, "id"),
        Note("storey_data.not_in_survey"),
    )
    numbers = _storey_numbers(table, ids, counts)
    heading = cells.required_column(table, "direction")
    axes = cells.words(table, heading, AXES)
    table.refuse(np.array([a is None for a in axes]), heading, Note("storey_data.no_direction"))
    places = list(zip(ids, numbers, strict=True))
    keys = zip(places, axes, strict=True)
    cells.refuse_repeats(table, keys, "storey_data.repeated_row")
    if unread := cells.unread_columns(table, ("id", *STOREY_DATA)):
        cells.warn(Note("storey_data.columns_unread", path=table.path, unread=some(unread)))

    measured = {key: cells.optional(each) for key, each in _measurements(table, places).items()}
    stops = cells.yes_no(table, "discontinued")
    answered = {place for place, stop in zip(places, stops, strict=True) if stop is False}
    buildings: dict[str, dict[tuple[int, str], Storey]] = defaultdict(dict)
    for row, (building, number) in enumerate(places):
        # The question is about the storey, so one of its two rows can answer it.
        stop = False if stops[row] is None and places[row] in answered else stops[row]
        sizes = {key: values[row] for key, values in measured.items()}
        buildings[building][number, str(axes[row])] = Storey(**sizes, discontinued=stop)
    return dict(buildings)


def _storey_numbers(table: Table, ids: list[str], counts: Mapping[str, int | None]) -> list[int]:
    """Number from 1, also in a building whose rows start at a ground floor or at 0."""
    heading = cells.required_column(table, "storey")
    written = np.array([_storey_number(cell or "") for cell in table.text(heading)])
    table.refuse((written < 0) | (written > MOST_STOREYS), heading, Note("storey_data.bad_storey"))
    from_zero = {each for each, number in zip(ids, written, strict=True) if number == 0}
    numbers = written + [each in from_zero for each in ids]
    table.refuse(
        numbers > [counts[each] or np.inf for each in ids], heading, Note("storey_data.above_top")
    )
    return numbers.tolist()


def _storey_number(cell: str) -> int:
    found = _NUMBERED.fullmatch(cell)
    return int(found[1]) if found else 0 if name_key(cell) in _GROUND else -1


def _measurements(table: Table, places: list[tuple[str, int]]) -> dict[str, Floats]:
    headings = {key: cells.column(table, key) for key in (*_POSITIVE, *_MAY_BE_ZERO, *_DRIFTS)}
    values = {
        key: cells.numbers(
            table, heading, thousands=key == "floor_area_m2", none_is_zero=key in _MAY_BE_ZERO
        )
        for key, heading in headings.items()
    }

    def refuse(wrong: np.ndarray, key: str, complaint: Note) -> None:
        table.refuse(wrong, headings[key] or key, complaint)

    for key in _DRIFTS:
        values[key] = np.abs(values[key])  # the sign is only the direction of loading
    for key in (*_POSITIVE, *_DRIFTS):
        refuse(values[key] <= 0, key, Note("storey_data.not_positive"))
    for key in _MAY_BE_ZERO:
        refuse(values[key] < 0, key, Note("storey_data.negative"))
    refuse(values["height_m"] > _MOST_HEIGHT_M, "height_m", Note("storey_data.too_high"))
    for key in _SAME_IN_BOTH_DIRECTIONS:
        given = {at: v for at, v in zip(places, values[key], strict=True) if not np.isnan(v)}
        shared = np.array([given.get(at, np.nan) for at in places])
        differs = np.abs(shared - values[key]) > 0.01 * shared
        refuse(differs, key, Note("storey_data.directions_differ"))
        values[key] = np.where(np.isnan(values[key]), shared, values[key])
    refuse(
        values["max_drift_mm"] < values["mean_drift_mm"],
        "max_drift_mm",
        Note("storey_data.below_mean_drift"),
    )
    refuse(
        values["projection_m"] > values["plan_size_m"],
        "projection_m",
        Note("storey_data.over_plan_size"),
    )
    refuse(
        100 * values["wall_area_m2"] > MOST_WALL_PERCENT * values["floor_area_m2"],
        "wall_area_m2",
        Note("storey_data.too_much_wall", most=MOST_WALL_PERCENT),
    )
    if (np.isnan(values["height_m"]) & ~np.isnan(values["mean_drift_mm"])).any():
        cells.warn(Note("storey_data.no_height", path=table.path))
    return values
