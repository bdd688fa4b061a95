"""Shaking at the buildings' sites, from an earthquake and any readings of it."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from regionrisk.engine.diagnostics import lacking_measure, model_warnings_to, require_measures
from regionrisk.engine.model import Recorded, SiteShaking
from regionrisk.hazard import OutOfRangeWarning
from regionrisk.hazard.models import model_named
from regionrisk.hazard.rupture import Rupture, rupture_distances
from regionrisk.hazard.scaling import magnitude_of_area
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking, rupture_shaking
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.scenario.schema import ShakingSection
from regionrisk.scenario.sites import Vs30Map, grid_around, place_sites
from regionrisk.scenario.stations import condition_on_stations
from regionrisk.words import Note

_USUAL_MEASURES = ("PGV", "PGA", "SA(0.3)", "SA(1.0)")
_MAGNITUDE_MISFIT = 0.7  # three times the scatter of the scaling relation


def shaking_from_rupture(
    inventory: Inventory,
    rupture: Rupture,
    vs30_map: Vs30Map,
    section: ShakingSection,
    curve_measures: Mapping[str, bool],
    ledger: Ledger,
) -> tuple[Inventory, SiteShaking]:
    """`curve_measures` tells, for each measure of the library, whether some building needs it."""
    measures = measures_of_models(section, curve_measures)
    _check_size(rupture, ledger)
    inventory, placed = place_sites(inventory, vs30_map, section, ledger)
    site, lon, lat, vs30 = placed.site, placed.lon, placed.lat, placed.vs30
    distances = rupture_distances(rupture, lon, lat)
    with model_warnings_to(ledger):
        shaking = rupture_shaking(rupture, distances, section.models, measures, vs30=vs30)
    ledger.sources |= {name: model_named(name).source for name in section.models}

    hazard = SiteShaking(
        site,
        lon,
        lat,
        shaking,
        tuple(measure for measure in curve_measures if measure in measures),
        Scatter(section.spatial_correlation, section.measure_correlation),
        {"vs30": vs30, "vs30_source": placed.vs30_source, **vars(distances)},
        rupture,
    )
    conditioning = None
    if section.stations:
        conditioning, stations = condition_on_stations(
            section.stations, rupture, section, measures, vs30_map, ledger
        )
        recorded = Recorded(conditioning, shaking, stations)
        hazard = replace(hazard, shaking=conditioning.apply(shaking, lon, lat), recorded=recorded)

    grid = grid_around(inventory, section)
    grid_vs30 = vs30_map.within_study(*grid.centres())
    # A cell that holds a building is never blank, even if its centre is off the Vs30 source.
    held = grid.cell_of(inventory.column("lon"), inventory.column("lat"))
    grid_vs30[held] = np.where(np.isnan(grid_vs30[held]), vs30[site], grid_vs30[held])
    mapped = ~np.isnan(grid_vs30)
    centres = [each[mapped] for each in grid.centres()]
    with warnings.catch_warnings(action="ignore", category=OutOfRangeWarning):  # said for the sites
        to_grid = rupture_distances(rupture, *centres)
        on_grid = rupture_shaking(
            rupture, to_grid, section.models, measures, vs30=grid_vs30[mapped]
        )
    medians = np.full((len(measures), len(mapped)), np.nan)
    medians[:, mapped] = (
        conditioning.apply(on_grid, *centres) if conditioning else on_grid
    ).weighted_median
    return inventory, replace(
        hazard, grid=grid, grid_medians=dict(zip(measures, medians, strict=True))
    )


def measures_of_models(
    section: ShakingSection,
    curve_measures: Mapping[str, bool],
    usual: Sequence[str] = _USUAL_MEASURES,
) -> list[str]:
    required = [*(section.measures or ()), *(m for m, need in curve_measures.items() if need)]
    require_measures(section.models, required)
    wanted = [*(usual if section.measures is None else ()), *required, *curve_measures]
    return [m for m in dict.fromkeys(wanted) if not lacking_measure(section.models, m)]


def _check_size(rupture: Rupture, ledger: Ledger) -> None:
    if rupture.area_km2 < 1e-6:
        if rupture.magnitude > 6:
            ledger.warn(Note("earthquake_notes.as_point", magnitude=rupture.magnitude))
        return
    fitting = magnitude_of_area(rupture.area_km2, rupture.rake)
    if abs(fitting - rupture.magnitude) > _MAGNITUDE_MISFIT:
        ledger.warn(
            Note(
                "earthquake_notes.size_misfit",
                area_km2=rupture.area_km2,
                fitting=fitting,
                magnitude=rupture.magnitude,
            )
        )


def with_second_earthquake(
    hazard: SiteShaking, rupture: Rupture, section: ShakingSection, ledger: Ledger
) -> SiteShaking:
    _check_size(rupture, ledger)
    distances = rupture_distances(rupture, hazard.lon, hazard.lat)
    first = hazard.shaking
    assert isinstance(first, Shaking)
    with model_warnings_to(ledger):
        second = rupture_shaking(
            rupture, distances, section.models, first.measures, vs30=hazard.described["vs30"]
        )
    ledger.note("shaking", Note("earthquake_notes.after_both"))
    return replace(hazard, second=replace(second, weights=first.weights))
