"""Notice latitude and longitude that have changed places, and rows far from all the others.

The numbers alone cannot show a swap, since 41° E, 29° N is a place too. What else the scenario
holds can, and failing that the outline of Türkiye.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError
from regionrisk.formats.crs import MOST_STRAY_SHARE, in_turkiye
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.inventory.areas import AreaLevel
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.words import Note, sentences

_REACH_KM = 400  # of an earthquake worth running
_APART_KM = 1000  # a gap that few countries have between their towns
_SAMPLE = 500
_STRAY_DEGREES, _HOME_DEGREES = 2.0, 0.7


@dataclass(frozen=True, eq=False)
class Surroundings:
    levels: Sequence[AreaLevel] = ()
    fault: Floats | None = None  # longitude and latitude of points on the rupture

    def in_areas(self, lon: Floats, lat: Floats) -> Flags:
        inside = np.zeros(len(lon), bool)
        for level in self.levels:
            inside |= level.locate(lon, lat) != NO_AREA
        return inside

    def near_fault(self, lon: Floats, lat: Floats) -> Flags:
        if self.fault is None:
            return np.zeros(len(lon), bool)
        points = cartesian_km(*self.fault[:: 1 + len(self.fault) // _SAMPLE].T)
        km = np.linalg.norm(cartesian_km(lon, lat)[:, None] - points, axis=2)
        return km.min(axis=1) < _REACH_KM


def check_axes(
    path: Path, lon: Floats, lat: Floats, around: Surroundings, ledger: Ledger, *, stated: bool
) -> None:
    """Stop if the rows fit only when swapped. Where the order is `stated`, just warn."""
    step = 1 + len(lon) // _SAMPLE
    lon, lat = lon[::step], lat[::step]
    if not len(lon):
        return
    evidence: dict[Note, Callable[[Floats, Floats], Flags]] = {
        Note("building_notes.in_areas"): around.in_areas,
        Note("building_notes.near_earthquake"): around.near_fault,
    }
    if not stated and not any(fits(lon, lat).any() for fits in evidence.values()):
        evidence[Note("building_notes.in_turkiye")] = in_turkiye
    for where, fits in evidence.items():
        if fits(lat, lon).sum() <= 2 * fits(lon, lat).sum():
            continue
        middle = len(lon) // 2
        said = Note("building_notes.look_swapped", lat=lat[middle], lon=lon[middle], where=where)
        if stated:
            ledger.warn(Note("building_notes.check_axes", file=path.name, finding=said))
            return
        error = Note("buildings.state_axes", path=path, finding=said, setting="swap_axes")
        raise InputError(sentences(error, Note("buildings.areas_too") if around.levels else None))


def swapped_rows(lon: Floats, lat: Floats, around: Surroundings) -> Flags:
    """Return the rows that lie far from the rest, but among them if swapped."""
    if not len(lon):
        return np.zeros(0, bool)
    east, north = np.median(lon), np.median(lat)
    stray = np.hypot(lon - east, lat - north) > _STRAY_DEGREES
    stray &= np.hypot(lat - east, lon - north) < _HOME_DEGREES
    at = lon[stray], lat[stray]
    stray[stray.copy()] = ~(in_turkiye(*at) | around.in_areas(*at))
    return stray


def distant_rows(
    path: Path, lon: Floats, lat: Floats, around: Surroundings, ledger: Ledger
) -> Flags:
    """Return the few rows that a wide gap parts from the rest, where nothing vouches for them."""
    distant = np.zeros(len(lon), bool)
    if not len(lon) or max(np.ptp(lon), np.ptp(lat)) < 5:
        return distant
    # One row stands for each square degree, so that a million rows are quick.
    _, first, cell = np.unique(
        np.floor(lon) * 1000 + np.floor(lat), return_index=True, return_inverse=True
    )
    tree = KDTree(cartesian_km(lon[first], lat[first]))
    links = tree.sparse_distance_matrix(tree, _APART_KM, output_type="coo_matrix")
    group = connected_components(links, directed=False)[1][cell]
    zero = (lon == 0) | (lat == 0)  # half of a register's "not known"
    distant = group != np.bincount(group, ~zero).argmax()
    distant &= ~around.near_fault(lon[first], lat[first])[cell]
    at = lon[distant], lat[distant]
    distant[distant.copy()] = ~(in_turkiye(*at) | around.in_areas(*at))
    if (distant & ~zero).sum() <= MOST_STRAY_SHARE * (~zero).sum():
        return distant
    row = (distant & ~zero).argmax()
    place = {"lat": lat[row], "lon": lon[row]}
    ledger.warn(Note("building_notes.far_groups", file=path.name, apart_km=_APART_KM, **place))
    return distant & zero
