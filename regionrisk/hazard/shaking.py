"""The distribution of shaking at a set of sites, under weighted models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard import ground_motion
from regionrisk.hazard.rupture import Distances, Rupture


@dataclass(frozen=True, eq=False)
class Shaking:
    """Lognormal shaking. The arrays run over model, measure and site."""

    models: tuple[str, ...]
    weights: Floats
    measures: tuple[str, ...]
    median: Floats
    tau: Floats
    phi: Floats

    @property
    def weighted_median(self) -> Floats:
        """The weighted geometric mean of the models' medians, by measure and site."""
        return np.prod(self.median ** self.weights[:, None, None], axis=0)

    def of_measures(self, measures: Sequence[str]) -> "Shaking":
        rows = [self.measures.index(measure) for measure in measures]
        median, tau, phi = self.median[:, rows], self.tau[:, rows], self.phi[:, rows]
        return replace(self, measures=tuple(measures), median=median, tau=tau, phi=phi)

    def at_sites(self, sites: Ints) -> "Shaking":
        median, tau, phi = self.median[..., sites], self.tau[..., sites], self.phi[..., sites]
        return replace(self, median=median, tau=tau, phi=phi)


@dataclass(frozen=True, eq=False)
class SuppliedFields:
    """Equally likely fields that the user computed. Values run over measure, site and field."""

    measures: tuple[str, ...]
    values: Floats
    event_ids: Ints  # what their file calls them
    models = ("supplied",)

    @property
    def weighted_median(self) -> Floats:
        return np.median(self.values, axis=2).astype(float)


def rupture_shaking(
    rupture: Rupture,
    distances: Distances,
    models: Mapping[str, float],
    measures: Sequence[str],
    *,
    vs30: ArrayLike,
    z1_m: Mapping[str, ArrayLike] | None = None,
    vs30_measured: ArrayLike = False,
) -> Shaking:
    """Evaluate every model and measure at every site. `z1_m` is by the models that take it."""
    median, tau, phi = np.empty((3, len(models), len(measures), len(distances.rjb_km)))
    for i, model in enumerate(models):
        for j, measure in enumerate(measures):
            motion = ground_motion(
                model,
                measure,
                magnitude=rupture.magnitude,
                rake=rupture.rake,
                dip=rupture.dip,
                ztor_km=rupture.top_km,
                rjb_km=distances.rjb_km,
                rrup_km=distances.rrup_km,
                rx_km=distances.rx_km,
                vs30=vs30,
                z1_m=(z1_m or {}).get(model),
                vs30_measured=vs30_measured,
            )
            median[i, j], tau[i, j], phi[i, j] = motion.median, motion.tau, motion.phi
    weights = np.array(list(models.values()), float)
    return Shaking(tuple(models), weights / weights.sum(), tuple(measures), median, tau, phi)
