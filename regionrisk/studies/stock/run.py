"""Push every sampled building, shake its oscillators, and gather the library."""

import logging
from pathlib import Path

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.structures.batch.analysis import Analysis, Done
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.degrading.capacity import building_capacities
from regionrisk.structures.stock.parts import PINCHING
from regionrisk.structures.stock.reduction import push_building
from regionrisk.studies.records import frame_motions
from regionrisk.studies.stock.check import check_reduction, corrections
from regionrisk.studies.stock.keys import StockStudy
from regionrisk.studies.stock.libraries import StockFindings, fit_libraries
from regionrisk.studies.stock.sampling import Case, buildings_of, cases_of
from regionrisk.words import Note, Text

log = logging.getLogger(__name__)

_FEWEST = 2  # of buildings in a case, and of record pairs
_DESCRIBED = ("period_s", "secant_period_s", "peak_g", "base_shear_over_weight", "failing_storey")


def run_study(study: StockStudy, path: Path, batch: Batch, records: Path | None) -> StockFindings:
    motions = frame_motions(study.records, study.seed, path, records)
    if len(motions) < _FEWEST:
        raise InputError("study_records.one_pair", path=path)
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
        pgv_cm_s |= {case: own / ratios for case, own in pgv_cm_s.items() if case.height == height}
        notes.append(Note("library_notes.medians_corrected", height=height, ratios=ratios))
    if study.records.artificial:
        notes.append(Note("library_notes.artificial_for_stock"))
    tables = {"buildings": _buildings_table(pushed)}
    tables |= {"check": pa.Table.from_pylist(checked)} if checked else {}
    return StockFindings(
        method=(
            Note(
                "library_notes.stock_method",
                samples=study.samples,
                pairs=len(motions),
                paired_samples=study.paired_samples,
            )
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


def _push(study: StockStudy, batch: Batch) -> dict[Case, list[Done]]:
    analyses = {
        case: [
            Analysis(
                push_building,
                {"building": building, "drift_limits": study.drift_limits},
                {"curve": case.id, "sample": number},
            )
            for number, building in enumerate(buildings_of(study, case))
        ]
        for case in cases_of(study)
    }
    done = iter(
        batch.run_each([a for own in analyses.values() for a in own], title=Note("batch.pushovers"))
    )
    return {case: [next(done) for _ in own] for case, own in analyses.items()}


def _shake(
    study: StockStudy,
    path: Path,
    pushed: dict[Case, list[Done]],
    pairs_g: list[Floats],
    batch: Batch,
) -> dict[Case, Floats]:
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
    shape = (len(pairs_g), len(study.drift_limits))
    found = {case: np.full((len(own), *shape), np.nan) for case, own in pushed.items()}
    shaken = batch.run_each(list(analyses.values()), title=Note("batch.oscillators"))
    for (case, number), done in zip(analyses, shaken, strict=True):
        if not done.status.resolved:
            raise InputError("stock_study.no_result", path=path, curve=case.id, reason=done.reason)
        found[case][number] = done.result["pgv_cm_s"]
    return found


def _buildings_table(pushed: dict[Case, list[Done]]) -> pa.Table:
    rows = [
        {"curve": case.id, "sample": number, "direction": direction, "status": str(done.status)}
        | {key: oscillator[key] for key in (*_DESCRIBED, "limits_m")}
        for case, own in pushed.items()
        for number, done in enumerate(own)
        for direction, oscillator in enumerate(done.result.get("directions", ()))
    ]
    return pa.Table.from_pylist(rows)
