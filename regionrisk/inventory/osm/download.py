"""Fetch a place tile by tile, and choose its buildings, schools and sub-areas, each once.

Only the replies that are whole and worth keeping are kept.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from regionrisk.errors import InputError
from regionrisk.inventory.geometry import inner_point
from regionrisk.inventory.osm.features import (
    WANTED,
    Feature,
    destination_rows,
    features,
    is_building,
    query,
    street_features,
    street_rows,
    text,
    tiles,
    use,
)
from regionrisk.inventory.osm.place import Place
from regionrisk.inventory.osm.transport import Cache, Server, warn
from regionrisk.names import printable
from regionrisk.words import Note, some

log = logging.getLogger(__name__)

_SAME_OUTLINE = 0.9  # shared area over joint area


@dataclass(frozen=True)
class Selection:
    buildings: list[Feature]
    school_of: dict[str, Feature]  # by the id of a building
    schools_without_building: list[Feature]
    areas: list[Feature]
    set_aside: dict[str, Note]  # the reason, by id


def select(found: Sequence[Feature], place: Place, admin_level: int) -> Selection:
    tagged = [each for each in found if is_building(each.tags)]
    schools = [each for each in found if each.tags.get("amenity") == "school"]
    boundaries = [
        each
        for each in found
        if each.tags.get("boundary") == "administrative"
        and each.tags.get("admin_level") == str(admin_level)
        and each.id != place.id
    ]
    # An open way with a boundary's tags is just one stretch of a border.
    relations = [each for each in boundaries if each.id.startswith("relation")]
    set_aside = {
        each.id: Note("osm.not_closed")
        for each in (*tagged, *schools, *relations)
        if each.shape is None
    }
    buildings = _each_once(within(tagged, place), set_aside)
    school_of, unhoused = _house(within(schools, place), buildings)
    # By share of area, since a neighbour's border never matches the outline exactly.
    inside = [
        each
        for each in boundaries
        if each.shape and each.shape.intersection(place.outline).area > each.shape.area / 2
    ]
    return Selection(buildings, school_of, unhoused, _each_once(inside, set_aside), set_aside)


def points(features: Sequence[Feature]) -> np.ndarray:
    """Return the point by which a run places each feature."""
    return shapely.points(*inner_point(_shapes(features)))


def _shapes(features: Sequence[Feature]) -> np.ndarray:
    return np.array([each.shape for each in features], object)


def within(features: Sequence[Feature], place: Place) -> list[Feature]:
    shaped = [each for each in features if each.shape is not None]
    shapely.prepare(place.outline)
    inside = shapely.intersects(place.outline, points(shaped))
    return [each for each, kept in zip(shaped, inside, strict=True) if kept]


def _each_once(features: Sequence[Feature], set_aside: dict[str, Note]) -> list[Feature]:
    """Drop a node inside an outline, and an outline drawn twice. The kept one gains its tags."""
    ranked = sorted(features, key=lambda each: (each.id[0] == "n", each.id[0] != "r", each.id))
    shapes = _shapes(ranked)
    first, second = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    first, second = first[first < second], second[first < second]
    area = shapely.area(shapes)
    shared = shapely.area(shapely.intersection(shapes[first], shapes[second]))
    same = (area[second] == 0) | (shared > _SAME_OUTLINE * (area[first] + area[second] - shared))
    # An outer ring that repeats its relation's tags may span a courtyard, or be one wing of many.
    for pair in np.flatnonzero(~same & (shared > 0)):
        if ranked[first[pair]].id.startswith("relation"):
            rings = shapely.get_exterior_ring(shapely.get_parts(shapes[first[pair]]))
            same[pair] = shapely.equals(shapely.polygons(rings), shapes[second[pair]]).any()
    dropped: set[int] = set()
    for kept, repeat in sorted(zip(first[same].tolist(), second[same].tolist(), strict=True)):
        if not {kept, repeat} & dropped:
            dropped.add(repeat)
            set_aside[ranked[repeat].id] = Note("osm.repeats", id=ranked[kept].id)
            tags = ranked[repeat].tags | ranked[kept].tags
            ranked[kept] = Feature(ranked[kept].id, tags, ranked[kept].shape)
    return [each for index, each in enumerate(ranked) if index not in dropped]


def _house(
    schools: Sequence[Feature], buildings: Sequence[Feature]
) -> tuple[dict[str, Feature], list[Feature]]:
    """Find each school's buildings: `amenity=school` usually marks its grounds or a point."""
    outlines, centres = shapely.STRtree(_shapes(buildings)), shapely.STRtree(points(buildings))
    school_of: dict[str, Feature] = {}
    unhoused: list[Feature] = []
    grounds = shapely.STRtree(_shapes([each for each in schools if each.shape.area > 0]))
    for school in sorted(schools, key=lambda each: (each.shape.area, each.id)):
        if school.shape.area > 0:
            near = [buildings[i] for i in centres.query(school.shape, predicate="intersects")]
            housed = [each for each in near if use(each.tags) in (None, "school")]
            housed += [each for each in near if each.id == school.id]
        else:
            housed = [buildings[i] for i in outlines.query(school.shape, predicate="intersects")]
        for building in housed:
            school_of.setdefault(building.id, school)
        labels_grounds = not school.shape.area and len(grounds.query(school.shape, "intersects"))
        if not housed and not labels_grounds:
            unhoused.append(Feature(school.id, school.tags, points([school])[0]))
    for building in buildings:
        if use(building.tags) == "school":
            school_of.setdefault(building.id, building)
    return school_of, unhoused


