"""Run an OpenQuake classical job: from a source model to hazard curves and maps."""

import logging
import math
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.engine import curve_tables as tables
from regionrisk.engine.model import Provenance
from regionrisk.engine.provenance_tables import provenance_tables
from regionrisk.errors import InputError
from regionrisk.formats.openquake.classical import ClassicalJob, read_classical_job
from regionrisk.formats.openquake.ini import Ini
from regionrisk.hazard.models import model_named
from regionrisk.hazard.probabilistic.curves import HazardCurves
from regionrisk.hazard.probabilistic.rates import hazard_curves
from regionrisk.hazard.probabilistic.realisations import count_paths, mean_of_probabilities
from regionrisk.hazard.sources.fault import FaultSource
from regionrisk.inventory.ledger import Ledger
from regionrisk.jobs.classical_inputs import ClassicalInputs, read_inputs
from regionrisk.parallel import Map
from regionrisk.results.schema import Column
from regionrisk.results.writing import Rows, write_database

log = logging.getLogger(__name__)

_MOST_VALUES = 200_000_000  # held at once
_MOST_PATHS = 10_000  # listed one by one
_FINE_MESH_KM = 2.0
_KEPT_UNASKED = (100, 1_000_000)  # paths, and their values
_OF_THE_RUN = (
    Column("investigation_time", "DOUBLE", "Time that the job's probabilities refer to (years)"),
    Column("poes", "DOUBLE[]", "Chances of exceedance in that time that the job maps (fraction)"),
)


def write_classical(ini: Ini, path: Path, map_: Map) -> None:
    """Compute the job and write its results file."""
    job = read_classical_job(ini)
    ledger = Ledger()
    inputs = read_inputs(job, ledger)
    hazard, sites = inputs.hazard, inputs.sites
    values = len(sites) * sum(map(len, job.levels.values()))
    paths = count_paths(hazard)
    each_path = _keeps_each_path(job, inputs, values, paths, ledger)
    log.info("Computing hazard curves at %s sites", f"{len(sites):,}")
    curves = hazard_curves(hazard, sites, job.levels, map_)
    years = job.investigation_time
    mean = {
        each: curves.mean(each) if job.use_rates else mean_of_probabilities(curves, each, years)
        for each in job.levels
    }
    _explain(job, inputs, np.all([rates[:, 0] == 0 for rates in mean.values()], axis=0), ledger)
    log.info("Writing results")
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
        more={"run": _OF_THE_RUN},
    )


def _keeps_each_path(
    job: ClassicalJob, inputs: ClassicalInputs, values: int, paths: int, ledger: Ledger
) -> bool:
    """Also refuse, before the work, what would not fit in memory."""
    hazard = inputs.hazard
    held = values * sum(len(hazard.models_of(group.region)) for group in hazard.sources.groups())
    if held > _MOST_VALUES:
        raise InputError(
            f"its curves hold {held:,} values, past the limit of {_MOST_VALUES:,}. Ask for fewer "
            "sites or levels, or trim the logic tree."
        )
    listed = job.individual_rlzs or job.quantiles
    if listed and (paths > _MOST_PATHS or paths * values > _MOST_VALUES / 4):
        raise job.ini.error(
            "quantiles" if job.quantiles else "individual_rlzs",
            f"it needs {values:,} values on each of {paths:,} paths, past the limits of "
            f"{_MOST_PATHS:,} paths and {_MOST_VALUES // 4:,} values in all. Remove it, or ask "
            "for fewer sites.",
        )
    few = paths <= _KEPT_UNASKED[0] and paths * values <= _KEPT_UNASKED[1]
    if not (few or job.individual_rlzs or paths == 1):
        ledger.note("job", "Set individual_rlzs = true to keep the curves of each path.")
    return paths > 1 and (few or job.individual_rlzs)


def _explain(job: ClassicalJob, inputs: ClassicalInputs, unshaken: Any, ledger: Ledger) -> None:
    for sentence in inputs.hazard.beyond_range(inputs.sites):
        ledger.warn(sentence)
    if unshaken.any():
        ledger.warn(
            f"{unshaken.sum():,} of {len(unshaken):,} sites have no hazard: no rupture from "
            "minimum_magnitude and within maximum_distance reaches their lowest level. That does "
            "not make them safe."
        )
    for sentence in inputs.hazard.sources.notes:
        ledger.note("sources", sentence)
    if count_paths(inputs.hazard) > 1 and not job.use_rates:
        ledger.note(
            "job",
            f"The mean is that of probabilities in {job.investigation_time:g} years, as in "
            "OpenQuake, and annual_rate is the rate that gives it.",
        )
    sources = (source for group in inputs.hazard.sources.groups() for source in group.sources)
    if job.steps.mesh_km > _FINE_MESH_KM and any(isinstance(s, FaultSource) for s in sources):
        ledger.note(
            "job",
            f"Distances to faults are exact. OpenQuake measures to the points of its "
            f"{job.steps.mesh_km:g} km mesh, so close to a fault it can give less hazard. The two "
            "agree at rupture_mesh_spacing = 1.",
        )
    if job.ignored:
        ledger.note("job", f"These settings do not change the results: {', '.join(job.ignored)}.")


def _branches(curves: HazardCurves) -> pa.Table:
    return pa.Table.from_pylist(
        [
            {"position": index, "model": tables.path_name(curves, path), "weight": path.weight}
            for index, path in enumerate(tables.paths_in_order(curves))
        ]
    )


def _provenance(
    job: ClassicalJob, inputs: ClassicalInputs, paths: int, ledger: Ledger
) -> dict[str, Rows]:
    sources = inputs.hazard.sources
    names = len({source.name for group in sources.groups() for source in group.sources})
    tree = f"; {paths:,} paths through the logic tree" if paths > 1 else ""
    for models in inputs.hazard.models.values():
        ledger.sources |= {name: model_named(name).source for name in models}
    provenance = Provenance(
        path=job.ini.path,
        inputs=tuple(inputs.files),
        ledger=ledger,
        kind="classical",
        scenario=job.ini.text,
        name=job.description,
        earthquake=f"{names:,} source{'s' * (names > 1)} in {sources.name}{tree}",
    )
    of_run = {
        "fields": 0,
        "truncation": job.truncation_level if math.isfinite(job.truncation_level) else None,
        "investigation_time": job.investigation_time,
        "poes": list(job.poes),
    }
    return provenance_tables(provenance, of_run)
