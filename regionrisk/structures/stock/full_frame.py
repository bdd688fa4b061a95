"""Shake a direction's frame with every bay, hinge and strut, to check its oscillator."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.structures.frames.history import add_shaking
from regionrisk.structures.frames.solver import advance
from regionrisk.structures.stock.building import Building
from regionrisk.structures.stock.design import design
from regionrisk.structures.stock.parts import LIFT, SWAY, TURN, Parts
from regionrisk.structures.stock.plane import Plane, plane_of
from regionrisk.structures.stock.sections import concrete_modulus_kpa

_TOLERANCE = 1e-5
_SECOND_ANCHOR = 5.0  # damping is exact at the given period and at this fraction of it


def frame_history(
    building: Building,
    direction: int,
    drift_limits: Sequence[float],
    acceleration_g: Floats,
    step_s: float,
    *,
    scale: float,
    damping_ratio: float,
    damped_period_s: float,
) -> dict[str, Any]:
    """Return the peak `damage` as demand over limit by state. It stops at collapse."""
    parts, plane, floors = full_frame(building, direction)
    ops, frequency = parts.ops, 2 * math.pi / damped_period_s
    on_stiffness = 2 * damping_ratio / (frequency * (1 + _SECOND_ANCHOR))
    # Hinges and struts take no part in it, so that it cannot brace what has yielded.
    ops.rayleigh(on_stiffness * _SECOND_ANCHOR * frequency**2, 0.0, on_stiffness, 0.0)
    add_shaking(ops, parts.tag(), SWAY, scale * np.asarray(acceleration_g), step_s)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("ProfileSPD")
    ops.test("NormDispIncr", _TOLERANCE, 15)
    ops.algorithm("KrylovNewton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    gauge, peak, status = parts.gauge(), np.zeros(len(drift_limits)), "converged"

    def attempt(part_s: float) -> bool:
        return bool(ops.analyze(1, part_s) == 0)

    for time_s in (step_s * np.arange(1, len(acceleration_g) + 1)).tolist():
        if not advance(ops, attempt, lambda: time_s - ops.getTime(), tolerance_m=_TOLERANCE):  # noqa: B023
            status = "not_converged"
            break
        moved_m = np.array([0.0, *(ops.nodeDisp(floor, SWAY) for floor in floors)])
        drifts = (moved_m[1:] - moved_m[:-1]) / plane.heights_m
        peak = np.maximum(peak, gauge.ratios(drifts, parts.rotations(), drift_limits))
        if peak[-1] >= 1:
            status = "collapsed"
            break
    return {"status": status, "damage": peak}


def full_frame(building: Building, direction: int) -> tuple[Parts, Plane, list[int]]:
    """Build the parallel frames as one, whose columns turn their strong and weak axes by turns."""
    sized = design(building)
    plane, parts = plane_of(building, sized, direction), Parts()
    levels_m = [0.0, *np.cumsum(plane.heights_m).tolist()]
    below = parts.node(0.0, 0.0)
    floors = []
    for mass_t, leaning in zip(plane.masses_t.tolist(), plane.leaning_kn_m, strict=True):
        floors.append(floor := parts.node(0.0, 0.0, SWAY))
        parts.ops.mass(floor, mass_t, 0.0, 0.0)
        parts.spring(below, floor, parts.elastic(-leaning), SWAY)
        below = floor
    places_m = [plane.bay_m * index for index in range(plane.bays + 1)]
    joints = [[parts.node(x_m, 0.0) for x_m in places_m]] + [
        [parts.node(x_m, y_m, LIFT, TURN, follows={SWAY: floor}) for x_m in places_m]
        for floor, y_m in zip(floors, levels_m[1:], strict=True)
    ]

    def hinged(level: int, index: int, member: Any, watched: bool) -> int:
        joint = joints[level][index]
        follows = {SWAY: floors[level - 1], LIFT: joint} if level else {}
        end = parts.node(places_m[index], levels_m[level], TURN, follows=follows)
        parts.hinge(joint, end, member, watched=watched)
        return end

    modulus_kpa = concrete_modulus_kpa(building.concrete_mpa)
    for storey, height_m in enumerate(plane.heights_m.tolist()):
        for index in range(len(places_m)):
            line = plane.columns[index % 2]
            count = line.count / len(places_m[index % 2 :: 2])
            member = line.members[storey].times(count)
            foot, head = (hinged(level, index, member, True) for level in (storey, storey + 1))
            parts.mark_column(2 * storey + index % 2, member)
            axial_kn = count * modulus_kpa * sized.columns[storey].area_m2
            parts.span(foot, head, member, height_m, axial_kn)
        member = plane.beams.members[storey].times(plane.beams.count / plane.bays)
        for bay in pairwise(range(len(places_m))):
            left, right = (hinged(storey + 1, index, member, False) for index in bay)
            parts.span(left, right, member, plane.bay_m, 1.0)
        _add_struts(parts, plane, storey, joints[storey], joints[storey + 1])
    for line in plane.walls:
        below = joints[0][0]
        for storey, member in enumerate(line.members):
            sways = {SWAY: floors[storey - 1]} if storey else {}
            foot = parts.node(0.0, levels_m[storey], TURN, follows=sways)
            parts.hinge(below, foot, member.times(line.count))
            head = parts.node(0.0, levels_m[storey + 1], TURN, follows={SWAY: floors[storey]})
            height_m = float(plane.heights_m[storey])
            parts.span(foot, head, member.times(line.count), height_m, 1.0, hinged=False)
            below = head
    return parts, plane, floors


def _add_struts(parts: Parts, plane: Plane, storey: int, feet: list[int], heads: list[int]) -> None:
    """The two diagonals of a bay each take half of its share, both ways."""
    height_m = float(plane.heights_m[storey])
    diagonal_m = math.hypot(plane.bay_m, height_m)
    cosine = plane.bay_m / diagonal_m
    share = 1 / (2 * plane.bays * cosine)
    masonry = parts.masonry(share * plane.infill_kn[storey], height_m * cosine / diagonal_m)
    for bay in range(plane.bays):
        for foot, head in ((feet[bay], heads[bay + 1]), (feet[bay + 1], heads[bay])):
            parts.ops.element("Truss", parts.tag(), foot, head, 1.0, masonry)
