"""Member limits and the rules for a building, against the thesis and sums done by hand."""

import csv
import tomllib

import numpy as np
import pytest
from pytest import approx

from regionrisk.structures.batch.analysis import Done, Status
from regionrisk.structures.frames.description import CrossSection, Materials
from regionrisk.structures.frames.layout import lay_out
from regionrisk.studies.build import study_file
from regionrisk.studies.ida import eurocode8, tbec2018, ts500
from regionrisk.studies.ida.analyses import points_of
from regionrisk.studies.ida.bending import Bending, first_yield
from regionrisk.studies.ida.judge import Judge, MemberLimits, building_state
from regionrisk.studies.ida.keys import IdaStudy


def shipped(name, **changes):
    return IdaStudy(**tomllib.loads(study_file(name).read_text("utf-8")) | changes)


PLANE, SPACE = shipped("duran-2d"), shipped("duran-3d")
TYPE1, TYPE2 = (each.frames["small-plan"] for each in SPACE.types.values())
MATERIALS = Materials(concrete_mpa=16, steel_mpa=400)
SECTION = CrossSection(
    depth_mm=500,
    width_mm=300,
    cover_mm=30,
    bars=(4, 2),
    bar_diameter_mm=20,
    ties={"diameter_mm": 10, "spacing_mm": 200},
)


