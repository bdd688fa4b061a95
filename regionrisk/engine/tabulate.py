"""Lay a computed model out as the tables of a results file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import NOTHING, Floats
from regionrisk.engine.compute import Computed
from regionrisk.engine.consequences import UNUSABLE, home_floor_area_m2
from regionrisk.engine.model import Provenance, RiskModel, SiteShaking
from regionrisk.engine.provenance_tables import provenance_tables
from regionrisk.engine.ranges import shares_table
from regionrisk.figures import ADDED, OF_ONE_EVENT, RECOVERY_MONTHS
from regionrisk.hazard.conditioning import Readings
from regionrisk.hazard.shaking import Shaking, SuppliedFields
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA, Inventory
from regionrisk.loss.annual import annual_mean
from regionrisk.loss.engine import FIELDS_PER_BLOCK
from regionrisk.parallel import ranges
from regionrisk.results.schema import PERCENTILES, TOTAL, UNASSIGNED, in_areas
from regionrisk.results.writing import Rows

_ROWS_PER_PIECE = 1_000_000
_ONLY_IN_AREAS = {"severe", "loss_hazus", "annual_loss_hazus", *UNUSABLE}
_VALUES_PER_PIECE = 1_000_000


def tabulate(model: RiskModel, provenance: Provenance, computed: Computed) -> dict[str, Rows]:
    areas = _areas(model, computed, provenance.ledger)
    libraries: list[str | None] = [*model.damage.libraries] or [provenance.library]
    fields = {
        "field": np.arange(len(computed.model_of_field)),
        "model": pa.array(list(computed.models)).take(computed.model_of_field),
        "library": pa.array(libraries, pa.string()).take(computed.library_of_field),
    }
    if (single := model.one_earthquake) and single.hazard.supplied:
        fields["event_id"] = single.hazard.supplied.event_ids
    extras = [asdict(each) for each in model.damage.extras]
    return {
        "buildings": _buildings(model, computed),
        "areas": areas,
        "branches": _branches(model, computed, libraries),
        "fields": pa.table(fields),
        "job_columns": pa.Table.from_pylist(extras) if extras else (),
        "field_totals": _field_totals(areas, computed),
        "range_sources": shares_table(computed.source_shares),
        "class_profiles": _class_profiles(model.inventory),
        "library_areas": _library_areas(model, computed, areas),
        "recovery": _recovery(model, computed, areas),
        **_hazard_tables(model, computed, areas),
        **model.inventory.tables,
        **model.damage.tables,
        **provenance_tables(provenance, _run(model, computed), model.inventory.gone),
    }


def _run(model: RiskModel, computed: Computed) -> dict[str, Any]:
    scatter = model.hazard.scatter
    row = {
        "seed": model.seed,
        "fields": len(computed.model_of_field),
        "ranges": computed.ranges,
        "currency": model.inventory.currency,
        "price_year": model.inventory.price_year,
        "field_measures": list(model.hazard.field_measures),
        "spatial_correlation": scatter.spatial,
        "measure_correlation": scatter.between_measures,
        "truncation": scatter.truncation if np.isfinite(scatter.truncation) else None,
    }
    if (single := model.one_earthquake) and (rupture := single.hazard.rupture):
        row |= {"magnitude": rupture.magnitude, "rake": rupture.rake, "dip": rupture.dip}
    return row


def _buildings(model: RiskModel, computed: Computed) -> pa.Table:
    inventory, expected = model.inventory, computed.expected
    likeliest = pa.array(inventory.classes).take(inventory.weights.argmax(axis=1))
    columns = {
        **dict(zip(inventory.rows.column_names, inventory.rows.columns, strict=True)),
        "class": likeliest.take(inventory.profile),
        "site_id": model.hazard.site,
        "profile_id": inventory.profile,
    }
    for outcome in model.damage.outcomes:
        for name in outcome.columns:
            if in_areas(name) != name:
                most = None if name.startswith("rate_") else 1
                columns[name] = expected[name].per_unit.clip(0, most)
            elif name in expected and name not in _ONLY_IN_AREAS:
                columns[name] = expected[name].per_unit * outcome.amount
    for loss in expected.keys() & {"loss", "annual_loss"}:
        columns[f"{loss}_ratio"] = expected[loss].per_unit
    for name, first in computed.first.items():
        if name in ADDED:
            added = expected[name].per_unit - first.per_unit
            columns[f"added_{name}"] = added * (inventory.column("value") if name == "loss" else 1)
        elif in_areas(name) != name:
            columns[f"first_{name}"] = first.per_unit.clip(0, 1)
    for name, parts in model.damage.sums.items():
        columns[name] = sum(columns[part] for part in parts)
    columns |= model.damage.described
    for level in inventory.levels:
        columns[level.name] = level.codes()
    return pa.table(columns)


def _branch_figures(computed: Computed) -> dict[str, Floats]:
    """Name loss and severe damage as the tables of branches do, whether per year or not."""
    named = {OF_ONE_EVENT.get(name, name): totals for name, totals in computed.by_case.items()}
    return {name: named[name] for name in ("loss", "severe") if name in named}


def _branches(model: RiskModel, computed: Computed, names: Sequence[str | None]) -> pa.Table:
    models, libraries = zip(*product(computed.models, names), strict=True)
    weights = np.outer([*computed.models.values()], [*model.damage.libraries.values()] or 1)
    columns = {
        "position": np.arange(len(models)),
        "model": models,
        "library": pa.array(libraries, pa.string()),
        "weight": weights.ravel(),
    }
    columns |= {name: totals[0] for name, totals in _branch_figures(computed).items()}
    return pa.table(columns)


def _library_areas(model: RiskModel, computed: Computed, areas: pa.Table) -> Iterator[pa.Table]:
    libraries, weights = list(model.damage.libraries), np.array([*computed.models.values()])
    unknown = (areas["buildings"].to_numpy() == 0) & (areas["excluded"].to_numpy() > 0)
    for index, library in enumerate(libraries if len(libraries) > 1 else ()):
        figures = {
            name: pa.array(totals[:, index :: len(libraries)] @ weights, mask=unknown)
            for name, totals in _branch_figures(computed).items()
        }
        labels = {"library": [library] * len(areas), "level": areas["level"], "code": areas["code"]}
        yield pa.table(labels | figures)


def _field_totals(areas: pa.Table, computed: Computed) -> Iterator[pa.Table]:
    fields = len(computed.model_of_field)
    if not computed.sampled:
        return
    step = max(1, _ROWS_PER_PIECE // fields)
    for first in range(0, len(areas), step):
        labels = areas.select(["level", "code"]).slice(first, step)
        area, field = np.divmod(np.arange(len(labels) * fields, dtype=np.int32), fields)
        yield pa.table(
            {
                "field": field,
                **{name: labels[name].take(area) for name in labels.column_names},
                **{
                    in_areas(name): totals[first : first + step].ravel()
                    for name, totals in computed.sampled.items()
                    if name not in UNUSABLE
                },
            }
        )


def _class_profiles(inventory: Inventory) -> pa.Table:
    pairs = inventory.weights.tocoo()
    by_value = inventory.value_weights[pairs.row, pairs.col] if pairs.nnz else pairs.data
    return pa.table(
        {
            "profile_id": pairs.row,
            "class": pa.array(inventory.classes).take(pairs.col),
            "weight": pairs.data,
            "value_weight": by_value,
        }
    )


def _areas(model: RiskModel, computed: Computed, ledger: Ledger) -> pa.Table:
    inventory, add_up = model.inventory, computed.zones.add_up
    rows = [{"level": TOTAL, "code": TOTAL, "name": "All buildings", "geometry": None}]
    for level in inventory.levels:
        rows += [{"level": level.name, **area} for area in level.areas.to_pylist()]
        if (level.of_building == NO_AREA).any():
            rows.append({"level": level.name, "code": UNASSIGNED, "name": f"In no {level.name}"})
    count, excluded = inventory.column("count"), _excluded(model, rows, ledger)
    columns: dict[str, Any] = {
        **{name: [row.get(name) for row in rows] for name in rows[0]},
        "buildings": add_up(count),
        "unmapped": add_up(np.where(inventory.column("mapped"), 0, count)),
        "excluded": excluded,
    }
    amounts = (each.name for each in model.damage.extras if each.kind == "amount")
    for name in ("value", "floor_area_m2", "occupants", *amounts):
        if name in inventory.rows.column_names and not inventory.rows[name].null_count:
            columns[name] = add_up(inventory.column(name))
    for name in model.damage.described.keys() & {"extrapolated", "borrowed"}:
        columns[name] = add_up(count * model.damage.described[name])

    figures = {
        in_areas(name): estimate.by_area
        for name, estimate in computed.expected.items()
        if name not in UNUSABLE
    }
    for name, first in computed.first.items():
        if name in ADDED:
            figures[f"added_{name}"] = figures[name] - first.by_area
        elif in_areas(name) != name:
            figures[f"first_{in_areas(name)}"] = first.by_area
    for name, parts in model.damage.sums.items():
        figures[name] = np.sum([figures[part] for part in parts], axis=0)
    for loss in figures.keys() & {"loss", "annual_loss"}:
        value = columns["value"]
        figures[f"{loss}_ratio"] = figures[loss] / np.where(value, value, np.nan)
    if computed.events and "loss" in computed.sampled:
        mean = annual_mean(computed.sampled["loss"], computed.events.ruptures.annual_rate)
        figures["annual_loss_of_events"], figures["annual_loss_of_events_error"] = mean
    for name, totals in computed.sampled.items():
        if in_areas(name) == name and name not in UNUSABLE and not computed.events:
            figures |= {f"{name}_{label}": each for label, each in _percentiles(totals).items()}
    # An area whose buildings were all set aside has unknown damage, not none.
    unknown = (columns["buildings"] == 0) & (excluded > 0)
    columns |= {name: pa.array(v, mask=unknown | np.isnan(v)) for name, v in figures.items()}
    return pa.table(columns)


def _recovery(model: RiskModel, computed: Computed, areas: pa.Table) -> Iterator[pa.Table]:
    if UNUSABLE[0] not in computed.expected:
        return
    homes_m2 = computed.zones.add_up(home_floor_area_m2(model.inventory))
    has_homes = homes_m2 > 0
    for months, name in zip(RECOVERY_MONTHS, UNUSABLE, strict=True):
        unusable = {"usable": computed.expected[name].by_area}
        if computed.sampled:
            spread = _percentiles(computed.sampled[name])
            unusable |= {"usable_p05": spread["p95"], "usable_p95": spread["p05"]}
        shares = {
            k: (1 - v[has_homes] / homes_m2[has_homes]).clip(0, 1) for k, v in unusable.items()
        }
        labels = {key: areas[key].filter(has_homes) for key in ("level", "code")}
        yield pa.table(labels | {"months": np.full(has_homes.sum(), months)} | shares)


def _excluded(model: RiskModel, rows: list[Any], ledger: Ledger) -> Floats:
    unread = sum(1 if count is None else count for _, count, _ in ledger.excluded)
    counts: Counter[tuple[str, str]] = Counter({(TOTAL, TOTAL): unread})
    for gone in model.inventory.gone:
        counts[TOTAL, TOTAL] += gone["count"].to_numpy().sum()
        for level in model.inventory.levels:
            sums = gone.group_by(level.name).aggregate([("count", "sum")]).to_pylist()
            for code, count in (each.values() for each in sums):
                counts[level.name, code or UNASSIGNED] += count
    return np.array([counts[row["level"], row["code"]] for row in rows], float)


def _percentiles(totals: Floats) -> dict[str, Floats]:
    # In pieces, so that no second copy of all the totals is held.
    pieces = np.array_split(totals, min(len(totals), 1 + totals.size // _VALUES_PER_PIECE))
    ranks = list(PERCENTILES.values())
    found = np.hstack([np.percentile(piece, ranks, axis=1) for piece in pieces])
    return dict(zip(PERCENTILES, found, strict=True))


def _hazard_tables(model: RiskModel, computed: Computed, areas: pa.Table) -> dict[str, Rows]:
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
        grids = [
            {"imt": imt, **vars(hazard.grid), "median": np.where(np.isnan(v), NOTHING, v)}
            for imt, v in hazard.grid_medians.items()
        ]
        tables["shaking_grids"] = pa.Table.from_pylist(grids)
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
    for block in ranges(model.fields, FIELDS_PER_BLOCK):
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
