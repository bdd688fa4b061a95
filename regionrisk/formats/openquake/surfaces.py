"""Turn OpenQuake's ways of describing a fault surface into four-cornered patches.

Points are longitude, latitude and depth in km along the last axis.
"""

from itertools import pairwise
from typing import Literal

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.hazard.rupture import Rupture, patches_between
from regionrisk.hazard.sphere import LocalPlane

MOST_GRID_POINTS = 5000

_CUTS = 8  # so that a twisted surface is followed closely
_VERTICAL = 1e-3  # the cosine of a dip that is too steep to have a side
_LONGEST_SIDE = 3.0  # times the usual one; longer triangles only bridge a hollow in the outline


def on_globe(points: Floats) -> Floats:
    """Return the points, once checked."""
    lon, lat, depth_km = np.moveaxis(points, -1, 0)
    if not np.all((np.abs(lon) <= 180) & (np.abs(lat) <= 90) & (depth_km >= 0) & (depth_km <= 700)):
        raise InputError("openquake_surfaces.off_the_globe")
    return points


def between_edges(edges: list[Floats]) -> Floats:
    """Join edges listed from top to bottom at equal shares of their lengths, top row first."""
    return between_rows(_aligned(edges))


def between_profiles(profiles: list[Floats]) -> Floats:
    """Join lines that run down the dip, top row first."""
    return between_rows(_aligned(profiles, cuts=1).swapaxes(0, 1))


def between_rows(grid: Floats) -> Floats:
    """Join the rows of a mesh, top row first."""
    return facing_right(np.concatenate([patches_between(*pair) for pair in pairwise(grid)]))


def in_pieces(magnitude: float, rake: float, pieces: list[Floats]) -> Rupture:
    patches = np.concatenate(pieces)
    form: Literal["sheet", "planes"] = "planes" if len(pieces) > 1 else "sheet"
    return Rupture(magnitude, rake, mean_dip(patches), patches, form)


def facing_right(patches: Floats) -> Floats:
    """Reverse the top edge of a surface that dips to its left."""
    normal = _normals(patches).sum(axis=0)
    return patches[:, [1, 0, 3, 2]] if normal[2] > _VERTICAL * np.linalg.norm(normal) else patches


def mean_dip(patches: Floats) -> float:
    """Return the dip in degrees, averaged by area."""
    normals = _normals(patches)
    areas = np.linalg.norm(normals, axis=1)
    if not areas.sum() > 1e-9:
        raise InputError("openquake_surfaces.no_area")
    dips = np.arctan2(np.hypot(normals[:, 0], normals[:, 1]), np.abs(normals[:, 2]))
    return min(float(np.degrees(np.average(dips, weights=areas))), 90.0)


def planes_dip(patches: Floats) -> float:
    """Return the dip as OpenQuake takes it for planes: the plunge of their first side, by area."""
    mean_dip(patches)
    corners = _local_km(patches)
    side = corners[:, 3] - corners[:, 0]
    dips = np.arctan2(side[:, 2], np.hypot(side[:, 0], side[:, 1]))
    areas = np.linalg.norm(_normals(patches), axis=1)
    return min(float(np.degrees(np.average(dips, weights=areas))), 90.0)


def check_plane(corners: Floats) -> Floats:
    """Return a plane's corners, unless they cross over or are upside down."""
    a, b, c, d = _local_km(on_globe(corners))
    if a[2] != b[2] or c[2] != d[2]:
        raise InputError("openquake_surfaces.sloping_edges")
    if np.dot(b - a, c - d) <= 0 or d[2] <= a[2]:
        raise InputError("openquake_surfaces.crossed_corners")
    return corners


def squared(corners: Floats) -> Floats:
    """Return the rectangle that OpenQuake measures to: mean sides, from the top left corner."""
    a, b, c, d = _local_km(corners)
    along = (b - a) / np.linalg.norm(b - a)
    down = d - a - np.dot(d - a, along) * along
    down /= np.linalg.norm(down)
    length, width = along * np.dot(b - a + c - d, along) / 2, down * np.dot(d - a + c - b, down) / 2
    local = np.array([a, a + length, a + length + width, a + width])
    lon_lat = LocalPlane(corners[:, 0], corners[:, 1]).locate(local[:, :2])
    return np.c_[lon_lat, local[:, 2].clip(min=0)]


def through_points(points: Floats) -> Floats:
    """Return triangles, as patches with a doubled corner, that join a cloud of points."""
    from scipy.spatial import Delaunay

    points = np.unique(points, axis=0)
    if not 3 <= len(points) <= MOST_GRID_POINTS:
        raise InputError(
            "openquake_surfaces.count_of_points", count=len(points), most=MOST_GRID_POINTS
        )
    local = _local_km(points)
    local -= local.mean(axis=0)
    flat = local @ np.linalg.svd(local, full_matrices=False)[2][:2].T
    if np.ptp(flat[:, 1]) < 1e-3 * np.ptp(flat[:, 0]) + 1e-6:
        raise InputError("openquake_surfaces.points_in_line")
    triangles = Delaunay(flat).simplices
    corners = flat[triangles]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).max(axis=1)
    triangles = triangles[longest <= _LONGEST_SIDE * np.median(longest)]
    alone = np.setdiff1d(np.arange(len(points)), triangles)
    return points[np.concatenate([triangles[:, [0, 1, 2, 2]], np.tile(alone[:, None], 4)])]


def _aligned(lines: list[Floats], cuts: int = _CUTS) -> Floats:
    """Give every line a vertex at each share of its length where any line has one."""
    if len(lines) < 2 or min(map(len, lines)) < 2:
        raise InputError("openquake_surfaces.too_few_lines")
    plane = LocalPlane(*np.concatenate(lines)[:, :2].T)
    local = [np.c_[plane.project(*line[:, :2].T), line[:, 2]] for line in lines]
    shares = []
    for line in local:
        along_km = np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()]
        if not along_km[-1] > 0:
            raise InputError("openquake_surfaces.no_length")
        shares.append(along_km / along_km[-1])
    if any(np.dot(line[-1] - line[0], local[0][-1] - local[0][0]) <= 0 for line in local):
        raise InputError("openquake_surfaces.opposite_lines")
    common = np.unique(np.concatenate([np.linspace(0, 1, cuts + 1), *shares]).round(4))
    grid = np.array(
        [
            np.column_stack([np.interp(common, share, values) for values in line.T])
            for share, line in zip(shares, local, strict=True)
        ]
    )
    return np.concatenate([plane.locate(grid[..., :2]), grid[..., 2:]], axis=-1)


def _local_km(points: Floats) -> Floats:
    lon, lat = points[..., 0], points[..., 1]
    return np.concatenate([LocalPlane(lon, lat).project(lon, lat), points[..., 2:]], axis=-1)


def _normals(patches: Floats) -> Floats:
    a, b, c, d = np.moveaxis(_local_km(patches), 1, 0)
    return np.cross(c - a, d - b) / 2
