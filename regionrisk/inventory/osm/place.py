"""Find a named place and its outline with Nominatim."""

import logging
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from regionrisk.errors import InputError
from regionrisk.inventory.geometry import footprint_m2
from regionrisk.inventory.osm.features import text
from regionrisk.inventory.osm.transport import Cache, Server, warn
from regionrisk.names import name_key, printable
from regionrisk.words import Note, some

log = logging.getLogger(__name__)

_WORLD = shapely.box(-180, -90, 180, 90)


@dataclass(frozen=True)
class Place:
    id: str
    full_name: str
    outline: shapely.Geometry | None
    administrative: bool
    rank: object
    country: str

    @property
    def name(self) -> str:
        return self.full_name.partition(",")[0]

    def __str__(self) -> str:
        return f"{printable(self.full_name)} ({self.id})"


def find_place(query: str, server: Server, cache: Cache, *, max_area_km2: float) -> Place:
    """Return the best match that has an outline. `query` is a name or an id: `relation/7`."""
    query = " ".join(text(query).split())
    if not query:
        raise InputError("osm.no_name")
    fields = {"format": "jsonv2", "polygon_geojson": "1", "addressdetails": "1"}
    if by_id := re.fullmatch(r"(relation/|way/|R|W)([0-9]+)", query):
        route, fields["osm_ids"] = "lookup", by_id[1][0].upper() + by_id[2]
    else:
        route, fields["q"], fields["limit"] = "search", query, "10"
    question = (server.url, route, fields)
    kept = cache.read(question, lambda reply: _places(reply, server))
    log.info(Note("osm.looking_in_cache" if kept else "osm.looking_up", name=printable(query)))
    reply = kept or server.ask(route, fields)
    place = _choose(printable(query), _places(reply, server))
    if not kept:
        cache.keep(question, reply)
    _check_size(place, max_area_km2)
    return place


def _places(reply: Any, server: Server) -> list[Place]:
    try:
        if not isinstance(reply, list):
            raise TypeError
        # Postcodes come with no OSM object.
        found = [_place(each) for each in reply if each.get("osm_id") or not each["place_id"]]
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError) as e:
        raise server.failure(Note("osm.not_places")) from e
    return list({place.id: place for place in found}.values())


def _place(match: dict[str, Any]) -> Place:
    outline = None
    if match.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon"):
        drawn = shape(match["geojson"])
        if not drawn.is_empty and not _WORLD.covers(drawn.envelope):
            raise ValueError("not longitude and latitude")
        mended = shapely.make_valid(drawn, method="structure", keep_collapsed=False)
        outline = mended if mended.area > 0 else None
    return Place(
        id=f"{printable(text(match['osm_type']))}/{int(match['osm_id'])}",
        full_name=text(match["display_name"]),
        outline=outline,
        administrative=match.get("type") == "administrative",
        rank=match.get("place_rank"),
        country=str(match.get("address", {}).get("country_code", "")),
    )


def _choose(query: str, matches: list[Place]) -> Place:
    if not matches:
        raise InputError("osm.unknown_place", name=query)
    outlined = [match for match in matches if match.outline is not None]
    if not outlined:
        raise InputError("osm.no_polygon", name=query, matches=some(matches, 3))
    best = next((match for match in outlined if match.administrative), outlined[0])
    equals = [
        match
        for match in outlined
        if (match.administrative, match.rank, name_key(match.name))
        == (best.administrative, best.rank, name_key(best.name))
    ]
    if len(equals) > 1:
        raise InputError("osm.ambiguous", name=query, matches=equals)
    log.info(Note("osm.taking", place=best))
    if not best.administrative:
        warn(Note("osm.not_administrative"))
    if others := [match for match in outlined if match is not best]:
        log.info(Note("osm.other_matches"))
        for match in others:
            log.info("  %s", match)
    return best


def _check_size(place: Place, max_area_km2: float) -> None:
    # The hull, not the land, is what the requests cover.
    hull = shapely.convex_hull(place.outline)
    span_km2 = footprint_m2(np.array([hull]), np.array([hull.centroid.y]))[0] / 1e6
    if span_km2 > max_area_km2:
        raise InputError("osm.too_large", place=place, span_km2=span_km2, most_km2=max_area_km2)
