"""The columns that only some runs of a scenario file have, by table."""

from collections.abc import Sequence

from regionrisk.figures import COMPUTED
from regionrisk.results.columns import Column, columns
from regionrisk.results.schema import PERCENTILES

Added = dict[str, list[Column]]


def consequence_columns(names: Sequence[str]) -> Added:
    def described(name: str, suffix: str, what: str) -> Column:
        figure = COMPUTED[name]
        return Column(name + suffix, "DOUBLE", f"{figure.label}: {what} ({figure.unit})")

    ranks = {
        f"_{label}": f"percentile {rank} over the fields" for label, rank in PERCENTILES.items()
    }
    return {
        "buildings": [described(name, "", "expected for the whole row") for name in names],
        "areas": [
            described(n, *each) for n in names for each in ({"": "expected"} | ranks).items()
        ],
        "field_totals": [described(name, "", "expected under this field") for name in names],
    }


def annual_columns(states: Sequence[str], names: Sequence[str]) -> Added:
    names = list(dict.fromkeys(("annual_loss", *names)))
    both = [
        Column(name, "DOUBLE", f"{COMPUTED[name].label} ({COMPUTED[name].unit})") for name in names
    ]
    both += columns("annual_loss_ratio DOUBLE Average annual loss over value (fraction per year)")
    ends = {state: f"the state {state}" for state in states[1:]}
    ends |= {"severe": "a state marked severe"} if states else {}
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
        "field_totals": [
            *columns("deaths DOUBLE Deaths under this field, averaged over day and night (people)")
        ],
    }


def sequence_columns(states: Sequence[str]) -> Added:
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
