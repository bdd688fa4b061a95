"""A run's areas, buildings, shaking and streets as map layers, and the themes that colour them."""

from collections.abc import Container, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from regionrisk.arrays import Floats
from regionrisk.figures import BLOCKED, BUILDINGS, GROUPS, Figure
from regionrisk.report.formatting import Formatter, InEach, in_each, kind_colours
from regionrisk.report.map.packing import (
    Json,
    Pack,
    gather,
    mercator,
    pack_shapes,
    simplified,
    thousandths,
    three_figures,
)
from regionrisk.report.shaking import SiteValues, shaking_figure
from regionrisk.results.overview import Overview, floats, with_ratios
from regionrisk.results.schema import UNASSIGNED
from regionrisk.results.sql import identifier
from regionrisk.results.store import ResultsFile

_MOST_AREA_VERTICES = 200_000
_OF_STOCK = ("buildings", "unmapped", "extrapolated", "value", "occupants")
MOST_BUILDINGS = 80_000
_MOST_GEOMETRY_BYTES = 20_000_000
DRAWN = "FROM buildings WHERE mapped AND isfinite(lon) AND isfinite(lat)"
_WORDED = ("class", "class_source", "storeys_source", "value_source", "occupants_source")
MOST_SITES = 50_000
MOST_STREETS = 60_000
_MOST_STREET_VERTICES = 300_000


def theme_of(formatters: Sequence[Formatter], figure: Figure) -> Json:
    """`column` names the array that holds its figures in a layer."""
    return {
        "column": figure.column,
        "group": figure.group,
        "form": figure.form,
        "palette": figure.palette,
        "lowIsBad": figure.low_is_bad,
        "label": in_each(formatters, Formatter.phrase, "theme", figure),
        "unit": in_each(formatters, Formatter.phrase, "unit", figure),
        "fact": in_each(formatters, Formatter.phrase, "fact", figure),
        "source": in_each(formatters, Formatter.source, figure),
    }


def list_themes(
    formatters: Sequence[Formatter],
    levels: list[Json],
    detail: Json | None,
    with_own_layer: list[Json],
) -> list[Json]:
    """Offer only what the run holds and some layer can show."""
    themes = []
    for column, figure in formatters[0].overview.figures.items():
        drawn_as = {"severe": "severe_share", "upgraded": "upgrade"}.get(column)
        in_detail = detail is not None and (column in detail or drawn_as in detail)
        if in_detail or levels:
            themes.append(theme_of(formatters, figure) | {"areasOnly": not in_detail})
    themes = themes or [theme_of(formatters, BUILDINGS)]
    return sorted(with_own_layer + themes, key=lambda theme: GROUPS.index(theme["group"]))


def group_labels(formatters: Sequence[Formatter], themes: list[Json]) -> dict[str, InEach]:
    return {
        theme["group"]: in_each(formatters, Formatter.group, theme["group"]) for theme in themes
    }


def area_layers(formatters: Sequence[Formatter], pack: Pack) -> list[Json]:
    overview = formatters[0].overview
    columns, layers = overview.areas.columns, []
    names = [*_OF_STOCK, *overview.figures]
    for column, figure in overview.figures.items():
        if not figure.ratio:
            names += [f"{column}_p05", f"{column}_p95"]
    counts = [f"n_{state['state']}" for state in overview.states]
    for level in overview.areas.levels:
        own = overview.areas.at_level(level)
        figures = {name: columns[name][own] for name in names if name in columns}
        divisor = np.where(figures["buildings"] > 0, figures["buildings"], np.nan)
        shares = [pack.exact(columns[name][own] / divisor) for name in counts if name in columns]
        labels = overview.areas.labels.take(own)
        layers.append(area_layer(formatters, pack, labels, figures) | {"shares": shares})
    return drawn_first(layers)


def drawn_first(layers: list[Json]) -> list[Json]:
    """Put the levels with boundaries first, and among those the finest first."""
    return sorted(layers, key=lambda layer: (not layer["drawn"], -len(layer["name"])))


def area_layer(
    formatters: Sequence[Formatter], pack: Pack, areas: pa.Table, figures: Mapping[str, Floats]
) -> Json:
    """`areas` holds the level, code, name and geometry of one level's areas."""
    shapes = shapely.from_wkb(areas["geometry"].to_numpy())
    boundaries, tolerance_m = simplified(shapes, _MOST_AREA_VERTICES)
    drawn = shapely.get_num_coordinates(boundaries) > 0
    anchors = np.zeros((len(areas), 2))
    anchors[drawn] = shapely.get_coordinates(shapely.point_on_surface(boundaries[drawn]))
    level, codes = areas["level"][0].as_py(), areas["code"].to_pylist()
    return {
        **{name: pack.exact(values) for name, values in figures.items()},
        "kind": "areas",
        "label": in_each(formatters, lambda formatter: formatter.say.term("level", level)),
        "drawn": bool(drawn.any()),
        "tolerance_m": tolerance_m,
        "shapes": pack_shapes(pack, boundaries),
        "anchors": [pack.integers(axis) for axis in mercator(*anchors.T)],
        "name": pc.coalesce(areas["name"], areas["code"]).to_pylist(),
        "unassigned": codes.index(UNASSIGNED) if UNASSIGNED in codes else -1,
    }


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
        by_cell = {name: cells.add_up(floats(rows[name])) for name in sums}
        return _building_figures(overview, pack, by_cell) | cells.layer(pack)
    # Neighbours together, so that differences are small and values repeat.
    rows = overview.results.query(
        f"""SELECT id, lon, lat, {", ".join(_WORDED)}, coalesce(upgrade, 'none') AS upgrade,
        storeys, extrapolated, site_id, geometry, {listed} {DRAWN} ORDER BY site_id, id"""
    )
    if not len(rows):
        return None
    single = bool((floats(rows["buildings"]) == 1).all())
    # One building's number is its chance, and its upgrade has a name.
    redundant = {"upgraded", *(["severe"] if single else [])}
    figures = _building_figures(
        overview, pack, {name: floats(rows[name]) for name in sums}, redundant
    )
    site = rows["site_id"].fill_null(-1).to_numpy()
    return figures | {
        "kind": "buildings",
        "single": single,
        "shapes": pack_shapes(pack, outlines_of(rows)),
        "id": rows["id"].to_pylist(),
        **{name: pack.texts(rows[name].to_pylist()) for name in (*_WORDED, "upgrade")},
        "storeys": pack.numbers(floats(rows["storeys"]).round(1)),
        "extrapolated": pack.numbers(thousandths(floats(rows["extrapolated"]))),
        "shaking": [pack.numbers(three_figures(each.by_site[site])) for each in shaking],
    }


