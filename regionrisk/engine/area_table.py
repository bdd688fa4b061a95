"""The results' table of areas: sums, percentiles, and what was left out of each."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.engine.compute import Computed
from regionrisk.engine.consequences import UNUSABLE, home_floor_area_m2
from regionrisk.engine.model import RiskModel
from regionrisk.figures import ADDED, RECOVERY_MONTHS
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.loss.annual import annual_mean
from regionrisk.results.schema import PERCENTILES, TOTAL, UNASSIGNED, in_areas

_VALUES_PER_PIECE = 1_000_000


def area_table(model: RiskModel, computed: Computed, ledger: Ledger) -> pa.Table:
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
        figures[f"{loss}_ratio"] = figures[loss] / np.where(
            columns["value"], columns["value"], np.nan
        )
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


def recovery_table(model: RiskModel, computed: Computed, areas: pa.Table) -> Iterator[pa.Table]:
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
