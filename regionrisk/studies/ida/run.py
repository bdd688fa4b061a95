"""Run a study of the "ida" chain, and gather its points into curves and tables."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Flags, Floats
from regionrisk.curves.fitting import fit_lognormal
from regionrisk.curves.library import ClassRange, Rule
from regionrisk.curves.ordered_fit import Observations
from regionrisk.errors import InputError
from regionrisk.structures.batch.analysis import Status
from regionrisk.structures.batch.runner import Batch
from regionrisk.studies.findings import CurveData, Findings
from regionrisk.studies.ida.analyses import NOT_RUN, Capacity, Point, capacities, run_series
from regionrisk.studies.ida.keys import DEFINITIONS, IdaStudy
from regionrisk.studies.records import Motion, frame_motions
from regionrisk.studies.writing import significant
from regionrisk.typology import CLASSES, BuildingClass
from regionrisk.words import Note, Text, listed

_FEWEST_STEPS_PER_PERIOD = 20
_JUDGED_BY = {
    "strain": Note("library_notes.by_strain"),
    "rotation": Note("library_notes.by_rotation"),
    "drift": Note("library_notes.by_drift"),
}

_FEWEST_TO_CORRELATE = 3
_rounded = partial(significant, digits=4)


def run_study(study: IdaStudy, path: Path, batch: Batch, records: Path | None) -> Findings:
    motions = frame_motions(study.records, study.seed, path, records)
    frames = capacities(study, path, batch)
    series = {
        f"{type_name} {frame_name}": run_series(study, type_name, frame_name, motions, batch)
        for type_name, each in study.types.items()
        for frame_name in each.frames
    }
    points = [point for of_frame in series.values() for one in of_frame for point in one]
    curves = pooled_curves(study, points)
    shown = {
        "frames": pa.Table.from_pylist([each.row() for each in frames]),
        "predictors": predictors_table(points, motions, frames),
    }
    stored = {
        "state_fits": state_fits_table(study, curves),
        "records": records_table(motions),
        "points": points_table(study, points, motions),
    }
    if study.scale == "code_performance":
        shown["limit_drifts"] = limit_drifts_table(study, points)
    several = all(len(each.frames) > 1 for each in study.types.values())
    covers = ("record_to_record", "building_to_building") if several else ("record_to_record",)
    made = study.records.artificial
    key = "library_notes.ida_artificial" if made else "library_notes.ida_recorded"
    return Findings(
        method=Note(key, pairs=len(motions)),
        scale=study.scale,
        measure="PGV",
        dispersion_covers=covers,
        curves=curves,
        rules=class_rules(study),
        notes=_notes(study, points, frames),
        tables=shown | stored,
        printed=tuple(shown),
        pushovers={f"{each.type} {each.frame}, {each.direction}": [each.curve] for each in frames},
        ida_curves={name: list(map(_line, of_frame)) for name, of_frame in series.items()},
    )


def _line(series: list[Point]) -> tuple[Floats, Floats]:
    known = [(p.drift, p.pgv_cm_s) for p in series if not p.unresolved and p.status != NOT_RUN]
    drifts, levels = np.array([(0.0, 0.0), *known]).T
    return drifts, levels


def _notes(study: IdaStudy, points: list[Point], frames: list[Capacity]) -> list[Text]:
    notes: list[Text] = []
    if made := study.records.artificial:
        notes.append(
            Note("library_notes.artificial_for_frames", sds_g=made.sds_g, sd1_g=made.sd1_g)
        )
    if study.direction_factor != 1:
        notes.append(Note("library_notes.direction_factor", factor=study.direction_factor))
    if study.scale == "code_performance":
        notes.append(Note("library_notes.code_verdicts"))
    worst = len(study.limits)
    if missed := sum(p.column_sheared and p.states.get("drift", worst) < worst for p in points):
        notes.append(Note("library_notes.columns_sheared", count=missed))
    period_s = min(each.period_s for each in frames)
    if period_s < _FEWEST_STEPS_PER_PERIOD * study.records.step_s:
        notes.append(
            Note("library_notes.coarse_step", step_s=study.records.step_s, period_s=period_s)
        )
    return notes


def pooled_curves(study: IdaStudy, points: list[Point]) -> list[CurveData]:
    """Return each type's backbone, then its curves by definition, then those of its frames.

    A backbone pools both kinds of member limit. The drift shortcut stays apart from it.
    """
    curves = []
    for name, each in study.types.items():
        own = [point for point in points if point.type == name]
        definitions = study.definitions(name)
        singly = {f"_{one}": (one,) for one in definitions} if len(definitions) > 1 else {}
        sets: dict[str, tuple[Text, list[Point]]] = {
            name: (each.description.rstrip(".") if each.description else name, own)
        }
        for frame in each.frames if len(each.frames) > 1 else ():
            of_frame = [point for point in own if point.frame == frame]
            title = Note("library_notes.frame_of_type", frame=frame, type=name)
            sets[f"{name}_{frame}"] = (title, of_frame)
        for stem, (subject, chosen) in sets.items():
            for ending, used in ({"": definitions[:2]} | singly).items():
                judged_by = listed(_JUDGED_BY[one] for one in used)
                description = Note("library_notes.judged_by", title=subject, limits=judged_by)
                observed = _observations(chosen, used)
                curves.append(CurveData(stem + ending, description, observed, each.classes))
    return curves


def _observations(points: list[Point], definitions: tuple[str, ...]) -> Observations:
    rows = [(p.pair, p.pgv_cm_s, p.states[d], p.unresolved) for p in points for d in definitions]
    group, level, state, unresolved = map(np.array, zip(*rows, strict=True))
    blank = [p.status in (Status.CRASHED, Status.TIMED_OUT) for p in points for _ in definitions]
    return Observations(group, level, state, unresolved, blank=np.array(blank))


def class_rules(study: IdaStudy) -> list[Rule]:
    """Types with the same classes share them equally, and a narrower range goes first.

    Any other class takes all the types, which a run reports as extrapolation.
    """
    names_of: dict[frozenset[BuildingClass], list[str]] = {}
    for name, each in study.types.items():
        names_of.setdefault(frozenset(filter(each.classes.covers, CLASSES)), []).append(name)
    ranges = [
        (study.types[names[0]].classes, names)
        for _, names in sorted(names_of.items(), key=lambda item: len(item[0]))
    ]
    rules, left = [], set(CLASSES)
    for classes, names in [*ranges, (ClassRange(), list(study.types))]:
        if taken := set(filter(classes.covers, left)):
            rules.append(Rule(weights=dict.fromkeys(names, 1 / len(names)), **vars(classes)))
            left -= taken
    return rules


def points_table(study: IdaStudy, points: list[Point], motions: list[Motion]) -> pa.Table:
    states = ("none", *study.limits)
    used = [each for each in DEFINITIONS if any(each in point.states for point in points)]
    rows = [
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
    return pa.Table.from_pylist(rows)


def records_table(motions: list[Motion]) -> pa.Table:
    rows = [
        {
            "record": motion.whole.name,
            "pgv_cm_s": motion.whole.pgv_cm_s,
            "pga_g": motion.whole.pga_g,
            "duration_s": motion.whole.duration_s,
            "applied_s": motion.applied.duration_s,
        }
        for motion in motions
    ]
    return pa.Table.from_pylist(rows)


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
