"""Each frame's period and strength, from modal analysis and a pushover in each direction."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.structures.batch.analysis import Analysis, Status
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.frames.modal import modal_analysis
from regionrisk.structures.frames.oscillator import equivalent_oscillator
from regionrisk.structures.frames.pushover import pushover
from regionrisk.studies.ida.keys import IdaStudy
from regionrisk.words import Note

_PUSH = {"roof_drifts": [0.025], "step_drift": 0.0004}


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
