"""Read a scenario and the files that it names into a risk model. It is a file, or else a dict."""

import logging
import os
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w
from pydantic import BaseModel

from regionrisk.engine.assignment import Assignment, assign
from regionrisk.engine.class_curves import match_classes, read_curve_sets
from regionrisk.engine.damage import (
    DamageModel,
    choose_pricing,
    note_skill,
    require_sequences,
    scenario_damage,
)
from regionrisk.engine.extrapolation import warn_beyond_analysed_range
from regionrisk.engine.model import AnnualHazard, Provenance, RiskModel, SiteShaking
from regionrisk.errors import InputError, errors_in
from regionrisk.formats.layers import files_of
from regionrisk.formats.openquake.taxonomies import read_taxonomy_mapping
from regionrisk.formats.parquet import write_frame
from regionrisk.formats.rates import read_rates
from regionrisk.formats.schema import validate
from regionrisk.formats.text import read_text
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.parallel import Map
from regionrisk.scenario.earthquake import Earthquake
from regionrisk.scenario.grid_shaking import shaking_from_grids
from regionrisk.scenario.inventory_input import read_inventory, read_levels
from regionrisk.scenario.rupture_shaking import shaking_from_rupture, with_second_earthquake
from regionrisk.scenario.schema import Scenario, read_scenario
from regionrisk.scenario.sites import Vs30Map
from regionrisk.scenario.what_if import apply_what_ifs
from regionrisk.words import Note
from regionrisk.words.version1 import recognised

log = logging.getLogger(__name__)

_UNSAVED = Path("scenario")  # stands for the file of a scenario that has none
_FIELDS_OF_EVENTS = 10_000


@contextmanager
def reading_scenario(
    given: Path | Mapping[str, Any], map_: Map
) -> Iterator[tuple[RiskModel, Provenance, Scenario]]:
    """Read a scenario file, or a dict of its keys, whose frames are files until the block ends."""
    if isinstance(given, Path):
        scenario = read_scenario(given)
        model, provenance = _model(scenario, read_text(given), given, map_)
        yield model, replace(provenance, inputs=(given, *provenance.inputs)), scenario
        return
    with _as_files(given) as (text, scratch):
        scenario = validate(Scenario, tomllib.loads(text), _UNSAVED)
        text = text.replace(f"{scratch.as_posix()}/", "")
        model, provenance = _model(scenario, text, _UNSAVED, map_)
        yield model, replace(provenance, scratch=scratch), scenario


def model_under(path: Path, library: Path, map_: Map) -> tuple[RiskModel, Provenance]:
    """Read a scenario file with the library in this file, in place of its own."""
    scenario = read_scenario(path)
    curves = scenario.curves.model_copy(update={"library": {library.absolute().as_posix(): 1.0}})
    with errors_in(path):
        return _model(scenario.model_copy(update={"curves": curves}), read_text(path), path, map_)


