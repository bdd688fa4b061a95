"""Fit curves to a table of analyses that the user ran elsewhere."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from regionrisk.curves.ordered_fit import LEAST_DISPERSION, fit_ordered
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.formats.text import read_start
from regionrisk.measures import unit_of
from regionrisk.studies.build import Built, write_curves
from regionrisk.studies.findings import CurveData, Findings
from regionrisk.studies.own_table.analyses import read_analyses
from regionrisk.studies.own_table.counts import RUNS, read_counts
from regionrisk.studies.own_table.levels import find_level, read_levels
from regionrisk.studies.own_table.results import Results
from regionrisk.version import __version__
from regionrisk.words import some

_SEED = 1
_COLUMNS = (
    "curve",
    "state",
    "median",
    "median_low",
    "median_high",
    "ln_median",
    "dispersion",
    "dispersion_low",
    "dispersion_high",
)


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
    unread = [each for each in table.frame if each not in read]
    remarks = [*table.doubts, *([f"Columns not read: {some(unread, 12)}."] if unread else [])]
    if results.scale is None:
        built = _fit_only(path, results)
    elif out is None:
        raise InputError(f"{path}: these results make a library. Give its folder with --out.")
    else:
        findings = _findings(path, results, results.scale, measure, tuple(covers))
        digest = hashlib.sha256(read_start(path)).hexdigest()[:16]
        provenance = f"regionrisk {__version__}, table SHA-256 {digest}."
        try:
            title = f"Curves fitted to {path.name}"
            built = write_curves(title, provenance, findings, out, "collapse", _SEED)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
    remarks.append(f"Medians are {measure} in {unit_of(measure)}.")
    return replace(built, notes=[*built.notes, *remarks])


def _read(
    table: Table, unit: str | None, scale: str | None, drift_limits: Sequence[float] | None
) -> Results:
    if not len(table):
        raise InputError(f"{table.path}: it has no rows. Give one for each analysis or level.")
    levels = read_levels(table, unit)
    runs = table.find(RUNS)
    if runs is None:
        return read_analyses(table, levels, scale, drift_limits)
    if drift_limits:
        raise InputError(
            f'{table.path}: with a column "{runs}" it holds counts, so --drift-limits has no use. '
            "Leave out one of the two."
        )
    return read_counts(table, runs, levels, scale)


def _findings(
    path: Path, results: Results, scale: str, measure: str, covers: tuple[str, ...]
) -> Findings:
    covers = tuple(dict.fromkeys(covers or results.covers))
    if not covers:
        raise InputError(
            f"{path}: the table does not show what varied between analyses, which decides whether "
            "a run adds dispersion. Give --covers record_to_record, capacity or "
            "building_to_building, once for each that varied."
        )
    notes = [
        f"The dispersion is taken to cover {' and '.join(covers)}.",
        f"Every building class takes the curve {next(iter(results.curves))} and counts as within "
        "its range. Edit the rules and ranges in library.toml to narrow that.",
    ]
    return Findings(
        method=f"Maximum-likelihood fit, with one dispersion, to the analyses in {path.name}.",
        scale=scale,
        measure=measure,
        dispersion_covers=covers,
        curves=[
            CurveData(name, f"Fitted to {path.name}", observed)
            for name, observed in results.curves.items()
        ],
        notes=[*results.notes, *notes],
    )


def _fit_only(path: Path, results: Results) -> Built:
    rows, notes = [], list(results.notes)
    readings = {}
    for name, observed in results.curves.items():
        readings[name] = observed.failures_as(len(results.limits))
        if observed.unresolved.any():
            readings[f"{name}_unconverged_reached"] = observed
            notes.append(f"Failed analyses count as past the limit in {name}, but not in its twin.")
    for name, observed in readings.items():
        try:
            fit = fit_ordered(observed, results.limits, seed=_SEED)
        except InputError as error:
            if name in results.curves:
                raise InputError(f"{path}, curve {name}: {error}") from error
            notes.append(f"There is no curve {name}: {error}")
            continue
        if fit.dispersion < LEAST_DISPERSION * 1.001:
            notes.append(f"The levels are too far apart to show the dispersion of {name}.")
        low, high = fit.analysed_range
        if not np.all((fit.medians >= low) & (fit.medians <= high)):
            notes.append(f"A median of {name} is outside the analysed {low:g} to {high:g}.")
        for state, median, span in zip(
            results.limits, fit.medians, fit.median_intervals, strict=True
        ):
            figures = (median, *span, np.log(median), fit.dispersion, *fit.dispersion_interval)
            rounded = (None if np.isnan(each) else float(f"{each:.5g}") for each in figures)
            rows.append(dict(zip(_COLUMNS, (name, state, *rounded), strict=True)))
    notes.append("No library was written: that needs every state of a scale.")
    return Built({"fit": pa.Table.from_pylist(rows)}, notes)
