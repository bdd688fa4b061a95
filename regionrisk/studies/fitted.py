"""Fit a study's curves under both readings of failed analyses, and write them as a library."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from regionrisk.curves.library import STATES_OF_SCALE, ClassRange, Rule
from regionrisk.curves.ordered_fit import LEAST_DISPERSION, Observations, OrderedFit, fit_ordered
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import LIBRARY_FILE_NAME
from regionrisk.measures import unit_of
from regionrisk.studies.findings import CurveData, Findings
from regionrisk.studies.writing import (
    Built,
    Draft,
    Keys,
    fit_figures,
    significant,
    writing_libraries,
)
from regionrisk.words import Note, Text, sentences

log = logging.getLogger(__name__)

_DIGITS = 5  # fewer than rounding in the solver can change
_rounded = partial(significant, digits=_DIGITS)
_READINGS = {
    "collapse": Note("library_notes.as_worst_state"),
    "reached": Note("library_notes.as_state_reached"),
}


@dataclass(frozen=True, eq=False)
class FittedCurve:
    data: CurveData  # its observations as read
    fit: OrderedFit
    reading: str | None  # how failed analyses were read, if there were any


def write_curves(
    title: Text, source: Note, findings: Findings, out: Path, unconverged: str, seed: int
) -> Built:
    """Fit the findings, and write library.toml and the plots into `out`."""
    from regionrisk.report.plots.studies import save_fragility, save_ida, save_pushovers

    log.info(Note("batch.fitting_and_plotting"))
    fitted, caveats = fit_curves(findings, unconverged, seed)
    notes = [*findings.notes, *caveats]
    drafts = {LIBRARY_FILE_NAME: _draft(title, source, findings, fitted, notes)} if fitted else {}
    with writing_libraries(out, drafts) as output:
        if fitted:
            points = {curve.data.id: (curve.data.observations, curve.fit) for curve in fitted}
            save_fragility(output.library, points, output.scratch / "fragility.png")
        if findings.pushovers:
            save_pushovers(str(title), findings.pushovers, output.scratch / "pushover.png")
        if findings.ida_curves:
            save_ida(str(title), findings.measure, findings.ida_curves, output.scratch / "ida.png")
    return Built({"fits": _fits_table(findings, fitted)} if fitted else {}, notes, output.files)


def fit_curves(
    findings: Findings, unconverged: str, seed: int
) -> tuple[list[FittedCurve], list[Note]]:
    """Return the curves that the results can support, and the caveats that go with them."""
    limits = list(STATES_OF_SCALE[findings.scale][1:])
    fitted, caveats = [], []
    if any(np.any(data.observations.blank) for data in findings.curves):
        caveats.append(Note("library_notes.blanks_left_out"))
    for data in findings.curves:
        # Under either reading a blank is a far outlier, and one can double the dispersion.
        data = replace(data, observations=data.observations.without_blanks())
        if not len(data.observations.level):
            caveats.append(Note("library_notes.no_results", curve=data.id))
            continue
        readings: list[tuple[str, str | None]] = [(data.id, None)]
        if data.observations.unresolved.any():
            (other,) = _READINGS.keys() - {unconverged}
            readings = [(data.id, unconverged), (f"{data.id}_unconverged_{other}", other)]
        for curve_id, reading in readings:
            observed = data.observations
            if reading == "collapse":
                observed = observed.failures_as(len(limits))
            try:
                fit = fit_ordered(observed, limits, seed=seed)
            except InputError as error:
                caveats.append(Note("library_notes.no_curve", curve=curve_id, cause=error))
                continue
            fitted.append(
                FittedCurve(replace(data, id=curve_id, observations=observed), fit, reading)
            )
            caveats += caveats_of_fit(curve_id, fit, observed, limits)
    if any(curve.reading for curve in fitted):
        caveats.append(Note("library_notes.failures_counted", reading=_READINGS[unconverged]))
    if findings.curves and not fitted:
        raise InputError("study.no_curve_fitted", causes=sentences(*caveats[:3]))
    return fitted, caveats


def caveats_of_fit(
    curve: str, fit: OrderedFit, observed: Observations, limits: Sequence[str]
) -> Iterator[Note]:
    low, high = fit.analysed_range
    if not np.all((fit.medians >= low) & (fit.medians <= high)):
        yield Note("library_notes.median_outside", curve=curve, low=low, high=high)
    if unseen := [s for k, s in enumerate(limits, 1) if k not in observed.state]:
        yield Note("library_notes.states_unseen", curve=curve, states=unseen)
    if fit.dispersion < LEAST_DISPERSION * 1.001:
        yield Note("library_notes.levels_far_apart", curve=curve)


def figures_by_limit(fit: OrderedFit) -> Iterator[dict[str, float | None]]:
    for median, interval in zip(fit.medians, fit.median_intervals, strict=True):
        yield fit_figures((median, *interval, fit.dispersion, *fit.dispersion_interval), _DIGITS)


def _fits_table(findings: Findings, fitted: list[FittedCurve]) -> pa.Table:
    limits = STATES_OF_SCALE[findings.scale][1:]
    rows = [
        {
            "curve": curve.data.id,
            "state": state,
            **figures,
            "groups": len(np.unique(curve.data.observations.group)),
            "groups_unresolved": _rounded(curve.data.observations.unresolved_share),
        }
        for curve in fitted
        for state, figures in zip(limits, figures_by_limit(curve.fit), strict=True)
    ]
    return pa.Table.from_pylist(rows)


def _draft(
    title: Text, source: Note, findings: Findings, fitted: list[FittedCurve], notes: list[Text]
) -> Draft:
    ids = {curve.data.id for curve in fitted}
    rules = findings.rules or [Rule(weights={findings.curves[0].id: 1.0})]
    rules = rules if findings.of_buildings else []
    # With a rule missing, its classes would fall through to a later and wrong one.
    whole = next((i for i, rule in enumerate(rules) if rule.weights.keys() - ids), len(rules))
    return Draft(
        title=title,
        source=source,
        scale=findings.scale,
        measure=findings.measure,
        unit=unit_of(findings.measure),
        dispersion_covers=findings.dispersion_covers,
        notes=notes,
        entries={
            "curves": {curve.data.id: _entry(curve) for curve in fitted},
            "rules": [_classes(rule) | {"curves": rule.weights} for rule in rules[:whole]],
        },
    )


def _entry(curve: FittedCurve) -> Keys:
    fit, description = curve.fit, curve.data.description
    if curve.reading:
        description = Note(
            "library_notes.with_failures", description=description, reading=_READINGS[curve.reading]
        )
    return {
        "description": description,
        "medians": [_rounded(median) for median in fit.medians],
        "dispersions": [_rounded(fit.dispersion)] * len(fit.medians),
        "range": _classes(curve.data.classes) | {"intensity": list(fit.analysed_range)},
    }


def _classes(classes: ClassRange) -> Keys:
    return {key: list(getattr(classes, key)) for key in ("structures", "eras", "heights")}
