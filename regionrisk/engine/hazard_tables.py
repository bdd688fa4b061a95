"""Lay a study's sites, shaking and rupture out as tables of the results."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from regionrisk.arrays import NOTHING
from regionrisk.engine.compute import Computed
from regionrisk.engine.model import RiskModel, SiteShaking
from regionrisk.hazard.conditioning import Readings
from regionrisk.hazard.shaking import Shaking, SuppliedFields
from regionrisk.loss.engine import field_blocks
from regionrisk.results.writing import Rows


def hazard_tables(model: RiskModel, computed: Computed, areas: pa.Table) -> dict[str, Rows]:
    if annual := model.over_time:
        from regionrisk.engine.event_set import annual_tables

        return annual_tables(annual.hazard, computed.events, areas, computed.sampled)
    hazard: SiteShaking = model.hazard
    places = {"site_id": np.arange(len(hazard.lon)), "lon": hazard.lon, "lat": hazard.lat}
    tables: dict[str, Rows] = {
        "sites": pa.table(places | hazard.described),
        "shaking": _shaking(hazard, hazard.shaking),
    }
    if hazard.second:
        tables["second_shaking"] = _shaking(hazard, hazard.second)
    if hazard.lowest_kept is not None:
        tables["field_shaking"] = _field_shaking(model, hazard.lowest_kept)
    if hazard.recorded:
        tables["stations"] = hazard.recorded.stations
        tables["prior_shaking"] = _shaking(hazard, hazard.recorded.prior)
        readings = hazard.recorded.conditioning.readings
        tables["station_shaking"] = _shaking(readings, readings.prior)
    if hazard.rupture:
        lon, lat, depth_km = hazard.rupture.patches.reshape(-1, 3).T
        patch, corner = np.divmod(np.arange(len(lon)), 4)
        tables["rupture"] = pa.table(
            {"patch": patch, "corner": corner, "lon": lon, "lat": lat, "depth_km": depth_km}
        )
    if hazard.grid:
        tables["shaking_grids"] = pa.Table.from_pylist(
            [
                {"imt": imt, **vars(hazard.grid), "median": np.where(np.isnan(v), NOTHING, v)}
                for imt, v in hazard.grid_medians.items()
            ]
        )
    return tables


def _shaking(places: SiteShaking | Readings, shaking: Shaking | SuppliedFields) -> pa.Table:
    terms = {"median": shaking.weighted_median[None]}
    if isinstance(shaking, Shaking):
        terms = {"median": shaking.median, "tau": shaking.tau, "phi": shaking.phi}
    model, measure, site = np.nonzero(~np.isnan(terms["median"]))
    read = {"value": places.value, "error": places.error} if isinstance(places, Readings) else {}
    return pa.table(
        {
            "site_id": site,
            "model": pa.array(shaking.models).take(model),
            "lon": places.lon[site],
            "lat": places.lat[site],
            "imt": pa.array(shaking.measures).take(measure),
            **{name: values[model, measure, site] for name, values in terms.items()},
            **{name: pa.array(v[measure, site], from_pandas=True) for name, v in read.items()},
        }
    )


def _field_shaking(model: RiskModel[SiteShaking], minima: dict[str, float]) -> Iterator[pa.Table]:
    """Leave out a site's field where every measure is zero or under the job's minimum."""
    supplied, measures = model.hazard.supplied, model.hazard.field_measures
    sampler = None if supplied else model.hazard.sampler(model.fields, model.seed)
    lowest = np.array([minima.get(measure, 0.0) for measure in measures])
    for block in field_blocks(model.fields):
        if supplied:
            values = supplied.values[..., block.start : block.stop]
            kept = (values > 0).any(axis=0)
        else:
            assert sampler
            values = np.exp(sampler.ln_shaking(block))
            kept = (values >= lowest[:, None, None]).any(axis=0)
        field, site, measure = np.nonzero(np.broadcast_to(kept, values.shape).T)
        yield pa.table(
            {
                "field": field + block.start,
                "site_id": site,
                "imt": pa.array(measures).take(measure),
                "value": values[measure, site, field],
            }
        )
