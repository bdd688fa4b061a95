"""Totals for any polygon after a run, with percentiles from the run's own fields."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import shapely

from regionrisk.arrays import Floats, Ints
from regionrisk.engine.compute import compute
from regionrisk.engine.stored_model import can_reopen, reopen
from regionrisk.errors import InputError
from regionrisk.inventory.geometry import repaired
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Level
from regionrisk.parallel import threads
from regionrisk.results.overview import amounts_of, parts_of
from regionrisk.results.schema import PERCENTILES, in_areas
from regionrisk.results.sql import identifier
from regionrisk.results.store import ResultsFile

MOST_POLYGONS = 2000
_COUNTS = ("buildings", "unmapped", "excluded")
_AMOUNTS = ("value", "floor_area_m2", "occupants")
_SCHEMA = pa.schema(
    [("figure", pa.string()), *((name, pa.float64()) for name in ("expected", *PERCENTILES))]
)


def totals_of_polygons(
    results: ResultsFile, polygons: Sequence[shapely.Geometry]
) -> list[pa.Table]:
    """Return a row for each figure of the buildings whose point lies in a polygon (WGS 84).

    Annual runs and jobs give no percentiles.
    """
    shapes = _checked(polygons)
    with results:
        lon, lat, amounts = _amounts(results)
        members = [_inside(each, lon, lat) for each in shapes]
        gone = results.query("SELECT lon, lat, coalesce(count, 1) FROM excluded WHERE lon NOT NULL")
        ranges = _percentiles(results, members)
    gone_lon, gone_lat, gone_count = (each.to_numpy() for each in gone.columns)
    tables = []
    for index, (shape, rows) in enumerate(zip(shapes, members, strict=True)):
        sums = {name: float(values[rows].sum()) for name, values in amounts.items()}
        sums["excluded"] = float(gone_count[_inside(shape, gone_lon, gone_lat)].sum())
        listed: list[dict[str, object]] = [
            {"figure": name, "expected": total} for name, total in sums.items()
        ]
        for each, name in zip(listed, sums, strict=True):
            if sums["excluded"] and not len(rows):  # damage is then unknown, and not zero
                each["expected"] = sums[name] if name in _COUNTS else None
            elif name in ranges:
                each |= dict(zip(PERCENTILES, ranges[name][:, index], strict=True))
        tables.append(pa.Table.from_pylist(listed, _SCHEMA))
    return tables


def _checked(polygons: Sequence[shapely.Geometry]) -> list[shapely.Geometry]:
    if not 0 < len(polygons) <= MOST_POLYGONS:
        raise InputError("plan.polygon_count", count=len(polygons), most=MOST_POLYGONS)
    shapes = np.empty(len(polygons), object)
    shapes[:] = polygons
    for number, (west, south, east, north) in enumerate(shapely.bounds(shapes), start=1):
        if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
            raise InputError("plan.off_the_globe", number=number)
    shapes = repaired(shapes)
    if len(flat := np.flatnonzero(~(shapely.area(shapes) > 0))):
        raise InputError("plan.flat_shape", number=flat[0] + 1)
    shapely.prepare(shapes)
    return list(shapes)


def _inside(shape: shapely.Geometry, lon: Floats, lat: Floats) -> Ints:
    west, south, east, north = shape.bounds
    near = np.flatnonzero((lon >= west) & (lon <= east) & (lat >= south) & (lat <= north))
    return near[shapely.intersects_xy(shape, lon[near], lat[near])]


def _amounts(results: ResultsFile) -> tuple[Floats, Floats, dict[str, Floats]]:
    """Return the buildings' places, and what each adds to every figure that the run holds."""
    names = results.query("FROM buildings LIMIT 0").column_names
    states = results.query("SELECT state FROM states ORDER BY position").to_pylist()
    chance = "rate_" if "annual_loss" in names else "p_"
    chances = {each["state"]: identifier(chance + each["state"]) for each in states}
    terms = {"buildings": "count", "unmapped": "if(mapped, 0, count)"}
    terms |= {name: name for name in _AMOUNTS}
    terms |= {
        in_areas(chance + s): f"count * {c}" for s, c in chances.items() if chance + s in names
    }
    amounts = amounts_of(results)
    terms |= {name: amounts[name].of_building for name in amounts if len(parts_of(name)) == 1}
    rows = results.query(
        f"SELECT lon, lat, {', '.join(terms.values())} FROM buildings ORDER BY rowid"
    )
    if not len(rows):
        raise InputError("plan.nothing_to_add", path=results.path)
    lon, lat, *values = rows.columns
    held = zip(terms, values, strict=True)
    return lon.to_numpy(), lat.to_numpy(), {n: v.to_numpy() for n, v in held if not v.null_count}


def _percentiles(results: ResultsFile, members: Sequence[Ints]) -> dict[str, Floats]:
    """Draw the run's fields again. Return each figure's percentiles by rank and polygon."""
    (run,) = results.query("SELECT kind, fields, seed FROM run").to_pylist()
    rows = np.concatenate(members)
    if run["kind"] != "scenario" or not (run["fields"] and len(rows) and can_reopen(results)):
        return {}
    chosen = reopen(results).subset(rows)
    polygon = np.repeat(np.arange(len(members)), [len(each) for each in members])
    level = Level("polygon", pa.table({"code": np.arange(len(members))}), polygon)
    model = replace(chosen, inventory=replace(chosen.inventory, levels=(level,))).risk_model()
    with threads() as map_:
        sampled = compute(model, Ledger(), map_, map_).sampled
    ranks = list(PERCENTILES.values())
    return {name: np.percentile(totals[1:], ranks, axis=1) for name, totals in sampled.items()}
