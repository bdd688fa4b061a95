"""The mapped buildings as a layer: one by one, or summed on a grid where they are too many."""

from collections.abc import Container, Mapping, Sequence

import numpy as np
import pyarrow as pa
import shapely

from regionrisk.arrays import Floats
from regionrisk.report.map.cells import gather
from regionrisk.report.map.packing import Json, Pack, thousandths, three_figures
from regionrisk.report.map.shapes import pack_shapes
from regionrisk.report.site_shaking import SiteValues
from regionrisk.results.area_figures import floats, with_ratios
from regionrisk.results.overview import Overview
from regionrisk.results.sql import identifier
from regionrisk.results.store import ResultsFile

MOST_BUILDINGS = 80_000
_MOST_GEOMETRY_BYTES = 20_000_000
DRAWN = "FROM buildings WHERE mapped AND isfinite(lon) AND isfinite(lat)"
_TEXTS = ("class", "class_source", "storeys_source", "value_source", "occupants_source")


def too_many(results: ResultsFile) -> bool:
    (size,) = results.query(
        f"SELECT count(*) AS rows, coalesce(sum(octet_length(geometry)), 0) AS bytes {DRAWN}"
    ).to_pylist()
    return bool(size["rows"] > MOST_BUILDINGS or size["bytes"] > _MOST_GEOMETRY_BYTES)


def outlines_of(rows: pa.Table) -> np.ndarray:
    """A row with no geometry is its point."""
    outlines = shapely.from_wkb(rows["geometry"].to_numpy())
    bare = shapely.get_num_coordinates(outlines) == 0
    outlines[bare] = shapely.points(floats(rows["lon"])[bare], floats(rows["lat"])[bare])
    return outlines


def building_layer(overview: Overview, pack: Pack, shaking: Sequence[SiteValues]) -> Json | None:
    sums = overview.building_sums
    listed = ", ".join(f"{sql} AS {identifier(name)}" for name, sql in sums.items())
    if too_many(overview.results):
        rows = overview.results.query(f"SELECT lon, lat, {listed} {DRAWN}")
        cells = gather(floats(rows["lon"]), floats(rows["lat"]))
        figures = _figures(
            overview, pack, {name: cells.add_up(floats(rows[name])) for name in sums}
        )
        shapes = pack_shapes(pack, cells.boxes)
        return figures | {"kind": "cells", "size_m": cells.size_m, "shapes": shapes}
    # Neighbours together, so that differences are small and values repeat.
    rows = overview.results.query(
        f"""SELECT id, lon, lat, {", ".join(_TEXTS)}, coalesce(upgrade, 'none') AS upgrade, storeys,
        extrapolated, site_id, geometry, {listed} {DRAWN} ORDER BY site_id, id"""
    )
    if not len(rows):
        return None
    single = bool((floats(rows["buildings"]) == 1).all())
    # One building's number is its chance, and its upgrade has a name.
    redundant = {"upgraded", *(["severe"] if single else [])}
    figures = _figures(overview, pack, {name: floats(rows[name]) for name in sums}, redundant)
    site = rows["site_id"].fill_null(-1).to_numpy()
    return figures | {
        "kind": "buildings",
        "single": single,
        "shapes": pack_shapes(pack, outlines_of(rows)),
        "id": rows["id"].to_pylist(),
        **{name: pack.texts(rows[name].to_pylist()) for name in (*_TEXTS, "upgrade")},
        "storeys": pack.numbers(floats(rows["storeys"]).round(1)),
        "extrapolated": pack.numbers(thousandths(floats(rows["extrapolated"]))),
        "shaking": [pack.numbers(three_figures(each.by_site[site])) for each in shaking],
    }


def rounded_for(form: str, values: Floats) -> Floats:
    """Keep the digits that the page shows. Two do for the people and debris of a few buildings."""
    if form == "percent":
        return thousandths(values)
    return three_figures(values, 2 if form == "whole" else 3)


def _figures(
    overview: Overview, pack: Pack, sums: Mapping[str, Floats], left_out: Container[str] = ()
) -> Json:
    forms = {name: each.form for name, each in overview.figures.items()}
    forms |= {"value": "money", "occupants": "whole"}
    count = np.where(sums["buildings"], sums["buildings"], np.nan)
    states = (f"n_{state['state']}" for state in overview.states)
    return {
        **{
            name: pack.numbers(rounded_for(forms[name], values))
            for name, values in with_ratios(sums).items()
            if name in forms and name not in left_out
        },
        "buildings": pack.exact(sums["buildings"]),
        "shares": [pack.numbers(thousandths(sums[n] / count)) for n in states if n in sums],
    }
