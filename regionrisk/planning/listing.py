"""Describe the buildings that a plan lists, and say how far their figures rest on guesses."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.inventory.model import Inventory
from regionrisk.planning.benefits import Benefits
from regionrisk.results.schema import free_name
from regionrisk.words import Note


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


def guesses(benefits: Benefits, rows: Ints, gain: Floats, gain_name: Note) -> Iterator[Note]:
    """`gain` is what each of the listed `rows` brings."""
    known = benefits.run.inventory.rows.take(rows)
    count = known["count"].to_numpy()

    def part(marked: Flags) -> Note:
        share = gain[marked].sum() / (gain.sum() or 1)
        return Note("plan.part", count=count[marked].sum(), share=share, gain=gain_name)

    if (halls := _halls(known)).any():
        yield (Note("plan.halls", part=part(halls)))
    uncounted = known["occupants_source"].to_numpy() != "given"
    if benefits.goal.objective == "lives" and uncounted.any():
        yield Note("plan.people_estimated", part=part(uncounted))
    if (several := count > 1).any():
        yield Note("plan.whole_rows", part=part(several))
    if (upgraded := known["upgrade"].is_valid().to_numpy()).any():
        yield (Note("plan.already_upgraded", part=part(upgraded)))


def buildings_in(benefits: Benefits, rows: Ints) -> float:
    return float(np.sum(benefits.run.inventory.column("count")[rows]))
