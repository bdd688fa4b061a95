"""Make a library in spectral displacement from pushover curves that the user ran elsewhere."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

import numpy as np
import pyarrow as pa
import tomli_w

from regionrisk.assessment import tekin2015
from regionrisk.assessment.performance_point import in_shaking
from regionrisk.assessment.pushover_check import BuildingCapacity
from regionrisk.curves.library import STATES_OF_SCALE, Library
from regionrisk.curves.ordered_fit import LEAST_DISPERSION
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import FORMAT_VERSION, LIBRARY_FILE_NAME, parse_library
from regionrisk.formats.pushover import Pushover
from regionrisk.formats.pushover_building import (
    read_property,
    read_roof_drifts,
    read_storey_drifts,
    require_property,
)
from regionrisk.formats.text import read_start
from regionrisk.report.curve_plot import save_curve_plot
from regionrisk.results.staging import staged
from regionrisk.studies.build import Built
from regionrisk.typology import ERAS, FEWEST_STOREYS_OF_HEIGHT, HEIGHTS
from regionrisk.version import __version__

_STATES = STATES_OF_SCALE["physical"][1:]
_ADDED_DISPERSION = 0.4
_LEAST_BUILDINGS, _FEW_BUILDINGS = 3, 10
_MOST_DRIFT_LIMIT = 0.2


@dataclass(frozen=True)
class _Group:
    description: str
    eras: tuple[str, ...]  # 1998 is no boundary between eras, and 2000 is the nearest
    drift_limits: Sequence[float]


_GROUPS = {
    "newer": _Group("Built in 1998 or later", ERAS[2:], tekin2015.NEWER_DRIFTS),
    "older": _Group("Built before 1998", ERAS[:2], tekin2015.OLDER_DRIFTS),
    "all": _Group("Of any year", ERAS, ()),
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
            notes.append(
                "Storey drift is taken as the roof's drift. Where one storey takes most of the "
                'sway that is too favourable: give a column "storey drift (%)".'
            )
    groups: dict[str, list[_Sample]] = {}
    for curve, drift, name in zip(curves, drifts, _names(curves, year, drift_limits), strict=True):
        limits = drift_limits or _GROUPS[name].drift_limits
        states = tekin2015.state_displacements(pushed[curve], curve.roof_m, drift, limits)
        groups.setdefault(name, []).append(_Sample(curve.building, pushed[curve], states))
    entries = {name: _entry(path, name, samples, notes) for name, samples in groups.items()}
    text = _library_text(path, entries, notes, drift_limits)
    library = parse_library(text, out / LIBRARY_FILE_NAME)
    with staged(out, outdated=("pushover.png", "ida.png")) as scratch:
        (scratch / LIBRARY_FILE_NAME).write_text(text, encoding="utf-8")
        save_curve_plot(library, list(library.curves.values()), scratch / "fragility.png")
    return Built({"fits": _fits(library, groups)}, notes)


def _method_notes(pushed: Mapping[Pushover, BuildingCapacity]) -> list[str]:
    notes = [
        "The fitted dispersion covers differences in capacity only; regionrisk adds its own "
        f"record-to-record term of {_ADDED_DISPERSION}."
    ]
    if any(held.building.mode is None and held.building.storeys > 1 for held in pushed.values()):
        notes.append("Where no mode is given, equal storeys are taken to sway in a straight line.")
    if any(held.building.storeys > 2 for held in pushed.values()):
        notes.append("The method and its drift limits are for buildings of one and two storeys.")
    return notes


def _names(curves: list[Pushover], year: int | None, limits: Sequence[float] | None) -> list[str]:
    if limits is not None:
        rising = len(limits) == len(_STATES) and np.all(np.diff(limits) > 0)
        if not (rising and limits[-1] <= _MOST_DRIFT_LIMIT):
            raise InputError(
                "--drift-limits needs four rising ratios, not percentages, for slight to complete "
                "damage, as in 0.005,0.008,0.02,0.05."
            )
        if not any(read_property(curves, "--year", year)):
            return ["all"] * len(curves)
    years = require_property(curves, "--year", year)
    return ["newer" if each >= tekin2015.NEWER_FROM_YEAR else "older" for each in years]


def _entry(path: Path, name: str, samples: list[_Sample], notes: list[str]) -> dict[str, Any]:
    """Return the group's curve as the library holds it, and add its caveats to `notes`."""
    buildings = len({each.building for each in samples})
    if buildings < _LEAST_BUILDINGS:
        raise InputError(
            f'{path}: the group "{name}" needs {_LEAST_BUILDINGS} or more buildings for a '
            f'dispersion, and has {buildings}. Add some, named in a column "building", or leave '
            "the group out."
        )
    if buildings < _FEW_BUILDINGS:
        notes.append(f"{name} rests on only {buildings} buildings.")
    medians, dispersions = tekin2015.lognormal_by_moments([each.states.sd_cm for each in samples])
    if np.any(dispersions < LEAST_DISPERSION):
        notes.append(f"A dispersion of {name} is raised to {LEAST_DISPERSION}, the least allowed.")
    if np.any(np.diff(medians) < 0):
        notes.append(f"A median of {name} passed that of a worse state, and is lowered to it.")
    if short := sum(s.states.at_ultimate.any() and not s.capacity.lost_strength for s in samples):
        notes.append(
            f"{short} of the {len(samples)} pushes of {name} stop, still strong, before the last "
            "drift limit. Their end stands for the states not reached, which may be too harsh."
        )
    storeys = [each.capacity.building.storeys for each in samples]
    bands = np.unique(np.searchsorted(FEWEST_STOREYS_OF_HEIGHT, storeys, side="right") - 1)
    return {
        "description": f"{_GROUPS[name].description}: {buildings} buildings",
        "medians": _rounded(np.minimum.accumulate(medians[::-1])[::-1]),
        "dispersions": _rounded(np.maximum(dispersions, LEAST_DISPERSION)),
        "range": {
            "eras": list(_GROUPS[name].eras),
            "heights": [HEIGHTS[band] for band in bands],
            "storeys": [min(storeys), max(storeys)],
        },
        "capacity": _typical([each.capacity for each in samples]),
    }


