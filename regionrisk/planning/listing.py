"""Describe the buildings that a plan lists, and say how far their figures rest on guesses."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.inventory.model import Inventory
from regionrisk.planning.benefits import Stakes
from regionrisk.results.schema import free_name


def listing(
    inventory: Inventory, rows: Ints, own: Mapping[str, Any], described: Sequence[str]
) -> pa.Table:
    """Follow a plan's own columns with these of the buildings, their areas and their place."""
    known, taken = inventory.rows.take(rows), set(own)
    return pa.table(
        {
            **own,
            **{name: known[name] for name in described},
            **{free_name(each.name, taken): known[each.name] for each in inventory.levels},
            **{name: known[name] for name in ("lon", "lat")},
        }
    )


def _halls(rows: pa.Table) -> Flags:
    """Only a hall is a place of work without a stated use."""
    return pc.and_(pc.equal(rows["use_kind"], "work"), rows["use"].is_null()).to_numpy()


def guesses(stakes: Stakes, rows: Ints, gain: Floats, gain_name: str) -> Iterator[str]:
    """`gain` is what each of the listed `rows` brings."""
    known = stakes.run.inventory.rows.take(rows)
    count = known["count"].to_numpy()

    def part(marked: Flags) -> str:
        share = gain[marked].sum() / (gain.sum() or 1)
        return f"{count[marked].sum():,.0f} of the listed buildings ({share:.0%} of {gain_name})"

    if (halls := _halls(known)).any():
        yield (
            f"Large outlines of unknown height and use, taken as halls, are {part(halls)}. Their "
            "size, cost and people are guesses, and their curves those of ordinary buildings."
        )
    uncounted = known["occupants_source"].to_numpy() != "given"
    if stakes.goal.objective == "lives" and uncounted.any():
        yield f"People are estimated from floor area, not counted, in {part(uncounted)}."
    if (several := count > 1).any():
        yield f"Rows that stand for several, and are taken whole, hold {part(several)}."
    if (upgraded := known["upgrade"].is_valid().to_numpy()).any():
        yield (
            f"There is an upgrade already in {part(upgraded)}. An option is judged in its place, "
            "not on top of it."
        )


def buildings_in(stakes: Stakes, rows: Ints) -> float:
    return float(np.sum(stakes.run.inventory.column("count")[rows]))
