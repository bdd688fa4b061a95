"""What follows from damage: collapse, casualties, displacement, debris and the time to recover."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow.compute as pc
from scipy import sparse
from scipy.special import ndtr

from regionrisk.arrays import Floats
from regionrisk.curves.library import STATES_OF_SCALE, Curve
from regionrisk.engine.assignment import Assignment
from regionrisk.engine.outcomes import consequence_outcome
from regionrisk.figures import RECOVERY_MONTHS, SEVERITIES, TIMES_OF_DAY
from regionrisk.formats.rates import Rates, StructureRates
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.loss.outcomes import Outcome
from regionrisk.typology import HEIGHTS, USUAL_STRUCTURE
from regionrisk.words import Note
from regionrisk.words.version1 import recognised

UNUSABLE = tuple(f"unusable_after_{months}_months" for months in RECOVERY_MONTHS)
_DAYS_PER_MONTH = 365.25 / 12

# From a structure's rates and the share of its completely damaged buildings that collapse, to a
# row for each result and a column for each state after `none`.
_Ratios = Callable[[StructureRates, float], Sequence[Sequence[float]]]


def collapse_share(curve: Curve | None, rates: Rates) -> float:
    """Return the share of complete damage that is collapse, for the buildings of a curve."""
    return _collapse_share(*_kind_of(curve), rates)


def _collapse_share(structure: str, heights: Sequence[str], rates: Rates) -> float:
    percent = rates.structures[structure].collapse_percent
    return sum(percent[each] for each in heights) / len(heights) / 100


def home_floor_area_m2(inventory: Inventory) -> Floats:
    return inventory.column("floor_area_m2") * _lived_in(inventory)


def consequence_outcomes(
    inventory: Inventory,
    assignment: Assignment,
    rates: Rates,
    priced_as: Sequence[str],
    *,
    annual: bool,
) -> Iterator[Outcome]:
    """`priced_as` is the physical state of each of the curves' states.

    People and floor area are shared among a building's classes as its value is.
    """
    matched, homes = assignment.matched, rates.homes
    physical = [STATES_OF_SCALE["physical"].index(state) for state in priced_as]

    def outcome(
        names: Sequence[str], ratios: _Ratios, shares: sparse.csr_array, amount: Floats
    ) -> Outcome:
        @cache
        def per_state(structure: str, heights: tuple[str, ...]) -> Floats:
            own, share = rates.structures[structure], _collapse_share(structure, heights, rates)
            return np.pad(np.array(ratios(own, share), float).T, ((1, 0), (0, 0)))[physical]

        by_curve = [per_state(*_kind_of(each)) for each in matched.described]
        columns = tuple(f"annual_{name}" if annual else name for name in names)
        return consequence_outcome(
            columns, zip(matched.curves, by_curve, strict=True), shares, amount
        )

    count, by_count, by_value = inventory.column("count"), assignment.by_count, assignment.by_value
    names = ["collapsed"] if annual else ["collapsed", "repair_days"]
    yield outcome(
        names, lambda _, share: [[0, 0, 0, share], homes.repair_days][: len(names)], by_count, count
    )
    floor_m2 = inventory.column("floor_area_m2")
    yield outcome(["debris_t"], lambda own, _: [own.debris_t_per_m2], by_value, floor_m2)
    if not annual:
        yield outcome(
            UNUSABLE, lambda *_: _still_unusable(rates), by_value, home_floor_area_m2(inventory)
        )

    occupants = inventory.column("occupants")
    if np.isnan(occupants).any():
        return
    displaced = np.outer([1, homes.shelter_share], homes.displaced).tolist()
    names = ["displaced"] if annual else ["displaced", "shelter"]
    yield outcome(
        names, lambda *_: displaced[: len(names)], by_value, occupants * _lived_in(inventory)
    )
    night, day = (occupants * _indoors(inventory, rates, time) for time in TIMES_OF_DAY)
    if annual:
        yield outcome(["deaths"], lambda *each: _casualties(*each)[:1], by_value, (night + day) / 2)
        return
    at_night = outcome([f"{name}_night" for name in SEVERITIES], _casualties, by_value, night)
    by_day = tuple(f"{name}_day" for name in SEVERITIES)
    yield from (at_night, replace(at_night, columns=by_day, sampled=by_day, amount=day))


def note_consequences(
    inventory: Inventory, assignment: Assignment, rates: Rates, ledger: Ledger
) -> None:
    has_people = not np.isnan(inventory.column("occupants")).any()
    of_people = ("occupancy", "casualties", "displaced", "shelter")
    ledger.sources |= {
        Note(f"sources.rates_{topic}"): recognised(source)
        for topic, source in rates.sources.items()
        if has_people or topic not in of_people
    }
    shares = [collapse_share(assignment.matched.described[i], rates) for i in assignment.used()]
    low, high = min(shares), max(shares)
    span = Note("run_notes.shares", low=low, high=high)
    if f"{low:.0%}" == f"{high:.0%}":
        span = Note("run_notes.share", share=low)
    ledger.note(
        "consequences", Note("run_notes.collapse", span=span, title=recognised(rates.title))
    )
    if not has_people:
        ledger.note("people", Note("run_notes.no_people"))


def _kind_of(curve: Curve | None) -> tuple[str, tuple[str, ...]]:
    """A curve takes the rates of its own structure and heights; one of several takes RC's."""
    if curve is None:
        return USUAL_STRUCTURE, HEIGHTS
    return curve.structures[0] if len(curve.structures) == 1 else USUAL_STRUCTURE, curve.heights


def _casualties(own: StructureRates, collapsed: float) -> list[list[float]]:
    by_severity = (np.array(getattr(own, f"{name}_percent")) / 100 for name in SEVERITIES)
    return [[*each[:3], (1 - collapsed) * each[3] + collapsed * each[4]] for each in by_severity]


def _still_unusable(rates: Rates) -> list[list[float]]:
    """The time for which a home cannot be lived in is lognormal."""
    with np.errstate(divide="ignore"):
        ln_ratio = np.log(
            np.outer(1 / (np.array(RECOVERY_MONTHS) * _DAYS_PER_MONTH), rates.homes.unusable_days)
        )
    return ndtr(ln_ratio / rates.homes.unusable_dispersion).tolist()


def _lived_in(inventory: Inventory) -> Floats:
    kind = inventory.rows["use_kind"]
    return pc.or_(pc.equal(kind, "home"), pc.equal(kind, "mixed")).to_numpy().astype(float)


def _indoors(inventory: Inventory, rates: Rates, time: str) -> Floats:
    kind = inventory.rows["use_kind"]
    return np.sum(
        [pc.equal(kind, use).to_numpy() * shares[time] for use, shares in rates.indoors.items()],
        axis=0,
    )