def _typical(capacities: list[BuildingCapacity]) -> dict[str, Any]:
    yield_g = geometric_mean(each.oscillator.spectrum.yield_force for each in capacities)
    return {
        "period_s": round(geometric_mean(each.period_s for each in capacities), 2),
        "yield_g": round(yield_g, 4),
        "hardening": round(max(fmean(each.fit.hardening for each in capacities), 0.0), 4),
        "source": f"The geometric mean period and strength of the {len(capacities)} pushes",
    }


def _library_text(
    path: Path, entries: dict[str, Any], notes: list[str], limits: Sequence[float] | None
) -> str:
    digest = hashlib.sha256(read_start(path)).hexdigest()[:16]
    drifts = f"the drifts {', '.join(map(str, limits))}" if limits else "its Table 4's drifts"
    *first, last = (name for name in _GROUPS if name in entries)
    rules = [{"eras": list(_GROUPS[name].eras), "curves": {name: 1.0}} for name in first]
    return tomli_w.dumps(
        {
            "format_version": FORMAT_VERSION,
            "title": f"Curves from the pushovers in {path.name}",
            "source": f"The method of Tekin and Gürbüz (2015), at {drifts}. regionrisk "
            f"{__version__}, table SHA-256 {digest}.",
            "scale": "physical",
            "measure": "SD",
            "unit": "cm",
            "dispersion_covers": ["capacity", "building_to_building"],
            "added_dispersion": _ADDED_DISPERSION,
            "notes": notes,
            "range": {"structures": ["rc"]},
            "rules": [*rules, {"curves": {last: 1.0}}],
            "curves": entries,
        }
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


def _rounded(values: Any) -> list[float]:
    return [float(f"{value:.5g}") for value in values]
