"""The defects that storey data decide (Mazılıgüney 2020, Section 1.3), and their use in a survey.

One storey can show that a defect is present. Only all of them can show that it is absent.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from regionrisk.assessment.screening import Answers, all_hold, any_holds, enough_wall, exceeds
from regionrisk.words import Note

DIRECTIONS = ("x", "y")
_SOFT_RATIO = 2.0
_WEAK_RATIO = 0.8
_INFILL_SHARE = 0.15
_TORSION_RATIO = 1.2
_PROJECTION_SHARE = 0.2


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
