"""Read the placemarks of a KML file. Links to other files are never followed."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely
from defusedxml import ElementTree

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.choice import choose
from regionrisk.formats.features import Features
from regionrisk.formats.header import distinct_headings
from regionrisk.formats.table import Table
from regionrisk.formats.text import read_text
from regionrisk.words import Note, some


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
    return Features(table, np.array([_shape(mark) for _, mark in marks], object), "OGC:CRS84")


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


def _shape(mark: Element) -> shapely.Geometry | None:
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
