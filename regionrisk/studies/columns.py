"""Cantilever columns: compared with tests, or sampled to show what each detail is worth."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pyarrow as pa
from pydantic import Field, model_validator

from regionrisk.curves.library import ClassRange
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section
from regionrisk.structures.batch.analysis import Analysis, Done
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.frames.description import CrossSection, Materials
from regionrisk.structures.hinges.cantilever import column_capacity
from regionrisk.studies.findings import CurveData, Findings
from regionrisk.studies.pushover import (
    CAVEATS,
    SCALE,
    CyclicKeys,
    Demand,
    assess,
    envelopes,
    observations,
    require_curve_name,
    require_valid,
)
from regionrisk.studies.sampling import Sampling, Variable
from regionrisk.words import Note

_Ratio = Annotated[float, Field(ge=0, le=0.2)]
_LoadRatio = Annotated[float, Field(ge=0.01, le=0.8)]
_LAST_TEST_DRIFT = 0.1  # a test goes on past the drift at which a building counts as collapsed
_NOT_BUILDINGS = Note("library_notes.one_column")


class Column(Section):
    height_m: Annotated[float, Field(ge=0.3, le=20)]  # to the lateral load
    axial_load_ratio: _LoadRatio  # of the gross area times the concrete's strength
    section: CrossSection
    materials: Materials

    @model_validator(mode="after")
    def _is_slender(self) -> Self:
        if 1e3 * self.height_m < 2 * self.section.depth_mm:
            raise InputError("column_study.squat")
        return self


class Measured(Section):
    spalling_drift: _Ratio | None = None
    buckling_drift: _Ratio | None = None
    strength_loss_drift: _Ratio | None = None
    rotations_rad: tuple[_Ratio, ...] = ()  # one for each of the first cycle drifts


class Case(Section):
    """How one case differs from the column."""

    axial_load_ratio: _LoadRatio | None = None
    steel_mpa: float | None = None
    tie_spacing_mm: float | None = None
    upgrade: Literal["cfrp", "straps"] | None = None
    measured: Measured = Field(default_factory=Measured)


class ColumnSampling(Sampling):
    concrete_mpa: Variable | None = None


class ColumnStudy(CyclicKeys):
    column: Column
    cases: Annotated[dict[str, Case], Field(min_length=1)]
    sampling: ColumnSampling | None = None
    demand: Demand | None = None

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if (self.sampling is None) != (self.demand is None):
            raise InputError("column_study.sampling_and_demand")
        for name, case in self.cases.items():
            require_curve_name(name)
            if case.upgrade and case.upgrade not in self.jackets:
                raise InputError("column_study.no_upgrade", name=name, upgrade=case.upgrade)
            if self.sampling and case.measured != Measured():
                raise InputError("column_study.measured", name=name)
            if len(case.measured.rotations_rad) > len(self.cycle_drifts):
                raise InputError("column_study.too_many_rotations", name=name)
            require_valid(partial(self.column_of, case, {}), Note("column_study.case", name=name))
        for extreme in self.sampling.extremes() if self.sampling else ():
            require_valid(
                partial(self.column_of, Case(), extreme), Note("pushover_study.sampling_bound")
            )
        return self

    def column_of(self, case: Case, sample: dict[str, float]) -> Column:
        def given(**values: float | None) -> dict[str, Any]:
            return {name: value for name, value in values.items() if value is not None}

        keys = self.column.model_dump() | given(axial_load_ratio=case.axial_load_ratio)
        keys["materials"] |= given(steel_mpa=case.steel_mpa) | sample
        keys["section"]["ties"] |= given(spacing_mm=case.tie_spacing_mm)
        return Column.model_validate(keys)


def run_study(study: ColumnStudy, path: Path, batch: Batch, records: Path | None) -> Findings:
    samples = study.sampling.draw(study.seed) if study.sampling else [{}]
    analyses = [
        _analysis(study, name, number, sample)
        for name in study.cases
        for number, sample in enumerate(samples)
    ]
    finished = iter(batch.run_each(analyses, title=Note("batch.columns")))
    analysed = {name: [next(finished) for _ in samples] for name in study.cases}
    findings = Findings(
        method=Note("library_notes.column_method"),
        scale=SCALE,
        measure="PGA",
        dispersion_covers=("capacity",),
        curves=[],
        of_buildings=False,
        pushovers={name: envelopes(each) for name, each in analysed.items()},
    )
    if not (demand := study.demand):
        tables = _comparison_tables(study, {name: done for name, (done,) in analysed.items()})
        return replace(findings, tables=tables, printed=tuple(tables))
    curves, rows = [], []
    for name, each in analysed.items():
        assessed = [assess(done, demand) for done in each]
        observed = observations(assessed, demand)
        curves.append(
            CurveData(name, _description(study, name), observed, ClassRange(structures=("rc",)))
        )
        rows += [
            {"case": name, "sample": number, **samples[number], **one.row()}
            for number, one in enumerate(assessed)
        ]
    tables = {"samples": pa.Table.from_pylist(rows)}
    return replace(findings, curves=curves, notes=[_NOT_BUILDINGS, *CAVEATS], tables=tables)


def _analysis(study: ColumnStudy, name: str, number: int, sample: dict[str, float]) -> Analysis:
    case = study.cases[name]
    arguments = {
        **dict(study.column_of(case, sample)),
        "cycle_drifts": study.cycle_drifts,
        "jacket": study.jackets[case.upgrade] if case.upgrade else None,
        **({} if study.sampling else {"collapse_drift": _LAST_TEST_DRIFT}),
    }
    return Analysis(column_capacity, arguments, {"variant": name, "sample": number})


def _description(study: ColumnStudy, name: str) -> Note:
    case = study.cases[name]
    column = study.column_of(case, {})
    upgrade = case.upgrade or Note("library_notes.not_upgraded")
    return Note(
        "library_notes.column",
        load=column.axial_load_ratio,
        steel_mpa=column.materials.steel_mpa,
        spacing_mm=column.section.ties.spacing_mm,
        upgrade=upgrade,
    )


def _comparison_tables(study: ColumnStudy, analysed: dict[str, Done]) -> dict[str, pa.Table]:
    """Set computed columns beside measured ones."""
    drifts, rotations = [], []
    for name, done in analysed.items():
        result, measured = done.result, study.cases[name].measured
        # A column that crushes has lost its strength too.
        lost = result.get("limit") in ("strength", "crushing") and result["drift"]
        computed = result | {"strength_loss_drift": result["drift"][-1] if lost else None}
        row: dict[str, Any] = {
            "case": name,
            "limit": result.get("limit") or str(done.status),
            "peak_shear_kn": _rounded(result.get("peak_shear_kn"), 1),
        }
        for event in ("spalling", "buckling", "strength_loss"):
            row[f"{event}_drift"] = _rounded(computed.get(f"{event}_drift"), 4)
            row[f"{event}_measured"] = getattr(measured, f"{event}_drift")
        drifts.append(row)
        turns = result.get("rotation_rad", ()), measured.rotations_rad
        rotations += [
            {"case": name, "drift": drift, "rotation_rad": _rounded(own, 4), "measured_rad": seen}
            for drift, own, seen in zip(study.cycle_drifts, *turns, strict=False)
        ]
    tables = {"columns": drifts, "rotations": rotations}
    return {name: pa.Table.from_pylist(rows) for name, rows in tables.items() if rows}


def _rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals)
