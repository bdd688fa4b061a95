"""Latin hypercube samples of independent, truncated random variables."""

import math
import zlib
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import stats

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section

_DECIMALS = 4  # so that stored analyses are found again on another machine
_LEAST_SHARE_WITHIN_BOUNDS = 0.05


class Variable(Section):
    """`mean` and `cov` (standard deviation over mean) are those before truncation."""

    distribution: Literal["normal", "lognormal", "gamma"]
    mean: Annotated[float, Field(gt=0)]
    cov: Annotated[float, Field(ge=0.001, le=2)]
    bounds: tuple[float, float]

    @model_validator(mode="after")
    def _bounds_hold_some(self) -> Self:
        low, high = self.untruncated.cdf(self.bounds)
        if not high - low >= _LEAST_SHARE_WITHIN_BOUNDS:
            raise InputError(
                "study.narrow_bounds", bounds=self.bounds, share=_LEAST_SHARE_WITHIN_BOUNDS
            )
        return self

    @property
    def untruncated(self) -> Any:
        if self.distribution == "normal":
            return stats.norm(self.mean, self.cov * self.mean)
        if self.distribution == "gamma":
            return stats.gamma(self.cov**-2, scale=self.mean * self.cov**2)
        spread = 1 + self.cov**2
        return stats.lognorm(math.sqrt(math.log(spread)), scale=self.mean / math.sqrt(spread))

    def quantiles(self, shares: Floats) -> Floats:
        low, high = self.untruncated.cdf(self.bounds)
        values = self.untruncated.ppf(low + shares * (high - low))
        return np.clip(values.round(_DECIMALS), *self.bounds)


class Sampling(Section):
    """Every key but `samples` that a subclass adds is a `Variable`, or None if it is fixed."""

    samples: Annotated[int, Field(ge=3, le=10_000)]

    @model_validator(mode="after")
    def _something_varies(self) -> Self:
        if not self.variables:
            names = [name for name in type(self).model_fields if name != "samples"]
            raise InputError("study.nothing_varies", names=names)
        return self

    @property
    def variables(self) -> dict[str, Variable]:
        return {name: value for name, value in self if isinstance(value, Variable)}

    def draw(self, seed: int) -> list[dict[str, float]]:
        """Return the samples. Each variable has its own stream, so adding one moves no other."""
        columns = {}
        for name, variable in self.variables.items():
            random = np.random.default_rng([seed, zlib.crc32(name.encode())])
            strata = random.permutation(self.samples) + random.random(self.samples)
            columns[name] = variable.quantiles(strata / self.samples).tolist()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def extremes(self) -> list[dict[str, float]]:
        """Return every variable at its lower bound, and at its upper."""
        return [{name: v.bounds[end] for name, v in self.variables.items()} for end in (0, 1)]
