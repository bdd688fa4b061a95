"""A job's fragility, vulnerability and consequence models, as outcomes with named columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse
from scipy.special import ndtr

from regionrisk.arrays import Floats
from regionrisk.engine.model import Damage, SiteShaking
from regionrisk.engine.outcomes import (
    consequence_outcome,
    state_outcome,
    states_table,
    unharmed_below,
    vulnerability_losses,
)
from regionrisk.errors import InputError
from regionrisk.formats.openquake.curves import read_fragility, read_vulnerability
from regionrisk.formats.openquake.job import Job
from regionrisk.formats.openquake.taxonomies import (
    Consequence,
    read_consequences,
    read_taxonomy_mapping,
)
from regionrisk.formats.openquake.terms import value_key
from regionrisk.hazard.shaking import Shaking
from regionrisk.inventory.ledger import Ledger
from regionrisk.jobs.assets import Assets
from regionrisk.loss.outcomes import Outcome
from regionrisk.loss.sampled import Spread
from regionrisk.results.schema import ExtraColumn, amount_column
from regionrisk.words import Note, some

_NEGLIGIBLE = 1e-3  # of a state's chance, or of a loss ratio


@dataclass(frozen=True, eq=False)
class CurveFile:
    loss_type: str
    path: Path
    curves: Mapping[str, Any]
    mapping: Mapping[str, Mapping[str, float]] | None


@dataclass(frozen=True, eq=False)
class JobModels:
    files: list[CurveFile]  # the structural one first
    states: tuple[str, ...]  # `none` first; empty for vulnerability
    consequences: list[Consequence]
    measures: list[str]  # of all the curves, used or not

    @property
    def tags(self) -> set[str]:
        """The tags that decide an asset's results."""
        return {each.keyed_by for each in self.consequences} - {"risk_id"}


def read_job_models(job: Job, ledger: Ledger) -> JobModels:
    # Like OpenQuake, take `scenario` with fragility files as `scenario_damage`.
    only_vulnerability = job.calculation_mode == "scenario" and not job.fragility_files
    is_risk = job.calculation_mode == "scenario_risk" or only_vulnerability
    paths = job.vulnerability_files if is_risk else job.fragility_files
    unused = {*job.fragility_files.values(), *job.vulnerability_files.values()} - {*paths.values()}
    if unused:
        names = some(sorted(path.name for path in unused))
        ledger.warn(Note("job_notes.unused_files", files=names, mode=job.calculation_mode))
    mapping = read_taxonomy_mapping(job.taxonomy_mapping_csv) if job.taxonomy_mapping_csv else None
    files, states = [], set()
    for loss_type in sorted(paths, key=lambda name: (name != "structural", name)):
        path = paths[loss_type]
        model = read_vulnerability(path) if is_risk else read_fragility(path)
        if model.loss_type not in (None, loss_type):
            raise InputError(
                "job.other_loss_type", path=path, stated=model.loss_type, used=loss_type
            )
        states.add(getattr(model, "states", ()))
        weights = mapping.weights(loss_type) if mapping else None
        files.append(CurveFile(loss_type, path, model.curves, weights))
        ledger.sources[Note("sources.curves", name=loss_type)] = f"{path.name}: {model.description}"
    if len(states) > 1:
        raise InputError("job.different_states", path=job.path)
    limits = states.pop() if states else ()
    if is_risk and job.consequence_files:
        ledger.warn(Note("job_notes.unused_consequences"))
    consequences = read_consequences(job.consequence_files, limits) if limits else []
    if strays := {each.loss_type for each in consequences} - set(paths):
        ledger.warn(Note("job_notes.consequences_without_curves", loss_types=some(sorted(strays))))
    measures = sorted({curve.measure for file in files for curve in file.curves.values()})
    if not job.exposure_files or only_vulnerability:  # the curves then only name the measures
        return JobModels([], (), [], measures)
    kept = [each for each in consequences if each.loss_type in paths]
    return JobModels(files, ("none", *limits) if limits else (), kept, measures)


def result_names(model: JobModels) -> Iterator[str]:
    """Yield every column name that the model may add, so that tags can keep clear of them."""
    for file in model.files:
        yield f"loss_{file.loss_type}"
        yield from (f"{file.loss_type}_p_{state}".lower() for state in model.states)
    for each in model.consequences:
        yield from (each.name, f"{each.name}_{each.loss_type}")
    yield "loss_total"


