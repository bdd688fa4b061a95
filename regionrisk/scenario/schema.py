"""The keys of a scenario file. `docs/reference/scenario.md` explains each one."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from regionrisk.errors import InputError
from regionrisk.formats.curve_library import DEFAULT_LIBRARY
from regionrisk.formats.rates import shipped_rates_as_file
from regionrisk.formats.schema import Lat, Lon, Section, validate
from regionrisk.formats.text import codec_name, read_toml, require_file
from regionrisk.hazard.models import model_named
from regionrisk.hazard.probabilistic.model import USUAL_REACH_KM
from regionrisk.hazard.scatter import SpatialModel
from regionrisk.inventory.provinces import province_named
from regionrisk.inventory.vocabulary import HEADINGS, STREET_HEADINGS
from regionrisk.loss.moya2020 import DebrisExtent
from regionrisk.measures import measure_name
from regionrisk.results.schema import check_level_names
from regionrisk.scenario.earthquake import Earthquake
from regionrisk.scenario.keys import (
    File,
    Measure,
    Positive,
    Text,
    Weights,
    as_file_keys,
    as_list,
    columns_among,
)
from regionrisk.scenario.what_if import WhatIf
from regionrisk.typology import STRUCTURES
from regionrisk.words import Note

Name = Annotated[Text, Field(pattern=r"\S")]

MOST_FIELDS = 1_000_000
LARGEST_SEED = 2**63 - 1
RASTER_REACH_KM = 1.0
_PERIODS_IN_EVENT_SET = 10
_FOR_GRIDS = {"tau", "phi", "uncertainty", "max_distance_km"}
VS30_RANGE = (50.0, 4000.0)


def _file_of_dataset(path: Path) -> Path:
    """A geodatabase is a folder, and its catalogue stands for it wherever a file is needed."""
    catalogue = path / "a00000001.gdbtable"
    return catalogue if catalogue.is_file() else path


class TableSource(Section):
    file: File
    sheet: Text | None = None


TableFile = Annotated[TableSource, BeforeValidator(as_file_keys)]
LayerFile = Annotated[File, AfterValidator(_file_of_dataset)]
Encoding = Annotated[Text, AfterValidator(codec_name)]


class InventorySection(Section):
    buildings: Annotated[list[LayerFile], BeforeValidator(as_list), Field(min_length=1)]
    columns: Annotated[dict[str, str], columns_among([*HEADINGS, "lon", "lat", "geometry"])] = {}
    crs: Text | None = None
    layer: Text | None = None
    sheet: Text | None = None
    encoding: Encoding | None = None
    decimal: Literal[".", ","] | None = None
    swap_axes: bool | None = None
    attributes: TableFile | None = None
    key: Annotated[list[Text], BeforeValidator(as_list), Field(max_length=2)] = []
    stock: TableFile | None = None
    population: TableFile | None = None
    surveys: Annotated[list[TableFile], BeforeValidator(as_list)] = []
    use: Text | None = None
    structure: Literal[STRUCTURES] | None = None  # type: ignore[valid-type]
    province: Annotated[Text, AfterValidator(province_named)] | None = None
    priors: File | None = None
    storey_shares: dict[Annotated[int, Field(ge=1, le=170)], Positive] = {}
    oversized_m2: Positive = 2000
    oversized_storeys: Annotated[float, Field(ge=1)] = 2

    @model_validator(mode="after")
    def _attributes_have_key(self) -> Self:
        if (self.attributes is None) == bool(self.key):
            raise InputError("scenario_keys.attributes_with_key")
        if self.storey_shares and self.stock:
            raise InputError("scenario_keys.stock_with_shares")
        if self.province and self.priors:
            raise InputError("scenario_keys.province_with_priors")
        return self


class AreaSection(Section):
    level: Annotated[str, Field(min_length=1)]
    file: LayerFile
    code: str
    name: str | None = None
    crs: Text | None = None
    layer: Text | None = None
    encoding: Encoding | None = None
    swap_axes: bool = False
    lookup: TableFile | None = None
    key: str | None = None
    only: dict[str, Annotated[list[Text], BeforeValidator(as_list)]] = {}

    @model_validator(mode="after")
    def _lookup_has_key(self) -> Self:
        if (self.lookup is None) != (self.key is None):
            raise InputError("scenario_keys.lookup_with_key")
        return self


class ValueSection(Section):
    cost_per_m2: Positive | None = None
    cost_per_m2_by_use: dict[str, Positive] = {}
    currency: Annotated[str, Field(min_length=1)] | None = None
    year: Annotated[int, Field(ge=1900, le=2200)] | None = None

    @model_validator(mode="after")
    def _cost_has_currency(self) -> Self:
        if self.cost_per_m2 is not None and self.currency is None:
            raise InputError("scenario_keys.cost_with_currency")
        return self


class LayerKeys(Section):
    crs: Text | None = None
    layer: Text | None = None
    encoding: Encoding | None = None
    swap_axes: bool = False

    def reading(self) -> dict[str, Any]:
        return self.model_dump(include=set(LayerKeys.model_fields))


class DestinationKeys(LayerKeys):
    file: LayerFile | None = None
    kind: Name | None = None
    name: Name | None = None
    lon: Lon | None = None
    lat: Lat | None = None

    @model_validator(mode="after")
    def _file_or_place(self) -> Self:
        stated, of_place = self.model_fields_set - {"kind"}, {"name", "lon", "lat"}
        if stated != of_place and (self.file is None or stated & of_place):
            raise InputError("scenario_keys.file_or_place")
        return self


class DebrisKeys(Section):
    base_m: Annotated[float, Field(ge=0, le=30)] = DebrisExtent.base_m
    per_height: Annotated[float, Field(ge=0, le=1.5)] = DebrisExtent.per_height
    sd_m: Annotated[float, Field(gt=0, le=10)] = DebrisExtent.sd_m


class StreetsSection(LayerKeys):
    file: LayerFile
    columns: Annotated[dict[str, str], columns_among([*STREET_HEADINGS, "geometry"])] = {}
    destinations: Annotated[
        list[Annotated[DestinationKeys, BeforeValidator(as_file_keys)]], BeforeValidator(as_list)
    ] = []
    clear_width_m: Annotated[float, Field(gt=0, le=20)] = 3.5
    default_width_m: Annotated[float, Field(gt=0, le=150)] = 6
    setback_m: Annotated[float, Field(ge=0, le=50)] = 2
    max_distance_m: Annotated[float, Field(gt=0, le=5000)] = 150
    debris: DebrisKeys = Field(default_factory=DebrisKeys)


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
    ranges: Literal["all", "shaking"] = "all"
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
