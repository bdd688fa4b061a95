import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import regionrisk.assessment
from regionrisk import InputError
from regionrisk.assessment import median_drift
from regionrisk.assessment.drift import eroglu_azak2013 as model
from regionrisk.assessment.drift.frame import pushed_frame, pushover_doubts, stated_frame
from regionrisk.assessment.drift.one_earthquake import drift_distribution
from regionrisk.assessment.equivalent import Bilinear, FirstMode, equivalent_oscillator
from regionrisk.assessment.pushover_check import Building
from regionrisk.hazard import OutOfRangeWarning
from regionrisk.hazard.code_spectra import tec2007_spectrum_g

VS30 = {"C": 500, "D": 270}
pytestmark = pytest.mark.filterwarnings("error")


def test_the_public_surface():
    assert regionrisk.assessment.__all__ == ["median_drift"]
    assert median_drift(magnitude=7, rjb_km=10, strength_ratio=1, vs30=500) == approx(0.0064, 1e-3)


def test_medians_and_roof_drifts():
    found = median_drift([7, 7, 7.5, 7.4], [10, 10, 15, 20], [1, 4, 2, 3], [500, 500, 270, 270])
    assert 100 * found == approx([0.6403, 2.2973, 1.2939, 1.8101], rel=1e-3)
    assert 100 * model.roof_drift(found) == approx([0.4812, 1.7156, 0.9690, 1.3534], rel=1e-3)


def test_the_longer_table_of_values(thesis):
    for row in thesis("derived_midr_check_values"):
        found = median_drift(row["mw"], row["rjb_km"], row["ry"], VS30[row["nehrp_class"]])
        assert math.log10(found) == approx(row["log10_median_midr"], abs=1e-5)
        chances = [row[f"p_midr_gt_{percent}pct"] for percent in (1, 3, 4)]
        assert model.exceedance(found, [0.01, 0.03, 0.04]) == approx(chances, abs=1e-4)


def strength_ratio_at(drift, *where):
    """Invert the model: the Ry whose median is this drift."""
    rest = np.log10(drift) - model.earthquake_term(*map(np.asarray, where))
    return np.sqrt((10 ** (2 * rest / model.RY_EXPONENT) - model._B7**2).clip(min=0))


def test_chances_and_fragility_medians():
    limits = [0.01, 0.03, 0.04]
    chances = model.exceedance(median_drift(7.4, 20, 3, 270), limits)
    assert chances == approx([0.9845, 0.0332, 0.0020], abs=5e-4)
    assert strength_ratio_at(limits, 7.4, 20, 270) == approx([1.58, 5.19, 7.09], abs=0.01)


def test_the_two_site_classes_meet_at_360():
    soft, edge, stiff = median_drift(7, 10, 2, [359.9, 360, 760])
    assert soft / edge == approx(1.0678, abs=1e-4)
    assert edge == stiff


def test_the_parts_of_the_scatter_add_up():
    assert math.hypot(0.1167, 0.0259) == approx(model.SIGMA_LOG10, abs=1e-4)


def test_all_24_yield_strengths(thesis):
    mass_t = {row["frame_id"]: row["total_mass_t"] for row in thesis("frames")}
    rows = thesis("pushover_idealisations")
    assert len(rows) == 24
    for row in rows:
        fit = Bilinear(row["yield_roof_disp_m"], row["vy_kn"], 1, row["vy_kn"])
        found = equivalent_oscillator(fit, 9.81 * mass_t[row["frame_id"]], FirstMode(1.3, 0.8))
        assert found.strength_ratio == approx(row["vy_over_weight"], abs=1e-3)


def test_design_ry_from_a_pushover_and_the_2007_spectrum(thesis):
    fits = [row for row in thesis("pushover_idealisations") if row["method"] == "ATC-40"]
    found = []
    for row, fit, derived in zip(
        thesis("frames"), fits, thesis("derived_frame_properties"), strict=True
    ):
        height_m, mode = derived["height_inferred_m"], FirstMode(1.3, row["alpha1_modal_mass"])
        building = Building(9.81 * row["total_mass_t"], int(row["n_storeys"]), mode, row["t1_s"])
        roof_m = np.array([0, fit["yield_roof_disp_m"], 0.02 * height_m])
        frame = pushed_frame(roof_m, fit["vy_kn"] * np.array([0, 1, 1.05]), building, height_m)
        assert not frame.beyond_range
        found.append(tec2007_spectrum_g(frame.period_s, zone=1, soil="Z3") / frame.yield_g)
    assert found == approx([4.05, 3.21, 3.51, 2.84, 3.06, 3.03], abs=0.006)
    # The thesis's 3.65 for nine storeys does not follow from its own inputs.
    assert found[:5] == approx([row["ry_design"] for row in thesis("frames")[:5]], rel=0.015)


