"""Describe the columns that only some runs add to the fixed ones of the results."""

from collections.abc import Sequence

from regionrisk.engine.compute import Computed
from regionrisk.engine.model import RiskModel
from regionrisk.figures import COMPUTED
from regionrisk.results.schema import PERCENTILES, Column, columns, in_areas

Added = dict[str, list[Column]]


def added_columns(model: RiskModel, computed: Computed) -> Added:
    states, of_job = model.damage.states, {extra.name for extra in model.damage.extras}
    names = [name for name in COMPUTED if name in computed.expected.keys() - of_job]
    groups = [_of_annual(states, names) if model.over_time else _of_consequences(names)]
    if computed.first:
        groups.append(_of_sequence(states))
    if computed.ranges == "all":
        groups.append(_of_fates(states[1:]))
    added = _joined(groups)
    fixed = {"loss", *(f"p_{state}" for state in states)}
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
            if computed.sampled:
                added["field_totals"].append(count)
            if name not in fixed:
                chance = Column(name, "DOUBLE", f"Chance of being {where} (fraction)")
                added["buildings"].append(chance)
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


def optional_columns() -> Added:
    """Return all that the runs of scenario files can add, with <state> for any state."""
    states = ("none", "<state>")
    annual = [name for name, figure in COMPUTED.items() if figure.annual]
    others = [name for name in COMPUTED if name not in annual]
    of_states = (_of_fates(states[1:]), _of_sequence(states[1:]), _of_annual(states, annual))
    return _joined([_of_consequences(others), *of_states])


def _joined(groups: Sequence[Added]) -> Added:
    tables = ("buildings", "areas", "field_totals")
    return {table: [c for group in groups for c in group.get(table, ())] for table in tables}


def _of_consequences(names: Sequence[str]) -> Added:
    def described(name: str, suffix: str, what: str) -> Column:
        figure = COMPUTED[name]
        return Column(name + suffix, "DOUBLE", f"{figure.label}: {what} ({figure.unit})")

    ends = {"": "expected"}
    ends |= {f"_{end}": f"percentile {rank} over the fields" for end, rank in PERCENTILES.items()}
    return {
        "buildings": [described(name, "", "expected for the whole row") for name in names],
        "areas": [described(name, end, what) for name in names for end, what in ends.items()],
        "field_totals": [described(name, "", "in this field") for name in names],
    }


def _of_fates(states: Sequence[str]) -> Added:
    comment = "Buildings in the state {} in this field (count)"
    return {"field_totals": [Column(f"n_{k}", "DOUBLE", comment.format(k)) for k in states]}


def _of_annual(states: Sequence[str], names: Sequence[str]) -> Added:
    names = list(dict.fromkeys(("annual_loss", *names)))
    both = [
        Column(name, "DOUBLE", f"{COMPUTED[name].label} ({COMPUTED[name].unit})") for name in names
    ]
    both += columns("annual_loss_ratio DOUBLE Average annual loss over value (fraction per year)")
    ends = {state: f"the state {state}" for state in states[1:]}
    ends |= {"severe": "a state marked severe"} if states else {}
    deaths = "Deaths under this field, averaged over day and night (people)"
    of_events = """
        annual_loss_hazus DOUBLE Average annual loss under the Hazus cost ratios (currency per year)
        annual_loss_of_events DOUBLE Average annual loss of the event set (currency per year)
        annual_loss_of_events_error DOUBLE Its standard error (currency per year)
    """
    return {
        "buildings": [
            *both,
            *(
                Column(f"rate_{k}", "DOUBLE", f"Rate of being left in {v} (per year)")
                for k, v in ends.items()
            ),
        ],
        "areas": [
            *both,
            *columns(of_events),
            *(
                Column(f"annual_n_{k}", "DOUBLE", f"Buildings left in {v} (count per year)")
                for k, v in ends.items()
            ),
        ],
        "field_totals": [Column("deaths", "DOUBLE", deaths)],
    }


def _of_sequence(states: Sequence[str]) -> Added:
    adds = "that the second earthquake adds"
    loss = Column("added_loss", "DOUBLE", f"Expected repair cost {adds} (currency)")
    after = {state: f"in the state {state} after the first earthquake" for state in states}
    return {
        "buildings": [
            loss,
            Column("added_severe", "DOUBLE", f"Chance of a severe state {adds} (fraction)"),
            *(
                Column(f"first_p_{k}", "DOUBLE", f"Chance of being {v} (fraction)")
                for k, v in after.items()
            ),
        ],
        "areas": [
            loss,
            Column("added_severe", "DOUBLE", f"Buildings in the severe states {adds} (count)"),
            *(
                Column(f"first_n_{k}", "DOUBLE", f"Expected buildings {v} (count)")
                for k, v in after.items()
            ),
        ],
    }
