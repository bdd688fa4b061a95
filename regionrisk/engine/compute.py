"""Compute a risk model: its expected outcomes, and their totals in each field."""

import logging
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.engine.model import AnnualHazard, Damage, RiskModel, SiteShaking
from regionrisk.engine.ranges import DrawnFates, has_fates, source_shares
from regionrisk.errors import InputError
from regionrisk.figures import OF_ONE_EVENT
from regionrisk.hazard.fields import library_of_each_field, model_of_each_field
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA, Inventory, Level
from regionrisk.loss.annual import SiteRates
from regionrisk.loss.engine import DrawnTotals, Estimate, LossEngine, Totals
from regionrisk.loss.outcomes import Zones, find_zones
from regionrisk.parallel import Map
from regionrisk.words import Note

if TYPE_CHECKING:
    from regionrisk.hazard.probabilistic.events import Events

log = logging.getLogger(__name__)

_MOST_FIELD_TOTALS = 400_000_000
_FEW_FIELDS = 100


@dataclass(frozen=True, eq=False)
class Computed:
    zones: Zones
    expected: dict[str, Estimate]
    sampled: dict[str, Floats]  # by area and field
    models: dict[str, float]  # and their weights
    model_of_field: Ints
    library_of_field: Ints
    by_case: dict[str, Floats]  # expected totals by area, and by model and library
    first: dict[str, Estimate] = field(default_factory=dict)  # before any second earthquake
    events: "Events | None" = None
    ranges: str = "shaking"  # what the fields cover
    source_shares: dict[str, dict[str, float]] = field(default_factory=dict)  # of the spread


def loss_engine(
    inventory: Inventory, site: Ints, damage: Damage, zones: Zones, hazard: SiteShaking | SiteRates
) -> LossEngine:
    by_cells = isinstance(hazard, SiteShaking) and bool(hazard.second or hazard.supplied)
    return LossEngine(
        damage.outcomes,
        site=site,
        profile=damage.assignment.kind if damage.assignment else inventory.profile,
        zones=zones,
        library_weights=damage.library_weights,
        blend=bool(damage.assignment) and not by_cells and not damage.spreads,
    )


def expected_under(
    engine: LossEngine, hazard: SiteShaking | SiteRates, map_: Map = map
) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
    """Return the expected outcomes, and if a second earthquake follows, those of the first."""
    if isinstance(hazard, SiteRates):
        return engine.annual(hazard), {}
    if hazard.supplied:
        return engine.averaged(hazard.supplied, map_), {}
    shaking = hazard.modelled
    if hazard.dropped is not None:
        shaking = replace(shaking, median=np.where(hazard.dropped[:, None], 0, shaking.median))
    first = engine.expected(shaking, hazard.scatter, map_)
    if hazard.second is None:
        return first, {}
    added = engine.added_by(shaking, hazard.second, map_)
    return {name: estimate + added[name] for name, estimate in first.items()}, first


def compute(model: RiskModel, ledger: Ledger, map_: Map, map_fields: Map) -> Computed:
    """`map_fields` takes the blocks of fields, and may send them to other machines."""
    inventory = model.inventory
    zones = find_zones(len(inventory), [_area_of_building(level) for level in inventory.levels])
    areas, figures = zones.to_areas.shape[0], len(OF_ONE_EVENT)
    if model.one_earthquake:
        figures = sum(len(outcome.sampled) for outcome in model.damage.outcomes)
    if areas * model.fields * max(figures, 2) > _MOST_FIELD_TOTALS:
        raise InputError(
            "run.too_many_totals",
            areas=areas,
            fields=model.fields,
            figures=figures,
            most=_MOST_FIELD_TOTALS,
        )
    sites = model.hazard.site.max(initial=-1) + 1
    log.info(Note("run.assessing", rows=len(inventory), sites=sites))
    calculation = _one_earthquake if model.one_earthquake else _over_time
    return calculation(model, zones, ledger, map_, map_fields)


