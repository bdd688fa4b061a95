"""The walk-down score for reinforced-concrete schools (Mazılıgüney 2020, Section 3.3).

None stands for an unanswered question throughout. It is never read as "no".
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from math import isfinite

# Table 3-16.
CONDITION_POINTS = {"good": 0, "average": -10, "poor": -20}
DEFECT_POINTS = {
    "pounding": -10,
    "heavy_overhang": -10,
    "short_column": -20,
    "vertical_irregularity": -40,
    "torsion": -40,
    "soft_storey": -40,
    "plan_irregularity": -40,
    "weak_storey": -40,
}
STRONG_BCPI = 1.2
OVERRIDE_WALL_PERCENT = 0.4
_WEAK_BASE, _STRONG_BASE = 90, 100
CUT_OFF = 80
_LEAST_PENALTY_AT_CUT_OFF = -10


class Verdict(StrEnum):
    SATISFACTORY = "satisfactory"
    UNSATISFACTORY = "unsatisfactory"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True)
class Answers:
    """One building's survey. A wall percentage is the least over its storeys; 0.4 means 0.4%."""

    bcpi: float | None = None
    condition: str | None = None
    defects: Mapping[str, bool | None] = field(default_factory=dict)
    wall_percent_x: float | None = None
    wall_percent_y: float | None = None

    def __post_init__(self) -> None:
        if self.condition is not None and self.condition not in CONDITION_POINTS:
            raise ValueError(f"Condition {self.condition!r} must be good, average, poor or None.")
        for name, answer in self.defects.items():
            if name not in DEFECT_POINTS or answer not in (True, False, None):
                raise ValueError(
                    f"{name} = {answer!r}: give True, False or None for {', '.join(DEFECT_POINTS)}."
                )
        for number in (self.bcpi, self.wall_percent_x, self.wall_percent_y):
            if number is not None and not (isfinite(number) and number >= 0):
                raise ValueError(f"BCPI and wall percentages must be 0 or more, not {number}.")


@dataclass(frozen=True, kw_only=True)
class Screening:
    """The outcome, with its bounds over every way of answering the open questions."""

    base_score: int | None
    penalties: Mapping[str, int]  # those known to apply
    score_min: int
    score_max: int
    wall_override: bool | None
    verdict_worst: Verdict
    verdict_best: Verdict
    verdict_on_score: Verdict  # as if it had no walls
    unanswered: tuple[str, ...]

    @property
    def score(self) -> int | None:
        return self.score_min if self.score_min == self.score_max else None

    @property
    def verdict(self) -> Verdict:
        return _agreed(self.verdict_worst, self.verdict_best)

    @property
    def hangs_on_walls(self) -> bool:
        """Whether it fails on its score, and only its unknown walls could pass it."""
        return self.verdict_on_score is Verdict.UNSATISFACTORY and self.wall_override is None


def screen(answers: Answers) -> Screening:
    """Score one building.

    >>> found = screen(Answers(condition="poor", wall_percent_x=0.1))
    >>> found.score, found.score_min, found.score_max, found.verdict.value
    (None, -170, 80, 'unsatisfactory')
    """
    penalties = {name: p for name, p in DEFECT_POINTS.items() if answers.defects.get(name)}
    open_points = {n: p for n, p in DEFECT_POINTS.items() if answers.defects.get(n) is None}
    if answers.condition is None:
        open_points = {"condition": min(CONDITION_POINTS.values()), **open_points}
    elif points := CONDITION_POINTS[answers.condition]:
        penalties = {f"{answers.condition}_condition": points, **penalties}
    mildest = sum(penalties.values())
    harshest = mildest + sum(open_points.values())

    base = None
    if answers.bcpi is not None:
        base = _STRONG_BASE if answers.bcpi >= STRONG_BCPI else _WEAK_BASE
    lowest_base, highest_base = base or _WEAK_BASE, base or _STRONG_BASE

    walls = {"wall_percent_x": answers.wall_percent_x, "wall_percent_y": answers.wall_percent_y}
    override = all_hold(map(enough_wall, walls.values()))
    asked = {"bcpi": answers.bcpi, **dict.fromkeys(open_points), **walls}
    # No verdict worsens with a higher base, a milder penalty or the override, so two ends bound it.
    worst, best = _verdict(lowest_base, harshest), _verdict(highest_base, mildest)
    return Screening(
        base_score=base,
        penalties=penalties,
        score_min=lowest_base + harshest,
        score_max=highest_base + mildest,
        wall_override=override,
        verdict_worst=Verdict.SATISFACTORY if override else worst,
        verdict_best=best if override is False else Verdict.SATISFACTORY,
        verdict_on_score=_agreed(worst, best),
        unanswered=tuple(name for name, answer in asked.items() if answer is None),
    )


