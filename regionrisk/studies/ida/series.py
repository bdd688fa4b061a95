"""Shake one frame ever harder with each record, and say what state each level leaves it in."""

import math
from dataclasses import dataclass

import numpy as np

from regionrisk.structures.batch.analysis import Analysis, Done
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.frames.history import response_history
from regionrisk.studies.ida.judge import Judge
from regionrisk.studies.ida.keys import IdaStudy
from regionrisk.studies.records import Motion
from regionrisk.words import Note

NOT_RUN = "not_run"  # the series ended at a lower level


@dataclass(frozen=True)
class Point:
    """One frame under one record at one level."""

    type: str
    frame: str
    pair: int  # its place among the study's motions
    along_x: int  # which component: 1 or 2
    pgv_cm_s: float
    status: str
    unresolved: bool
    drift: float  # the peak of any storey in any direction; NaN if unknown
    column_sheared: bool
    states: dict[str, int]  # by definition


def run_series(
    study: IdaStudy, type_name: str, frame_name: str, motions: list[Motion], batch: Batch
) -> list[list[Point]]:
    """Return a series for each way of applying each pair, with a point at every level."""
    frame = study.types[type_name].frames[frame_name]
    judge = Judge(study, type_name, frame)
    along = (1, 2) if study.records.swap else (1,)
    starts = [(pair, along_x) for pair in range(len(motions)) for along_x in along]

    def analysis(motion: Motion, along_x: int, level: float) -> Analysis:
        ordered = motion.applied.components[:: 1 if along_x == 1 else -1]
        arguments = {
            "frame": frame,
            "accelerations_g": [each.acceleration_g for each in ordered[: len(frame.directions)]],
            "step_s": motion.applied.step_s,
            "scale": study.direction_factor * level / motion.whole.pgv_cm_s,
            "collapse_drift": study.collapse_drift,
        }
        labels = {"archetype": type_name, "variant": frame_name, "record": motion.whole.name}
        return Analysis(response_history, arguments, labels | {"along_x": along_x, "level": level})

    planned = [
        [analysis(motions[pair], along_x, level) for level in study.levels_pgv_cm_s]
        for pair, along_x in starts
    ]
    finished = batch.run(
        planned, title=Note("batch.shaking", type=type_name, frame=frame_name), ends=judge.ends
    )
    return [
        points_of((type_name, frame_name, *start), study.levels_pgv_cm_s, runs, judge)
        for start, runs in zip(starts, finished, strict=True)
    ]


def points_of(
    series: tuple[str, str, int, int], levels: tuple[float, ...], runs: list[Done], judge: Judge
) -> list[Point]:
    points: list[Point] = []
    for level, done in zip(levels, runs, strict=False):
        states, unresolved = judge.states(done), not done.status.resolved
        if unresolved and points:  # at least as damaged as weaker shaking left it
            states = {name: max(state, points[-1].states[name]) for name, state in states.items()}
        drift = float(np.max(done.result.get("storey_drifts", math.nan)))
        sheared = judge.column_sheared(done)
        points.append(Point(*series, level, str(done.status), unresolved, drift, sheared, states))
    worst = dict.fromkeys(judge.definitions, judge.worst)
    higher = levels[len(runs) :]
    return points + [
        Point(*series, each, NOT_RUN, False, math.nan, False, worst) for each in higher
    ]
