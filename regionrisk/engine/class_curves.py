"""Read the libraries or NRML files that a scenario names, and give each class its curves."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.assessment.coefficients import in_shaking
from regionrisk.curves.fragility import RepeatedCurve
from regionrisk.curves.library import STATES_OF_SCALE, Curve, Library
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import (
    library_file,
    read_library,
    shipped_libraries,
    whole_text,
)
from regionrisk.formats.openquake.curves import curve_file_kind, read_fragility, read_vulnerability
from regionrisk.formats.text import read_text
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.measures import OWN_PERIOD
from regionrisk.names import name_key
from regionrisk.typology import CLASSES, class_named
from regionrisk.words import Note, suggest

_PHYSICAL_NAME = {"heavy": "extensive", "collapse": "complete"}
Targets = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class CurveSet:
    name: str
    source: str
    scale: str | None  # None where an NRML file's states are not the physical ones
    states: tuple[str, ...]  # `none` first; empty for vulnerability
    curves: Mapping[str, Any]  # as a run uses them
    text: str  # of its file
    library: Library | None = None


def read_curve_sets(
    weights: Mapping[str, float], folder: Path
) -> tuple[dict[CurveSet, float], list[Path]]:
    """Return the libraries that a scenario in `folder` names, and the files that are its own."""
    sets, own_files = {}, []
    for name, weight in weights.items():
        path = folder / name
        in_folder = "/" in name or "\\" in name
        is_file = bool(path.suffix) or path.exists()
        is_own = in_folder or (is_file and name_key(name) not in shipped_libraries())
        if path.suffix.lower() != ".xml":
            path = library_file(path if is_own else name)
        own_files += [path] if is_own else []
        # Every study calls its file library.toml, so several are told apart as they were named.
        sets[read_curve_set(path, name if is_own and len(weights) > 1 else None)] = weight
    first, *others = sets
    for other in others:
        if other.states != first.states:
            raise InputError("curves_used.mixed_scales", first=first.name, other=other.name)
    if len({each.name for each in sets}) < len(sets):
        raise InputError("curves_used.named_twice")
    return sets, own_files


def curve_set_of(library: Library, text: str) -> CurveSet:
    """Leave out the curves that need a building's own period."""
    curves = {
        name: _as_used(curve)
        for name, curve in library.curves.items()
        if curve.fragility.measure != OWN_PERIOD
    }
    return CurveSet(
        library.name, library.source, library.scale, library.states, curves, text, library
    )


def _as_used(curve: Curve) -> Any:
    if curve.capacity:
        return in_shaking(curve)
    return RepeatedCurve(curve.regional, curve.sequence) if curve.sequence else curve.regional


def read_curve_set(path: Path, name: str | None = None) -> CurveSet:
    if path.suffix.lower() != ".xml":
        library = read_library(path)
        return curve_set_of(replace(library, name=name) if name else library, whole_text(path))
    is_fragility = curve_file_kind(path) == "fragility"
    model = read_fragility(path) if is_fragility else read_vulnerability(path)
    if model.loss_type not in (None, "structural", "nonstructural"):
        raise InputError("curves_used.not_structural", path=path, loss_type=model.loss_type)
    limits = getattr(model, "states", ())
    states = ("none", *limits) if limits else ()
    physical = [_PHYSICAL_NAME.get(state.lower(), state.lower()) for state in states]
    scale = "physical" if tuple(physical) == STATES_OF_SCALE["physical"] else None
    source = f"{path.name}: {model.description}"
    return CurveSet(name or path.name, source, scale, states, model.curves, read_text(path))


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
