"""Run a scenario from its file to its results and map."""

import logging
import os
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from numbers import Integral
from pathlib import Path

from regionrisk.addons import Context, prepare_addons
from regionrisk.cluster import cluster
from regionrisk.engine.added_columns import added_columns
from regionrisk.engine.compute import compute
from regionrisk.engine.tabulate import tabulate
from regionrisk.errors import InputError, errors_in
from regionrisk.formats.openquake.ini import Ini
from regionrisk.parallel import Map, threads
from regionrisk.report.opened import Results, open_results
from regionrisk.results.schema import FILE_NAME, grid_file_name
from regionrisk.results.staging import staged
from regionrisk.results.writing import write_database
from regionrisk.words import Note

log = logging.getLogger(__name__)

MAP_NAME = "map.html"


def run(
    scenario: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    make_map: bool = True,
) -> Results:
    """Run a scenario file or an OpenQuake job.ini, and open the results written into `out`.

    `seed` replaces the file's. `workers` is the number of threads, and `scheduler` the address
    of a Dask cluster; neither changes the numbers. Bad input raises InputError and leaves
    earlier results in `out` as they were.
    """
    if seed is not None and not (isinstance(seed, Integral) and 0 <= seed < 2**63):
        raise InputError("run.bad_seed", seed=seed)
    path, folder = Path(scenario).absolute(), Path(out).absolute()
    outdated = [MAP_NAME, f"{FILE_NAME}.wal"]
    with (
        threads(workers) as map_,
        cluster(scheduler) if scheduler else nullcontext(map_) as map_fields,
        staged(folder, outdated=outdated) as scratch,
    ):
        with errors_in(path):
            inputs = _write_results(path, seed, scratch, map_, map_fields)
        outdated += _earlier_grids(folder, inputs)
        if make_map:
            log.info(Note("run.drawing"))
            Results(scratch / FILE_NAME).map().save(scratch / MAP_NAME)
    return Results(folder / FILE_NAME)


def _write_results(
    path: Path, seed: int | None, folder: Path, map_: Map, map_fields: Map
) -> Iterable[Path]:
    """Return the files that were read."""
    # Each reader is imported here, so that a job does not wait for the GIS libraries.
    if path.suffix.lower() != ".ini":
        from regionrisk.scenario.reading import model_from_scenario
        from regionrisk.scenario.schema import read_scenario

        scenario = read_scenario(path)
        model, provenance = model_from_scenario(scenario, path, map_)
    elif (ini := Ini(path)).values.get("calculation_mode") == "classical":
        from regionrisk.jobs.classical import write_classical

        write_classical(ini, folder / FILE_NAME, map_fields)
        return ()
    else:
        from regionrisk.jobs.reading import model_from_job

        scenario, (model, provenance) = None, model_from_job(path, map_)
    if seed is not None:
        model = replace(model, seed=seed)
    addons = prepare_addons(scenario, model, provenance.ledger) if scenario else []
    computed = compute(model, provenance.ledger, map_, map_fields)
    tables = tabulate(model, provenance, computed)
    for addon in addons:
        tables |= addon.tables(Context(computed.zones, tables["areas"], map_, map_fields))
    log.info(Note("run.writing"))
    fill = {
        "<state>": model.damage.states if model.one_earthquake else (),
        "<level>": [level.name for level in model.inventory.levels],
    }
    write_database(folder / FILE_NAME, tables, fill=fill, more=added_columns(model, computed))
    if (single := model.one_earthquake) and single.hazard.rupture and single.hazard.grid:
        from regionrisk.results.grids import write_grids

        write_grids(Results(folder / FILE_NAME), folder)
    return provenance.inputs


def _earlier_grids(folder: Path, own_inputs: Iterable[Path]) -> list[str]:
    """Name the grids of an earlier run here, except any that this run takes as its input."""
    if not any(folder.glob("median_*.tif")):
        return []
    try:
        written = "SELECT imt FROM shaking_grids, run WHERE magnitude IS NOT NULL"
        names = map(grid_file_name, open_results(folder).query(written)[0].to_pylist())
    except InputError:
        return []
    inputs = {path.resolve() for path in own_inputs}
    return [name for name in names if (folder / name).resolve() not in inputs]
