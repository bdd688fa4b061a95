"""Set the oscillator beside response histories of the full frame, record by record."""

from typing import Any

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.structures.batch.analysis import Analysis, Done, Status
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.degrading.capacity import crossings, first_levels, shaker
from regionrisk.structures.stock.building import Building
from regionrisk.structures.stock.full_frame import frame_history
from regionrisk.structures.stock.parts import PINCHING
from regionrisk.structures.stock.reduction import push_building
from regionrisk.studies.findings import height_of
from regionrisk.studies.records import Motion
from regionrisk.studies.stock.keys import StockStudy
from regionrisk.studies.stock.sampling import Case, median_building
from regionrisk.words import Note

_DIRECTION = 1  # the short one
_STEP_S = 0.02  # for both models: the frames take most of a build's time
_LEVELS_CM_S = (13 * 1.5 ** np.arange(11)).round(2).tolist()
_LOWER_CM_S = (13 / 1.5 ** np.arange(1, 5)).round(2).tolist()  # if the first level does damage


def check_reduction(study: StockStudy, motions: list[Motion], batch: Batch) -> list[dict[str, Any]]:
    """Return a row for each archetype and state, with the median PGV of both models."""
    if not study.check:
        return []
    records_g = [
        each.applied.resampled(_STEP_S).components[number % 2].acceleration_g / each.whole.pgv_cm_s
        for number, each in enumerate(motions[:: study.check.every_nth_pair])
    ]
    rows = []
    for each in study.check.archetypes:
        case = Case(
            each.era, height_of(each.storeys), each.open_ground_storey, upgrade=each.upgrade
        )
        name = case.id.replace(f"_{case.height.replace('+', 'up')}_", f"_{each.storeys}_")
        building = median_building(study, case, each.storeys)
        corrects = {"corrects": case.height if each.corrects else None}
        rows += [row | corrects for row in _compared(study, name, building, records_g, batch)]
    return rows


def corrections(rows: list[dict[str, Any]]) -> dict[str, Floats]:
    """Return by height and state the mean ratio of the archetypes that correct it."""
    ratios: dict[str, list[float]] = {}
    for row in rows:
        if row["corrects"]:
            ratios.setdefault(row["corrects"], []).append(row["ratio"])
    states = len(STATES_OF_SCALE["physical"]) - 1
    return {h: np.exp(np.log(own).reshape(-1, states).mean(axis=0)) for h, own in ratios.items()}


def _compared(
    study: StockStudy, name: str, building: Building, records_g: list[Floats], batch: Batch
) -> list[dict[str, Any]]:
    model = {"building": building, "drift_limits": study.drift_limits}
    (pushed,) = batch.run_each([Analysis(push_building, model, {"check": name})], title=name)
    if "directions" not in pushed.result:
        return []
    oscillator = pushed.result["directions"][_DIRECTION]
    shared = model | {
        "direction": _DIRECTION,
        "step_s": _STEP_S,
        "damping_ratio": study.damping_ratio,
        "damped_period_s": oscillator["secant_period_s"],
    }

    def ladder(number: int, levels: list[float]) -> list[Analysis]:
        return [
            Analysis(
                frame_history,
                shared | {"acceleration_g": records_g[number], "scale": level},
                {"check": name, "record": number, "level": level},
            )
            for level in levels
        ]

    series = [ladder(number, _LEVELS_CM_S) for number in range(len(records_g))]
    climbs = batch.run(
        series, title=Note("batch.frame", name=name), ends=lambda d: d.status != Status.CONVERGED
    )
    series = [ladder(n, _LOWER_CM_S if _damaged(own[0]) else []) for n, own in enumerate(climbs)]
    descents = batch.run(
        series, title=Note("batch.frame_lower", name=name), ends=lambda d: not _damaged(d)
    )
    kept = [number for number, climb in enumerate(climbs) if "damage" in climb[-1].result]
    if not kept:
        return []
    shake = shaker(oscillator, _STEP_S, study.damping_ratio, PINCHING)
    reduced = [first_levels(shake(records_g[number]), oscillator["limits_m"]) for number in kept]
    full = [_frame_levels(descents[number], climbs[number]) for number in kept]
    medians = np.exp(np.log([reduced, full]).mean(axis=1)).T.tolist()
    return [
        {
            "archetype": name,
            "state": state,
            "oscillator_cm_s": round(of_oscillator, 1),
            "frame_cm_s": round(of_frame, 1),
            "ratio": round(of_oscillator / of_frame, 2),
            "records": len(kept),
            "unconverged": sum(each[-1].status == Status.NOT_CONVERGED for each in climbs),
        }
        for state, (of_oscillator, of_frame) in zip(
            STATES_OF_SCALE["physical"][1:], medians, strict=True
        )
    ]


def _damaged(done: Done) -> bool:
    return done.status.resolved and done.result["damage"][0] >= 1


def _frame_levels(descent: list[Done], climb: list[Done]) -> Floats:
    below = [done for done in descent if done.status.resolved][::-1]
    ratios = np.array([done.result["damage"] for done in (*below, *climb)])
    if climb[-1].status == Status.NOT_CONVERGED:
        ratios[-1] = np.maximum(ratios[-1], 1)
    return crossings([*_LOWER_CM_S[: len(below)][::-1], *_LEVELS_CM_S[: len(climb)]], ratios)
