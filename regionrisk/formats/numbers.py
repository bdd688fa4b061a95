"""Read numbers written with either decimal mark."""

import re
from collections.abc import Iterable

import numpy as np

# These patterns also run in Arrow, which has no look-ahead.
TWO_WAYS = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"
WELL_FORMED = {
    mark: (
        rf"[-+]?(?:(?:[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_WELL_FORMED = {mark: re.compile(pattern) for mark, pattern in WELL_FORMED.items()}
_PLAIN = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")
_SPACED_GROUPS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")


def compact(cell: str) -> str:
    """Drop spaces between groups of thousands, and spell signs and full-width digits plainly."""
    return _SPACED_GROUPS.sub("", cell.translate(_PLAIN))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell proves to be in use."""
    proven = set()
    for cell in cells:
        fitting = [mark for mark in ".," if not np.isnan(to_number(cell, mark))]
        if len(fitting) == 1:
            proven.update(fitting)
    return proven


def to_number(cell: str, decimal_mark: str) -> float:
    """Return the number, or NaN where the cell is not one.

    >>> to_number("1.250,50", ","), to_number("1,250.50", "."), to_number("1.25", ",")
    (1250.5, 1250.5, nan)
    """
    if not _WELL_FORMED[decimal_mark].fullmatch(cell):
        return np.nan
    number = float(cell.replace("," if decimal_mark == "." else ".", "").replace(",", "."))
    return number if np.isfinite(number) else np.nan
