"""Change one assumption at a time, and see how far the total moves."""

import logging
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from regionrisk.arrays import Flags, Floats
from regionrisk.curves.cost_ratios import COST_RATIOS
from regionrisk.engine.model import SiteShaking
from regionrisk.engine.stored_hazard import scaled
from regionrisk.engine.stored_model import StoredModel, reopen
from regionrisk.hazard import OutOfRangeWarning
from regionrisk.hazard.distances import Distances
from regionrisk.hazard.shaking import Shaking, rupture_shaking
from regionrisk.inventory.model import Inventory
from regionrisk.parallel import Map, threads
from regionrisk.planning.goals import Goal, choose_goal, goals_of
from regionrisk.results.store import Results
from regionrisk.typology import CLASSES, ERAS

log = logging.getLogger(__name__)

# The size of each change is our own choice of a plausible doubt.
_STRENGTH, _VS30, _AMOUNT, _COLLAPSE = 1.25, 1.25, 1.3, 2.0  # factors, either way
_MAGNITUDE, _SHIFTED_AGES, _OPEN_SHARES = 0.2, 0.25, (0.1, 0.5)
_AMOUNT_OF = {"loss": ("value_source", "Values"), "lives": ("occupants_source", "Occupants")}


class Swing(NamedTuple):
    assumption: str
    totals: dict[str, float]  # by case


def sensitivity(results: Results, objective: str | None = None) -> tuple[str, float, pa.Table]:
    """Return the figure's label, its total, and the assumptions with the widest swing first."""
    run = reopen(results)
    goal = choose_goal(run, objective or ("loss" if "loss" in goals_of(run) else None))
    with threads() as map_:
        study = _Study(run, goal, map_)
        rows: list[dict[str, Any]] = []
        for assumption, totals in study.swings():
            log.info("  %s", assumption)
            low, high = min(totals, key=totals.__getitem__), max(totals, key=totals.__getitem__)
            rows.append(
                {"assumption": assumption, "low_case": low, "low": totals[low], "high_case": high}
                | {"high": totals[high], "swing": (totals[high] - totals[low]) / (study.total or 1)}
            )
    table = pa.Table.from_pylist(sorted(rows, key=lambda each: -each["swing"]))
    return goal.label, study.total, table


