"""The keys of an observations file. docs/guides/calibrate.md explains each one."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from regionrisk.errors import InputError
from regionrisk.formats.schema import Section, read_versioned, validate
from regionrisk.formats.text import require_file
from regionrisk.scenario.keys import File, Text, as_list
from regionrisk.scenario.schema import Encoding, Name
from regionrisk.words import Note

FORMAT_VERSION = 1
MOST_EARTHQUAKES, MOST_SURVEYS = 30, 50


class SurveyKeys(Section):
    file: File
    level: Name
    name: Name | None = None
    code: Text | None = None
    scale: Text | None = None
    unit: Literal["counts", "shares", "percent"] | None = None
    graded_as: Text | None = None
    grade: Text | None = None
    ungraded: Annotated[list[Text], BeforeValidator(as_list)] = Field(default_factory=list)
    selection: Literal["census", "unfinished", "chosen", "on_request"] = "census"
    fit: bool = True
    sheet: Text | None = None
    encoding: Encoding | None = None
    decimal: Literal[".", ","] | None = None


class EarthquakeKeys(Section):
    name: Name
    scenario: Annotated[list[File], BeforeValidator(as_list), Field(min_length=1, max_length=5)]
    surveys: Annotated[
        list[SurveyKeys], BeforeValidator(as_list), Field(min_length=1, max_length=MOST_SURVEYS)
    ]
    source: Text | None = None
    foreign: bool = False
    left_out_library: File | None = None

    @model_validator(mode="after")
    def _something_to_fit(self) -> Self:
        if not any(survey.fit for survey in self.surveys):
            raise InputError("calibration.nothing_to_fit")
        return self


class Observations(Section):
    format_version: int
    title: Name | None = None
    earthquakes: Annotated[
        list[EarthquakeKeys],
        BeforeValidator(as_list),
        Field(min_length=1, max_length=MOST_EARTHQUAKES),
    ]

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        names = [earthquake.name for earthquake in self.earthquakes]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError("calibration.earthquake_twice", name=twice[0])
        return self


def read_observations(path: Path) -> Observations:
    kind = Note("calibration.file")
    return validate(
        Observations, read_versioned(require_file(path, kind), FORMAT_VERSION, kind), path
    )
