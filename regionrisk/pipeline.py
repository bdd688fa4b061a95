"""Run a scenario: read it, compute it, add its add-ons, write its results and draw its map."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from regionrisk.addons import Addon, Context, prepare_addons
from regionrisk.cluster import cluster
from regionrisk.engine.added_columns import added_columns
from regionrisk.engine.compute import compute
from regionrisk.engine.model import Provenance, RiskModel
from regionrisk.engine.tabulate import tabulate
from regionrisk.errors import InputError, errors_in
from regionrisk.formats.openquake.ini import Ini
from regionrisk.parallel import Map, threads
from regionrisk.report.opened import Results, open_results
from regionrisk.results.schema import FILE_NAME, grid_file_name
from regionrisk.results.staging import staged
from regionrisk.results.writing import write_database
from regionrisk.words import Note

if TYPE_CHECKING:
    from regionrisk.scenario.schema import Scenario

log = logging.getLogger(__name__)

_Read: TypeAlias = "tuple[RiskModel, Provenance, Scenario | None]"
MAP_NAME = "map.html"


def run(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    make_map: bool = True,
) -> Results:
    """Run a scenario, and open the results written into the folder `out`.

    `scenario` is a .toml file, an OpenQuake job.ini, or a dict of a scenario file's keys. A dict's
    paths start from the working folder, and its `inventory.buildings` may be a (Geo)DataFrame.
    `seed` replaces the scenario's. `workers` is the number of threads, and `scheduler` the address
    of a Dask cluster; neither changes the numbers. Bad input raises InputError and leaves earlier
    results in `out` as they were.

    >>> import pandas as pd
    >>> blocks = pd.DataFrame({"lon": [28.9, 28.91], "lat": 40.99, "storeys": [4, 6], "year": 1985})
    >>> scenario = {
    ...     "inventory": {"buildings": blocks},
    ...     "earthquake": {"preset": "marmara-m7.5"},
    ...     "shaking": {"vs30": 350, "fields": 0},
    ... }
    >>> run(scenario, "out", make_map=False).frame("buildings")["class"].tolist()
    ['rc_1980-2000_3-4', 'rc_1980-2000_5-6']
    """
    if seed is not None and not (isinstance(seed, Integral) and 0 <= seed < 2**63):
        raise InputError("run.bad_seed", seed=seed)
    given = scenario if isinstance(scenario, Mapping) else Path(scenario).absolute()
    folder = Path(out).absolute()
    outdated = [MAP_NAME, f"{FILE_NAME}.wal"]
    with (
        threads(workers) as map_,
        cluster(scheduler) if scheduler else nullcontext(map_) as map_fields,
        staged(folder, outdated=outdated) as scratch,
    ):
        with errors_in(given) if isinstance(given, Path) else nullcontext():
            inputs = _write_results(given, seed, scratch, map_, map_fields)
        outdated += _earlier_grids(folder, inputs)
        if make_map:
            log.info(Note("run.drawing"))
            Results(scratch / FILE_NAME).map().save(scratch / MAP_NAME)
    return Results(folder / FILE_NAME)


@contextmanager
def _reading(given: Path | Mapping[str, Any], map_: Map) -> Iterator[_Read]:
    """Yield the model, its provenance and any scenario, for as long as their files exist."""
    # Each reader is imported here, so that a job does not wait for the GIS libraries.
    if isinstance(given, Path) and _is_job(given):
        from regionrisk.jobs.reading import model_from_job

        yield *model_from_job(given, map_), None
    else:
        from regionrisk.scenario.reading import reading_scenario

        with reading_scenario(given, map_) as read:
            yield read


def _is_job(path: Path) -> bool:
    return path.suffix.lower() == ".ini"


def _write_results(
    given: Path | Mapping[str, Any], seed: int | None, folder: Path, map_: Map, map_fields: Map
) -> Iterable[Path]:
    """Return the files that were read."""
    ini = Ini(given) if isinstance(given, Path) and _is_job(given) else None
    if ini and ini.values.get("calculation_mode") == "classical":
        from regionrisk.jobs.classical import write_classical

        write_classical(ini, folder / FILE_NAME, map_fields)
        return ()
    with _reading(given, map_) as (model, provenance, scenario):
        if seed is not None:
            model = replace(model, seed=seed)
        addons = prepare_addons(scenario, model, provenance.ledger) if scenario else []
        _compute_and_write(model, provenance, addons, folder, map_, map_fields)
    return provenance.inputs


def _compute_and_write(
    model: RiskModel,
    provenance: Provenance,
    addons: Iterable[Addon],
    folder: Path,
    map_: Map,
    map_fields: Map,
) -> None:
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
