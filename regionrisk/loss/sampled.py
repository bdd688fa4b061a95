"""Totals of an outcome in each zone, field by field, and a vulnerability's scatter about them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import sparse
from scipy.special import betaincinv, ndtr, ndtri

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.fields import uniform_draws
from regionrisk.loss.blends import blend_tables
from regionrisk.loss.outcomes import LN_LOWEST, Cells, Outcome

_STEPS_PER_LN, _BLEND_STEPS_PER_LN = 256, 16


class FieldTotaller:
    """Holds only arrays, so that it can be sent to another process."""

    def __init__(
        self, outcome: Outcome, cells: Cells, amounts: sparse.sparray, measures: Sequence[str]
    ) -> None:
        """`amounts` holds the outcome's amount by zone and cell."""
        used, first, self._table_of_cell = np.unique(
            cells.response, return_index=True, return_inverse=True
        )
        columns = [outcome.columns.index(column) for column in outcome.sampled]
        if cells.blends is None:
            self._steps, self._ln_lowest = _STEPS_PER_LN, LN_LOWEST
            pieces = (outcome.responses[i].table(self._steps)[None, :, columns] for i in used)
        else:
            self._steps = _BLEND_STEPS_PER_LN
            tables, self._ln_lowest = blend_tables(outcome, cells, self._steps, columns)
            pieces = (tables(each) for each in np.array_split(used, 1 + len(used) // 1000))
        self._tables = np.concatenate([each.swapaxes(1, 2) for each in pieces], dtype=np.float32)
        self._tables = np.ascontiguousarray(self._tables)
        leading = cells.leading[first]
        self._measure_of_table = np.array(
            [measures.index(outcome.responses[index].measure) for index in leading]
        )
        self._library_of_table = np.zeros(len(used), np.int64)
        if outcome.library is not None:
            self._library_of_table[:] = outcome.library[leading]
        self._site_of_cell = cells.site
        self._amounts = sparse.csc_array(amounts)

    def totals(self, ln_shaking: Floats, library_scale: Floats) -> Floats:
        """Return sums by zone, sampled column and field.

        `library_scale` multiplies each library's shares, by library and field.
        """
        totals = np.zeros((self._amounts.shape[0], self._tables.shape[1], ln_shaking.shape[2]))
        _add_cells(
            totals,
            ln_shaking,
            self._tables,
            np.float32(self._ln_lowest),
            np.float32(self._steps),
            self._measure_of_table,
            self._library_of_table,
            np.ascontiguousarray(library_scale, float),
            self._table_of_cell,
            self._site_of_cell,
            self._amounts.indptr.astype(np.int64, copy=False),
            self._amounts.indices.astype(np.int64, copy=False),
            self._amounts.data,
        )
        return totals


@njit(cache=True, nogil=True)
def _add_cells(
    totals: Floats,
    ln_shaking: Floats,
    tables: Floats,
    lowest: np.float32,
    steps: np.float32,
    measure_of_table: Ints,
    library_of_table: Ints,
    library_scale: Floats,
    table_of_cell: Ints,
    site_of_cell: Ints,
    first_entry: Ints,
    zone_of_entry: Ints,
    amount_of_entry: Floats,
) -> None:
    _, columns, fields = totals.shape
    zero, last = np.float32(0), np.float32(tables.shape[2] - 1.001)
    knots, fractions = np.empty(fields, np.uint32), np.empty(fields, np.float32)
    per_unit = np.empty(fields)
    for cell in range(len(site_of_cell)):
        table = table_of_cell[cell]
        levels = ln_shaking[measure_of_table[table], site_of_cell[cell]]
        scale = library_scale[library_of_table[table]]
        for field in range(fields):
            position = min(max((levels[field] - lowest) * steps, zero), last)
            knots[field] = np.uint32(position)
            fractions[field] = position - np.float32(knots[field])
        for column in range(columns):
            curve = tables[table, column]
            for field in range(fields):
                below, above = curve[knots[field]], curve[knots[field] + np.uint32(1)]
                per_unit[field] = scale[field] * (below + fractions[field] * (above - below))
            for entry in range(first_entry[cell], first_entry[cell + 1]):
                total, amount = totals[zone_of_entry[entry], column], amount_of_entry[entry]
                for field in range(fields):
                    total[field] += amount * per_unit[field]


@dataclass(frozen=True, eq=False)
class Spread:
    """A vulnerability's own scatter, which widens the totals of each field and keeps their mean.

    Drawing every building would cost buildings × fields. A zone's total is drawn once instead, with
    the mean and variance that its buildings add up to.
    """

    column: str
    amount: Floats  # per building, or per zone once summed
    bounded: bool  # a beta distribution up to the amount; otherwise a lognormal one
    groups: int = 0  # of buildings that scatter together, wherever they are; 0 if none do

    @property
    def size_columns(self) -> list[str]:
        """The sampled columns that sum each group's standard deviations, or else the variances."""
        return [f"{self.column} spread {group}" for group in range(max(self.groups, 1))]

    def draw(self, mean: Floats, sizes: Floats, seed: int, block: range, stream: int) -> Floats:
        """Return totals by zone and field. `sizes` runs over size column, zone and field."""
        count = self.groups or len(mean)
        chance = np.column_stack([uniform_draws(seed, f, count, stream=stream) for f in block])
        variance = np.square(sizes).sum(axis=0) if self.groups else sizes[0]
        if self.groups:
            summed = np.einsum("gzf,gf->zf", sizes, ndtri(chance))
            chance = ndtr(summed / np.sqrt(np.maximum(variance, 1e-300)))
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.bounded:
                ceiling = self.amount[:, None]
                weight = np.maximum(mean * (ceiling - mean) / variance - 1, 1e-3)
                share = mean / ceiling
                drawn = ceiling * betaincinv(share * weight, (1 - share) * weight, chance)
            else:
                ln_variance = np.log1p(variance / mean**2)
                drawn = mean * np.exp(np.sqrt(ln_variance) * ndtri(chance) - ln_variance / 2)
        # With no loss, a total loss or no scatter there is nothing to draw.
        return np.where((variance > 0) & np.isfinite(drawn), drawn, mean)
