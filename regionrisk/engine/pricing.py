"""What each state costs. A code verdict has a price only if the scenario maps it to damage."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.curves.cost_ratios import COST_RATIOS, DEFAULT_COST_RATIOS, CostRatios
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.engine.curve_set import CurveSet
from regionrisk.errors import InputError
from regionrisk.inventory.ledger import Ledger
from regionrisk.words import Note, suggest
from regionrisk.words.version1 import recognised

_PHYSICAL = STATES_OF_SCALE["physical"]
_HIGHEST_RATIO = 3.0


@dataclass(frozen=True)
class Pricing:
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
    what = (
        Note("run_notes.code_verdicts")
        if curves.scale
        else Note("run_notes.states_of", library=curves.name)
    )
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
        ledger.note(
            "cost",
            Note("run_notes.over_value"),
        )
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