def job_damage(job: Job, model: JobModels, assets: Assets) -> Damage:
    outcomes: list[Outcome] = []
    spreads: list[Spread] = []
    extras = list(assets.extras)
    inventory = assets.inventory

    def amount(key: str, needed_by: str) -> Floats:
        if amount_column(key) not in inventory.rows.column_names:
            raise InputError(
                "job.no_values", path=job.exposure_files[0], key=key, needed_by=needed_by
            )
        return inventory.column(amount_column(key))

    for file in model.files:
        loss_type, curves = file.loss_type, list(file.curves.values())
        shares = _shares(file, assets)
        if not model.states:
            key, column = value_key(loss_type, job.time_event), _loss_column(loss_type)
            losses = vulnerability_losses(
                column,
                curves,
                shares,
                amount(key, file.path.name),
                draws=None if job.ignore_covs else np.ones(len(inventory)),
                together=job.asset_correlation,
            )
            outcomes += losses.outcomes
            spreads += losses.spreads
            extras.append(ExtraColumn(column, "loss", key, loss_type, assets.units[key]))
            continue
        prefix = "" if file is model.files[0] else f"{loss_type}_"
        outcome = state_outcome(curves, model.states, shares, inventory.column("count"), prefix)
        outcomes.append(replace(outcome, sampled=outcome.columns))
        extras += [
            ExtraColumn(f"{prefix}p_{state}", "state", state, loss_type) for state in model.states
        ]
    files = {file.loss_type: file for file in model.files}
    for each in model.consequences:
        file = files[each.loss_type]
        column = each.name if file is model.files[0] else f"{each.name}_{each.loss_type}"
        column = _loss_column(each.loss_type) if each.name == "losses" else column
        key = each.value_key(job.time_event)
        outcomes.append(_consequence(column, each, file, assets, amount(key, each.name), job))
        extras.append(ExtraColumn(column, each.name, key, each.loss_type, assets.units[key]))

    sums = {}
    if len(job.total_losses) > 1:
        sums["loss_total"] = tuple(map(_loss_column, job.total_losses))
        if lacking := set(sums["loss_total"]) - {c for each in outcomes for c in each.columns}:
            raise InputError("job.total_lacks", path=job.path, columns=some(lacking))
        unit = assets.units[job.total_losses[0]]
        joined, kind = "+".join(job.total_losses), "losses" if model.states else "loss"
        extras.append(ExtraColumn("loss_total", kind, joined, joined, unit))
    return Damage(
        tuple(outcomes),
        model.states,
        _tables(model, assets),
        spreads=tuple(spreads),
        extras=tuple(extras),
        sums=sums,
    )


def used_measures(damage: Damage) -> list[str]:
    used = {
        outcome.responses[index].measure
        for outcome in damage.outcomes
        for index in np.unique(outcome.shares.indices)
    }
    return sorted(used)


def _loss_column(loss_type: str) -> str:
    return "loss" if loss_type == "structural" else f"loss_{loss_type}"


def _curves_by_profile(
    file: CurveFile, assets: Assets
) -> Iterator[tuple[int, Mapping[str, float]]]:
    for profile in np.flatnonzero(np.bincount(assets.inventory.profile)).tolist():
        taxonomy = assets.profile_tags["taxonomy"][profile]
        weights = {taxonomy: 1.0} if file.mapping is None else file.mapping.get(taxonomy)
        if not weights:
            raise InputError("job.unmapped_taxonomy", loss_type=file.loss_type, taxonomy=taxonomy)
        for curve in weights:
            if curve not in file.curves:
                raise InputError(
                    "job.no_curve",
                    path=file.path,
                    curve=curve,
                    taxonomy=taxonomy,
                    curves=some(file.curves),
                )
        yield profile, weights


def _matrix(entries: list[tuple[int, int, float]], assets: Assets, width: int) -> sparse.csr_array:
    rows, columns, weights = zip(*entries, strict=True)
    return sparse.csr_array((weights, (rows, columns)), (assets.inventory.weights.shape[0], width))


def _shares(file: CurveFile, assets: Assets) -> sparse.csr_array:
    position = {curve: index for index, curve in enumerate(file.curves)}
    entries = [
        (profile, position[curve], weight)
        for profile, weights in _curves_by_profile(file, assets)
        for curve, weight in weights.items()
    ]
    return _matrix(entries, assets, len(position))


