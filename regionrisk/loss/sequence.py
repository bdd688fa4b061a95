"""What a second earthquake adds to an outcome. The two earthquakes scatter independently."""

from collections.abc import Sequence

import numpy as np
from numba import njit
from scipy import sparse

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking
from regionrisk.loss.outcomes import Cells, Outcome, Response
from regionrisk.measures import unit_of
from regionrisk.parallel import Map

_STEPS_PER_LN, _KNOTS, _NODES = 24, 240, 96
_LN_LOWEST = {"g": -7.5, "cm/s": -2.5}
_SITES_PER_PIECE = 1024


def added_table(response: Response) -> Floats:
    """Return what the second adds, by knot of the first, knot of the second and column."""
    assert response.after_both is not None
    levels = np.exp(_LN_LOWEST[unit_of(response.measure)] + np.arange(_KNOTS) / _STEPS_PER_LN)
    levels[0] = 0
    first, second = (each.ravel() for each in np.meshgrid(levels, levels, indexing="ij"))
    both = response.after_both(first, second).reshape(_KNOTS, _KNOTS, -1)
    return both - response.at(levels)[:, None]


def added_in_cells(
    outcome: Outcome, cells: Cells, first: Shaking, second: Shaking, map_: Map = map
) -> Floats:
    """Return the expected addition per unit amount, by model, cell and column."""

    def of_response(response: Response, sites: Ints) -> Floats:
        table = added_table(response).reshape(_KNOTS, -1)
        found = []
        for piece in np.array_split(sites, 1 + len(sites) // _SITES_PER_PIECE):
            before, after = (_on_knots(each, response.measure, piece) for each in (first, second))
            given_first = (before @ table).reshape(*before.shape, -1)
            found.append(np.einsum("msk,mskc->msc", after, given_first))
        return np.concatenate(found, axis=1)

    used, starts = np.unique(cells.response, return_index=True)
    responses = [outcome.responses[index] for index in used]
    return np.concatenate(list(map_(of_response, responses, np.split(cells.site, starts[1:]))), 1)


def _on_knots(shaking: Shaking, measure: str, sites: Ints) -> Floats:
    """Share each site's distribution of shaking among the knots, by model, site and knot."""
    here = shaking.of_measures([measure]).at_sites(sites)
    z, weights = Scatter().rule(1, 1, _NODES)
    with np.errstate(divide="ignore"):
        ln_shaking = np.log(here.median).reshape(-1, 1)
    ln_shaking = ln_shaking + np.hypot(here.tau, here.phi).reshape(-1, 1) * z
    position = ((ln_shaking - _LN_LOWEST[unit_of(measure)]) * _STEPS_PER_LN).clip(0, _KNOTS - 1.001)
    knot = position.astype(np.int64)
    upper, size = (position - knot) * weights, len(knot) * _KNOTS
    flat = (knot + np.arange(len(knot))[:, None] * _KNOTS).ravel()
    shares = np.bincount(flat, (weights - upper).ravel(), size)
    shares += np.bincount(flat + 1, upper.ravel(), size)
    return np.asarray(shares, float).reshape(len(shaking.models), len(sites), _KNOTS)


class AddedTotaller:
    """The counterpart of FieldTotaller for pairs of fields."""

    def __init__(
        self, outcome: Outcome, cells: Cells, amounts: sparse.sparray, measures: Sequence[str]
    ) -> None:
        columns = [outcome.columns.index(column) for column in outcome.sampled]
        used, starts = np.unique(cells.response, return_index=True)
        by_cell = sparse.csc_array(amounts)
        self._shape, self._measures = (amounts.shape[0], len(columns)), measures
        self._curves = []
        for index, start, stop in zip(used, starts, [*starts[1:], len(cells.site)], strict=True):
            response = outcome.responses[index]
            table = np.ascontiguousarray(added_table(response)[..., columns], np.float32)
            library = 0 if outcome.library is None else outcome.library[index]
            self._curves.append(
                (table, response.measure, library, cells.site[start:stop], by_cell[:, start:stop])
            )

    def totals(self, ln_first: Floats, ln_second: Floats, library_scale: Floats) -> Floats:
        totals = np.zeros((*self._shape, ln_first.shape[2]))
        for table, measure, library, sites, amounts in self._curves:
            row, ln_lowest = self._measures.index(measure), _LN_LOWEST[unit_of(measure)]
            added = _look_up(table, ln_lowest, ln_first[row], ln_second[row], sites)
            summed = amounts @ added.reshape(len(sites), -1)
            totals += summed.reshape(totals.shape) * library_scale[library]
        return totals


@njit(cache=True, nogil=True)
def _look_up(table: Floats, ln_lowest: float, first: Floats, second: Floats, sites: Ints) -> Floats:
    found = np.empty((len(sites), table.shape[2], first.shape[1]), np.float32)
    for cell, site in enumerate(sites):
        for field in range(first.shape[1]):
            x = min(max((first[site, field] - ln_lowest) * _STEPS_PER_LN, 0.0), _KNOTS - 1.001)
            y = min(max((second[site, field] - ln_lowest) * _STEPS_PER_LN, 0.0), _KNOTS - 1.001)
            i, j = int(x), int(y)
            x, y = x - i, y - j
            for column in range(table.shape[2]):
                near = (1 - y) * table[i, j, column] + y * table[i, j + 1, column]
                far = (1 - y) * table[i + 1, j, column] + y * table[i + 1, j + 1, column]
                found[cell, column, field] = (1 - x) * near + x * far
    return found
