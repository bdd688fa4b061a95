"""Expected outcomes with no sampling: over the scatter of shaking, or over supplied fields."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from numba import njit
from scipy import sparse

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking, SuppliedFields
from regionrisk.loss.blends import blend_tables, pieces_of
from regionrisk.loss.outcomes import LN_LOWEST, Cells, Outcome, Response
from regionrisk.parallel import Map

_STEPS_PER_LN = 1024
_NODES, _NODES_IF_ABRUPT = 160, 4000
_ABRUPT_STEP = 0.002  # between knots: a jump, or a dispersion under about 0.2
_BLEND_STEPS_PER_LN, _BLEND_NODES = 64, 64
_LATTICE_FROM, _LATTICE_KNOTS, _LEAST_SMOOTH_SIGMA = 4000, 3, 0.4

_VALUES_PER_PIECE = 250_000


def expected_in_cells(
    outcome: Outcome,
    cells: Cells,
    shaking: Shaking,
    scatter: Scatter,
    map_: Map = map,
    known: dict[Hashable, Floats] | None = None,
) -> Floats:
    """Return the outcome per unit amount, by model, cell and column.

    `known` keeps each curve's chances for the next outcome under the same shaking.
    """
    chances = {} if known is None else known
    if cells.blends is not None:
        return _expected_of_blends(outcome, cells, shaking, scatter, map_)

    def of_response(response: Response, sites: Ints) -> Floats:
        here = shaking.of_measures([response.measure]).at_sites(sites)
        if response.states is None or response.per_state is None:
            return _expected_at_sites(response, here, scatter)
        if (key := (response.states, sites.tobytes())) not in chances:
            chances[key] = _expected_at_sites(replace(response, at=response.states), here, scatter)
        return chances[key] @ response.per_state

    used, starts = np.unique(cells.response, return_index=True)
    responses = [outcome.responses[index] for index in used]
    return np.concatenate(list(map_(of_response, responses, np.split(cells.site, starts[1:]))), 1)


def _expected_at_sites(response: Response, shaking: Shaking, scatter: Scatter) -> Floats:
    table = response.table(_STEPS_PER_LN)
    abrupt = np.abs(np.diff(table[1:], axis=0)).max() > _ABRUPT_STEP * np.abs(table).max()
    by_model = []
    for (median,), (tau,), (phi,) in zip(shaking.median, shaking.tau, shaking.phi, strict=True):
        sigma = np.hypot(tau, phi)
        if scatter.truncation == 0 or not sigma.any():
            by_model.append(response.at(median))
            continue
        z, weights = scatter.rule(tau.mean(), phi.mean(), _NODES_IF_ABRUPT if abrupt else _NODES)
        with np.errstate(divide="ignore"):
            knot = (np.log(median) - LN_LOWEST) * _STEPS_PER_LN
        places, spread = np.c_[knot, sigma * _STEPS_PER_LN], None
        if not abrupt and sigma.min() > _LEAST_SMOOTH_SIGMA:
            places, spread = _on_lattice(places)
        only, (centre, width) = np.zeros(len(places), np.int64), np.ascontiguousarray(places.T)
        means = _integrate(table[None], only, centre, width, z, weights)
        by_model.append(means if spread is None else spread @ means)
    return np.stack(by_model)


def _on_lattice(places: Floats) -> tuple[Floats, sparse.csr_array | None]:
    """Return fewer (centre, sigma) pairs and the matrix that interpolates from them, if that pays.

    A mean is so smooth in both that straight lines between these pairs are within 2e-6.
    """
    if len(places) < _LATTICE_FROM or not np.isfinite(places).all():
        return places, None
    below, part = np.divmod(places / _LATTICE_KNOTS, 1)
    lowest = below.min(axis=0)
    shape = (below.max(axis=0) - lowest + 2).astype(np.int64)
    if 3 * shape.prod() > len(places):
        return places, None
    first = ((below - lowest) @ [shape[1], 1]).astype(np.int64)
    nodes = first[:, None] + [0, 1, shape[1], shape[1] + 1]
    ends = np.stack([1 - part, part], axis=2)
    shares = ends[:, 0, :, None] * ends[:, 1, None, :]
    rows = np.arange(0, nodes.size + 1, 4)
    spread = sparse.csr_array((shares.ravel(), nodes.ravel(), rows), (len(places), shape.prod()))
    return (np.indices(tuple(shape)).reshape(2, -1).T + lowest) * _LATTICE_KNOTS, spread


def _expected_of_blends(
    outcome: Outcome, cells: Cells, shaking: Shaking, scatter: Scatter, map_: Map
) -> Floats:
    steps = _BLEND_STEPS_PER_LN
    tables, ln_lowest = blend_tables(outcome, cells, steps)
    found = np.empty((len(shaking.models), len(cells.site), len(outcome.columns)))

    def fill(piece: tuple[str, slice]) -> None:
        measure, rows = piece
        used, table_of_cell = np.unique(cells.response[rows], return_inverse=True)
        own, here = tables(used), shaking.of_measures([measure])
        for model in range(len(here.models)):
            median, tau, phi = here.median[model, 0], here.tau[model, 0], here.phi[model, 0]
            z: Floats = np.zeros(1)
            weights: Floats = np.ones(1)
            if scatter.truncation and (tau.any() or phi.any()):
                z, weights = scatter.rule(tau.mean(), phi.mean(), _BLEND_NODES)
            site = cells.site[rows]
            with np.errstate(divide="ignore"):
                knot = (np.log(median[site]) - ln_lowest) * steps
            sigma = np.hypot(tau[site], phi[site]) * steps
            found[model, rows] = _integrate(own, table_of_cell, knot, sigma, z, weights)

    list(map_(fill, pieces_of(outcome, cells)))
    return found


@njit(cache=True, nogil=True)
def _integrate(
    tables: Floats, table_of_cell: Ints, centre: Floats, sigma: Floats, z: Floats, weights: Floats
) -> Floats:
    """Average each cell's table over a normal position in it. `centre` and `sigma` are in knots."""
    _, knots, columns = tables.shape
    mean = np.zeros((len(centre), columns))
    for cell in range(len(centre)):
        table = tables[table_of_cell[cell]]
        for node in range(len(z)):
            position = min(max(centre[cell] + sigma[cell] * z[node], 0.0), knots - 1.001)
            knot = int(position)
            upper = weights[node] * (position - knot)
            lower = weights[node] - upper
            for column in range(columns):
                mean[cell, column] += lower * table[knot, column] + upper * table[knot + 1, column]
    return mean


