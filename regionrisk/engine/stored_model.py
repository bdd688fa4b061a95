"""Rebuild a run's buildings, shaking and curves from its results file, to ask it new questions."""

import tempfile
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from regionrisk.arrays import Floats, Ints
from regionrisk.curves.cost_ratios import CostRatios
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.engine.assignment import assign
from regionrisk.engine.class_curves import ClassCurves
from regionrisk.engine.compute import expected_under, loss_engine
from regionrisk.engine.curve_set import CurveSet, curve_set_of, read_curve_set
from regionrisk.engine.damage import DamageModel
from regionrisk.engine.model import Damage, RiskModel, SiteShaking
from regionrisk.engine.pricing import Pricing
from regionrisk.engine.stored_hazard import stored_rates, stored_shaking
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import parse_library
from regionrisk.formats.rates import parse_rates
from regionrisk.inventory.model import NO_AREA, Inventory, Level
from regionrisk.loss.annual import SiteRates, annual_in_cells
from regionrisk.loss.expected import expected_in_cells
from regionrisk.loss.outcomes import Cells, Outcome, find_zones
from regionrisk.loss.sequence import added_in_cells
from regionrisk.parallel import Map
from regionrisk.results.schema import TOTAL, UNASSIGNED, in_areas
from regionrisk.results.store import ResultsFile
from regionrisk.typology import CLASSES


@dataclass(frozen=True, eq=False)
class StoredModel:
    """`inventory.rows` is the table `buildings` without its geometry, in the file's order."""

    results: ResultsFile
    run: dict[str, Any]
    inventory: Inventory
    site: Ints  # of each building
    hazard: SiteShaking | SiteRates  # the latter holds an annual run's mean curves
    model: DamageModel

    def subset(self, rows: Ints) -> "StoredModel":
        """Return the run with only these buildings, which may repeat."""
        levels = (
            replace(each, of_building=each.of_building[rows]) for each in self.inventory.levels
        )
        inventory = replace(
            self.inventory,
            rows=self.inventory.rows.take(rows),
            profile=self.inventory.profile[rows],
            levels=tuple(levels),
        )
        return replace(self, inventory=inventory, site=self.site[rows])

    def damage(self, only: Collection[str] | None = None) -> Damage:
        """`only` leaves out the outcomes that hold none of these columns."""
        damage = self.model.damage(self.inventory, assign(self.inventory, self.model.matched))
        wanted = (each for each in damage.outcomes if only is None or {*each.columns} & {*only})
        return replace(damage, outcomes=tuple(wanted))

    def risk_model(self) -> RiskModel[SiteShaking]:
        """Return the model of a run of one earthquake, which draws the same fields again."""
        assert isinstance(self.hazard, SiteShaking)
        hazard = replace(self.hazard, site=self.site)
        return RiskModel(
            self.inventory, hazard, self.damage(), self.run["fields"], self.run["seed"]
        )

    def expected(self, only: Collection[str] | None = None, map_: Map = map) -> dict[str, Floats]:
        """Return each building's figures by column, as `buildings` would hold them."""
        damage, zones = self.damage(only), find_zones(len(self.inventory), [])
        engine = loss_engine(self.inventory, self.site, damage, zones, self.hazard)
        found = expected_under(engine, self.hazard, map_)[0]
        return {
            name: found[name].per_unit * (each.amount if in_areas(name) == name else 1)
            for each in damage.outcomes
            for name in each.columns
        }

    def per_unit(self, outcome: Outcome, curves: Ints, sites: Ints, map_: Map = map) -> Floats:
        """Return an outcome per unit amount on each single curve, by curve, site and column."""
        hazard = self.hazard

        def of_curve(curve: int) -> Floats:
            cells = Cells(sites, np.full(len(sites), curve), sparse.csr_array((0, len(sites))))
            if isinstance(hazard, SiteRates):
                return np.tensordot(hazard.weights, annual_in_cells(outcome, cells, hazard), 1)
            by_model = expected_in_cells(outcome, cells, hazard.modelled, hazard.scatter)
            if hazard.second:
                by_model += added_in_cells(outcome, cells, hazard.modelled, hazard.second)
            return np.tensordot(hazard.modelled.weights, by_model, 1)

        shape = (len(curves), len(sites), len(outcome.columns))
        return np.array(list(map_(of_curve, curves))).reshape(shape)


