"""Push every sampled building, shake its oscillators, and gather the library.

A check sets the oscillator beside response histories of the full frame, record by record.
"""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.structures.batch.analysis import Analysis, Done, Status
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.degrading.capacity import (
    building_capacities,
    crossings,
    first_levels,
    shaker,
)
from regionrisk.structures.stock.building import Building
from regionrisk.structures.stock.full_frame import frame_history
from regionrisk.structures.stock.masonry import reduce_house
from regionrisk.structures.stock.parts import PINCHING
from regionrisk.structures.stock.reduction import push_building
from regionrisk.studies.findings import height_of
from regionrisk.studies.records import Motion, frame_motions
from regionrisk.studies.stock.keys import StockStudy
from regionrisk.studies.stock.libraries import LIMITS, StockFindings, fit_libraries
from regionrisk.studies.stock.sampling import (
    AnyCase,
    Case,
    buildings_of,
    cases_of,
    houses_of,
    masonry_cases,
    median_building,
)
from regionrisk.words import Note, Text, some

log = logging.getLogger(__name__)

_FEWEST = 2  # of buildings in a case, and of record pairs
_DESCRIBED = ("period_s", "secant_period_s", "peak_g", "base_shear_over_weight", "failing_storey")

# Of the check.
_DIRECTION = 1  # the short one
_STEP_S = 0.02  # for both models: the frames take most of a build's time
_LEVELS_CM_S = (13 * 1.5 ** np.arange(11)).round(2).tolist()
_LOWER_CM_S = (13 / 1.5 ** np.arange(1, 5)).round(2).tolist()  # if the first level does damage


def run_study(study: StockStudy, path: Path, batch: Batch, records: Path | None) -> StockFindings:
    motions = frame_motions(study.records, study.seed, path, records)
    if len(motions) < _FEWEST:
        raise InputError("study_records.one_pair", path=path)
    names = {each.whole.name for each in motions}
    for name, left_out in study.without.items():
        if set(left_out) - names or len(names - set(left_out)) < _FEWEST:
            raise InputError(
                "stock_study.bad_without", path=path, name=name, pairs=some(sorted(names))
            )
    pairs_g: list[Floats] = [
        np.array([part.acceleration_g for part in each.applied.components]) / each.whole.pgv_cm_s
        for each in motions
    ]
    pushed = _push(study, batch)
    pgv_cm_s = _shake(study, path, pushed, pairs_g, batch)
    checked = check_reduction(study, motions, batch)
    log.info(Note("batch.fitting"))
    notes = unresolved_notes([done for own in pushed.values() for done in own])
    for height, ratios in corrections(checked).items():
        frames = (case for case in cases_of(study) if case.height == height)
        pgv_cm_s |= {case: pgv_cm_s[case] / ratios for case in frames}
        notes.append(Note("library_notes.medians_corrected", height=height, ratios=ratios))
    if study.records.artificial:
        notes.append(Note("library_notes.artificial_for_stock"))
    tables = {"buildings": _buildings_table(pushed)}
    if checked:
        tables["check"] = pa.Table.from_pylist(checked)
    return StockFindings(
        method=Note(
            "library_notes.stock_method",
            samples=study.samples,
            pairs=len(motions),
            paired_samples=study.paired_samples,
        ),
        scale="physical",
        measure="PGV",
        dispersion_covers=("capacity", "building_to_building", "record_to_record"),
        curves=[],
        notes=notes,
        tables=tables,
        printed=("check",) if checked else (),
        fitted=fit_libraries(study, pgv_cm_s, [each.whole for each in motions]),
    )


def unresolved_notes(pushed: list[Done]) -> list[Text]:
    lost = sum("directions" not in done.result for done in pushed)
    early = sum(not done.status.resolved for done in pushed) - lost
    counts = {"library_notes.samples_lost": lost, "library_notes.samples_stopped": early}
    return [Note(key, total=len(pushed), count=count) for key, count in counts.items() if count]


