"""What the routes take and give. Fields may be added, and none is ever removed or renamed."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import UploadFile
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from regionrisk.words import LANGUAGES


def nearest_language(asked: str) -> str:
    """Return the language of a tag such as `tr-TR`, or else English."""
    code = asked.partition("-")[0].lower()
    return code if code in LANGUAGES else "en"


if TYPE_CHECKING:
    Language = str
else:
    Language = Literal[LANGUAGES]
# Most routes once took no language, and so must not refuse one. An unknown one gives English.
AnyLanguage = Annotated[str, AfterValidator(nearest_language)]
Stage = Literal["reading", "shaking", "damage", "fields", "writing"]
Json = dict[str, Any]
Lon = Annotated[float, Field(ge=-180, le=180)]
Lat = Annotated[float, Field(ge=-90, le=90)]
Short = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f]*$")]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Problem(BaseModel):
    detail: str = Field(description="The cause and the remedy, in the language `lang` asks for.")
    key: str = Field(description="What it says. Programs should go by this, and not by `detail`.")
    values: Json = Field(description="What fills the sentence in. One may be a key with values.")
    texts: dict[str, str] = Field(description="`detail` in every language, by its code.")


class Health(BaseModel):
    status: Literal["ok"]
    version: str


class Preset(BaseModel):
    id: str
    name: str | None
    magnitude: float
    trace: Json = Field(description="The rupture's top edge, as a GeoJSON geometry.")


class Options(BaseModel):
    presets: list[Preset]
    libraries: list[str]
    limits: dict[str, float]


class Upload(Request):
    """Files, and the options of `regionrisk init`, which apply where there is no scenario."""

    files: list[UploadFile]
    name: Short | None = None
    crs: Short | None = Field(None, examples=["EPSG:5254"])
    layer: Short | None = None
    sheet: Short | None = None
    encoding: Short | None = None
    decimal: Literal[".", ","] | None = None
    swap_axes: bool | None = None
    attributes: Short | None = Field(None, description="The uploaded table to join by id.")
    key: list[Short] = Field([], max_length=2)
    columns: list[Short] = Field([], description="Each as ours=yours, such as storeys=KAT.")


class Finding(BaseModel):
    """A row of `regionrisk inventory check`."""

    section: str
    subject: str
    finding: str
    number: float | None
    ids: list[str] = Field(description="The first 20.")
    key: str | None = Field(None, description="What `finding` says, where that is known.")
    values: Json | None = None


class Inventory(BaseModel):
    id: str
    name: str
    created: datetime
    buildings: float


class CheckedInventory(Inventory):
    files: dict[str, str] = Field(description="The use made of each file.")
    findings: list[Finding]
    scenario: Json = Field(description="What a run starts from: the keys of a scenario file.")
    places: list[tuple[float, float]] = Field(description="A sample of longitudes and latitudes.")
    notice: str | None = Field(None, description="The scenario's, in the language asked for.")


class StoredInventory(CheckedInventory):
    texts: dict[str, Json] = {}  # the key and values of each English text of ours


class NewRun(Request):
    inventory: str = Field(examples=["demo"])
    scenario: Json = Field(
        {},
        description="Keys of a scenario file, which replace the inventory's. Inside `inventory`, "
        "`shaking` and `curves` they replace one by one. null removes a key.",
        examples=[{"earthquake": {"preset": "marmara-m7.5", "magnitude": 7.2}}],
    )


class Run(BaseModel):
    id: str
    name: str
    inventory: str
    status: Literal["queued", "running", "finished", "failed", "cancelled", "interrupted"]
    created: datetime
    stage: Stage | None = None
    progress: float = Field(default=0, description="From 0 to 1, roughly.")
    error: str | None = None
    error_key: str | None = Field(default=None, description="What `error` says, as in a refusal.")
    error_values: Json | None = None


class Summary(BaseModel):
    run: Json = Field(description="The table `run`, without its long texts.")
    total: Json = Field(description="The row of `areas` for all buildings.")
    states: list[Json]
    branches: list[Json]
    notes: list[Json]
    levels: list[str] = Field(description="Area levels, the finest first.")
    bounds: list[float] | None = Field(description="West, south, east and north.")
    fault: Json | None = Field(description="The rupture's top edge, or the sources, as GeoJSON.")


class Column(BaseModel):
    name: str
    type: str
    comment: str | None


class Table(BaseModel):
    name: str
    columns: list[Column]


class Rows(BaseModel):
    columns: list[str]
    rows: list[list[Any]] = Field(description="Bytes are in hexadecimal.")
    truncated: bool = Field(description="Whether more rows follow.")


class Query(Request):
    sql: str = Field(max_length=20_000, examples=["SELECT name, loss FROM areas"])


class Features(BaseModel):
    type: Literal["FeatureCollection"]
    features: list[Json]
    cell_m: float | None = Field(None, description="The side of the cells, if summed on a grid.")


class Section(BaseModel):
    title: str
    lines: list[str]


class Explanation(BaseModel):
    sections: list[Section]
    figures: dict[str, float | None]


_Ring = Annotated[list[tuple[Lon, Lat]], Field(min_length=4, max_length=10_000)]
_Rings = Annotated[list[_Ring], Field(min_length=1)]


class Polygon(BaseModel):
    type: Literal["Polygon"]
    coordinates: _Rings


class MultiPolygon(BaseModel):
    type: Literal["MultiPolygon"]
    coordinates: Annotated[list[_Rings], Field(min_length=1)]


class Area(Request):
    geometry: Polygon | MultiPolygon = Field(discriminator="type")


class Total(BaseModel):
    figure: str
    expected: float | None
    p05: float | None
    p50: float | None
    p95: float | None


class Budget(Request):
    budget: float = Field(gt=0, le=1e18, description="In the run's currency.")
    objective: Literal["lives", "loss"] | None = None


class Plan(BaseModel):
    objective: str
    cost: float
    benefit: float
    bound: float = Field(description="No plan within the budget gains more.")
    unmapped_share: float = Field(description="Of the risk, in stock that no plan can name.")
    count: int = Field(description="Rows chosen.")
    buildings: list[Json] = Field(description="The first 50,000, most benefit per cost first.")
    curve: list[Json]
    notes: list[str]


class Comparison(BaseModel):
    areas: list[Json]
    same_fields: bool
    notes: list[str]
