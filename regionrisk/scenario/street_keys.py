"""The [streets] section of a scenario file. `docs/reference/scenario.md` explains each key."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from regionrisk.errors import InputError
from regionrisk.formats.schema import Lat, Lon, Section
from regionrisk.inventory.vocabulary import STREET_HEADINGS
from regionrisk.loss.moya2020 import DebrisExtent
from regionrisk.scenario.inventory_keys import Encoding, LayerFile
from regionrisk.scenario.keys import Text, as_file_keys, as_list, columns_among

Name = Annotated[Text, Field(pattern=r"\S")]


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
