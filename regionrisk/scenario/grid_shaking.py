"""Shaking at the buildings' sites from rasters or a ShakeMap, taken as they are."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.engine.model import SiteShaking
from regionrisk.errors import InputError
from regionrisk.formats.rasters import Samples, sample_grid, sample_raster
from regionrisk.formats.shakemap import SHAKEMAP_SUFFIXES, ShakeMap, read_shakemap
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.measures import unit_of
from regionrisk.scenario.schema import ShakingSection
from regionrisk.scenario.sites import band, grid_around, site_cells
from regionrisk.words import Note, joined, some

_HIGHEST_MEDIAN = {"g": 8.0, "cm/s": 800.0}  # beyond anything recorded
_HIGHEST_TYPICAL_PGA_G = 2.0
_SPELLINGS = {"g": ("g",), "cm/s": ("cm/s", "cms", "cm s-1", "cm/sec")}
_PGV_OVER_PGA = (15.0, 3000.0)  # cm/s per g; real motions give about 30 to 300
_LOWEST_PEAK_PGV_CM_S = 2.0
_HIGHEST_SIGMA = 2.5

Sampler = Callable[..., Samples]


@dataclass(frozen=True)
class _Source:
    path: Path
    median: Sampler
    sigma: Sampler | None = None


def shaking_from_grids(
    inventory: Inventory,
    section: ShakingSection,
    curve_measures: Mapping[str, bool],
    ledger: Ledger,
) -> tuple[Inventory, SiteShaking, Note]:
    """Also return a description of the earthquake."""
    sources, description = _sources(section, ledger)
    needed = [measure for measure, is_needed in curve_measures.items() if is_needed]
    if lacking := [measure for measure in needed if measure not in sources]:
        raise InputError(
            "shaking_grids.lacking",
            lacking=some(lacking),
            given=some(sources) if sources else Note("shaking_grids.nothing"),
        )
    lon, lat, reach_km = inventory.column("lon"), inventory.column("lat"), section.max_distance_km
    samples = {m: each.median(lon, lat, reach_km=reach_km) for m, each in sources.items()}
    _check_units(samples, sources, ledger)
    reasons = np.full(len(inventory), None, object)
    for measure in needed:
        file = sources[measure].path.name
        outside = Note("grid_notes.outside", measure=measure, file=file, reach_km=reach_km)
        reasons[np.isnan(samples[measure].values)] = outside
    inventory, kept = inventory.excluding(reasons, ledger), ~reasons.astype(bool)
    filled_km = np.max([samples[measure].filled_km[kept] for measure in needed], axis=0)
    if filled_km.any():
        in_holes = inventory.column("count")[filled_km > 0].sum()
        ledger.warn(Note("grid_notes.holes", count=in_holes, most_km=filled_km.max()))
    medians = np.array([each.values[kept] for each in samples.values()]) * section.scale
    cells = site_cells(inventory, section, [(filled_km > 0).astype(int), *map(band, medians)])
    lon, lat = lon[kept][cells.anchor], lat[kept][cells.anchor]
    median = medians[None, :, cells.anchor]
    tau, phi = np.full_like(median, section.tau), np.full_like(median, section.phi)
    for k, (measure, source) in enumerate(sources.items()):
        if source.sigma:
            tau[0, k], phi[0, k] = 0, source.sigma(lon, lat, reach_km=reach_km).values
        if measure in needed:
            expected = bool(section.uncertainty) and source.path.suffix.lower() in SHAKEMAP_SUFFIXES
            _check_scatter(measure, tau[0, k], phi[0, k], ledger, expected=expected)
    grid = grid_around(inventory, section)
    hazard = SiteShaking(
        cells.site,
        lon,
        lat,
        Shaking(("grid",), np.ones(1), tuple(sources), median, tau, phi),
        tuple(measure for measure in curve_measures if measure in sources),
        Scatter(section.spatial_correlation, section.measure_correlation),
        {"filled_km": filled_km[cells.anchor]},
        grid=grid,
        grid_medians={
            measure: source.median(*grid.centres(), reach_km=0).values * section.scale
            for measure, source in sources.items()
        },
    )
    return inventory, hazard, description


def _sources(section: ShakingSection, ledger: Ledger) -> tuple[dict[str, _Source], Note]:
    paths = {path for path in section.grids.values() if path.suffix.lower() in SHAKEMAP_SUFFIXES}
    maps = {path: read_shakemap(path) for path in sorted(paths)}
    if section.uncertainty and len(maps) != 1:
        raise InputError("shaking_grids.one_shakemap")
    sources = {}
    for wanted, path in section.grids.items():
        if path not in maps:
            if wanted == "*":
                raise InputError("shaking_grids.name_measure", path=path)
            sources[wanted] = _Source(path, partial(sample_raster, path))
            continue
        shakemap = maps[path]
        spread = _uncertainty(shakemap, section)
        for measure in shakemap.medians.keys() & ({wanted} if wanted != "*" else shakemap.medians):
            sigma = None
            if spread and measure in spread.sigmas:
                # Zero is a real sigma at a station, not a hole.
                values = np.where(spread.sigmas[measure] == 0, 1e-6, spread.sigmas[measure])
                sigma = partial(sample_grid, spread.grid, values)
            median = partial(sample_grid, shakemap.grid, shakemap.medians[measure])
            sources[measure] = _Source(path, median, sigma)
        _note_shakemap(path, shakemap, section, ledger)
    described = [shakemap.description for shakemap in maps.values() if shakemap.description]
    earthquake = joined(described, "; ") if described else Note("earthquake_notes.from_grids")
    return dict(sorted(sources.items())), earthquake


def _uncertainty(shakemap: ShakeMap, section: ShakingSection) -> ShakeMap | None:
    if section.uncertainty is None:
        return None if section.model_fields_set & {"tau", "phi"} else shakemap
    spread = read_shakemap(section.uncertainty, uncertainty=True)
    if not spread.sigmas or spread.event != shakemap.event:
        raise InputError(
            "shaking_grids.other_event", path=section.uncertainty, event=shakemap.event
        )
    return spread


def _note_shakemap(path: Path, shakemap: ShakeMap, section: ShakingSection, ledger: Ledger) -> None:
    ledger.sources[path.name] = shakemap.description
    if shakemap.on_rock:
        ledger.warn(Note("grid_notes.on_rock", file=path.name))
    if section.scale == 1:
        ledger.note("shaking", Note("grid_notes.shakemap_as_is"))


def _check_scatter(
    measure: str, tau: Floats, phi: Floats, ledger: Ledger, *, expected: bool
) -> None:
    if not np.all(phi <= _HIGHEST_SIGMA) or (expected and not phi.any()):
        raise InputError("shaking_grids.bad_uncertainty", measure=measure, most=_HIGHEST_SIGMA)
    if not (tau.any() or phi.any()):
        ledger.note("shaking", Note("grid_notes.exact", measure=measure))


def _check_units(
    samples: Mapping[str, Samples], sources: Mapping[str, _Source], ledger: Ledger
) -> None:
    for measure, each in samples.items():
        path, unit = sources[measure].path, unit_of(measure)
        if each.unit and each.unit.strip().lower() not in _SPELLINGS.get(unit, (unit,)):
            raise InputError(
                "shaking_grids.other_unit", path=path, unit=each.unit, measure=measure, wanted=unit
            )
        highest = np.nanmax(each.values, initial=0)
        if highest > _HIGHEST_MEDIAN.get(unit, np.inf):
            raise InputError(
                "shaking_grids.too_high", path=path, highest=highest, measure=measure, unit=unit
            )
        if measure == "PGA" and highest and np.nanmedian(each.values) > _HIGHEST_TYPICAL_PGA_G:
            raise InputError(
                "shaking_grids.typically_too_high", path=path, most=_HIGHEST_TYPICAL_PGA_G
            )
        if measure == "PGV" and 0 < highest < _LOWEST_PEAK_PGV_CM_S:
            ledger.warn(Note("grid_notes.low_pgv", file=path.name))
    if {"PGA", "PGV"} <= samples.keys():
        ratios = samples["PGV"].values / samples["PGA"].values
        ratio = np.nanmedian(ratios) if np.isfinite(ratios).any() else _PGV_OVER_PGA[0]
        if not _PGV_OVER_PGA[0] <= ratio <= _PGV_OVER_PGA[1]:
            raise InputError("shaking_grids.pgv_over_pga", path=sources["PGV"].path, ratio=ratio)
