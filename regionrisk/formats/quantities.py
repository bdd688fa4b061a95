"""Read a column whose unit stands in its heading, or in a row of units beneath it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.formats.units import KILONEWTONS, METRES
from regionrisk.names import name_key
from regionrisk.words import some


@dataclass(frozen=True)
class Quantity:
    """What a column may be called, the usual name first, and its units in terms of the first."""

    names: tuple[str, ...]
    units: Mapping[str, float]

    @property
    def example(self) -> str:
        return f'"{self.names[0]} ({next(iter(self.units))})"'


@dataclass(frozen=True)
class Column:
    heading: str
    size: float  # of its unit

    def read(self, table: Table, *, thousands: bool) -> Floats:
        return self.size * table.strict_numbers(self.heading, thousands=thousands)


def find_column(table: Table, quantity: Quantity) -> Column | None:
    """Return the column with the earliest of the names, and refuse one that has no known unit."""
    sizes = {name_key(unit): size for unit, size in quantity.units.items()}
    for name in quantity.names:
        spelt = {table.find([f"{name} {unit}"]): size for unit, size in sizes.items()}
        found = [Column(heading, size) for heading, size in spelt.items() if heading]
        if len(found) > 1:
            headings = some(f'"{column.heading}"' for column in found)
            raise InputError("unit_column.repeated", path=table.path, headings=headings)
        if found:
            if sizes.get(_beneath(table, found[0].heading), found[0].size) != found[0].size:
                raise InputError("unit_column.two_units", place=table.place(0, found[0].heading))
            return found[0]
        if heading := table.find([name]):
            beneath = _beneath(table, heading)
            if beneath in sizes:
                return Column(heading, sizes[beneath])
            raise InputError(
                "unit_column.no_unit",
                path=table.path,
                heading=heading,
                example=quantity.example,
                units=list(quantity.units),
            )
    return None


def require_column(table: Table, quantity: Quantity) -> Column:
    column = find_column(table, quantity)
    if column is None:
        raise InputError(
            "unit_column.missing",
            path=table.path,
            example=quantity.example,
            units=list(quantity.units),
            headings=some(table.frame, 12),
        )
    return column


def without_unit_row(table: Table, columns: Iterable[Column]) -> Table:
    """Drop the first row if it holds units, as the tables of analysis programs do."""
    units = {name_key(unit) for unit in (*METRES, *KILONEWTONS)}
    if all(_beneath(table, column.heading) in units for column in columns):
        return table.rows(np.arange(len(table)) > 0)
    return table


def _beneath(table: Table, heading: str) -> str:
    return name_key(table.text(heading)[0] or "") if len(table) else ""
