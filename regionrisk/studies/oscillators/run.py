"""Run a study of the "oscillators" chain: its curves, its caveats, and the tables that it keeps."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.measures import OWN_PERIOD
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.oscillators.springs import MOST_HARDENING
from regionrisk.studies.oscillators.curves import (
    CountedCurve,
    OscillatorFindings,
    class_rules,
    count,
)
from regionrisk.studies.oscillators.keys import Capacity, OscillatorStudy, study_capacities
from regionrisk.studies.oscillators.shaking import (
    LIMITS,
    Motion,
    Variant,
    sequence_states,
    single_peaks,
    study_motions,
    study_variants,
    surface,
)
from regionrisk.words import Note, Text, sentences, some


def run_study(
    study: OscillatorStudy, path: Path, batch: Batch, records: Path | None
) -> OscillatorFindings:
    capacities = study_capacities(study, path)
    motions, origin = study_motions(study, path, records)
    variants = study_variants(study, capacities)
    storeys, levels = np.array([c.storeys for c in capacities]), np.array(study.levels_pgv_cm_s)
    psa_g = _psa_g(variants[0], motions)[..., None] * levels
    on_pgv: list[CountedCurve] = []
    on_psa: list[CountedCurve] = []
    peaks = []
    for variant in variants:
        peaks_cm = single_peaks(study, variant, motions, batch)
        states = variant.states(peaks_cm)
        peaks.append(_peaks_table(variant, capacities, motions, levels, peaks_cm))
        if study.sequence:
            chosen = np.isin(levels, study.sequence.levels_pgv_cm_s)
            twice = sequence_states(study, variant, motions, states[..., chosen], batch)
        for floors in np.unique(storeys).tolist():
            own, shares = storeys == floors, None
            if study.sequence:
                shares = surface(levels[chosen], twice[own], states[own][..., chosen])
            counts, pooled = count(levels, states[own]), len(states[own])
            on_pgv.append(CountedCurve(floors, variant, "PGV", pooled, counts, shares))
            if not variant.walls:  # the same runs again, each at its own oscillator's PSA
                counts = count(psa_g[own], states[own], binned=True)
                on_psa.append(CountedCurve(floors, variant, OWN_PERIOD, pooled, counts))
    stored = {"peaks": pa.concat_tables(peaks), "counts": _counts_table(on_pgv + on_psa)}
    if study.sequence:
        stored["sequences"] = _sequences_table(on_pgv)
    several = all(curve.oscillators > 1 for curve in on_pgv)
    covers = ("record_to_record", "building_to_building") if several else ("record_to_record",)
    method = Note(
        "library_notes.oscillator_method",
        oscillators=len(capacities),
        components=len(motions),
        origin=origin,
        levels=len(levels),
    )
    return OscillatorFindings(
        method=sentences(study.source and study.source.lstrip(), method),
        scale="code_performance",
        measure="PGV",
        dispersion_covers=covers,
        curves=[],
        counted=on_pgv + on_psa,
        rules=class_rules(study, storeys),
        notes=_notes(study, capacities, on_pgv, len(motions)),
        tables=stored,
    )


def _psa_g(variant: Variant, motions: list[Motion]) -> Floats:
    """Return the spectral acceleration at a PGV of 1 cm/s, by oscillator and motion."""
    periods_s = [each.period_s for each in variant.oscillators]
    return np.column_stack([each.whole.psa_g(periods_s) for each in motions])


def _notes(
    study: OscillatorStudy, capacities: list[Capacity], curves: list[CountedCurve], motions: int
) -> list[Text]:
    notes: list[Text] = [
        Note("library_notes.may_well_stand"),
        *study.notes,
        Note("library_notes.one_direction"),
    ]
    if study.records.artificial:
        notes.append(Note("library_notes.artificial_for_oscillators"))
    if capped := [each.id for each in capacities if each.spring.hardening > MOST_HARDENING]:
        notes.append(Note("library_notes.hardening_capped", ids=some(capped), most=MOST_HARDENING))
    if walls := study.walls:
        notes.append(
            Note(
                "library_notes.assumed_walls", length_m=walls.length_m, strength_g=walls.strength_g
            )
        )
    if surfaces := [curve.surface for curve in curves if curve.surface]:
        error = max(each.added_error[:, 1:].max() for each in surfaces)
        raised = max((each.exceedance - each.counted).max() for each in surfaces)
        notes.append(
            Note("library_notes.second_earthquake", pairs=motions, error=error, raised=raised)
        )
    return notes


def _peaks_table(
    variant: Variant,
    capacities: list[Capacity],
    motions: list[Motion],
    levels: Floats,
    peaks_cm: Floats,
) -> pa.Table:
    """One row for each oscillator under each component at each level."""
    oscillator, motion, level = np.indices(peaks_cm.shape).reshape(3, -1)
    return pa.table(
        {
            "variant": pa.repeat(variant.name, peaks_cm.size),
            "oscillator": pa.array([each.id for each in capacities]).take(oscillator),
            "storeys": pa.array([each.storeys for each in capacities]).take(oscillator),
            "record": pa.array([each.name for each in motions]).take(motion),
            "pgv_cm_s": levels[level],
            "peak_cm": peaks_cm.ravel(),
            "state": pa.array(["none", *LIMITS]).take(variant.states(peaks_cm).ravel()),
        }
    )


def _counts_table(curves: list[CountedCurve]) -> pa.Table:
    """What each curve was fitted to: the runs at a level, and those that reached each limit."""
    rows = [
        {"curve": curve.id, "measure": curve.measure, "level": level, "runs": int(runs)}
        | dict(zip(LIMITS, map(int, reaching), strict=True))
        for curve in curves
        for level, runs, reaching in zip(
            curve.counts.levels,
            curve.counts.runs.sum(axis=0),
            curve.counts.exceedances.sum(axis=1).T,
            strict=True,
        )
    ]
    return pa.Table.from_pylist(rows)


def _sequences_table(curves: list[CountedCurve]) -> pa.Table:
    """The surfaces as counted, before any share is raised."""
    rows = [
        {
            "curve": curve.id,
            "state": LIMITS[limit],
            "first_pgv_cm_s": surface.levels[first],
            "second_pgv_cm_s": surface.levels[second],
            "share": share,
            "added": share - surface.counted[limit, first, 0],
            "added_error": surface.added_error[limit, first, second],
        }
        for curve in curves
        if (surface := curve.surface)
        for (limit, first, second), share in np.ndenumerate(surface.counted)
    ]
    return pa.Table.from_pylist(rows)