def under_supplied_fields(
    outcome: Outcome, cells: Cells, amounts: sparse.csr_array, fields: SuppliedFields, map_: Map
) -> tuple[Floats, Floats]:
    """Return the mean by cell and column, and the totals by zone, field and column.

    They come from the curves themselves, and not from a table.
    """
    count, columns = fields.values.shape[2], len(outcome.columns)
    by_cell_first = sparse.csc_array(amounts)

    def evaluate(start: int, stop: int) -> tuple[Floats, Ints, Floats]:
        response = outcome.responses[cells.response[start]]
        intensity = fields.values[fields.measures.index(response.measure), cells.site[start:stop]]
        per_unit = response.at(intensity.ravel().astype(float)).reshape(-1, count, columns)
        piece = by_cell_first[:, start:stop].tocsr()
        zones = np.flatnonzero(np.diff(piece.indptr))
        return per_unit.mean(axis=1), zones, piece[zones] @ per_unit.reshape(len(per_unit), -1)

    regular = np.arange(0, len(cells.site), max(1, _VALUES_PER_PIECE // count))
    starts = np.union1d(regular, np.flatnonzero(np.diff(cells.response)) + 1)
    means, totals = [], np.zeros((amounts.shape[0], count * columns))
    for mean, zones, part in map_(evaluate, starts, [*starts[1:], len(cells.site)]):
        means.append(mean)
        totals[zones] += part
    return np.concatenate(means), totals.reshape(-1, count, columns)