@dataclass(frozen=True)
class Agreement:
    """How well screening agrees with detailed assessments (Chapter 3), in counts of buildings.

    The first letter is the detailed verdict, the second the screening's.
    An unknown screening verdict stays in every denominator, so that leaving hard buildings
    unanswered cannot improve a rate. It counts as wrong, and `at_best` counts it as right.

    >>> found = Agreement(uu=203, us=55, su=24, ss=39)
    >>> round(found.caught_percent, 2), round(found.consistency_percent, 2)
    (78.68, 75.39)
    """

    uu: int
    us: int
    su: int
    ss: int
    u_unknown: int = 0
    s_unknown: int = 0

    @property
    def unsatisfactory(self) -> int:
        return self.uu + self.us + self.u_unknown

    @property
    def buildings(self) -> int:
        return self.unsatisfactory + self.su + self.ss + self.s_unknown

    @property
    def caught_percent(self) -> float | None:
        """The share of the buildings that fail in detail which screening rejects too."""
        return 100 * self.uu / self.unsatisfactory if self.unsatisfactory else None

    @property
    def consistency_percent(self) -> float | None:
        """The share of all buildings on which the two agree."""
        return 100 * (self.uu + self.ss) / self.buildings if self.buildings else None

    def at_best(self) -> "Agreement":
        return Agreement(self.uu + self.u_unknown, self.us, self.su, self.ss + self.s_unknown)

    def rejecting_all(self) -> "Agreement":
        """Return what calling each of the same buildings unsatisfactory would score."""
        return Agreement(self.unsatisfactory, 0, self.buildings - self.unsatisfactory, 0)


def agreement(detailed: Iterable[Verdict], screened: Iterable[Verdict]) -> Agreement:
    """Count pairs of verdicts. Buildings whose detailed verdict is unknown are left out."""
    pairs = Counter(zip(detailed, screened, strict=True))
    u, s, unknown = Verdict.UNSATISFACTORY, Verdict.SATISFACTORY, Verdict.UNKNOWN
    return Agreement(
        pairs[u, u], pairs[u, s], pairs[s, u], pairs[s, s], pairs[u, unknown], pairs[s, unknown]
    )


def enough_wall(percent: float | None) -> bool | None:
    return None if percent is None else exceeds(percent, OVERRIDE_WALL_PERCENT)


def exceeds(value: float, limit: float) -> bool:
    """Compare so that a quotient which is the limit on paper does not pass it by rounding.

    >>> 0.1 * 3 > 0.3, exceeds(0.1 * 3, 0.3)
    (True, False)
    """
    return value > limit * (1 + 1e-9)


def all_hold(facts: Iterable[bool | None]) -> bool | None:
    """Return False if one fact is false, or else None if one is unknown."""
    seen = set(facts)
    return False if False in seen else None if None in seen else True


def any_holds(facts: Iterable[bool | None]) -> bool | None:
    """Return True if one fact is true, or else None if one is unknown."""
    seen = set(facts)
    return True if True in seen else None if None in seen else False


def _verdict(base: int, penalty: int) -> Verdict:
    score = base + penalty
    passes = score > CUT_OFF or (score == CUT_OFF and penalty >= _LEAST_PENALTY_AT_CUT_OFF)
    return Verdict.SATISFACTORY if passes else Verdict.UNSATISFACTORY


def _agreed(worst: Verdict, best: Verdict) -> Verdict:
    return worst if worst is best else Verdict.UNKNOWN