def _consequence(
    column: str, consequence: Consequence, file: CurveFile, assets: Assets, amount: Floats, job: Job
) -> Outcome:
    """As in OpenQuake, a mapped taxonomy's ratios are mixed first, then applied to every curve."""
    position: dict[tuple[str, tuple[float, ...]], int] = {}
    entries = []
    for profile, weights in _curves_by_profile(file, assets):
        keys = weights
        if consequence.keyed_by != "risk_id":
            keys = {assets.profile_tags[consequence.keyed_by][profile]: 1.0}
        if lacking := [key for key in keys if key not in consequence.ratios]:
            raise InputError(
                "job.no_consequence_row",
                path=job.path,
                consequence=consequence.name,
                key=lacking[0],
                loss_type=consequence.loss_type,
            )
        ratios = tuple(np.dot(list(keys.values()), [consequence.ratios[key] for key in keys]))
        for curve, weight in weights.items():
            entries.append((profile, position.setdefault((curve, ratios), len(position)), weight))
    per_state = [
        (file.curves[curve], np.array([0, *ratios])[:, None]) for curve, ratios in position
    ]
    return consequence_outcome(
        (column,), per_state, _matrix(entries, assets, len(position)), amount
    )


def _tables(model: JobModels, assets: Assets) -> dict[str, pa.Table]:
    if not model.files:
        return {}
    pairs = {
        (assets.profile_tags["taxonomy"][profile], curve): weight
        for profile, weights in _curves_by_profile(model.files[0], assets)
        for curve, weight in weights.items()
    }
    rows = [{"class": name, "curve": curve, "weight": w} for (name, curve), w in pairs.items()]
    tables = {"class_curves": pa.Table.from_pylist(rows)}
    if model.states:
        tables["states"] = states_table(model.states)
    return tables


def minimum_intensities(job: Job, model: JobModels, measures: Sequence[str]) -> dict[str, float]:
    """Return the job's own minimum for each measure, or else its curves' lowest first level."""
    if job.minimum_intensity:
        return {measure: job.minimum_intensity_of(measure) for measure in measures}
    curves = [curve for file in model.files for curve in file.curves.values()]
    return {
        measure: min((c.first_level for c in curves if c.measure == measure), default=0.0)
        for measure in measures
    }


def drop_weak_shaking(
    damage: Damage, hazard: SiteShaking, lowest: Mapping[str, float], job: Job, ledger: Ledger
) -> tuple[Damage, SiteShaking]:
    """Drop a site's field where every measure is under its minimum, as OpenQuake does.

    The rule is exact with one measure or with median fields. Otherwise nothing is dropped.
    """
    shaking, floors = hazard.shaking, {}
    if isinstance(shaking, Shaking):
        minima = np.array([lowest[measure] for measure in shaking.measures])[:, None]
        if len(shaking.measures) == 1:
            floors = dict(lowest)
        elif job.truncation_level == 0:
            hazard = replace(hazard, dropped=(shaking.median >= minima).sum(axis=1) == 0)
        else:
            with np.errstate(divide="ignore"):
                under = ndtr(np.log(minima / shaking.median) / np.hypot(shaking.tau, shaking.phi))
            most = under.min(axis=1).max() * _most_damage_under(damage.outcomes, lowest)
            if most > _NEGLIGIBLE:
                difference = Note("job_notes.weak_shaking_kept", share=most)
                if job.minimum_intensity:
                    raise InputError("job.minimum_intensity", path=job.path, difference=difference)
                ledger.warn(Note("job_notes.damage_below_first_level", difference=difference))
    outcomes = tuple(unharmed_below(outcome, floors) for outcome in damage.outcomes)
    return replace(damage, outcomes=outcomes), hazard


def _most_damage_under(outcomes: Sequence[Outcome], lowest: Mapping[str, float]) -> float:
    changes = [0.0]
    for outcome in outcomes:
        floored = unharmed_below(outcome, dict(lowest))
        for index in np.unique(outcome.shares.indices):
            level = np.array([lowest[outcome.responses[index].measure] * (1 - 1e-9)])
            gap = outcome.responses[index].at(level) - floored.responses[index].at(level)
            changes.append(float(np.abs(gap).max()))
    return max(changes)
