"""Fetch a place tile by tile, and decide which replies are worth keeping."""

import logging
from dataclasses import dataclass
from typing import Any

import shapely

from regionrisk.errors import InputError
from regionrisk.inventory.osm.cache import Cache
from regionrisk.inventory.osm.features import WANTED, Feature, features, query, tiles
from regionrisk.inventory.osm.place import Place
from regionrisk.inventory.osm.replies import check_reply
from regionrisk.inventory.osm.selection import Selection, points, select, within
from regionrisk.inventory.osm.streets import destination_rows, street_features, street_rows
from regionrisk.inventory.osm.tags import is_building, text
from regionrisk.inventory.osm.transport import Server
from regionrisk.names import printable
from regionrisk.words import some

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
        origin = "from the cache" if kept else "asking Overpass, which can take minutes"
        log.info("Part %d of %d: %s", number, len(pieces), origin)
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
        raise InputError(
            f"Overpass at {server.url} has no buildings in {place}. Check that this is the place "
            f"you mean, that it is mapped, and that the server ({server.option}) covers it."
        )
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
        log.warning(
            "Warning: parts with no buildings: %d. Unless the place holds sea or open land, "
            "ask again with --refresh.",
            unbuilt_tiles,
        )
    if selection.set_aside:
        log.warning("Set aside, with reasons in download.json: %s", some(selection.set_aside))
    if not selection.areas:
        log.warning(
            "Warning: the place holds no boundaries of admin_level %d, so results will be for "
            "the whole of it. Try another --admin-level, such as 9 or 10.",
            admin_level,
        )
        return
    areas = shapely.STRtree([each.shape for each in selection.areas])
    placed = set(areas.query(points(selection.buildings), predicate="intersects")[0])
    if outside := len(selection.buildings) - len(placed):
        log.warning("Warning: buildings in none of the sub-areas: %s.", f"{outside:,}")