def test_a_curved_push_is_fitted_only_to_two_percent():
    roof_m = np.linspace(0, 0.6, 6001)
    shear_kn, building = 400 * np.tanh(roof_m / 0.06), Building(2500, 5, FirstMode(1.3, 0.8))
    frame = pushed_frame(roof_m, shear_kn, building, 15)
    area, last_kn = 400 * 0.06 * math.log(math.cosh(5)), 400 * math.tanh(5)
    yield_m = (2 * area - last_kn * 0.3) / (400 / 0.06 * 0.3 - last_kn)
    assert frame.yield_g == approx(400 / 0.06 * yield_m / 2000, rel=1e-3)
    assert not pushover_doubts(frame, building)
    short = pushed_frame(roof_m[:1500], shear_kn[:1500], building, 15)
    assert "at a roof drift of 1.00%" in str(pushover_doubts(short, building)[0])


@pytest.mark.parametrize(
    ("frame", "finding"),
    [
        ((0.8, 0.13, 2), "2 storeys"),
        ((1.5, 0.14, 9), "period is 1.50 s"),
        ((1.05, 0.4, 5), "too low"),
        ((1.05, 0.08, 5), "too high"),
    ],
)
def test_a_frame_unlike_the_six_is_named(frame, finding):
    assert finding in str(stated_frame(*frame).beyond_range[0])


@pytest.mark.parametrize(("vs30", "nearest"), [(1100, 760), (120, 180)])
def test_ground_without_a_class_takes_the_nearest_and_warns(vs30, nearest):
    with pytest.warns(OutOfRangeWarning, match="vs30 is outside 180 to 760 for 1 of 1"):
        found = median_drift(7, 10, 2, vs30)
    assert found == median_drift(7, 10, 2, nearest)


def test_one_warning_names_all_that_is_out_of_range():
    with pytest.warns(OutOfRangeWarning) as caught:
        median_drift([4, 7, 7.7], 150, [1, 30, 1], 300)
    (only,) = caught
    assert only.filename == __file__
    for finding in ("5 to 7.7 for 2 of 3", "rjb_km", "drift is above 0.06 for 1 of 3"):
        assert finding in str(only.message)


@pytest.mark.parametrize("place", range(4))
def test_unknown_stays_unknown(place):
    for unknown in ([1, np.nan], np.ma.array([1, -9], mask=[0, 1])):
        given = [7.0, 10.0, 2.0, 300.0]
        given[place] = np.asanyarray(unknown) * given[place]
        assert np.isnan(median_drift(*given)).tolist() == [False, True]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ((7, -1, 2, 300), "rjb_km must be 0 or more"),
        ((7, 1, -2, 300), "strength_ratio must be 0 or more"),
        ((7, 1, np.inf, 300), "strength_ratio must be finite"),
        ((7, 1, 2, 0), "vs30 must be above 0"),
        ((7, 1, 2, None), "needs vs30"),
        (("big", 1, 2, 300), "magnitude must be a number"),
        (([6, 7], [1, 2, 3], 2, 300), "do not fit together"),
    ],
)
def test_impossible_input_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        median_drift(*given)


def test_inputs_broadcast():
    assert median_drift([[6], [7]], [5, 10, 20], 2, 300).shape == (2, 3)
    assert isinstance(median_drift(7, 10, 2, 300), float)
    assert median_drift([], 10, 2, 300).shape == (0,)


@given(st.floats(5, 7.5), st.floats(0, 90), st.floats(0, 7), st.floats(180, 760))
def test_drift_rises_with_magnitude_nearness_and_ry(magnitude, rjb_km, ry, vs30):
    steps = np.r_[np.zeros((1, 3)), np.diag([0.1, 5, 0.5])]
    base, larger, farther, weaker = median_drift(*np.add(steps, (magnitude, rjb_km, ry)).T, vs30)
    assert farther < base < min(larger, weaker)
    assert strength_ratio_at(weaker, magnitude, rjb_km, vs30) == approx(ry + 0.5)


def test_the_scatter_of_shaking_adds_in_quadrature():
    found = drift_distribution(7.4, 20, 270, [(1, 3, 0.7)])
    sigma = math.hypot(0.1195, 0.92186 * 0.7 / math.log(10))
    assert found.percentile(50) == approx(0.018101, rel=1e-3)
    assert found.percentile(84.134) == approx(0.018101 * 10**sigma, rel=1e-3)
