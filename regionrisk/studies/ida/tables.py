"""What a study reports beside its curves."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Flags, Floats
from regionrisk.curves.fitting import fit_lognormal
from regionrisk.errors import InputError
from regionrisk.structures.batch.analysis import Status
from regionrisk.studies.findings import CurveData
from regionrisk.studies.ida.capacity import Capacity
from regionrisk.studies.ida.keys import DEFINITIONS, IdaStudy
from regionrisk.studies.ida.series import Point
from regionrisk.studies.records import Motion
from regionrisk.studies.writing import significant

_FEWEST_TO_CORRELATE = 3
_rounded = partial(significant, digits=4)


def points_table(study: IdaStudy, points: list[Point], motions: list[Motion]) -> pa.Table:
    states = ("none", *study.limits)
    used = [each for each in DEFINITIONS if any(each in point.states for point in points)]
    return pa.Table.from_pylist(
        [
            {
                "type": point.type,
                "frame": point.frame,
                "record": motions[point.pair].whole.name,
                "along_x": point.along_x,
                "pgv_cm_s": point.pgv_cm_s,
                "status": point.status,
                "drift": None if np.isnan(point.drift) else point.drift,
                "column_sheared": point.column_sheared,
            }
            | {f"by_{d}": states[point.states[d]] if d in point.states else None for d in used}
            for point in points
        ]
    )


def records_table(motions: list[Motion]) -> pa.Table:
    return pa.Table.from_pylist(
        [
            {
                "record": each.whole.name,
                "pgv_cm_s": each.whole.pgv_cm_s,
                "pga_g": each.whole.pga_g,
                "duration_s": each.whole.duration_s,
                "applied_s": each.applied.duration_s,
            }
            for each in motions
        ]
    )


def state_fits_table(study: IdaStudy, curves: list[CurveData]) -> pa.Table:
    """Fit each state alone, as Duran (2020) does in Eqs. 4.11 to 4.14. Such curves can cross."""
    rows = []
    for curve in curves:
        observed = curve.observations
        if study.unconverged == "collapse":
            observed = observed.failures_as(len(study.limits))
        for index, state in enumerate(study.limits):
            median, dispersion = _fit(observed.level, observed.state > index)
            row = {"curve": curve.id, "state": state}
            rows.append(row | {"median_cm_s": median, "dispersion": dispersion})
    return _table(rows, "median_cm_s", "dispersion")


def limit_drifts_table(study: IdaStudy, points: list[Point]) -> pa.Table:
    """Find the median storey drift at which member limits put a type in each state.

    These are the values for `drift_limits` that stand in for the member checks.
    """
    rows = []
    for name in study.types:
        own = [p for p in points if p.type == name and p.status == Status.CONVERGED]
        drifts = np.array([point.drift for point in own])
        for definition in DEFINITIONS[:2]:
            states = np.array([point.states[definition] for point in own])
            for index, state in enumerate(study.limits):
                reached = states > index
                median = _fit(drifts, reached)[0] or _parting(drifts, reached)
                rows.append({"type": name, "limits": definition, "state": state, "drift": median})
    return _table(rows, "drift")


def predictors_table(
    points: list[Point], motions: list[Motion], frames: list[Capacity]
) -> pa.Table:
    """Regress ln drift on the logarithm of each measure, over a frame's converged analyses."""
    rows = []
    for key in dict.fromkeys((each.type, each.frame) for each in frames):
        own = [p for p in points if (p.type, p.frame) == key and p.status == Status.CONVERGED]
        period_s = max(each.period_s for each in frames if (each.type, each.frame) == key)
        measures = {
            "PGV": [each.whole.pgv_cm_s for each in motions],
            "PSA(T1)": [float(each.whole.psa_g(period_s)) for each in motions],
            "PGA": [each.whole.pga_g for each in motions],
        }
        ln_drift = np.log([point.drift for point in own])
        for measure, unscaled in measures.items():
            scaled = [p.pgv_cm_s / measures["PGV"][p.pair] * unscaled[p.pair] for p in own]
            row = {"type": key[0], "frame": key[1], "measure": measure, "analyses": len(own)}
            rows.append(row | _regression(np.log(scaled), ln_drift))
    return _table(rows, "correlation", "dispersion")


def _regression(x: Floats, y: Floats) -> dict[str, float | None]:
    if len(x) < _FEWEST_TO_CORRELATE or min(np.ptp(x), np.ptp(y)) < 1e-9:
        return {"correlation": None, "dispersion": None}
    misses = y - np.polyval(np.polyfit(x, y, 1), x)
    return {
        "correlation": _rounded(np.corrcoef(x, y)[0, 1]),
        "dispersion": _rounded(misses.std(ddof=2)),
    }


def _fit(levels: Floats, reached: Flags) -> tuple[float | None, float | None]:
    try:
        fit = fit_lognormal(levels, reached, runs=1)
    except InputError:  # the table shows a gap where the points fix no curve
        return None, None
    return _rounded(float(fit.median)), _rounded(float(fit.dispersion))


def _parting(drifts: Floats, reached: Flags) -> float | None:
    """Where drift alone sorts the analyses, no curve fits, but the limit lies in the gap."""
    if reached.all() or not reached.any() or drifts[~reached].max() > drifts[reached].min():
        return None
    return _rounded(np.sqrt(drifts[~reached].max() * drifts[reached].min()))


def _table(rows: list[dict[str, Any]], *numbers: str) -> pa.Table:
    """Keep these columns numeric even if they are empty."""
    table = pa.Table.from_pylist(rows)
    return table.cast(
        pa.schema(f.with_type(pa.float64()) if f.name in numbers else f for f in table.schema)
    )
