"""Set a run beside a table of observed or published damage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.results.store import Results
from regionrisk.validation.agreement import Paired
from regionrisk.validation.mapping import ScaleMapping, mapping_for
from regionrisk.validation.observed import Observed, read_observed
from regionrisk.validation.pairing import Pairing, pair
from regionrisk.validation.predicted import Predicted
from regionrisk.words import some

_TOPIC = "figures"
_UNLIKE_STOCK = 1.25  # a factor between the two counts of buildings that is worth a word


@dataclass(frozen=True, eq=False)
class Comparison:
    run_name: str
    level: str
    mapping: ScaleMapping
    quantities: dict[str, Paired]
    notes: list[str]


def compare(
    results: Results,
    table: Table,
    *,
    scale: str | None = None,
    level: str | None = None,
    code: str | None = None,
    unit: str | None = None,
) -> Comparison:
    """The keywords are the options of `regionrisk validate`."""
    ledger, mapping = Ledger(), mapping_for(table, scale)
    with results:
        run = Predicted(results)
        run.require_scale(mapping)
        observed = read_observed(table, mapping, unit, ledger)
        pairing = pair(observed.table, run, level, code, ledger)
    wanted = [*observed.damage, *observed.people]
    if lacking := [name for name in wanted if name not in pairing.units]:
        ledger.note(
            _TOPIC, f"Left out: the run has no {some(lacking)}. People need a population table."
        )
    _note_stock(observed, pairing, ledger)
    _note_unused(observed.table, mapping, pairing, ledger)
    paired = {
        name: _paired(name, observed, pairing, ledger) for name in wanted if name not in lacking
    }
    quantities = {name: each for name, each in paired.items() if each.codes}
    notes = [note for topic, note in ledger.notes if topic != "warning"]  # those are logged
    if not quantities:
        raise InputError(f"{table.path}: nothing is left to compare. {' '.join(notes)}")
    return Comparison(run.name, pairing.level, mapping, quantities, notes)


def _note_unused(table: Table, mapping: ScaleMapping, pairing: Pairing, ledger: Ledger) -> None:
    """A misspelt state, or the buildings under another heading, would go unnoticed."""
    used = {pairing.column, *(heading for own in mapping.columns.values() for heading in own)}
    unused = [
        heading
        for heading in table.frame
        if heading not in used and np.isfinite(table.numbers(heading, thousands=False)[0]).any()
    ]
    if unused:
        ledger.note(_TOPIC, f"Columns of figures that the mapping leaves out: {some(unused, 8)}.")


def _by_unit(values: Floats, pairing: Pairing) -> Floats:
    """A unit with a blank in any of its rows is unknown, as is one with no row."""
    rows, size = pairing.unit_of_row != NO_AREA, len(pairing.units)
    unit = pairing.unit_of_row[rows]
    sums = np.bincount(unit, values[rows], size)
    return np.where(np.bincount(unit, minlength=size) > 0, sums, np.nan)


def _paired(name: str, observed: Observed, pairing: Pairing, ledger: Ledger) -> Paired:
    units = pairing.units
    given = (observed.damage | observed.people)[name]
    theirs = _by_unit(given, pairing)
    if name in observed.people:
        exposed, ours = units["occupants"], units[name]
    else:
        # The run's share speaks for the buildings surveyed, or for all that it was given.
        exposed = units["buildings"] + units["excluded"]
        if observed.surveyed is not None:
            exposed = _by_unit(observed.surveyed, pairing)
        ours = units[name] / units["buildings"] * exposed
        theirs = theirs * exposed if observed.in_shares else theirs
    frame = units[["code", "name"]].assign(observed=theirs, predicted=ours, exposed=exposed)
    known = frame.dropna(subset=["observed", "predicted"])
    if blank := sorted(set(pairing.unit_of_row.tolist()) - {NO_AREA, *known.index}):
        ledger.note(
            _TOPIC,
            f"Left out of {name} for a blank, which is not taken as 0: "
            f"{some(units['name'][blank])}.",
        )
    sums = known.groupby(["code", "name"]).sum().reset_index()
    figures = (sums[column].to_numpy(float) for column in ("observed", "predicted", "exposed"))
    return Paired(sums["code"].tolist(), sums["name"].tolist(), *figures)


def _note_stock(observed: Observed, pairing: Pairing, ledger: Ledger) -> None:
    """Say where the two sides may not be counting the same buildings."""
    rows = _by_unit(np.ones(len(observed.table)), pairing)
    if observed.in_shares and np.any(rows > 1):
        raise InputError(
            f"{observed.table.path}: the shares of several rows cannot be added up. Add a column "
            '"buildings" with the number that each row stands for.'
        )
    units: pd.DataFrame = pairing.units[rows > 0]
    ours, excluded = units["buildings"].sum(), units["excluded"].sum()
    if excluded >= 0.5:
        ledger.note(
            _TOPIC,
            f"The run excluded {excluded:,.0f} buildings of these areas. They take their area's "
            "shares of damage, but their people are missing from its figures.",
        )
    if observed.surveyed is not None:
        theirs = np.nansum(_by_unit(observed.surveyed, pairing))
        unlike = max(theirs, ours) > _UNLIKE_STOCK * min(theirs, ours)
        ledger.note(
            _TOPIC,
            f"The run's shares of damage are applied to the table's {theirs:,.0f} buildings; it "
            f"has {ours:,.0f} in these areas."
            + (" People are not scaled so." if unlike and observed.people else ""),
        )
    elif observed.damage and not observed.in_shares:
        damaged = _by_unit(np.fmax.reduce(list(observed.damage.values())), pairing)[rows > 0]
        ledger.note(
            _TOPIC,
            "Damage is read as counts of buildings. The table has no column of all that it covers, "
            f"so shares are of the run's {ours + excluded:,.0f}.",
        )
        if (over := damaged > units["buildings"] + units["excluded"] + 0.5).any():
            ledger.warn(
                f"In {over.sum():,} areas more buildings are damaged than the run has "
                f"({some(dict.fromkeys(units['name'][over]))}). Give the run the whole stock, or "
                'the table a column "buildings".'
            )
