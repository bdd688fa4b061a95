"""The keys of a study file whose chain is "ida"."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from regionrisk.curves.library import STATES_OF_SCALE, ClassRange
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section
from regionrisk.structures.frames.description import Frame
from regionrisk.studies.findings import Rising, StudyKeys
from regionrisk.studies.records import FrameRecords
from regionrisk.typology import ERAS, HEIGHTS

DEFINITIONS = ("strain", "rotation", "drift")


def _plain(name: str) -> str:
    # Curves are named type_frame_definition, and no two may come out alike.
    if not re.fullmatch(r"[a-z0-9][a-z0-9-]*", name) or name in (*DEFINITIONS, "unconverged"):
        raise InputError("ida_study.bad_name", name=name, definitions=DEFINITIONS)
    return name


_Name = Annotated[str, AfterValidator(_plain)]
_Drift = Annotated[float, Field(gt=0, le=0.2)]  # a ratio: the bound catches a percentage
_Level = Annotated[float, Field(ge=0.5, le=1000)]


class BuildingType(Section):
    """Frames that are pooled into one curve, and the building classes that it stands for."""

    description: str = ""
    eras: tuple[str, ...] = ERAS
    heights: tuple[str, ...] = HEIGHTS
    drift_limits: Annotated[tuple[_Drift, ...], Rising] = ()
    frames: Annotated[dict[_Name, Frame], Field(min_length=1)]

    @property
    def classes(self) -> ClassRange:
        return ClassRange(structures=("rc",), eras=self.eras, heights=self.heights)

    @model_validator(mode="after")
    def _classes_exist(self) -> Self:
        _ = self.classes
        return self


class IdaStudy(StudyKeys):
    scale: Literal["code_performance", "physical"]
    levels_pgv_cm_s: Annotated[tuple[_Level, ...], Field(min_length=2), Rising]
    direction_factor: Annotated[float, Field(ge=1, le=2)] = 1.3
    collapse_drift: _Drift = 0.08
    stop_at: Literal["collapse", "last_limit"] = "collapse"
    records: FrameRecords = Field(default_factory=FrameRecords)
    types: Annotated[dict[_Name, BuildingType], Field(min_length=1)]

    @property
    def limits(self) -> tuple[str, ...]:
        return STATES_OF_SCALE[self.scale][1:]

    def definitions(self, type_name: str) -> tuple[str, ...]:
        """Return the ways in which a type's frames are judged."""
        by_member = DEFINITIONS[:2] if self.scale == "code_performance" else ()
        return by_member + (DEFINITIONS[2:] if self.types[type_name].drift_limits else ())

    @model_validator(mode="after")
    def _drift_limits_suit_the_scale(self) -> Self:
        for name, each in self.types.items():
            needed = each.drift_limits or self.scale == "physical"
            if needed and len(each.drift_limits) != len(self.limits):
                raise InputError(
                    "ida_study.drift_limit_count",
                    name=name,
                    count=len(each.drift_limits),
                    limits=self.limits,
                )
            if max(each.drift_limits, default=0) > self.collapse_drift:
                raise InputError(
                    "ida_study.limit_past_collapse", name=name, collapse_drift=self.collapse_drift
                )
        return self
