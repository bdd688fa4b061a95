"""Give each class its curves, in each of the weighted libraries."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.curves.library import Curve
from regionrisk.engine.curve_set import CurveSet
from regionrisk.errors import InputError
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.names import name_key
from regionrisk.typology import CLASSES, class_named
from regionrisk.words import Note, suggest

Targets = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class ClassCurves:
    """The curves of all the sets are numbered in one row, in the order of `names`."""

    classes: tuple[str, ...]
    sets: tuple[CurveSet, ...]
    weights: tuple[float, ...]  # of the sets
    by_class: tuple[Sequence[dict[str, float]], ...]  # for each set and class, weights by curve

    @cached_property
    def names(self) -> list[tuple[str, str]]:
        """Each curve's library and id."""
        return [(each.name, curve) for each in self.sets for curve in each.curves]

    @cached_property
    def position(self) -> dict[tuple[str, str], int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def curves(self) -> list[Any]:
        """As a run uses them."""
        return [curve for each in self.sets for curve in each.curves.values()]

    @cached_property
    def described(self) -> list[Curve | None]:
        """As their library describes them, or None for those of an NRML file."""
        return [s.library.curves[c] if s.library else None for s in self.sets for c in s.curves]

    def table(self) -> pa.Table:
        return pa.Table.from_pylist(
            [
                {"library": curve_set.name, "class": name, "curve": curve, "weight": weight}
                for curve_set, by_class in zip(self.sets, self.by_class, strict=True)
                for name, curves in zip(self.classes, by_class, strict=True)
                for curve, weight in curves.items()
            ]
        )


def match_classes(
    inventory: Inventory,
    sets: Mapping[CurveSet, float],
    overrides: Mapping[str, Targets],
    mapping: Mapping[str, Targets],
    ledger: Ledger,
) -> tuple[Inventory, ClassCurves]:
    """Return the buildings whose every possible class has a curve, and set the others aside.

    A class goes through the scenario's `overrides`, then a taxonomy `mapping`, to a curve of its
    own name or those of the library's rules.
    """
    chosen = [_override_for(name, overrides) for name in inventory.classes]
    for theirs in overrides:
        if theirs not in chosen:
            ledger.warn(Note("curves_used.unused_class", name=theirs))
    targets = [
        {name: 1.0} if entry is None else overrides[entry]
        for name, entry in zip(inventory.classes, chosen, strict=True)
    ]
    by_class = tuple(_curves_of_targets(each, targets, overrides, mapping) for each in sets)
    for curve_set, curves in zip(sets, by_class, strict=True):
        unmatched = inventory.weights.multiply(np.array([not each for each in curves])).tocsr()
        reasons = np.full(unmatched.shape[0], None, object)
        lacking = np.flatnonzero(unmatched.sum(axis=1) > 0)
        for profile, index in zip(lacking, unmatched.argmax(axis=1)[lacking], strict=True):
            is_certain = unmatched[profile, index] > 1 - 1e-9
            key = "run_notes.no_curve" if is_certain else "run_notes.perhaps_no_curve"
            reasons[profile] = Note(key, name=inventory.classes[index], library=curve_set.name)
        inventory = inventory.excluding(reasons[inventory.profile], ledger)
    return inventory, ClassCurves(inventory.classes, tuple(sets), tuple(sets.values()), by_class)


def _curves_of_targets(
    curve_set: CurveSet,
    targets: Sequence[Targets],
    overrides: Mapping[str, Targets],
    mapping: Mapping[str, Targets],
) -> list[dict[str, float]]:
    own = curve_set.curves
    spellings: dict[str, list[str]] = {}
    for curve in own:
        spellings.setdefault(name_key(curve), []).append(curve)

    def curves_of(name: str) -> Targets:
        if name in mapping:
            return mapping[name] if mapping[name].keys() <= own.keys() else {}
        typed, alike = class_named(name), spellings.get(name_key(name), [])
        by_rule = curve_set.library.curves_for(typed) if typed and curve_set.library else {}
        # A class's rule may blend its namesake with others.
        if (name in own or len(alike) == 1) and not by_rule.keys() & {name, *alike}:
            return {name if name in own else alike[0]: 1.0}
        return by_rule

    for theirs, named in overrides.items():
        for target in named:
            if not curves_of(target):
                known = [*own, *mapping, *(each.name for each in CLASSES)]
                raise InputError(
                    "curves_used.no_target",
                    name=theirs,
                    target=target,
                    library=curve_set.name,
                    hint=suggest(target, known),
                )
    found: list[dict[str, float]] = [{} for _ in targets]
    for weights, named in zip(found, targets, strict=True):
        for target, share in named.items():
            for curve, weight in curves_of(target).items():
                weights[curve] = weights.get(curve, 0) + share * weight
    return found


def _override_for(name: str, overrides: Mapping[str, Targets]) -> str | None:
    """Take the class's own entry, or else the first whose `*` pattern fits it."""
    if name in overrides:
        return name
    for theirs in sorted(overrides, key=lambda each: "*" in each):
        pattern = ".*".join(map(re.escape, theirs.split("*")))
        if re.fullmatch(pattern, name, re.IGNORECASE) or (
            "*" not in theirs and name_key(theirs) == name_key(name)
        ):
            return theirs
    return None
