"""Split a table's rows by the columns that name a building, a direction or a storey."""

from collections.abc import Sequence

import numpy as np

from regionrisk.arrays import Ints
from regionrisk.formats.table import Table
from regionrisk.names import name_key
from regionrisk.words import Note

BUILDING = ("building", "building id", "bina", "bina no")
DIRECTION = ("direction", "load case", "yön", "doğrultu", "deprem yönü")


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
