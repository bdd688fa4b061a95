"""A local map in metres."""

import numpy as np
import pyproj
import shapely

from regionrisk.arrays import Floats, Objects


class Plane:
    """Stereographic about the middle of some points: true to 0.1% within 400 km."""

    def __init__(self, lon: Floats, lat: Floats) -> None:
        self._project = pyproj.Proj(
            proj="sterea", lon_0=np.median(lon), lat_0=np.median(lat), ellps="WGS84"
        )

    def points(self, lon: Floats, lat: Floats) -> Objects:
        return shapely.points(*self._project(lon, lat))

    def to_metres(self, shapes: Objects) -> Objects:
        return shapely.transform(shapes, lambda xy: np.column_stack(self._project(*xy.T)))

    def to_degrees(self, shapes: Objects) -> Objects:
        return shapely.transform(
            shapes, lambda xy: np.column_stack(self._project(*xy.T, inverse=True))
        )
