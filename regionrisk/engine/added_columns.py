"""Describe the columns that a run adds to the fixed ones of the results."""

from regionrisk.engine.compute import Computed
from regionrisk.engine.model import RiskModel
from regionrisk.figures import COMPUTED
from regionrisk.results.optional_columns import (
    annual_columns,
    consequence_columns,
    sequence_columns,
)
from regionrisk.results.schema import PERCENTILES, Column, in_areas


def added_columns(model: RiskModel, computed: Computed) -> dict[str, list[Column]]:
    states, of_job = model.damage.states, {extra.name for extra in model.damage.extras}
    names = [name for name in COMPUTED if name in computed.expected.keys() - of_job]
    groups = [annual_columns(states, names) if model.over_time else consequence_columns(names)]
    groups += [sequence_columns(states)] if computed.first else []
    added = {
        table: [column for group in groups for column in group.get(table, ())]
        for table in ("buildings", "areas", "field_totals")
    }
    fixed = {"loss", *(f"p_{state}" for state in model.damage.states)}
    for extra in model.damage.extras:
        name, of_type = extra.name, f"for the loss type {extra.loss_type}"
        if extra.kind == "tag":
            added["buildings"].append(Column(name, "VARCHAR", f"The exposure's tag {extra.source}"))
        elif extra.kind == "amount":
            column = Column(name, "DOUBLE", f"The exposure's total {extra.source} ({extra.unit})")
            added["buildings"].append(column)
            added["areas"].append(column)
        elif extra.kind == "state":
            where = f"in the state {extra.source} {of_type}"
            count = Column(in_areas(name), "DOUBLE", f"Expected buildings {where} (count)")
            added["field_totals"] += [count] if computed.sampled else []
            if name not in fixed:
                added["buildings"].append(
                    Column(name, "DOUBLE", f"Chance of being {where} (fraction)")
                )
                added["areas"].append(count)
        elif extra.kind != "level" and name not in fixed:
            what = f"{extra.kind} {of_type}"
            for table in added.values():
                table.append(Column(name, "DOUBLE", f"Expected {what} ({extra.unit})"))
            added["areas"] += [
                Column(f"{name}_{label}", "DOUBLE", f"Percentile {rank} of {what} ({extra.unit})")
                for label, rank in PERCENTILES.items()
            ]
    return added
