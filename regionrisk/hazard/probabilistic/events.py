"""A stochastic event set, and a correlated field of shaking for each event."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import pdtrik

from regionrisk.arrays import Floats, Ints
from regionrisk.errors import InputError
from regionrisk.hazard.fields import EVENT_SET_STREAM, Residuals, uniform_draws
from regionrisk.hazard.probabilistic.geometry import distances_km, nearby_ruptures
from regionrisk.hazard.probabilistic.model import (
    ANY_REGION,
    HazardModel,
    Sites,
    ln_motion,
    needs_rrup,
)
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.sources.ruptures import MODEL_INPUTS, Ruptures, joined
from regionrisk.parallel import Map

MOST_EVENTS = 5_000_000
_LEAST_KEPT = 0.005  # so that no drawn event stands for more than 200
_COUNT, _RUPTURE, _MODEL, _KEPT = range(4)  # each has a random stream of its own


@dataclass(frozen=True, eq=False)
class Events:
    """A rupture for each event. Its `annual_rate` is that of the events that it stands for."""

    ruptures: Ruptures
    source: Ints
    source_names: tuple[str, ...]
    model: Ints
    models: tuple[str, ...]
    reach_km: float

    def __len__(self) -> int:
        return len(self.ruptures)

    def take(self, rows: Ints) -> "Events":
        ruptures, source, model = self.ruptures.take(rows), self.source[rows], self.model[rows]
        return Events(ruptures, source, self.source_names, model, self.models, self.reach_km)

    def motions(self, sites: Sites, measures: Sequence[str]) -> Iterator[tuple[Floats, ...]]:
        """Yield for each measure ln median, τ and φ by site and event."""
        ruptures = self.ruptures
        geometry = sites.east_north_km, ruptures.first_piece, ruptures.pieces
        distances = distances_km(*geometry, any(map(needs_rrup, self.models)))
        rjb_alone = len(distances) == 1 and len(ruptures) > 0
        if rjb_alone and np.hypot(distances[0].max(), ruptures.deepest_km) > self.reach_km:
            distances = distances_km(*geometry, True)  # the reach is in Rrup
        inputs = []
        for index, model in enumerate(self.models):
            own = self.model == index
            given = {name: getattr(ruptures, name)[own] for name in MODEL_INPUTS}
            given |= dict(zip(("rjb_km", "rrup_km", "rx_km"), distances[..., own], strict=False))
            inputs.append((model, own, given | sites.ground(model, np.arange(len(sites))[:, None])))
        for measure in measures:
            terms = np.empty((3, len(sites), len(self)), np.float32)
            for model, own, given in inputs:
                for term, values in zip(terms, ln_motion(model, measure, given), strict=True):
                    term[:, own] = values
            if len(distances) > 1:
                terms[0][distances[1] > self.reach_km] = -np.inf
            yield tuple(terms)


def simulate(hazard: HazardModel, sites: Sites, years: float, seed: int) -> Events:
    """Draw the earthquakes of so many years, as a Poisson process at the mean rates.

    All regions take the same ground-motion models.
    """
    parts, rates, source, names = [], [], [], list[str]()
    for group in hazard.sources.groups():
        near = nearby_ruptures(hazard, group, sites)
        parts.append(near.ruptures)
        rates.append(near.ruptures.annual_rate * group.weight)
        source.append(near.source + len(names))
        names += [each.name for each in group.sources]
    reached = np.cumsum(np.concatenate(rates))
    expected = years * reached[-1] if len(reached) else 0.0
    if expected > MOST_EVENTS:
        raise InputError(
            "seismic_sources.too_many_events", years=years, count=expected, most=MOST_EVENTS
        )
    count = 0
    if (chance := _draws(seed, _COUNT, 1)[0]) > np.exp(-expected):
        count = int(np.ceil(pdtrik(chance, expected)))  # the Poisson quantile
    rupture = np.searchsorted(reached, _draws(seed, _RUPTURE, count) * expected / years)
    models = hazard.models_of(ANY_REGION)
    model = np.searchsorted(np.cumsum(list(models.values()))[:-1], _draws(seed, _MODEL, count))
    ruptures = joined(parts).take(rupture)
    ruptures.annual_rate[:] = 1 / years
    source_of_event = np.concatenate(source)[rupture]
    return Events(ruptures, source_of_event, tuple(names), model, tuple(models), hazard.reach_km)


def thinned(events: Events, importance: Floats, keep: int, seed: int) -> Events:
    """Keep about so many events, each with a chance in proportion to its importance, up to 1.

    A kept event's rate is divided by that chance, so no rate of loss is biased.
    """
    if len(events) <= keep:
        return events
    relative = importance / (importance.max() or 1)
    low, high = 0.0, 50.0
    for _ in range(30):
        middle = (low + high) / 2
        chance = (relative * np.exp(middle)).clip(_LEAST_KEPT, 1)
        low, high = (middle, high) if chance.sum() < keep else (low, middle)
    rows = np.flatnonzero(_draws(seed, _KEPT, len(events)) < chance)
    kept = events.take(rows)
    kept.ruptures.annual_rate[:] /= chance[rows]
    return kept


def _draws(seed: int, purpose: int, count: int) -> Floats:
    return uniform_draws(seed, purpose, count, stream=EVENT_SET_STREAM)


class EventSampler(Residuals):
    """Field i is the shaking of event i."""

    def __init__(
        self,
        events: Events,
        sites: Sites,
        measures: Sequence[str],
        *,
        scatter: Scatter,
        seed: int,
        map_: Map = map,
    ) -> None:
        self.measures, self._events, self._sites = tuple(measures), events, sites
        super().__init__(self.measures, sites.lon, sites.lat, scatter=scatter, seed=seed, map_=map_)

    def ln_shaking(self, fields: range) -> Floats:
        between, within = self.draw(fields)
        motions = self._events.take(np.array(fields)).motions(self._sites, self.measures)
        for eta, epsilon, (ln_median, tau, phi) in zip(between, within, motions, strict=True):
            epsilon *= phi
            epsilon += ln_median + tau * eta
        return within
