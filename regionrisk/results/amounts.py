"""The figures of a run that add up over buildings, and the SQL that gives each."""

from typing import NamedTuple

from regionrisk.figures import COMPUTED, FIGURES
from regionrisk.results.schema import TOTAL
from regionrisk.results.sql import identifier
from regionrisk.results.store import ResultsFile

JOB_AMOUNTS = (
    "FROM job_columns WHERE kind NOT IN ('amount', 'tag', 'level', 'state') AND name != 'loss'"
)


class Amount(NamedTuple):
    of_area: str  # over a row of `areas`, or of `field_totals` where fields give it a range
    of_building: str


def parts_of(name: str) -> tuple[str, ...]:
    """Return the stored columns that a figure adds up, which may be only its own."""
    return (name in FIGURES and FIGURES[name].parts) or (name,)


def amounts_of(results: ResultsFile) -> dict[str, Amount]:
    """Return those that the run computed, named as in `areas`."""
    totals = results.query("SELECT * EXCLUDE geometry FROM areas WHERE level = ?", [TOTAL])
    known = {name for name in totals.column_names if totals[name].null_count < len(totals)}
    severe = results.query("SELECT state FROM states WHERE severe ORDER BY position")["state"]
    chance = " + ".join(identifier(f"p_{state}") for state in severe.to_pylist())
    found = {"severe": Amount("severe", f"count * ({chance})")} if chance else {}
    for name, each in (("annual_n_severe", "rate_severe"), ("added_severe", "added_severe")):
        found[name] = Amount(name, f"count * {each}")
    of_job = results.query(f"SELECT name {JOB_AMOUNTS}")["name"].to_pylist()
    for name in ("loss", "added_loss", *COMPUTED, *of_job):
        found[name] = Amount(identifier(name), identifier(name))
    found = {name: amount for name, amount in found.items() if name in known}
    for name, figure in FIGURES.items():
        if figure.parts and known.issuperset(figure.parts):
            total = f"({' + '.join(figure.parts)})"
            found[name] = Amount(total, total)
    return found
