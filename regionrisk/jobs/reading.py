"""Read a job.ini into a risk model: its assets, the site of each, and the shaking there."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from regionrisk.arrays import NOTHING, Floats, Ints
from regionrisk.engine.diagnostics import lacking_measure, model_warnings_to, require_measures
from regionrisk.engine.model import Provenance, RiskModel, SiteShaking
from regionrisk.errors import InputError
from regionrisk.formats.openquake.exposure import read_exposure
from regionrisk.formats.openquake.job import Job, read_job
from regionrisk.formats.openquake.models import Branch, read_branches
from regionrisk.formats.openquake.rupture import read_rupture, rupture_from_dict
from regionrisk.formats.openquake.sites import Sites, read_fields, read_sites
from regionrisk.formats.openquake.terms import COORDINATE_DECIMALS, SITE_MODEL_REACH_KM
from regionrisk.formats.text import read_text
from regionrisk.hazard.models import model_named
from regionrisk.hazard.rupture import Distances, rupture_distances
from regionrisk.hazard.scatter import Scatter, SpatialModel
from regionrisk.hazard.shaking import Shaking, SuppliedFields, rupture_shaking
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.jobs.assets import assets_of, no_assets
from regionrisk.jobs.damage import (
    drop_weak_shaking,
    job_damage,
    minimum_intensities,
    read_job_models,
    result_names,
    used_measures,
)
from regionrisk.loss.outcomes import distinct_pairs
from regionrisk.parallel import Map
from regionrisk.words import Note, some

log = logging.getLogger(__name__)

_MOST_STORED_VALUES = 500_000_000

_POINTS_PER_PIECE = 100_000
_BARELY_SHAKEN = 1e-30  # a supplied zero, which OpenQuake tells apart from a missing row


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
    inventory, hazard = _job_shaking(job, assets.inventory, measures, model.measures, ledger, map_)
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


def _job_shaking(
    job: Job,
    inventory: Inventory,
    measures: Sequence[str],
    others: Sequence[str],
    ledger: Ledger,
    map_: Map,
) -> tuple[Inventory, SiteShaking]:
    """`others` are measures to compute as well, where the models give them."""
    sites, site_model = _sites(job, inventory)
    site, gap_km = _nearest(sites, inventory.column("lon"), inventory.column("lat"), map_)
    reach_km = job.asset_hazard_distance_km
    reasons = np.full(len(inventory), None, object)
    reasons[gap_km > reach_km] = Note("job_notes.no_site_near", km=reach_km)
    within_reach = np.ones(len(sites.lon), bool)
    if not job.gmfs_files:
        if job.rupture_model_file:
            rupture = read_rupture(job.rupture_model_file)
        else:
            rupture = rupture_from_dict(job.rupture_dict or {}, job.path)
        branches = read_branches(job)
        distances = rupture_distances(rupture, sites.lon, sites.lat)
        most_km = job.maximum_distance_km(rupture.magnitude, branches[0].region_type)
        within_reach = distances.rrup_km <= most_km
        if not within_reach.any():
            raise InputError(
                "job.all_sites_too_far", path=job.path, km=distances.rrup_km.min(), most_km=most_km
            )
        unshaken = ~within_reach[site] & (gap_km <= reach_km)
        reasons[unshaken] = Note("job_notes.site_too_far", km=most_km)
    if len(inventory):
        inventory, site = inventory.excluding(reasons, ledger), site[np.equal(reasons, NOTHING)]
        within_reach = np.bincount(site, minlength=len(within_reach)) > 0
    elif not within_reach.all():
        ledger.note(
            "shaking", Note("job_notes.sites_too_far", count=(~within_reach).sum(), km=most_km)
        )
    kept, site = np.flatnonzero(within_reach), (np.cumsum(within_reach) - 1)[site]
    lon, lat = sites.lon[kept], sites.lat[kept]
    described: dict[str, Any] = {} if sites.ids is None else {"name": sites.ids.take(kept)}
    if job.gmfs_files:
        fields = _supplied(job, sites, kept, measures, ledger)
        scatter = Scatter("none", between_measures=False)
        return inventory, SiteShaking(site, lon, lat, fields, fields.measures, scatter, described)

    models = {branch.model: branch.weight for branch in branches}
    require_measures(models, measures)
    given = (each for each in others if not lacking_measure(models, each))
    measures = list(dict.fromkeys([*measures, *given]))
    ledger.sources |= {name: model_named(name).source for name in models}
    if rupture.form == "points" and any("rx_km" in model_named(name).needs for name in models):
        raise InputError("job.no_top_edge", path=job.path, models=some(models))
    ground = _ground(job, site_model, lon, lat, branches, map_)
    near = {name: values[kept] for name, values in vars(distances).items()}
    if job.minimum_distance_km:
        near = {name: np.maximum(values, job.minimum_distance_km) for name, values in near.items()}
    with model_warnings_to(ledger):
        shaking = rupture_shaking(
            rupture,
            Distances(**near),
            models,
            measures,
            vs30=ground["vs30"],
            vs30_measured=ground["vs30_measured"],
            z1_m={b.model: ground["z1_m"] for b in branches if "z1_m" in b.site_inputs},
        )
    spatial: SpatialModel = "none"
    if job.ground_motion_correlation_model:
        spatial = "jayaram_baker2009_clustered" if job.vs30_clustering else "jayaram_baker2009"
    scatter = Scatter(spatial, between_measures=False, truncation=job.truncation_level)
    sources = [ledger.stored(ground["source"])] * len(lon)
    described |= near | {"vs30": ground["vs30"], "vs30_source": sources}
    return inventory, SiteShaking(
        site, lon, lat, shaking, tuple(measures), scatter, described, rupture
    )


def _sites(job: Job, inventory: Inventory) -> tuple[Sites, Sites | None]:
    """Return the hazard sites, and the points that give the ground under them."""
    model = read_sites(job.site_model_files) if job.site_model_files else None
    if job.sites:
        return Sites(*np.array(job.sites).T), model
    if job.sites_csv:
        listed = read_sites(job.sites_csv)
        overridden = job.reference_vs30_value is not None
        return listed, model or (None if overridden else listed)
    if model:
        return model, model
    scale = 10**COORDINATE_DECIMALS
    east, north = (np.rint(inventory.column(name) * scale).astype(int) for name in ("lon", "lat"))
    east, north, _ = distinct_pairs(east + 180 * scale, north + 90 * scale)
    return Sites((east - 180 * scale) / scale, (north - 90 * scale) / scale), None


def _nearest(sites: Sites, lon: Floats, lat: Floats, map_: Map) -> tuple[Ints, Floats]:
    tree = KDTree(cartesian_km(sites.lon, sites.lat))
    pieces = np.array_split(np.c_[lon, lat], 1 + len(lon) // _POINTS_PER_PIECE)
    gaps, indices = zip(*map_(lambda p: tree.query(cartesian_km(*p.T)), pieces), strict=True)
    return np.concatenate(indices), np.concatenate(gaps)


def _ground(
    job: Job, model: Sites | None, lon: Floats, lat: Floats, branches: list[Branch], map_: Map
) -> dict[str, Any]:
    ground: dict[str, Any] = {
        "vs30": job.reference_vs30_value,
        "vs30_measured": job.reference_vs30_measured,
        "z1_m": job.reference_z1_m,
        "source": "reference_vs30_value",
    }
    if model:
        nearest, gap_km = _nearest(model, lon, lat, map_)
        if gap_km.max() > SITE_MODEL_REACH_KM:
            far = gap_km.argmax()
            site = {"lon": lon[far], "lat": lat[far], "km": gap_km[far]}
            cause = Note("job.far_from_site_model", **site, most_km=SITE_MODEL_REACH_KM)
            raise InputError("place.file", path=job.path, cause=cause)
        for name in ("vs30", "vs30_measured", "z1_m"):
            if getattr(model, name) is not None:
                ground[name] = getattr(model, name)[nearest]
        if model.vs30 is not None:
            ground["source"] = Note("job_notes.site_model")
    if ground["vs30"] is None or np.isnan(ground["vs30"]).any():
        raise InputError("job.no_vs30", path=job.path)
    if ground["z1_m"] is None and any("z1_m" in branch.site_inputs for branch in branches):
        raise InputError("job.no_basin_depth", path=job.path)
    return ground | {"vs30": np.broadcast_to(ground["vs30"], lon.shape).astype(float)}


def _supplied(
    job: Job, sites: Sites, kept: Ints, measures: Sequence[str], ledger: Ledger
) -> SuppliedFields:
    fields = read_fields(job.gmfs_files, len(sites.lon) if sites.ids is None else sites.ids)
    if lacking := [measure for measure in measures if measure not in fields.measures]:
        raise InputError(
            "job.fields_lack_measure",
            path=job.gmfs_files[0],
            needed=some(lacking),
            held=some(fields.measures),
            measure=lacking[0],
        )
    given = fields.given[kept]
    if not given.any():
        raise InputError("job.fields_miss_sites", path=job.gmfs_files[0])
    if not given.all():
        with_none = (~given.any(axis=1)).sum()
        ledger.warn(Note("job_notes.fields_with_gaps", share=(~given).mean(), sites=with_none))
    values = np.where(given, np.maximum(fields.values[:, kept], _BARELY_SHAKEN), 0)
    return SuppliedFields(fields.measures, values, fields.event_ids)
