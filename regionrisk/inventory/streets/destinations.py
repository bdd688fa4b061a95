"""Places to be reached, and the gates at which they meet the streets."""

from dataclasses import dataclass

import numpy as np
import shapely

from regionrisk.arrays import NOTHING, Floats, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.formats.layers import Layer
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.geometry import repaired
from regionrisk.inventory.ledger import Ledger
from regionrisk.words import Note

_NAMES = ("name", "ad", "adi", "isim", "tesis_adi", "alan_adi", "id")
_KINDS = ("kind", "tur", "tip", "type", "amenity")
_ALONGSIDE_M = 15.0  # grounds can be entered from every street as near as this


@dataclass(frozen=True, eq=False)
class Destination:
    name: str
    kind: str
    shape: shapely.Geometry  # in WGS 84


@dataclass(frozen=True, eq=False)
class Gates:
    distance_m: Floats  # from each destination to its nearest street
    destination: Ints  # of each gate
    line: Ints
    along_m: Floats


def read_destinations(layer: Layer, kind: str | None, ledger: Ledger) -> list[Destination]:
    """A stated `kind` replaces the file's own. With neither, the file's name is the kind."""
    table, shapes = layer.table, repaired(layer.geometry)
    describe_file(ledger, table, layer.transformation)
    names, kinds = (
        table.text(column) if column else np.full(len(table), NOTHING)
        for column in (table.find(_NAMES), None if kind else table.find(_KINDS))
    )
    placed = shapely.get_num_coordinates(shapes) > 0
    if not placed.any():
        raise InputError("street_files.no_destination", path=table.path)
    if unplaced := int((~placed & ~layer.totals).sum()):
        ledger.warn(Note("street_file_notes.unplaced", count=unplaced, file=table.path.name))
    found = []
    for row in np.flatnonzero(placed):
        own = kind or kinds[row] or table.path.stem
        found.append(Destination(names[row] or f"{own} {row + 1}", own, shapes[row]))
    return found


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
