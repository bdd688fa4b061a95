"""What each retrofit option costs."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.inventory.model import Inventory
from regionrisk.words import Note, joined, suggest

_HIGHEST_SHARE = 5.0
_MONEY = re.compile(r"(\d+|\d{1,3}(?:,\d{3}){2,}|\d*\.(?!\d{3}$)\d+)(e\d+)?\s*([kmb])?")
_SIZES = {"": 1, "k": 1e3, "m": 1e6, "b": 1e9}
_ENTRY = re.compile(r"(\w+)\s*=\s*(\d+\.?\d*|\.\d+)\s*(%|/\s*m[2²])?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")  # as written in Türkiye


class UnitCost(NamedTuple):
    amount: float
    per_m2: bool = False  # of floor area; otherwise a share of the replacement value

    @property
    def note(self) -> Note:
        if self.per_m2:
            return Note("plan.per_m2", price=self.amount)
        return Note("plan.of_value", percent=100 * self.amount)


Costs: TypeAlias = Mapping[str, float | str] | Iterable[str] | None
# All are assumptions. Walls stay under the 40% past which Turkish practice rebuilds (Arıkan,
# Sucuoğlu and Macit 2005); rebuilding adds demolition and rehousing to the replacement value.
ASSUMED_COSTS = {
    "straps": UnitCost(0.12),
    "cfrp": UnitCost(0.22),
    "walls": UnitCost(0.35),
    "rebuild": UnitCost(1.15),
}


def read_budget(budget: float | str) -> float:
    """Read a sum. One like 250.000 or 250,000 is refused, as it means two things in Türkiye.

    >>> read_budget("2.5M"), read_budget("5e7"), read_budget("50,000,000"), read_budget("1_000")
    (2500000.0, 50000000.0, 50000000.0, 1000.0)
    """
    if isinstance(budget, str):
        text = budget.strip().lower().replace("_", "").replace("e+", "e")
        if not (found := _MONEY.fullmatch(text)):
            raise InputError("plan.unreadable_budget", budget=budget)
        number, exponent, size = found.groups("")
        budget = float(number.replace(",", "") + exponent) * _SIZES[size]
    if not 0 < budget < math.inf:
        raise InputError("plan.bad_budget", budget=budget)
    return float(budget)


def stated_costs(costs: Costs) -> dict[str, UnitCost]:
    """Read costs as a caller gives them: by option, or as entries such as walls=40%."""
    if not isinstance(costs, Mapping):
        return parse_costs([costs] if isinstance(costs, str) else costs or ())
    found: dict[str, UnitCost] = {}
    for option, cost in costs.items():
        if isinstance(cost, str):
            found |= parse_costs([f"{option}={cost}"])
        else:
            found[option.lower()] = cost if isinstance(cost, UnitCost) else UnitCost(float(cost))
    return found


def parse_costs(entries: Iterable[str]) -> dict[str, UnitCost]:
    """Read entries such as walls=40%, walls=0.4 and walls=130/m2.

    >>> [str(cost.note) for cost in parse_costs(["Walls=40%", "cfrp = 75/m²"]).values()]
    ['40% of value', '75 per m²']
    """
    costs = {}
    for entry in entries:
        if not (found := _ENTRY.fullmatch(entry.strip().lower())):
            raise InputError("plan.unreadable_cost", entry=entry)
        option, amount, unit = found.groups("")
        if _THOUSANDS.fullmatch(amount):
            raise InputError("plan.ambiguous_cost", entry=entry)
        costs[option] = UnitCost(float(amount) / (100 if unit == "%" else 1), unit.startswith("/"))
    return costs


def chosen_costs(options: Iterable[str], stated: Mapping[str, UnitCost]) -> dict[str, UnitCost]:
    """No options means all of them."""
    options = [options] if isinstance(options, str) else options
    wanted = [option.lower() for option in options] or list(ASSUMED_COSTS)
    for option in (*wanted, *stated):
        if option not in ASSUMED_COSTS:
            raise InputError(
                "plan.unknown_option", option=option, hint=suggest(option, ASSUMED_COSTS)
            )
    for option, cost in stated.items():
        if not 0 < cost.amount < (math.inf if cost.per_m2 else _HIGHEST_SHARE):
            raise InputError("plan.bad_cost", option=option, cost=cost.note)
    return {name: stated.get(name, cost) for name, cost in ASSUMED_COSTS.items() if name in wanted}


def cost_of_options(inventory: Inventory, costs: Mapping[str, UnitCost]) -> Floats:
    """Return costs by building and option."""
    return np.column_stack(
        [
            each.amount * inventory.column("floor_area_m2" if each.per_m2 else "value")
            for each in costs.values()
        ]
    )


def describe_costs(costs: Mapping[str, UnitCost], stated: Mapping[str, UnitCost]) -> Note:
    listed = (
        Note(
            "plan.given_cost" if name in stated else "plan.assumed_cost",
            option=name,
            cost=cost.note,
        )
        for name, cost in costs.items()
    )
    return Note("plan.costs", costs=joined(listed, "; "))


def present_worth(years: float, discount_rate: float) -> float:
    """Return today's worth of one unit a year.

    >>> round(present_worth(50, 0.03), 2), present_worth(50, 0)
    (25.73, 50)
    """
    if not (0 < years <= 500 and 0 <= discount_rate < 1):
        raise InputError("plan.bad_discount", years=years, discount_rate=discount_rate)
    return (1 - (1 + discount_rate) ** -years) / discount_rate if discount_rate else years
