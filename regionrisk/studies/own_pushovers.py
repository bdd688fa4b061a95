"""Make a library in spectral displacement from pushover curves that the user ran elsewhere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.assessment import tekin2015
from regionrisk.assessment.coefficients import in_shaking
from regionrisk.assessment.pushover_check import BuildingCapacity
from regionrisk.curves.library import STATES_OF_SCALE, Library
from regionrisk.curves.ordered_fit import LEAST_DISPERSION
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import LIBRARY_FILE_NAME
from regionrisk.formats.pushover import (
    Pushover,
    read_property,
    read_roof_drifts,
    read_storey_drifts,
    require_property,
)
from regionrisk.report.plots.libraries import save_curve_plot
from regionrisk.studies.findings import height_of
from regionrisk.studies.writing import (
    Built,
    Draft,
    Keys,
    significant,
    source_of_table,
    writing_libraries,
)
from regionrisk.typology import ERAS
from regionrisk.words import Note, Text

_STATES = STATES_OF_SCALE["physical"][1:]
_ADDED_DISPERSION = 0.4
_LEAST_BUILDINGS, _FEW_BUILDINGS = 3, 10
_MOST_DRIFT_LIMIT = 0.2


@dataclass(frozen=True)
class _Group:
    description: str  # a key, which takes the count of buildings
    eras: tuple[str, ...]  # 1998 is no boundary between eras, and 2000 is the nearest
    drift_limits: Sequence[float]


_GROUPS = {
    "newer": _Group("library_notes.newer_group", ERAS[2:], tekin2015.NEWER_DRIFTS),
    "older": _Group("library_notes.older_group", ERAS[:2], tekin2015.OLDER_DRIFTS),
    "all": _Group("library_notes.whole_group", ERAS, ()),
}


@dataclass(frozen=True, eq=False)
class _Sample:
    building: str
    capacity: BuildingCapacity
    states: tekin2015.StateDisplacements


def fit_own_pushovers(
    pushed: Mapping[Pushover, BuildingCapacity],
    out: Path,
    *,
    height_m: float | None = None,
    year: int | None = None,
    drift_limits: Sequence[float] | None = None,
) -> Built:
    """Write the library and its plot into `out`. Each direction is a sample of its own."""
    curves = list(pushed)
    path, notes = curves[0].table.path, _method_notes(pushed)
    drifts = read_storey_drifts(curves)
    if drifts is None:
        storeys = [held.building.storeys for held in pushed.values()]
        drifts = read_roof_drifts(curves, storeys, height_m)
        if max(storeys) > 1:
            notes.append(Note("library_notes.roof_drift"))
    groups: dict[str, list[_Sample]] = {}
    for curve, drift, name in zip(curves, drifts, _names(curves, year, drift_limits), strict=True):
        limits = drift_limits or _GROUPS[name].drift_limits
        states = tekin2015.state_displacements(pushed[curve], curve.roof_m, drift, limits)
        groups.setdefault(name, []).append(_Sample(curve.building, pushed[curve], states))
    entries = {name: _entry(path, name, samples, notes) for name, samples in groups.items()}
    drafts = {LIBRARY_FILE_NAME: _draft(path, entries, notes, drift_limits)}
    with writing_libraries(out, drafts) as output:
        library = output.library
        save_curve_plot(library, list(library.curves.values()), output.scratch / "fragility.png")
    return Built({"fits": _fits(library, groups)}, notes, output.files)


def _method_notes(pushed: Mapping[Pushover, BuildingCapacity]) -> list[Text]:
    notes: list[Text] = [Note("library_notes.fitted_capacity_only", added=_ADDED_DISPERSION)]
    if any(held.building.mode is None and held.building.storeys > 1 for held in pushed.values()):
        notes.append(Note("library_notes.straight_mode"))
    if any(held.building.storeys > 2 for held in pushed.values()):
        notes.append(Note("library_notes.low_rise_only"))
    return notes


def _names(curves: list[Pushover], year: int | None, limits: Sequence[float] | None) -> list[str]:
    if limits is not None:
        rising = len(limits) == len(_STATES) and np.all(np.diff(limits) > 0)
        if not (rising and limits[-1] <= _MOST_DRIFT_LIMIT):
            raise InputError("own_pushovers.bad_drift_limits")
        if not any(read_property(curves, "--year", year)):
            return ["all"] * len(curves)
    years = require_property(curves, "--year", year)
    return ["newer" if each >= tekin2015.NEWER_FROM_YEAR else "older" for each in years]


def _entry(path: Path, name: str, samples: list[_Sample], notes: list[Text]) -> Keys:
    """Return the group's curve as the library holds it, and add its caveats to `notes`."""
    buildings = len({each.building for each in samples})
    if buildings < _LEAST_BUILDINGS:
        raise InputError(
            "own_pushovers.small_group",
            path=path,
            name=name,
            fewest=_LEAST_BUILDINGS,
            count=buildings,
        )
    if buildings < _FEW_BUILDINGS:
        notes.append(Note("library_notes.few_buildings", curve=name, count=buildings))
    medians, dispersions = tekin2015.lognormal_by_moments([each.states.sd_cm for each in samples])
    if np.any(dispersions < LEAST_DISPERSION):
        notes.append(Note("library_notes.dispersion_raised", curve=name, least=LEAST_DISPERSION))
    if np.any(np.diff(medians) < 0):
        notes.append(Note("library_notes.median_lowered", curve=name))
    if short := sum(s.states.at_ultimate.any() and not s.capacity.lost_strength for s in samples):
        notes.append(
            Note("library_notes.short_pushes", count=short, total=len(samples), curve=name)
        )
    storeys = [each.capacity.building.storeys for each in samples]
    heights = dict.fromkeys(map(height_of, sorted(storeys)))
    return {
        "description": Note(_GROUPS[name].description, count=buildings),
        "medians": _rounded(np.minimum.accumulate(medians[::-1])[::-1]),
        "dispersions": _rounded(np.maximum(dispersions, LEAST_DISPERSION)),
        "range": {
            "eras": list(_GROUPS[name].eras),
            "heights": list(heights),
            "storeys": [min(storeys), max(storeys)],
        },
        "capacity": _typical([each.capacity for each in samples]),
    }


