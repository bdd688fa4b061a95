"""Read the rates of casualties, debris and repair. docs/guides/people.md has the keys."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import Field, StrictFloat, model_validator

import regionrisk.curves
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section, key_among, read_versioned, validate
from regionrisk.formats.text import read_toml
from regionrisk.names import name_key
from regionrisk.typology import HEIGHTS, STRUCTURES
from regionrisk.words import Note

FORMAT_VERSION = 1
_FOLDER = Path(regionrisk.curves.__file__).parent / "rates"
_SHIPPED = {name: _FOLDER / f"{name}.toml" for name in ("hazus", "turkiye")}


_Share = Annotated[StrictFloat, Field(ge=0, le=1)]
_Percent = Annotated[StrictFloat, Field(ge=0, le=100)]
_BY_STATE = Field(min_length=4, max_length=4)
_Days = Annotated[list[Annotated[StrictFloat, Field(ge=0, le=10_000)]], _BY_STATE]
_Casualties = Annotated[list[_Percent], Field(min_length=5, max_length=5)]
_Topic = Annotated[
    str,
    key_among(
        (
            *("occupancy", "collapse", "casualties", "displaced", "shelter"),
            *("emergency_shelter", "debris", "repair"),
        )
    ),
]
_Use = Annotated[str, key_among(("home", "mixed", "work", "school"))]
# The topic whose source a key falls under. The rest of `homes` is repair.
_TOPIC_OF = {
    "collapse_percent": "collapse",
    "debris_t_per_m2": "debris",
    "displaced": "displaced",
    "shelter_share": "shelter",
    "emergency_shelter": "emergency_shelter",
    "household_size": "emergency_shelter",
    "from_curves": "collapse",
}


class Homes(Section):
    displaced: Annotated[list[_Share], _BY_STATE]
    shelter_share: _Share
    # The rates that the first release stored lack these two.
    emergency_shelter: Annotated[list[_Share], _BY_STATE] | None = None
    household_size: Annotated[StrictFloat, Field(ge=1, le=20)] | None = None
    repair_days: _Days
    unusable_days: _Days
    unusable_dispersion: Annotated[StrictFloat, Field(gt=0, le=2)]


class StructureRates(Section):
    from_curves: list[Literal["collapse", "deaths"]] = Field(default_factory=list)
    collapse_percent: dict[Annotated[str, key_among(HEIGHTS)], _Percent]
    injured_light_percent: _Casualties
    injured_hospital_percent: _Casualties
    injured_critical_percent: _Casualties
    deaths_percent: _Casualties
    debris_t_per_m2: Annotated[list[Annotated[StrictFloat, Field(ge=0, le=5)]], _BY_STATE]

    @model_validator(mode="after")
    def _nobody_counts_twice(self) -> Self:
        lists = [value for key, value in self if key.startswith(("injured", "deaths"))]
        if max(map(sum, zip(*lists, strict=True))) > 100 + 1e-9:
            raise InputError("rates_file.over_everyone")
        return self


class Rates(Section):
    format_version: int
    title: str
    sources: dict[_Topic, Annotated[str, Field(pattern=r"\S")]]
    indoors: dict[_Use, dict[Annotated[str, key_among(("night", "day"))], _Share]]
    homes: Homes
    structures: dict[Annotated[str, key_among(STRUCTURES)], StructureRates]

    def text(self) -> str:
        return tomli_w.dumps(self.model_dump(exclude_none=True))


def shipped_rates_as_file(value: Any) -> Any:
    """Turn the name of a shipped set into its file's, and leave anything else as it is."""
    return str(_SHIPPED.get(name_key(value), value)) if isinstance(value, str) else value


def read_rates(path: Path | None = None) -> Rates:
    """Return the default rates, with whatever a file gives in their place."""
    shipped = _laid_over(read_toml(_SHIPPED["hazus"]), read_toml(_SHIPPED["turkiye"]))
    if path is None:
        return validate(Rates, shipped, _SHIPPED["turkiye"])
    own = read_versioned(path, FORMAT_VERSION, Note("rates_file.kind"))
    rates = validate(Rates, _laid_over(shipped, {"title": path.name} | own), path)
    for name, keys in own.get("structures", {}).items():
        # A rate that the user states is meant to be used, whatever the curves bring.
        taken = rates.structures[name].from_curves
        if "from_curves" not in keys:
            taken[:] = [each for each in taken if f"{each}_percent" not in keys]
    for topic in _changed_topics(own) - own.get("sources", {}).keys():
        source = Note("rates_notes.replaced", file=path.name, source=rates.sources[topic])
        rates.sources[topic] = source.text("en")  # results keep the rates as a TOML file
    return rates


def parse_rates(text: str) -> Rates:
    """Read the rates that a results file keeps."""
    return Rates.model_validate(tomllib.loads(text))


def _laid_over(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    merged = base | own
    for key in base.keys() & own.keys():
        if isinstance(base[key], dict) and isinstance(own[key], dict):
            merged[key] = _laid_over(base[key], own[key])
    return merged


def _changed_topics(own: dict[str, Any]) -> set[str]:
    topics = {_TOPIC_OF.get(key, "repair") for key in own.get("homes", {})}
    for keys in own.get("structures", {}).values():
        topics |= {_TOPIC_OF.get(key, "casualties") for key in keys}
    return topics | ({"occupancy"} if "indoors" in own else set())
