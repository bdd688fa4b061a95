"""Fetch a place tile by tile, and keep only the replies that are whole and worth keeping."""

import logging
from dataclasses import dataclass
from typing import Any

import shapely

from regionrisk.errors import InputError
from regionrisk.inventory.osm.features import WANTED, Feature, features, query, tiles
from regionrisk.inventory.osm.place import Place
from regionrisk.inventory.osm.selection import Selection, points, select, within
from regionrisk.inventory.osm.streets import destination_rows, street_features, street_rows
from regionrisk.inventory.osm.tags import is_building, text
from regionrisk.inventory.osm.transport import Cache, Server, warn
from regionrisk.names import printable
from regionrisk.words import Note, some

log = logging.getLogger(__name__)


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
        kept = cache.read(question, lambda reply: check_reply(reply, server))
        log.info(
            Note("osm.part_cached" if kept else "osm.part_asked", number=number, parts=len(pieces))
        )
        reply = kept
        if not kept:
            fields = {"data": query(piece, admin_level, server.timeout_s)}
            reply = server.ask("interpreter", fields, post=True)
            check_reply(reply, server)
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


def check_reply(reply: Any, server: Server) -> None:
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