def _model(scenario: Scenario, text: str, path: Path, map_: Map) -> tuple[RiskModel, Provenance]:
    """`text` is the scenario as TOML, and `path` its file, beside which other files are sought."""
    ledger, curves, shaking = Ledger(), scenario.curves, scenario.shaking
    sets, inputs = read_curve_sets(curves.library, path.parent)
    first = next(iter(sets))
    # A failed code check may be given a price, but never becomes a collapse or a death.
    rates = None if first.scale == "code_performance" else read_rates(scenario.consequences.rates)
    mapping = read_taxonomy_mapping(curves.mapping).weights("structural") if curves.mapping else {}
    pricing = choose_pricing(first, curves.cost_ratios, curves.pricing, ledger)
    levels = read_levels(scenario.areas, ledger)
    vs30_map = Vs30Map(shaking.vs30, levels, ledger, scenario.inventory.decimal)
    inventory = read_inventory(
        scenario.inventory, scenario.value, levels, ledger, scenario.earthquake
    )
    inventory = apply_what_ifs(inventory, scenario.what_if, ledger)
    inventory, matched = match_classes(inventory, sets, curves.classes, mapping, ledger)
    assignment, before = assign(inventory, matched), len(inventory)
    if scenario.second_earthquake:
        require_sequences(assignment)

    log.info(Note("scenario_reading.shaking"))
    second_described, years = None, None
    fields, measures = shaking.fields, _measures(assignment)
    hazard: SiteShaking | AnnualHazard
    if scenario.sources:
        from regionrisk.scenario.source_hazard import hazard_from_sources

        inventory, hazard, files = hazard_from_sources(
            inventory, scenario, path.parent, vs30_map, measures, ledger, map_
        )
        inputs += files
        sources = hazard.model.sources
        described = Note(
            "earthquake_notes.all_of_model", model=recognised(sources.title or sources.name)
        )
        years = hazard.years
        fields = fields if "fields" in shaking.model_fields_set else _FIELDS_OF_EVENTS
    else:
        inventory, hazard, described = _shaking(inventory, scenario, vs30_map, measures, ledger)
        if second := scenario.second_earthquake:
            hazard = with_second_earthquake(hazard, second.rupture(), shaking, ledger)
            second_described = _describe(second, Note("earthquake_notes.second_source"), ledger)
        if shaking.scale != 1:
            ledger.note("shaking", Note("grid_notes.scaled", scale=shaking.scale))
    if len(inventory) < before:
        assignment = assign(inventory, matched)
    model = DamageModel(matched, pricing, rates, annual=bool(scenario.sources))
    is_plain = not (scenario.sources or scenario.second_earthquake)
    note_skill(
        matched.sets, ledger, with_ranges=is_plain and fields > 0 and shaking.ranges == "all"
    )
    damage = scenario_damage(inventory, assignment, model, ledger)
    if isinstance(hazard, SiteShaking):
        warn_beyond_analysed_range(inventory, assignment, hazard, ledger)
    provenance = Provenance(
        path=path,
        inputs=(*_files_in(scenario), *inputs),
        ledger=ledger,
        kind="annual" if scenario.sources else "scenario",
        scenario=text,
        name=scenario.name or ("" if path is _UNSAVED else path.stem),
        earthquake=described,
        second_earthquake=second_described,
        notice=scenario.notice,
        attribution=scenario.attribution,
        site_size_m=shaking.site_size_m,
        years=years,
        library=", ".join(curve_set.name for curve_set in sets),
        library_text=first.text if len(sets) == 1 else None,
        scale=first.scale,
        cost_ratios=pricing.cost_ratios.name if pricing else None,
        rates_text=rates.text() if pricing and rates else None,
    )
    return RiskModel(inventory, hazard, damage, fields, shaking.seed, shaking.ranges), provenance


def _measures(assignment: Assignment) -> dict[str, bool]:
    measures = assignment.needed_measures()
    if measures.get("SD"):
        names = [curve_set.name for curve_set in assignment.matched.sets]
        raise InputError("scenario_reading.needs_capacity", names=names)
    return measures


def _shaking(
    inventory: Inventory,
    scenario: Scenario,
    vs30_map: Vs30Map,
    measures: dict[str, bool],
    ledger: Ledger,
) -> tuple[Inventory, SiteShaking, Note]:
    if not scenario.earthquake:
        return shaking_from_grids(inventory, scenario.shaking, measures, ledger)
    inventory, hazard = shaking_from_rupture(
        inventory, scenario.earthquake.rupture(), vs30_map, scenario.shaking, measures, ledger
    )
    described = _describe(scenario.earthquake, Note("earthquake_notes.source"), ledger)
    return inventory, hazard, described


def _describe(earthquake: Earthquake, role: Note, ledger: Ledger) -> Note:
    if source := earthquake.with_preset().source:
        ledger.sources[role] = source
    return earthquake.description()


def _files_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield from files_of(value)
    elif isinstance(value, BaseModel | dict):
        yield from _files_in(list(dict(value).values()))
    elif isinstance(value, list):
        for item in value:
            yield from _files_in(item)


@contextmanager
def _as_files(scenario: Mapping[str, Any]) -> Iterator[tuple[str, Path]]:
    """Yield the scenario as TOML text, and the scratch folder that holds its frames as Parquet.

    A frame so meets every check that a file does. It is named for its key, in errors too.
    """
    with tempfile.TemporaryDirectory(prefix="regionrisk-") as scratch:
        try:
            yield tomli_w.dumps(_as_toml(scenario, (), Path(scratch))), Path(scratch)
        except InputError as error:
            raise InputError(error.note.with_folder(f"{scratch}{os.sep}", "")) from error


def _as_toml(value: Any, keys: tuple[str, ...], scratch: Path) -> Any:
    if isinstance(value, Mapping):
        given = ((str(key), item) for key, item in value.items() if item is not None)
        return {key: _as_toml(item, (*keys, key), scratch) for key, item in given}
    if isinstance(value, pd.DataFrame):
        path = scratch / f"{'.'.join(keys)}.parquet"
        write_frame(value, path)
        return path.as_posix()
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return _as_toml(value.tolist(), keys, scratch)
    if isinstance(value, list | tuple):
        return [_as_toml(item, (*keys, str(k)), scratch) for k, item in enumerate(value, start=1)]
    if isinstance(value, os.PathLike):
        return Path(value).as_posix()
    if not isinstance(value, str | int | float):
        raise InputError("scenario_keys.not_a_value", key=".".join(keys), kind=type(value).__name__)
    return value
