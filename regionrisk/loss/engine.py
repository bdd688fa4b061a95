"""Join buildings, shaking and curves: exact means per building, and totals field by field."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionrisk.arrays import Floats, Ints
from regionrisk.hazard.fields import Sampler
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking, SuppliedFields
from regionrisk.loss.annual import SiteRates, annual_in_cells
from regionrisk.loss.blends import blended_cells
from regionrisk.loss.expected import expected_in_cells, under_supplied_fields
from regionrisk.loss.outcomes import Cells, Outcome, Zones, find_cells, group_buildings
from regionrisk.loss.sampled import FieldTotaller, Spread
from regionrisk.loss.sequence import AddedTotaller, added_in_cells
from regionrisk.parallel import Map, in_blocks

FIELDS_PER_BLOCK = 32
# In groups times their curves. Means stay exact for longer, being taken once and not per field.
BLEND_MEANS_FROM, BLEND_FIELDS_FROM = 1_000_000, 20_000

Totals = Callable[[range], dict[str, Floats]]  # of a block of fields: by column, zone and field


@dataclass(frozen=True, eq=False)
class Estimate:
    """One column of one outcome."""

    per_unit: Floats  # by building, over the weighted cases
    by_area: Floats  # expected total
    by_case: Floats  # total by zone and case, or by zone and supplied field

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(
            self.per_unit + other.per_unit,
            self.by_area + other.by_area,
            self.by_case + other.by_case,
        )


@dataclass(frozen=True, eq=False)
class KnownTotals:
    """Totals that need no drawing: each field is a supplied one, or a model's median."""

    by_case: Mapping[str, Floats]
    case_of_field: Ints

    def __call__(self, block: range) -> dict[str, Floats]:
        return {name: totals[:, self.case_of_field[block]] for name, totals in self.by_case.items()}


@dataclass(frozen=True, eq=False)
class DrawnTotals:
    """Each field is assessed with one library, so that percentiles are over the weighted mix."""

    sampler: Sampler
    totallers: Mapping[tuple[str, ...], FieldTotaller]
    library_weights: Floats
    library_of_field: Ints
    second: Sampler | None = None
    additions: Mapping[tuple[str, ...], AddedTotaller] | None = None

    def __call__(self, block: range) -> dict[str, Floats]:
        ln_shaking = self.sampler.ln_shaking(block)
        ln_second = self.second.ln_shaking(block) if self.second else None
        chosen = np.arange(len(self.library_weights))[:, None] == self.library_of_field[block]
        scale = chosen / self.library_weights[:, None]
        found: dict[str, Floats] = {}
        for columns, totaller in self.totallers.items():
            totals = totaller.totals(ln_shaking, scale)
            if self.additions and ln_second is not None:
                totals += self.additions[columns].totals(ln_shaking, ln_second, scale)
            found |= dict(zip(columns, totals.swapaxes(0, 1), strict=True))
        return found


class _Part(NamedTuple):
    outcome: Outcome
    cells: Cells
    amounts: sparse.csr_array  # zone by cell


