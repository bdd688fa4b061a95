"""Generate the demo's boundaries, streets and buildings from each mahalle's published figures.

A plot is two lots wide and two deep, so that each lot faces a street. A tower takes a whole plot.
"""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from regionrisk.arrays import Floats, Ints, Objects
from regionrisk.inventory.priors import read_priors
from regionrisk.typology import ERAS

_LOT_M = np.array([12.0, 15.5])  # frontage and depth in a crowded mahalle
_STREET_M = 7.0
_QUARTER_M2 = 300_000.0  # streets change direction from one quarter to the next
_LOT_SIGNS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])
_SCALES = 1.7 * 0.96 ** np.arange(25)  # from gardens down to terraces

_BANDS = ("storeys_1-4", "storeys_5-9", "storeys_10+")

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

_LEAST_M2_PER_BUILDING = 310.0  # a lot and its share of the streets
_CROWDED_M2_PER_BUILDING = 600.0
_SAMPLE_STEP_M = 50.0
_FAR_M = 50_000.0


@dataclass(frozen=True, eq=False)
class Lots:
    """Rectangles that do not overlap, the towers' last."""

    centre_m: Floats
    size_m: Floats
    angle: Floats  # radians from east to the street
    front: Ints  # the side, across the block, on which the street lies; 0 for both
    block: Ints
    streets_m: Objects  # centre lines between the blocks
    street_m: float  # from lot to lot
    borders_m: Objects  # of the quarters, along which streets run too


