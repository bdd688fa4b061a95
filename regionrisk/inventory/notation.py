"""Figures as registers write them: storeys, dates, and units as in `850 m²` or `1.250.000 TL`."""

import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.ledger import Ledger
from regionrisk.names import name_key
from regionrisk.words import Note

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


def year_of_serial(days: float) -> float:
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


def without_units(table: Table, ours: str, heading: str, ledger: Ledger) -> Table:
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