@dataclass(frozen=True)
class Download:
    place: Place
    admin_level: int
    selection: Selection
    server_url: str
    map_date: str | None  # of the oldest reply
    streets: list[dict[str, Any]]
    destinations: list[dict[str, Any]]


def fetch(place: Place, server: Server, cache: Cache, *, admin_level: int) -> Download:
    pieces = tiles(place.outline)
    found: dict[str, Feature] = {}  # by id, since tiles share what crosses their edges
    streets: dict[str, Feature] = {}
    dates, unbuilt = [], []
    for number, piece in enumerate(pieces, 1):
        question = (server.url, piece, admin_level, WANTED)
        kept = cache.read(question, lambda reply: _check_reply(reply, server))
        log.info(
            Note("osm.part_cached" if kept else "osm.part_asked", number=number, parts=len(pieces))
        )
        reply = kept
        if not kept:
            fields = {"data": query(piece, admin_level, server.timeout_s)}
            reply = server.ask("interpreter", fields, post=True)
            _check_reply(reply, server)
        in_tile = features(reply["elements"])
        found |= {each.id: each for each in in_tile}
        streets |= {each.id: each for each in street_features(reply["elements"])}
        dates.append(_map_date(reply))
        if not within([each for each in in_tile if is_building(each.tags)], place):
            unbuilt.append((question, reply))
        elif not kept:
            cache.keep(question, reply)
    selection = select(list(found.values()), place, admin_level)
    if not selection.buildings:
        raise InputError("osm.no_buildings", url=server.url, place=place, option=server.option)
    # Sea or forest is believed only now that the server has shown that it covers the place.
    for question, reply in unbuilt:
        cache.keep(question, reply)
    _warn(selection, admin_level, len(unbuilt))
    return Download(
        place,
        admin_level,
        selection,
        server.url,
        min(filter(None, dates), default=None),
        street_rows(streets.values()),
        destination_rows(found.values()),
    )


def _map_date(reply: dict[str, Any]) -> str | None:
    about = reply.get("osm3s")
    date = about.get("timestamp_osm_base") if isinstance(about, dict) else None
    return printable(text(date))[:30] if isinstance(date, str) else None


def _warn(selection: Selection, admin_level: int, unbuilt_tiles: int) -> None:
    if unbuilt_tiles:
        warn(Note("osm.empty_parts", count=unbuilt_tiles))
    if selection.set_aside:
        log.warning(Note("osm.set_aside", ids=some(selection.set_aside)))
    if not selection.areas:
        warn(Note("osm.no_boundaries", level=admin_level))
        return
    areas = shapely.STRtree([each.shape for each in selection.areas])
    placed = set(areas.query(points(selection.buildings), predicate="intersects")[0])
    if outside := len(selection.buildings) - len(placed):
        warn(Note("osm.outside_areas", count=outside))


def _check_reply(reply: Any, server: Server) -> None:
    """Raise unless every element is well formed and all that it refers to came with it."""
    # Overpass sends its status line first, so a query that dies later still answers 200.
    remark = str(reply.get("remark") or "") if isinstance(reply, dict) else ""
    if remark and (not remark.startswith("runtime remark") or "error" in remark):
        raise server.failure(
            Note("osm.cut_short", remark=printable(remark[:200])),
            Note("osm.raise_timeout" if "timed out" in remark else "osm.smaller_place"),
        )
    try:
        missing = _missing_parts(reply["elements"])
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise server.failure(Note("osm.not_map_data")) from error
    if missing:
        raise server.failure(Note("osm.partial", missing=missing))


def _missing_parts(elements: Any) -> int:
    _expect(isinstance(elements, list))
    present: dict[str, set[int]] = {"node": set(), "way": set(), "relation": set()}
    nodes: set[int] = set()
    ways: set[int] = set()
    for element in elements:
        _expect(type(element["id"]) is int)
        _expect(all(isinstance(value, str) for value in element.get("tags", {}).values()))
        present[element["type"]].add(element["id"])
        if element["type"] == "node":
            _expect(abs(element["lon"]) <= 180 and abs(element["lat"]) <= 90)
        elif element["type"] == "way":
            _expect(isinstance(element["nodes"], list) and len(element["nodes"]) > 0)
            nodes.update(element["nodes"])
        else:
            _expect(all(isinstance(member["role"], str) for member in element["members"]))
            ways.update(member["ref"] for member in element["members"] if member["type"] == "way")
    return len(nodes - present["node"]) + len(ways - present["way"])


def _expect(condition: bool) -> None:
    if not condition:
        raise ValueError("malformed element")