def _one_earthquake(
    model: RiskModel[SiteShaking], zones: Zones, ledger: Ledger, map_: Map, map_fields: Map
) -> Computed:
    hazard, damage, scatters = model.hazard, model.damage, True
    source: Totals | None = None
    engine = loss_engine(model.inventory, hazard.site, damage, zones, hazard)
    expected, first = expected_under(engine, hazard, map_)
    if hazard.supplied:
        models, model_of_field = {hazard.supplied.models[0]: 1.0}, np.zeros(model.fields, int)
        library_of_field = model_of_field
        by_case = {name: estimate.by_area[:, None] for name, estimate in expected.items()}
        source = engine.known(expected, np.arange(model.fields))
    else:
        shaking = hazard.modelled
        models = dict(zip(shaking.models, shaking.weights.tolist(), strict=True))
        model_of_field, library_of_field = _branch_of_each_field(model)
        by_case = {name: zones.to_areas @ estimate.by_case for name, estimate in expected.items()}
        scatters = bool(hazard.scatter.truncation and (shaking.tau.any() or shaking.phi.any()))
        if model.fields and has_fates(model):
            sampler = hazard.sampler(model.fields, model.seed, map_)
            source = DrawnFates(model, zones, sampler, library_of_field)
        elif not scatters:
            case_of_field = model_of_field * len(damage.library_weights) + library_of_field
            source = engine.known(expected, case_of_field)
    sampled: dict[str, Floats] = {}
    shares, drawn = {}, source if isinstance(source, DrawnFates) else None
    if model.fields and damage.outcomes:
        if source in (None, drawn) and model.fields < _FEW_FIELDS:
            ledger.warn(Note("run_notes.few_fields", fields=model.fields))
        log.info(Note("run.adding_fields", fields=model.fields))
        sampled = engine.field_totals(
            source or drawn_totals(model, engine, map_),
            model.fields,
            spreads=damage.spreads,
            seed=model.seed,
            map_=map_fields,
        )
        if drawn:
            shares = source_shares(drawn, sampled, scatters=scatters or len(models) > 1)
        if any(np.ptp(totals[0]) for totals in sampled.values()):
            ledger.note("range", _what_ranges_cover(damage, drawn))
    for spread in damage.spreads:
        for column in spread.size_columns:
            del expected[column]
    if sampled:
        for name, parts in damage.sums.items():
            sampled[name] = np.sum([sampled[part] for part in parts], axis=0)
    of_fields = (models, model_of_field, library_of_field)
    ranges = "all" if drawn else "shaking"
    return Computed(zones, expected, sampled, *of_fields, by_case, first, None, ranges, shares)


def _what_ranges_cover(damage: Damage, drawn: DrawnFates | None) -> Note:
    if drawn:
        return Note(
            "run_notes.range_of_all" if drawn.is_calibrated else "run_notes.range_with_chance"
        )
    if len(damage.libraries) > 1:
        return Note("run_notes.range_with_libraries")
    return Note("run_notes.range")


def _over_time(
    model: RiskModel[AnnualHazard], zones: Zones, ledger: Ledger, map_: Map, map_fields: Map
) -> Computed:
    from regionrisk.engine.event_set import draw_events
    from regionrisk.hazard.probabilistic.events import EventSampler

    hazard = model.hazard
    outcomes = [
        replace(outcome, sampled=tuple(name for name in outcome.sampled if name in OF_ONE_EVENT))
        for outcome in model.damage.outcomes
    ]
    damage = replace(model.damage, outcomes=tuple(outcomes))
    engine = loss_engine(model.inventory, hazard.site, damage, zones, hazard.rates)
    expected = engine.annual(hazard.rates)
    by_case = {name: zones.to_areas @ estimate.by_case for name, estimate in expected.items()}
    models = dict(zip(hazard.rates.models, hazard.rates.weights.tolist(), strict=True))
    events = draw_events(hazard, model.fields, model.seed, ledger) if model.fields else None
    if not events:
        return Computed(zones, expected, {}, models, np.empty(0, int), np.empty(0, int), by_case)
    log.info(Note("run.adding_events", count=len(events)))
    sampler = EventSampler(
        events,
        hazard.sites,
        hazard.field_measures,
        scatter=hazard.scatter,
        seed=model.seed,
        map_=map_,
    )
    library = library_of_each_field(events.model, damage.library_weights)
    totals = engine.field_totals(engine.drawn(sampler, library), len(events), map_=map_fields)
    sampled = {OF_ONE_EVENT[name]: values for name, values in totals.items()}
    return Computed(zones, expected, sampled, models, events.model, library, by_case, events=events)


def drawn_totals(model: RiskModel[SiteShaking], engine: LossEngine, map_: Map) -> DrawnTotals:
    """Take an engine through the model's fields and libraries."""
    draws = (model.fields, model.seed, map_)
    _, libraries = _branch_of_each_field(model)
    return engine.drawn(
        model.hazard.sampler(*draws), libraries, model.hazard.second_sampler(*draws)
    )


def _branch_of_each_field(model: RiskModel[SiteShaking]) -> tuple[Ints, Ints]:
    """Return each field's ground-motion model and curve library."""
    models = model_of_each_field(model.hazard.model_shares, model.fields)
    return models, library_of_each_field(models, model.damage.library_weights)


def _area_of_building(level: Level) -> tuple[Ints, int]:
    """Buildings in no area form one more area, after the level's own."""
    unassigned = level.of_building == NO_AREA
    own = len(level.areas)
    return np.where(unassigned, own, level.of_building), own + int(unassigned.any())
