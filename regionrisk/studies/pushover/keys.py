"""The study file of the pushover chain, and the keys that studies of single columns share."""

import re
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section, describe_problem
from regionrisk.hazard.code_spectra import tbec2018_spectrum_g
from regionrisk.structures.frames.description import Frame
from regionrisk.structures.hinges.cfrp import Cfrp
from regionrisk.structures.hinges.hinge import Jacket
from regionrisk.structures.hinges.straps import Straps
from regionrisk.studies.findings import Rising, StudyKeys
from regionrisk.studies.pushover.sampling import Sampling, Variable
from regionrisk.words import Note, suggest

_LEVELS = 100

_Acceleration = Annotated[float, Field(ge=0.001, le=10)]
GENERAL = "general"

Subset = dict[str, tuple[float, float]]  # by variable: from the first value to below the second


class Demand(Section):
    """One TBEC 2018 spectrum scaled to each PGA, so only the ratio of its two keys matters."""

    sds_g: _Acceleration
    sd1_g: _Acceleration
    pga_g: tuple[_Acceleration, _Acceleration] = (0.01, 3.0)
    damage_index: Literal["period", "drift"] = "period"

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.pga_g[0] >= self.pga_g[1]:
            raise InputError("pushover_study.levels_fall")
        if not 0.05 <= self.sd1_g / self.sds_g <= 3:
            raise InputError("pushover_study.odd_plateau")
        return self

    @property
    def levels_g(self) -> Floats:
        return np.geomspace(*self.pga_g, _LEVELS).round(6)

    def shape(self, periods_s: Floats) -> Floats:
        """Return the spectrum for a PGA of 1."""
        spectrum_g = tbec2018_spectrum_g(np.r_[0, periods_s], sds_g=self.sds_g, sd1_g=self.sd1_g)
        return spectrum_g[1:] / spectrum_g[0]


class CyclicKeys(StudyKeys):
    cycle_drifts: Annotated[
        tuple[Annotated[float, Field(ge=0.0005, le=0.1)], ...],
        Field(min_length=1, max_length=50),
        Rising,
    ]
    cfrp: Cfrp | None = None
    straps: Straps | None = None

    @property
    def jackets(self) -> dict[str, Jacket]:
        return {name: each for name, each in (("cfrp", self.cfrp), ("straps", self.straps)) if each}


def require_curve_name(name: str) -> None:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_]*", name) or "_unconverged_" in name:
        raise InputError("pushover_study.bad_name", name=name)


def require_valid(build: Callable[[], object], what: Note) -> None:
    """Say now, not in the middle of a batch, that a variation cannot be built."""
    try:
        build()
    except ValidationError as error:
        cause = describe_problem(error.errors()[0])
        raise InputError("pushover_study.unusable", what=what, cause=cause) from None


class FrameSampling(Sampling):
    concrete_mpa: Variable | None = None
    steel_mpa: Variable | None = None
    storey_height_m: Variable | None = None


class PushoverStudy(CyclicKeys):
    frame: Frame
    sampling: FrameSampling
    demand: Demand
    subsets: dict[str, Subset] = {}

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.frame.infill:
            raise InputError("pushover_study.bare_frames")
        for extreme in self.sampling.extremes():
            require_valid(partial(self.frame_of, extreme), Note("pushover_study.sampling_bound"))
        varied = self.sampling.variables
        for name, subset in self.subsets.items():
            require_curve_name(name)
            if name == GENERAL or name.split("_")[0] in ("cfrp", "straps"):
                raise InputError("pushover_study.subset_clashes", name=name)
            for variable, (low, high) in subset.items():
                if variable not in varied:
                    raise InputError(
                        "pushover_study.not_sampled",
                        name=name,
                        variable=variable,
                        hint=suggest(variable, varied),
                    )
                if low >= high:
                    raise InputError("pushover_study.subset_falls", variable=variable, name=name)
        return self

    def frame_of(self, sample: dict[str, float]) -> Frame:
        keys = self.frame.model_dump()
        keys["materials"] |= {n: sample[n] for n in ("concrete_mpa", "steel_mpa") if n in sample}
        if "storey_height_m" in sample:
            heights_m = self.frame.storey_heights_m  # a tall ground storey stays tall
            usual_m = median(heights_m)
            keys["storey_heights_m"] = [
                sample["storey_height_m"] * (h / usual_m) for h in heights_m
            ]
        return Frame.model_validate(keys)
