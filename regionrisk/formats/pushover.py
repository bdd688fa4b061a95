"""Read pushover curves: roof displacement against base shear, each with its unit.

What a curve does not show of its building is in further columns of its table, or in options.
"""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.assessment.drift.frame import frame_height_m
from regionrisk.assessment.equivalent import FirstMode
from regionrisk.assessment.pushover_check import Building, BuildingCapacity, building_capacity
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.analysis_tables import (
    BUILDING,
    DIRECTION,
    Column,
    Quantity,
    find_column,
    group_rows,
    require_column,
    without_unit_row,
)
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

_DRIFT_NAMES = ("storey drift", "story drift", "drift", "göreli kat ötelemesi")
_DRIFT_SIZES = {"ratio": 1.0, "oranı": 1.0, "percent": 0.01}
_MOST_DRIFT = 0.3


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


@dataclass(frozen=True)
class _Property:
    names: tuple[str, ...]
    bounds: tuple[float, float]
    units: Mapping[str, float] | None = None
    whole: bool = False
    of_direction: bool = False  # if not, any one of the building's rows may give it

    def column(self, table: Table) -> Column | None:
        if self.units:
            return find_column(table, Quantity(self.names, self.units))
        heading = table.find(self.names)
        return Column(heading, 1.0) if heading else None

    def admits(self, value: float) -> bool:
        return self.bounds[0] <= value <= self.bounds[1] and (not self.whole or value % 1 == 0)

    @property
    def wanted(self) -> Note:
        least, most = self.bounds
        if self.units:
            unit = next(iter(self.units))
            return Note("pushover_table.quantity", least=least, most=most, unit=unit)
        key = "pushover_table.whole_number" if self.whole else "pushover_table.number"
        return Note(key, least=least, most=most)


_PROPERTIES = {  # by the option that stands for the column
    "--weight-kn": _Property(("weight", "ağırlık"), (1, 10_000_000), KILONEWTONS),
    "--storeys": _Property(("storeys", "stories", "kat sayısı"), (1, 100), whole=True),
    "--height-m": _Property(("height", "yükseklik"), (2, 400), METRES),
    "--year": _Property(("year", "yıl", "yapım yılı"), (1850, 2100), whole=True),
    "--participation": _Property(("participation", "pf"), (0.5, 2.5), of_direction=True),
    "--mass-ratio": _Property(("mass ratio", "alpha1"), (0.3, 1), of_direction=True),
    "--period-s": _Property(("period s", "period", "periyot s"), (0.03, 15), of_direction=True),
}


def read_property(
    curves: Sequence[Pushover], option: str, given: float | None
) -> list[float | None]:
    """Return each curve's value from the table, or else the option's."""
    wanted = _PROPERTIES[option]
    if given is not None and not wanted.admits(given):
        raise InputError(
            "pushover_table.bad_option", option=option, given=given, wanted=wanted.wanted
        )
    column = wanted.column(curves[0].table)
    if column is None:
        return [given] * len(curves)
    table = curves[0].table
    values = column.read(table, thousands=wanted.bounds[1] > 10_000)
    owners = [(each.building, each.direction if wanted.of_direction else "") for each in curves]
    found: dict[tuple[str, str], float] = {}
    for curve, owner in zip(curves, owners, strict=True):
        filled = curve.rows[~np.isnan(values[curve.rows])]
        for row in filled[np.diff(values[filled], prepend=np.nan) != 0]:
            value, place = float(values[row]), table.place(row, column.heading)
            if not wanted.admits(value):
                raise InputError(
                    "pushover_table.bad_value", place=place, value=value, wanted=wanted.wanted
                )
            if not math.isclose(found.setdefault(owner, value), value):
                earlier = {"place": place, "value": value, "earlier": found[owner]}
                if wanted.of_direction:
                    raise InputError("pushover_table.differs_within_curve", **earlier)
                raise InputError("pushover_table.differs_within_building", **earlier)
            if given is not None and not math.isclose(given, value):
                raise InputError(
                    "pushover_table.differs_from_option", place=place, value=value, option=option
                )
    return [found.get(owner, given) for owner in owners]


def require_property(curves: Sequence[Pushover], option: str, given: float | None) -> list[float]:
    values, wanted = read_property(curves, option, given), _PROPERTIES[option]
    if None in values:
        name = wanted.names[0]
        heading = Quantity(wanted.names, wanted.units).example if wanted.units else f'"{name}"'
        place = curves[values.index(None)].place
        raise InputError(
            "pushover_table.not_given", place=place, name=name, option=option, heading=heading
        )
    return [value for value in values if value is not None]


@dataclass(frozen=True)
class Stated:
    """The options, which hold for every curve whose table is silent."""

    weight_kn: float | None = None
    storeys: int | None = None
    participation: float | None = None
    mass_ratio: float | None = None
    period_s: float | None = None

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Self:
        return cls(*(keywords.get(field.name) for field in fields(cls)))


def read_capacities(
    curves: Sequence[Pushover], stated: Stated, fit: str = "secant"
) -> dict[Pushover, BuildingCapacity]:
    capacities = {}
    for curve, weight_kn, storeys, participation, mass_ratio, period_s in zip(
        curves,
        require_property(curves, "--weight-kn", stated.weight_kn),
        require_property(curves, "--storeys", stated.storeys),
        read_property(curves, "--participation", stated.participation),
        read_property(curves, "--mass-ratio", stated.mass_ratio),
        read_property(curves, "--period-s", stated.period_s),
        strict=True,
    ):
        with curve.named_in_errors():
            if (participation is None) != (mass_ratio is None):
                raise InputError("pushover_table.half_a_mode")
            mode = FirstMode(participation, mass_ratio) if participation and mass_ratio else None
            building = Building(weight_kn, int(storeys), mode, period_s)
            capacities[curve] = building_capacity(
                curve.roof_m, curve.base_shear_kn, building, fit=fit
            )
    return capacities


def read_storey_drifts(curves: Sequence[Pushover]) -> list[Floats] | None:
    """Return the largest storey drift at each curve's points, if the table gives it."""
    table = curves[0].table
    column = _drift_column(table)
    if column is None:
        return None
    heading, size = column
    drift = size * np.abs(table.strict_numbers(heading, thousands=False))
    table.refuse(
        ~(drift <= _MOST_DRIFT), heading, Note("pushover_table.not_a_drift", most=_MOST_DRIFT)
    )
    for curve in curves:
        if not drift[curve.points].any():
            raise InputError("pushover_table.drift_stays_zero", place=curve.place, heading=heading)
    return [np.r_[0, drift[curve.points]] for curve in curves]


def read_roof_drifts(
    curves: Sequence[Pushover], storeys: Sequence[int], height_m: float | None
) -> list[Floats]:
    """Return the roof's displacement over the height at each curve's points."""
    heights_m = require_property(curves, "--height-m", height_m)
    for curve, count, own_m in zip(curves, storeys, heights_m, strict=True):
        with curve.named_in_errors():
            frame_height_m(count, own_m)
    return [curve.roof_m / own_m for curve, own_m in zip(curves, heights_m, strict=True)]


def _drift_column(table: Table) -> tuple[str, float] | None:
    for name in _DRIFT_NAMES:
        for unit, size in _DRIFT_SIZES.items():
            if heading := table.find([f"{name} {unit}"]):
                return heading, 0.01 if "%" in heading else size
        if heading := table.find([name]):
            if "%" not in heading:
                raise InputError(
                    "pushover_table.drift_without_unit", path=table.path, heading=heading
                )
            return heading, 0.01
    return None
