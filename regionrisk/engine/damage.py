"""A scenario's curves, pricing and rates, as outcomes and as tables of the results."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.curves.cost_ratios import COST_RATIOS
from regionrisk.curves.fragility import RepeatedCurve
from regionrisk.curves.library import UPGRADES
from regionrisk.engine.assignment import Assignment
from regionrisk.engine.class_curves import ClassCurves
from regionrisk.engine.consequences import consequence_outcomes, note_consequences
from regionrisk.engine.extrapolation import extrapolated
from regionrisk.engine.model import Damage
from regionrisk.engine.outcomes import (
    state_outcome,
    state_rates_outcome,
    states_table,
    vulnerability_losses,
    weighted_states,
)
from regionrisk.engine.pricing import Pricing
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import library_file
from regionrisk.formats.rates import Rates
from regionrisk.formats.text import read_text
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.inventory.vocabulary import REBUILD
from regionrisk.loss.outcomes import Outcome
from regionrisk.words import VALIDATION, Note, joined
from regionrisk.words.version1 import recognised

_VALIDATED = ("istanbul", "istanbul_psa")  # against real earthquakes, in the manual's evidence


@dataclass(frozen=True, eq=False)
class DamageModel:
    """All that turns shaking into results, for any buildings of the matched classes."""

    matched: ClassCurves
    pricing: Pricing | None
    rates: Rates | None
    annual: bool = False

    def damage(self, inventory: Inventory, assignment: Assignment) -> Damage:
        """Return the outcomes, with no tables and no notes."""
        matched, states = self.matched, self.matched.sets[0].states
        count, value = inventory.column("count"), inventory.column("value")
        loss, spreads = "annual_loss" if self.annual else "loss", ()
        if states:
            of_states = state_rates_outcome if self.annual else state_outcome
            outcomes = [of_states(matched.curves, states, assignment.by_count, count)]
        else:
            # A vulnerability's own scatter is drawn for the fields of one library's scenario only.
            draws = None if self.annual or len(matched.sets) > 1 else count.clip(min=1)
            losses = vulnerability_losses(
                loss, matched.curves, assignment.by_value, value, draws=draws
            )
            outcomes, spreads = list(losses.outcomes), losses.spreads  # type: ignore[assignment]
        if self.pricing:
            ratios = np.c_[self.pricing.ratios(), self.pricing.ratios(COST_RATIOS["hazus"])]
            responses = [weighted_states(curve, ratios) for curve in matched.curves]
            outcomes.append(
                Outcome((loss, f"{loss}_hazus"), responses, assignment.by_value, value, (loss,))
            )
        if self.pricing and self.rates:
            outcomes += consequence_outcomes(
                inventory, assignment, self.rates, self.pricing.priced_as, annual=self.annual
            )
        if len(matched.sets) > 1:
            library = np.repeat(
                range(len(matched.sets)), [len(each.curves) for each in matched.sets]
            )
            outcomes = [replace(each, library=library) for each in outcomes]
        libraries = {each.name: w for each, w in zip(matched.sets, matched.weights, strict=True)}
        return Damage(
            tuple(outcomes), states, {}, assignment=assignment, libraries=libraries, spreads=spreads
        )


def scenario_damage(
    inventory: Inventory, assignment: Assignment, model: DamageModel, ledger: Ledger
) -> Damage:
    damage, matched, pricing = model.damage(inventory, assignment), model.matched, model.pricing
    listed = [
        {"position": position, "library": each.name, "weight": weight, "text": each.text}
        for position, (each, weight) in enumerate(zip(matched.sets, matched.weights, strict=True))
    ]
    tables = {
        "libraries": pa.Table.from_pylist(listed),
        "class_curves": matched.table(),
        "trait_curves": assignment.table(),
    }
    ledger.sources |= {Note("sources.curves", name=each.name): each.source for each in matched.sets}
    described: dict[str, np.ndarray] = {"traits_id": assignment.traits_id}
    if not damage.states:
        ledger.note("cost", Note("run_notes.whole_value"))
    else:
        more = {"priced_as": pricing.priced_as, "cost_ratio": pricing.ratios()} if pricing else {}
        tables["states"] = states_table(damage.states, **more)
    if (outside := extrapolated(inventory, assignment)) is not None:
        borrowed = assignment.weight_on([bool(c and c.borrowed) for c in matched.described])
        described |= {"extrapolated": outside, "borrowed": borrowed}
        _note_libraries(matched, outside, borrowed, inventory.column("count"), ledger)
        tables["curves"] = _curves_table(matched)
    _warn_of_missing_upgrades(inventory, assignment, ledger)
    if pricing and model.rates:
        note_consequences(inventory, assignment, model.rates, ledger)
    return replace(damage, tables=tables, described=described)


def require_sequences(assignment: Assignment) -> None:
    matched = assignment.matched
    for index in assignment.used():
        if not isinstance(matched.curves[index], RepeatedCurve):
            library, curve = matched.names[index]
            raise InputError("curves_used.no_sequence", curve=curve, library=library)


def _note_libraries(
    matched: ClassCurves, outside: Floats, borrowed: Floats, count: Floats, ledger: Ledger
) -> None:
    names, total = ", ".join(each.name for each in matched.sets), count.sum()
    if any(
        s.name in _VALIDATED and s.text == read_text(library_file(s.name)) for s in matched.sets
    ):
        ledger.note(VALIDATION, Note("run_notes.validation"))
    if outside.any():
        ledger.note(
            "curves",
            Note("run_notes.extrapolated", names=names, count=outside @ count, total=total),
        )
    if borrowed.any():
        ledger.note(
            "curves",
            Note(
                "run_notes.borrowed",
                count=borrowed @ count,
                total=total,
                share=borrowed @ count / total,
            ),
        )
    for each in matched.sets:
        for sentence in each.library.notes if each.library else ():
            name = each.name if len(matched.sets) > 1 else None
            ledger.note("curves", joined([name, recognised(sentence)], ": "))


def _warn_of_missing_upgrades(inventory: Inventory, assignment: Assignment, ledger: Ledger) -> None:
    asked = np.array([each.upgrade or "" for each in assignment.traits])[assignment.traits_id]
    count, curves = inventory.column("count"), assignment.matched.described
    for upgrade in (each for each in UPGRADES if each in asked):
        served = assignment.weight_on([bool(c and c.given.upgrade == upgrade) for c in curves])
        if (unserved := (count * (1 - served)) @ (asked == upgrade)) > 1e-6:
            ledger.warn(
                Note(
                    "run_notes.no_upgrade_curve",
                    count=count @ (asked == upgrade),
                    upgrade=upgrade,
                    unserved=unserved,
                )
            )
    if REBUILD in asked:
        ledger.note(
            "what if",
            Note("run_notes.rebuilt"),
        )


def _curves_table(matched: ClassCurves) -> pa.Table:
    rows = []
    for (library, _), curve in zip(matched.names, matched.described, strict=True):
        if curve:
            used = curve.regional
            rows += [
                (library, curve.id, state, used.measure, median, dispersion)
                for state, median, dispersion in zip(
                    matched.sets[0].states[1:], used.medians, used.dispersions, strict=True
                )
            ]
    names = ("library", "curve", "state", "imt", "median", "dispersion")
    return pa.table(dict(zip(names, zip(*rows, strict=True), strict=True)))
