"""Read a scenario's streets and destinations, join them to its buildings, and note the limits."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from regionrisk.addons.streets.files import (
    MOST_SEGMENTS,
    Destination,
    Lines,
    read_destinations,
    read_lines,
)
from regionrisk.addons.streets.frontage import (
    Frontage,
    Heights,
    Placed,
    Segments,
    Spread,
    find_threats,
    possible_heights,
)
from regionrisk.addons.streets.network import Gates, Network, Plane, build_network, find_gates
from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.engine.model import RiskModel, SiteShaking
from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.layers import read_layer
from regionrisk.inventory.geometry import inner_point
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.loss.blockage import Roads, Threats
from regionrisk.loss.moya2020 import SOURCE, DebrisExtent
from regionrisk.names import name_key
from regionrisk.scenario.schema import StreetsSection
from regionrisk.words import Note, some

log = logging.getLogger(__name__)

COLLAPSED = "collapsed"
MOST_KINDS = 50
_FEWEST_FIELDS, _MOST_FIELDS = 500, 20_000

_WIDTHS = {
    "lanes": Note("street_notes.from_lanes"),
    "kind": Note("street_notes.from_kind"),
    "default": Note("street_notes.by_default"),
}


@dataclass(frozen=True, eq=False)
class Streets:
    fields: int
    segments: pa.Table  # the results' table, but for p_blocked
    assessed: Flags  # false where p_blocked has no meaning or is not known
    destinations: pa.Table
    kinds: list[str]
    roads: Roads
    heights: Heights
    threats: Threats
    door_row: Ints  # sorted by segment
    door_segment: Ints
    door_position: Floats
    door_share: Floats  # of its row


def read_streets(section: StreetsSection, model: RiskModel[SiteShaking], ledger: Ledger) -> Streets:
    inventory, assignment = model.inventory, model.damage.assignment
    assert assignment
    log.info(Note("streets.joining"))
    layer = read_layer(section.file, columns=section.columns, **section.reading())
    lines = read_lines(
        layer, ledger, columns=section.columns, default_width_m=section.default_width_m
    )
    plane = Plane(inventory.column("lon"), inventory.column("lat"))
    lines_m, passable = plane.to_metres(lines.geometry), lines.width_m >= section.clear_width_m
    if not (passable & lines.has_doors).any():
        raise InputError(
            "streets.all_narrow", path=section.file, clear_width_m=section.clear_width_m
        )
    places = _destinations(section, ledger)
    shapes_m = plane.to_metres(np.array([each.shape for each in places], object))
    usable = np.flatnonzero(passable & lines.has_doors)
    gates = find_gates(shapes_m, lines_m, usable, section.max_distance_m)
    network = build_network(lines_m, lines.level, gates.line, gates.along_m)
    line = network.line
    limits.require_within(section.file, len(line), MOST_SEGMENTS, Note("streets.segments"))
    passable, width_m = passable[line], lines.width_m[line]
    exposed, has_doors = passable & lines.on_ground[line], passable & lines.has_doors[line]
    segments = Segments(network.geometry, width_m, exposed, has_doors)

    debris = DebrisExtent(**section.debris.model_dump())
    heights = possible_heights(inventory, assignment, model.hazard.site)
    frontage = Frontage(inventory, segments, plane, section.max_distance_m)
    links, doors = frontage.placed(
        debris.farthest_m(heights.height_m.max(axis=1)) + section.clear_width_m / 2
    )
    spread = frontage.spread()
    if not len(doors.row) + len(spread.row):
        raise InputError(
            "streets.none_near", path=section.file, max_distance_m=section.max_distance_m
        )
    threats, along = find_threats(
        heights,
        links,
        spread,
        inventory.column("count"),
        debris,
        width_m=width_m,
        **section.model_dump(include={"clear_width_m", "setback_m"}),
    )
    table = _segment_table(lines, network, plane).append_column("buildings", pa.array(along))
    outside = passable & ~frontage.in_some_area() & (along == 0)
    _note_model(section, debris, ledger)
    _note_streets(section, table, passable, outside, ledger)
    _note_buildings(section, inventory, doors, spread, ledger)

    destinations, kinds, kind = _destination_table(places, gates, section, ledger)
    by_kind = (network.node_of_gate[kind[gates.destination] == k] for k in range(len(kinds)))
    roads = Roads(network.start, network.end, passable, network.nodes, tuple(by_kind))
    segment = np.r_[doors.segment, spread.segment]
    order = np.argsort(segment, kind="stable")
    fields = min(max(model.fields, _FEWEST_FIELDS), _MOST_FIELDS)
    if fields != model.fields:
        ledger.note("streets", Note("street_notes.fields", fields=fields))
    return Streets(
        fields,
        table,
        passable & ~outside,
        destinations,
        kinds,
        roads,
        heights,
        threats,
        door_row=np.r_[doors.row, spread.row][order],
        door_segment=segment[order],
        door_position=np.r_[doors.position, np.full(len(spread.row), np.nan)][order],
        door_share=np.r_[np.ones(len(doors.row)), spread.share][order],
    )


def _destinations(section: StreetsSection, ledger: Ledger) -> list[Destination]:
    places = []
    for each in section.destinations:
        if each.file:
            places += read_destinations(read_layer(each.file, **each.reading()), each.kind, ledger)
        else:
            assert each.name
            point = shapely.Point(each.lon, each.lat)
            places.append(Destination(each.name, each.kind or each.name, point))
    return places


def _segment_table(lines: Lines, network: Network, plane: Plane) -> pa.Table:
    line = network.line
    ids = pd.Series(lines.id[line], dtype=str)
    return pa.table(
        {
            "id": ids + ":" + (ids.groupby(ids).cumcount() + 1).astype(str),
            "name": pa.array(lines.name[line], pa.string()),
            "width_m": lines.width_m[line],
            "width_source": pa.array(lines.width_source[line], pa.string()),
            "length_m": shapely.length(network.geometry),
            "geometry": pa.array(shapely.to_wkb(plane.to_degrees(network.geometry)), pa.binary()),
        }
    )


def _destination_table(
    places: list[Destination], gates: Gates, section: StreetsSection, ledger: Ledger
) -> tuple[pa.Table, list[str], Ints]:
    """Also return the kinds, each spelled as it first is, and every destination's."""
    keys = np.array([name_key(each.kind) or each.kind for each in places], object)
    kind = pd.factorize(keys)[0]
    kinds = [places[first].kind for first in np.unique(kind, return_index=True)[1]]
    if len(kinds) > MOST_KINDS:
        raise InputError(
            "streets.too_many_kinds", count=len(kinds), kinds=some(kinds), most=MOST_KINDS
        )
    connected = gates.distance_m <= section.max_distance_m
    if far := [each.name for each, near in zip(places, connected, strict=True) if not near]:
        ledger.warn(
            Note(
                "street_notes.far_destinations",
                count=len(far),
                names=some(far),
                max_distance_m=section.max_distance_m,
            )
        )
    lon, lat = inner_point(np.array([each.shape for each in places], object))
    columns = {
        "name": pa.array([each.name for each in places], pa.string()),
        "kind": pa.array(kinds, pa.string()).take(kind),
        "lon": lon,
        "lat": lat,
        "street_distance_m": gates.distance_m,
        "connected": connected,
    }
    return pa.table(columns), kinds, kind