def lay_out(
    boundary: shapely.Polygon, centre_m: Floats, houses: int, towers: int, rng: np.random.Generator
) -> Lots:
    """Return the roomiest lots that fit, gathered loosely around the centre."""
    needed = towers + -(-houses // 4)
    parts = _quarters(boundary, rng)
    quarters = shapely.buffer(parts, -_STREET_M / 2)
    shapely.prepare(quarters)
    angles = rng.uniform(0, np.pi, len(quarters))
    # Larger lots than these could not fit even with no streets.
    for scale in _SCALES[needed * 4 * _LOT_M.prod() * _SCALES**2 < 0.7 * boundary.area]:
        lot_m = _LOT_M * scale
        plots = [_plots(*each, lot_m) for each in zip(quarters, angles, strict=True)]
        if sum(len(block) for _, block in plots) >= needed:
            break
    else:
        raise ValueError(f"{houses + towers} buildings do not fit in {boundary.area:.0f} m².")
    plot_m = np.concatenate([centres for centres, _ in plots])
    quarter = np.repeat(np.arange(len(plots)), [len(block) for _, block in plots])
    keys = np.concatenate([block for _, block in plots]) * len(plots) + quarter
    _, first, block = np.unique(keys, return_index=True, return_inverse=True)

    # Whole blocks stay empty, as parks and yards do, and more of them far from the centre.
    remoteness = np.hypot(*(plot_m[first] - centre_m).T) * rng.lognormal(0, 0.35, len(first))
    built = np.argsort(remoteness[block], kind="stable")[:needed]
    built = built[np.argsort(rng.random(len(first))[block[built]], kind="stable")]
    plot = np.r_[np.repeat(built[towers:], 4)[:houses], built[:towers]]
    signs = np.r_[np.tile(_LOT_SIGNS, (needed, 1))[:houses], np.zeros((towers, 2), int)]
    angle = angles[quarter[plot]]
    in_quarter = (built[quarter[built] == index] for index in range(len(parts)))
    streets_m = [
        _streets(part, turn, plot_m[own], lot_m)
        for part, turn, own in zip(parts, angles, in_quarter, strict=True)
    ]
    return Lots(
        centre_m=plot_m[plot] + turned(signs * lot_m / 2, angle),
        size_m=np.where(signs == 0, 2, 1) * lot_m,
        angle=angle,
        front=signs[:, 1],
        block=block[plot],
        streets_m=np.concatenate(streets_m),
        street_m=_STREET_M * scale,
        borders_m=shapely.boundary(parts),
    )


def turned(offsets_m: Floats, angle: Floats | float) -> Floats:
    """Rotate offsets anticlockwise."""
    x, y, cos, sin = offsets_m[..., 0], offsets_m[..., 1], np.cos(angle), np.sin(angle)
    return np.stack([x * cos - y * sin, x * sin + y * cos], axis=-1)


def _rectangles(centre_m: Floats, size_m: Floats, angle: Floats | float) -> Floats:
    """Return each rectangle's corners, anticlockwise."""
    signs = _LOT_SIGNS[[0, 1, 3, 2]]
    return np.stack([centre_m + turned(sign * size_m / 2, angle) for sign in signs], axis=1)


def _quarters(boundary: shapely.Polygon, rng: np.random.Generator) -> Objects:
    parts = np.array([boundary])
    if (count := min(12, int(boundary.area / _QUARTER_M2))) > 1:
        seeds = rng.uniform(boundary.bounds[:2], boundary.bounds[2:], (20 * count, 2))
        seeds = seeds[shapely.contains_xy(boundary, *seeds.T)][:count]
        cells = shapely.voronoi_polygons(
            shapely.multipoints(seeds), extend_to=boundary, ordered=True
        )
        parts = shapely.intersection(shapely.get_parts(cells), boundary)
    return parts


def _streets(part: shapely.Geometry, angle: float, plot_m: Floats, lot_m: Floats) -> Objects:
    """Return streets across the quarter beside each built row, and between its blocks."""
    if not len(plot_m):
        return np.empty(0, object)
    half_m = lot_m + _STREET_M * lot_m[0] / _LOT_M[0] / 2
    x, y = turned(plot_m, -angle).T
    order = np.lexsort((x, y.round(2)))
    x, y = x[order], y[order]
    between = np.isclose(np.diff(x), 2 * half_m[0]) & (np.abs(np.diff(y)) < 1)
    middles = np.c_[x[:-1] + half_m[0], y[:-1]][between]
    across = middles[:, None] + np.outer([-1, 1], [0, half_m[1]])
    rows = np.unique(np.r_[y - half_m[1], y + half_m[1]].round(2))[:, None]
    extent_m = turned(shapely.get_coordinates(part), -angle)[:, 0]
    along = np.stack(np.broadcast_arrays([extent_m.min(), extent_m.max()], rows), axis=-1)
    lines = shapely.linestrings(turned(np.r_[along, across], angle))
    inside = shapely.get_parts(shapely.intersection(lines, part))
    return inside[shapely.length(inside) > 0]


def _plots(quarter: shapely.Geometry, angle: float, lot_m: Floats) -> tuple[Floats, Ints]:
    """Return the centres of the whole plots inside a quarter, and a number for each one's block."""
    plots_per_block = 4 if lot_m[0] < 15 else 3
    street_m = _STREET_M * lot_m[0] / _LOT_M[0]
    extent_m = turned(shapely.get_coordinates(quarter), -angle)
    columns, rows = (np.ptp(extent_m, axis=0) / (2 * lot_m)).astype(int)
    column, row = (index.ravel() for index in np.indices((columns, rows)))
    # Cross streets shift every few rows, so that not all of them run straight through.
    cross_streets = (column + row // 3) // plots_per_block
    streets = np.column_stack([cross_streets - row // 3 // plots_per_block, row])
    offsets_m = (2 * np.column_stack([column, row]) + 1) * lot_m + streets * street_m
    centres_m = turned(extent_m.min(axis=0) + offsets_m, angle)
    near = np.flatnonzero(shapely.contains_xy(quarter, *centres_m.T))
    outlines = shapely.polygons(_rectangles(centres_m[near], 2 * lot_m, angle))
    whole = near[shapely.contains(quarter, outlines)]
    return centres_m[whole], (cross_streets * rows + row)[whole]


@dataclass(frozen=True)
class Mahalle:
    code: str
    district: str
    name: str
    lon: float
    lat: float
    area_m2: float
    by_era: tuple[int, ...]
    by_band: tuple[int, ...]

    @property
    def buildings(self) -> int:
        return sum(self.by_era)


def read_mahalle(path: Path) -> list[Mahalle]:
    with path.open(encoding="utf-8", newline="") as file:
        return [
            Mahalle(
                code=row["code"],
                district=row["district"],
                name=row["name"],
                lon=float(row["lon"]),
                lat=float(row["lat"]),
                area_m2=float(row["area_km2"]) * 1e6,
                by_era=tuple(int(row[era]) for era in ERAS),
                by_band=tuple(int(row[band]) for band in _BANDS),
            )
            for row in csv.DictReader(file)
        ]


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
    return _rectangles(centre_m, size_m, lots.angle)


def _to_lon_lat(points_m: Floats) -> Floats:
    """Bend the plane a little on the way, so that streets and borders are not ruler-straight."""
    across_m = points_m[..., ::-1]
    bend_m = 16 * np.sin(across_m / 190) + 30 * np.sin(across_m / 610 + 1)
    return np.round(_ORIGIN + (points_m + bend_m) / _M_PER_DEGREE, 6)


def draw_boundaries(centres_m: Floats, areas_m2: Floats, buildings: Ints) -> Objects:
    """Return a polygon around each centre: Voronoi cells weighted towards the given areas."""
    land = _land(centres_m, areas_m2)
    # Crowded mahalle need all their room; the others share what is left.
    crowded = areas_m2 < _CROWDED_M2_PER_BUILDING * buildings
    wanted_m2 = np.maximum(areas_m2, _LEAST_M2_PER_BUILDING * buildings)
    weights_m2 = _weights(land, centres_m, wanted_m2, crowded)
    cells = [_cell(index, centres_m, weights_m2) for index in range(len(centres_m))]
    return shapely.intersection(cells, land)


def _land(centres_m: Floats, areas_m2: Floats) -> shapely.Polygon:
    """Join a disc for each mahalle, fill the bays between them and straighten the arcs."""
    discs = shapely.buffer(shapely.points(centres_m), np.sqrt(areas_m2 / np.pi))
    joined = shapely.union_all(discs).buffer(1500).buffer(-1500)
    return shapely.Polygon(joined.exterior).simplify(130)


def _weights(
    land: shapely.Polygon, centres_m: Floats, wanted_m2: Floats, crowded: np.ndarray
) -> Floats:
    """Grow the cells that are too small and shrink the others, measuring on a grid of points."""
    west, south, east, north = land.bounds
    x, y = np.meshgrid(
        *(np.arange(*span, _SAMPLE_STEP_M) for span in ((west, east), (south, north)))
    )
    inside = shapely.contains_xy(land, x, y)
    squared_m2 = (x[inside, None] - centres_m[:, 0]) ** 2 + (y[inside, None] - centres_m[:, 1]) ** 2
    apart_m2 = ((centres_m[:, None] - centres_m) ** 2).sum(axis=2)
    weights_m2 = np.zeros(len(centres_m))
    for _ in range(120):
        owner = (squared_m2 - weights_m2).argmin(axis=1)
        lacking_m2 = wanted_m2 - np.bincount(owner, minlength=len(centres_m)) * _SAMPLE_STEP_M**2
        weights_m2 += np.where(crowded, 0.25, 0.01) * lacking_m2
        # No cell may swallow a neighbour's centre. Between two of a kind the larger gives way.
        limit_m2 = weights_m2 + 0.7 * apart_m2
        weights_m2 = np.where(crowded[:, None] & ~crowded, np.inf, limit_m2).min(axis=1)
        weights_m2 = (weights_m2 - 0.7 * apart_m2).max(axis=1)
    return weights_m2


def _cell(index: int, centres_m: Floats, weights_m2: Floats) -> shapely.Polygon:
    """Intersect the half-planes on this centre's side of its border with every other."""
    towards = np.delete(centres_m, index, axis=0) - centres_m[index]
    apart_m = np.hypot(*towards.T)[:, None]
    lead_m2 = (weights_m2[index] - np.delete(weights_m2, index))[:, None]
    normal = towards / apart_m
    border = centres_m[index] + normal * (apart_m**2 + lead_m2) / (2 * apart_m)
    along, back = normal[:, ::-1] * [-_FAR_M, _FAR_M], -normal * _FAR_M
    corners = [border + along, border - along, border - along + back, border + along + back]
    return shapely.intersection_all(shapely.polygons(np.stack(corners, axis=1)))
