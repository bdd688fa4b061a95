"""The [inventory], [[areas]] and [value] sections of a scenario file."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from regionrisk.errors import InputError
from regionrisk.formats.schema import Section
from regionrisk.formats.text import codec_name
from regionrisk.inventory.vocabulary import HEADINGS
from regionrisk.scenario.keys import File, Positive, Text, as_file_keys, as_list, columns_among
from regionrisk.typology import STRUCTURES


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
