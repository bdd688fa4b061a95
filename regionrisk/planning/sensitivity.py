"""Change one assumption at a time, and see how far the total moves."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
from scipy import sparse

from regionrisk.answer import Answer, Listing
from regionrisk.arrays import Flags, Floats
from regionrisk.curves.cost_ratios import COST_RATIOS
from regionrisk.engine.model import SiteShaking
from regionrisk.engine.stored_model import StoredModel, reopen, scaled
from regionrisk.formats.rates import Rates
from regionrisk.hazard import OutOfRangeWarning
from regionrisk.hazard.rupture import Distances
from regionrisk.hazard.shaking import Shaking, rupture_shaking
from regionrisk.inventory.model import Inventory
from regionrisk.parallel import Map, threads
from regionrisk.planning.goals import Goal, choose_goal, goals_of
from regionrisk.results.store import Opened, open_results
from regionrisk.typology import CLASSES, ERAS
from regionrisk.words import Note, Text

log = logging.getLogger(__name__)

# The size of each change is our own choice of a plausible doubt.
_STRENGTH, _VS30, _AMOUNT, _COLLAPSE = 1.25, 1.25, 1.3, 2.0  # factors, either way
_MAGNITUDE, _SHIFTED_AGES, _OPEN_SHARES = 0.2, 0.25, (0.1, 0.5)
_AMOUNT_OF = {
    "loss": ("value_source", Note("sensitivity.values")),
    "lives": ("occupants_source", Note("sensitivity.occupants")),
}


class Swing(NamedTuple):
    assumption: Text
    totals: dict[Text, float]  # by case


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sensitivity(Answer):
    total: float  # with no assumption changed


def sensitivity(results: Opened, *, objective: str | None = None) -> Sensitivity:
    """Show which assumptions move a total most, changing one at a time.

    `objective` is loss, lives or severe. The widest swing, high less low over the total, is first.

    >>> list(sensitivity(results).table)
    ['assumption', 'low_case', 'low', 'high_case', 'high', 'swing']
    """
    run = reopen(open_results(results))
    goal = choose_goal(run, objective or ("loss" if "loss" in goals_of(run) else None))
    rows: list[list[Any]] = []
    with threads() as map_:
        cases = _Cases(run, goal, map_)
        for assumption, totals in cases.swings():
            log.info("  %s", assumption)
            low, high = min(totals, key=totals.__getitem__), max(totals, key=totals.__getitem__)
            swing = (totals[high] - totals[low]) / (cases.total or 1)
            rows.append([assumption, low, totals[low], high, totals[high], swing])
    rows.sort(key=lambda row: -row[-1])
    columns = ("assumption", "low_case", "low", "high_case", "high", "swing")
    shown = [[*row[:-1], Note("run_notes.share", share=row[-1])] for row in rows]
    return Sensitivity(
        total=cases.total,
        listing=Listing(columns, rows),
        lead=[Note("sensitivity.lead", label=goal.label, total=cases.total)],
        shown=[
            Listing(columns, shown, digits="rounded", figures_from=5)
            if rows
            else Note("sensitivity.unmoved")
        ],
    )


class _Cases:
    def __init__(self, run: StoredModel, goal: Goal, map_: Map) -> None:
        self._run, self._goal, self._map = run, goal, map_
        self._by_row = goal.of_buildings(run, map_)
        self.total = float(self._by_row.sum())

    def _with(self, **changes: object) -> float:
        changed = replace(self._run, **changes)  # type: ignore[arg-type]
        return float(self._goal.of_buildings(changed, self._map).sum())

    def _varied(self, assumption: Text, part: str, cases: Mapping[Any, object]) -> Swing:
        """Give the total with each case in turn as that part of the stored model."""
        return Swing(assumption, {case: self._with(**{part: new}) for case, new in cases.items()})

    def swings(self) -> Iterator[Swing]:
        for part in (self._shaking, self._curves, self._stock, self._rates):
            yield from (each for each in part() if len(set(each.totals.values())) > 1)

    def _shaking(self) -> Iterator[Swing]:
        hazard = self._run.hazard
        if not isinstance(hazard, SiteShaking):
            if self._goal.objective != "lives":
                yield Swing(Note("sensitivity.model"), self._of_branches())
            return
        first = hazard.modelled
        alone = zip(first.models, np.eye(len(first.models)), strict=True)
        by_model = {name: replace(hazard, shaking=replace(first, weights=w)) for name, w in alone}
        yield self._varied(Note("sensitivity.model"), "hazard", by_model)
        if hazard.rupture is None or hazard.recorded or hazard.second:
            return
        magnitude = hazard.rupture.magnitude
        by_magnitude = {
            Note("sensitivity.magnitude", magnitude=other): _remade(hazard, other, 1)
            for other in (magnitude - _MAGNITUDE, min(magnitude + _MAGNITUDE, 10))
        }
        yield self._varied(Note("sensitivity.of_magnitude"), "hazard", by_magnitude)
        by_vs30 = {case: _remade(hazard, magnitude, factor) for case, factor in _either_way(_VS30)}
        yield self._varied("Vs30", "hazard", by_vs30)

    def _of_branches(self) -> dict[Text, float]:
        figure = self._goal.objective
        rows = self._run.results.query(
            f"SELECT model, sum(weight * {figure}) / sum(weight) FROM branches GROUP BY model"
        )
        return dict(zip(*rows.to_pydict().values(), strict=True))

    def _curves(self) -> Iterator[Swing]:
        run, matched = self._run, self._run.model.matched
        shaken = {case: scaled(run.hazard, 1 / factor) for case, factor in _either_way(_STRENGTH)}
        yield self._varied(Note("sensitivity.medians"), "hazard", shaken)
        if len(matched.sets) > 1:
            alone = {
                each.name: replace(matched, sets=(each,), weights=(1.0,), by_class=(by_class,))
                for each, by_class in zip(matched.sets, matched.by_class, strict=True)
            }
            by_library = {name: replace(run.model, matched=own) for name, own in alone.items()}
            yield self._varied(Note("sensitivity.library"), "model", by_library)

    def _stock(self) -> Iterator[Swing]:
        inventory, rows = self._run.inventory, self._run.inventory.rows
        if (unmapped := ~inventory.column("mapped").astype(bool)).any():
            yield self._scaling(Note("sensitivity.unmapped"), unmapped)
        if self._goal.objective in _AMOUNT_OF:
            column, name = _AMOUNT_OF[self._goal.objective]
            yield self._scaling(name, pc.not_equal(rows[column], "given").to_numpy())
        if (guessed := pc.equal(rows["year_source"], "assumed").to_numpy()).any():
            by_age = {
                Note(f"sensitivity.{word}", share=_SHIFTED_AGES): _aged(inventory, guessed, step)
                for word, step in (("older", -1), ("newer", 1))
            }
            yield self._varied(Note("sensitivity.ages"), "inventory", by_age)
        described, column = self._run.model.matched.described, "open_ground_storey"
        if rows[column].null_count and any(c and c.given.open_ground_storey for c in described):
            index = rows.column_names.index(column)
            filled = (
                rows.set_column(index, column, rows[column].fill_null(v)) for v in (False, True)
            )
            none, every = (self._with(inventory=replace(inventory, rows=each)) for each in filled)
            yield Swing(
                Note("sensitivity.open_storeys"),
                {
                    Note("sensitivity.open_share", share=share): none + share * (every - none)
                    for share in _OPEN_SHARES
                },
            )

    def _scaling(self, name: Note, chosen: Flags) -> Swing:
        part = float(self._by_row[chosen].sum())
        return Swing(name, {n: self.total + (f - 1) * part for n, f in _either_way(_AMOUNT)})

    def _rates(self) -> Iterator[Swing]:
        model, objective = self._run.model, self._goal.objective
        if model.pricing and objective == "loss":
            sets = COST_RATIOS | {model.pricing.cost_ratios.name: model.pricing.cost_ratios}
            priced = {
                name: replace(model, pricing=replace(model.pricing, cost_ratios=ratios))
                for name, ratios in sets.items()
            }
            yield self._varied(Note("sensitivity.cost_ratios"), "model", priced)
        if model.rates and objective == "lives":
            standing, fallen = (self._if_collapsing(model.rates, percent) for percent in (0, 100))
            totals = {
                name: min(standing + factor * (self.total - standing), fallen)
                for name, factor in _either_way(_COLLAPSE)
            }
            yield Swing(Note("sensitivity.collapse"), totals)
            if not model.annual:
                sums = {n.split("_")[1]: self._run.inventory.column(n) for n in self._goal.columns}
                yield Swing(
                    Note("sensitivity.time"),
                    {Note(f"sensitivity.{time}"): float(v.sum()) for time, v in sums.items()},
                )

    def _if_collapsing(self, rates: Rates, percent: float) -> float:
        """Return the total if this share of all complete damage collapsed."""
        rates = rates.model_copy(deep=True)
        for own in rates.structures.values():
            own.from_curves[:] = [each for each in own.from_curves if each != "collapse"]
            own.collapse_percent.update(dict.fromkeys(own.collapse_percent, percent))
        return self._with(model=replace(self._run.model, rates=rates))


def _either_way(factor: float) -> list[tuple[Text, float]]:
    return [
        (Note("sensitivity.divided", factor=factor), 1 / factor),
        (Note("sensitivity.multiplied", factor=factor), factor),
    ]


def _remade(hazard: SiteShaking, magnitude: float, vs30_factor: float) -> SiteShaking:
    old, sites = hazard.shaking, hazard.described
    assert hazard.rupture and isinstance(old, Shaking)
    distances = Distances(*(sites[name].to_numpy() for name in ("rjb_km", "rrup_km", "rx_km")))
    models = dict(zip(old.models, old.weights.tolist(), strict=True))
    rupture, vs30 = replace(hazard.rupture, magnitude=magnitude), sites["vs30"].to_numpy()
    with warnings.catch_warnings(action="ignore", category=OutOfRangeWarning):
        new = rupture_shaking(rupture, distances, models, old.measures, vs30=vs30 * vs30_factor)
    return replace(hazard, shaking=new)


def _aged(inventory: Inventory, chosen: Flags, step: int) -> Inventory:
    """Move part of the chosen buildings' weight to the next era, where there is one."""
    moves: Floats = np.eye(len(inventory.classes))
    for row, each in enumerate(CLASSES):
        if 0 <= (era := ERAS.index(each.era) + step) < len(ERAS):
            moves[row, row] -= _SHIFTED_AGES
            moves[row, CLASSES.index(each._replace(era=ERAS[era]))] = _SHIFTED_AGES
    weights, value_weights = (
        sparse.vstack([each, each @ sparse.csr_array(moves)], "csr")
        for each in (inventory.weights, inventory.value_weights)
    )
    profile = inventory.profile + chosen * inventory.weights.shape[0]
    return replace(inventory, profile=profile, weights=weights, value_weights=value_weights)
