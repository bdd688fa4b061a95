"""Ground-motion fields, correlated in space and between measures.

Each field has a random stream of its own, keyed by the seed and its number. It is the same
whichever other fields are drawn, and by whichever worker.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numba import njit
from scipy.special import ndtr, ndtri

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard import vecchia
from regionrisk.hazard.correlation import measure_correlation_matrix, spatial_range_km
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.parallel import Map

# Low stream numbers belong to station errors and to the scatter of vulnerabilities.
SECOND_EARTHQUAKE_STREAM, EVENT_SET_STREAM = 2**32, 2**32 + 1
RANGES_STREAM = 2**33  # and the three after it


def model_of_each_field(weights: Floats, fields: int) -> Ints:
    """Share the fields among weighted models, in proportion at every count.

    >>> model_of_each_field(np.array([0.75, 0.25]), 8).tolist()
    [0, 1, 0, 0, 0, 1, 0, 0]
    """
    due = (np.arange(fields)[:, None] + 0.5) / weights
    return np.argsort(due, axis=None, kind="stable")[:fields] % len(weights)


def library_of_each_field(model_of_field: Ints, weights: Sequence[float]) -> Ints:
    """Share each model's fields among weighted libraries."""
    library = np.zeros(len(model_of_field), np.int64)
    for model in np.unique(model_of_field):
        own = model_of_field == model
        library[own] = model_of_each_field(np.array(weights), own.sum())
    return library


def uniform_draws(seed: int, field: int, count: int, *, stream: int = 0) -> Floats:
    """Return numbers strictly between 0 and 1.

    They come from raw Philox output, which NumPy keeps fixed across its releases.
    """
    key, counter = np.array([seed, field], np.uint64), np.array([0, 0, 0, stream], np.uint64)
    words = np.random.Philox(key=key, counter=counter).random_raw((count + 1) // 2)
    return (words.view(np.uint32)[:count] + 0.5) / 2**32


class Sampler(Protocol):
    measures: tuple[str, ...]

    def ln_shaking(self, fields: range) -> Floats:
        """Return float32 values by measure, site and field."""


class Residuals:
    """Draws η by measure and field, and ε by measure, site and field.

    Earthquakes that share a seed are independent if they differ in `stream`.
    """

    def __init__(
        self,
        measures: Sequence[str],
        lon: Floats,
        lat: Floats,
        *,
        scatter: Scatter,
        seed: int,
        stream: int = 0,
        map_: Map = map,
    ) -> None:
        self._shape = (len(measures), len(lon) + 1)
        self._seed, self._stream, self._truncation = seed, stream, scatter.truncation
        together = measure_correlation_matrix(measures)
        self._mixing = np.linalg.cholesky(
            together if scatter.between_measures else np.eye(len(together))
        )
        self.factors: list[vecchia.Factor] = []
        if scatter.spatial != "none" and scatter.truncation > 0:
            points_km = cartesian_km(lon, lat)
            clustered = scatter.spatial.endswith("clustered")
            ranges = [spatial_range_km(measure, clustered=clustered) for measure in measures]
            self.around = vecchia.find_neighbourhoods(points_km)
            self.factors = list(
                map_(lambda range_km: vecchia.factorise(points_km, self.around, range_km), ranges)
            )

    def draw(self, fields: range) -> tuple[Floats, Floats]:
        white = np.empty((len(fields), *self._shape), np.float32)
        below = ndtr(-self._truncation)
        for row, field in zip(white, fields, strict=True):
            chance = uniform_draws(self._seed, field, row.size, stream=self._stream)
            ndtri(below + chance * (1 - 2 * below), out=row.reshape(-1), casting="same_kind")
        between, within = _mix(white, self._mixing)
        for noise, factor in zip(within, self.factors, strict=False):
            vecchia.correlate(noise, self.around, factor)
        return between, within


class FieldSampler(Residuals):
    """Draws ln(shaking) = ln(median) + τη + φε at the sites."""

    def __init__(
        self,
        shaking: Shaking,
        lon: Floats,
        lat: Floats,
        *,
        scatter: Scatter,
        seed: int,
        fields: int,
        stream: int = 0,
        map_: Map = map,
    ) -> None:
        self.measures = shaking.measures
        super().__init__(
            self.measures, lon, lat, scatter=scatter, seed=seed, stream=stream, map_=map_
        )
        self.model_of_field = model_of_each_field(shaking.weights, fields)
        with np.errstate(divide="ignore"):
            ln_median = np.log(shaking.median)
        self._terms = tuple(
            np.ascontiguousarray(np.moveaxis(term, 0, -1), np.float32)
            for term in (ln_median, shaking.tau, shaking.phi)
        )

    def ln_shaking(self, fields: range) -> Floats:
        between, within = self.draw(fields)
        _scale(within, between, self.model_of_field[fields], *self._terms)
        return within


@njit(cache=True, nogil=True)
def _mix(white: Floats, mixing: Floats) -> tuple[Floats, Floats]:
    """Correlate the measures. The first draw of each is its between-event term."""
    fields, measures, draws = white.shape
    between = np.zeros((measures, fields), np.float32)
    within = np.zeros((measures, draws - 1, fields), np.float32)
    for measure in range(measures):
        for other in range(measure + 1):
            share = np.float32(mixing[measure, other])
            if share == 0:
                continue
            for field in range(fields):
                between[measure, field] += share * white[field, other, 0]
            for site in range(draws - 1):
                for field in range(fields):
                    within[measure, site, field] += share * white[field, other, site + 1]
    return between, within


@njit(cache=True, nogil=True)
def _scale(
    within: Floats, between: Floats, models: Ints, ln_median: Floats, tau: Floats, phi: Floats
) -> None:
    for measure in range(within.shape[0]):
        for site in range(within.shape[1]):
            for field, model in enumerate(models):
                within[measure, site, field] = (
                    ln_median[measure, site, model]
                    + tau[measure, site, model] * between[measure, field]
                    + phi[measure, site, model] * within[measure, site, field]
                )
