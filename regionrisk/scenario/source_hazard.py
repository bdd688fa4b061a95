"""Hazard over time at the buildings' sites, from a source model."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from regionrisk.engine.model import AnnualHazard
from regionrisk.errors import InputError
from regionrisk.formats.source_model import read_sources, shipped_source_models, source_model_file
from regionrisk.hazard.models import model_named
from regionrisk.hazard.probabilistic.curves import usual_levels
from regionrisk.hazard.probabilistic.model import ANY_REGION, HazardModel, Sites
from regionrisk.hazard.probabilistic.rates import hazard_curves
from regionrisk.hazard.scatter import Scatter
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.loss.annual import SiteRates
from regionrisk.names import name_key
from regionrisk.parallel import Map
from regionrisk.scenario.rupture_shaking import measures_of_models
from regionrisk.scenario.schema import Scenario
from regionrisk.scenario.sites import Vs30Map, place_sites
from regionrisk.words import Note, sentences
from regionrisk.words.version1 import recognised


def hazard_from_sources(
    inventory: Inventory,
    scenario: Scenario,
    folder: Path,
    vs30_map: Vs30Map,
    curve_measures: Mapping[str, bool],
    ledger: Ledger,
    map_: Map,
) -> tuple[Inventory, AnnualHazard, list[Path]]:
    """Also return the source model's file, if it is the scenario's own."""
    stated, section = scenario.sources, scenario.shaking
    assert stated is not None
    is_own = name_key(stated.model) not in shipped_source_models() and Path(stated.model).suffix
    path = source_model_file(folder / stated.model if is_own else stated.model)
    model = HazardModel(
        sources=read_sources(path),
        models={ANY_REGION: section.models},
        lowest_magnitude=stated.minimum_magnitude,
        reach_km=stated.max_distance_km,
    )
    measures = measures_of_models(section, curve_measures, usual=("PGV",))
    inventory, placed = place_sites(inventory, vs30_map, section, ledger)
    sites = Sites(placed.lon, placed.lat, placed.vs30)
    levels = {measure: usual_levels(measure) for measure in measures}
    curves = hazard_curves(model, sites, levels, map_)
    by_measure = {m: np.stack([curves.of_model(n, m) for n in section.models]) for m in measures}
    rates = SiteRates(
        tuple(section.models), np.array([*section.models.values()]), levels, by_measure
    )
    _check_reach(rates.mean(measures[0])[placed.site, 0] == 0, inventory, model, ledger)
    for warning in model.beyond_range(sites):
        ledger.warn(warning)
    for sentence in model.sources.notes:
        ledger.note("sources", sentences(recognised(sentence)))
    lowest = stated.minimum_magnitude
    counted = Note("earthquake_notes.counted", magnitude=lowest, reach_km=model.reach_km)
    ledger.note("sources", counted)
    ledger.sources[Note("earthquake_notes.model_source")] = model.sources.citation or path.name
    ledger.sources |= {name: model_named(name).source for name in section.models}
    hazard = AnnualHazard(
        placed.site,
        sites,
        {"vs30": placed.vs30, "vs30_source": placed.vs30_source},
        model,
        rates,
        tuple(measure for measure in curve_measures if measure in measures),
        Scatter(section.spatial_correlation, section.measure_correlation),
        stated.years,
        stated.supported_periods,
    )
    return inventory, hazard, [path] if is_own else []


def _check_reach(
    calm: np.ndarray, inventory: Inventory, model: HazardModel, ledger: Ledger
) -> None:
    """A building that no source reaches is more likely outside the model than safe."""
    beyond = Note(
        "earthquake_notes.none_within",
        model=model.sources.name,
        magnitude=model.lowest_magnitude,
        reach_km=model.reach_km,
    )
    if calm.all():
        raise InputError("scenario_reading.out_of_reach", beyond=beyond)
    if calm.any():
        count = inventory.column("count") @ calm
        ledger.warn(Note("earthquake_notes.out_of_reach", count=count, beyond=beyond))
