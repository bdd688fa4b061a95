"""Run an OpenQuake classical job: from its sources, models and sites to hazard curves and maps."""

import logging
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats, Ints
from regionrisk.engine import curve_tables as tables
from regionrisk.engine.model import Provenance
from regionrisk.engine.provenance_tables import provenance_tables
from regionrisk.errors import InputError
from regionrisk.formats.openquake import sites as files
from regionrisk.formats.openquake.classical import ClassicalJob, read_classical_job
from regionrisk.formats.openquake.ini import Ini
from regionrisk.formats.openquake.meshes import grid_in
from regionrisk.formats.openquake.models import (
    Branch,
    named_branch,
    read_branches_by_region,
    read_regions,
)
from regionrisk.formats.openquake.sources import NrmlSources, read_source_model, read_source_tree
from regionrisk.formats.openquake.terms import COORDINATE_DECIMALS, SITE_MODEL_REACH_KM
from regionrisk.hazard.models import model_named
from regionrisk.hazard.probabilistic.curves import HazardCurves, count_paths, mean_of_probabilities
from regionrisk.hazard.probabilistic.model import HazardModel, Sites
from regionrisk.hazard.probabilistic.rates import hazard_curves
from regionrisk.hazard.sources.fault import FaultSource
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.inventory.ledger import Ledger
from regionrisk.parallel import Map
from regionrisk.results.schema import OF_CLASSICAL_RUN
from regionrisk.results.writing import Rows, write_database
from regionrisk.words import Note, Text, some, suggest

log = logging.getLogger(__name__)

_MOST_VALUES = 200_000_000  # held at once
_MOST_PATHS = 10_000  # listed one by one
_FINE_MESH_KM = 2.0
_KEPT_UNASKED = (100, 1_000_000)  # paths, and their values


@dataclass(frozen=True, eq=False)
class _Inputs:
    hazard: HazardModel
    sites: Sites
    site_columns: dict[str, Any]  # more of the table of sites
    files: tuple[Path, ...]


def write_classical(ini: Ini, path: Path, map_: Map) -> None:
    """Compute the job and write its results file."""
    job = read_classical_job(ini)
    ledger = Ledger()
    inputs = _read_inputs(job, ledger)
    hazard, sites = inputs.hazard, inputs.sites
    values = len(sites) * sum(map(len, job.levels.values()))
    paths = count_paths(hazard)
    each_path = _keeps_each_path(job, inputs, values, paths, ledger)
    log.info(Note("job.computing_curves", count=len(sites)))
    curves = hazard_curves(hazard, sites, job.levels, map_)
    years = job.investigation_time
    mean = {
        each: curves.mean(each) if job.use_rates else mean_of_probabilities(curves, each, years)
        for each in job.levels
    }
    _explain(job, inputs, np.all([rates[:, 0] == 0 for rates in mean.values()], axis=0), ledger)
    log.info(Note("run.writing"))
    rows: dict[str, Rows] = {
        "sites": pa.table(tables.site_columns(sites) | {"vs30": sites.vs30} | inputs.site_columns),
        "hazard_curves": tables.mean_curves(job, sites, mean),
        "hazard_maps": tables.hazard_maps(job, sites, mean, ledger),
        "source_outlines": tables.source_outlines(hazard.sources),
        "branches": _branches(curves) if paths <= _MOST_PATHS else [],
    }
    if each_path or job.quantiles:
        rows["hazard_branch_curves"] = tables.branch_curves(job, curves, each_path)
    write_database(
        path,
        rows | _provenance(job, inputs, paths, ledger),
        fill={"<state>": [], "<level>": []},
        more={"run": OF_CLASSICAL_RUN},
    )


def _keeps_each_path(
    job: ClassicalJob, inputs: _Inputs, values: int, paths: int, ledger: Ledger
) -> bool:
    """Also refuse, before the work, what would not fit in memory."""
    hazard = inputs.hazard
    held = values * sum(len(hazard.models_of(group.region)) for group in hazard.sources.groups())
    if held > _MOST_VALUES:
        raise InputError("job.too_many_curve_values", count=held, most=_MOST_VALUES)
    listed = job.individual_rlzs or job.quantiles
    if listed and (paths > _MOST_PATHS or paths * values > _MOST_VALUES / 4):
        raise job.ini.error(
            "quantiles" if job.quantiles else "individual_rlzs",
            Note(
                "job.too_many_path_values",
                values=values,
                paths=paths,
                most_paths=_MOST_PATHS,
                most_values=_MOST_VALUES // 4,
            ),
        )
    few = paths <= _KEPT_UNASKED[0] and paths * values <= _KEPT_UNASKED[1]
    if not (few or job.individual_rlzs or paths == 1):
        ledger.note("job", Note("job_notes.paths_not_kept"))
    return paths > 1 and (few or job.individual_rlzs)


