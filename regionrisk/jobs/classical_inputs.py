"""The sources, models and sites of a classical job."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.errors import InputError
from regionrisk.formats.openquake import sites as files
from regionrisk.formats.openquake.classical import ClassicalJob
from regionrisk.formats.openquake.meshes import grid_in
from regionrisk.formats.openquake.models import (
    Branch,
    named_branch,
    read_branches_by_region,
    read_regions,
)
from regionrisk.formats.openquake.sources import NrmlSources, read_source_model, read_source_tree
from regionrisk.formats.openquake.terms import COORDINATE_DECIMALS
from regionrisk.hazard.probabilistic.model import HazardModel, Sites
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.inventory.ledger import Ledger
from regionrisk.words import some, suggest

_SITE_MODEL_REACH_KM = 8.0  # OpenQuake's limit


@dataclass(frozen=True, eq=False)
class ClassicalInputs:
    hazard: HazardModel
    sites: Sites
    site_columns: dict[str, Any]  # more of the table of sites
    files: tuple[Path, ...]


def read_inputs(job: ClassicalJob, ledger: Ledger) -> ClassicalInputs:
    if job.source_model_logic_tree_file:
        sources = read_source_tree(job.source_model_logic_tree_file, job.steps)
    else:
        assert job.source_model_file
        sources = read_source_model(job.source_model_file, job.steps)
    _check_region_names(job, sources)
    if job.discard_trts:
        kept = (
            replace(b, sources=tuple(s for s in b.sources if s.region not in job.discard_trts))
            for b in sources.branches
        )
        sources = replace(sources, branches=tuple(kept))
        ledger.note("sources", f"The job leaves out the sources of {some(job.discard_trts)}.")
    branches = _models(job, _regions(sources))
    hazard = HazardModel(
        sources=sources,
        models={
            region: {b.model: b.weight / sum(b.weight for b in each) for b in each}
            for region, each in branches.items()
        },
        truncation=job.truncation_level,
        reach_by_region={region: job.reach(region) for region in branches},
    )
    sites, columns = _sites(job, [each for listed in branches.values() for each in listed], ledger)
    named = (job.ini.path, job.gsim_logic_tree_file, job.sites_csv, *job.site_model_files)
    read = dict.fromkeys(filter(None, (*named, *sources.files)))
    return ClassicalInputs(hazard, sites, columns, tuple(read))


def _regions(sources: NrmlSources) -> list[str]:
    return list(dict.fromkeys(s.region for branch in sources.branches for s in branch.sources))


def _check_region_names(job: ClassicalJob, sources: NrmlSources) -> None:
    """A misspelt region would silently take the default."""
    tree = job.gsim_logic_tree_file
    known = [*_regions(sources), *(read_regions(tree) if tree else ()), "default"]
    for key in ("maximum_distance", "minimum_magnitude", "discard_trts"):
        for name in getattr(job, key):
            if name not in known:
                raise job.ini.error(key, f'there is no region "{name}". {suggest(name, known)}')


def _models(job: ClassicalJob, regions: list[str]) -> dict[str, list[Branch]]:
    if job.gsim_logic_tree_file:
        return read_branches_by_region(job.gsim_logic_tree_file, regions)
    try:
        return {region: [named_branch(job.gsim or "", 1.0, region)] for region in regions}
    except InputError as error:
        raise job.ini.error("gsim", str(error)) from error


def _sites(job: ClassicalJob, models: list[Branch], ledger: Ledger) -> tuple[Sites, dict[str, Any]]:
    places, site_model = _places(job)
    ground: dict[str, Any] = {
        "vs30": job.reference_vs30_value,
        "vs30_measured": job.reference_vs30_measured,
        "z1_m": job.reference_z1_m,
    }
    if site_model:
        nearest = _nearest(job, site_model, places, ledger)
        given = {name: getattr(site_model, name) for name in ground}
        ground |= {name: values[nearest] for name, values in given.items() if values is not None}
    if ground["vs30"] is None or np.isnan(ground["vs30"]).any():
        raise job.ini.error(
            "reference_vs30_value", "a site has no Vs30. Give this or a site model."
        )
    with_basin = {each.model for each in models if "z1_m" in each.site_inputs}
    if any(each.model in with_basin and "z1_m" not in each.site_inputs for each in models):
        raise job.ini.error(
            "gsim_logic_tree_file", "it uses one model with and without its basin term. Choose one."
        )
    if with_basin and ground["z1_m"] is None:
        raise job.ini.error(
            "reference_depth_to_1pt0km_per_sec",
            f"{some(sorted(with_basin))} needs it. Give it (-999 for the model's own estimate), "
            "or add z1pt0 to the site model.",
        )

    def by_site(name: str) -> Floats:
        return np.broadcast_to(ground[name], places.lon.shape).astype(float)

    z1_m = {model: by_site("z1_m") for model in with_basin}
    sites = Sites(places.lon, places.lat, by_site("vs30"), z1_m, by_site("vs30_measured") > 0)
    source = "site model" if site_model and site_model.vs30 is not None else "reference_vs30_value"
    columns: dict[str, Any] = {"vs30_source": [source] * len(sites)}
    return sites, columns | ({} if places.ids is None else {"name": places.ids})


def _places(job: ClassicalJob) -> tuple[files.Sites, files.Sites | None]:
    """Return the sites, and the points that give the ground under them."""
    model = files.read_sites(job.site_model_files) if job.site_model_files else None
    if job.sites_csv:
        listed = files.read_sites(job.sites_csv)
        return listed, model or (listed if job.reference_vs30_value is None else None)
    if job.sites:
        return files.Sites(*np.array(job.sites).T), model
    if job.region_grid_spacing:
        try:
            grid = grid_in(np.array(job.region), job.region_grid_spacing, job.region_grid_spacing)
        except InputError as error:
            raise job.ini.error("region", str(error)) from error
        return files.Sites(*grid[np.lexsort(grid.T[::-1])].round(COORDINATE_DECIMALS).T), model
    assert model
    return model, model


def _nearest(job: ClassicalJob, model: files.Sites, places: files.Sites, ledger: Ledger) -> Ints:
    if model is places:
        return np.arange(len(model.lon))
    from scipy.spatial import KDTree

    tree = KDTree(cartesian_km(model.lon, model.lat))
    gap_km, nearest = tree.query(cartesian_km(places.lon, places.lat))
    far, spacing_km = gap_km.argmax(), job.region_grid_spacing
    if gap_km[far] > (spacing_km * 1.414 if spacing_km else _SITE_MODEL_REACH_KM):
        found = (
            f"site at {places.lon[far]:g}, {places.lat[far]:g} is {gap_km[far]:.0f} km from the "
            "site model"
        )
        if not spacing_km:
            limit = f"over {_SITE_MODEL_REACH_KM:g} km"
            raise job.ini.error("site_model_file", f"the {found}, {limit}. Extend the site model.")
        ledger.warn(f"The {found}. Each site takes its nearest point, however far.")
    return np.asarray(nearest)
