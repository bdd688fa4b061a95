"""Condition lognormal shaking on readings, by kriging the residuals from each model's median.

The covariance is the one that the fields have: τ τ' + φ φ' ρ(distance). So the readings settle
the earthquake's overall strength everywhere, and its local pattern near each station.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.correlation import measure_correlation, spatial_correlation
from regionrisk.hazard.fields import FieldSampler, uniform_draws
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.parallel import Map

_LEAST_CORRELATION = 0.4  # a measure less related than this is not used to stand in
_SITES_PER_PIECE = 5000
_FIRST_STREAM = 1000  # clear of the streams of the vulnerability scatter


@dataclass(frozen=True, eq=False)
class Readings:
    """Values by measure and station, NaN where there is none, and the models' shaking there."""

    lon: Floats
    lat: Floats
    prior: Shaking
    value: Floats
    error: Floats  # in natural-log units


class _Fit:
    """One model's residuals in one measure."""

    def __init__(self, readings: Readings, model: int, measure: str, scatter: Scatter) -> None:
        prior, self._measure = readings.prior, measure
        self._clustered = scatter.spatial.endswith("clustered")
        target = prior.measures.index(measure)
        related = np.array([measure_correlation(measure, other) for other in prior.measures])
        related[target] = 1
        usable = np.where(np.isnan(readings.value), 0, related[:, None])
        self.stations: Ints = np.flatnonzero(usable.max(axis=0) >= _LEAST_CORRELATION)
        # A station without this measure lends the one best correlated with it.
        lent = usable.argmax(axis=0)[self.stations]
        at, rho = (lent, self.stations), related[lent]
        sigma = np.hypot(prior.tau[model], prior.phi[model])
        stretch = sigma[target, self.stations] / sigma[at] / rho
        self.residual = stretch * np.log(readings.value[at] / prior.median[model][at])
        self._points = cartesian_km(readings.lon, readings.lat)[self.stations]
        self._tau = prior.tau[model, target, self.stations]
        self._phi = prior.phi[model, target, self.stations]
        signal = self._covariance(self._points, self._tau, self._phi)
        # What the lent measure does not share with this one is itself alike between stations.
        self.noise = (lent[:, None] == lent) * (1 / rho**2 - 1) * signal
        self.noise += np.diag((stretch * readings.error[at]) ** 2)
        identity = np.eye(len(self.stations))
        self.inverse = (
            cho_solve(cho_factor(signal + self.noise), identity) if len(rho) else identity
        )
        self.event_sd = float(np.sqrt(max(1 - self._tau @ self.inverse @ self._tau, 0)))

    def _covariance(self, points: Floats, tau: Floats, phi: Floats) -> Floats:
        distance_km = cdist(points, self._points)
        nearness = spatial_correlation(self._measure, distance_km, clustered=self._clustered)
        return np.outer(tau, self._tau) + np.outer(phi, self._phi) * nearness

    def gains(
        self, points: Floats, tau: Floats, phi: Floats
    ) -> Iterator[tuple[slice, Floats, Floats]]:
        """Yield, piece by piece, the sites' weights on the residuals and the variance explained."""
        for first in range(0, len(points), _SITES_PER_PIECE):
            piece = slice(first, first + _SITES_PER_PIECE)
            covariance = self._covariance(points[piece], tau[piece], phi[piece])
            gain = covariance @ self.inverse
            yield piece, gain, np.einsum("ij,ij->i", gain, covariance)


class Conditioning:
    def __init__(self, readings: Readings, scatter: Scatter) -> None:
        self.readings, self.scatter = readings, scatter
        self.fits = {
            (model, measure): _Fit(readings, model, measure, scatter)
            for model in range(len(readings.prior.models))
            for measure in readings.prior.measures
        }

    def apply(self, prior: Shaking, lon: Floats, lat: Floats) -> Shaking:
        """Return the shaking at some sites, given the readings."""
        median, tau, phi = prior.median.copy(), prior.tau.copy(), prior.phi.copy()
        points = cartesian_km(lon, lat)
        for at in np.ndindex(median.shape[:2]):
            fit = self.fits[at[0], prior.measures[at[1]]]
            for piece, gain, explained in fit.gains(points, prior.tau[at], prior.phi[at]):
                here = (*at, piece)
                left = (prior.tau[here] ** 2 + prior.phi[here] ** 2 - explained).clip(min=0)
                median[here] *= np.exp(gain @ fit.residual)
                tau[here] = np.minimum(prior.tau[here] * fit.event_sd, np.sqrt(left))
                phi[here] = np.sqrt((left - tau[here] ** 2).clip(min=0))
        return replace(prior, median=median, tau=tau, phi=phi)

    def left_out(self) -> Floats:
        """Return the weighted median at each station from all the others, by measure."""
        prior = self.readings.prior
        median = prior.median.copy()
        for (model, measure), fit in self.fits.items():
            missed = fit.inverse @ fit.residual / np.diag(fit.inverse)
            row = prior.measures.index(measure)
            median[model, row, fit.stations] *= np.exp(fit.residual - missed)
        return replace(prior, median=median).weighted_median


class ConditionedSampler:
    """Draws free fields at sites and stations, then corrects each by its misses at the stations."""

    def __init__(
        self,
        conditioning: Conditioning,
        prior: Shaking,
        lon: Floats,
        lat: Floats,
        *,
        seed: int,
        fields: int,
        map_: Map = map,
    ) -> None:
        readings, self._seed, self._sites = conditioning.readings, seed, len(lon)
        at_stations = readings.prior.of_measures(prior.measures)
        terms = {
            name: np.concatenate([getattr(prior, name), getattr(at_stations, name)], axis=2)
            for name in ("median", "tau", "phi")
        }
        self._free = FieldSampler(
            replace(prior, **terms),  # type: ignore[arg-type]
            np.r_[lon, readings.lon],
            np.r_[lat, readings.lat],
            scatter=conditioning.scatter,
            seed=seed,
            fields=fields,
            map_=map_,
        )
        self.measures, self._corrections = prior.measures, {}
        points = cartesian_km(lon, lat)
        for at in np.ndindex(prior.median.shape[:2]):
            fit = conditioning.fits[at[0], prior.measures[at[1]]]
            pieces = fit.gains(points, prior.tau[at], prior.phi[at])
            self._corrections[at] = (
                fit.stations,
                np.log(at_stations.median[at][fit.stations]) + fit.residual,
                np.linalg.cholesky(fit.noise),
                np.vstack([gain.astype(np.float32) for _, gain, _ in pieces]),
            )

    def ln_shaking(self, fields: range) -> Floats:
        free, models = self._free.ln_shaking(fields), self._free.model_of_field[fields]
        values = free[:, : self._sites].copy()
        for (model, measure), (stations, observed, noise_root, gain) in self._corrections.items():
            own, stream = np.flatnonzero(models == model), _FIRST_STREAM + measure
            if len(own):
                draws = [
                    uniform_draws(self._seed, fields[k], len(stations), stream=stream) for k in own
                ]
                drawn = free[measure, self._sites + stations][:, own] + noise_root @ ndtri(draws).T
                values[measure][:, own] += gain @ (observed[:, None] - drawn).astype(np.float32)
        return values
