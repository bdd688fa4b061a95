"""Read one earthquake rupture: NRML, OpenQuake's CSV or `rupture_dict`, or USGS GeoJSON.

Each way of describing its surface becomes four-cornered patches. Points are longitude, latitude
and depth in km along the last axis.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.openquake.columns import read_columns
from regionrisk.formats.openquake.nrml import Element, read_nrml
from regionrisk.formats.openquake.terms import finite
from regionrisk.formats.text import read_text
from regionrisk.hazard.rupture import (
    Rupture,
    patches_between,
    planar_rupture,
    point_rupture,
    traced_rupture,
)
from regionrisk.hazard.sphere import LocalPlane
from regionrisk.words import Note, suggest

_GEOMETRIES = {
    "simpleFaultRupture": ("simpleFaultGeometry",),
    "complexFaultRupture": ("complexFaultGeometry",),
    "singlePlaneRupture": ("planarSurface",),
    "multiPlanesRupture": ("planarSurface", "kiteSurface"),
    "griddedRupture": ("griddedSurface",),
}
_CORNERS = ("topLeft", "topRight", "bottomRight", "bottomLeft")
_KEYS = ("lon", "lat", "dep", "mag", "rake", "strike", "dip", "trt", "msr", "aspect_ratio")
# Wells and Coppersmith (1994), table 2A: log10 of subsurface length, then of width, in km.
_SIZES = {
    "strike-slip": ((-2.57, 0.62), (-0.76, 0.27)),
    "reverse": ((-2.42, 0.58), (-1.61, 0.41)),
    "normal": ((-1.88, 0.50), (-1.14, 0.35)),
}
_LONGEST_KM = 1000.0
_RAKES = {"SS": 0.0, "RS": 90.0, "NM": -90.0}

MOST_GRID_POINTS = 5000

_CUTS = 8  # so that a twisted surface is followed closely
_VERTICAL = 1e-3  # the cosine of a dip that is too steep to have a side
_LONGEST_SIDE = 3.0  # times the usual one; longer triangles only bridge a hollow in the outline


def read_rupture(path: Path, *, rake: float | None = None) -> Rupture:
    """Read a rupture, in the format that the file's suffix names.

    `rake` stands in where a USGS file has none.
    """
    suffix = path.suffix.lower()
    if suffix in (".json", ".geojson"):
        return read_usgs_rupture(path, rake=rake)
    if suffix == ".csv":
        return _from_csv(path)
    if suffix == ".hdf5":
        raise InputError("openquake_ruptures.hdf5", path=path)
    node = read_nrml(path, *_GEOMETRIES)
    node.allow("magnitude", "rake", "hypocenter", *_GEOMETRIES[node.tag])
    with node.blamed():
        return _from_nrml(node, node.one("magnitude").number(), node.one("rake").number())


def _from_nrml(node: Element, magnitude: float, rake: float) -> Rupture:
    if node.tag == "simpleFaultRupture":
        return _simple(node.one("simpleFaultGeometry"), magnitude, rake)
    if node.tag == "complexFaultRupture":
        patches = between_edges(edges_of(node.one("complexFaultGeometry")))
    elif node.tag == "griddedRupture":
        return _cloud(magnitude, rake, line_in(node.one("griddedSurface"), 3))
    elif node.all("kiteSurface"):
        node.allow("magnitude", "rake", "hypocenter", "kiteSurface")
        kites = [[line_in(each, 3) for each in kite.children] for kite in node.all("kiteSurface")]
        return _in_pieces(magnitude, rake, list(map(_between_profiles, kites)))
    else:
        several = node.all("planarSurface") if node.tag == "multiPlanesRupture" else []
        planes = several or [node.one("planarSurface")]
        return on_planes(magnitude, rake, [corners_of(plane) for plane in planes])
    return Rupture(magnitude, rake, mean_dip(patches), patches)


def _simple(geometry: Element, magnitude: float, rake: float) -> Rupture:
    dip, trace = geometry.one("dip").number(), line_in(geometry, 2)
    top_km, bottom_km = (geometry.one(f"{end}SeismoDepth").number() for end in ("upper", "lower"))
    if not (0.01 <= dip <= 90 and bottom_km <= 700):
        raise geometry.error(Note("openquake_ruptures.bad_dip_or_depth"))
    rupture = traced_rupture(
        magnitude, rake, trace[:, :2], dip=dip, top_km=top_km, bottom_km=bottom_km
    )
    # A bent surface is steeper than its nominal dip, and OpenQuake gives the models its mean.
    is_bent = len(rupture.patches) > 1 and dip < 90
    return replace(rupture, dip=mean_dip(rupture.patches)) if is_bent else rupture


def edges_of(geometry: Element) -> list[Floats]:
    geometry.allow("faultTopEdge", "intermediateEdge", "faultBottomEdge")
    middle = geometry.all("intermediateEdge")
    edges = [geometry.one("faultTopEdge"), *middle, geometry.one("faultBottomEdge")]
    return [line_in(edge, 3) for edge in edges]


def line_in(owner: Element, width: int) -> Floats:
    positions = (owner.optional("LineString") or owner).one("posList")
    numbers = positions.numbers()
    if len(numbers) < 2 * width or len(numbers) % width:
        form = " ".join(("lon", "lat", "depth")[:width])
        raise positions.error(Note("openquake_ruptures.bad_line", count=len(numbers), form=form))
    with positions.blamed():
        return on_globe(np.pad(np.reshape(numbers, (-1, width)), ((0, 0), (0, 3 - width))))


def corners_of(plane: Element) -> Floats:
    """Return the corners. OpenQuake disregards the strike and dip attributes, and so do we."""
    corners = [
        [plane.one(tag).number(name) for name in ("lon", "lat", "depth")] for tag in _CORNERS
    ]
    with plane.blamed():
        return _check_plane(np.array(corners))


def on_planes(magnitude: float, rake: float, planes: list[Floats]) -> Rupture:
    patches = np.concatenate([_facing_right(_squared(plane)[None]) for plane in planes])
    dip = _planes_dip(np.array(planes))
    # OpenQuake measures Rrup to the squared rectangles, but Rjb to the corners as given.
    many = len(planes) > 1
    return Rupture(magnitude, rake, dip, patches, "planes" if many else "sheet", np.array(planes))


def _cloud(magnitude: float, rake: float, points: Floats) -> Rupture:
    patches = _through_points(points)
    return Rupture(magnitude, rake, mean_dip(patches), patches, "points")


def _from_csv(path: Path) -> Rupture:
    table = read_columns(path)
    if len(table) > 1:
        raise InputError("openquake_ruptures.several", path=path, count=len(table))
    magnitude, rake = float(table.numbers("mag")[0]), float(table.numbers("rake", -180, 180)[0])
    kind, text = table.text("kind")[0].as_py(), table.text("mesh")[0].as_py()
    try:
        meshes = [on_globe(np.array(each, float).transpose(1, 2, 0)) for each in json.loads(text)]
        if kind.endswith("GriddedSurface"):
            return _cloud(magnitude, rake, np.concatenate(meshes, axis=None).reshape(-1, 3))
        if all(mesh.shape == (1, 4, 3) for mesh in meshes):
            planes = [_check_plane(mesh[0, [0, 1, 3, 2]]) for mesh in meshes]
            return on_planes(magnitude, rake, planes)
        return _in_pieces(magnitude, rake, list(map(_between_rows, meshes)))
    except InputError as error:
        raise table.error(0, "mesh", error.note) from error
    except (ValueError, TypeError, IndexError, RecursionError) as error:
        raise table.error(0, "mesh", Note("openquake_ruptures.bad_mesh")) from error


def rupture_from_dict(given: Mapping[str, Any], source: Path | str = "job.ini") -> Rupture:
    """Return the rectangle that a job's `rupture_dict` centres on its hypocentre."""
    try:
        return _rectangle(given)
    except InputError as error:
        raise InputError(
            "openquake_ini.at_key", path=source, key="rupture_dict", cause=error
        ) from error


