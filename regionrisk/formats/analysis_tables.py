"""Read what analysis programs write: columns with units, and rows in groups.

A unit stands in the heading, or in a row of units beneath it. A group is a building, a direction
or a storey.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.formats.units import KILONEWTONS, METRES
from regionrisk.names import name_key
from regionrisk.words import Note, some

BUILDING = ("building", "building id", "bina", "bina no")
DIRECTION = ("direction", "load case", "yön", "doğrultu", "deprem yönü")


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


def group_rows(table: Table, columns: Sequence[Sequence[str]]) -> dict[tuple[str, ...], Ints]:
    """Return the rows' positions under their labels, one for each column's list of names.

    A column that the table lacks gives an empty label. Letter case does not part two groups.
    """
    labels = zip(*(_labels(table, names) for names in columns), strict=True)
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, label in enumerate(labels):
        groups.setdefault(label, []).append(row)
    return {label: np.array(rows) for label, rows in groups.items()}


def _labels(table: Table, names: Sequence[str]) -> list[str]:
    heading = table.find(names)
    if heading is None:
        return [""] * len(table)
    cells = table.codes(heading)
    blank = np.array([cell is None for cell in cells], bool)
    table.refuse(blank, heading, Note("table_file.no_label"))
    first_spelling: dict[str, str] = {}
    spelt = {cell: first_spelling.setdefault(_key(cell), cell) for cell in dict.fromkeys(cells)}
    return [spelt[cell] for cell in cells]


def _key(label: str) -> str:
    """Fold letters alone, because signs tell +X from -X."""
    return "".join(name_key(letter) if letter.isalpha() else letter for letter in label)
