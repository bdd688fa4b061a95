"""Turn an outline into Overpass queries, and their replies into shapes and rows of attributes.

osmnx's public functions cannot be had without its own requests (see `transport`), so this module,
and no other, calls the steps behind them.
"""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from osmnx import _overpass, settings
from osmnx.features import _process_features

from regionrisk.inventory.vocabulary import MOST_LANES, WIDEST_M, WIDTH_M_OF_KIND, structure_of

BUILDING_TAGS = (
    *("name", "building", "building:levels", "start_date"),
    *("building:material", "building:structure", "building:use", "amenity"),
)
Tags = dict[str, str]

_TILE_M2 = 50e6
# About 100 m, so that a boundary which only runs along the outline is found too.
_MARGIN_DEGREES = 0.001
_KEPT = {*BUILDING_TAGS, "type", "boundary", "admin_level", "emergency"}
WANTED = {
    "building": True,
    "amenity": ["school", "hospital"],
    "emergency": "assembly_point",
    "highway": True,
}

_AS_TEXT = ("name", "highway", "bridge", "tunnel", "layer")
_DESTINATIONS = {
    "hospital": ("amenity", "hospital"),
    "assembly point": ("emergency", "assembly_point"),
}


def text(value: str) -> str:
    """Replace only what no file can hold: NUL and half of a surrogate pair."""
    return re.sub("[\x00\ud800-\udfff]", "\ufffd", value)


def is_building(tags: Tags) -> bool:
    return tags.get("building", "no") not in ("no", "entrance")


def storeys(tags: Tags) -> float | None:
    """Return `building:levels` if it is one number.

    >>> [storeys({"building:levels": each}) for each in ("5", "2,5", "3;4", "0")]
    [5.0, 2.5, None, None]
    """
    number = re.fullmatch(r"[0-9]{1,3}([.,][0-9]+)?", tags.get("building:levels", "").strip())
    return (float(number[0].replace(",", ".")) or None) if number else None


def year(tags: Tags) -> int | None:
    """Return the year of `start_date`. A decade or a range may straddle a change of code.

    >>> [year({"start_date": each}) for each in ("1987-05-01", "~1960", "1990s", "1975-1985")]
    [1987, 1960, None, None]
    """
    date = re.fullmatch(r"~?([0-9]{4})(-[0-9]{2}){0,2}", tags.get("start_date", "").strip())
    return int(date[1]) if date else None


def structure(tags: Tags) -> str | None:
    """Return what carries the building. `building:material` mostly describes the facade.

    >>> structure({"building:structure": "brick"}), structure({"building:material": "brick"})
    ('masonry', None)
    """
    if "building:structure" in tags:
        return structure_of(tags["building:structure"])
    return "rc" if tags.get("building:material") == "reinforced_concrete" else None


def use(tags: Tags) -> str | None:
    """Return the present use where it is tagged, and else what the building was built as."""
    said = (tags.get(key) for key in ("building:use", "amenity", "building"))
    return next((word for word in said if word and word != "yes"), None)


@dataclass(frozen=True, eq=False)
class Feature:
    """An OSM object. Its shape is a polygon, a point, a street, or None if it does not close."""

    id: str
    tags: Tags
    shape: Any


def tiles(outline: shapely.Geometry) -> list[str]:
    """Return the pieces to ask for, each as Overpass's "lat lon lat lon …"."""
    around = outline.convex_hull.buffer(_MARGIN_DEGREES, join_style="mitre")
    with _setting("max_query_area_size", _TILE_M2), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This area is")  # progress gives the number of tiles
        pieces = _overpass._make_overpass_polygon_coord_strs(around.simplify(_MARGIN_DEGREES / 4))
    return [
        piece
        for piece in pieces
        if shapely.dwithin(
            shapely.Polygon(np.array(piece.split(), float).reshape(-1, 2)[:, ::-1]),
            outline,
            _MARGIN_DEGREES / 2,
        )
    ]


def query(tile: str, admin_level: int, timeout_s: int) -> str:
    """Ask for everything at once: one request, and one moment of the map."""
    wanted: dict[str, Any] = {**WANTED, "admin_level": str(admin_level)}
    with _setting("requests_timeout", timeout_s):
        return _overpass._create_overpass_features_query(tile, wanted)


