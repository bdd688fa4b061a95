"""Read OpenStreetMap's free-text tags as a building's attributes."""

import re

from regionrisk.inventory.vocabulary import structure_of

BUILDING_TAGS = (
    *("name", "building", "building:levels", "start_date"),
    *("building:material", "building:structure", "building:use", "amenity"),
)
Tags = dict[str, str]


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
