"""Set a run beside a table of observed or published damage, and say how far they agree."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.results.store import ResultsFile
from regionrisk.validation.mapping import ScaleMapping, mapping_for
from regionrisk.validation.observed import Observed, read_observed, unused_columns
from regionrisk.validation.pairing import Pairing, Predicted, pair
from regionrisk.validation.scores import Score, among_surveyed, score
from regionrisk.words import WARNING, Note, sentences, some

_FEWEST_TO_RANK = 3
_TOPIC = "figures"
_UNLIKE_STOCK = 1.25  # a factor between the two counts of buildings that is worth a word


class Agreement(NamedTuple):
    """None stands for what the figures cannot give."""

    areas: int
    observed: float
    predicted: float
    observed_percent: float | None
    predicted_percent: float | None
    bias: float | None  # predicted over observed, of the sums
    median_ratio: float | None  # this and the next are of the areas where any was observed
    within_factor_2: float | None
    rank_correlation: float | None


@dataclass(frozen=True, eq=False)
class Paired:
    """One quantity in the areas where both sides give it."""

    codes: list[str]
    names: list[str]
    observed: Floats
    predicted: Floats
    exposed: Floats  # buildings or people, of which both are a part
    drawn: Floats | None = None  # ours by area and field

    def scores(self) -> tuple[Score, list[Score]] | None:
        """Return that of the sum, and each area's. A run with no fields has none."""
        if self.drawn is None:
            return None
        of_sum = score(self.observed.sum(), self.drawn.sum(axis=0))
        return of_sum, list(map(score, self.observed, self.drawn))

    def percents(self) -> tuple[Floats, Floats]:
        whole = np.where(self.exposed > 0, self.exposed, np.nan) / 100
        return self.observed / whole, self.predicted / whole

    def agreement(self) -> Agreement:
        """Ranks are of shares, since large areas lead in counts under any model."""
        observed, predicted = float(self.observed.sum()), float(self.predicted.sum())
        exposed, seen = float(self.exposed.sum()), self.observed > 0
        ratios = self.predicted[seen] / self.observed[seen]
        return Agreement(
            len(self.codes),
            observed,
            predicted,
            100 * observed / exposed if exposed > 0 else None,
            100 * predicted / exposed if exposed > 0 else None,
            predicted / observed if observed else None,
            float(np.median(ratios)) if seen.any() else None,
            float(np.mean((ratios >= 0.5) & (ratios <= 2))) if seen.any() else None,
            rank_correlation(*self.percents()),
        )


def rank_correlation(first: Floats, second: Floats) -> float | None:
    """Return Spearman's coefficient. Figures that differ only by rounding error are ties.

    >>> rank_correlation(np.array([1.0, 2, 3]), np.array([1.0, 90, 5]))
    0.5
    """
    pairs = pd.DataFrame({"first": first, "second": second}).astype("float32").dropna()
    if len(pairs) < _FEWEST_TO_RANK or pairs.nunique().min() < 2:
        return None
    return float(pairs.corr("spearman").to_numpy()[0, 1])


@dataclass(frozen=True, eq=False)
class Comparison:
    run_name: str
    level: str
    mapping: ScaleMapping
    quantities: dict[str, Paired]
    notes: list[Note]


def compare(
    results: ResultsFile,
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
        wanted = [name for name in (*observed.damage, *observed.people) if mapping.tells(name)]
        known = (name for name in wanted if name in pairing.units)
        drawn = {name: run.drawn(name, pairing.own_level, pairing.units) for name in known}
    if lacking := [name for name in wanted if name not in pairing.units]:
        ledger.note(_TOPIC, Note("validate.run_lacks", quantities=some(lacking)))
    _note_stock(observed, pairing, ledger)
    if unused := unused_columns(observed.table, mapping, pairing.column):
        ledger.note(_TOPIC, Note("validate.columns_unused", columns=some(unused, 8)))
    paired = {name: _paired(name, observed, pairing, own, ledger) for name, own in drawn.items()}
    quantities = {name: each for name, each in paired.items() if each.codes}
    notes = [note for topic, note in ledger.notes if topic != WARNING]  # those are logged
    if not quantities:
        raise InputError("validate.nothing_left", path=table.path, notes=sentences(*notes))
    return Comparison(run.name, pairing.level, mapping, quantities, notes)


def _by_unit(values: Floats, pairing: Pairing) -> Floats:
    """A unit with a blank in any of its rows is unknown, as is one with no row."""
    rows, size = pairing.unit_of_row != NO_AREA, len(pairing.units)
    unit = pairing.unit_of_row[rows]
    sums = np.bincount(unit, values[rows], size)
    return np.where(np.bincount(unit, minlength=size) > 0, sums, np.nan)


def _paired(
    name: str, observed: Observed, pairing: Pairing, drawn: Floats | None, ledger: Ledger
) -> Paired:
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
            _TOPIC, Note("validate.blank_areas", quantity=name, areas=some(units["name"][blank]))
        )
    sums = known.groupby(["code", "name"]).sum().reset_index()
    seen, expected, among = sums[["observed", "predicted", "exposed"]].to_numpy(float).T
    if drawn is not None and len(known):
        drawn = drawn[known.index]
        if name in observed.damage:
            stock = units["buildings"][known.index].to_numpy()
            drawn = among_surveyed(drawn, stock, known["exposed"].to_numpy())
        drawn = (
            pd.DataFrame(drawn, known.index)
            .groupby([known["code"], known["name"]])
            .sum()
            .to_numpy()
        )
    return Paired(sums["code"].tolist(), sums["name"].tolist(), seen, expected, among, drawn)


def _note_stock(observed: Observed, pairing: Pairing, ledger: Ledger) -> None:
    """Say where the two sides may not be counting the same buildings."""
    rows = _by_unit(np.ones(len(observed.table)), pairing)
    if observed.in_shares and np.any(rows > 1):
        raise InputError("validate.shares_of_several", path=observed.table.path)
    units: pd.DataFrame = pairing.units[rows > 0]
    ours, excluded = units["buildings"].sum(), units["excluded"].sum()
    if excluded >= 0.5:
        ledger.note(_TOPIC, Note("validate.run_excluded", count=excluded))
    if observed.surveyed is not None:
        theirs = np.nansum(_by_unit(observed.surveyed, pairing))
        unlike = max(theirs, ours) > _UNLIKE_STOCK * min(theirs, ours)
        applied = Note("validate.shares_applied", theirs=theirs, ours=ours)
        unscaled = Note("validate.people_unscaled") if unlike and observed.people else None
        ledger.note(_TOPIC, sentences(applied, unscaled))
    elif observed.damage and not observed.in_shares:
        damaged = _by_unit(np.fmax.reduce(list(observed.damage.values())), pairing)[rows > 0]
        ledger.note(_TOPIC, Note("validate.read_as_counts", count=ours + excluded))
        if (over := damaged > units["buildings"] + units["excluded"] + 0.5).any():
            ledger.warn(
                Note(
                    "validate.more_than_stock",
                    count=over.sum(),
                    areas=some(dict.fromkeys(units["name"][over])),
                )
            )