def _rounded_for(form: str, values: Floats) -> Floats:
    """Keep the digits that the page shows. Two do for the people and debris of a few buildings."""
    if form == "percent":
        return thousandths(values)
    return three_figures(values, 2 if form == "whole" else 3)


def _building_figures(
    overview: Overview, pack: Pack, sums: Mapping[str, Floats], left_out: Container[str] = ()
) -> Json:
    forms = {name: each.form for name, each in overview.figures.items()}
    forms |= {"value": "money", "occupants": "whole"}
    count = np.where(sums["buildings"], sums["buildings"], np.nan)
    states = (f"n_{state['state']}" for state in overview.states)
    return {
        **{
            name: pack.numbers(_rounded_for(forms[name], values))
            for name, values in with_ratios(sums).items()
            if name in forms and name not in left_out
        },
        "buildings": pack.exact(sums["buildings"]),
        "shares": [pack.numbers(thousandths(sums[n] / count)) for n in states if n in sums],
    }


def shaking_layers(
    formatters: Sequence[Formatter], pack: Pack, shaking: list[SiteValues]
) -> tuple[list[Json], list[Json]]:
    """Return the layers, and the themes that name them by position."""
    results = formatters[0].overview.results
    grids = results.query("SELECT * FROM shaking_grids ORDER BY imt")
    layers = [
        {"kind": "grid", **frame, "median": pack.numbers(three_figures(floats(cells.values)))}
        for frame, cells in zip(
            grids.drop_columns("median").to_pylist(), grids["median"], strict=True
        )
    ]
    themes = [
        theme_of(formatters, shaking_figure(layer["imt"])) | {"column": "median", "layer": k}
        for k, layer in enumerate(layers)
    ]
    if rest := [each for each in shaking if each.imt not in grids["imt"].to_pylist()]:
        themes += [theme_of(formatters, each.figure) | {"layer": len(layers)} for each in rest]
        layers.append(_site_layer(results, pack, rest))
    return layers, themes


def _site_layer(results: ResultsFile, pack: Pack, shaking: list[SiteValues]) -> Json:
    sites = results.query("SELECT site_id, lon, lat FROM sites ORDER BY site_id")
    lon, lat = floats(sites["lon"]), floats(sites["lat"])
    columns = {each.figure.column: each.by_site[sites["site_id"].to_numpy()] for each in shaking}
    if len(sites) > MOST_SITES:
        cells = gather(lon, lat)
        members = cells.add_up(np.ones(len(sites)))
        columns = {name: cells.add_up(values) / members for name, values in columns.items()}
        layer = cells.layer(pack)
    else:
        layer = {"shapes": pack_shapes(pack, np.asarray(shapely.points(lon, lat)))}
    packed = {name: pack.numbers(three_figures(values)) for name, values in columns.items()}
    return layer | {"kind": "sites"} | packed


def street_layer(formatters: Sequence[Formatter], pack: Pack) -> tuple[Json, Json]:
    """Return the layer and its theme. Of too many segments, the likeliest blocked are kept."""
    results = formatters[0].overview.results
    # In the file's order within each tenth, so that neighbours pack well and the worst lie on top.
    rows = results.query(
        f"""FROM (SELECT *, rowid AS place FROM streets ORDER BY p_blocked DESC, rowid
        LIMIT {MOST_STREETS}) ORDER BY floor(10 * p_blocked), place"""
    )
    lines = simplified(shapely.from_wkb(rows["geometry"].to_numpy()), _MOST_STREET_VERTICES)[0]
    layer = {
        "kind": "streets",
        "all": results.query("SELECT count(*) FROM streets")[0][0].as_py(),
        "shapes": pack_shapes(pack, lines),
        **{name: pack.texts(rows[name].to_pylist()) for name in ("name", "width_source")},
        "p_blocked": pack.numbers(thousandths(floats(rows["p_blocked"]))),
        "width_m": pack.numbers(three_figures(floats(rows["width_m"]))),
        "along": pack.numbers(floats(rows["buildings"]).round(1)),
    }
    return layer, theme_of(formatters, BLOCKED)


def destination_layer(results: ResultsFile, pack: Pack) -> Json | None:
    rows = results.table("destinations")
    if not len(rows):
        return None
    colours = kind_colours(rows["kind"].to_pylist())
    points = np.asarray(shapely.points(floats(rows["lon"]), floats(rows["lat"])))
    return {
        "shapes": pack_shapes(pack, points),
        "name": rows["name"].to_pylist(),
        "kinds": rows["kind"].to_pylist(),
        "colours": [colours[kind] for kind in rows["kind"].to_pylist()],
        "connected": rows["connected"].to_pylist(),
    }