def published(shared, name):
    with (shared / "reference/duran-2020" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_strain_limits_of_table_4_1(shared):
    table = {
        row.pop("material"): [float(value) for value in row.values()]
        for row in published(shared, "strain_limits.csv")
    }
    unconfined = tbec2018.concrete_limits(TYPE2.column(0), TYPE2.materials)
    assert unconfined == approx(table["unconfined_concrete"], abs=5e-5)
    assert tbec2018.steel_limits(TYPE1.materials) == approx(table["reinforcement"])
    # The thesis does not give its ties.
    confined = tbec2018.concrete_limits(TYPE1.column(0), TYPE1.materials)
    assert confined == approx(table["column_confined_concrete"], rel=0.04)


def test_confined_strain_by_hand_and_its_cap():
    # The core is 390 by 290 mm, and the corner bars are 364 and 264 mm apart.
    share = (1 - (364**2 + 264**2) / (6 * 390 * 290)) * (1 - 100 / 780) * (1 - 100 / 580)
    expected = 0.0035 + 0.04 * (share * 235.62 / 39_000 * 20) ** 0.5
    assert tbec2018.concrete_limits(TYPE1.column(0), TYPE1.materials)[2] == approx(expected, 1e-4)
    strong_ties = Materials(concrete_mpa=11, steel_mpa=220, tie_steel_mpa=600)
    assert tbec2018.concrete_limits(TYPE1.column(0), strong_ties) == approx((0.0025, 0.0135, 0.018))


def test_the_drift_shortcut_is_the_mean_of_both_definitions(shared):
    rows = published(shared, "midr_limits.csv")
    for number, at_cp in (("1", 0.0135), ("2", 0.0099)):
        own = [float(row["mean_pct"]) / 100 for row in rows if row["building_type"] == number]
        for study in (PLANE, SPACE):
            limits = study.types[f"type{number}"].drift_limits
            assert limits == approx(np.reshape(own, (2, 3)).mean(axis=0))
            assert limits[-1] == approx(at_cp, abs=1e-4)


@pytest.mark.parametrize(("curvature", "rad"), [(0.015, 0.0038), (0.054, 0.0135), (0.073, 0.0183)])
def test_the_hinge_of_the_example_beam(curvature, rad):
    """Curvature at a model beam's end turns into rotation as in the thesis's worked example."""
    pytest.importorskip("openseespy")
    from regionrisk.structures.frames.assembly import standing_frame

    model = standing_frame(PLANE.types["type1"].frames["short-side"])
    hinge_m = model.ops.eleResponse(model.elements[-1], "integrationWeights")[0]
    assert curvature * hinge_m == approx(rad, abs=1e-4)


def test_first_yield_is_that_of_the_transformed_section():
    curvature, moment_knm = first_yield(Bending.of(SECTION, "hogging"), MATERIALS, 0)
    tension, compression = 10 * 4 * 314.16, 10 * 2 * 314.16  # Es/Ec is 10
    neutral = max(np.roots([150, tension + compression, -tension * 450 - compression * 50]))
    inertia = 100 * neutral**3 + tension * (450 - neutral) ** 2 + compression * (neutral - 50) ** 2
    assert curvature == approx(2 / (450 - neutral), rel=1e-4)
    assert moment_knm == approx(20_000 * inertia * curvature / 1e9, rel=1e-4)


def test_rotation_limits_by_hand():
    hogging, sagging = (Bending.of(SECTION, sense) for sense in ("hogging", "sagging"))
    ultimate = 0.016 / 1.5 * 0.3**0.2 * (16 * 0.5) ** 0.225 * 4**0.35
    assert eurocode8.ultimate_rotation(hogging, MATERIALS, 2, 480) == approx(ultimate)
    assert eurocode8.ultimate_rotation(sagging, MATERIALS, 2, 480) == approx(ultimate * 4**0.225)
    smooth = MATERIALS.model_copy(update={"smooth_bars": True})
    for materials, factor in ((MATERIALS, 0.825), (smooth, 0.825 * 0.575)):
        _, ls, cp = eurocode8.rotation_limits(hogging, materials, 4, 480)
        assert (ls, cp) == approx((0.75 * factor * ultimate, factor * ultimate))
    curvature = first_yield(hogging, MATERIALS, 0)[0]
    slip = 0.002 * 20 * 400 / (6 * 400 * 4)
    # It yields at about 200 kNm and cracks in shear at 123 kN: first only if the span is short.
    for span_m, lever_m in ((2, 0), (1, 0.4)):
        expected = curvature * (span_m + lever_m) / 3 + 0.00135 * (1 + 0.75 / span_m) + slip
        assert eurocode8.yield_rotation(hogging, MATERIALS, span_m, 0) == approx(expected)


def test_ties_raise_the_ultimate_rotation():
    confined, bare = (Bending.of(each.column(0), "sagging") for each in (TYPE1, TYPE2))
    ratio = np.divide(
        *(eurocode8.ultimate_rotation(each, TYPE1.materials, 1.4, 300) for each in (confined, bare))
    )
    assert ratio == approx(25 ** (0.5065 * 235.62 / 35_000 * 20), rel=1e-3)


def test_shear_strength_by_hand():
    upright, sideways = (Bending.of(SECTION, sense) for sense in ("sagging", "sideways"))
    assert ts500.cracking_shear_kn(upright, MATERIALS, 0) == approx(122.85)
    assert ts500.shear_strength_kn(upright, MATERIALS, 300) == approx(112.04 + 141.37, abs=0.01)
    assert ts500.shear_strength_kn(sideways, MATERIALS, 0) == approx(91 + 78.54, abs=0.01)


# One storey with ten columns and nine beams, then another.
MEMBERS = lay_out(
    PLANE.types["type1"]
    .frames["short-side"]
    .model_copy(update={"bays_x_m": (4.0,) * 9, "storey_heights_m": (3.0, 3.0)})
).members
BEAMS = 20


@pytest.mark.parametrize(
    ("columns", "beams", "sheared", "state"),
    [
        ([], [], [], 0),
        ([], [1], [], 0),
        ([], [1, 1], [], 1),  # over 20% of that storey's beams, though not of all
        ([(1, 0)], [], [], 1),
        ([], [2, 2, 2], [], 1),
        ([], [2, 2, 2, 2], [], 2),
        ([], [3], [], 2),
        ([], [3, 3], [], 3),
        ([(2, 0)], [], [], 1),
        ([(2, 0), (0, 2)], [], [], 2),  # they carry 20% of the shear
        ([(1, 1)] * 2, [], [], 1),
        ([(1, 1)] * 3, [], [], 3),  # 30% of the shear is on columns hinged at both ends
        ([(1, 0)] * 10, [], [], 1),
        ([(0, 3)], [], [], 3),
        ([], [], [0], 3),
        ([], [2], [BEAMS], 3),
        ([], [3], [BEAMS], 2),
    ],
)
def test_performance_rules(columns, beams, sheared, state):
    ends = np.zeros((len(MEMBERS), 2), int)
    ends[: len(columns)] = np.reshape(columns, (-1, 2))
    ends[BEAMS : BEAMS + len(beams), 0] = beams
    failed = np.isin(np.arange(len(MEMBERS)), sheared)
    assert building_state(MEMBERS, ends, failed, np.ones((len(MEMBERS), 1))) == state


def test_columns_count_by_their_shear_in_the_worse_direction():
    ends, shear_kn = np.zeros((len(MEMBERS), 2), int), np.ones((len(MEMBERS), 2))
    ends[0], shear_kn[0, 1] = (2, 0), 3
    assert building_state(MEMBERS, ends, np.zeros(len(MEMBERS), bool), shear_kn) == 2


def demands(count, **peaks):
    shapes = dict.fromkeys(("face_strain", "core_strain", "steel_strain"), (count, 2))
    shapes |= {"rotation_rad": (count, 2, 3), "shear_kn": (count, 1), "mean_shear_kn": (count, 1)}
    return {name: np.full(shape, peaks.get(name, 0.0)) for name, shape in shapes.items()}


def test_which_strain_is_checked():
    confined, bare = (MemberLimits(each.frames["short-side"]) for each in PLANE.types.values())
    spalled = demands(35, face_strain=0.004, core_strain=0.002)
    assert (confined.end_states(spalled, "strain") == 0).all()
    assert (bare.end_states(spalled, "strain") == 3).all()
    # Smooth bars reach 0.0075 at 0.005.
    for strain, state in ((0.0049, 0), (0.0051, 1), (0.025, 2), (0.033, 3)):
        assert (bare.end_states(demands(35, steel_strain=strain), "strain") == state).all()


def ended(status, drift=None, **peaks):
    result = {"storey_drifts": [[drift]], "members": demands(35, **peaks)} if drift else {}
    return Done(Status(status), result, 0)


def judge(**changes):
    study = shipped("duran-2d", **changes)
    return Judge(study, "type1", study.types["type1"].frames["short-side"])


def test_a_series_ends_only_at_collapse_or_past_every_last_limit():
    past_all = ended("converged", 0.02, steel_strain=0.1, rotation_rad=0.05)
    assert judge().ends(past_all)
    assert not judge(stop_at="collapse").ends(past_all)
    assert not judge().ends(ended("converged", 0.02, steel_strain=0.1))
    assert not judge().ends(ended("not_converged", 0.02, steel_strain=0.1, rotation_rad=0.05))
    assert judge(stop_at="collapse").ends(ended("collapsed", 0.08))


def test_shear_failure_of_a_column_passes_cp_by_member_limits():
    sheared = ended("converged", 0.001, shear_kn=999)
    assert judge().states(sheared) == {"strain": 3, "rotation": 3, "drift": 0}
    assert judge().column_sheared(sheared)


def test_a_failed_analysis_keeps_the_state_reached_and_the_series_goes_on():
    runs = [
        ended("crashed"),
        ended("converged", 0.005),
        ended("not_converged", 0.001),
        ended("not_converged", 0.011),
        ended("timed_out"),
        ended("converged", 0.006),
        ended("collapsed", 0.08),
    ]
    points = points_of(("type1", "a", 0, 1), tuple(range(1, 9)), runs, judge())
    assert [point.states["drift"] for point in points] == [0, 1, 1, 2, 2, 1, 3, 3]
    assert [point.unresolved for point in points] == [1, 0, 1, 1, 1, 0, 0, 0]
    assert points[-1].status == "not_run"
