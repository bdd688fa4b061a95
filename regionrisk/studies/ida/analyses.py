"""Find each frame's period and strength, then shake it ever harder with each record."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.structures.batch.analysis import Analysis, Done, Status
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.frames.history import response_history
from regionrisk.structures.frames.modal import modal_analysis
from regionrisk.structures.frames.oscillator import equivalent_oscillator
from regionrisk.structures.frames.pushover import pushover
from regionrisk.studies.ida.judge import Judge
from regionrisk.studies.ida.keys import IdaStudy
from regionrisk.studies.records import Motion
from regionrisk.words import Note

_PUSH = {"roof_drifts": [0.025], "step_drift": 0.0004}

NOT_RUN = "not_run"  # the series ended at a lower level


@dataclass(frozen=True, eq=False)
class Capacity:
    type: str
    frame: str
    direction: str
    period_s: float
    weight_kn: float
    status: Status
    pushed: dict[str, Any] | None  # None unless the push got under way

    @property
    def curve(self) -> tuple[Floats, Floats]:
        """Roof drift, and base shear over weight."""
        if not self.pushed:
            return np.zeros(1), np.zeros(1)
        roof_drift = np.array(self.pushed["roof_m"]) / self.pushed["height_m"]
        return roof_drift, np.array(self.pushed["base_shear_kn"]) / self.weight_kn

    def row(self) -> dict[str, Any]:
        oscillator = equivalent_oscillator(self.pushed) if self.pushed else None
        return {
            "type": self.type,
            "frame": self.frame,
            "direction": self.direction,
            "weight_kn": round(self.weight_kn),
            "period_s": round(self.period_s, 3),
            "base_shear_ratio": oscillator and round(float(self.curve[1].max()), 4),
            "oscillator_period_s": oscillator and round(oscillator.period_s, 3),
            "oscillator_yield_g": oscillator and round(oscillator.yield_g, 4),
            "pushover": str(self.status),
        }


def capacities(study: IdaStudy, path: Path, batch: Batch) -> list[Capacity]:
    cases = [
        (
            {"archetype": type_name, "variant": frame_name, "direction": direction},
            {"frame": frame, "direction": direction},
        )
        for type_name, each in study.types.items()
        for frame_name, frame in each.frames.items()
        for direction in frame.directions
    ]
    modal = batch.run_each(
        [Analysis(modal_analysis, a, labels) for labels, a in cases], title=Note("batch.modes")
    )
    for (labels, _), done in zip(cases, modal, strict=True):
        key = f"types.{labels['archetype']}.frames.{labels['variant']}"
        if done.status is Status.NOT_CONVERGED:
            raise InputError("ida_study.does_not_stand", path=path, key=key)
        if done.status is not Status.CONVERGED:
            raise InputError(
                "ida_study.no_modes", path=path, key=key, status=done.status, reason=done.reason
            )
    push = _PUSH | {"collapse_drift": study.collapse_drift}
    pushes = batch.run_each(
        [Analysis(pushover, arguments | push, labels) for labels, arguments in cases],
        title=Note("batch.pushovers"),
    )
    return [
        Capacity(
            labels["archetype"],
            labels["variant"],
            labels["direction"],
            modes.result["period_s"],
            modes.result["weight_kn"],
            pushed.status,
            pushed.result if len(pushed.result.get("roof_m", ())) > 1 else None,
        )
        for (labels, _), modes, pushed in zip(cases, modal, pushes, strict=True)
    ]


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