class _Study:
    def __init__(self, run: StoredModel, goal: Goal, map_: Map) -> None:
        self._run, self._goal, self._map = run, goal, map_
        self._by_row = goal.of_buildings(run, map_)
        self.total = float(self._by_row.sum())

    def _with(self, **changes: object) -> float:
        changed = replace(self._run, **changes)  # type: ignore[arg-type]
        return float(self._goal.of_buildings(changed, self._map).sum())

    def swings(self) -> Iterator[Swing]:
        for part in (self._shaking, self._curves, self._stock, self._rates):
            yield from (each for each in part() if len(set(each.totals.values())) > 1)

    def _shaking(self) -> Iterator[Swing]:
        hazard = self._run.hazard
        if not isinstance(hazard, SiteShaking):
            if self._goal.objective != "lives":
                yield Swing("Ground-motion model", self._of_branches())
            return
        first = hazard.modelled
        alone = zip(first.models, np.eye(len(first.models)), strict=True)
        yield Swing(
            "Ground-motion model",
            {
                n: self._with(hazard=replace(hazard, shaking=replace(first, weights=w)))
                for n, w in alone
            },
        )
        if hazard.rupture is None or hazard.recorded or hazard.second:
            return
        magnitude = hazard.rupture.magnitude
        magnitudes = (magnitude - _MAGNITUDE, min(magnitude + _MAGNITUDE, 10))
        yield Swing(
            "Magnitude, on the same rupture",
            {f"Mw {each:g}": self._with(hazard=_remade(hazard, each, 1)) for each in magnitudes},
        )
        yield Swing(
            "Vs30",
            {n: self._with(hazard=_remade(hazard, magnitude, f)) for n, f in _either_way(_VS30)},
        )

    def _of_branches(self) -> dict[str, float]:
        figure = self._goal.objective
        rows = self._run.results.query(
            f"SELECT model, sum(weight * {figure}) / sum(weight) FROM branches GROUP BY model"
        )
        return dict(zip(*rows.to_pydict().values(), strict=True))

    def _curves(self) -> Iterator[Swing]:
        run, matched = self._run, self._run.model.matched
        yield Swing(
            "Medians of the curves",
            {n: self._with(hazard=scaled(run.hazard, 1 / f)) for n, f in _either_way(_STRENGTH)},
        )
        if len(matched.sets) > 1:
            alone = {
                each.name: replace(matched, sets=(each,), weights=(1.0,), by_class=(by_class,))
                for each, by_class in zip(matched.sets, matched.by_class, strict=True)
            }
            yield Swing(
                "Curve library",
                {n: self._with(model=replace(run.model, matched=m)) for n, m in alone.items()},
            )

    def _stock(self) -> Iterator[Swing]:
        inventory, rows = self._run.inventory, self._run.inventory.rows
        if (unmapped := ~inventory.column("mapped").astype(bool)).any():
            yield self._scaling("Unmapped stock", unmapped)
        if self._goal.objective in _AMOUNT_OF:
            column, name = _AMOUNT_OF[self._goal.objective]
            yield self._scaling(f"{name} not given", pc.not_equal(rows[column], "given").to_numpy())
        if (guessed := pc.equal(rows["year_source"], "assumed").to_numpy()).any():
            yield Swing(
                "Ages not given",
                {
                    f"{_SHIFTED_AGES:.0%} one era {word}": self._with(
                        inventory=_aged(inventory, guessed, step)
                    )
                    for word, step in (("older", -1), ("newer", 1))
                },
            )
        described, column = self._run.model.matched.described, "open_ground_storey"
        if rows[column].null_count and any(c and c.given.open_ground_storey for c in described):
            index = rows.column_names.index(column)
            filled = (
                rows.set_column(index, column, rows[column].fill_null(v)) for v in (False, True)
            )
            none, every = (self._with(inventory=replace(inventory, rows=each)) for each in filled)
            yield Swing(
                "Open ground storeys not given",
                {f"{share:.0%} open": none + share * (every - none) for share in _OPEN_SHARES},
            )

    def _scaling(self, name: str, chosen: Flags) -> Swing:
        part = float(self._by_row[chosen].sum())
        return Swing(name, {n: self.total + (f - 1) * part for n, f in _either_way(_AMOUNT)})

    def _rates(self) -> Iterator[Swing]:
        model, objective = self._run.model, self._goal.objective
        if model.pricing and objective == "loss":
            sets = COST_RATIOS | {model.pricing.cost_ratios.name: model.pricing.cost_ratios}
            priced = {n: replace(model.pricing, cost_ratios=each) for n, each in sets.items()}
            yield Swing(
                "Cost ratios",
                {n: self._with(model=replace(model, pricing=each)) for n, each in priced.items()},
            )
        if model.rates and objective == "lives":
            totals = {}
            for name, factor in _either_way(_COLLAPSE):
                rates = model.rates.model_copy(deep=True)
                for percent in (each.collapse_percent for each in rates.structures.values()):
                    percent |= {height: min(100, v * factor) for height, v in percent.items()}
                totals[name] = self._with(model=replace(model, rates=rates))
            yield Swing("Share of complete damage that collapses", totals)
            if not model.annual:
                sums = {n.split("_")[1]: self._run.inventory.column(n) for n in self._goal.columns}
                yield Swing("Time of day", {name: float(v.sum()) for name, v in sums.items()})


def _either_way(factor: float) -> list[tuple[str, float]]:
    return [(f"÷ {factor:g}", 1 / factor), (f"× {factor:g}", factor)]


def _remade(hazard: SiteShaking, magnitude: float, vs30_factor: float) -> SiteShaking:
    old, sites = hazard.shaking, hazard.described
    assert hazard.rupture and isinstance(old, Shaking)
    distances = Distances(*(sites[name].to_numpy() for name in ("rjb_km", "rrup_km", "rx_km")))
    models = dict(zip(old.models, old.weights.tolist(), strict=True))
    rupture, vs30 = replace(hazard.rupture, magnitude=magnitude), sites["vs30"].to_numpy()
    with warnings.catch_warnings(action="ignore", category=OutOfRangeWarning):
        new = rupture_shaking(rupture, distances, models, old.measures, vs30=vs30 * vs30_factor)
    return replace(hazard, shaking=new)


def _aged(inventory: Inventory, chosen: Flags, step: int) -> Inventory:
    """Move part of the chosen buildings' weight to the next era, where there is one."""
    moves: Floats = np.eye(len(inventory.classes))
    for row, each in enumerate(CLASSES):
        if 0 <= (era := ERAS.index(each.era) + step) < len(ERAS):
            moves[row, row] -= _SHIFTED_AGES
            moves[row, CLASSES.index(each._replace(era=ERAS[era]))] = _SHIFTED_AGES
    weights, value_weights = (
        sparse.vstack([each, each @ sparse.csr_array(moves)], "csr")
        for each in (inventory.weights, inventory.value_weights)
    )
    profile = inventory.profile + chosen * inventory.weights.shape[0]
    return replace(inventory, profile=profile, weights=weights, value_weights=value_weights)
