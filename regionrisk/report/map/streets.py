"""Street segments and the destinations that they lead to, as map layers."""

from collections.abc import Sequence

import numpy as np
import shapely

from regionrisk.figures import BLOCKED
from regionrisk.report.formatting import Formatter
from regionrisk.report.headline import kind_colours
from regionrisk.report.map.packing import Json, Pack, thousandths, three_figures
from regionrisk.report.map.shapes import pack_shapes, simplified
from regionrisk.report.map.themes import theme_of
from regionrisk.results.area_figures import floats
from regionrisk.results.store import ResultsFile

MOST_STREETS = 60_000
_MOST_VERTICES = 300_000


def street_layer(formatters: Sequence[Formatter], pack: Pack) -> tuple[Json, Json]:
    """Return the layer and its theme. Of too many segments, the likeliest blocked are kept."""
    results = formatters[0].overview.results
    # In the file's order within each tenth, so that neighbours pack well and the worst lie on top.
    rows = results.query(
        f"""FROM (SELECT *, rowid AS place FROM streets ORDER BY p_blocked DESC, rowid
        LIMIT {MOST_STREETS}) ORDER BY floor(10 * p_blocked), place"""
    )
    lines = simplified(shapely.from_wkb(rows["geometry"].to_numpy()), _MOST_VERTICES)[0]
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
