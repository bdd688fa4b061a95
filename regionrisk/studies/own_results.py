"""Fit curves to a table of analyses that the user ran elsewhere."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from regionrisk.curves.ordered_fit import fit_ordered
from regionrisk.errors import InputError, errors_in
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.measures import unit_of
from regionrisk.studies.findings import CurveData, Findings
from regionrisk.studies.fitted import caveats_of_fit, figures_by_limit, write_curves
from regionrisk.studies.own_table import (
    RUNS,
    OwnResults,
    find_level,
    read_analyses,
    read_counts,
    read_levels,
)
from regionrisk.studies.writing import Built, significant, source_of_table
from regionrisk.words import Note, Text, some

_SEED = 1


def fit_own_results(
    path: Path,
    out: Path | None,
    *,
    unit: str | None = None,
    scale: str | None = None,
    drift_limits: Sequence[float] | None = None,
    covers: Sequence[str] = (),
) -> Built:
    """Write a library and its plot into `out`. Limits that fill no scale are only fitted.

    The result has a table "fits" if a library was written, and else one named "fit".
    """
    table = read_table(path)
    results = _read(table, unit, scale, drift_limits)
    heading, measure = find_level(table)
    read = [heading, table.find(["curve"]), *results.columns]
    unread = [column for column in table.frame if column not in read]
    remarks: list[Text] = list(table.doubts)
    if unread:
        remarks.append(Note("own_table.unread", columns=some(unread, 12)))
    if results.scale is None:
        built = _fit_only(path, results)
    elif out is None:
        raise InputError("own_table.needs_folder", path=path)
    else:
        findings = _findings(path, results, results.scale, measure, tuple(covers))
        source = source_of_table(findings.method, path)
        title = Note("library_notes.fitted_title", file=path.name)
        with errors_in(path):
            built = write_curves(title, source, findings, out, "collapse", _SEED)
    remarks.append(Note("own_table.unit_of_medians", measure=measure, unit=unit_of(measure)))
    return replace(built, notes=[*built.notes, *remarks])


def _read(
    table: Table, unit: str | None, scale: str | None, drift_limits: Sequence[float] | None
) -> OwnResults:
    if not len(table):
        raise InputError("own_table.no_rows", path=table.path)
    levels = read_levels(table, unit)
    runs = table.find(RUNS)
    if runs is None:
        return read_analyses(table, levels, scale, drift_limits)
    if drift_limits:
        raise InputError("own_table.counts_with_limits", path=table.path, column=runs)
    return read_counts(table, runs, levels, scale)


def _findings(
    path: Path, results: OwnResults, scale: str, measure: str, covers: tuple[str, ...]
) -> Findings:
    covers = tuple(dict.fromkeys(covers or results.covers))
    if not covers:
        raise InputError("own_table.needs_covers", path=path)
    notes = [
        Note("library_notes.covers", parts=covers),
        Note("library_notes.every_class", curve=next(iter(results.curves))),
    ]
    return Findings(
        method=Note("library_notes.fitted_method", file=path.name),
        scale=scale,
        measure=measure,
        dispersion_covers=covers,
        curves=[
            CurveData(name, Note("library_notes.fitted_to", file=path.name), observed)
            for name, observed in results.curves.items()
        ],
        notes=[*results.notes, *notes],
    )


def _fit_only(path: Path, results: OwnResults) -> Built:
    rows, notes = [], list(results.notes)
    readings = {}
    for name, observed in results.curves.items():
        readings[name] = observed.failures_as(len(results.limits))
        if observed.unresolved.any():
            readings[f"{name}_unconverged_reached"] = observed
            notes.append(Note("own_table.failures_past_limit", curve=name))
    for name, observed in readings.items():
        try:
            fit = fit_ordered(observed, results.limits, seed=_SEED)
        except InputError as error:
            if name in results.curves:
                raise InputError(
                    "own_table.of_curve", path=path, curve=name, cause=error
                ) from error
            notes.append(Note("library_notes.no_curve", curve=name, cause=error))
            continue
        notes += caveats_of_fit(name, fit, observed, results.limits)
        by_limit = zip(results.limits, fit.medians, figures_by_limit(fit), strict=True)
        for state, median, figures in by_limit:
            columns = [("curve", name), ("state", state), *figures.items()]
            ln_median = significant(np.log(median), 5)
            columns.insert(-3, ("ln_median", ln_median))  # before the dispersion
            rows.append(dict(columns))
    notes.append(Note("own_table.no_library"))
    return Built({"fit": pa.Table.from_pylist(rows)}, notes)
