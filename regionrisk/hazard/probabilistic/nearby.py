"""The ruptures that can reach some sites, and each one's distances from a single site."""

from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.models.model import Given
from regionrisk.hazard.probabilistic.geometry import distances_km
from regionrisk.hazard.probabilistic.model import HazardModel, Sites, ln_motion
from regionrisk.hazard.sources.model import SourceGroup
from regionrisk.hazard.sources.ruptures import Ruptures, joined, require_few_enough
from regionrisk.words import Note

_MIDDLE = np.zeros((1, 2))


@dataclass(frozen=True, eq=False)
class Nearby:
    ruptures: Ruptures
    source: Ints  # of each rupture, in its group


@dataclass(frozen=True, eq=False)
class Contributions:
    """The ruptures of one group of sources at one site, under one ground-motion model.

    The rates are weighted by branch and model, so all contributions add up to the mean hazard.
    """

    model: str
    source_names: tuple[str, ...]
    source: Ints
    annual_rate: Floats
    inputs: Given  # by keyword of ground_motion: magnitude, rjb_km, rrup_km and the rest

    def motion(self, measure: str) -> tuple[Floats, Floats]:
        """Return each rupture's ln median and total standard deviation."""
        ln_median, tau, phi = ln_motion(self.model, measure, self.inputs)
        return ln_median, np.hypot(tau, phi) + np.zeros(len(ln_median))


def nearby_ruptures(hazard: HazardModel, group: SourceGroup, sites: Sites) -> Nearby:
    radius_km, parts, total = np.hypot(*sites.east_north_km.T).max(), [], 0
    for source in group.sources:
        each = source.ruptures(sites.plane, hazard.lowest_magnitude)
        reach_km = hazard.reach_of(group.region, each.magnitude)
        from_middle_km = distances_km(_MIDDLE, each.first_piece, each.pieces, False)[0, 0]
        near = (from_middle_km <= reach_km + radius_km) & (reach_km >= 0) & (each.annual_rate > 0)
        parts.append(each if near.all() else each.take(np.flatnonzero(near)))
        total += len(parts[-1])
        require_few_enough(total, Note("seismic_sources.model", name=hazard.sources.name))
    return Nearby(joined(parts), np.repeat(np.arange(len(parts)), [len(p) for p in parts]))


def contributions(hazard: HazardModel, site: Sites) -> list[Contributions]:
    """List every rupture within reach of one site. Nothing is pooled."""
    found = []
    for group in hazard.sources.groups():
        near = nearby_ruptures(hazard, group, site)
        each = near.ruptures
        rjb, rrup, rx = distances_km(site.east_north_km, each.first_piece, each.pieces, True)[:, 0]
        kept = rrup <= hazard.reach_of(group.region, each.magnitude)
        own = {name: getattr(each, name) for name in ("magnitude", "rake", "dip", "ztor_km")}
        own |= {"rjb_km": rjb, "rrup_km": rrup, "rx_km": rx}
        inputs = {name: values[kept] for name, values in own.items()}
        found += [
            Contributions(
                model,
                tuple(source.name for source in group.sources),
                near.source[kept],
                each.annual_rate[kept] * group.weight * weight,
                inputs | site.ground(model, np.zeros(kept.sum(), int)),
            )
            for model, weight in hazard.models_of(group.region).items()
        ]
    return found
