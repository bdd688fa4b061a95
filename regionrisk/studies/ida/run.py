"""Run a study of the "ida" chain, and gather its points into curves by frame and by type."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.curves.library import ClassRange, Rule
from regionrisk.curves.ordered_fit import Observations
from regionrisk.structures.batch.analysis import Status
from regionrisk.structures.batch.runner import Batch
from regionrisk.studies.findings import CurveData, Findings
from regionrisk.studies.ida import tables
from regionrisk.studies.ida.capacity import Capacity, capacities
from regionrisk.studies.ida.keys import IdaStudy
from regionrisk.studies.ida.series import NOT_RUN, Point, run_series
from regionrisk.studies.records import frame_motions
from regionrisk.typology import CLASSES, BuildingClass
from regionrisk.words import Note, Text, listed

_FEWEST_STEPS_PER_PERIOD = 20
_JUDGED_BY = {
    "strain": Note("library_notes.by_strain"),
    "rotation": Note("library_notes.by_rotation"),
    "drift": Note("library_notes.by_drift"),
}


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
        "predictors": tables.predictors_table(points, motions, frames),
    }
    stored = {
        "state_fits": tables.state_fits_table(study, curves),
        "records": tables.records_table(motions),
        "points": tables.points_table(study, points, motions),
    }
    if study.scale == "code_performance":
        shown["limit_drifts"] = tables.limit_drifts_table(study, points)
    several = all(len(each.frames) > 1 for each in study.types.values())
    covers = ("record_to_record", "building_to_building") if several else ("record_to_record",)
    return Findings(
        method=Note(
            "library_notes.ida_artificial"
            if study.records.artificial
            else "library_notes.ida_recorded",
            pairs=len(motions),
        ),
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
            sets[f"{name}_{frame}"] = (
                Note("library_notes.frame_of_type", frame=frame, type=name),
                of_frame,
            )
        for stem, (title, chosen) in sets.items():
            for ending, used in ({"": definitions[:2]} | singly).items():
                judged_by = listed(_JUDGED_BY[one] for one in used)
                description = Note("library_notes.judged_by", title=title, limits=judged_by)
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
