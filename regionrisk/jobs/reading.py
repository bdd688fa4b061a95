"""Read a job.ini, and the files that it names, into a risk model."""

import logging
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from regionrisk.engine.model import Provenance, RiskModel
from regionrisk.errors import InputError
from regionrisk.formats.openquake.exposure import read_exposure
from regionrisk.formats.openquake.job import read_job
from regionrisk.formats.text import read_text
from regionrisk.hazard.shaking import Shaking
from regionrisk.inventory.ledger import Ledger
from regionrisk.jobs.assets import assets_of, no_assets
from regionrisk.jobs.damage import (
    drop_weak_shaking,
    job_damage,
    minimum_intensities,
    read_job_models,
    result_names,
    used_measures,
)
from regionrisk.jobs.shaking import job_shaking
from regionrisk.parallel import Map
from regionrisk.words import Note

log = logging.getLogger(__name__)

_MOST_STORED_VALUES = 500_000_000


def model_from_job(path: Path, map_: Map) -> tuple[RiskModel, Provenance]:
    job, ledger = read_job(path), Ledger()
    model = read_job_models(job, ledger)
    assets, inputs = no_assets(), job.files
    if job.exposure_files:
        exposure = read_exposure(job.exposure_files, job.ignore_missing_costs)
        log.info(Note("job.assets", file=job.exposure_files[0].name, count=len(exposure.number)))
        assets = assets_of(exposure, job, model.tags, set(result_names(model)), ledger)
        inputs += exposure.files
    needed = used_measures(job_damage(job, model, assets))
    measures = list(dict.fromkeys([*needed, *job.intensity_measure_types])) or model.measures
    if not (measures or job.gmfs_files):
        raise InputError("job.no_measure", path=path)
    inventory, hazard = job_shaking(job, assets.inventory, measures, model.measures, ledger, map_)
    damage = job_damage(job, model, replace(assets, inventory=inventory))
    lowest = minimum_intensities(job, model, hazard.shaking.measures)
    damage, hazard = drop_weak_shaking(damage, hazard, lowest, job, ledger)

    keeps_fields = not damage.outcomes
    if isinstance(hazard.shaking, Shaking):
        assert job.number_of_ground_motion_fields and hazard.rupture
        weights, magnitude = hazard.shaking.weights, hazard.rupture.magnitude
        fields = job.number_of_ground_motion_fields * len(weights)
        if keeps_fields:  # with no totals to mix, each model gets its own number of fields
            hazard = replace(hazard, field_shares=np.full(len(weights), 1 / len(weights)))
        else:  # enough for the lightest model to get one
            fields = max(fields, math.ceil(1 / weights.min()))
        earthquake = Note("job_notes.rupture", magnitude=magnitude)
        hazard = replace(hazard, field_measures=tuple(needed or measures))
        if keeps_fields and fields * len(hazard.lon) * len(measures) > _MOST_STORED_VALUES:
            raise InputError("job.too_many_field_values", path=path, most=_MOST_STORED_VALUES)
    else:
        fields, keeps_fields = hazard.shaking.values.shape[2], True
        earthquake = Note("job_notes.supplied_fields")
    if job.ignored:
        ledger.note("job", Note("job_notes.harmless_settings", keys=job.ignored))
    prices = any(consequence.name == "losses" for consequence in model.consequences)
    provenance = Provenance(
        path=path,
        inputs=(path, *inputs),
        ledger=ledger,
        kind=job.calculation_mode,
        scenario=read_text(path),
        name=job.description,
        earthquake=earthquake,
        library=model.files[0].path.name if model.files else None,
        library_text=read_text(model.files[0].path) if model.files else None,
        cost_ratios=Note("job_notes.own_cost_ratios") if prices else None,
    )
    hazard = replace(hazard, lowest_kept=lowest if keeps_fields else None)
    return RiskModel(inventory, hazard, damage, fields, job.ses_seed), provenance
