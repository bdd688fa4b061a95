"""Push every sample as built and with each upgrade, and sort the results into curves."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.curves.library import ClassRange
from regionrisk.structures.batch.analysis import Analysis
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.hinges.building import frame_capacity
from regionrisk.studies.findings import CurveData, Findings, height_of
from regionrisk.studies.pushover.assessment import (
    CAVEATS,
    SCALE,
    Assessed,
    assess,
    envelopes,
    observations,
)
from regionrisk.studies.pushover.keys import GENERAL, PushoverStudy, Subset
from regionrisk.words import Note

_AS_BUILT = "as_built"
_TITLES = {
    _AS_BUILT: Note("library_notes.as_built"),
    "cfrp": Note("library_notes.cfrp_jackets"),
    "straps": Note("library_notes.straps"),
}
_FEWEST_SAMPLES = 3


def run_study(study: PushoverStudy, path: Path, batch: Batch, records: Path | None) -> Findings:
    samples = study.sampling.draw(study.seed)
    assessed = {variant: _push(study, samples, variant, batch) for variant in _variants(study)}
    curves, notes = _curves(study, samples, assessed)
    if records:
        notes.append(Note("library_notes.records_unread"))
    rows = [
        {"variant": variant, "sample": number, **samples[number], **each.row()}
        for variant, results in assessed.items()
        for number, each in enumerate(results)
    ]
    return Findings(
        method=(Note("library_notes.pushover_method", index=study.demand.damage_index)),
        scale=SCALE,
        measure="PGA",
        dispersion_covers=("capacity",),
        curves=curves,
        notes=[
            *CAVEATS,
            Note(
                "library_notes.space_frame" if study.frame.bays_y_m else "library_notes.plane_frame"
            ),
            *notes,
        ],
        tables={
            "samples": pa.Table.from_pylist(rows),
            "variants": pa.Table.from_pylist([_summary(v, rows) for v in assessed]),
        },
        printed=("variants",),
        pushovers={
            str(_TITLES[v]): envelopes([e.done for e in each]) for v, each in assessed.items()
        },
    )


def _variants(study: PushoverStudy) -> list[str]:
    return [_AS_BUILT, *study.jackets]


def _push(
    study: PushoverStudy, samples: list[dict[str, float]], variant: str, batch: Batch
) -> list[Assessed]:
    shared = {"cycle_drifts": study.cycle_drifts, "jacket": study.jackets.get(variant)}
    analyses = [
        Analysis(
            frame_capacity,
            {"frame": study.frame_of(sample), **shared},
            {"variant": variant, "sample": number},
        )
        for number, sample in enumerate(samples)
    ]
    return [assess(done, study.demand) for done in batch.run_each(analyses, title=_TITLES[variant])]


def _curves(
    study: PushoverStudy, samples: list[dict[str, float]], assessed: dict[str, list[Assessed]]
) -> tuple[list[CurveData], list[Note]]:
    members, notes = {GENERAL: list(range(len(samples)))}, []
    for name, subset in study.subsets.items():
        inside = [number for number, sample in enumerate(samples) if _holds(subset, sample)]
        if len(inside) < _FEWEST_SAMPLES:
            notes.append(Note("library_notes.small_subset", name=name, count=len(inside)))
        else:
            members[name] = inside
    height = height_of(study.frame.storeys)
    curves = []
    for variant, results in assessed.items():
        for name, numbers in members.items():
            ranges = study.subsets.get(name, {}).items()
            parts = [_TITLES[variant]] + [
                Note(f"library_notes.subset_{variable}", low=low, high=high)
                for variable, (low, high) in ranges
            ]
            upgraded_id = variant if name == GENERAL else f"{variant}_{name}"
            curves.append(
                CurveData(
                    name if variant == _AS_BUILT else upgraded_id,
                    Note("library_notes.of_samples", parts=parts, count=len(numbers)),
                    observations([results[number] for number in numbers], study.demand),
                    ClassRange(structures=("rc",), heights=(height,)),
                )
            )
    return curves, notes


def _holds(subset: Subset, sample: dict[str, float]) -> bool:
    return all(low <= sample[variable] < high for variable, (low, high) in subset.items())


def _summary(variant: str, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the medians of a variant's samples, and how many met each limit."""
    own = [row for row in rows if row["variant"] == variant]
    summary: dict[str, Any] = {"variant": variant}
    for name in ("initial_period_s", "peak_shear_over_weight", "last_storey_drift"):
        known = [row[name] for row in own if row[name] is not None]
        summary[name] = round(float(np.median(known)), 4) if known else None
    limits = Counter(row["limit"] or "failed" for row in own)
    return summary | {name: limits[name] for name in ("strength", "drift", "crushing", "failed")}
