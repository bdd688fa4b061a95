"""Read GeoJSON. GDAL is not used: it follows links, and takes some JSON as commands."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.formats.features import Features
from regionrisk.formats.header import distinct_headings
from regionrisk.formats.table import Table
from regionrisk.formats.text import read_text_and_encoding
from regionrisk.words import Note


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
