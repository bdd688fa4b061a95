"""The study file of the stock chain."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from regionrisk.errors import InputError
from regionrisk.formats.schema import Section, key_among
from regionrisk.structures.hinges.cfrp import Cfrp
from regionrisk.structures.hinges.straps import Straps
from regionrisk.structures.stock.building import AddedWalls, Practice
from regionrisk.structures.stock.damage import Drift, DriftLimits
from regionrisk.studies.findings import Share, StudyKeys, height_of, is_rising
from regionrisk.studies.records import FrameRecords
from regionrisk.studies.sampling import Variable
from regionrisk.typology import ERAS, HEIGHTS, STRUCTURES
from regionrisk.words import Note, Text, suggest

# The range in which the model holds for each, the most telling first: they are sampled best.
VARIABLES = {
    "concrete_mpa": (4, 60),
    "rotation_factor": (0.2, 4),
    "column_stress_mpa": (1, 10),
    "infilled_share_long": (0.02, 1),
    "infilled_share_short": (0.02, 1),
    "masonry_factor": (0.2, 4),
    "span_long_m": (2, 9),
    "span_short_m": (2, 9),
    "open_storey_m": (2.2, 6),
    "tie_spacing_mm": (50, 500),
    "deep_column_share": (0.05, 0.95),
    "s220_mpa": (150, 700),
    "s420_mpa": (150, 700),
    "design_share": (0.01, 2),
    "infill_m": (0.05, 0.4),
    "wall_share": (0.0005, 0.05),
    "weight_kpa": (5, 20),
    "storey_m": (2.2, 6),
    "plan_long_m": (6, 100),
    "plan_short_m": (6, 100),
}

MASONRY_VARIABLES = {
    "ultimate_drift": (0.001, 0.03),
    "cohesion_mpa": (0.01, 1),
    "wall_share_long": (0.005, 0.2),
    "wall_share_short": (0.005, 0.2),
    "efficiency": (0.1, 1),
    "cracking_drift": (0.0002, 0.005),
    "floor_kpa": (1, 12),
    "storey_m": (2, 5),
}

_Storeys = Annotated[int, Field(ge=1, le=20)]
_Positive = Annotated[float, Field(gt=0)]
_Percent = Annotated[float, Field(ge=0, le=100)]
_ByState = tuple[_Positive, _Positive, _Positive, _Positive]
_AnyStoreys = Annotated[int, Field(ge=1, le=200)]
_Samples = Annotated[int, Field(ge=2, le=1024)]


class Group(Section):
    """What sets some buildings apart. Its variables replace those of the same name."""

    variables: dict[str, Variable] = {}
    s420_share: Share
    with_walls: dict[str, Share] = {}  # by height: the share of buildings with concrete walls


class Era(Group):
    practice: Practice
    concrete_edges_mpa: tuple[_Positive, ...] = ()  # between its subsets


class SchoolEra(Group):
    importance: Annotated[float, Field(ge=1, le=2)]


class Schools(Section):
    heights: tuple[str, ...]
    variables: dict[str, Variable] = {}
    eras: dict[str, SchoolEra]


class OpenStorey(Section):
    share: Annotated[float, Field(gt=0, lt=1)]  # of each class
    infill_left: Annotated[float, Field(ge=0.01, le=1)]


class Upgrades(Section):
    cfrp: Cfrp | None = None
    straps: Straps | None = None
    walls: AddedWalls | None = None


class Masonry(Section):
    """A curve for each number of storeys up to `tallest`, the last for taller houses too."""

    tallest: Annotated[int, Field(ge=1, le=6)]
    variables: dict[str, Variable]


class Archetype(Section):
    era: str
    storeys: _Storeys
    open_ground_storey: bool = False
    upgrade: Literal["cfrp", "straps", "walls"] | None = None
    corrects: bool = False  # its height's medians are divided by its oscillator-to-frame ratios


class Check(Section):
    every_nth_pair: Annotated[int, Field(ge=1)] = 1
    archetypes: list[Archetype]


class BorrowedCurve(Section):
    name: str  # in its source
    structure: Literal[STRUCTURES]  # type: ignore[valid-type]
    storeys: tuple[_AnyStoreys, _AnyStoreys]  # for which it stands
    period_s: Annotated[float, Field(ge=0.05, le=4)]
    medians_g: _ByState
    dispersions: _ByState


class BorrowedRule(Section):
    structures: list[str]
    eras: list[str] | None = None
    heights: list[str] | None = None
    curves: dict[str, float]


class Borrowed(Section):
    """Published curves for the classes that are not simulated."""

    source: str
    licence: Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f]+$")]  # it also goes in a comment
    curves: dict[str, BorrowedCurve]
    rules: list[BorrowedRule]


class StockStudy(StudyKeys):
    unconverged: Literal["collapse"] = "collapse"
    samples: _Samples
    paired_samples: _Samples
    damping_ratio: Annotated[float, Field(gt=0, le=0.2)]
    drift_limits: DriftLimits
    collapse_drift: Drift = 0.1
    # Between concrete strength and the columns' stress, as normal scores.
    stress_correlation: Annotated[float, Field(ge=0, le=0.95)] = 0
    deaths_percent: dict[
        Annotated[str, key_among(STRUCTURES)], dict[Annotated[str, key_among(HEIGHTS)], _Percent]
    ] = {}
    without: dict[Annotated[str, Field(pattern=r"^[\w-]+$")], list[str]] = {}
    psa_periods_s: Annotated[
        tuple[Annotated[float, Field(ge=0.05, le=4)], ...], Field(min_length=1)
    ]
    storeys: Annotated[dict[str, tuple[_Storeys, _Storeys]], Field(min_length=1)]
    records: FrameRecords = Field(default_factory=FrameRecords)
    open_ground_storey: OpenStorey
    variables: dict[str, Variable]
    eras: Annotated[dict[str, Era], Field(min_length=1)]
    schools: Schools | None = None
    masonry: Masonry | None = None
    upgrades: Upgrades = Field(default_factory=Upgrades)
    check: Check | None = None
    borrowed: Borrowed | None = None

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.paired_samples > self.samples:
            raise InputError("stock_study.too_many_paired")
        if not self.records.swap:
            raise InputError("stock_study.always_swaps")
        if not is_rising(self.drift_limits) or self.drift_limits[-1] > self.collapse_drift:
            raise InputError("stock_study.limits_fall")
        _require_known("eras", self.eras, ERAS)
        _require_known("storeys", self.storeys, HEIGHTS)
        for height, (low, high) in self.storeys.items():
            if not (low <= high and height_of(low) == height_of(high) == height):
                raise InputError("stock_study.bad_storeys", height=height)
        for name, era in self.eras.items():
            variables = self.variables | era.variables
            _require_whole(f"eras.{name}", era, variables)
            low_mpa, high_mpa = variables["concrete_mpa"].bounds
            if not is_rising((low_mpa, *era.concrete_edges_mpa, high_mpa)):
                raise InputError("stock_study.edges_fall", era=name)
        if self.schools:
            _require_known("schools.heights", self.schools.heights, HEIGHTS)
            _require_known("schools.eras", self.schools.eras, ERAS)
            for name in self.schools.eras.keys() & self.eras.keys():
                school = self.schools.eras[name]
                _require_whole(f"schools.eras.{name}", school, self.variables_of(name, school=True))
        if self.masonry:
            _require_variables("masonry", self.masonry.variables, MASONRY_VARIABLES)
        for each in self.check.archetypes if self.check else ():
            _require_known("check.archetypes", [each.era], list(self.eras))
            if each.upgrade and not getattr(self.upgrades, each.upgrade):
                raise InputError("stock_study.no_upgrade", upgrade=each.upgrade)
        return self

    @property
    def drifts(self) -> tuple[float, ...]:
        """The limit of each state, and last that of collapse."""
        return (*self.drift_limits, self.collapse_drift)

    def group_of(self, era: str, *, school: bool) -> Group:
        return self.schools.eras[era] if school and self.schools else self.eras[era]

    def variables_of(self, era: str, *, school: bool) -> dict[str, Variable]:
        variables = self.variables | self.eras[era].variables
        if school and self.schools:
            variables |= self.schools.variables | self.schools.eras[era].variables
        return variables


def _require_known(key: Text, names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                "stock_study.unknown_name", name=name, key=key, hint=suggest(name, known)
            )


def _require_whole(key: str, group: Group, variables: dict[str, Variable]) -> None:
    _require_known(f"{key}.with_walls", group.with_walls, HEIGHTS)
    _require_variables(key, variables, VARIABLES)


def _require_variables(
    key: str, variables: dict[str, Variable], ranges: Mapping[str, tuple[float, float]]
) -> None:
    _require_known(Note("stock_study.variables"), variables, list(ranges))
    for name, (least, most) in ranges.items():
        if name not in variables:
            raise InputError("stock_study.no_variable", key=key, name=name)
        if not least <= variables[name].bounds[0] < variables[name].bounds[1] <= most:
            raise InputError("stock_study.bad_bounds", name=name, key=key, least=least, most=most)
