"""Find the column of shaking levels, and convert it to its measure's unit."""

import re

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.measures import G_CM_S2, measure_name, unit_of
from regionrisk.names import name_key
from regionrisk.words import some

_HEADING = re.compile(
    r"(?i)(?:(PGA|PGV|SD)(?![a-z])|P?SA[\s_(]*(?:T\s*=\s*)?(\d+(?:[.,]\d+)?)\s*s?\)?)(.*)"
)
_SIZES = {
    "g": {"g": 1.0, "m/s2": 100 / G_CM_S2, "cm/s2": 1 / G_CM_S2, "gal": 1 / G_CM_S2},
    "cm/s": {"cm/s": 1.0, "m/s": 100.0},
    "cm": {"cm": 1.0, "m": 100.0, "mm": 0.1},
}
_MOST_MIDDLE = {"g": 10.0, "cm/s": 1000.0, "cm": 1000.0}


def find_level(table: Table) -> tuple[str, str]:
    """Return the heading and its measure."""
    found = [match for each in table.frame if (match := _HEADING.fullmatch(each.strip()))]
    if len(found) != 1:
        raise InputError(
            f"{table.path}: exactly one column must be headed by the measure that was scaled, as "
            f"in pga_g, PGV (cm/s) or SA(0.3) (g). The columns are {some(table.frame, 12)}."
        )
    name, period = found[0][1], found[0][2]
    return found[0][0], measure_name(name or f"SA({period.replace(',', '.')})")


def read_levels(table: Table, unit: str | None) -> Floats:
    heading, measure = find_level(table)
    sizes = _SIZES[unit_of(measure)]
    headed = name_key(_HEADING.sub(r"\3", heading))
    stated = {headed, name_key(unit or "")} - {""}
    by_key = {name_key(name): size for name, size in sizes.items()}
    chosen = {by_key.get(key.replace("s_2", "s2")) for key in stated}
    if len(chosen) != 1 or (size := chosen.pop()) is None:
        also = f", with --unit {unit}," if unit else ""
        raise InputError(
            f'{table.path}: the heading "{heading}"{also} does not give one unit of {measure}. '
            f"State one of {', '.join(sizes)}, either in the heading or with --unit."
        )
    levels = table.strict_numbers(heading, thousands=False) * size
    table.refuse(~(levels > 0), heading, "is not a level above zero. Correct or remove the row.")
    if np.median(levels) > _MOST_MIDDLE[unit_of(measure)]:
        raise InputError(
            f"{table.path}: half of the levels pass {np.median(levels):g} {unit_of(measure)}, "
            "which no earthquake gives. Correct the unit in the heading or in --unit."
        )
    return levels
