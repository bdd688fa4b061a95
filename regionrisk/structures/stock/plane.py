"""Everything that resists sway in one direction of a building."""

from dataclasses import dataclass

from regionrisk.arrays import Floats
from regionrisk.structures.frames.description import GRAVITY_M_S2
from regionrisk.structures.stock.building import Building, from_above
from regionrisk.structures.stock.design import Design
from regionrisk.structures.stock.infill import panel_kn
from regionrisk.structures.stock.members import Member, beam, column, wall
from regionrisk.structures.stock.sections import concrete_modulus_kpa

_LEAST_CLEAR_SHARE = 0.5  # of a bay, however deep the columns


@dataclass(frozen=True, eq=False)
class Line:
    """Like members, one above another from the ground up."""

    count: float
    members: list[Member]


@dataclass(frozen=True, eq=False)
class Plane:
    heights_m: Floats
    weights_kn: Floats
    bays: int
    bay_m: float
    columns: tuple[Line, Line]  # bending about their strong axis, and about their weak
    beams: Line
    walls: list[Line]
    infill_kn: list[float]  # all the panels of each storey together

    @property
    def masses_t(self) -> Floats:
        return self.weights_kn / GRAVITY_M_S2

    @property
    def leaning_kn_m(self) -> Floats:
        """The stiffness that each storey loses to the weight above it (P-Δ)."""
        return from_above(self.weights_kn) / self.heights_m


def plane_of(building: Building, design: Design, direction: int) -> Plane:
    heights_m, bay_m = building.heights_m.tolist(), building.bay_m(direction)
    deep = abs(direction - building.deep_column_share)
    strong, weak, beams, infill = [], [], [], []
    for storey, (section, height_m) in enumerate(zip(design.columns, heights_m, strict=True)):
        axial_kn = float(design.axial_kn[storey])
        strong.append(column(building, section, axial_kn, height_m))
        weak.append(column(building, section.turned, axial_kn, height_m))
        side_m = deep * section.depth_m + (1 - deep) * section.width_m
        clear_m = max(bay_m - side_m, _LEAST_CLEAR_SHARE * bay_m)
        beams.append(beam(building, float(design.beam_steel_m2[direction][storey]), bay_m, clear_m))
        inertia_m4 = deep * section.inertia_m4 + (1 - deep) * section.turned.inertia_m4
        one_kn = panel_kn(
            clear_m,
            height_m - building.practice.beam_m[1],
            height_m,
            building.infill_m,
            concrete_modulus_kpa(building.concrete_mpa) * inertia_m4,
            building.masonry_factor,
        )
        panels = building.infilled_share[direction] * building.beams(direction)
        infill.append(one_kn * panels * (1 if storey else building.ground_infill_share))
    return Plane(
        heights_m=building.heights_m,
        weights_kn=building.weights_kn,
        bays=building.bays[direction],
        bay_m=bay_m,
        columns=(Line(deep * building.columns, strong), Line((1 - deep) * building.columns, weak)),
        beams=Line(building.beams(direction), beams),
        walls=[
            Line(walls.count, [wall(building, walls, height_m) for height_m in heights_m])
            for walls in design.walls[direction]
        ],
        infill_kn=infill,
    )
