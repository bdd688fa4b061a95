"""Read GeoJSON and KML. Links to other files are never followed.

GDAL is not used: it follows links, and takes some JSON as commands.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely
from defusedxml import ElementTree

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.layout import choose, distinct_headings
from regionrisk.formats.table import Features, Table
from regionrisk.formats.text import read_text, read_text_and_encoding
from regionrisk.words import Note, some


def read_geojson(path: Path, encoding: str | None = None) -> Features:
    text, encoding = read_text_and_encoding(path, encoding)
    try:
        document = json.loads(text, strict=False)
        features = _features_of(path, document)
        shapes = [json.dumps(feature.get("geometry")) for feature in features]
    except InputError:
        raise
    except ValueError as error:
        raise InputError("layer_file.damaged_geojson", path=path, error=error) from error
    except RecursionError:
        raise InputError("layer_file.too_deep", path=path) from None
    deepest = max((shape.count('"geometries"') for shape in shapes), default=0)
    limits.require_shallow(path, deepest)
    geometry = shapely.from_geojson(np.array(shapes, object), on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(geometry)):
        geometry[row] = _lenient_shape(features[row].get("geometry"))
    how = Note("read_as.format", name=f"{encoding} GeoJSON")
    table = Table(path, _properties(path, features), Note("file_notes.feature"), understood=(how,))
    return Features(table, geometry, _declared_crs(document.get("crs")))


def _features_of(path: Path, document: Any) -> list[dict[str, Any]]:
    features = None
    if isinstance(document, dict) and "spatialReference" not in document:  # Esri's own JSON
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise InputError("layer_file.no_feature_collection", path=path)
    limits.require_within(path, len(features), limits.MOST_ROWS, Note("limited.features"))
    return [feature if isinstance(feature, dict) else {} for feature in features]


def _properties(path: Path, features: list[dict[str, Any]]) -> pd.DataFrame:
    records = [p if isinstance(p := each.get("properties"), dict) else {} for each in features]
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.require_within(path, len(names), limits.MOST_COLUMNS, Note("limited.columns"))
    limits.require_cells(path, len(records), len(names))
    columns = {
        heading: pd.Series([record.get(name) for record in records], dtype=object)
        for name, heading in zip(names, distinct_headings(names), strict=True)
    }
    if "id" not in map(str.lower, columns) and any("id" in each for each in features):
        columns["id"] = pd.Series([each.get("id") for each in features], dtype=object)
    return pd.DataFrame(columns, range(len(features)))


def _lenient_shape(geometry: Any) -> shapely.Geometry | None:
    """Close open rings, and drop a fourth coordinate."""

    def flat(nested: list[Any]) -> list[Any]:
        return [flat(each) for each in nested] if isinstance(nested[0], list) else nested[:2]

    try:
        with np.errstate(invalid="ignore"):
            return shapely.geometry.shape(geometry | {"coordinates": flat(geometry["coordinates"])})
    except Exception:  # whatever is wrong with it, the feature is listed as having no location
        return None


def _declared_crs(member: Any) -> str | None:
    """Only a code counts: a link is never followed."""
    if member is None or "CRS84" in str(member):
        return "OGC:CRS84"
    code = re.search(r"EPSG(?::[\d.]*:|/[\d.]+/|:|'.*'code': '?)(\d+)", str(member), re.IGNORECASE)
    return f"EPSG:{code[1]}" if code else None


def read_kml(path: Path, layer: str | None = None, encoding: str | None = None) -> Features:
    """Read every placemark, or those of the folder named `layer`."""
    text = re.sub(r"^\s*<\?xml[^>]*>", "", read_text(path, encoding))
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError("layer_file.damaged_kml", path=path, error=error) from error
    marks = list(_placemarks(path, root, ()))
    limits.require_within(path, len(marks), limits.MOST_ROWS, Note("limited.placemarks"))
    doubts = []
    if root.find(".//{*}NetworkLink") is not None:
        doubts.append(Note("file_notes.network_links"))
    if layer is not None:
        names = list(dict.fromkeys(name for folders, _ in marks for name in folders))
        chosen = choose(path, "layer", layer, names)
        marks = [(folders, mark) for folders, mark in marks if chosen in folders]
    elif len(names := list(dict.fromkeys(f[-1] for f, _ in marks if f))) > 1:
        doubts.append(Note("file_notes.all_folders", names=some(names), setting="layer"))
    records = [_fields(mark) for _, mark in marks]
    columns = len({name for record in records for name in record})
    limits.require_within(path, columns, limits.MOST_COLUMNS, Note("limited.columns"))
    frame = pd.DataFrame(records, range(1, len(marks) + 1), dtype=object)
    frame.columns = distinct_headings(frame.columns)
    how = Note("read_as.format", name="KML")
    table = Table(
        path, frame, Note("file_notes.placemark"), ".", understood=(how,), doubts=tuple(doubts)
    )
    return Features(
        table, np.array([_placemark_shape(mark) for _, mark in marks], object), "OGC:CRS84"
    )


def _placemarks(
    path: Path, parent: Element, folders: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Element]]:
    limits.require_within(path, len(folders), limits.MOST_NESTING, Note("limited.nested_folders"))
    for child in parent:
        tag = child.tag.rpartition("}")[2]
        if tag == "Placemark":
            yield folders, child
        elif tag in ("Document", "Folder"):
            yield from _placemarks(path, child, (*folders, child.findtext("{*}name") or tag))


def _fields(mark: Element) -> dict[str, str | None]:
    fields = {each.get("name", ""): each.text for each in mark.iterfind(".//{*}SimpleData")}
    fields |= {e.get("name", ""): e.findtext("{*}value") for e in mark.iterfind(".//{*}Data")}
    if "name" not in map(str.lower, fields) and (name := mark.findtext("{*}name")):
        fields["name"] = name
    return fields


def _placemark_shape(mark: Element) -> shapely.Geometry | None:
    """Prefer outlines to the point that labels them."""

    def rings(parent: Element, tag: str) -> list[list[tuple[float, ...]]]:
        texts = (each.text or "" for each in parent.iterfind(f".//{{*}}{tag}//{{*}}coordinates"))
        return [
            [tuple(map(float, at.split(",")[:2])) for at in re.sub(r",\s+", ",", text).split()]
            for text in texts
        ]

    try:
        if polygons := [
            shapely.Polygon(rings(each, "outerBoundaryIs")[0], rings(each, "innerBoundaryIs"))
            for each in mark.iterfind(".//{*}Polygon")
        ]:
            return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
        if lines := rings(mark, "LineString") or rings(mark, "LinearRing"):
            return shapely.MultiLineString(lines)
        points = [each[0] for each in rings(mark, "Point")]
        return shapely.Point(points[0]) if len(points) == 1 else shapely.MultiPoint(points)
    except (ValueError, IndexError, TypeError, shapely.errors.ShapelyError):
        return None
