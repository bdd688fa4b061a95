"""Pack columns and geometries into one compressed block, which `assets/unpack.js` reads."""

import base64
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

Json = dict[str, Any]
WORLD_UNITS = 2**29  # round the equator, so that a unit is at most 7.5 cm
_LAST_LATITUDE = 85.0511
METRES_PER_DEGREE = 111_195
_CELL_SIZES_M = (100, 200, 250, 500, 1000, 2000, 5000, 10_000, 25_000, 100_000)
_MOST_CELLS = 50_000


def three_figures(amounts: np.ndarray, figures: int = 3) -> np.ndarray:
    """Round as the page shows amounts, so that they compress and are not rounded twice.

    >>> three_figures(np.array([23_833.5, 0.0, -1234, np.nan])).tolist()
    [23800.0, 0.0, -1230.0, nan]
    """
    unit = 10.0 ** (np.floor(np.log10(np.where(abs(amounts) > 0, abs(amounts), 1))) + 1 - figures)
    return np.round(amounts / unit) * unit


def thousandths(fractions: np.ndarray) -> np.ndarray:
    """Round as the page shows percentages; a small chance does not become none.

    >>> thousandths(np.array([0.20339, 1e-9, 0.0])).tolist()
    [0.203, 0.0001, 0.0]
    """
    return np.where((fractions > 0) & (fractions < 0.0005), 0.0001, fractions.round(3))


class Pack:
    """Collects arrays, and hands back the references that stand for them in the description."""

    def __init__(self) -> None:
        self._block = bytearray()

    def numbers(self, values: ArrayLike) -> Json:
        """Store values already rounded, as places in a list of the distinct ones."""
        distinct, place = np.unique(np.asarray(values, "<f4").ravel(), return_inverse=True)
        if len(distinct) > 2**16:
            return self._add("rounded", distinct[place].tobytes())
        planes = place.astype("<u2").view(np.uint8).reshape(-1, 2).T
        listed = self._add("rounded", distinct.tobytes())
        return self._add("listed", planes.tobytes()) | {"among": listed}

    def texts(self, values: Sequence[str | None]) -> Json:
        """Store texts of which there are few distinct ones."""
        place = {text: k for k, text in enumerate(dict.fromkeys(values))}
        return self.integers([place[text] for text in values]) | {"among": list(place)}

    def exact(self, values: ArrayLike) -> Json:
        return self._add("exact", np.asarray(values, "<f8").tobytes())

    def integers(self, values: ArrayLike) -> Json:
        """Store differences, sign in the lowest bit, byte plane by plane: mostly runs of zeros."""
        steps: np.ndarray = np.diff(np.asarray(values, np.int32), prepend=0).astype(np.int32)
        folded = ((steps << 1) ^ (steps >> 31)).astype("<i4")
        return self._add("integers", folded.view(np.uint8).reshape(-1, 4).T.tobytes())

    def encode(self, description: Json) -> str:
        """Return base 64, in which no text of a user's can be taken for markup."""
        head = json.dumps(description, separators=(",", ":"), allow_nan=False).encode()
        whole = len(head).to_bytes(4, "little") + head + self._block
        return base64.b64encode(zlib.compress(whole, 4)).decode()

    def _add(self, kind: str, content: bytes) -> Json:
        reference = {"packed": kind, "start": len(self._block), "bytes": len(content)}
        self._block += content
        return reference


def mercator(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return units east and south of the world's north-west corner."""
    north = np.arcsinh(np.tan(np.radians(np.clip(lat, -_LAST_LATITUDE, _LAST_LATITUDE))))
    return (
        np.rint((lon / 360 + 0.5) * WORLD_UNITS),
        np.rint((0.5 - north / (2 * np.pi)) * WORLD_UNITS),
    )


def pack_shapes(pack: Pack, geometries: np.ndarray) -> Json:
    """Each path has an owner and a dimension: 0 a point, 1 a line, 2 a ring. None has no path."""
    parts, owner = geometries, np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        owner = owner[whole]
    present = shapely.get_num_coordinates(parts) > 0
    parts, owner = parts[present], owner[present]
    dimension = shapely.get_dimensions(parts)
    flat = dimension < 2
    rings, polygon = shapely.get_rings(parts[~flat], return_index=True)
    owner = np.concatenate([owner[flat], owner[~flat][polygon]])
    dimension = np.concatenate([dimension[flat], np.full(len(rings), 2)])
    order = np.argsort(owner, kind="stable")
    paths = np.concatenate([parts[flat], rings])[order]
    x, y = mercator(*shapely.get_coordinates(paths).T)
    return {
        "count": len(geometries),
        "owner": pack.integers(owner[order]),
        "dimension": pack.integers(dimension[order]),
        "end": pack.integers(np.cumsum(shapely.get_num_coordinates(paths))),
        "x": pack.integers(x),
        "y": pack.integers(y),
    }


def simplified(geometries: np.ndarray, most_vertices: int) -> tuple[np.ndarray, int]:
    """Return geometries light enough to draw, and the tolerance in metres (0: untouched)."""
    lighter, used_m = geometries, 0
    for tolerance_m in (5, 20, 100, 500):
        if shapely.get_num_coordinates(lighter).sum() <= most_vertices:
            break
        # The plain method is several times faster, but drops shapes smaller than the tolerance.
        lighter = shapely.simplify(
            geometries, tolerance_m / METRES_PER_DEGREE, preserve_topology=False
        )
        lighter, used_m = np.where(shapely.is_empty(lighter), geometries, lighter), tolerance_m
    return lighter, used_m


@dataclass(frozen=True)
class Cells:
    size_m: int
    boxes: np.ndarray
    of_point: np.ndarray

    def add_up(self, values: np.ndarray) -> np.ndarray:
        """Sum by cell. One unknown value makes its cell unknown."""
        return np.bincount(self.of_point, values, len(self.boxes))

    def layer(self, pack: Pack) -> Json:
        return {"kind": "cells", "size_m": self.size_m, "shapes": pack_shapes(pack, self.boxes)}


def gather(lon: np.ndarray, lat: np.ndarray) -> Cells:
    """Use the smallest round cell size that leaves few enough occupied cells."""
    for size_m in _CELL_SIZES_M:
        step_lat = size_m / METRES_PER_DEGREE
        step_lon = step_lat / np.cos(np.radians((lat.min() + lat.max()) / 2))
        column = ((lon - lon.min()) / step_lon).astype(np.int64)
        row = ((lat - lat.min()) / step_lat).astype(np.int64)
        width = column.max() + 1
        occupied, of_point = np.unique(row * width + column, return_inverse=True)
        if len(occupied) <= _MOST_CELLS:
            break
    west, south = lon.min() + occupied % width * step_lon, lat.min() + occupied // width * step_lat
    return Cells(size_m, shapely.box(west, south, west + step_lon, south + step_lat), of_point)
