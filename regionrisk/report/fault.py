"""The rupture, or the sources of an annual run, as seen from above."""

from typing import NamedTuple

import numpy as np
import shapely

from regionrisk.results.area_figures import floats
from regionrisk.results.store import ResultsFile

_METRE_DEGREES = 1e-5


class Fault(NamedTuple):
    trace: shapely.Geometry  # the top edge; a point, for a point source
    projection: shapely.Geometry | None = None
    sources: bool = False


def read_fault(results: ResultsFile) -> Fault | None:
    """Return the rupture, or else the sources, or nothing."""
    table = results.query("SELECT lon, lat, depth_km FROM rupture ORDER BY patch, corner")
    if not len(table):
        return _sources(results)
    corners = np.column_stack([floats(table["lon"]), floats(table["lat"])]).reshape(-1, 4, 2)
    if np.ptp(corners, axis=(0, 1)).max() < _METRE_DEGREES:
        return Fault(shapely.Point(corners[0, 0]))
    # On a meshed surface, a top edge that is another patch's bottom edge lies inside.
    bottoms = {patch[[3, 2]].round(6).tobytes() for patch in corners}
    tops = [
        patch[:2]
        for patch in corners
        if patch[:2].round(6).tobytes() not in bottoms or np.allclose(patch[:2], patch[[3, 2]], 0)
    ]
    trace = shapely.line_merge(shapely.multilinestrings(np.array(tops)))
    hulls = shapely.convex_hull(shapely.multipoints(corners))
    dipping = hulls[shapely.area(hulls) > _METRE_DEGREES * shapely.length(hulls)]
    return Fault(
        shapely.Point(corners[0, 0]) if trace.is_empty else trace,
        shapely.union_all(dipping) if len(dipping) else None,
    )


def _sources(results: ResultsFile) -> Fault | None:
    """Single points are left out, as a model may hold a grid of them."""
    table = results.query("SELECT vertex, lon, lat FROM source_outlines ORDER BY rowid")
    points = np.column_stack([floats(table["lon"]), floats(table["lat"])]).round(4)
    starts = np.flatnonzero(table["vertex"].to_numpy() == 0)
    lines = [each for each in np.split(points, starts) if len(each) > 1]
    return Fault(shapely.MultiLineString(lines), sources=True) if lines else None
