"""Read the attributes of buildings from a table, listing what could not be used as written."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from regionrisk.arrays import NOTHING, Flags, Floats, Objects
from regionrisk.formats.table import Table
from regionrisk.inventory import notation
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.trait_words import (
    UPGRADE_WORDS,
    YES_NO_WORDS,
    meaning_of,
    strength_of_grade,
)
from regionrisk.inventory.vocabulary import HEADINGS, HINTS, KIND_HEADINGS, structure_of
from regionrisk.names import name_key
from regionrisk.words import Note, some

# A figure outside its range is taken as unknown. Registers often write 0 for "not known".
PLAUSIBLE = {
    "storeys": (1, 170),
    "year": (300, 2050),
    "floor_area_m2": (1e-9, 1e10),  # screened again per building
    "occupants": (0, 1e9),
    "concrete_mpa": (2, 100),
    "steel_mpa": (150, 800),
}
# Nothing can stand in for these when they are wrong, so the row is set aside.
_ESSENTIAL = {"value": (0, 1e18), "count": (1e-9, 1e9)}
NOT_POSITIVE = {"value": Note("row_notes.bad_value"), "count": Note("row_notes.bad_count")}
# Where only the rest of the file says that 1.250 is a decimal, it must come to this much.
_USUAL_LEAST = {"floor_area_m2": 50, "value": 1000, "count": 1000, "occupants": 1000}
NUMBERS = (*PLAUSIBLE, *_ESSENTIAL)
TEXTS = ("structure", "use", "class", "open_ground_storey", "upgrade")
_MEANING: dict[str, Callable[[str], str | None]] = {
    "structure": structure_of,
    "open_ground_storey": partial(meaning_of, vocabulary=YES_NO_WORDS),
    "upgrade": partial(meaning_of, vocabulary=UPGRADE_WORDS),
}
BUILT_MARK = "likeliest_class"  # a column that only `inventory build` writes


@dataclass
class Attributes:
    columns: dict[str, np.ndarray]  # NaN or None where not known
    set_aside: Objects  # the reason, or None
    repairs: list[tuple[int, str, Note]] = field(default_factory=list)  # row, attribute, what

    def leave_unknown(self, attribute: str, wrong: Flags, cells: Any) -> None:
        repair = cache(lambda cell: Note("row_notes.not_usable", cell=cell))  # cells repeat
        self.repairs += [
            (row, attribute, repair(str(cells[row])[:60])) for row in np.flatnonzero(wrong).tolist()
        ]


def match_headings(table: Table, named: Mapping[str, str]) -> dict[str, str]:
    """Return the heading of each attribute that the table has."""
    stated = {ours: table.require(h, "columns") for ours, h in named.items() if _has(table, h)}
    found = {}
    for ours, usual in HEADINGS.items():
        heading = stated.get(ours) or table.find([ours] if ours in named else usual)
        # A column serves what the scenario says it does.
        if heading and (ours in stated or heading not in stated.values()):
            found[ours] = heading
    if "structure" not in found and "structure" not in named:
        kinds = (h for h in table.frame if name_key(h) in KIND_HEADINGS and h not in found.values())
        if heading := next((each for each in kinds if _holds_structures(table, each)), None):
            found["structure"] = heading
    return found


def _holds_structures(table: Table, heading: str) -> bool:
    rows = pd.Series(table.text(heading)[~table.blanks(heading)]).value_counts()
    return bool(sum(n for word, n in rows.items() if structure_of(str(word))) > rows.sum() / 2)


def _has(table: Table, heading: str) -> bool:
    return heading in table.frame or table.find([heading]) is not None


def read_attributes(table: Table, named: Mapping[str, str], ledger: Ledger) -> Attributes:
    headings = match_headings(table, named)
    _describe(table, headings, ledger)
    blank = np.full(len(table), None, object)
    read = Attributes({}, blank.copy())
    for ours, (lowest, highest) in (PLAUSIBLE | _ESSENTIAL).items():
        read.columns[ours] = np.full(len(table), np.nan)
        if heading := headings.get(ours):
            values, wrong = _figures(table, ours, heading, ledger)
            wrong = wrong | (values < lowest) | (values > highest)
            read.columns[ours] = np.where(wrong, np.nan, values)
            if ours in _ESSENTIAL:
                read.set_aside[wrong] = NOT_POSITIVE[ours]
            elif wrong.any():
                read.leave_unknown(ours, wrong, table.text(heading))
    read.columns["id"] = table.codes(headings["id"]) if "id" in headings else blank.copy()
    for ours in TEXTS:
        heading = headings.get(ours)
        known = np.where(table.blanks(heading), NOTHING, table.codes(heading)) if heading else blank
        read.columns[ours] = known.copy()
    for ours, meaning in _MEANING.items():
        if ours in headings:
            index, words = pd.factorize(read.columns[ours])
            meant = np.array([*map(meaning, words), None], object)[index]
            read.leave_unknown(ours, (index >= 0) & pd.isna(meant), read.columns[ours])
            if ours != "structure":  # here "yok" and "none" are answers, not blanks
                index, words = pd.factorize(table.text(headings[ours]))
                answer = np.array([*map(meaning, words), None], object)[index]
                meant = np.where(pd.isna(meant), answer, meant)
            read.columns[ours] = meant
    _drop_estimates(table, read, ledger)
    return read


def _describe(table: Table, headings: dict[str, str], ledger: Ledger) -> None:
    name = table.path.name
    ledger.understood += [
        (name, Note("understood.column", attribute=ours, heading=heading))
        for ours, heading in headings.items()
    ]
    unused = [each for each in table.frame if each not in headings.values()]
    for ours, usual in HEADINGS.items():
        if ours not in headings:
            for each in unused:
                if any(hint in name_key(each) for hint in HINTS.get(ours, ())):
                    ledger.candidates.append((name, ours, each))
        elif ours != "id" and name_key(headings[ours]) != ours:
            keys = {name_key(each) for each in usual}
            if headings[ours] and (rivals := [each for each in unused if name_key(each) in keys]):
                ledger.warn(
                    Note(
                        "building_notes.rival_headings",
                        file=name,
                        attribute=ours,
                        heading=headings[ours],
                        rivals=some(rivals),
                    )
                )


def _figures(table: Table, ours: str, heading: str, ledger: Ledger) -> tuple[Floats, Flags]:
    name = table.path.name

    def reread(rows: Flags, cells: np.ndarray, read: Callable[[Any], float], key: str) -> None:
        index, distinct = pd.factorize(cells[rows])
        found = np.array([read(cell) for cell in distinct], float)
        values[rows], wrong[rows] = found[index], np.isnan(found)[index]
        shown = [
            Note("understood.cell_is", cell=str(cell), number=number)
            for cell, number in zip(distinct, found, strict=True)
            if not np.isnan(number)
        ]
        if shown:
            ledger.understood.append((name, Note(key, examples=some(shown, 4))))

    if ours == "year":  # 1.975 can only be 1975
        values, wrong = replace(table, stated_mark=",").numbers(heading)
        thousands = (values >= 1.8) & (values < 2.05) & (values % 1 > 0)
        values[thousands] = (values[thousands] * 1000).round()
        serial = (values >= notation.SERIAL_DAYS[0]) & (values <= notation.SERIAL_DAYS[1])
        if wrong.any():
            reread(wrong.copy(), table.text(heading), notation.year_of_date, "understood.dates")
        # A few large numbers are slips of the finger; a column of them is dates.
        if serial.sum() > max(1, (values > 0).sum() / 2):
            reread(serial, values, notation.year_of_serial, "understood.day_numbers")
        return values, wrong
    values, wrong = notation.without_units(table, ours, heading, ledger).numbers(
        heading, thousands=ours in _USUAL_LEAST, usual_least=_USUAL_LEAST.get(ours, 0)
    )
    if ours == "storeys" and wrong.any():
        cells = table.text(heading)
        reread(wrong.copy(), cells, notation.storeys_above_ground, "understood.storeys")
    if ours.endswith("_mpa") and wrong.any():
        reread(wrong.copy(), table.text(heading), strength_of_grade, "understood.grades")
    return values, wrong


def _drop_estimates(table: Table, read: Attributes, ledger: Ledger) -> None:
    """An export of results fills every cell, and says beside it which were only estimates."""
    for ours in ("storeys", "year", "structure", "class", "floor_area_m2", "value", "occupants"):
        heading = table.find([f"{ours.removesuffix('_m2')}_source"])
        if heading and (estimated := np.isin(table.text(heading), ("assumed", "derived"))).any():
            read.columns[ours][estimated] = None if ours in TEXTS else np.nan
            said = Note("understood.estimated_afresh", attribute=ours, heading=heading)
            ledger.understood.append((table.path.name, said))