def _note_model(section: StreetsSection, debris: DebrisExtent, ledger: Ledger) -> None:
    ledger.sources[Note("sources.debris_reach")] = SOURCE
    origin = Note(
        "street_notes.moya_debris" if debris == DebrisExtent() else "street_notes.own_debris"
    )
    width_m, extent = section.clear_width_m, section.debris.model_dump()
    ledger.note(
        "streets", Note("street_notes.model", clear_width_m=width_m, **extent, origin=origin)
    )


def _note_streets(
    section: StreetsSection, segments: pa.Table, passable: Flags, outside: Flags, ledger: Ledger
) -> None:
    km, source = segments["length_m"].to_numpy() / 1000, segments["width_source"].to_numpy()
    assumed = [
        Note("street_notes.width_origin", origin=words, km=km[source == name].sum())
        for name, words in _WIDTHS.items()
        if name in source
    ]
    if assumed:
        ledger.note("streets", Note("street_notes.widths_assumed", assumed=assumed))
    if not passable.all():
        narrow_km, clear_width_m = km[~passable].sum(), section.clear_width_m
        said = Note("street_notes.too_narrow", km=narrow_km, clear_width_m=clear_width_m)
        ledger.note("streets", said)
    if outside.any():
        ledger.note("streets", Note("street_notes.outside_areas", km=km[outside].sum()))


def _note_buildings(
    section: StreetsSection, inventory: Inventory, doors: Placed, spread: Spread, ledger: Ledger
) -> None:
    count = inventory.column("count")
    if len(spread.row):
        unplaced = spread.share @ count[spread.row]
        said = Note("street_notes.spread", count=unplaced, setback_m=section.setback_m)
        ledger.note("streets", said)
    if points := int(np.isnan(inventory.column("footprint_m2")[doors.row]).sum()):
        ledger.note("streets", Note("street_notes.points", count=points))
    if away := np.delete(count, np.r_[doors.row, spread.row]).sum():
        said = Note("street_notes.far_buildings", count=away, max_distance_m=section.max_distance_m)
        ledger.note("streets", said)
    if inventory.gone or ledger.excluded:
        ledger.note("streets", Note("street_notes.excluded"))
