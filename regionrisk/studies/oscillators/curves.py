"""Pool a variant's runs by storey count into curves, give those to classes, and write them."""

import logging
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats, Ints
from regionrisk.curves.library import Rule
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import LIBRARY_FILE_NAME
from regionrisk.measures import OWN_PERIOD, unit_of
from regionrisk.studies.findings import Findings, height_of
from regionrisk.studies.oscillators.fits import LIMITS, Counts, Fit, count, fit
from regionrisk.studies.oscillators.keys import OscillatorStudy
from regionrisk.studies.oscillators.sequences import Surface
from regionrisk.studies.oscillators.shaking import Variant
from regionrisk.studies.writing import (
    Built,
    Draft,
    Keys,
    fit_figures,
    rows_on_lines,
    significant,
    writing_libraries,
)
from regionrisk.typology import FEWEST_STOREYS_OF_HEIGHT, HEIGHTS
from regionrisk.words import Note

_STOREYS_OF_HEIGHT = {
    height: (fewest, beyond - 1)
    for height, fewest, beyond in zip(
        HEIGHTS, FEWEST_STOREYS_OF_HEIGHT, (*FEWEST_STOREYS_OF_HEIGHT[1:], inf), strict=True
    )
}
log = logging.getLogger(__name__)

_DIGITS = 4
_rounded = partial(significant, digits=_DIGITS)


@dataclass(frozen=True, eq=False)
class CountedCurve:
    storeys: int
    variant: Variant
    measure: str
    oscillators: int
    counts: Counts
    surface: Surface | None = None

    @property
    def id(self) -> str:
        stem = curve_id(self.storeys, self.variant.name)
        return f"{stem}_psa" if self.measure == OWN_PERIOD else stem

    @property
    def description(self) -> Note:
        model = self.variant.words
        if self.measure == OWN_PERIOD:
            model.append(Note("library_notes.own_period"))
        return Note("library_notes.storeys_and_model", storeys=self.storeys, model=model)


@dataclass(frozen=True, eq=False, kw_only=True)
class OscillatorFindings(Findings):
    """`counted` takes the place of `curves`, as this chain fits each limit on its own."""

    counted: list[CountedCurve]


def curve_id(storeys: int, variant_name: str) -> str:
    return f"storeys{storeys}_{variant_name}"


def pgv_curve(
    storeys: int, variant: Variant, levels: Floats, states: Ints, surface: Surface | None
) -> CountedCurve:
    return CountedCurve(storeys, variant, "PGV", len(states), count(levels, states), surface)


def psa_curve(storeys: int, variant: Variant, psa_g: Floats, states: Ints) -> CountedCurve:
    """Pool the same runs again, each at the spectral acceleration of its own oscillator."""
    counts = count(psa_g, states, binned=True)
    return CountedCurve(storeys, variant, OWN_PERIOD, len(states), counts)


def class_rules(study: OscillatorStudy, storeys: Ints) -> list[Rule]:
    """Give each height the curves of its storey counts, or else that of the nearest count."""
    analysed, oscillators = (each.tolist() for each in np.unique(storeys, return_counts=True))
    buildings = study.buildings_by_storeys or dict(zip(analysed, oscillators, strict=True))
    heights_of: dict[tuple[int, ...], list[str]] = {}
    for height, (fewest, most) in _STOREYS_OF_HEIGHT.items():
        gaps = {each: max(fewest - each, each - most, 0) for each in analysed}
        nearest = tuple(each for each, gap in gaps.items() if gap == min(gaps.values()))
        heights_of.setdefault(nearest, []).append(height)
    return [
        Rule(
            heights=tuple(heights),
            weights={
                curve_id(each, study.hysteresis[0]): buildings[each]
                / sum(buildings[other] for other in nearest)
                for each in nearest
            },
        )
        for nearest, heights in heights_of.items()
    ]


def write_counted_curves(
    study: OscillatorStudy, source: Note, findings: OscillatorFindings, out: Path
) -> Built:
    """Fit the counted curves, and write library.toml and the plots into `out`."""
    from regionrisk.report.plots.studies import save_counted, save_surfaces

    log.info(Note("batch.fitting_and_plotting"))
    fits, notes = {}, list(findings.notes)
    named = dict.fromkeys(name for rule in findings.rules for name in rule.weights)
    for curve in findings.counted:
        try:
            fits[curve] = fit(curve.counts, study.seed)
        except InputError as error:
            if curve.id in named:  # without it, its classes would have no curve
                raise InputError("list.all", items=[curve.id, error]) from None
            notes.append(Note("library_notes.no_counted_curve", curve=curve.id, cause=error))
    rules = [
        {
            "heights": list(rule.heights),
            "curves": {name: _rounded(weight) for name, weight in rule.weights.items()},
        }
        for rule in findings.rules
    ]
    draft = Draft(
        title=study.name,
        source=source,
        scale=findings.scale,
        dispersion_covers=findings.dispersion_covers,
        notes=notes,
        range={"structures": ["rc"], "eras": study.eras},
        entries={
            "rules": rules,
            "curves": {curve.id: _entry(curve, fits[curve]) for curve in fits},
        },
    )
    with writing_libraries(out, {LIBRARY_FILE_NAME: draft}, rows_on_lines) as output:
        library = output.library
        for name, on_pgv in (("fragility.png", True), ("fragility-psa.png", False)):
            shown = [curve for curve in fits if (curve.measure == "PGV") == on_pgv]
            points = {each.id: (each.counts.levels, each.counts.shares) for each in shown}
            if points:
                save_counted(library, points, output.scratch / name)
        if with_surface := [name for name in named if library.curves[name].sequence]:
            save_surfaces(library, with_surface, output.scratch / "sequence.png")
    return Built({"fits": _fits_table(fits)}, notes, output.files)


def _entry(curve: CountedCurve, fitted: Fit) -> Keys:
    levels, storeys = curve.counts.levels, [curve.storeys] * 2
    entry: Keys = {
        "description": curve.description,
        "measure": curve.measure,
        "unit": unit_of(curve.measure),
        "medians": list(map(_rounded, fitted.medians)),
        "dispersions": list(map(_rounded, fitted.dispersions)),
        "given": {"storeys": storeys},
        "range": {
            "heights": [height_of(curve.storeys)],
            "storeys": storeys,
            "intensity": [_rounded(levels[0]), _rounded(levels[-1])],
        },
    }
    if curve.variant.walls:
        entry["refines"] = curve_id(curve.storeys, curve.variant.hysteresis)
        entry["given"] = {"upgrade": "walls"}
    if curve.surface:
        entry["sequence"] = {
            "levels": curve.surface.levels.tolist(),
            "exceedance": curve.surface.exceedance.round(_DIGITS).tolist(),
        }
    return entry


def _fits_table(fits: dict[CountedCurve, Fit]) -> pa.Table:
    rows = []
    for curve, own in fits.items():
        columns = (own.medians, own.median_intervals, own.dispersions, own.dispersion_intervals)
        for limit, figures in zip(LIMITS, np.column_stack(columns), strict=True):
            row = {"curve": curve.id, "state": limit, "unit": unit_of(curve.measure)}
            rows.append(row | fit_figures(figures, _DIGITS))
    return pa.Table.from_pylist(rows)
