"""The area levels as map layers."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from regionrisk.arrays import Floats
from regionrisk.report.formatting import Formatter, in_each
from regionrisk.report.map.packing import Json, Pack
from regionrisk.report.map.shapes import mercator, pack_shapes, simplified
from regionrisk.results.schema import UNASSIGNED

_MOST_VERTICES = 200_000
_OF_STOCK = ("buildings", "unmapped", "extrapolated", "value", "occupants")


def area_layers(formatters: Sequence[Formatter], pack: Pack) -> list[Json]:
    overview = formatters[0].overview
    columns, layers = overview.areas.columns, []
    names = [*_OF_STOCK, *overview.figures]
    for column, quantity in overview.figures.items():
        names += [] if quantity.ratio else [f"{column}_p05", f"{column}_p95"]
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
    boundaries, tolerance_m = simplified(
        shapely.from_wkb(areas["geometry"].to_numpy()), _MOST_VERTICES
    )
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
