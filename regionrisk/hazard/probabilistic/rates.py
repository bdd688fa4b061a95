"""The annual rate at which each level of shaking is exceeded at each site.

Ruptures of one kind at about one distance from a site are pooled, so a ground-motion model is
evaluated a few thousand times for each site however many ruptures there are.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.special import ndtr

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.models import model_named
from regionrisk.hazard.probabilistic.curves import HazardCurves
from regionrisk.hazard.probabilistic.geometry import (
    has_hanging_wall,
    most_pools,
    nearby_ruptures,
    pool_by_distance,
)
from regionrisk.hazard.probabilistic.model import HazardModel, Sites, ln_motion, needs_rrup
from regionrisk.hazard.sources.ruptures import MODEL_INPUTS, Ruptures
from regionrisk.parallel import Map, in_blocks

_CELLS_PER_TASK, _SITES_PER_TASK = 2_000_000, 128
_CELLS_PER_EVALUATION = 16_384  # so that a model's temporary arrays stay in the cache
_FEW_CELLS = 1000  # under which the call costs more than the arithmetic
_FARTHEST_Z, _TAIL_STEPS = 8.5, 4096
_POOLED_FROM_Z = 1.0  # with less scatter, exceedance is too nearly a step in distance


def hazard_curves(
    hazard: HazardModel, sites: Sites, levels: Mapping[str, Floats], map_: Map = map
) -> HazardCurves:
    """`levels` are rising, by measure, in g or cm/s."""
    for measure in levels:
        hazard.require(measure)
    groups, rates = hazard.sources.groups(), []
    for group in groups:
        ruptures = nearby_ruptures(hazard, group, sites).ruptures
        by_geometry: dict[tuple[object, ...], list[str]] = {}
        for name in hazard.models_of(group.region):
            kind = tuple(key for key in MODEL_INPUTS if key in model_named(name).needs)
            by_geometry.setdefault((kind, needs_rrup(name)), []).append(name)
        found: dict[str, dict[str, Floats]] = {}
        for models in by_geometry.values():
            found |= _rates(hazard, group.region, ruptures, models, sites, levels, map_)
        rates.append(found)
    return HazardCurves(hazard, dict(levels), tuple(groups), tuple(rates))


def _rates(
    hazard: HazardModel,
    region: str,
    ruptures: Ruptures,
    models: Sequence[str],
    sites: Sites,
    levels: Mapping[str, Floats],
    map_: Map,
) -> dict[str, dict[str, Floats]]:
    rates: dict[str, dict[str, Floats]]
    rates = {m: {k: np.zeros((len(sites), len(v))) for k, v in levels.items()} for m in models}
    if not len(ruptures):
        return rates
    names = [key for key in MODEL_INPUTS if key in model_named(models[0]).needs]
    order, first_of_kind = _sorted_by([getattr(ruptures, name) for name in names])
    ruptures = ruptures.take(order)
    kinds = {name: getattr(ruptures, name)[first_of_kind[:-1]] for name in names}
    reach_km, with_rrup = hazard.reach_of(region, kinds["magnitude"]), needs_rrup(models[0])
    room = len(ruptures)
    hanging = with_rrup and has_hanging_wall(ruptures.pieces)
    if hazard.truncation >= _POOLED_FROM_Z and not hanging:
        room = int(np.minimum(np.diff(first_of_kind), most_pools(reach_km.max())).sum())
    work = _Work(
        sites, ruptures, first_of_kind, kinds, reach_km, room, models, levels, hazard.truncation
    )
    step = min(max(1, _CELLS_PER_TASK // room), _SITES_PER_TASK)
    for block, found in in_blocks(work, len(sites), step, map_, "site_hazard.progress"):
        for (model, measure), values in found.items():
            rates[model][measure][block] = values
    return rates


def _sorted_by(keys: Sequence[Floats]) -> tuple[Ints, Ints]:
    """Return an order that brings equal keys together, and where each run of them starts."""
    rounded = np.round(keys, 6)
    order = np.lexsort(rounded)
    changes = np.any(np.diff(rounded[:, order]) != 0, axis=0)
    return order, np.r_[0, np.flatnonzero(changes) + 1, len(order)]


@dataclass(frozen=True, eq=False)
class _Work:
    sites: Sites
    ruptures: Ruptures
    first_of_kind: Ints
    kinds: dict[str, Floats]
    reach_km: Floats
    room: int  # the most cells that one site can have
    models: Sequence[str]
    levels: Mapping[str, Floats]
    truncation: float

    def __call__(self, block: range) -> dict[tuple[str, str], Floats]:
        cells = np.empty((6, self.room * len(block)))
        count = pool_by_distance(
            self.sites.east_north_km[block.start : block.stop],
            self.first_of_kind,
            self.reach_km,
            self.ruptures.annual_rate,
            self.ruptures.first_piece,
            self.ruptures.pieces,
            needs_rrup(self.models[0]),
            self.truncation < _POOLED_FROM_Z,
            self.ruptures.deepest_km,
            np.zeros((len(block), most_pools(self.reach_km.max()), 4)),
            cells,
        )
        rates: dict[tuple[str, str], Floats] = {
            (model, measure): np.zeros((len(block), len(levels)))
            for model in self.models
            for measure, levels in self.levels.items()
        }
        farthest_z = min(self.truncation, _FARTHEST_Z)
        tail = upper_tail(np.linspace(-farthest_z, farthest_z, _TAIL_STEPS + 1), self.truncation)
        for part in _in_parts(cells[:, :count]):
            site, kind = part[:2].astype(np.int64)
            if kind[0] == kind[-1]:  # a model's terms in magnitude are then worked out once
                kind = kind[:1]
            given = {name: values[kind] for name, values in self.kinds.items()}
            given |= dict(zip(("rjb_km", "rrup_km", "rx_km"), part[3:], strict=True))
            grounds = {model: self.sites.ground(model, site + block.start) for model in self.models}
            for (model, measure), sums in rates.items():
                ln_median, tau, phi = ln_motion(model, measure, given | grounds[model])
                cut = farthest_z * np.sqrt(np.square(tau) + np.square(phi)) + np.zeros(len(site))
                _add(sums, site, part[2], ln_median, cut, np.log(self.levels[measure]), tail)
        return rates


def _in_parts(cells: Floats) -> Iterator[Floats]:
    """Cut cells that are sorted by kind, where possible into parts of one kind."""
    kind, first = cells[1], 0
    while first < len(kind):
        last = int(np.searchsorted(kind, kind[first], side="right"))
        if not _FEW_CELLS <= last - first <= _CELLS_PER_EVALUATION:
            last = first + _CELLS_PER_EVALUATION
        yield cells[:, first:last]
        first = last


def upper_tail(z: Floats, truncation: float) -> Floats:
    """Return the chance that a normal residual, cut at ±`truncation`, is `z` or more."""
    if truncation == 0:
        return (z <= 0).astype(float)
    cut = ndtr(-truncation)
    return ((ndtr(-z) - cut) / (1 - 2 * cut)).clip(0, 1)


@njit(cache=True, nogil=True, error_model="numpy")
def _add(
    sums: Floats,
    site: Ints,
    rate: Floats,
    ln_median: Floats,
    cut: Floats,
    ln_levels: Floats,
    tail: Floats,
) -> None:
    """`tail` tabulates the chance of exceedance from `cut` below the median to `cut` above."""
    for cell in range(len(site)):
        row, own_rate = np.uint32(site[cell]), rate[cell]
        lowest, scale = ln_median[cell] - cut[cell], _TAIL_STEPS / 2 / cut[cell]
        if np.isnan(lowest):  # unknown shaking is not none
            sums[row] = np.nan
        for level in range(len(ln_levels)):
            if ln_levels[level] <= lowest:
                sums[row, level] += own_rate
                continue
            position = (ln_levels[level] - lowest) * scale
            if not position < _TAIL_STEPS:
                break
            knot = np.uint32(position)
            before, after = tail[knot], tail[knot + np.uint32(1)]
            sums[row, level] += own_rate * (before + (position - knot) * (after - before))