def _push(study: StockStudy, batch: Batch) -> dict[AnyCase, list[Done]]:
    analyses: dict[AnyCase, list[Analysis]] = {
        case: [
            Analysis(
                push_building,
                {"building": building, "drift_limits": study.drifts},
                {"curve": case.id, "sample": number},
            )
            for number, building in enumerate(buildings_of(study, case))
        ]
        for case in cases_of(study)
    }
    for masonry in masonry_cases(study):
        analyses[masonry] = [
            Analysis(reduce_house, {"house": house}, {"curve": masonry.id, "sample": number})
            for number, house in enumerate(houses_of(study, masonry))
        ]
    together = [analysis for own in analyses.values() for analysis in own]
    done = iter(batch.run_each(together, title=Note("batch.pushovers")))
    return {case: [next(done) for _ in own] for case, own in analyses.items()}


def _shake(
    study: StockStudy,
    path: Path,
    pushed: dict[AnyCase, list[Done]],
    pairs_g: list[Floats],
    batch: Batch,
) -> dict[AnyCase, Floats]:
    """Return the PGV by sample, pair and state. A sample with no pushover has NaN."""
    standing = {
        case: [number for number, done in enumerate(own) if "directions" in done.result]
        for case, own in pushed.items()
    }
    shared = {
        "pairs_g": pairs_g,
        "step_s": study.records.step_s,
        "damping_ratio": study.damping_ratio,
        "pinching": PINCHING,
    }
    analyses = {}
    for case, numbers in standing.items():
        if len(set(numbers) & set(standing[case.base])) < _FEWEST:
            raise InputError("stock_study.too_few_stand", path=path, curve=case.id)
        for number in numbers:
            own = {"directions": pushed[case][number].result["directions"], "turn": number}
            labels = {"curve": case.id, "sample": number}
            analyses[case, number] = Analysis(building_capacities, shared | own, labels)
    shape = (len(pairs_g), len(study.drifts))
    found = {case: np.full((len(own), *shape), np.nan) for case, own in pushed.items()}
    shaken = batch.run_each(list(analyses.values()), title=Note("batch.oscillators"))
    for (case, number), done in zip(analyses, shaken, strict=True):
        if not done.status.resolved:
            raise InputError("stock_study.no_result", path=path, curve=case.id, reason=done.reason)
        found[case][number] = done.result["pgv_cm_s"]
    return found


def _buildings_table(pushed: dict[AnyCase, list[Done]]) -> pa.Table:
    rows = [
        {"curve": case.id, "sample": number, "direction": direction, "status": str(done.status)}
        | {key: oscillator[key] for key in (*_DESCRIBED, "limits_m")}
        for case, own in pushed.items()
        for number, done in enumerate(own)
        for direction, oscillator in enumerate(done.result.get("directions", ()))
    ]
    return pa.Table.from_pylist(rows)


def check_reduction(study: StockStudy, motions: list[Motion], batch: Batch) -> list[dict[str, Any]]:
    """Return a row for each archetype and state, with the median PGV of both models."""
    if not study.check:
        return []
    all_g = [
        each.applied.resampled(_STEP_S).components[number % 2].acceleration_g / each.whole.pgv_cm_s
        for number, each in enumerate(motions)
    ]
    rows, every = [], min(study.check.every_nth_pair, len(motions))
    for position, each in enumerate(study.check.archetypes):
        records_g = all_g[position % every :: every]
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
    states = len(LIMITS)
    return {h: np.exp(np.log(own).reshape(-1, states).mean(axis=0)) for h, own in ratios.items()}


def _compared(
    study: StockStudy, name: str, building: Building, records_g: list[Floats], batch: Batch
) -> list[dict[str, Any]]:
    model = {"building": building, "drift_limits": study.drifts}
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
        for state, (of_oscillator, of_frame) in zip(LIMITS, medians, strict=True)
    ]


def _damaged(done: Done) -> bool:
    return done.status.resolved and done.result["damage"][0] >= 1


def _frame_levels(descent: list[Done], climb: list[Done]) -> Floats:
    below = [done for done in descent if done.status.resolved][::-1]
    ratios = np.array([done.result["damage"] for done in (*below, *climb)])
    if climb[-1].status == Status.NOT_CONVERGED:
        ratios[-1] = np.maximum(ratios[-1], 1)
    return crossings([*_LOWER_CM_S[: len(below)][::-1], *_LEVELS_CM_S[: len(climb)]], ratios)
