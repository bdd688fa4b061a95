"""What each retrofit option costs."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.inventory.model import Inventory
from regionrisk.words import suggest

_HIGHEST_SHARE = 5.0
_ENTRY = re.compile(r"(\w+)\s*=\s*(\d+\.?\d*|\.\d+)\s*(%|/\s*m[2²])?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")  # as written in Türkiye


class UnitCost(NamedTuple):
    amount: float
    per_m2: bool = False  # of floor area; otherwise a share of the replacement value

    def __str__(self) -> str:
        return f"{self.amount:,g} per m²" if self.per_m2 else f"{100 * self.amount:g}% of value"


# All are assumptions. Walls stay under the 40% past which Turkish practice rebuilds (Arıkan,
# Sucuoğlu and Macit 2005); rebuilding adds demolition and rehousing to the replacement value.
ASSUMED_COSTS = {
    "straps": UnitCost(0.12),
    "cfrp": UnitCost(0.22),
    "walls": UnitCost(0.35),
    "rebuild": UnitCost(1.15),
}


def parse_costs(entries: Iterable[str]) -> dict[str, UnitCost]:
    """Read entries such as walls=40%, walls=0.4 and walls=130/m2.

    >>> [str(each) for each in parse_costs(["Walls=40%", "cfrp = 75/m²"]).values()]
    ['40% of value', '75 per m²']
    """
    costs = {}
    for entry in entries:
        if not (found := _ENTRY.fullmatch(entry.strip().lower())):
            raise InputError(
                f'The cost "{entry}" cannot be read. Write a share of value, such as walls=35%, '
                "or a price in the run's currency, such as walls=120/m2."
            )
        option, amount, unit = found.groups("")
        if _THOUSANDS.fullmatch(amount):
            raise InputError(
                f'The cost "{entry}" may be read in two ways. Write it with no thousands mark, '
                "such as walls=4500/m2."
            )
        costs[option] = UnitCost(float(amount) / (100 if unit == "%" else 1), unit.startswith("/"))
    return costs


def chosen_costs(options: Iterable[str], stated: Mapping[str, UnitCost]) -> dict[str, UnitCost]:
    """No options means all of them."""
    wanted = [each.lower() for each in options] or list(ASSUMED_COSTS)
    for option in (*wanted, *stated):
        if option not in ASSUMED_COSTS:
            raise InputError(f'There is no option "{option}". {suggest(option, ASSUMED_COSTS)}')
    for option, cost in stated.items():
        if not 0 < cost.amount < (math.inf if cost.per_m2 else _HIGHEST_SHARE):
            raise InputError(
                f"{option} cannot cost {cost}. Give a positive share of value, such as "
                f"{option}=35%, or a price, such as {option}=120/m2."
            )
    return {name: stated.get(name, cost) for name, cost in ASSUMED_COSTS.items() if name in wanted}


def cost_of_options(inventory: Inventory, costs: Mapping[str, UnitCost]) -> Floats:
    """Return costs by building and option."""
    return np.column_stack(
        [
            each.amount * inventory.column("floor_area_m2" if each.per_m2 else "value")
            for each in costs.values()
        ]
    )


def describe_costs(costs: Mapping[str, UnitCost], stated: Mapping[str, UnitCost]) -> str:
    listed = (f"{o} {cost} ({'given' if o in stated else 'assumed'})" for o, cost in costs.items())
    return f"Costs: {'; '.join(listed)}."


def present_worth(years: float, discount_rate: float) -> float:
    """Return today's worth of one unit a year.

    >>> round(present_worth(50, 0.03), 2), present_worth(50, 0)
    (25.73, 50)
    """
    if not (0 < years <= 500 and 0 <= discount_rate < 1):
        raise InputError(
            f"{years:g} years at a discount rate of {discount_rate:g} cannot be used. Give 1 to "
            "500 years, and the rate as a fraction, such as 0.03."
        )
    return (1 - (1 + discount_rate) ** -years) / discount_rate if discount_rate else years
