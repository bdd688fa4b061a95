"""What a ground-motion model declares, takes and returns, and its table of coefficients."""

import csv
import math
from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from regionrisk.arrays import Flags, Floats
from regionrisk.measures import measure_name, period_s
from regionrisk.words import Note

Row = SimpleNamespace  # one measure's coefficients, under the names in the table's header

Given = dict[str, Floats]  # by keyword of ground_motion; an omitted input has no entry

_UNKNOWN = np.array(np.nan)


class Table:
    """A CSV file beside this module, with rows for PGA, PGV and rising periods."""

    def __init__(self, file_name: str) -> None:
        self._file_name = file_name

    @cached_property
    def _rows(self) -> dict[str | float, dict[str, float]]:
        text = Path(__file__).with_name(self._file_name).read_text(encoding="utf-8")
        rows = {}
        for cells in csv.DictReader(line for line in text.splitlines() if line[:1] != "#"):
            label = cells.pop("period_s")
            key = label if label in ("PGA", "PGV") else float(label)
            rows[key] = {name: float(cell or "nan") for name, cell in cells.items()}
        return rows

    @cached_property
    def periods_s(self) -> tuple[float, ...]:
        """The periods that have a row."""
        return tuple(key for key in self._rows if isinstance(key, float))

    def row(self, measure: str) -> Row:
        """Return a measure's coefficients, linear in ln T between rows. Blank cells are NaN."""
        period = period_s(measure)
        if period is None or period in self._rows:
            return Row(**self._rows[period or measure])
        if not self.periods_s[0] < period < self.periods_s[-1]:
            raise KeyError(f"{measure} is outside {self._file_name}")
        after = bisect_right(self.periods_s, period)
        short_s, long_s = self.periods_s[after - 1 : after + 1]
        weight = math.log(period / short_s) / math.log(long_s / short_s)
        below, above = self._rows[short_s], self._rows[long_s]
        return Row(**{name: low + weight * (above[name] - low) for name, low in below.items()})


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

    def inputs(self, given: Given) -> Inputs:
        return Inputs(**{name: given[name] for name in self.needs if name in given})

    def gives(self, measure: str) -> bool:
        """Say whether the model predicts this intensity measure."""
        name, period = measure_name(measure), period_s(measure)
        if self.period_range_s is None:
            return name == "PGA"
        if period is None:
            return name in ("PGA", "PGV")
        shortest, longest = self.period_range_s
        return shortest <= period <= longest
