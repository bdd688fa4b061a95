"""Read pushover curves: roof displacement against base shear, each with its unit."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.groups import BUILDING, DIRECTION, group_rows
from regionrisk.formats.quantities import Quantity, require_column, without_unit_row
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.formats.units import KILONEWTONS, METRES
from regionrisk.words import Note, joined

log = logging.getLogger(__name__)

_ROOF = Quantity(
    (
        *("roof", "roof displacement", "top displacement", "monitored displ", "displacement"),
        *("tepe yerdeğiştirmesi", "tepe deplasmanı", "çatı deplasmanı", "yerdeğiştirme"),
        "deplasman",
    ),
    METRES,
)
_SHEAR = Quantity(
    (
        *("base shear", "base force", "shear", "force"),
        *("taban kesme kuvveti", "taban kesmesi", "taban kesme", "kesme kuvveti"),
    ),
    KILONEWTONS,
)
MOST_POINTS = 1_000_000
MOST_CURVES = 5_000
_MOST_ROOF_M = 10.0
_AT_REST = 0.005  # of the strength: what gravity and rounding leave in a first row


@dataclass(frozen=True, eq=False)
class Pushover:
    """It starts at the origin and never moves back. A push the other way is turned over."""

    roof_m: Floats
    base_shear_kn: Floats
    building: str  # these two are empty where the table has no such column
    direction: str
    table: Table  # the whole of it, for the other columns
    rows: Ints  # where the curve's rows are in the table
    points: Ints  # and those that became its points after the origin

    @property
    def name(self) -> str:
        return f"{self.building} {self.direction}".strip()

    @property
    def place(self) -> Note:
        if self.name:
            return Note("pushover_table.curve", path=self.table.path, name=self.name)
        return Note("pushover_table.only_curve", path=self.table.path)

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(joined([self.place, error.note], ": ")) from error


def read_pushovers(
    path: Path, *, sheet: str | None = None, decimal: str | None = None
) -> list[Pushover]:
    """Return one curve for each building and direction, in the table's order."""
    table = read_table(path, sheet=sheet, decimal=decimal)
    limits.require_within(path, len(table), MOST_POINTS, Note("pushover_table.points"))
    for doubt in table.doubts:
        log.warning(Note("command.warning", note=doubt))
    roof, shear = require_column(table, _ROOF), require_column(table, _SHEAR)
    table = without_unit_row(table, (roof, shear))
    roof_m, shear_kn = roof.read(table, thousands=False), shear.read(table, thousands=True)
    for column, values in ((roof, roof_m), (shear, shear_kn)):
        table.refuse(np.isnan(values), column.heading, Note("pushover_table.no_number"))
    too_far = np.abs(roof_m) > _MOST_ROOF_M
    table.refuse(too_far, roof.heading, Note("pushover_table.too_far", most_m=_MOST_ROOF_M))
    groups = group_rows(table, (BUILDING, DIRECTION))
    limits.require_within(path, len(groups), MOST_CURVES, Note("pushover_table.curves"))
    if not groups:
        raise InputError("pushover_table.empty", path=path)
    curves = []
    for (building, direction), rows in groups.items():
        own = replace(table, frame=table.frame.iloc[rows])
        reach_m, held_kn = _from_rest(own, roof.heading, roof_m[rows], shear_kn[rows])
        onward = _onward(own, roof.heading, reach_m, held_kn)
        points = np.r_[0, reach_m[onward]], np.r_[0, held_kn[onward]]
        curves.append(Pushover(*points, building, direction, table, rows, rows[onward]))
    return curves


def _from_rest(table: Table, heading: str, roof: Floats, shear: Floats) -> tuple[Floats, Floats]:
    """Return the push as positive, and measured from where gravity left the roof."""
    if abs(shear[0]) <= _AT_REST * np.abs(shear).max() and _starts_at_rest(roof, shear):
        roof, shear = roof - roof[0], np.r_[0, shear[1:]]
    elif roof[0] == 0:
        table.refuse(roof == 0, heading, Note("pushover_table.shear_at_rest"))
    roof, shear = (each * np.sign(each[np.abs(each).argmax()]) for each in (roof, shear))
    return roof, shear


def _onward(table: Table, heading: str, roof: Floats, shear: Floats) -> Flags:
    """Return the rows that gain ground. A solver steps back a little when a hinge unloads."""
    furthest = np.maximum.accumulate(roof)
    far_back = (roof < furthest / 2) & (furthest > 0.05 * roof.max())
    table.refuse(far_back, heading, Note("pushover_table.goes_back"))
    onward: Flags = (roof >= furthest) & (roof > 0)
    if onward.sum() < 2 or not shear.any():
        raise InputError("pushover_table.too_few_points", place=table.place(0, heading))
    if (back := roof < furthest).any():
        place = table.place(int(back.argmax()), heading)
        note = Note("pushover_table.steps_back", place=place, count=back.sum())
        log.warning(Note("command.warning", note=note))
    return onward


def _starts_at_rest(roof: Floats, shear: Floats) -> bool:
    """Tell a first row under gravity alone from a first small step of the push."""
    if len(roof) < 2 or roof[0] == 0 or shear[0] == 0:
        return True
    return bool(abs(shear[0] * roof[1]) < 0.5 * abs(shear[1] * roof[0]))