def _typical(capacities: list[BuildingCapacity]) -> Keys:
    yield_g = geometric_mean(each.oscillator.spectrum.yield_force for each in capacities)
    return {
        "period_s": round(geometric_mean(each.period_s for each in capacities), 2),
        "yield_g": round(yield_g, 4),
        "hardening": round(max(fmean(each.fit.hardening for each in capacities), 0.0), 4),
        "source": Note("library_notes.typical_capacity", count=len(capacities)),
    }


def _draft(path: Path, entries: Keys, notes: list[Text], limits: Sequence[float] | None) -> Draft:
    if limits:
        method = Note("library_notes.tekin_own_drifts", limits=limits)
    else:
        method = Note("library_notes.tekin_drifts")
    *first, last = (name for name in _GROUPS if name in entries)
    rules = [{"eras": list(_GROUPS[name].eras), "curves": {name: 1.0}} for name in first]
    return Draft(
        title=Note("library_notes.pushovers_title", file=path.name),
        source=source_of_table(method, path),
        scale="physical",
        measure="SD",
        unit="cm",
        dispersion_covers=("capacity", "building_to_building"),
        added_dispersion=_ADDED_DISPERSION,
        notes=notes,
        range={"structures": ["rc"]},
        entries={"rules": [*rules, {"curves": {last: 1.0}}], "curves": entries},
    )


def _fits(library: Library, groups: dict[str, list[_Sample]]) -> pa.Table:
    rows = []
    for name, samples in groups.items():
        by_sd, shaken = library.curves[name].fragility, in_shaking(library.curves[name])
        rows += [
            {
                "curve": name,
                "state": state,
                "median_cm": by_sd.medians[index],
                "dispersion": by_sd.dispersions[index],
                "pushes": len(samples),
                "at_ultimate": sum(bool(each.states.at_ultimate[index]) for each in samples),
                "measure": shaken.measure,
                "median_g": round(shaken.medians[index], 3),
            }
            for index, state in enumerate(_STATES)
        ]
    return pa.Table.from_pylist(rows)


def _rounded(values: Floats) -> list[float | None]:
    return [significant(value, 5) for value in values]
