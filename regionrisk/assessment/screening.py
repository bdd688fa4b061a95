"""The walk-down score for reinforced-concrete schools (Mazılıgüney 2020, Section 3.3).

Storey data decide some of its defects (Section 1.3). One storey can show that a defect is present.
Only all of them can show that it is absent.

None stands for an unanswered question throughout. It is never read as "no".
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from math import isfinite

from regionrisk.words import Note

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

DIRECTIONS = ("x", "y")
_SOFT_RATIO = 2.0
_WEAK_RATIO = 0.8
_INFILL_SHARE = 0.15
_TORSION_RATIO = 1.2
_PROJECTION_SHARE = 0.2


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


@dataclass(frozen=True, kw_only=True)
class Storey:
    """One storey in one direction. Areas are the sections that work in that direction."""

    height_m: float | None = None
    floor_area_m2: float | None = None
    wall_area_m2: float | None = None
    column_area_m2: float | None = None
    infill_area_m2: float | None = None
    mean_drift_mm: float | None = None
    max_drift_mm: float | None = None
    plan_size_m: float | None = None
    projection_m: float | None = None
    discontinued: bool | None = None  # a column or wall of this storey stops short of the ground

    @property
    def drift_mm_per_m(self) -> float | None:
        return _ratio(self.mean_drift_mm, self.height_m)

    @property
    def effective_area_m2(self) -> float | None:
        if self.wall_area_m2 is None or self.column_area_m2 is None or self.infill_area_m2 is None:
            return None
        return self.wall_area_m2 + self.column_area_m2 + _INFILL_SHARE * self.infill_area_m2

    @property
    def wall_percent(self) -> float | None:
        share = _ratio(self.wall_area_m2, self.floor_area_m2)
        return None if share is None else 100 * share


Storeys = Mapping[tuple[int, str], Storey]  # by number, from 1 at the bottom, and direction


@dataclass(frozen=True)
class Finding:
    present: bool | None
    evidence: Note | None = None  # the lowest storey that shows it


def find_defects(storeys: Storeys, count: int | None) -> dict[str, Finding]:
    """Apply the five definitions to a building of `count` storeys, which may be unknown.

    >>> twisting = {(1, "y"): Storey(mean_drift_mm=10, max_drift_mm=13)}
    >>> torsion = find_defects(twisting, 3)["torsion"]
    >>> torsion.present, str(torsion.evidence)
    (True, 'storey 1, y, ratio 1.3')
    """
    grid = _filled(storeys, count)
    pairs = {(n, d): (grid[n, d], grid[n + 1, d]) for n, d in grid if (n + 1, d) in grid}
    soft = {at: _ratio(a.drift_mm_per_m, b.drift_mm_per_m) for at, (a, b) in pairs.items()}
    weak = {at: _ratio(a.effective_area_m2, b.effective_area_m2) for at, (a, b) in pairs.items()}
    twist = {at: _ratio(each.max_drift_mm, each.mean_drift_mm) for at, each in grid.items()}
    numbers = sorted({number for number, _ in grid})
    projects = {n: all_hold(_projects(grid[n, d]) for d in DIRECTIONS) for n in numbers}
    projecting = {Note("storey_findings.storey", number=n): projects[n] for n in numbers}
    stopping = {
        Note("storey_findings.storey_direction", number=n, direction=d): storey.discontinued
        for (n, d), storey in grid.items()
    }
    return {
        "vertical_irregularity": _finding(stopping),
        "torsion": _by_ratio(twist, lambda ratio: exceeds(ratio, _TORSION_RATIO)),  # Eq. 1-4
        "soft_storey": _by_ratio(soft, lambda ratio: exceeds(ratio, _SOFT_RATIO)),  # Eq. 1-1
        "plan_irregularity": _finding(projecting),
        "weak_storey": _by_ratio(weak, lambda ratio: exceeds(_WEAK_RATIO, ratio)),  # Eq. 1-2
    }


def least_wall_percent(storeys: Storeys, count: int | None, direction: str) -> float | None:
    """Return the least over the storeys, or None if one with no data could change the override."""
    percents = [s.wall_percent for (_, d), s in _filled(storeys, count).items() if d == direction]
    if all_hold(map(enough_wall, percents)) is None:
        return None
    return min(percent for percent in percents if percent is not None)


@dataclass(frozen=True)
class Combined:
    answers: Answers
    derived: tuple[Note, ...] = ()  # what the storey data showed
    conflicts: tuple[Note, ...] = ()


def combine(walk_down: Answers, storeys: Storeys, count: int | None) -> Combined:
    """Fill the walk-down's gaps from storey data. Where the two disagree, the worse one counts.

    Neither outranks the other: a surveyor cannot see drift, and a model may lack the infills.
    """
    defects, derived, conflicts = dict(walk_down.defects), [], []
    absent = Note("storey_findings.absent")
    for name, finding in find_defects(storeys, count).items():
        seen = defects.get(name)
        if finding.present is None:
            continue
        shown = absent
        if finding.present:
            shown = Note("storey_findings.present", evidence=finding.evidence)
        derived.append(Note("storey_findings.defect", name=name, shown=shown))
        defects[name] = bool(seen or finding.present)
        if seen is not None and seen != finding.present:
            said = Note("storey_findings.seen") if seen else absent
            conflicts.append(Note("storey_findings.conflict", name=name, said=said, shown=shown))
    walls = {"x": walk_down.wall_percent_x, "y": walk_down.wall_percent_y}
    for direction, stated in walls.items():
        least = least_wall_percent(storeys, count, direction)
        if least is None:
            continue
        name = f"wall_percent_{direction}"
        derived.append(Note("storey_findings.walls", name=name, least=least))
        walls[direction] = least if stated is None else min(stated, least)
        if stated is not None and enough_wall(stated) != enough_wall(least):
            conflicts.append(
                Note("storey_findings.walls_conflict", name=name, stated=stated, least=least)
            )
    answers = replace(
        walk_down, defects=defects, wall_percent_x=walls["x"], wall_percent_y=walls["y"]
    )
    return Combined(answers, tuple(derived), tuple(conflicts))


def _filled(storeys: Storeys, count: int | None) -> dict[tuple[int, str], Storey]:
    """Add an empty storey for each one not listed, and one on top where the count is unknown."""
    highest = max((number for number, _ in storeys), default=1)
    top = highest + 1 if count is None else count
    if highest > top or any(n < 1 or d not in DIRECTIONS for n, d in storeys):
        raise ValueError(f"Storeys must be numbered 1 to {top}, in the directions x and y.")
    return {(n, d): storeys.get((n, d), Storey()) for n in range(1, top + 1) for d in DIRECTIONS}


def _projects(storey: Storey) -> bool | None:
    if storey.projection_m == 0:
        return False
    share = _ratio(storey.projection_m, storey.plan_size_m)
    return None if share is None else exceeds(share, _PROJECTION_SHARE)


def _by_ratio(
    ratios: Mapping[tuple[int, str], float | None], faulty: Callable[[float], bool]
) -> Finding:
    known = {at: ratio for at, ratio in ratios.items() if ratio is not None}
    for (number, direction), ratio in known.items():
        if faulty(ratio):
            at = Note("storey_findings.storey_direction", number=number, direction=direction)
            return Finding(True, Note("storey_findings.with_ratio", storey=at, ratio=ratio))
    return Finding(False if len(known) == len(ratios) else None)


def _finding(facts: Mapping[Note, bool | None]) -> Finding:
    return Finding(any_holds(facts.values()), next((at for at in facts if facts[at]), None))


def _ratio(top: float | None, bottom: float | None) -> float | None:
    return None if top is None or not bottom else top / bottom
