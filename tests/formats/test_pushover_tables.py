import pytest
from assess_commands import written
from pytest import approx

from regionrisk import InputError
from regionrisk.formats.pushover import Stated, read_capacities, read_pushovers

PLAIN = "roof (m),base shear (kN)\n0,0\n0.02,980.665\n0.1,1961.33\n"
TWO = """building,direction,weight (tonf),storeys,pf,alpha1,roof (cm),base shear (kN)
A,+X,500,3,1.3,0.8,2,900
A,+X,,,,,9,1000
A,-X,,,1.2,0.7,-2,-900
A,-X,,,,,-9,-1000
"""


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "BASE_SHEAR_KN\tROOF_MM\n980.665\t20\n1961.33\t100\n",
        "Tepe Deplasmanı (cm);Taban Kesme Kuvveti (tonf)\n0;0\n-2,0;-100,0\n-10,0;-200,0\n",
        "TABLE: Pushover\nStep,Displacement,BaseForce\nUnitless,m,KN\n"
        "0,0.001,0\n1,-0.019,980.665\n2,-0.099,1961.33\n",
        PLAIN.replace("0.1,", "0.019,900\n0.1,"),  # a step back
    ],
)
def test_every_layout_gives_the_same_curve(tmp_path, text):
    (curve,) = read_pushovers(written(tmp_path, text, encoding="cp1254"))
    assert curve.roof_m == approx([0, 0.02, 0.1])
    assert curve.base_shear_kn == approx([0, 980.665, 1961.33])


def test_a_small_first_step_is_not_taken_for_gravity(tmp_path):
    (curve,) = read_pushovers(written(tmp_path, "roof_mm,shear_kn\n0.1,1\n50,500\n200,600\n"))
    assert curve.roof_m == approx([0, 0.0001, 0.05, 0.2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("roof (m)", "roof", "has no unit"),
        ("(kN)", "(lb)", "no column is headed like"),
        ("(kN)\n", "(kN)\ncm,kN\n", "not the heading's"),
        ("0.1,", "100,", "line 4.*Correct the unit"),
        ("980.665", "", "line 3.*a blank"),
        ("980.665", "high", "not a number"),
        ("0,0\n", "0,500\n", "Start the curve from 0"),
        ("1961.33\n", "1961.33\n0,0\n0.05,700\n", "line 5.*goes far back"),
        ("0.1,1961.33\n", "", "two or more points"),
    ],
)
def test_a_faulty_curve_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_pushovers(written(tmp_path, PLAIN.replace(old, new)))


def test_a_building_needs_stating_once_and_a_mode_for_each_direction(tmp_path):
    found = read_capacities(read_pushovers(written(tmp_path, TWO)), Stated(storeys=3))
    assert [curve.name for curve in found] == ["A +X", "A -X"]
    assert [each.building.weight_kn for each in found.values()] == approx([4903.325] * 2)
    assert [each.building.mode.mass_ratio for each in found.values()] == [0.8, 0.7]


@pytest.mark.parametrize(
    ("old", "new", "stated", "message"),
    [
        ("-X,,,1.2", "-X,600,,1.2", {}, "line 4.*one value for each building"),
        ("500", "", {}, "Give --weight-kn, or a column"),
        ("500,3", "500,2.5", {}, "whole number"),
        ("0.8", "80", {}, "from 0.3 to 1"),
        ("1.2,0.7", "1.2,", {}, '"A -X": a mode needs'),
        ("(tonf)", "(kgf)", {}, "not a building's"),
        ("", "", {"storeys": 4}, "differs from --storeys"),
        ("", "", {"period_s": float("nan")}, "--period-s is nan"),
    ],
)
def test_a_doubtful_building_is_refused(tmp_path, old, new, stated, message):
    with pytest.raises(InputError, match=message):
        read_capacities(read_pushovers(written(tmp_path, TWO.replace(old, new))), Stated(**stated))