def can_reopen(results: ResultsFile) -> bool:
    """An OpenQuake job's results keep no rules for their curves."""
    return bool(results.query("SELECT count(*) FROM libraries")[0][0].as_py())


def reopen(results: ResultsFile, building_id: str | None = None) -> StoredModel:
    """With an id, read only that building and its site."""
    with results:
        if not can_reopen(results):
            raise InputError("run.job_results", path=results.path)
        (run,) = results.table("run").to_pylist()
        libraries = results.query("FROM libraries ORDER BY position").to_pylist()
        sets = tuple(_curve_set(each["library"], each["text"]) for each in libraries)
        inventory = _inventory(results, run, building_id)
        by_class: dict[str, list[dict[str, float]]] = {
            s.name: [{} for _ in inventory.classes] for s in sets
        }
        row_of = {name: row for row, name in enumerate(inventory.classes)}
        for each in results.table("class_curves").to_pylist():
            if each["class"] in row_of:
                by_class[each["library"]][row_of[each["class"]]][each["curve"]] = each["weight"]
        weights = tuple(each["weight"] for each in libraries)
        matched = ClassCurves(inventory.classes, sets, weights, tuple(by_class.values()))
        rates = parse_rates(run["rates_text"]) if run["rates_text"] else None
        site, where = inventory.column("site_id").astype(np.int64), "true"
        if building_id is not None:
            site, where = site * 0, f"site_id = {site[0]}"
        annual = run["kind"] == "annual"
        hazard = (
            stored_rates(results, where) if annual else stored_shaking(results, run, site, where)
        )
        model = DamageModel(matched, _pricing(results, run), rates, annual)
    return StoredModel(results, run, inventory, site, hazard, model)


@lru_cache(maxsize=8)
def _curve_set(name: str, text: str) -> CurveSet:
    if not text.lstrip().startswith("<"):
        return curve_set_of(replace(parse_library(text, Path("stored.toml")), name=name), text)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "stored.xml"
        # The text is decoded already, so any encoding that it declares no longer holds.
        path.write_text(text.partition("?>")[2] if "<?xml" in text[:20] else text, encoding="utf-8")
        return read_curve_set(path, name)


def _inventory(results: ResultsFile, run: dict[str, Any], building_id: str | None) -> Inventory:
    where, given = ("true", []) if building_id is None else ("id = ?", [building_id])
    chosen = f"FROM buildings WHERE {where}"
    rows = results.query(f"SELECT * EXCLUDE geometry {chosen} ORDER BY rowid", given)
    profiles = results.query(
        f"FROM class_profiles WHERE profile_id IN (SELECT profile_id {chosen}) ORDER BY rowid",
        given,
    )
    classes = tuple(
        dict.fromkeys([*(c.name for c in CLASSES), *profiles["class"].unique().to_pylist()])
    )
    index = (
        profiles["profile_id"].to_numpy(),
        pc.index_in(profiles["class"], pa.array(classes)).to_numpy(),
    )
    weights, value_weights = (
        sparse.csr_array((profiles[name].to_numpy(), index), (index[0].max() + 1, len(classes)))
        for name in ("weight", "value_weight")
    )
    areas = results.query(
        "SELECT level, code, name FROM areas WHERE level != ? AND code != ? ORDER BY rowid",
        [TOTAL, UNASSIGNED],
    )
    levels = []
    for name in areas["level"].unique().to_pylist():
        own = areas.filter(pc.equal(areas["level"], name)).drop_columns("level")
        of_building = pc.index_in(rows[name], own["code"].combine_chunks()).fill_null(NO_AREA)
        levels.append(Level(name, own, of_building.to_numpy().astype(np.int64)))
    profile = rows["profile_id"].to_numpy().astype(np.int64)
    return Inventory(
        rows,
        profile,
        classes,
        weights,
        value_weights,
        tuple(levels),
        run["currency"],
        run["price_year"],
    )


def _pricing(results: ResultsFile, run: dict[str, Any]) -> Pricing | None:
    if run["cost_ratios"] is None:
        return None
    states = results.query("SELECT priced_as, cost_ratio FROM states ORDER BY position").to_pydict()
    ratio_of = dict(zip(states["priced_as"], states["cost_ratio"], strict=True))
    ratios = tuple(ratio_of.get(state, 0.0) for state in STATES_OF_SCALE["physical"])
    return Pricing(CostRatios(run["cost_ratios"], "", ratios), tuple(states["priced_as"]))
