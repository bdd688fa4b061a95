"""What all chains of analyses share: some keys, and what they hand over to be fitted."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Literal

import pyarrow as pa
from pydantic import AfterValidator, Field

from regionrisk.arrays import Floats
from regionrisk.curves.library import ClassRange, Rule
from regionrisk.curves.ordered_fit import Observations
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section
from regionrisk.typology import FEWEST_STOREYS_OF_HEIGHT, HEIGHTS
from regionrisk.words import Text


def height_of(storeys: int) -> str:
    return HEIGHTS[bisect_right(FEWEST_STOREYS_OF_HEIGHT, storeys) - 1]


def is_rising(values: Iterable[float]) -> bool:
    return all(earlier < later for earlier, later in pairwise(values))


def _rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if not is_rising(values):
        raise InputError("study.not_rising", values=values)
    return values


Rising = AfterValidator(_rising)
Share = Annotated[float, Field(ge=0, le=1)]


class StudyKeys(Section):
    """The keys that every study file has. Each chain's schema adds its own."""

    name: Annotated[str, Field(pattern=r"\S")]
    chain: Literal["ida", "pushover", "columns", "oscillators", "stock"]
    seed: Annotated[int, Field(ge=0)] = 1
    time_limit_s: Annotated[float, Field(gt=0, le=86_400)] = 300
    unconverged: Literal["collapse", "reached"] = "collapse"


@dataclass(frozen=True, eq=False)
class CurveData:
    id: str
    description: Text
    observations: Observations
    classes: ClassRange = field(default_factory=ClassRange)


@dataclass(frozen=True, eq=False)
class Findings:
    method: Text  # one or two sentences, with citations
    scale: str
    measure: str
    dispersion_covers: tuple[str, ...]
    curves: list[CurveData]
    rules: list[Rule] = field(default_factory=list)  # by default every class takes the first curve
    of_buildings: bool = True  # if not, no class takes any curve
    notes: list[Text] = field(default_factory=list)
    # Stored in batch.duckdb, and those named in `printed` also go into the summary.
    tables: dict[str, pa.Table] = field(default_factory=dict)
    printed: tuple[str, ...] = ()
    # By label, lines to plot: (roof drift, base shear over weight) and (storey drift, level).
    pushovers: dict[str, list[tuple[Floats, Floats]]] = field(default_factory=dict)
    ida_curves: dict[str, list[tuple[Floats, Floats]]] = field(default_factory=dict)
