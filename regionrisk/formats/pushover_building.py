"""Find what a pushover curve does not show: in further columns of its table, or in options."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.assessment.drift.frame import frame_height_m
from regionrisk.assessment.equivalent import FirstMode
from regionrisk.assessment.pushover_check import Building, BuildingCapacity, building_capacity
from regionrisk.errors import InputError
from regionrisk.formats.pushover import Pushover
from regionrisk.formats.quantities import Column, Quantity, find_column
from regionrisk.formats.table import Table
from regionrisk.formats.units import KILONEWTONS, METRES
from regionrisk.words import Note

_DRIFT_NAMES = ("storey drift", "story drift", "drift", "göreli kat ötelemesi")
_DRIFT_SIZES = {"ratio": 1.0, "oranı": 1.0, "percent": 0.01}
_MOST_DRIFT = 0.3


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
