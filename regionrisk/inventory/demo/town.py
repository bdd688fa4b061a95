"""Generate the demo's boundaries and buildings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from regionrisk.arrays import Floats, Ints, Objects
from regionrisk.inventory.demo.boundaries import draw_boundaries
from regionrisk.inventory.demo.mahalle import Mahalle
from regionrisk.inventory.demo.streets import Lots, lay_out, rectangles, turned
from regionrisk.inventory.priors import read_priors

_ORIGIN = np.array([28.87, 40.99])
_M_PER_DEGREE = np.array([84_148.0, 111_054.0])  # on WGS 84 at the origin
_YEARS_OF_ERA = np.array([[1950, 1979], [1980, 2000], [2001, 2017]])
# Made-up shares within each of İBB's bands, shaped like the province's priors.
_STOREYS_OF_BAND = (
    {1: 0.27, 2: 0.27, 3: 0.25, 4: 0.21},
    {5: 0.47, 6: 0.32, 7: 0.11, 8: 0.06, 9: 0.04},
    {10: 0.3, 11: 0.15, 12: 0.2, 13: 0.1, 14: 0.1, 15: 0.08, 16: 0.04, 18: 0.03},
)
_GAP_M = 0.5  # the least between neighbours
_PAVEMENTS_M = 2.0  # both together


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """A generated mahalle, in longitude and latitude."""

    mahalle: Mahalle
    boundary: shapely.Polygon
    corners: Floats  # by building, corner and axis
    storeys: Ints
    year: Ints
    streets: Objects
    street_width_m: float
    borders_m: Objects  # of its quarters, in metres


def generate_town(mahalle: Sequence[Mahalle], *, seed: int = 1) -> list[Neighbourhood]:
    """Return buildings that match each mahalle's counts by age and by storeys exactly."""
    centres_m = (np.array([(each.lon, each.lat) for each in mahalle]) - _ORIGIN) * _M_PER_DEGREE
    boundaries = draw_boundaries(
        centres_m,
        np.array([each.area_m2 for each in mahalle]),
        np.array([each.buildings for each in mahalle]),
    )
    return [
        _build(each, boundary, centre_m, np.random.default_rng([seed, int(each.code)]))
        for each, boundary, centre_m in zip(mahalle, boundaries, centres_m, strict=True)
    ]


def _build(
    mahalle: Mahalle, boundary: shapely.Polygon, centre_m: Floats, rng: np.random.Generator
) -> Neighbourhood:
    low, middle, towers = mahalle.by_band
    lots = lay_out(boundary, centre_m, low + middle, towers, rng)
    band = np.r_[_deal((low, middle), lots.block[: low + middle], rng), np.full(towers, 2)]
    storeys = np.zeros(len(band), int)
    for index, shares in enumerate(_STOREYS_OF_BAND):
        count = mahalle.by_band[index]
        storeys[band == index] = rng.choice(list(shares), count, p=list(shares.values()))
    first, last = _YEARS_OF_ERA[_deal(mahalle.by_era, lots.block, rng)].T
    return Neighbourhood(
        mahalle,
        boundary=_bent(boundary),
        corners=_to_lon_lat(_outlines(lots, storeys, rng)),
        storeys=storeys,
        year=rng.integers(first, last, endpoint=True),
        streets=_bent(lots.streets_m),
        street_width_m=round(lots.street_m - _PAVEMENTS_M, 1),
        borders_m=lots.borders_m,
    )


def main_streets(town: Sequence[Neighbourhood]) -> Objects:
    """Return streets along the borders of the quarters, each once though two quarters share it."""
    borders_m = shapely.union_all(np.concatenate([each.borders_m for each in town]), grid_size=0.1)
    return _bent(shapely.get_parts(shapely.line_merge(borders_m)))


def _bent(shapes_m: Any) -> Any:
    return shapely.transform(shapely.segmentize(shapes_m, 60), _to_lon_lat)


def _deal(counts: Sequence[int], block: Ints, rng: np.random.Generator) -> Ints:
    """Hand out exactly so many of each kind, with the buildings of a block tending to agree."""
    leaning = rng.normal(size=block.max() + 1)[block] + rng.normal(size=len(block))
    return np.repeat(np.arange(len(counts)), counts)[leaning.argsort().argsort()]


def _outlines(lots: Lots, storeys: Ints, rng: np.random.Generator) -> Floats:
    """Put a plan of about the typical size for its height on each lot, against the street."""
    typical_m2 = read_priors().floor_area_m2(storeys) / storeys
    plan_m2 = typical_m2 * rng.lognormal(0, 0.2, len(storeys))
    room_m = lots.size_m - _GAP_M
    frontage_m = np.minimum(np.sqrt(plan_m2) * rng.uniform(0.8, 1.15, len(storeys)), room_m[:, 0])
    depth_m = np.minimum(plan_m2 / frontage_m, room_m[:, 1])
    size_m = np.column_stack([frontage_m, depth_m])
    towards = np.column_stack([rng.uniform(-0.6, 0.6, len(storeys)), lots.front])
    centre_m = lots.centre_m + turned(towards * (room_m - size_m) / 2, lots.angle)
    return rectangles(centre_m, size_m, lots.angle)


def _to_lon_lat(points_m: Floats) -> Floats:
    """Bend the plane a little on the way, so that streets and borders are not ruler-straight."""
    across_m = points_m[..., ::-1]
    bend_m = 16 * np.sin(across_m / 190) + 30 * np.sin(across_m / 610 + 1)
    return np.round(_ORIGIN + (points_m + bend_m) / _M_PER_DEGREE, 6)