def features(elements: Iterable[dict[str, Any]]) -> list[Feature]:
    """Return the tagged objects of one checked reply."""
    tags_of: dict[str, Tags] = {}
    bare = []
    for element in elements:
        given = element.get("tags", {})
        tags = {key: text(value) for key, value in given.items() if key in _KEPT}
        # osmnx lets a tag named "id" replace the id, so it gets only those that decide a shape.
        shaping = {key: tags[key] for key in ("type", "building", "amenity") if key in tags}
        if tags.keys() & {"building", "amenity", "admin_level", "emergency"}:
            tags_of[f"{element['type']}/{element['id']}"] = tags
            shaping["area"] = "yes"
        bare.append({**element, "tags": shaping})
    if not any(each["tags"].get("area") and each["type"] != "relation" for each in bare):
        # osmnx raises when it can shape nothing, which here is an ordinary outcome.
        bare.append({"type": "node", "id": 0, "lon": 0, "lat": 0, "tags": {"area": "yes"}})
    shapes = {f"{each['element']}/{each['id']}": each["geometry"] for each in _shaped(bare)}
    return [Feature(id_, tags, _usable(shapes.get(id_))) for id_, tags in tags_of.items()]


def _shaped(elements: list[dict[str, Any]]) -> list[dict[str, Any]]:
    # Each relation is built alone, so that one with broken rings cannot fail the whole reply.
    relations = [each for each in elements if each["type"] == "relation"]
    nodes = {each["id"]: dict(each, tags={}) for each in elements if each["type"] == "node"}
    ways = {each["id"]: dict(each, tags={}) for each in elements if each["type"] == "way"}
    shaped = _process_features([each for each in elements if each["type"] != "relation"], {"area"})
    for relation in relations:
        members = [dict(ways[each["ref"]]) for each in relation["members"] if each["type"] == "way"]
        corners = [nodes[node] for way in members for node in way["nodes"]]
        try:
            shaped += _process_features([*corners, *members, relation], {"area"})
        except (ValueError, shapely.errors.ShapelyError):
            continue  # it is reported as having no usable outline
    return shaped


def _usable(shape: Any) -> Any:
    if shape is None or shape.geom_type == "Point":
        return shape
    if not shape.is_valid:
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    return shape if shape.area > 0 else None


@contextmanager
def _setting(name: str, value: float) -> Iterator[None]:
    before = getattr(settings, name)
    setattr(settings, name, value)
    try:
        yield
    finally:
        setattr(settings, name, before)


def street_features(elements: Sequence[dict[str, Any]]) -> list[Feature]:
    """Return the ways of one checked reply that a vehicle can use."""
    at = {each["id"]: (each["lon"], each["lat"]) for each in elements if each["type"] == "node"}
    found = []
    for way in (each for each in elements if each["type"] == "way"):
        tags = {key: text(value) for key, value in way.get("tags", {}).items()}
        if tags.get("highway") in WIDTH_M_OF_KIND and len(set(way["nodes"])) > 1:
            line = shapely.LineString([at[node] for node in way["nodes"]])
            found.append(Feature(f"way/{way['id']}", tags, line))
    return found


def building_row(building: Feature) -> dict[str, Any]:
    return {
        "id": building.id,
        "storeys": storeys(building.tags),
        "year": year(building.tags),
        "structure": structure(building.tags),
        "use": use(building.tags),
        **{key: building.tags.get(key) for key in BUILDING_TAGS},
        "geometry": building.shape,
    }


def street_rows(streets: Iterable[Feature]) -> list[dict[str, Any]]:
    return [
        {
            "id": each.id,
            **{key: each.tags.get(key) for key in _AS_TEXT},
            "width_m": _number(each.tags.get("width", ""), WIDEST_M),
            "lanes": _number(each.tags.get("lanes", ""), MOST_LANES),
            "geometry": each.shape,
        }
        for each in streets
    ]


def destination_rows(found: Iterable[Feature]) -> list[dict[str, Any]]:
    return [
        {
            "id": each.id,
            "name": each.tags.get("name", each.id),
            "kind": kind,
            "geometry": each.shape,
        }
        for each in found
        for kind, tag in _DESTINATIONS.items()
        if tag in each.tags.items() and each.shape is not None
    ]


def _number(value: str, most: float) -> float | None:
    """Read a tag that holds one plausible number, in metres if it has a unit.

    >>> [_number(each, 150) for each in ("7", "5,5 m", "2;3", "12'", "0", "600")]
    [7.0, 5.5, None, None, None, None]
    """
    match = re.fullmatch(r"([0-9]{1,3}(?:[.,][0-9]+)?) ?m?", value.strip())
    number = float(match[1].replace(",", ".")) if match else 0
    return number if 0 < number <= most else None
