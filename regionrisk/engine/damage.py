"""A scenario's curves, pricing and rates, as outcomes and as tables of the results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.curves.cost_ratios import COST_RATIOS, DEFAULT_COST_RATIOS, CostRatios
from regionrisk.curves.fragility import RepeatedCurve
from regionrisk.curves.library import STATES_OF_SCALE, UPGRADES
from regionrisk.engine.assignment import Assignment
from regionrisk.engine.class_curves import ClassCurves, CurveSet
from regionrisk.engine.consequences import consequence_outcomes, fall_of, note_consequences
from regionrisk.engine.extrapolation import extrapolated
from regionrisk.engine.model import Damage
from regionrisk.engine.outcomes import (
    state_outcome,
    state_rates_outcome,
    states_table,
    vulnerability_losses,
    weighted_states,
)
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import library_file
from regionrisk.formats.rates import Rates
from regionrisk.formats.text import read_text
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.inventory.vocabulary import REBUILD
from regionrisk.loss.outcomes import Outcome
from regionrisk.words import SKILL, VALIDATION, Note, joined, suggest
from regionrisk.words.version1 import recognised

_PHYSICAL = STATES_OF_SCALE["physical"]
_HIGHEST_RATIO = 3.0
_UNCALIBRATED = ("istanbul", "istanbul_psa")  # and known to be too weak, by the manual's evidence


@dataclass(frozen=True)
class Pricing:
    """What each state costs. A code verdict has a price only if the scenario maps it to damage."""

    cost_ratios: CostRatios
    priced_as: tuple[str, ...]  # the physical state of each of the library's states

    def ratios(self, cost_ratios: CostRatios | None = None) -> Floats:
        table = (cost_ratios or self.cost_ratios).ratios
        return np.array([table[_PHYSICAL.index(state)] for state in self.priced_as])


def choose_pricing(
    curves: CurveSet, cost_ratios: Any, mapping: Mapping[str, str], ledger: Ledger
) -> Pricing | None:
    if not curves.states:
        if mapping or cost_ratios is not None:
            raise InputError("pricing.gives_loss", library=curves.name)
        return None
    ratios = _cost_ratios(DEFAULT_COST_RATIOS if cost_ratios is None else cost_ratios)
    what = Note("run_notes.states_of", library=curves.name)
    if curves.scale:
        what = Note("run_notes.code_verdicts")
    if curves.scale == "physical":
        if mapping:
            raise InputError("pricing.physical", library=curves.name)
        priced_as = _PHYSICAL
    elif mapping:
        priced_as = _mapped_states(curves, mapping)
        pairs = [
            Note("run_notes.priced_as", state=state, physical=physical)
            for state, physical in zip(curves.states, priced_as, strict=True)
        ]
        ledger.note("cost", Note("run_notes.priced_by_mapping", what=what, pairs=pairs))
    else:
        ledger.note("cost", Note("run_notes.unpriced", what=what))
        return None
    ledger.sources[Note("sources.cost_ratios", name=recognised(ratios.name))] = ratios.source
    if max(ratios.ratios) > 1:
        ledger.note("cost", Note("run_notes.over_value"))
    return Pricing(ratios, priced_as)


def _cost_ratios(stated: Any) -> CostRatios:
    if isinstance(stated, str):
        if stated.lower() not in COST_RATIOS:
            raise InputError("pricing.unknown_set", name=stated, hint=suggest(stated, COST_RATIOS))
        return COST_RATIOS[stated.lower()]
    if not (
        isinstance(stated, dict)
        and stated.keys() == set(_PHYSICAL[1:])
        and all(type(v) in (int, float) and 0 <= v <= _HIGHEST_RATIO for v in stated.values())
    ):
        raise InputError("pricing.unusable", stated=stated)
    slight, moderate, extensive, complete = (float(stated[state]) for state in _PHYSICAL[1:])
    # Published sets let the last two states differ a little either way.
    if not slight <= moderate <= extensive <= 1.1 * complete:
        raise InputError("pricing.falling", stated=stated)
    return CostRatios("of the scenario", "The scenario", (0, slight, moderate, extensive, complete))


def _mapped_states(curves: CurveSet, mapping: Mapping[str, str]) -> tuple[str, ...]:
    for verdict, state in mapping.items():
        for name, known in ((verdict, curves.states), (state, _PHYSICAL)):
            if name not in known:
                raise InputError("pricing.unknown_state", name=name, hint=suggest(name, known))
    if missing := [state for state in curves.states[1:] if state not in mapping]:
        raise InputError("pricing.missing_state", state=missing[0])
    return tuple(mapping.get(state, "none") for state in curves.states)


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
        falls = []
        if self.pricing and self.rates:
            falls = [fall_of(curve, self.rates) for curve in matched.described]
            outcomes += consequence_outcomes(
                inventory, assignment, self.rates, falls, self.pricing.priced_as, annual=self.annual
            )
        if len(matched.sets) > 1:
            sizes = [len(curve_set.curves) for curve_set in matched.sets]
            library = np.repeat(range(len(sizes)), sizes)
            outcomes = [replace(each, library=library) for each in outcomes]
        libraries = {each.name: w for each, w in zip(matched.sets, matched.weights, strict=True)}
        return Damage(
            tuple(outcomes),
            states,
            {},
            assignment=assignment,
            libraries=libraries,
            spreads=spreads,
            falls=falls,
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
        falls = [damage.falls[index] for index in assignment.used()]
        note_consequences(inventory, falls, model.rates, ledger)
    return replace(damage, tables=tables, described=described)


def require_sequences(assignment: Assignment) -> None:
    matched = assignment.matched
    for index in assignment.used():
        if not isinstance(matched.curves[index], RepeatedCurve):
            library, curve = matched.names[index]
            raise InputError("curves_used.no_sequence", curve=curve, library=library)


def note_skill(sets: Sequence[CurveSet], ledger: Ledger, *, with_ranges: bool) -> None:
    """Say how the curves fared against earthquakes. Only ranges of drawn fates were tested."""
    doubts: dict[str, list[str]] = {}
    for each in sets:
        if each.name in _UNCALIBRATED and each.text == read_text(library_file(each.name)):
            doubts.setdefault("run_notes.validation", []).append(each.name)
        elif each.library and each.library.posterior and not each.library.skill:
            doubts.setdefault("run_notes.untested", []).append(each.name)
    for key, names in doubts.items():
        named = joined([", ".join(names), Note(key)], ": ")
        ledger.note(VALIDATION, Note(key) if len(names) == len(sets) else named)
    if len(sets) == 1 and sets[0].library and (skill := sets[0].library.skill):
        key = "run_notes.skill" if with_ranges else "run_notes.skill_of_medians"
        ledger.note(SKILL, Note(key, **skill._asdict()))


def _note_libraries(
    matched: ClassCurves, outside: Floats, borrowed: Floats, count: Floats, ledger: Ledger
) -> None:
    names, total = ", ".join(each.name for each in matched.sets), count.sum()
    if outside.any():
        note = Note("run_notes.extrapolated", names=names, count=outside @ count, total=total)
        ledger.note("curves", note)
    if borrowed.any():
        number = borrowed @ count
        note = Note("run_notes.borrowed", count=number, total=total, share=number / total)
        ledger.note("curves", note)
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
            number = count @ (asked == upgrade)
            ledger.warn(
                Note("run_notes.no_upgrade_curve", count=number, upgrade=upgrade, unserved=unserved)
            )
    if REBUILD in asked:
        ledger.note("what if", Note("run_notes.rebuilt"))


def _curves_table(matched: ClassCurves) -> pa.Table:
    rows = []
    for (library, _), curve in zip(matched.names, matched.described, strict=True):
        if curve:
            used = curve.regional
            limits = zip(matched.sets[0].states[1:], used.medians, used.dispersions, strict=True)
            rows += [(library, curve.id, state, used.measure, *own) for state, *own in limits]
    names = ("library", "curve", "state", "imt", "median", "dispersion")
    return pa.table(dict(zip(names, zip(*rows, strict=True), strict=True)))
