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
from regionrisk.engine.class_curves import ClassCurves, CurveSet, curve_set_of, read_curve_set
from regionrisk.engine.compute import expected_under, loss_engine
from regionrisk.engine.damage import DamageModel, Pricing
from regionrisk.engine.model import Damage, Recorded, RiskModel, SiteShaking
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import parse_library
from regionrisk.formats.rates import parse_rates
from regionrisk.hazard.conditioning import Conditioning, Readings
from regionrisk.hazard.rupture import Rupture
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking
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
        whole = self.inventory
        levels = (replace(level, of_building=level.of_building[rows]) for level in whole.levels)
        inventory = replace(
            whole, rows=whole.rows.take(rows), profile=whole.profile[rows], levels=tuple(levels)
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
        fields = (self.run["fields"], self.run["seed"], self.run.get("ranges") or "shaking")
        return RiskModel(self.inventory, hazard, self.damage(), *fields)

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
        hazard = _rates(results, where) if annual else _shaking(results, run, site, where)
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
    stored = profiles["class"].unique().to_pylist()
    classes = tuple(dict.fromkeys([*(typed.name for typed in CLASSES), *stored]))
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
    currency, year = run["currency"], run["price_year"]
    return Inventory(rows, profile, classes, weights, value_weights, tuple(levels), currency, year)


def _pricing(results: ResultsFile, run: dict[str, Any]) -> Pricing | None:
    if run["cost_ratios"] is None:
        return None
    states = results.query("SELECT priced_as, cost_ratio FROM states ORDER BY position").to_pydict()
    ratio_of = dict(zip(states["priced_as"], states["cost_ratio"], strict=True))
    ratios = tuple(ratio_of.get(state, 0.0) for state in STATES_OF_SCALE["physical"])
    return Pricing(CostRatios(run["cost_ratios"], "", ratios), tuple(states["priced_as"]))


def _shaking(results: ResultsFile, run: dict[str, Any], site: Ints, where: str) -> SiteShaking:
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


def _rates(results: ResultsFile, where: str) -> SiteRates:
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
