"""The curves that a scenario names: libraries of ours, or NRML files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from regionrisk.assessment.coefficients import in_shaking
from regionrisk.curves.fragility import RepeatedCurve
from regionrisk.curves.library import STATES_OF_SCALE, Curve, Library
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import library_file, read_library, shipped_libraries
from regionrisk.formats.openquake.curves import curve_file_kind, read_fragility, read_vulnerability
from regionrisk.formats.text import read_text
from regionrisk.measures import OWN_PERIOD
from regionrisk.names import name_key

_PHYSICAL_NAME = {"heavy": "extensive", "collapse": "complete"}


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
        return curve_set_of(replace(library, name=name) if name else library, read_text(path))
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
