"""What a ground-motion model declares, takes and returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regionrisk.arrays import Flags, Floats
from regionrisk.hazard.models.table import Table
from regionrisk.measures import measure_name, period_s
from regionrisk.words import Note

Given = dict[str, Floats]  # by keyword of ground_motion; an omitted input has no entry

_UNKNOWN = np.array(np.nan)


class Inputs(NamedTuple):
    """Checked arrays that broadcast together. What a model does not declare is NaN."""

    magnitude: Floats
    rake: Floats
    rjb_km: Floats = _UNKNOWN
    vs30: Floats = _UNKNOWN
    rrup_km: Floats = _UNKNOWN
    rx_km: Floats = _UNKNOWN
    dip: Floats = _UNKNOWN
    ztor_km: Floats = _UNKNOWN
    z1_m: Floats = _UNKNOWN
    vs30_measured: Floats = _UNKNOWN


class Estimate(NamedTuple):
    """The natural logarithm of the median (g or cm/s), and its standard deviations."""

    ln_median: Floats
    tau: Floats | float
    phi: Floats | float


class StyleLimit(NamedTuple):
    """A lower top magnitude that holds for one style of faulting."""

    style: Note
    includes: Callable[[Floats], Flags]  # takes the rake
    magnitude: float


@dataclass(frozen=True, eq=False)
class Model:
    """A published ground-motion model. Evaluate it through `ground_motion`."""

    name: str
    source: str
    needs: tuple[str, ...]  # every keyword of ground_motion that it uses
    ranges: Mapping[str, tuple[float, float]]  # range of use by keyword, ends included
    equations: Callable[[str, Inputs], Estimate]
    table: Table | None  # None for a model of PGA alone
    optional: tuple[str, ...] = ()  # those of `needs` that may be omitted or NaN
    with_defaults: Callable[[Given], Given] = dict
    style_limit: StyleLimit | None = None

    @property
    def period_range_s(self) -> tuple[float, float] | None:
        """The shortest and longest period, or None if it gives no spectral acceleration."""
        if self.table is None:
            return None
        return self.table.periods_s[0], self.table.periods_s[-1]

    def gives(self, measure: str) -> bool:
        """Say whether the model predicts this intensity measure."""
        name, period = measure_name(measure), period_s(measure)
        if self.period_range_s is None:
            return name == "PGA"
        if period is None:
            return name in ("PGA", "PGV")
        shortest, longest = self.period_range_s
        return shortest <= period <= longest
