"""Compare an analysis's demands with a frame's limits. Limits can change with no rerun."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.structures.batch.analysis import Done, Status
from regionrisk.structures.frames.description import Frame
from regionrisk.structures.frames.layout import Member, lay_out
from regionrisk.studies.ida.bending import SENSES, Bending
from regionrisk.studies.ida.eurocode8 import rotation_limits
from regionrisk.studies.ida.keys import IdaStudy
from regionrisk.studies.ida.tbec2018 import SMOOTH_BAR_DEMAND, concrete_limits, steel_limits
from regionrisk.studies.ida.ts500 import shear_strength_kn

PAST_IO, PAST_LS, PAST_CP = 1, 2, 3


class MemberLimits:
    """Arrays by member, with IO, LS and CP on the last axis. Axial loads are gravity's."""

    def __init__(self, frame: Frame) -> None:
        self.members, materials = lay_out(frame).members, frame.materials
        self.concrete = np.array([concrete_limits(m.section, materials) for m in self.members])
        self.steel = np.array(steel_limits(materials))
        self.steel /= SMOOTH_BAR_DEMAND if materials.smooth_bars else 1
        rotations, shears = [], []
        for member in self.members:
            senses, axial_kn = [Bending.of(member.section, s) for s in SENSES], member.axial_kn
            rotations.append(
                [rotation_limits(each, materials, member.length_m, axial_kn) for each in senses]
            )
            shears.append([shear_strength_kn(each, materials, axial_kn) for each in senses[1:]])
        self.rotation_rad = np.array(rotations)
        self.shear_kn = np.array(shears)[:, : len(frame.directions)]

    def end_states(self, demands: Mapping[str, Any], definition: str) -> Ints:
        """Count the limits passed by each end of each member."""
        if definition == "rotation":
            return _passed(demands["rotation_rad"], self.rotation_rad[:, None]).max(axis=2)
        # A confined section outlives its cover, so its limit is the core's.
        confined = np.array([[member.section.ties.confining] for member in self.members])
        concrete = np.where(confined, demands["core_strain"], demands["face_strain"])
        by_steel = _passed(demands["steel_strain"], self.steel)
        return np.maximum(_passed(concrete, self.concrete[:, None]), by_steel)

    def shear_failed(self, demands: Mapping[str, Any]) -> Flags:
        return np.asarray((np.array(demands["shear_kn"]) > self.shear_kn).any(axis=1))


class Judge:
    def __init__(self, study: IdaStudy, type_name: str, frame: Frame) -> None:
        self.limits, self.definitions = MemberLimits(frame), study.definitions(type_name)
        self.worst, self._stop_at = len(study.limits), study.stop_at
        self._drift_limits = np.array(study.types[type_name].drift_limits)

    def states(self, done: Done) -> dict[str, int]:
        """Return the state by each definition, as far as the analysis got."""
        if done.status is Status.COLLAPSED:
            return dict.fromkeys(self.definitions, self.worst)
        if "members" not in done.result:
            return dict.fromkeys(self.definitions, 0)
        return {each: self._state(done.result, each) for each in self.definitions}

    def ends(self, done: Done) -> bool:
        """Whether higher levels need no analysis."""
        if self._stop_at == "last_limit" and done.status is Status.CONVERGED:
            return min(self.states(done).values()) == self.worst
        return done.status is Status.COLLAPSED

    def column_sheared(self, done: Done) -> bool:
        if "members" not in done.result:
            return False
        failed = self.limits.shear_failed(done.result["members"])
        return any(self.limits.members[index].is_column for index in np.flatnonzero(failed))

    def _state(self, result: Mapping[str, Any], definition: str) -> int:
        if definition == "drift":
            return int(np.sum(np.max(result["storey_drifts"]) >= self._drift_limits))
        demands = result["members"]
        return building_state(
            self.limits.members,
            self.limits.end_states(demands, definition),
            self.limits.shear_failed(demands),
            np.array(demands["mean_shear_kn"]),
        )


def _passed(demand: Any, limits: Floats) -> Ints:
    return np.asarray((np.asarray(demand)[..., None] > limits).sum(axis=-1))


def building_state(
    members: Sequence[Member], end_states: Ints, shear_failed: Flags, mean_shear_kn: Floats
) -> int:
    """Return 0 if the building meets IO, 1 if LS, 2 if CP, and otherwise 3.

    `end_states` counts the limits passed, by member and end. `mean_shear_kn` is by member and
    direction. Every storey must pass in each direction (Duran 2020, section 4.1.3).
    """
    worst = end_states.max(axis=1)
    axes = np.array([member.axis for member in members])
    storeys = np.array([member.storey for member in members])
    column = axes == "z"
    rows = [(storeys == storey) & (axes == axis) for storey in set(storeys) for axis in "xy"]

    def beams_past(limit: int) -> float:
        return max(float(np.mean(worst[row] >= limit)) for row in rows if row.any())

    def shear_on(chosen: Flags) -> float:
        shares = [0.0]
        for storey in set(storeys[column & chosen]):
            here = column & (storeys == storey)
            total_kn = np.maximum(mean_shear_kn[here].sum(axis=0), 1e-12)
            shares.append(float(np.max(mean_shear_kn[here & chosen].sum(axis=0) / total_kn)))
        return max(shares)

    worst_column, any_shear = worst[column].max(), shear_failed.any()
    columns_hold = worst_column < PAST_CP and shear_on(end_states.min(axis=1) >= PAST_IO) < 0.3
    sheared_early = (shear_failed & (column | (worst < PAST_CP))).any()
    if not columns_hold or sheared_early or beams_past(PAST_CP) > 0.2:
        return PAST_CP
    beams_hold = not beams_past(PAST_CP) and beams_past(PAST_LS) <= 0.35
    if any_shear or not beams_hold or shear_on(worst >= PAST_LS) >= 0.2:
        return PAST_LS
    if worst_column >= PAST_IO or beams_past(PAST_LS) or beams_past(PAST_IO) > 0.2:
        return PAST_IO
    return 0
