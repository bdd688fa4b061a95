"""The stock's struts, members, frames and oscillator, against hand calculation and OpenSees."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oscillators import start_history
from pytest import approx

from regionrisk.hazard.artificial import artificial_pairs
from regionrisk.structures.degrading.capacity import first_levels
from regionrisk.structures.degrading.history import peak_displacement_m
from regionrisk.structures.frames.description import GRAVITY_M_S2
from regionrisk.structures.hinges.cfrp import Cfrp
from regionrisk.structures.hinges.straps import Straps
from regionrisk.structures.opensees import load_opensees
from regionrisk.structures.stock.building import Building, Practice
from regionrisk.structures.stock.condensed import push
from regionrisk.structures.stock.damage import Gauge, hinge_limits
from regionrisk.structures.stock.full_frame import full_frame
from regionrisk.structures.stock.infill import panel_kn
from regionrisk.structures.stock.masonry import House, reduce_house
from regionrisk.structures.stock.members import Member, column, column_rotations
from regionrisk.structures.stock.parts import PINCHING
from regionrisk.structures.stock.plane import Line, Plane
from regionrisk.structures.stock.reduction import push_building, reduced
from regionrisk.structures.stock.sections import (
    Rectangle,
    column_shear_kn,
    moment_knm,
    tie_effectiveness,
)

pytest.importorskip("openseespy")

DRIFTS = (0.0032, 0.0102, 0.0241, 0.0568, 0.08)
SECTION = Rectangle(0.25, 0.5, 0.01)
OLD = Building(
    practice=Practice(
        lateral_coefficient=0.06,
        corner_period_s=0.5,
        design_concrete_mpa=14,
        least_column_m=(0.25, 0.35),
        least_column_steel=0.008,
        beam_m=(0.2, 0.5),
        tie_diameter_mm=8,
    ),
    storeys=3,
    ground_storey_m=3.0,
    storey_m=3.0,
    plan_m=(17.5, 10.5),
    span_m=(3.5, 3.5),
    weight_kpa=10,
    concrete_mpa=9,
    steel_mpa=300,
    design_steel_mpa=220,
    column_stress_mpa=3,
    deep_column_share=0.5,
    design_share=0.5,
    tie_spacing_mm=250,
    rotation_factor=1,
    infilled_share=(0.4, 0.4),
    ground_infill_share=1,
    infill_m=0.15,
    masonry_factor=1,
    wall_share=0,
)
RECORD = artificial_pairs(1, sds_g=1, sd1_g=0.5, seed=3, duration_s=6)[0].first.resampled(0.005)


def test_an_ordinary_panel_cracks_on_its_diagonal():
    assert panel_kn(3.0, 2.3, 2.8, 0.15, 30_000) == approx(0.6 * 310 * 0.15 * 3.0)


def test_a_long_low_panel_slides():
    # Sides of 9, 40 and 41.
    expected_kn = 250 * (1.2 * 9 / 41 + 0.45 * 40 / 41) * 0.15 * 8
    assert panel_kn(8.0, 1.8, 2.3, 0.15, 1e5) == approx(expected_kn)


def test_a_panel_between_slender_columns_crushes_at_its_corners():
    # At 45°, with EI chosen for λh = 10: the strut is 0.087 of the diagonal.
    column_knm2 = 825_000 * 0.15 / (4 * 2.5 * (10 / 3) ** 4)
    stress_kpa = 1.12 * 1500 * 0.5 / (0.47 * 0.75858 + 0.04 * 7.5858)
    expected_kn = stress_kpa * 0.087 * 0.15 * 2.5
    assert panel_kn(2.5, 2.5, 3.0, 0.15, column_knm2) == approx(expected_kn, rel=1e-4)


def test_bending_strength_with_the_neutral_axis_at_mid_depth():
    # The block is 212.5 mm deep; both faces' 500 mm² yield, and the middle bars are unstrained.
    block_kn = 0.85 * 10_000 * 0.25 * 0.2125
    expected_knm = block_kn * (0.5 - 0.2125) / 2 + 150 * 0.42
    assert moment_knm(SECTION, block_kn, 10, 300) == approx(expected_knm, rel=1e-4)


def test_shear_strength():
    # M/Vd = 3; 0.5√fc = 1.5 MPa; the axial stress of 4.5 MPa doubles the concrete's part.
    assert column_shear_kn(SECTION, 2.4, 562.5, 9, 0.6) == approx(100 + 60)
    shares = [tie_effectiveness(SECTION, spacing_m) for spacing_m in (0.1, 0.3, 0.35, 0.4, 0.5)]
    assert shares == approx([1, 1, 0.5, 0, 0])


@pytest.mark.parametrize(
    ("axial", "shear", "expected"),
    [
        (0.2, 0.5, (0.02316, 0.5 / 10 - 0.01, 0.16)),
        (0.6, 1.0, (0.0, (0.5 / 17.5 - 0.01) / 2, 0.0)),
        (0.1, 0.1, (0.03436, 0.5 / 7.5 - 0.01, 0.2)),
    ],
)
def test_column_rotations(axial, shear, expected):
    assert column_rotations(axial, 0.002, shear, 0.04) == approx(expected, abs=1e-9)


def test_a_squat_column_fails_in_shear_unless_it_has_a_jacket():
    deep = Rectangle(0.25, 0.8, 0.02)
    bare = column(OLD, deep, 600, 3.0)
    ties_mpa = 2 * 50.265 / (250 * 250) * 300
    assert 2 * bare.peak_knm / 3.0 == approx(column_shear_kn(deep, 2.5, 600, 9, ties_mpa), rel=1e-4)
    for jacket in (Cfrp(thickness_mm=0.5), Straps(spacing_mm=50)):
        wrapped = column(replace(OLD, upgrade=jacket), deep, 600, 3.0)
        assert wrapped.peak_knm > 1.3 * bare.peak_knm and wrapped.cap > 3 * bare.cap
        assert wrapped.stiffness_knm == bare.stiffness_knm


def test_ties_wider_apart_than_a_column_is_deep_carry_no_shear():
    flat = Rectangle(0.8, 0.25, 0.025)
    found_kn = 2 * column(replace(OLD, steel_mpa=500), flat, 300, 2.3).peak_knm / 2.3
    assert found_kn == approx(column_shear_kn(flat, 1.8, 300, 9, 0))


@given(st.floats(5, 40), st.floats(50, 1500), st.floats(100, 350))
def test_any_column_has_a_backbone_that_rises_and_then_falls(concrete_mpa, axial_kn, spacing_mm):
    building = replace(OLD, concrete_mpa=concrete_mpa, tie_spacing_mm=spacing_mm)
    found = column(building, SECTION, axial_kn, 3.0)
    assert found.peak_knm > 0 and 0 < found.cap < found.end and 0 < found.residual < 1


def shear_building(storeys, columns, infill, walls=()):
    """Ten columns under rigid beams, 3 m high, with 2,000 kN on each floor."""
    half = Line(5, columns)
    beams = Line(8, [Member(1e11, 1e7, 0.02, 0.03, 0.2)] * storeys)
    heights_m, weights_kn = np.full(storeys, 3.0), np.full(storeys, 2000.0)
    return Plane(heights_m, weights_kn, 4, 4.0, (half, half), beams, list(walls), infill)


def test_one_storey_has_the_period_strength_and_limits_of_hand_calculation():
    plane = shear_building(1, [Member(30_000, 90, 0.01, 0.03, 0.2)], [200])
    pushed = push(plane, DRIFTS)
    found = reduced(plane, pushed)
    stiffness_kn_m = 10 * 2 * 30_000 / 9 + 0.8 * 200 / (3 * 0.0018) - 2000 / 3
    period_s = 2 * math.pi * math.sqrt(2000 / GRAVITY_M_S2 / stiffness_kn_m)
    assert pushed.whole and found["period_s"] == approx(period_s, rel=1e-3)
    assert found["leaning_per_s2"] == approx(GRAVITY_M_S2 / 3)
    # It peaks with the infill, at 0.46%: the hinges are 0.0019 past yield, less the members' share.
    end_knm = 81 + 9 * 0.0019 / (0.01 + 0.75 * 9 / 30_000)
    peak_kn = 10 * 2 * end_knm / 3 + 200 - 2000 * 0.0046
    assert found["base_shear_over_weight"] == approx(peak_kn / 2000, rel=0.005)
    # Drift is the hinge's plastic rotation plus the elastic part, which follows the moment.
    states = ((0, 81), (0.005, 85.5), (0.02, 54), (0.03, 18))
    drifts = [0.000675 + turn + 0.75 * moment / 30_000 for turn, moment in states]
    assert found["limits_m"] == approx([3 * each for each in (drifts[0] / 2, *drifts)], rel=0.02)


def test_one_line_of_columns_makes_extensive_damage_but_not_a_collapse():
    # One storey: a strong line with three quarters of the strength, and a weak one.
    limits = np.array([hinge_limits(0.01, 0.01, 0.03)] * 4)
    gauge = Gauge(limits, np.array([[0, 1], [2, 3]]), np.array([0, 1]), np.array([3.0, 1.0]))

    def reached(strong, weak):
        rotations = np.array([strong, 0, 0, -weak])
        return (gauge.ratios(np.zeros(1), rotations, DRIFTS) >= 1).sum()

    assert [reached(0.004, 0), reached(0.006, 0), reached(0, 0.011)] == [0, 1, 2]
    assert [reached(0.01, 0.05), reached(0.04, 0.01), reached(0.041, 0.041)] == [3, 4, 5]


def test_a_house_has_the_strength_and_period_of_hand_calculation():
    house = House(1, 2.5, 5, (0.04, 0.06), 0.15, 0.8, 0.001, 0.006)
    weight_kpa = 0.7 * (5 + 15 * 0.1 * 2.5)
    strength_g = 0.8 * (150 + 0.4 * weight_kpa / 0.1) / 1.5 * 0.04 / weight_kpa
    along, across = reduce_house(house)["directions"]
    assert (along["peak_g"], across["peak_g"]) == approx((strength_g, 1.5 * strength_g))
    assert along["period_s"] == approx(
        2 * math.pi * math.sqrt(0.0025 / (0.8 * strength_g * 9.80665)), rel=1e-3
    )
    assert along["limits_m"] == approx(2.5 * np.array([0.001, 0.0027, 0.006, 0.01002, 0.0144]))
    assert replace(house, storeys=3).strength_g(0) < strength_g / 2


def test_a_weak_storey_moves_only_the_mass_above_it():
    strong, weak = Member(3e7, 9000, 0.01, 0.03, 0.2), Member(30_000, 90, 0.01, 0.03, 0.2)
    plane = shear_building(2, [strong, weak], [1e-3] * 2)
    found = reduced(plane, push(plane, DRIFTS))
    assert found["failing_storey"] == 2
    assert found["peak_g"] == approx((600 - 2000 * 0.0129) / 2000, rel=0.01)


def test_a_wall_can_yield_above_its_base():
    limp = [Member(100, 0.5, 0.05, 0.1, 0.2)] * 2
    wall = Line(1, [Member(3e8, 1e6, 0.01, 0.02, 0.2), Member(3e7, 3000, 0.01, 0.02, 0.2)])
    pushed = push(shear_building(2, limp, [1e-3] * 2, [wall]), DRIFTS)
    assert pushed.shears_kn[:, 1].max() == approx(3000 / 3 - 2000 * 0.0103, rel=0.02)


@pytest.mark.parametrize("changes", [{}, {"ground_infill_share": 0.2}, {"wall_share": 0.005}])
def test_the_condensed_frame_has_the_period_of_the_full_one(changes):
    building = replace(OLD, **changes)
    condensed_s = push_building(building, DRIFTS)["directions"][1]["period_s"]
    ops = full_frame(building, 1)[0].ops
    ops.constraints("Plain")  # as in its histories
    (eigenvalue,) = ops.eigen(1)
    assert condensed_s == approx(2 * math.pi / math.sqrt(eigenvalue), rel=0.07)


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_building_that_cannot_stand_gives_no_oscillator():
    assert push_building(replace(OLD, weight_kpa=3000, column_stress_mpa=900), DRIFTS) == {
        "status": "not_converged"
    }


def shaken(moved_m, backbones, leaning_per_s2, damping_per_s, scale):
    springs = (np.array(moved_m), np.array(backbones), PINCHING, leaning_per_s2, damping_per_s)
    return peak_displacement_m(*springs, RECORD.acceleration_g.copy(), RECORD.step_s, scale, 9.0)


def test_an_elastic_oscillator_gives_the_spectrum():
    frequency = 2 * math.pi / 0.5
    moved_m = np.array([1.0, 2.0])
    backbones = [moved_m * 0.7 * frequency**2, moved_m * (0.3 * frequency**2 + 20)]
    found_m = shaken(moved_m, backbones, 20.0, 0.1 * frequency, GRAVITY_M_S2)
    assert found_m * frequency**2 / GRAVITY_M_S2 == approx(RECORD.psa_g([0.5])[0], rel=0.01)


@pytest.mark.parametrize("scale", [4.0, 8.0, 12.0])
def test_a_degrading_oscillator_follows_opensees(scale):
    frame, infill = ((0.01, 0.04, 0.3), (2.0, 2.3, 0.5)), ((0.001, 0.014, 0.056), (0.8, 1.0, 0.1))
    ops = load_opensees()
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    for tag, (moved_m, forces), pinching in zip((1, 2), (frame, infill), PINCHING, strict=True):
        points = [each for point in zip(forces, moved_m, strict=True) for each in point]
        ops.uniaxialMaterial("Hysteretic", tag, *points, *(-p for p in points), *pinching, 0, 0)
    ops.uniaxialMaterial("Elastic", 3, -3.0)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, 2, 3, "-dir", 1, 1, 1)
    ops.rayleigh(1.5, 0, 0, 0)
    ground = [0.0, *(scale * RECORD.acceleration_g).tolist()]
    ops.timeSeries("Path", 1, "-dt", RECORD.step_s, "-values", *ground)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    start_history(ops, iterations=50)
    expected_m = 0.0
    for _ in ground:
        assert ops.analyze(1, RECORD.step_s) == 0
        expected_m = max(expected_m, abs(ops.nodeDisp(2, 1)))
    moved_m = sorted({*frame[0], *infill[0]})
    backbones = [np.interp(moved_m, (0, *at), (0, *forces)) for at, forces in (frame, infill)]
    assert expected_m > frame[0][0]
    assert shaken(moved_m, backbones, 3.0, 1.5, scale) == approx(expected_m, rel=0.03)


def test_the_ladder_finds_where_a_power_law_meets_each_limit():
    found = first_levels(lambda level: (level / 100) ** 1.5, [0.001, 0.008, 0.027, 0.216])
    assert found[1:3] == approx([4, 9])
    assert found[3] == approx(36, rel=1.4 ** (1 / 8) - 1)
    assert found[0] < 2
