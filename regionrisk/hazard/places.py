"""A smooth random field over a region, for what sets one town apart from the next."""

import numpy as np
from scipy.special import ndtri

from regionrisk.arrays import Floats
from regionrisk.hazard import vecchia
from regionrisk.hazard.fields import uniform_draws
from regionrisk.hazard.sphere import cartesian_km

_CELL_DEGREES = 0.02


class PlaceField:
    """Standard normal values, alike by exp(-3 distance / range), and level within 2 km."""

    def __init__(self, lon: Floats, lat: Floats, range_km: float) -> None:
        cells = np.floor(lon / _CELL_DEGREES) + 1j * np.floor(lat / _CELL_DEGREES)
        cells, self._cell_of_site = np.unique(cells, return_inverse=True)
        centres = (cells + 0.5 + 0.5j) * _CELL_DEGREES
        points_km = cartesian_km(centres.real, centres.imag)
        self._around = vecchia.find_neighbourhoods(points_km)
        self._factor = vecchia.factorise(points_km, self._around, range_km)

    def draw(self, seed: int, fields: range, stream: int) -> Floats:
        """Return float32 values by site and field."""
        count = len(self._around.order)
        chances = np.column_stack([uniform_draws(seed, k, count, stream=stream) for k in fields])
        values = ndtri(chances).astype(np.float32)
        vecchia.correlate(values, self._around, self._factor)
        return values[self._cell_of_site]
