"""Shaking as map layers: the stored grids, or else the sites."""

from collections.abc import Sequence

import numpy as np
import shapely

from regionrisk.report.formatting import Formatter
from regionrisk.report.map.cells import gather
from regionrisk.report.map.packing import Json, Pack, three_figures
from regionrisk.report.map.shapes import pack_shapes
from regionrisk.report.map.themes import theme_of
from regionrisk.report.site_shaking import SiteValues, shaking_quantity
from regionrisk.results.area_figures import floats
from regionrisk.results.store import ResultsFile

MOST_SITES = 50_000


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
        theme_of(formatters, shaking_quantity(layer["imt"])) | {"column": "median", "layer": k}
        for k, layer in enumerate(layers)
    ]
    if rest := [each for each in shaking if each.imt not in grids["imt"].to_pylist()]:
        themes += [theme_of(formatters, each.quantity) | {"layer": len(layers)} for each in rest]
        layers.append(_site_layer(results, pack, rest))
    return layers, themes


def _site_layer(results: ResultsFile, pack: Pack, shaking: list[SiteValues]) -> Json:
    sites = results.query("SELECT site_id, lon, lat FROM sites ORDER BY site_id")
    lon, lat = floats(sites["lon"]), floats(sites["lat"])
    columns = {each.quantity.column: each.by_site[sites["site_id"].to_numpy()] for each in shaking}
    if len(sites) > MOST_SITES:
        cells = gather(lon, lat)
        members = cells.add_up(np.ones(len(sites)))
        columns = {name: cells.add_up(values) / members for name, values in columns.items()}
        layer = {"size_m": cells.size_m, "shapes": pack_shapes(pack, cells.boxes)}
    else:
        layer = {"shapes": pack_shapes(pack, np.asarray(shapely.points(lon, lat)))}
    packed = {name: pack.numbers(three_figures(values)) for name, values in columns.items()}
    return {"kind": "sites", **layer, **packed}