def _explain(job: ClassicalJob, inputs: _Inputs, unshaken: Any, ledger: Ledger) -> None:
    for note in inputs.hazard.beyond_range(inputs.sites):
        ledger.warn(note)
    if unshaken.any():
        ledger.warn(Note("job_notes.no_hazard", count=unshaken.sum(), total=len(unshaken)))
    if count_paths(inputs.hazard) > 1 and not job.use_rates:
        ledger.note("job", Note("job_notes.mean_of_probabilities", years=job.investigation_time))
    sources = (source for group in inputs.hazard.sources.groups() for source in group.sources)
    if job.steps.mesh_km > _FINE_MESH_KM and any(isinstance(s, FaultSource) for s in sources):
        ledger.note("job", Note("job_notes.exact_distances", mesh_km=job.steps.mesh_km))
    if job.ignored:
        ledger.note("job", Note("job_notes.harmless_settings", keys=job.ignored))


def _branches(curves: HazardCurves) -> pa.Table:
    return pa.Table.from_pylist(
        [
            {"position": index, "model": tables.path_name(curves, path), "weight": path.weight}
            for index, path in enumerate(tables.paths_in_order(curves))
        ]
    )


def _provenance(job: ClassicalJob, inputs: _Inputs, paths: int, ledger: Ledger) -> dict[str, Rows]:
    sources = inputs.hazard.sources
    names = len({source.name for group in sources.groups() for source in group.sources})
    earthquake = Note("job_notes.sources", count=names, file=sources.name)
    if paths > 1:
        earthquake = Note("job_notes.sources_and_paths", sources=earthquake, paths=paths)
    for models in inputs.hazard.models.values():
        ledger.sources |= {name: model_named(name).source for name in models}
    provenance = Provenance(
        path=job.ini.path,
        inputs=tuple(inputs.files),
        ledger=ledger,
        kind="classical",
        scenario=job.ini.text,
        name=job.description,
        earthquake=earthquake,
    )
    of_run = {
        "fields": 0,
        "truncation": job.truncation_level if math.isfinite(job.truncation_level) else None,
        "investigation_time": job.investigation_time,
        "poes": list(job.poes),
    }
    return provenance_tables(provenance, of_run)


def _read_inputs(job: ClassicalJob, ledger: Ledger) -> _Inputs:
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
        ledger.note("sources", Note("job_notes.discarded_regions", regions=some(job.discard_trts)))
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
    return _Inputs(hazard, sites, columns, tuple(read))


def _regions(sources: NrmlSources) -> list[str]:
    return list(dict.fromkeys(s.region for branch in sources.branches for s in branch.sources))


def _check_region_names(job: ClassicalJob, sources: NrmlSources) -> None:
    """A misspelt region would silently take the default."""
    tree = job.gsim_logic_tree_file
    known = [*_regions(sources), *(read_regions(tree) if tree else ()), "default"]
    for key in ("maximum_distance", "minimum_magnitude", "discard_trts"):
        for name in getattr(job, key):
            if name not in known:
                raise job.ini.error(
                    key, Note("job.no_region", name=name, hint=suggest(name, known))
                )


def _models(job: ClassicalJob, regions: list[str]) -> dict[str, list[Branch]]:
    if job.gsim_logic_tree_file:
        return read_branches_by_region(job.gsim_logic_tree_file, regions)
    try:
        return {region: [named_branch(job.gsim or "", 1.0, region)] for region in regions}
    except InputError as error:
        raise job.ini.error("gsim", error.note) from error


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
        raise job.ini.error("reference_vs30_value", Note("job.needs_vs30"))
    with_basin = {each.model for each in models if "z1_m" in each.site_inputs}
    if any(each.model in with_basin and "z1_m" not in each.site_inputs for each in models):
        raise job.ini.error("gsim_logic_tree_file", Note("job.basin_both_ways"))
    if with_basin and ground["z1_m"] is None:
        raise job.ini.error(
            "reference_depth_to_1pt0km_per_sec",
            Note("job.needs_basin_depth", models=some(sorted(with_basin))),
        )

    def by_site(name: str) -> Floats:
        return np.broadcast_to(ground[name], places.lon.shape).astype(float)

    z1_m = {model: by_site("z1_m") for model in with_basin}
    sites = Sites(places.lon, places.lat, by_site("vs30"), z1_m, by_site("vs30_measured") > 0)
    source: Text = "reference_vs30_value"
    if site_model and site_model.vs30 is not None:
        source = Note("job_notes.site_model")
    columns: dict[str, Any] = {"vs30_source": [ledger.stored(source)] * len(sites)}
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
            raise job.ini.error("region", error.note) from error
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
    if gap_km[far] > (spacing_km * 1.414 if spacing_km else SITE_MODEL_REACH_KM):
        site = {"lon": places.lon[far], "lat": places.lat[far], "km": gap_km[far]}
        if not spacing_km:
            cause = Note("job.far_from_site_model", **site, most_km=SITE_MODEL_REACH_KM)
            raise job.ini.error("site_model_file", cause)
        ledger.warn(Note("job_notes.far_from_site_model", **site))
    return np.asarray(nearest)
