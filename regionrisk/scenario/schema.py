"""The keys of a scenario file. `docs/reference/scenario.md` explains each one."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from regionrisk.errors import InputError
from regionrisk.formats.curve_library import DEFAULT_LIBRARY
from regionrisk.formats.rates import shipped_rates_as_file
from regionrisk.formats.schema import Section, validate
from regionrisk.formats.text import read_toml, require_file
from regionrisk.hazard.models import model_named
from regionrisk.hazard.probabilistic.model import USUAL_REACH_KM
from regionrisk.hazard.scatter import SpatialModel
from regionrisk.measures import measure_name
from regionrisk.results.schema import check_level_names
from regionrisk.scenario.earthquake import Earthquake
from regionrisk.scenario.inventory_keys import AreaSection, InventorySection, ValueSection
from regionrisk.scenario.keys import File, Measure, Text, Weights, as_list
from regionrisk.scenario.street_keys import StreetsSection
from regionrisk.scenario.what_if import WhatIf
from regionrisk.words import Note

MOST_FIELDS = 1_000_000
LARGEST_SEED = 2**63 - 1
RASTER_REACH_KM = 1.0
_PERIODS_IN_EVENT_SET = 10
_FOR_GRIDS = {"tau", "phi", "uncertainty", "max_distance_km"}
VS30_RANGE = (50.0, 4000.0)


def _known_models(weights: dict[str, float]) -> dict[str, float]:
    known = {model_named(name).name: weight for name, weight in weights.items()}
    if len(known) < len(weights):
        raise InputError("scenario_keys.model_twice")
    return dict(sorted(known.items()))


class Vs30Source(Section):
    value: Annotated[float, Field(ge=VS30_RANGE[0], le=VS30_RANGE[1])] | None = None
    file: File | None = None
    column: str | None = None
    code: str | None = None
    by: Literal["area", "point"] | None = None
    crs: Text | None = None
    max_distance_km: Annotated[float, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _number_or_file(self) -> Self:
        if self.model_fields_set != {"value"} and (self.file is None or self.value is not None):
            raise InputError("scenario_keys.number_or_file")
        return self


def _as_vs30_source(value: Any) -> Any:
    if isinstance(value, str):
        return {"value" if value.replace(".", "", 1).isdigit() else "file": value}
    return value if isinstance(value, dict) else {"value": value}


def _by_measure(value: Any) -> Any:
    """A lone path is a ShakeMap, which holds every measure."""
    if not isinstance(value, dict):
        return {"*": value}
    named = {measure_name(measure): path for measure, path in value.items()}
    if len(named) < len(value):
        raise InputError("scenario_keys.measure_twice")
    return named


class ShakingSection(Section):
    models: Annotated[Weights, AfterValidator(_known_models)] = {"akkar2014": 0.5, "kale2015": 0.5}
    vs30: Annotated[
        list[Annotated[Vs30Source, BeforeValidator(_as_vs30_source)]], BeforeValidator(as_list)
    ] = []
    measures: Annotated[list[Measure], BeforeValidator(as_list)] | None = None
    stations: File | None = None
    station_measures: Annotated[list[Measure], BeforeValidator(as_list)] = []
    grids: Annotated[dict[str, File], BeforeValidator(_by_measure)] = {}
    uncertainty: File | None = None
    max_distance_km: Annotated[float, Field(ge=0, le=50)] = RASTER_REACH_KM
    scale: Annotated[float, Field(ge=0.5, le=2)] = 1
    tau: Annotated[float, Field(ge=0, le=1.5)] = 0
    phi: Annotated[float, Field(ge=0, le=1.5)] = 0
    fields: Annotated[int, Field(ge=0, le=MOST_FIELDS)] = 1000
    seed: Annotated[int, Field(ge=0, le=LARGEST_SEED)] = 1
    site_size_m: Annotated[float, Field(ge=1, le=10_000)] = 100
    spatial_correlation: SpatialModel = "jayaram_baker2009"
    measure_correlation: bool = True

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> Self:
        stated = self.model_fields_set
        if self.grids and (stray := sorted(stated & {"models", "vs30", "measures", "stations"})):
            raise InputError("scenario_keys.not_for_grids", key=stray[0])
        if not self.grids and (stray := sorted(stated & _FOR_GRIDS)):
            raise InputError("scenario_keys.only_for_grids", key=stray[0])
        if self.uncertainty and stated & {"tau", "phi"}:
            raise InputError("scenario_keys.one_uncertainty")
        if self.station_measures and not self.stations:
            raise InputError("scenario_keys.needs_stations")
        if "scale" in stated and not (self.stations or self.grids):
            raise InputError("scenario_keys.stray_scale")
        if self.stations and self.spatial_correlation == "none":
            raise InputError("scenario_keys.needs_correlation")
        return self


class CurvesSection(Section):
    library: Weights = {DEFAULT_LIBRARY: 1.0}
    classes: dict[str, Weights] = {}
    mapping: File | None = None
    cost_ratios: Any = None  # checked with the library's states
    pricing: dict[str, str] = {}


class SourcesSection(Section):
    model: Annotated[str, Field(pattern=r"\S")]
    years: Annotated[float, Field(ge=100, le=10_000_000)] = 100_000
    return_periods: Annotated[
        list[Annotated[float, Field(ge=1)]], BeforeValidator(as_list), Field(max_length=50)
    ] = [72, 100, 225, 475, 975, 2475]
    minimum_magnitude: Annotated[float, Field(ge=3, le=9)] = 5
    max_distance_km: Annotated[float, Field(gt=0, le=500)] = USUAL_REACH_KM

    @model_validator(mode="after")
    def _years_hold_the_periods(self) -> Self:
        longest = self.years / _PERIODS_IN_EVENT_SET
        is_stated = "return_periods" in self.model_fields_set
        if is_stated and max(self.return_periods, default=0) > longest:
            raise InputError("scenario_keys.too_few_years", years=self.years, longest=longest)
        return self

    @property
    def supported_periods(self) -> tuple[float, ...]:
        longest = self.years / _PERIODS_IN_EVENT_SET
        return tuple(sorted({each for each in self.return_periods if each <= longest}))


class ConsequencesSection(Section):
    rates: Annotated[File, BeforeValidator(shipped_rates_as_file)] | None = None


class Scenario(Section):
    name: str | None = None
    notice: str | None = None
    attribution: str | None = None
    inventory: InventorySection
    areas: Annotated[list[AreaSection], BeforeValidator(as_list)] = []
    value: ValueSection = Field(default_factory=ValueSection)
    earthquake: Earthquake | None = None
    second_earthquake: Earthquake | None = None
    sources: SourcesSection | None = None
    consequences: ConsequencesSection = Field(default_factory=ConsequencesSection)
    streets: StreetsSection | None = None
    what_if: Annotated[list[WhatIf], BeforeValidator(as_list)] = []
    shaking: ShakingSection = Field(default_factory=ShakingSection)
    curves: CurvesSection = Field(default_factory=CurvesSection)

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if sum(map(bool, (self.earthquake, self.sources, self.shaking.grids))) != 1:
            raise InputError("scenario_keys.one_hazard")
        if self.second_earthquake and not self.earthquake:
            raise InputError("scenario_keys.needs_first")
        if self.sources and self.shaking.stations:
            raise InputError("scenario_keys.stations_with_sources")
        if not self.shaking.grids and not self.shaking.vs30:
            raise InputError("scenario_keys.no_vs30")
        check_level_names([area.level for area in self.areas])
        return self


def read_scenario(path: Path) -> Scenario:
    document = read_toml(require_file(path, Note("scenario_keys.scenario_file")))
    return validate(Scenario, document, path)
