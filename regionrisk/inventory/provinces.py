"""Find which province of Türkiye buildings stand in: that of the nearest town or village."""

import csv
from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely
from numpy.typing import NDArray

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.names import name_key
from regionrisk.shipped import shipped_folder
from regionrisk.words import Note, suggest

PLACES = shipped_folder("inventory") / "priors" / "places.csv"
ISTANBUL, ABROAD = "İstanbul", ""
REACH_KM = 40.0  # farther than this from every place, a building is abroad
# Places mark a border only roughly, so a building that is almost as near to a place of the
# inventory's main province is counted in it.
_BORDER_KM = 4.0
_MOST_POINTS = 2000
_KM_PER_DEGREE = (86.6, 111.0)  # at 39° N, and within 5% throughout the country
_SHORT_NAMES = {
    "afyon": "Afyonkarahisar",
    "antep": "Gaziantep",
    "icel": "Mersin",
    "maras": "Kahramanmaraş",
    "urfa": "Şanlıurfa",
}


@dataclass(frozen=True, eq=False)
class _Places:
    provinces: NDArray[np.str_]
    tree: shapely.STRtree


def province_named(name: str) -> str:
    """Return a province's name as it is properly spelt.

    >>> province_named("ELAZIG"), province_named("izmir")
    ('Elazığ', 'İzmir')
    """
    names = sorted(set(_places().provinces.tolist()) - {ABROAD})
    known = {name_key(province): province for province in names} | _SHORT_NAMES
    if (key := name_key(name)) in known:
        return known[key]
    hint = suggest(key, known)
    if hint.key == "list.nearest":
        hint = Note("list.nearest", name=known[hint.values["name"]])
    else:
        hint = Note("provinces.name_one")
    raise InputError("provinces.unknown", name=name, hint=hint)


def provinces_at(lon: Floats, lat: Floats) -> NDArray[np.str_]:
    """Return each point's province, or ABROAD. It may be wrong within a few km of a border.

    >>> provinces_at(np.array([29.43, 26.14]), np.array([40.80, 38.37])).tolist()  # Gebze, Chios
    ['Kocaeli', '']
    """
    return _nearest(_points(lon, lat))[0]


def province_shares(lon: Floats, lat: Floats, count: Floats) -> dict[str, float]:
    """Return the share of the buildings in each province, the main one first."""
    weight = count if count.any() else np.ones(len(count))
    if len(weight) > _MOST_POINTS:  # buildings at even steps tell the shares well enough
        steps = (np.arange(_MOST_POINTS) + 0.5) / _MOST_POINTS * weight.sum()
        rows = np.searchsorted(np.cumsum(weight), steps)
        lon, lat, weight = lon[rows], lat[rows], np.ones(_MOST_POINTS)
    points, places = _points(lon, lat), _places()
    provinces, nearest_km = _nearest(points)
    main = next(iter(_shares(provinces, weight)))
    others = np.flatnonzero(provinces != main)
    own_places = shapely.multipoints(places.tree.geometries[places.provinces == main])
    further_km = shapely.distance(points[others], own_places) - nearest_km[others]
    provinces[others[further_km < _BORDER_KM]] = main
    return _shares(provinces, weight)


def _shares(provinces: NDArray[np.str_], weight: Floats) -> dict[str, float]:
    names, index = np.unique(provinces, return_inverse=True)
    shares = zip(names.tolist(), (np.bincount(index, weight) / weight.sum()).tolist(), strict=True)
    # A tie goes to Istanbul, and else to any province before abroad.
    return dict(sorted(shares, key=lambda pair: (-pair[1], pair[0] != ISTANBUL, pair[0] == ABROAD)))


def _nearest(points: NDArray[np.object_]) -> tuple[NDArray[np.str_], Floats]:
    """Return each point's province and the distance to its place, which is at most the reach."""
    places = _places()
    (point, place), found_km = places.tree.query_nearest(
        points, max_distance=REACH_KM, return_distance=True, all_matches=False
    )
    provinces = np.full(len(points), ABROAD, places.provinces.dtype)
    distance_km = np.full(len(points), REACH_KM)
    provinces[point], distance_km[point] = places.provinces[place], found_km
    return provinces, distance_km


def _points(lon: Floats, lat: Floats) -> NDArray[np.object_]:
    return np.asarray(shapely.points(np.column_stack([lon, lat]) * _KM_PER_DEGREE))


@cache
def _places() -> _Places:
    lines = (line for line in PLACES.read_text("utf-8").splitlines() if not line.startswith("#"))
    _, *rows = csv.reader(lines)
    provinces, lon, lat = zip(*rows, strict=True)
    points = _points(np.array(lon, float), np.array(lat, float))
    return _Places(np.array(provinces), shapely.STRtree(points))