def _rectangle(given: Mapping[str, Any]) -> Rupture:
    for key in given:
        if key not in _KEYS:
            raise InputError("openquake.unsupported", name=key, hint=suggest(key, _KEYS))
    for key in _KEYS[:5]:
        if key not in given:
            raise InputError("openquake_ruptures.missing_key", key=key)
    lon, lat, depth_km, magnitude, rake = (finite(given[key]) for key in _KEYS[:5])
    strike, dip = finite(given.get("strike", 0)), finite(given.get("dip", 90))
    on_globe(np.array([lon, lat, depth_km]))
    if not (0 < magnitude <= 10 and abs(rake) <= 180 and 0.01 <= dip <= 90):
        raise InputError("openquake_ruptures.not_an_earthquake")
    if given.get("msr"):
        raise InputError("openquake_ruptures.msr")
    style = "strike-slip" if not 45 < abs(rake) < 135 else "reverse" if rake > 0 else "normal"
    length_km, width_km = (10 ** (a + b * magnitude) for a, b in _SIZES[style])
    return planar_rupture(
        magnitude,
        rake,
        (lon, lat, depth_km),
        strike=strike,
        dip=dip,
        length_km=min(length_km, _LONGEST_KM),
        width_km=width_km,
    )


def read_usgs_rupture(path: Path, *, rake: float | None = None) -> Rupture:
    """Read the surface and the magnitude. `rake` replaces the file's.

    A rake of 0 with the mechanism ALL is ShakeMap's way of saying "unknown", even for thrusts
    and normal faults. Such a file is refused unless the rake is given here.
    """
    text = read_text(path)
    try:
        document = json.loads(text)
        metadata = document["metadata"]
        magnitude = finite(metadata["mag"])
        shapes = [feature["geometry"] for feature in document["features"]]
        if [shape["type"] for shape in shapes] == ["Point"]:
            centre = [finite(metadata[key]) for key in ("lon", "lat", "depth")]
            return point_rupture(magnitude, _rake(metadata) if rake is None else rake, centre)
        pieces = [_ring(ring) for shape in shapes for ring in _rings(shape)]
        return _in_pieces(magnitude, _rake(metadata) if rake is None else rake, pieces)
    except InputError as error:
        raise InputError("place.file", path=path, cause=error) from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError("openquake_ruptures.not_shakemap", path=path, error=error) from error


