"""Read one earthquake rupture: NRML, OpenQuake's CSV or `rupture_dict`, or USGS GeoJSON."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.openquake import surfaces
from regionrisk.formats.openquake.columns import read_columns
from regionrisk.formats.openquake.nrml import Element, read_nrml
from regionrisk.formats.openquake.terms import finite
from regionrisk.formats.text import read_text
from regionrisk.hazard.rupture import Rupture, planar_rupture, point_rupture, traced_rupture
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
        patches = surfaces.between_edges(edges_of(node.one("complexFaultGeometry")))
    elif node.tag == "griddedRupture":
        return _cloud(magnitude, rake, line_in(node.one("griddedSurface"), 3))
    elif node.all("kiteSurface"):
        node.allow("magnitude", "rake", "hypocenter", "kiteSurface")
        kites = [[line_in(each, 3) for each in kite.children] for kite in node.all("kiteSurface")]
        return surfaces.in_pieces(magnitude, rake, list(map(surfaces.between_profiles, kites)))
    else:
        several = node.all("planarSurface") if node.tag == "multiPlanesRupture" else []
        planes = several or [node.one("planarSurface")]
        return on_planes(magnitude, rake, [corners_of(plane) for plane in planes])
    return Rupture(magnitude, rake, surfaces.mean_dip(patches), patches)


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
    return replace(rupture, dip=surfaces.mean_dip(rupture.patches)) if is_bent else rupture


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
        return surfaces.on_globe(np.pad(np.reshape(numbers, (-1, width)), ((0, 0), (0, 3 - width))))


def corners_of(plane: Element) -> Floats:
    """Return the corners. OpenQuake disregards the strike and dip attributes, and so do we."""
    corners = [
        [plane.one(tag).number(name) for name in ("lon", "lat", "depth")] for tag in _CORNERS
    ]
    with plane.blamed():
        return surfaces.check_plane(np.array(corners))


def on_planes(magnitude: float, rake: float, planes: list[Floats]) -> Rupture:
    patches = np.concatenate(
        [surfaces.facing_right(surfaces.squared(plane)[None]) for plane in planes]
    )
    dip = surfaces.planes_dip(np.array(planes))
    # OpenQuake measures Rrup to the squared rectangles, but Rjb to the corners as given.
    many = len(planes) > 1
    return Rupture(magnitude, rake, dip, patches, "planes" if many else "sheet", np.array(planes))


def _cloud(magnitude: float, rake: float, points: Floats) -> Rupture:
    patches = surfaces.through_points(points)
    return Rupture(magnitude, rake, surfaces.mean_dip(patches), patches, "points")


def _from_csv(path: Path) -> Rupture:
    table = read_columns(path)
    if len(table) > 1:
        raise InputError("openquake_ruptures.several", path=path, count=len(table))
    magnitude, rake = float(table.numbers("mag")[0]), float(table.numbers("rake", -180, 180)[0])
    kind, text = table.text("kind")[0].as_py(), table.text("mesh")[0].as_py()
    try:
        meshes = [
            surfaces.on_globe(np.array(each, float).transpose(1, 2, 0)) for each in json.loads(text)
        ]
        if kind.endswith("GriddedSurface"):
            return _cloud(magnitude, rake, np.concatenate(meshes, axis=None).reshape(-1, 3))
        if all(mesh.shape == (1, 4, 3) for mesh in meshes):
            planes = [surfaces.check_plane(mesh[0, [0, 1, 3, 2]]) for mesh in meshes]
            return on_planes(magnitude, rake, planes)
        return surfaces.in_pieces(magnitude, rake, list(map(surfaces.between_rows, meshes)))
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
    surfaces.on_globe(np.array([lon, lat, depth_km]))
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
        return surfaces.in_pieces(magnitude, _rake(metadata) if rake is None else rake, pieces)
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
    points = surfaces.on_globe(np.array(ring, float))
    if len(points) < 5 or len(points) % 2 == 0 or not np.array_equal(points[0], points[-1]):
        raise InputError("openquake_ruptures.open_ring")
    top, bottom = np.split(points[:-1], 2)
    if not np.all(top[:, 2] < bottom[::-1, 2]):
        raise InputError("openquake_ruptures.upside_down_ring")
    return surfaces.between_rows(np.array([top, bottom[::-1]]))
