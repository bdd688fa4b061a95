"""Fragility from cyclic pushovers of sampled frames, after Khoshkholghi (2021).

Studies of single columns share its keys, and its reading of the PGA that brings each state.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import Annotated, Any, Literal, Self

import numpy as np
import pyarrow as pa
from pydantic import Field, ValidationError, model_validator

from regionrisk.arrays import Floats
from regionrisk.curves.library import STATES_OF_SCALE, ClassRange
from regionrisk.curves.ordered_fit import Observations
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section, describe_problem
from regionrisk.hazard.code_spectra import tbec2018_spectrum_g
from regionrisk.structures.batch.analysis import Analysis, Done, Status
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.capacity.damage_indices import (
    PERIOD_INDEX_LIMITS,
    STOREY_DRIFT_LIMITS,
    period_index,
    value_on_reaching,
)
from regionrisk.structures.capacity.fema440 import CapacitySpectrum, pga_reaching_g
from regionrisk.structures.frames.description import Frame
from regionrisk.structures.hinges.building import frame_capacity
from regionrisk.structures.hinges.cfrp import Cfrp
from regionrisk.structures.hinges.hinge import Jacket
from regionrisk.structures.hinges.straps import Straps
from regionrisk.studies.findings import CurveData, Findings, Rising, StudyKeys, height_of
from regionrisk.studies.sampling import Sampling, Variable
from regionrisk.words import Note, suggest

_LEVELS = 100

_Acceleration = Annotated[float, Field(ge=0.001, le=10)]
GENERAL = "general"

Subset = dict[str, tuple[float, float]]  # by variable: from the first value to below the second

SCALE = "physical"
_STATES = STATES_OF_SCALE[SCALE][1:]
CAVEATS = (Note("library_notes.one_spectrum"), Note("library_notes.flexure_only"))

_AS_BUILT = "as_built"
_TITLES = {
    _AS_BUILT: Note("library_notes.as_built"),
    "cfrp": Note("library_notes.cfrp_jackets"),
    "straps": Note("library_notes.straps"),
}
_FEWEST_SAMPLES = 3


class Demand(Section):
    """One TBEC 2018 spectrum scaled to each PGA, so only the ratio of its two keys matters."""

    sds_g: _Acceleration
    sd1_g: _Acceleration
    pga_g: tuple[_Acceleration, _Acceleration] = (0.01, 3.0)
    damage_index: Literal["period", "drift"] = "period"

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.pga_g[0] >= self.pga_g[1]:
            raise InputError("pushover_study.levels_fall")
        if not 0.05 <= self.sd1_g / self.sds_g <= 3:
            raise InputError("pushover_study.odd_plateau")
        return self

    @property
    def levels_g(self) -> Floats:
        return np.geomspace(*self.pga_g, _LEVELS).round(6)

    def shape(self, periods_s: Floats) -> Floats:
        """Return the spectrum for a PGA of 1."""
        spectrum_g = tbec2018_spectrum_g(np.r_[0, periods_s], sds_g=self.sds_g, sd1_g=self.sd1_g)
        return spectrum_g[1:] / spectrum_g[0]


class CyclicKeys(StudyKeys):
    cycle_drifts: Annotated[
        tuple[Annotated[float, Field(ge=0.0005, le=0.1)], ...],
        Field(min_length=1, max_length=50),
        Rising,
    ]
    cfrp: Cfrp | None = None
    straps: Straps | None = None

    @property
    def jackets(self) -> dict[str, Jacket]:
        return {name: each for name, each in (("cfrp", self.cfrp), ("straps", self.straps)) if each}


def require_curve_name(name: str) -> None:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_]*", name) or "_unconverged_" in name:
        raise InputError("pushover_study.bad_name", name=name)


def require_valid(build: Callable[[], object], what: Note) -> None:
    """Say now, not in the middle of a batch, that a variation cannot be built."""
    try:
        build()
    except ValidationError as error:
        cause = describe_problem(error.errors()[0])
        raise InputError("pushover_study.unusable", what=what, cause=cause) from None


class FrameSampling(Sampling):
    concrete_mpa: Variable | None = None
    steel_mpa: Variable | None = None
    storey_height_m: Variable | None = None


class PushoverStudy(CyclicKeys):
    frame: Frame
    sampling: FrameSampling
    demand: Demand
    subsets: dict[str, Subset] = {}

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.frame.infill:
            raise InputError("pushover_study.bare_frames")
        for extreme in self.sampling.extremes():
            require_valid(partial(self.frame_of, extreme), Note("pushover_study.sampling_bound"))
        varied = self.sampling.variables
        for name, subset in self.subsets.items():
            require_curve_name(name)
            if name == GENERAL or name.split("_")[0] in ("cfrp", "straps"):
                raise InputError("pushover_study.subset_clashes", name=name)
            for variable, (low, high) in subset.items():
                if variable not in varied:
                    hint = suggest(variable, varied)
                    raise InputError(
                        "pushover_study.not_sampled", name=name, variable=variable, hint=hint
                    )
                if low >= high:
                    raise InputError("pushover_study.subset_falls", variable=variable, name=name)
        return self

    def frame_of(self, sample: dict[str, float]) -> Frame:
        keys = self.frame.model_dump()
        keys["materials"] |= {n: sample[n] for n in ("concrete_mpa", "steel_mpa") if n in sample}
        if "storey_height_m" in sample:
            heights_m = self.frame.storey_heights_m  # a tall ground storey stays tall
            usual_m = median(heights_m)
            keys["storey_heights_m"] = [
                sample["storey_height_m"] * (h / usual_m) for h in heights_m
            ]
        return Frame.model_validate(keys)


@dataclass(frozen=True, eq=False)
class Assessed:
    """The PGA at which an analysed sample reaches each damage state."""

    done: Done
    reaching_g: Mapping[str, Floats]  # by damage index and state; NaN if it was never reached
    known_to_g: float  # infinite if it collapsed, else as far as the solver came
    initial_period_s: float | None = None

    def row(self) -> dict[str, Any]:
        """Return what a table of samples holds of it."""
        result = self.done.result
        curve = {name: result.get(name) or [None] for name in ("drift", "storey_drift")}
        return {
            "status": str(self.done.status),
            "limit": result.get("limit") or "",
            "initial_period_s": self.initial_period_s,
            "peak_shear_over_weight": max(result.get("shear_over_weight", ()), default=None),
            **{f"last_{name}": values[-1] for name, values in curve.items()},
            **{
                f"{state}_by_{index}_g": None if np.isnan(pga_g) else float(pga_g)
                for index, levels_g in self.reaching_g.items()
                for state, pga_g in zip(_STATES, levels_g, strict=True)
            },
        }


def assess(done: Done, demand: Demand) -> Assessed:
    """Collapse is the end of the capacity curve, under either index.

    A stalled analysis has no period at collapse. Its last one stands in, which errs early.
    """
    collapsed, result = done.status == Status.COLLAPSED, done.result
    forces = result.get("acceleration_g", ())
    if not forces or min(forces) <= 0:
        at_once = np.full(len(_STATES), 0.0 if collapsed else np.nan)
        return Assessed(done, {"period": at_once, "drift": at_once}, np.inf if collapsed else 0.0)
    capacity = CapacitySpectrum(np.array(result["displacement_m"]), np.array(forces))
    pga_g, secant_s = pga_reaching_g(capacity, demand.shape), capacity.secant_period_s
    index: Floats = np.zeros(len(secant_s))
    if secant_s[-1] > secant_s[0]:
        index = period_index(secant_s, initial_s=secant_s[0], collapse_s=secant_s[-1])
    before_collapse = {
        "period": value_on_reaching(PERIOD_INDEX_LIMITS[:-1], index, pga_g),
        "drift": value_on_reaching(STOREY_DRIFT_LIMITS[:-1], result["storey_drift"], pga_g),
    }
    collapse_g = pga_g[-1] if collapsed else np.nan
    reaching_g = {
        name: np.fmin(np.r_[levels_g, np.nan], collapse_g)
        for name, levels_g in before_collapse.items()
    }
    return Assessed(done, reaching_g, np.inf if collapsed else pga_g[-1], float(secant_s[0]))


def observations(samples: Sequence[Assessed], demand: Demand) -> Observations:
    levels_g = demand.levels_g
    reaching_g = np.array([each.reaching_g[demand.damage_index] for each in samples])
    known_to_g = np.array([each.known_to_g for each in samples])
    return Observations(
        group=np.repeat(np.arange(len(samples)), len(levels_g)),
        level=np.tile(levels_g, len(samples)),
        state=(reaching_g[:, None, :] <= levels_g[:, None]).sum(axis=2).ravel(),
        unresolved=(levels_g > known_to_g[:, None]).ravel(),
        blank=np.repeat(known_to_g == 0, len(levels_g)),
    )


def envelopes(analyses: Sequence[Done]) -> list[tuple[Floats, Floats]]:
    """Return the lines to plot, from the origin."""
    return [
        (np.r_[0, done.result["drift"]], np.r_[0, done.result["shear_over_weight"]])
        for done in analyses
        if done.result.get("drift")
    ]


def run_study(study: PushoverStudy, path: Path, batch: Batch, records: Path | None) -> Findings:
    samples = study.sampling.draw(study.seed)
    variants = (_AS_BUILT, *study.jackets)
    assessed = {variant: _push(study, samples, variant, batch) for variant in variants}
    curves, notes = _curves(study, samples, assessed)
    if records:
        notes.append(Note("library_notes.records_unread"))
    rows = [
        {"variant": variant, "sample": number, **samples[number], **each.row()}
        for variant, results in assessed.items()
        for number, each in enumerate(results)
    ]
    frame = "library_notes.space_frame" if study.frame.bays_y_m else "library_notes.plane_frame"
    return Findings(
        method=Note("library_notes.pushover_method", index=study.demand.damage_index),
        scale=SCALE,
        measure="PGA",
        dispersion_covers=("capacity",),
        curves=curves,
        notes=[*CAVEATS, Note(frame), *notes],
        tables={
            "samples": pa.Table.from_pylist(rows),
            "variants": pa.Table.from_pylist([_summary(v, rows) for v in assessed]),
        },
        printed=("variants",),
        pushovers={
            str(_TITLES[v]): envelopes([e.done for e in each]) for v, each in assessed.items()
        },
    )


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
    classes = ClassRange(structures=("rc",), heights=(height_of(study.frame.storeys),))
    curves = []
    for variant, results in assessed.items():
        for name, numbers in members.items():
            ranges = study.subsets.get(name, {}).items()
            parts = [_TITLES[variant]] + [
                Note(f"library_notes.subset_{variable}", low=low, high=high)
                for variable, (low, high) in ranges
            ]
            upgraded_id = variant if name == GENERAL else f"{variant}_{name}"
            curve_id = name if variant == _AS_BUILT else upgraded_id
            description = Note("library_notes.of_samples", parts=parts, count=len(numbers))
            observed = observations([results[number] for number in numbers], study.demand)
            curves.append(CurveData(curve_id, description, observed, classes))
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