def _rake(metadata: dict[str, Any]) -> float:
    rake, mechanism = finite(metadata.get("rake") or 0), metadata.get("mech", "ALL")
    if rake:
        return rake
    if mechanism not in _RAKES:
        raise InputError("openquake_ruptures.unknown_rake", mechanism=mechanism)
    return _RAKES[mechanism]


def _rings(shape: dict[str, Any]) -> list[Any]:
    polygons = shape["coordinates"] if shape["type"] == "MultiPolygon" else [shape["coordinates"]]
    return [ring for polygon in polygons for ring in polygon]


def _ring(ring: list[Any]) -> Floats:
    """Join a closed ring that runs along the top edge and back along the bottom."""
    points = on_globe(np.array(ring, float))
    if len(points) < 5 or len(points) % 2 == 0 or not np.array_equal(points[0], points[-1]):
        raise InputError("openquake_ruptures.open_ring")
    top, bottom = np.split(points[:-1], 2)
    if not np.all(top[:, 2] < bottom[::-1, 2]):
        raise InputError("openquake_ruptures.upside_down_ring")
    return _between_rows(np.array([top, bottom[::-1]]))


def on_globe(points: Floats) -> Floats:
    """Return the points, once checked."""
    lon, lat, depth_km = np.moveaxis(points, -1, 0)
    if not np.all((np.abs(lon) <= 180) & (np.abs(lat) <= 90) & (depth_km >= 0) & (depth_km <= 700)):
        raise InputError("openquake_surfaces.off_the_globe")
    return points


def between_edges(edges: list[Floats]) -> Floats:
    """Join edges listed from top to bottom at equal shares of their lengths, top row first."""
    return _between_rows(_aligned(edges))


def _between_profiles(profiles: list[Floats]) -> Floats:
    """Join lines that run down the dip, top row first."""
    return _between_rows(_aligned(profiles, cuts=1).swapaxes(0, 1))


def _between_rows(grid: Floats) -> Floats:
    """Join the rows of a mesh, top row first."""
    return _facing_right(np.concatenate([patches_between(*pair) for pair in pairwise(grid)]))


def _in_pieces(magnitude: float, rake: float, pieces: list[Floats]) -> Rupture:
    patches = np.concatenate(pieces)
    form: Literal["sheet", "planes"] = "planes" if len(pieces) > 1 else "sheet"
    return Rupture(magnitude, rake, mean_dip(patches), patches, form)


def _facing_right(patches: Floats) -> Floats:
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


def _planes_dip(patches: Floats) -> float:
    """Return the dip as OpenQuake takes it for planes: the plunge of their first side, by area."""
    mean_dip(patches)
    corners = _local_km(patches)
    side = corners[:, 3] - corners[:, 0]
    dips = np.arctan2(side[:, 2], np.hypot(side[:, 0], side[:, 1]))
    areas = np.linalg.norm(_normals(patches), axis=1)
    return min(float(np.degrees(np.average(dips, weights=areas))), 90.0)


def _check_plane(corners: Floats) -> Floats:
    """Return a plane's corners, unless they cross over or are upside down."""
    a, b, c, d = _local_km(on_globe(corners))
    if a[2] != b[2] or c[2] != d[2]:
        raise InputError("openquake_surfaces.sloping_edges")
    if np.dot(b - a, c - d) <= 0 or d[2] <= a[2]:
        raise InputError("openquake_surfaces.crossed_corners")
    return corners


def _squared(corners: Floats) -> Floats:
    """Return the rectangle that OpenQuake measures to: mean sides, from the top left corner."""
    a, b, c, d = _local_km(corners)
    along = (b - a) / np.linalg.norm(b - a)
    down = d - a - np.dot(d - a, along) * along
    down /= np.linalg.norm(down)
    length, width = along * np.dot(b - a + c - d, along) / 2, down * np.dot(d - a + c - b, down) / 2
    local = np.array([a, a + length, a + length + width, a + width])
    lon_lat = LocalPlane(corners[:, 0], corners[:, 1]).locate(local[:, :2])
    return np.c_[lon_lat, local[:, 2].clip(min=0)]


def _through_points(points: Floats) -> Floats:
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
