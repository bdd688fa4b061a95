"""Read a run's shaking or hazard curves back from its results file."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regionrisk.arrays import Ints
from regionrisk.engine.model import Recorded, SiteShaking
from regionrisk.hazard.conditioning import Conditioning, Readings
from regionrisk.hazard.rupture import Rupture
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking
from regionrisk.loss.annual import SiteRates
from regionrisk.results.store import ResultsFile


def stored_shaking(
    results: ResultsFile, run: dict[str, Any], site: Ints, where: str
) -> SiteShaking:
    """`where` is a condition on `site_id`. The sites that meet it are numbered again from 0."""
    sites = results.query(f"FROM sites WHERE {where} ORDER BY site_id")
    models = results.query(
        "SELECT model, sum(weight) AS weight FROM branches GROUP BY model ORDER BY min(position)"
    )

    def shaking_in(table: str) -> Shaking:
        rows = results.query(f"SELECT * EXCLUDE (lon, lat) FROM {table} WHERE {where}")
        return _as_shaking(rows, sites["site_id"], models)

    scatter = Scatter(run["spatial_correlation"], run["measure_correlation"])
    recorded = None
    if len(stations := results.table("station_shaking")):
        conditioning = Conditioning(_readings(stations, models), scatter)
        recorded = Recorded(conditioning, shaking_in("prior_shaking"), results.table("stations"))
    corners = results.query("SELECT lon, lat, depth_km FROM rupture ORDER BY patch, corner")
    patches = np.column_stack([each.to_numpy() for each in corners.columns]).reshape(-1, 4, 3)
    return SiteShaking(
        site,
        sites["lon"].to_numpy(),
        sites["lat"].to_numpy(),
        shaking_in("shaking"),
        tuple(run["field_measures"]),
        scatter,
        dict(zip(sites.column_names, sites.columns, strict=True)),
        Rupture(run["magnitude"], run["rake"], run["dip"], patches) if len(patches) else None,
        recorded=recorded,
        second=shaking_in("second_shaking") if run["second_earthquake"] else None,
    )


def _as_shaking(rows: pa.Table, site_ids: pa.ChunkedArray, models: pa.Table) -> Shaking:
    keys = {"model": models["model"], "imt": rows["imt"].unique(), "site_id": site_ids}
    place = tuple(pc.index_in(rows[name], known).to_numpy() for name, known in keys.items())
    terms = np.full((3, *map(len, keys.values())), np.nan)
    for term, name in zip(terms, ("median", "tau", "phi"), strict=True):
        term[place] = rows[name].to_numpy()
    names, measures = tuple(models["model"].to_pylist()), tuple(keys["imt"].to_pylist())
    return Shaking(names, models["weight"].to_numpy(), measures, *terms)


def _readings(rows: pa.Table, models: pa.Table) -> Readings:
    station = rows["site_id"].to_numpy()
    numbers, first = np.unique(station, return_index=True)
    prior = _as_shaking(rows, pa.chunked_array([numbers]), models)
    measure = pc.index_in(rows["imt"], pa.array(prior.measures)).to_numpy()
    value, error = np.full((2, len(prior.measures), len(numbers)), np.nan)
    value[measure, station], error[measure, station] = rows["value"], rows["error"]
    lon, lat = (rows[name].to_numpy()[first] for name in ("lon", "lat"))
    return Readings(lon, lat, prior, value, error)


def stored_rates(results: ResultsFile, where: str) -> SiteRates:
    """Return the mean hazard curves, as if of one model."""
    levels, rates = {}, {}
    for measure in results.query("SELECT DISTINCT imt FROM hazard_curves")[0].to_pylist():
        rows = results.query(
            f"SELECT level, annual_rate FROM hazard_curves WHERE imt = ? AND {where} "
            "ORDER BY site_id, level",
            [measure],
        )
        levels[measure] = rows["level"].unique().to_numpy()
        rates[measure] = rows["annual_rate"].to_numpy().reshape(1, -1, len(levels[measure]))
    return SiteRates(("mean",), np.ones(1), levels, rates)


def scaled(hazard: SiteShaking | SiteRates, factor: float) -> SiteShaking | SiteRates:
    """Return the hazard with all shaking multiplied by a factor."""
    if isinstance(hazard, SiteRates):
        return replace(hazard, levels={m: each * factor for m, each in hazard.levels.items()})
    first, second = hazard.modelled, hazard.second
    return replace(
        hazard,
        shaking=replace(first, median=first.median * factor),
        second=second and replace(second, median=second.median * factor),
    )
