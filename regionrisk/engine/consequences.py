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
from regionrisk.engine.outcomes import Fall, weighted_fates
from regionrisk.figures import RECOVERY_MONTHS, SEVERITIES, TIMES_OF_DAY
from regionrisk.formats.rates import Rates, StructureRates
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.loss.outcomes import Outcome
from regionrisk.typology import HEIGHTS, USUAL_STRUCTURE
from regionrisk.words import Note
from regionrisk.words.version1 import recognised

UNUSABLE = tuple(f"unusable_after_{months}_months" for months in RECOVERY_MONTHS)
_COMPLETE = STATES_OF_SCALE["physical"].index("complete")
_DAYS_PER_MONTH = 365.25 / 12

# From a structure's rates and how its buildings fall, to a row for each result. Its columns are the
# states after `none`, and last may come one for the buildings that collapse.
_Ratios = Callable[[StructureRates, Fall], Sequence[Sequence[float]] | Floats]


def fall_of(curve: Curve | None, rates: Rates) -> Fall:
    structure, heights = _kind_of(curve)
    own, collapse = rates.structures[structure], curve and curve.fragility.collapse
    deaths = collapse.deaths_percent if collapse and "deaths" in own.from_curves else None
    if collapse and "collapse" in own.from_curves:
        return Fall(None, deaths)
    return Fall(sum(own.collapse_percent[each] for each in heights) / len(heights) / 100, deaths)


def home_floor_area_m2(inventory: Inventory) -> Floats:
    return inventory.column("floor_area_m2") * _lived_in(inventory)


def consequence_outcomes(
    inventory: Inventory,
    assignment: Assignment,
    rates: Rates,
    falls: Sequence[Fall],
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
        def per_fate(structure: str, fall: Fall) -> Floats:
            rows = np.array(ratios(rates.structures[structure], fall), float).T
            rows = np.pad(rows, ((1, 0), (0, 0)))
            # The last of the curves' states may be priced as one that does not collapse.
            return rows[[*physical, -1 if physical[-1] == _COMPLETE else physical[-1]]]

        responses = [
            weighted_fates(curve, per_fate(_kind_of(described)[0], fall), fall)
            for curve, described, fall in zip(matched.curves, matched.described, falls, strict=True)
        ]
        columns = tuple(f"annual_{name}" if annual else name for name in names)
        return Outcome(columns, responses, shares, amount, sampled=columns)

    count, by_count, by_value = inventory.column("count"), assignment.by_count, assignment.by_value
    names = ["collapsed"] if annual else ["collapsed", "repair_days"]
    per_building = np.array([[0, 0, 0, 0, 1], [*homes.repair_days, homes.repair_days[-1]]])
    yield outcome(names, lambda *_: per_building[: len(names)], by_count, count)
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
    if not annual and homes.emergency_shelter and homes.household_size:
        names += ["emergency_shelter", "emergency_shelter_households"]
        displaced += np.outer([1, 1 / homes.household_size], homes.emergency_shelter).tolist()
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
    inventory: Inventory, falls: Sequence[Fall], rates: Rates, ledger: Ledger
) -> None:
    """`falls` are those of the curves that some building takes."""
    has_people = not np.isnan(inventory.column("occupants")).any()
    of_people = ("occupancy", "casualties", "displaced", "shelter", "emergency_shelter")
    ledger.sources |= {
        Note(f"sources.rates_{topic}"): recognised(source)
        for topic, source in rates.sources.items()
        if has_people or topic not in of_people
    }
    shares = [fall.share for fall in falls if fall.share is not None]
    title = recognised(rates.title)
    if len(shares) < len(falls):
        ledger.note("consequences", Note("run_notes.collapse_by_curves", title=title))
        _cite_curves("collapse", ledger)
    else:
        low, high = min(shares), max(shares)
        span = Note("run_notes.shares", low=low, high=high)
        if f"{low:.0%}" == f"{high:.0%}":
            span = Note("run_notes.share", share=low)
        ledger.note("consequences", Note("run_notes.collapse", span=span, title=title))
    if has_people and any(fall.deaths_percent is not None for fall in falls):
        _cite_curves("casualties", ledger)
    if not has_people:
        ledger.note("people", Note("run_notes.no_people"))


def _cite_curves(topic: str, ledger: Ledger) -> None:
    name = Note(f"sources.rates_{topic}")
    ledger.sources[name] = Note(f"sources.{topic}_by_curves", otherwise=ledger.sources[name])


def _kind_of(curve: Curve | None) -> tuple[str, tuple[str, ...]]:
    """A curve takes the rates of its own structure and heights; one of several takes RC's."""
    if curve is None:
        return USUAL_STRUCTURE, HEIGHTS
    return curve.structures[0] if len(curve.structures) == 1 else USUAL_STRUCTURE, curve.heights


def _casualties(own: StructureRates, fall: Fall) -> Floats:
    """Where a curve says how many a collapse kills, its injuries keep in step with that."""
    percent = np.array([getattr(own, f"{name}_percent") for name in SEVERITIES])
    if fall.deaths_percent is not None:
        deaths, injured = percent[0, -1], percent[1:, -1]
        scale = fall.deaths_percent / deaths if deaths else 1
        injured *= min(scale, (100 - fall.deaths_percent) / max(injured.sum(), 1e-9))
        percent[0, -1] = fall.deaths_percent
    return percent / 100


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
