"""Read the attributes of buildings from a table, listing what could not be used as written.

Figures are read as registers write them: storeys, dates, and units as in `850 m²` or `1.250 TL`.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from regionrisk.arrays import NOTHING, Flags, Floats, Objects
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.vocabulary import (
    HEADINGS,
    HINTS,
    KIND_HEADINGS,
    UPGRADE_WORDS,
    YES_NO_WORDS,
    meaning_of,
    strength_of_grade,
    structure_of,
)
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

_BELOW_OR_ROOF = re.compile(r"\d?(b|bk|bodrum|basement|c|ck|cati)(kat|kati)?")
_GROUND = re.compile(r"1?(z|zk|zemin|g|gf|ground)(kat)?")
_MEZZANINE = re.compile(r"1?(m|mezanin|mezzanine|a|ak|asma)(kat)?")
_UPPER = re.compile(r"([0-9]{1,3})(n|nk|k|normal)?(kat|katli|storeys?|floors?|stories)?")
_DATE = re.compile(r"(\d{4})-\d\d-\d\d(?:[ T].*)?|\d\d?[./-]\d\d?[./-](\d{4})(?: .*)?")
_DAY_ZERO = date(1899, 12, 30)  # of spreadsheets
SERIAL_DAYS = (2101, 60_000)  # above any year, up to 2064
# These patterns also run in Arrow, which does not fold the case of Turkish i.
_CURRENCIES = {
    "TRY": "₺|t\\.?l|try|(?:türk )?l[iİ]ra(?:s[ıI])?",
    "USD": r"(?:us)?\$|usd|doll?ars?",
    "EUR": "€|euros?|eur|avro",
    "GBP": "£|gbp",
}
_UNITS = {
    "value": _CURRENCIES,
    "floor_area_m2": {"m2": r"m\^?[2²]|metre ?kare|sq\.? ?m"},
    "occupants": {"people": "k[iİ]ş[iİ]|k[iİ]s[iİ]|people|persons?"},
    "count": {"buildings": "adet|b[iİ]na|buildings?"},
}
_GAP = "[ \\t\u00a0\u202f]*"
_SCALED = re.compile(r"(^|_)(bin|milyon|milyar|thousands?|millions?|billions?|k|m|mn|\d*000)(_|$)")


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
        serial = (values >= SERIAL_DAYS[0]) & (values <= SERIAL_DAYS[1])
        if wrong.any():
            reread(wrong.copy(), table.text(heading), year_of_date, "understood.dates")
        # A few large numbers are slips of the finger; a column of them is dates.
        if serial.sum() > max(1, (values > 0).sum() / 2):
            reread(serial, values, _year_of_serial, "understood.day_numbers")
        return values, wrong
    values, wrong = _without_units(table, ours, heading, ledger).numbers(
        heading, thousands=ours in _USUAL_LEAST, usual_least=_USUAL_LEAST.get(ours, 0)
    )
    if ours == "storeys" and wrong.any():
        cells = table.text(heading)
        reread(wrong.copy(), cells, storeys_above_ground, "understood.storeys")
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


def storeys_above_ground(cell: str) -> float:
    """Count the ground floor and those above it, with a mezzanine but no basement or roof space.

    With no ground floor in it, a sum may be a flat's rooms.

    >>> [storeys_above_ground(cell) for cell in ("Z+4", "B+Z+3", "2B+Zemin+5+Ç", "5 katlı", "3+1")]
    [5.0, 4.0, 6.0, 5.0, nan]
    """
    parts = [re.sub(r"(?<!\d)_|_(?!\d)", "", name_key(part)) for part in cell.split("+")]
    counted = [part for part in parts if not _BELOW_OR_ROOF.fullmatch(part)]
    grounded = bool(counted and _GROUND.fullmatch(counted[0]))
    mezzanine = grounded and len(counted) > 1 and bool(_MEZZANINE.fullmatch(counted[1]))
    upper = [_UPPER.fullmatch(part) for part in counted[grounded + mezzanine :]]
    is_storeys = grounded or len(parts) == len(upper)
    if "-" in cell or len(upper) > 1 or not all(upper) or not is_storeys:
        return np.nan
    return float(grounded + mezzanine + sum(int(each[1]) for each in upper if each))


def year_of_date(cell: str) -> float:
    """Return a date's year. A year typed into a date cell shows as a day in 1905.

    >>> [year_of_date(cell) for cell in ("17.08.1999", "1987-05-01 00:00:00", "1905-05-28", "90s")]
    [1999.0, 1987.0, 1975.0, nan]
    """
    found = _DATE.fullmatch(cell)
    if not found:
        return np.nan
    year = int(found[1] or found[2])
    if year not in (1899, 1900, 1905):  # the first two are a spreadsheet's zero
        return float(year)
    try:
        day = date(*map(int, re.findall(r"\d+", cell)[:3][:: 1 if found[1] else -1]))
    except ValueError:
        return np.nan
    serial = (day - _DAY_ZERO).days
    return float(serial) if 1900 <= serial <= 2050 else np.nan


def _year_of_serial(days: float) -> float:
    """Return the year of a date that a spreadsheet saved as its number of days."""
    return float((_DAY_ZERO + timedelta(days)).year)


def currency_in(text: str) -> str | None:
    """Return the one currency that a heading or label names, unless it counts in multiples.

    >>> [currency_in(text) for text in ("Bina Değeri (TL)", "cost_usd", "bin TL", "country")]
    ['TRY', 'USD', None, None]
    """
    found = [
        code
        for code, pattern in _CURRENCIES.items()
        if re.search(rf"(?i)(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", text)
    ]
    return found[0] if len(found) == 1 and not _SCALED.search(name_key(text)) else None


def _without_units(table: Table, ours: str, heading: str, ledger: Ledger) -> Table:
    """Return the table with the attribute's own units taken out of its cells."""
    if ours == "value" and (currency := currency_in(heading)):
        _record(currency, Note("values.column", path=table.path, heading=heading), ledger)
    if ours not in _UNITS or pd.api.types.is_numeric_dtype(table.frame[heading]):
        return table
    cells = pd.Series(table.text(heading), table.frame.index, "string[pyarrow]")
    for unit, pattern in _UNITS[ours].items():
        # Accountants close a sum with a dash: 1.250,-TL
        before, after = f"(?:{pattern}){_GAP}", rf"(?:[.,]-)?{_GAP}(?:{pattern})\.?"
        figure = r"[-+]?\d[^a-z₺$€£]*"
        found = cells.str.fullmatch(f"(?i){before}{figure}|{figure}{after}")
        found = found.fillna(False).to_numpy(bool)
        if not found.any():
            continue
        if ours == "value":
            _record(unit, table.place(int(found.argmax()), heading), ledger)
        else:
            said = Note(f"understood.in_{unit}", heading=heading)
            ledger.understood.append((table.path.name, said))
        bare = cells[found].str.replace(f"(?i)^{before}|{after}$", "", regex=True)
        column = table.frame[heading].to_numpy(object, copy=True)
        column[found] = bare.to_numpy(object)
        frame = table.frame.copy(deep=False)
        frame[heading] = pd.Series(column, frame.index, object)
        table = replace(table, frame=frame)
    return table


def _record(currency: str, place: Note, ledger: Ledger) -> None:
    ledger.currency = ledger.currency or (currency, place)
    first, where = ledger.currency
    if currency != first:
        raise InputError(
            "values.two_currencies", place=place, currency=currency, first=first, first_place=where
        )
