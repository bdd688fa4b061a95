"""The streets, hospitals and assembly points of a download, as rows of their layers."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import shapely

from regionrisk.inventory.osm.features import Feature
from regionrisk.inventory.osm.tags import text
from regionrisk.inventory.vocabulary import MOST_LANES, WIDEST_M, WIDTH_M_OF_KIND

_AS_TEXT = ("name", "highway", "bridge", "tunnel", "layer")
_DESTINATIONS = {
    "hospital": ("amenity", "hospital"),
    "assembly point": ("emergency", "assembly_point"),
}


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