class LossEngine:
    """A *case* is a model with a library, numbered with the libraries varying fastest.

    `blend` lets many curves of one building be evaluated as their weighted mean, from a table.
    """

    def __init__(
        self,
        outcomes: Iterable[Outcome],
        *,
        site: Ints,
        profile: Ints,
        zones: Zones,
        library_weights: Sequence[float] = (1.0,),
        blend: bool = False,
    ) -> None:
        self._groups, self._zones = group_buildings(site, profile), zones
        self._library_weights = np.array(library_weights)
        self._blend = blend
        self._parts = self._split(outcomes, BLEND_MEANS_FROM)

    def _split(self, outcomes: Iterable[Outcome], least_work: float) -> list[_Part]:
        parts, groups, zones = [], self._groups, self._zones
        found: dict[int, Cells] = {}  # outcomes on the same curves share their matrix of shares
        for outcome in outcomes:
            if id(outcome.shares) not in found:
                blended = blended_cells(groups, outcome, least_work) if self._blend else None
                found[id(outcome.shares)] = blended or find_cells(groups, outcome.shares)
            cells = found[id(outcome.shares)]
            by_group = sparse.csr_array(
                (outcome.amount, (zones.of_building, groups.of_building)),
                shape=(zones.count, len(groups.site)),
            )
            parts.append(_Part(outcome, cells, by_group @ cells.shares))
        return parts

    def expected(self, shaking: Shaking, scatter: Scatter, map_: Map = map) -> dict[str, Estimate]:
        in_cells = partial(expected_in_cells, shaking=shaking, scatter=scatter, map_=map_, known={})
        return self._over_models(in_cells, shaking.weights)

    def added_by(self, first: Shaking, second: Shaking, map_: Map = map) -> dict[str, Estimate]:
        """Return what a second earthquake adds to `expected`. It needs unblended cells."""
        in_cells = partial(added_in_cells, first=first, second=second, map_=map_)
        return self._over_models(in_cells, first.weights)

    def annual(self, rates: SiteRates) -> dict[str, Estimate]:
        return self._over_models(partial(annual_in_cells, rates=rates), rates.weights)

    def _over_models(
        self, in_cells: Callable[[Outcome, Cells], Floats], weights: Floats
    ) -> dict[str, Estimate]:
        estimates: dict[str, Estimate] = {}
        known: dict[tuple[int, int], Floats] = {}
        for part in self._parts:
            outcome, cells, amounts = part
            if (curves := (id(outcome.responses), id(outcome.shares))) not in known:
                known = {curves: in_cells(outcome, cells)}  # large, so only the last is kept
            by_model = known[curves]
            scales = [np.ones((1, 1))]
            if outcome.library is not None:
                library = outcome.library[cells.leading, None]
                scales = [(library == i) / weight for i, weight in enumerate(self._library_weights)]
            by_case = np.stack(
                [amounts @ (each * by) for each in by_model for by in scales], axis=1
            )
            estimates |= self._estimates(part, np.einsum("m,mck->ck", weights, by_model), by_case)
        return estimates

    def averaged(self, fields: SuppliedFields, map_: Map = map) -> dict[str, Estimate]:
        estimates: dict[str, Estimate] = {}
        for part in self._parts:
            estimates |= self._estimates(part, *under_supplied_fields(*part, fields, map_))
        return estimates

    def _estimates(self, part: _Part, by_cell: Floats, by_case: Floats) -> dict[str, Estimate]:
        by_group = part.cells.shares @ by_cell
        by_area = self._zones.to_areas @ (part.amounts @ by_cell)
        return {
            column: Estimate(
                by_group[:, k].take(self._groups.of_building), by_area[:, k], by_case[..., k]
            )
            for k, column in enumerate(part.outcome.columns)
        }

    def known(self, estimates: Mapping[str, Estimate], case_of_field: Ints) -> KnownTotals:
        columns = (column for outcome, _, _ in self._parts for column in outcome.sampled)
        return KnownTotals({column: estimates[column].by_case for column in columns}, case_of_field)

    def drawn(
        self, sampler: Sampler, library_of_field: Ints, second: Sampler | None = None
    ) -> DrawnTotals:
        sampled = [part for part in self._parts if part.outcome.sampled]
        if self._blend and any(part.cells.blends is None for part in sampled):
            sampled = self._split((part.outcome for part in sampled), BLEND_FIELDS_FROM)
        parts = {part.outcome.sampled: part for part in sampled}
        measures, weights = sampler.measures, self._library_weights
        totallers = {columns: FieldTotaller(*part, measures) for columns, part in parts.items()}
        additions = None
        if second:
            additions = {columns: AddedTotaller(*part, measures) for columns, part in parts.items()}
        return DrawnTotals(sampler, totallers, weights, library_of_field, second, additions)

    def field_totals(
        self,
        source: Totals,
        fields: int,
        *,
        spreads: Sequence[Spread] = (),
        seed: int = 0,
        map_: Map = map,
    ) -> dict[str, Floats]:
        """Return each sampled column's totals by area and field."""
        # The workers need no per-building array.
        draws = [replace(each, amount=self._zones.by_zone(each.amount)) for each in spreads]
        work = _BlockWork(source, draws, seed, self._zones.to_areas)
        totals: dict[str, Floats] = {}
        for block, result in in_blocks(work, fields, FIELDS_PER_BLOCK, map_, "run.fields_done"):
            for column, values in result.items():
                if column not in totals:
                    totals[column] = np.empty((len(values), fields))
                totals[column][:, block] = values
        return totals


@dataclass(frozen=True, eq=False)
class _BlockWork:
    """All that a worker needs. It holds only arrays, so it can go to another machine."""

    source: Totals
    spreads: Sequence[Spread]
    seed: int
    zones_to_areas: sparse.csr_array

    def __call__(self, block: range) -> dict[str, Floats]:
        by_zone = self.source(block)
        for stream, spread in enumerate(self.spreads, start=1):
            mean, sizes = by_zone[spread.column], np.array([*map(by_zone.pop, spread.size_columns)])
            by_zone[spread.column] = spread.draw(mean, sizes, self.seed, block, stream)
        return {column: self.zones_to_areas @ totals for column, totals in by_zone.items()}
