"""Pool a variant's runs by storey count into curves, give those to classes, and write them.

Each limit is fitted on its own by binomial likelihood, as Mazılıgüney (2020) does.
"""

import logging
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.curves.fitting import fit_lognormal
from regionrisk.curves.library import Rule
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import LIBRARY_FILE_NAME
from regionrisk.measures import OWN_PERIOD, unit_of
from regionrisk.studies.findings import Findings, height_of
from regionrisk.studies.oscillators.keys import OscillatorStudy
from regionrisk.studies.oscillators.shaking import LIMITS, Surface, Variant, reached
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

_RESAMPLES = 300
_BIN_WIDTH = 0.1  # in logarithms, which adds under 0.002 to a dispersion of 0.3 or more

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
class Counts:
    """Runs by record pair and level, and exceedances by limit, record pair and level."""

    levels: Floats
    runs: Floats
    exceedances: Floats

    @property
    def shares(self) -> Floats:
        return self.exceedances.sum(axis=1) / self.runs.sum(axis=0)


@dataclass(frozen=True, eq=False)
class Fit:
    """Each is by limit. An interval holds 95% of the resampled fits, or is NaN."""

    medians: Floats
    dispersions: Floats
    median_intervals: Floats
    dispersion_intervals: Floats


def count(intensity: Floats, states: Ints, *, binned: bool = False) -> Counts:
    """Count states by oscillator, motion and level. Motions come two to a pair.

    With `binned`, near intensities are pooled at their geometric mean.
    """
    intensity = np.broadcast_to(intensity, states.shape).ravel()
    pair = (np.indices(states.shape)[1] // 2).ravel()
    keys = np.floor(np.log(intensity) / _BIN_WIDTH) if binned else intensity
    levels, level = np.unique(keys, return_inverse=True)
    if binned:
        levels = np.exp(np.bincount(level, np.log(intensity)) / np.bincount(level))
    shape = (states.shape[1] // 2, len(levels))

    def tally(weights: Flags) -> Floats:
        cell = pair * len(levels) + level
        return np.bincount(cell, weights.ravel(), shape[0] * shape[1]).reshape(shape) * 1.0

    return Counts(levels, tally(states >= 0), np.array(list(map(tally, reached(states)))))


def fit(counts: Counts, seed: int) -> Fit:
    """Fit the counts, and refit them with whole record pairs drawn again."""
    pairs = len(counts.runs)
    drawn = np.random.default_rng(seed).multinomial(pairs, np.full(pairs, 1 / pairs), _RESAMPLES)
    values, intervals = np.empty((2, len(LIMITS))), np.full((2, len(LIMITS), 2), np.nan)
    for index, (limit, exceedances) in enumerate(zip(LIMITS, counts.exceedances, strict=True)):
        try:
            best = fit_lognormal(counts.levels, exceedances.sum(axis=0), counts.runs.sum(axis=0))
        except InputError as error:
            reason = error.note.values["reason"]
            raise InputError("library_notes.limit_not_fitted", limit=limit, reason=reason) from None
        values[:, index] = best.median, best.dispersion
        try:
            again = fit_lognormal(counts.levels, drawn @ exceedances, drawn @ counts.runs)
        except InputError:  # some draw fixes no curve, so there are too few records to tell
            continue
        intervals[:, index] = np.quantile([again.median, again.dispersion], [0.025, 0.975], 1).T
    if np.any(np.diff(values[0]) < 0):
        raise InputError("library_notes.medians_out_of_order")
    return Fit(values[0], values[1], intervals[0], intervals[1])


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


def class_rules(study: OscillatorStudy, storeys: Ints) -> list[Rule]:
    """Give each height the curves of its storey counts, or else that of the nearest count."""
    analysed, oscillators = (each.tolist() for each in np.unique(storeys, return_counts=True))
    buildings = study.buildings_by_storeys or dict(zip(analysed, oscillators, strict=True))
    heights_of: dict[tuple[int, ...], list[str]] = {}
    for height, (fewest, most) in _STOREYS_OF_HEIGHT.items():
        gaps = {each: max(fewest - each, each - most, 0) for each in analysed}
        nearest = tuple(each for each, gap in gaps.items() if gap == min(gaps.values()))
        heights_of.setdefault(nearest, []).append(height)
    rules, as_built = [], study.hysteresis[0]
    for nearest, heights in heights_of.items():
        total = sum(buildings[floors] for floors in nearest)
        weights = {curve_id(floors, as_built): buildings[floors] / total for floors in nearest}
        rules.append(Rule(heights=tuple(heights), weights=weights))
    return rules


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
