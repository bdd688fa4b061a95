"""Lay a computed model out as the tables of a results file."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.engine.area_table import area_table, recovery_table
from regionrisk.engine.compute import Computed
from regionrisk.engine.consequences import UNUSABLE
from regionrisk.engine.hazard_tables import hazard_tables
from regionrisk.engine.model import Provenance, RiskModel
from regionrisk.engine.provenance_tables import provenance_tables
from regionrisk.figures import ADDED, OF_ONE_EVENT
from regionrisk.inventory.model import Inventory
from regionrisk.results.schema import in_areas
from regionrisk.results.writing import Rows

_ROWS_PER_PIECE = 1_000_000
_ONLY_IN_AREAS = {"severe", "loss_hazus", "annual_loss_hazus", *UNUSABLE}


def tabulate(model: RiskModel, provenance: Provenance, computed: Computed) -> dict[str, Rows]:
    areas = area_table(model, computed, provenance.ledger)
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
        "class_profiles": _class_profiles(model.inventory),
        "library_areas": _library_areas(model, computed, areas),
        "recovery": recovery_table(model, computed, areas),
        **hazard_tables(model, computed, areas),
        **model.inventory.tables,
        **model.damage.tables,
        **provenance_tables(provenance, _run(model, computed), model.inventory.gone),
    }


def _run(model: RiskModel, computed: Computed) -> dict[str, Any]:
    scatter = model.hazard.scatter
    row = {
        "seed": model.seed,
        "fields": len(computed.model_of_field),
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
                columns[name] = expected[name].per_unit.clip(
                    0, None if name.startswith("rate_") else 1
                )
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
    return pa.table(
        columns | {name: totals[0] for name, totals in _branch_figures(computed).items()}
    )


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
