"""Cut centre lines, on a local map in metres, into segments that meet at nodes.

A *stop* is a place along one line. Stops that are the same place on the ground form a node.
A *gate* is where a destination meets a street.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyproj
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionrisk.arrays import Floats, Ints, Objects

SNAP_M = 1.0  # a line that ends this near another meets it
_ALONGSIDE_M = 15.0  # grounds can be entered from every street as near as this


class Plane:
    """Stereographic about the middle of some points: true to 0.1% within 400 km."""

    def __init__(self, lon: Floats, lat: Floats) -> None:
        self._project = pyproj.Proj(
            proj="sterea", lon_0=np.median(lon), lat_0=np.median(lat), ellps="WGS84"
        )

    def points(self, lon: Floats, lat: Floats) -> Objects:
        return shapely.points(*self._project(lon, lat))

    def to_metres(self, shapes: Objects) -> Objects:
        return shapely.transform(shapes, self._project, interleaved=False)

    def to_degrees(self, shapes: Objects) -> Objects:
        return shapely.transform(shapes, partial(self._project, inverse=True), interleaved=False)


@dataclass(frozen=True, eq=False)
class Network:
    geometry: Objects  # of each segment, in metres
    line: Ints
    start: Ints  # node
    end: Ints
    nodes: int
    node_of_gate: Ints


@dataclass(frozen=True, eq=False)
class Gates:
    distance_m: Floats  # from each destination to its nearest street
    destination: Ints  # of each gate
    line: Ints
    along_m: Floats


def find_gates(shapes: Objects, lines: Objects, usable: Ints, reach_m: float) -> Gates:
    """All is in metres. A destination beyond reach of every usable line gets no gate."""
    tree = shapely.STRtree(lines[usable])
    nearest, distance_m = tree.query_nearest(shapes, return_distance=True, all_matches=False)
    alongside = tree.query(shapes, predicate="dwithin", distance=min(_ALONGSIDE_M, reach_m))
    has_grounds = shapely.area(shapes) > 0
    place, line = np.hstack(
        [nearest[:, distance_m <= reach_m], alongside[:, has_grounds[alongside[0]]]]
    )
    line = usable[line]
    entrance = shapely.get_point(shapely.shortest_line(lines[line], shapes[place]), 0)
    return Gates(distance_m, place, line, shapely.line_locate_point(lines[line], entrance))


def build_network(lines: Objects, level: Floats, gate_line: Ints, gate_m: Floats) -> Network:
    """`lines` are in metres. A gate is a further node, so far along one of them."""
    count, length_m, tree = len(lines), shapely.length(lines), shapely.STRtree(lines)
    ends = np.r_[shapely.get_point(lines, 0), shapely.get_point(lines, -1)]
    end, met = _ends_that_meet(tree, ends, level)
    one, other, crossing = _crossings(tree, level)
    # The stops, in runs: both ends, what the ends meet, both sides of each crossing, the gates.
    found_on = np.r_[met, one, other]
    found_m = shapely.line_locate_point(lines[found_on], np.r_[ends[end], crossing, crossing])
    line = np.r_[np.tile(np.arange(count), 2), found_on, gate_line]
    along_m = np.r_[np.zeros(count), length_m, found_m, gate_m]

    order = np.lexsort((along_m, line))
    before, after = order[:-1], order[1:]
    same_line = line[before] == line[after]
    apart = along_m[after] - along_m[before] > SNAP_M
    ring = np.flatnonzero(shapely.distance(ends[:count], ends[count:]) <= SNAP_M)
    crossed = 2 * count + len(met) + np.arange(len(one))
    joined = np.hstack(
        [
            [end, 2 * count + np.arange(len(met))],
            [crossed, crossed + len(one)],
            [ring, ring + count],
            [before[same_line & ~apart], after[same_line & ~apart]],
        ]
    )
    graph = sparse.coo_array((np.ones(joined.shape[1]), tuple(joined)), shape=(len(line),) * 2)
    nodes, node = connected_components(graph, directed=False)
    node = node.astype(np.int64)
    first, last = before[same_line & apart], after[same_line & apart]
    pieces = _pieces(lines, line[first], along_m[first], along_m[last])
    gates = node[len(node) - len(gate_line) :]
    return Network(pieces, line[first], node[first], node[last], nodes, gates)


def _ends_that_meet(tree: shapely.STRtree, ends: Objects, level: Floats) -> tuple[Ints, Ints]:
    """An end joins another level only if it meets nothing on its own, as a bridge's does."""
    end, met = tree.query(ends, predicate="dwithin", distance=SNAP_M)
    own = end % len(level)
    alike = (level[own] == level[met]) & (own != met)
    loose = np.bincount(end[alike], minlength=len(ends)) == 0
    kept = alike | (loose[end] & (own != met))
    return end[kept], met[kept]


def _crossings(tree: shapely.STRtree, level: Floats) -> tuple[Ints, Ints, Objects]:
    """Return pairs of lines with a point that they share; for a shared stretch, its two ends."""
    lines = tree.geometries
    one, other = tree.query(lines, predicate="intersects")
    kept = (one < other) & (level[one] == level[other])
    one, other = one[kept], other[kept]
    parts, pair = shapely.get_parts(
        shapely.intersection(lines[one], lines[other]), return_index=True
    )
    points, part = shapely.get_coordinates(parts, return_index=True)
    outer = (np.diff(part, prepend=-1) != 0) | (np.diff(part, append=-1) != 0)
    return one[pair[part[outer]]], other[pair[part[outer]]], shapely.points(points[outer])


def _pieces(lines: Objects, line: Ints, from_m: Floats, to_m: Floats) -> Objects:
    """Return stretches of lines, by measuring along all of them laid end to end."""
    points, owner = shapely.get_coordinates(lines, return_index=True)
    steps_m = np.where(np.diff(owner) == 0, np.hypot(*np.diff(points, axis=0).T), 1)
    run_m = np.r_[0, steps_m.cumsum()]
    origin_m = run_m[np.searchsorted(owner, line)]
    from_m, to_m = origin_m + from_m, origin_m + to_m
    first = np.searchsorted(run_m, from_m + 1e-3)
    inner = np.searchsorted(run_m, to_m - 1e-3) - first
    piece = np.repeat(np.arange(len(line)), inner + 2)
    step = np.arange(len(piece)) - np.searchsorted(piece, piece)
    at_m = run_m[(first[piece] + step - 1).clip(0, len(run_m) - 1)].clip(from_m[piece], to_m[piece])
    at_m = np.where(step == 0, from_m[piece], np.where(step > inner[piece], to_m[piece], at_m))
    cut = np.column_stack([np.interp(at_m, run_m, axis) for axis in points.T])
    return shapely.linestrings(cut, indices=piece) if len(line) else np.empty(0, object)
