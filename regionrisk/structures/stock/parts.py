"""The OpenSees parts that the condensed and the full frame are both made of."""

from itertools import count
from typing import Any

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.structures.opensees import load_opensees
from regionrisk.structures.stock import infill
from regionrisk.structures.stock.damage import Gauge, hinge_limits
from regionrisk.structures.stock.members import YIELD_OVER_PEAK, Member

# Reloading aims at this share of the way back to the last peak, with this share of its force.
PINCHING = _FRAME_PINCHING, _INFILL_PINCHING = (0.6, 0.4), (0.8, 0.2)
SWAY, LIFT, TURN = 1, 2, 3
_HINGE_OVER_MEMBER = 3.0  # in stiffness: a quarter of the yield rotation is in the hinge, as slip
_TRANSFORMATION = 1


class Parts:
    """An empty plane model, and the ways to add to it."""

    def __init__(self) -> None:
        self.ops: Any = load_opensees()
        self._tags = count(1)
        self._watched: list[int] = []
        self._limits: list[list[float]] = []
        self._yields: list[float] = []
        self._columns: list[tuple[int, int, int, float]] = []
        self.ops.wipe()
        self.ops.model("basic", "-ndm", 2, "-ndf", 3)
        self.ops.geomTransf("Linear", _TRANSFORMATION)

    def tag(self) -> int:
        return next(self._tags)

    def node(
        self, x_m: float, y_m: float, *free: int, follows: dict[int, int] | None = None
    ) -> int:
        """Add a node that is fixed, but for the `free` freedoms and those that follow a node."""
        tag, follows = self.tag(), follows or {}
        self.ops.node(tag, x_m, y_m)
        held = [int(each not in free and each not in follows) for each in (SWAY, LIFT, TURN)]
        if any(held):
            self.ops.fix(tag, *held)
        for freedom, leader in follows.items():
            self.ops.equalDOF(leader, tag, freedom)
        return tag

    def spring(self, start: int, end: int, material: int, freedom: int) -> int:
        tag = self.tag()
        self.ops.element("zeroLength", tag, start, end, "-mat", material, "-dir", freedom)
        return tag

    def elastic(self, stiffness: float) -> int:
        tag = self.tag()
        self.ops.uniaxialMaterial("Elastic", tag, float(stiffness))
        return tag

    def span(
        self,
        start: int,
        end: int,
        member: Member,
        length_m: float,
        axial_kn: float,
        hinged: bool = True,
    ) -> None:
        """Add a member between its hinges, stiffened by what those take. `axial_kn` is its EA."""
        stiffness_knm = member.stiffness_knm * (1 + hinged / _HINGE_OVER_MEMBER)
        section = (axial_kn, 1.0, stiffness_knm * length_m / 6)
        self.ops.element("elasticBeamColumn", self.tag(), start, end, *section, _TRANSFORMATION)

    def hinge(self, joint: int, end: int, member: Member, *, watched: bool = True) -> None:
        """Join two nodes in rotation. Damage is read from it if it is `watched`."""
        at_yield = YIELD_OVER_PEAK * member.peak_knm / member.stiffness_knm
        self._hinge(joint, end, member, at_yield / (_HINGE_OVER_MEMBER + 1), watched)

    def mark_column(self, line: int, member: Member) -> None:
        """Say that the last two watched hinges are the ends of a column, which bears the floors."""
        last = len(self._watched) - 1
        self._columns.append((last - 1, last, line, member.peak_knm))

    def beam_spring(self, joint: int, ground: int, member: Member) -> None:
        """Stand in for half a beam, from its hinge to the middle of its span."""
        at_yield = YIELD_OVER_PEAK * member.peak_knm / member.stiffness_knm
        self._hinge(joint, ground, member, at_yield, False)

    def masonry(self, peak_kn: float, strain_per_drift: float) -> int:
        forces = [peak_kn * share for share in infill.SHARES_OF_PEAK]
        strains = [strain_per_drift * drift for drift in infill.DRIFTS]
        return self._hysteretic(forces, strains, _INFILL_PINCHING)

    def gauge(self) -> Gauge:
        *ends, line, strength = map(np.array, zip(*self._columns, strict=True))
        return Gauge(np.array(self._limits), np.column_stack(ends), line, strength)

    def rotations(self) -> Floats:
        """Return each hinge's rotation, with that of its member up to yield."""
        own = np.abs([self.ops.basicDeformation(tag)[0] for tag in self._watched])
        return own + _HINGE_OVER_MEMBER * np.minimum(own, self._yields)

    def _hinge(self, start: int, end: int, member: Member, at_yield: float, watched: bool) -> None:
        moments = [member.peak_knm * share for share in (YIELD_OVER_PEAK, 1.0, member.residual)]
        rotations = [at_yield + plastic for plastic in (0.0, member.cap, member.end)]
        tag = self.spring(start, end, self._hysteretic(moments, rotations, _FRAME_PINCHING), TURN)
        if watched:
            self._watched.append(tag)
            self._yields.append(at_yield)
            chord = at_yield * (_HINGE_OVER_MEMBER + 1)
            self._limits.append(hinge_limits(chord, member.cap, member.end))

    def _hysteretic(
        self, forces: list[float], strains: list[float], pinching: tuple[float, float]
    ) -> int:
        tag = self.tag()
        points = [float(each) for point in zip(forces, strains, strict=True) for each in point]
        mirrored = [-each for each in points]
        self.ops.uniaxialMaterial("Hysteretic", tag, *points, *mirrored, *pinching, 0.0, 0.0)
        return tag
