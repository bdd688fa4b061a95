"""Find what a pushover curve does not show: in further columns of its table, or in options."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from regionrisk.assessment.equivalent import FirstMode
from regionrisk.assessment.pushover_check import Building, BuildingCapacity, building_capacity
from regionrisk.errors import InputError
from regionrisk.formats.pushover import Pushover
from regionrisk.formats.quantities import Column, Quantity, find_column
from regionrisk.formats.table import Table
from regionrisk.formats.units import KILONEWTONS, METRES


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
    def wanted(self) -> str:
        kind, unit = "whole number" if self.whole else "number", next(iter(self.units or [""]))
        return f"a {kind} from {self.bounds[0]:g} to {self.bounds[1]:.10g} {unit}".strip()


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
        raise InputError(f"{option} is {given:g}. Give {wanted.wanted}.")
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
                raise InputError(f"{place}: {value:g} cannot be right. Give {wanted.wanted}.")
            if not math.isclose(found.setdefault(owner, value), value):
                raise InputError(
                    f"{place}: {value:g} differs from the earlier {found[owner]:g}. Give one "
                    f"value for each {'curve' if wanted.of_direction else 'building'}."
                )
            if given is not None and not math.isclose(given, value):
                raise InputError(f"{place}: {value:g} differs from {option}. Leave one out.")
    return [found.get(owner, given) for owner in owners]


def require_property(curves: Sequence[Pushover], option: str, given: float | None) -> list[float]:
    values, wanted = read_property(curves, option, given), _PROPERTIES[option]
    if None in values:
        name = wanted.names[0]
        heading = Quantity(wanted.names, wanted.units).example if wanted.units else f'"{name}"'
        raise InputError(
            f"{curves[values.index(None)].place}: nothing gives its {name}. Give {option}, or a "
            f"column {heading}."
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
                raise InputError("a mode needs its participation and its mass ratio. Give both.")
            mode = FirstMode(participation, mass_ratio) if participation and mass_ratio else None
            building = Building(weight_kn, int(storeys), mode, period_s)
            capacities[curve] = building_capacity(
                curve.roof_m, curve.base_shear_kn, building, fit=fit
            )
    return capacities
