"""Push a direction's frames, condensed to one column of each kind, until the building is lost.

Beams bend back at midspan and become springs at the joints (Nakashima et al. 2002). Each storey
stands on its own ground and is loaded by its shear, so its one sway freedom is its drift. The
push can then follow whichever storey is failing, while the others and the roof move back.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.structures.stock.building import from_above
from regionrisk.structures.stock.parts import SWAY, TURN, Parts
from regionrisk.structures.stock.plane import Plane

_FIRST_DRIFT, _GROWTH, _LONGEST_STEP = 5e-5, 0.2, 1e-3
_MOST_STEPS = 400
_TOLERANCE = 1e-6
_WILD = 0.05  # a correction this large heads for another equilibrium, far from the path
# An algorithm, its iterations, its share of the step, and how many storeys may try to lead. Some
# initial stiffness lets it settle where a joint snaps, and a longer step can pass a point where
# two hinges trade places.
_ALGORITHMS = (
    (("Newton",), 6, 1.0, 2),
    (("Newton", "-hall", 0.15, 0.85), 80, 1.0, 3),
    (("Newton", "-hall", 0.15, 0.85), 200, 3.0, 3),
    (("Newton", "-hall", 0.5, 0.5), 1000, 0.5, 8),
)


@dataclass(frozen=True, eq=False)
class Push:
    """Rows are steps. It is `whole` unless the solver gave up before the building was lost."""

    drifts_m: Floats
    shears_kn: Floats
    infill_kn: Floats
    damage: Floats  # demand over limit, by state
    whole: bool


def push(plane: Plane, drift_limits: Sequence[float]) -> Push:
    """The forces are mass times the first mode. The last of the limits is that of collapse."""
    parts = Parts()
    ops, heights_m = parts.ops, plane.heights_m
    floors, panels = _assemble(parts, plane)
    pattern = _load(parts, plane, floors)
    gauge, driver = parts.gauge(), _Driver(ops, floors, heights_m)
    moved_m, led = np.zeros(len(floors)), int(np.argmax(pattern.drifts))
    rows: list[tuple[Floats, Floats, list[float], Floats]] = []
    whole = False
    while not whole and len(rows) < _MOST_STEPS:
        reached = float(np.max(moved_m / heights_m))
        step = min(max(_FIRST_DRIFT, _GROWTH * reached), _LONGEST_STEP)
        if (leader := driver.advance(led, moved_m / heights_m, step)) is None:
            break
        before_m, moved_m = moved_m, np.array([ops.nodeDisp(floor, SWAY) for floor in floors])
        gained = (moved_m - before_m) / heights_m
        if moved_m.sum() <= 0:
            break
        led = int(gained.argmax()) if gained.max() > 1.01 * gained[leader] else leader
        factor = ops.getTime()
        damage = gauge.ratios(moved_m / heights_m, parts.rotations(), drift_limits)
        in_panels = [ops.basicForce(tag)[0] for tag in panels]
        rows.append((moved_m, factor * pattern.shears_kn, in_panels, damage))
        whole = damage[-1] >= 1 or factor <= 0
    drifts_m, shears_kn, infill_kn, ratios = (np.array([row[k] for row in rows]) for k in range(4))
    return Push(drifts_m, shears_kn, infill_kn, ratios, bool(whole))


class _Driver:
    def __init__(self, ops: Any, floors: list[int], heights_m: Floats) -> None:
        self._ops, self._floors, self._heights_m = ops, floors, heights_m.tolist()
        self._control: tuple[int, float] | None = None

    def advance(self, led: int, drifts: Floats, whole_step: float) -> int | None:
        """Return the storey that could be led a step further: `led`, or one that has swayed far."""
        ops = self._ops
        for algorithm, iterations, share, leaders in _ALGORITHMS:
            step = share * whole_step
            ops.algorithm(*algorithm)
            ops.test("NormDispIncr", _TOLERANCE, iterations, 0, 2, _WILD)
            for storey in list(dict.fromkeys([led, *np.argsort(-drifts).tolist()]))[:leaders]:
                if self._control != (storey, step):
                    self._control, step_m = (storey, step), step * self._heights_m[storey]
                    ops.integrator("DisplacementControl", self._floors[storey], SWAY, step_m)
                if ops.analyze(1) == 0:
                    return storey
                self._control = None
        return None


def _assemble(parts: Parts, plane: Plane) -> tuple[list[int], list[int]]:
    """Return each storey's sway node and infill spring."""
    ground, floors, panels = parts.node(0.0, 0.0), [], []
    heights_m = plane.heights_m.tolist()
    springs = zip(heights_m, plane.infill_kn, plane.leaning_kn_m, strict=True)
    for height_m, infill_kn, leaning in springs:
        floors.append(floor := parts.node(0.0, 0.0, SWAY))
        panels.append(parts.spring(ground, floor, parts.masonry(infill_kn, height_m), SWAY))
        parts.spring(ground, floor, parts.elastic(-leaning), SWAY)
    beam_ends = 2 * plane.beams.count / sum(line.count for line in plane.columns)
    for number, line in enumerate(plane.columns):
        below = ground
        for storey, (floor, height_m) in enumerate(zip(floors, heights_m, strict=True)):
            member = line.members[storey].times(line.count)
            foot = parts.node(0.0, 0.0, TURN)
            head = parts.node(0.0, height_m, TURN, follows={SWAY: floor})
            joint = parts.node(0.0, 0.0, TURN)
            parts.span(foot, head, member, height_m, 1.0)
            parts.hinge(below, foot, member)
            parts.hinge(joint, parts.node(0.0, 0.0, follows={TURN: head}), member)
            parts.mark_column(storey * len(plane.columns) + number, member)
            beams = plane.beams.members[storey].times(beam_ends * line.count)
            parts.beam_spring(joint, ground, beams)
            below = joint
    for line in plane.walls:
        below = ground
        for floor, height_m, member in zip(floors, heights_m, line.members, strict=True):
            foot = parts.node(0.0, 0.0, TURN)
            head = parts.node(0.0, height_m, TURN, follows={SWAY: floor})
            parts.hinge(below, foot, member.times(line.count))
            parts.span(foot, head, member.times(line.count), height_m, 1.0, hinged=False)
            below = parts.node(0.0, 0.0, follows={TURN: head})
    return floors, panels


@dataclass(frozen=True, eq=False)
class _Pattern:
    shears_kn: Floats
    drifts: Floats  # their elastic shape


def _load(parts: Parts, plane: Plane, floors: list[int]) -> _Pattern:
    """Load the model by mass times its deflection under a triangle, which is all but the mode."""
    ops = parts.ops
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", _TOLERANCE, 10)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1e-4)
    ops.analysis("Static")
    ops.timeSeries("Linear", 1)

    def apply(tag: int, shape: Floats) -> Floats:
        shears_kn = from_above(plane.weights_kn * shape / shape[-1])
        ops.pattern("Plain", tag, 1)
        for floor, shear_kn in zip(floors, shears_kn.tolist(), strict=True):
            ops.load(floor, shear_kn, 0.0, 0.0)
        return shears_kn

    apply(1, np.cumsum(plane.heights_m))
    ops.analyze(1)
    moved_m = np.array([ops.nodeDisp(floor, SWAY) for floor in floors])
    ops.remove("loadPattern", 1)
    ops.reset()
    return _Pattern(apply(2, np.cumsum(moved_m)), moved_m / plane.heights_m)
