"""The study file of the pushover chain."""

from functools import partial
from statistics import median
from typing import Self

from pydantic import model_validator

from regionrisk.structures.frames.description import Frame
from regionrisk.studies.pushover.cyclic_keys import CyclicKeys, require_curve_name, require_valid
from regionrisk.studies.pushover.demand import Demand
from regionrisk.studies.pushover.sampling import Sampling, Variable
from regionrisk.words import suggest

GENERAL = "general"

Subset = dict[str, tuple[float, float]]  # by variable: from the first value to below the second


class FrameSampling(Sampling):
    concrete_mpa: Variable | None = None
    steel_mpa: Variable | None = None
    storey_height_m: Variable | None = None


class Study(CyclicKeys):
    frame: Frame
    sampling: FrameSampling
    demand: Demand
    subsets: dict[str, Subset] = {}

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.frame.infill:
            raise ValueError('this chain is for bare frames. Remove "frame.infill".')
        for extreme in self.sampling.extremes():
            require_valid(partial(self.frame_of, extreme), "a bound of the sampling")
        varied = self.sampling.variables
        for name, subset in self.subsets.items():
            require_curve_name(name)
            if name == GENERAL or name.split("_")[0] in ("cfrp", "straps"):
                raise ValueError(f'the subset "{name}" would clash with another curve. Rename it.')
            for variable, (low, high) in subset.items():
                if variable not in varied:
                    raise ValueError(
                        f'the subset "{name}" goes by "{variable}", which is not sampled. '
                        + str(suggest(variable, varied))
                    )
                if low >= high:
                    raise ValueError(f'"{variable}" of the subset "{name}" must rise.')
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
