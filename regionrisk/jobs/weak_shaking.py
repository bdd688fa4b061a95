"""OpenQuake drops a site's field where every measure is under its minimum."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from regionrisk.engine.model import Damage, SiteShaking
from regionrisk.engine.outcomes import unharmed_below
from regionrisk.errors import InputError
from regionrisk.formats.openquake.job import Job
from regionrisk.hazard.shaking import Shaking
from regionrisk.inventory.ledger import Ledger
from regionrisk.jobs.damage import JobModels
from regionrisk.loss.outcomes import Outcome

_NEGLIGIBLE = 1e-3  # of a state's chance, or of a loss ratio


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
    """The rule is exact with one measure or with median fields. Otherwise nothing is dropped."""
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
                _object(job, most, ledger)
    outcomes = tuple(unharmed_below(outcome, floors) for outcome in damage.outcomes)
    return replace(damage, outcomes=outcomes), hazard


def _object(job: Job, most: float, ledger: Ledger) -> None:
    difference = (
        "OpenQuake drops a site where all measures are under their minimum, which regionrisk "
        f"cannot do with several measures and scatter. An asset's results could be {most:.1%} "
        "of its amount higher for it"
    )
    if job.minimum_intensity:
        raise InputError(f"{job.path}, minimum_intensity: {difference}. Lower it or remove it.")
    ledger.warn(f"Some curves give damage below their first level. {difference}.")


def _most_damage_under(outcomes: Sequence[Outcome], lowest: Mapping[str, float]) -> float:
    changes = [0.0]
    for outcome in outcomes:
        floored = unharmed_below(outcome, dict(lowest))
        for index in np.unique(outcome.shares.indices):
            level = np.array([lowest[outcome.responses[index].measure] * (1 - 1e-9)])
            gap = outcome.responses[index].at(level) - floored.responses[index].at(level)
            changes.append(float(np.abs(gap).max()))
    return max(changes)
