import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from regionrisk import InputError
from regionrisk.assessment.equivalent import (
    Bilinear,
    FirstMode,
    equivalent_oscillator,
    first_mode,
    initial_bilinear,
    secant_bilinear,
    straight_mode,
    through_peak,
    up_to_ultimate,
)

FITS = (secant_bilinear, initial_bilinear)


def area(fit):
    reach = [0, fit.yield_displacement, fit.ultimate_displacement]
    return np.trapezoid([0, fit.yield_force, fit.ultimate_force], reach)


@st.composite
def concave_curves(draw):
    steps = draw(st.lists(st.floats(0.5, 5), min_size=2, max_size=8))
    drops = draw(st.lists(st.floats(0.05, 0.7), min_size=len(steps), max_size=len(steps)))
    return np.r_[0, np.cumsum(steps)], np.r_[0, np.cumsum(steps * np.cumprod(drops))]


@given(concave_curves())
def test_both_fits_keep_the_area_and_their_own_first_line(curve):
    reach, force = curve
    secant, initial = (fit(reach, force) for fit in FITS)
    assert [area(secant), area(initial)] == approx([np.trapezoid(force, reach)] * 2)
    assert np.interp(0.6 * secant.yield_displacement, *curve) == approx(0.6 * secant.yield_force)
    assert initial.stiffness == approx(force[1] / reach[1])


@pytest.mark.parametrize("fit", FITS)
@given(curve=concave_curves(), length=st.floats(1e-3, 1e3), load=st.floats(1e-3, 1e3))
def test_units_do_not_matter(fit, curve, length, load):
    plain, scaled = fit(*curve), fit(length * curve[0], load * curve[1])
    assert scaled.yield_force == approx(load * plain.yield_force)
    assert scaled.ductility == approx(plain.ductility)


def test_a_parabola_has_a_closed_form():
    reach = np.linspace(0, 1, 20_001)
    force = 2 * reach - reach**2
    assert initial_bilinear(reach, force).yield_force == approx(2 / 3, rel=0.015)
    # With u at 0.6 of the yield force, equal areas give sqrt(1 - u) = 1.2 - u.
    root = (1.4 - np.sqrt(1.4**2 - 4 * 0.44)) / 2 / 0.6
    assert secant_bilinear(reach, force).yield_force == approx(root, rel=1e-6)


@pytest.mark.parametrize("fit", FITS)
def test_a_falling_branch_leaves_the_yield_point_alone(fit):
    reach, force = up_to_ultimate([0, 1, 3, 8, 12], [0, 60, 95, 100, 60])
    whole, rising = through_peak(reach, force, fit), fit(reach[:4], force[:4])
    assert (whole.yield_force, whole.ultimate_displacement) == approx((rising.yield_force, 10))
    assert area(whole) == approx(np.trapezoid(force, reach))
    assert fit(reach, force).yield_force <= 100


def test_a_curve_that_softens_from_its_elastic_peak_yields_there():
    assert through_peak([0, 1, 5], [0, 100, 85], secant_bilinear) == Bilinear(1, 100, 5, 85)


def test_a_sheer_drop_ends_the_curve_and_an_early_dip_does_not():
    assert up_to_ultimate([0, 1, 5, 5, 9], [0, 90, 100, 20, 20])[1].tolist() == [0, 90, 100]
    assert up_to_ultimate([0, 1, 2, 5], [0, 90, 50, 100])[0][-1] == 5


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize(
    ("reach", "force", "message"),
    [
        ([1, 2, 3], [10, 20, 30], "no yield point"),
        ([1, 2, 3], [1, 4, 9], "swapped"),
        ([1, 3, 2], [5, 6, 7], "one way"),
        ([1, 2], [5, np.nan], "finite"),
        ([], [], "one way"),
    ],
)
def test_what_is_no_pushover_is_refused(fit, reach, force, message):
    with pytest.raises(InputError, match=message):
        fit(reach, force)


@pytest.mark.parametrize("n", [1, 2, 5, 30])
def test_a_straight_mode_has_a_closed_form(n):
    mode = straight_mode(n)
    assert mode.participation == approx(3 * n / (2 * n + 1))
    assert mode.mass_ratio == approx(3 * (n + 1) / (4 * n + 2))
    assert first_mode([7] * n, -3 * np.arange(1, n + 1)).participation == approx(mode.participation)


def test_limits_never_cross_in_a_brittle_building():
    limits = equivalent_oscillator(Bilinear(0.9, 1, 1, 1), 5, FirstMode(1, 1)).limits
    assert (limits.io_m, limits.ls_m, limits.cp_m) == (0.75, 0.75, 1)
