import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from regionrisk.errors import InputError
from regionrisk.hazard import ground_motion
from regionrisk.hazard.probabilistic.curves import level_at_rate, usual_levels
from regionrisk.hazard.probabilistic.geometry import distances_km
from regionrisk.hazard.probabilistic.model import HazardModel, Sites, one_site
from regionrisk.hazard.probabilistic.rates import hazard_curves, upper_tail
from regionrisk.hazard.probabilistic.site import contributions
from regionrisk.hazard.rupture import rupture_distances, traced_rupture
from regionrisk.hazard.sources import magnitudes as mfd
from regionrisk.hazard.sources.fault import FaultSource, FaultSurface, WholeFaultSource
from regionrisk.hazard.sources.model import SourceBranch, SourceModel
from regionrisk.hazard.sources.points import Epicentres, Mechanism, PointSource, filling
from regionrisk.parallel import threads

BENT = np.array([[28.2, 40.8], [28.8, 40.9], [29.3, 40.7]])
SQUARE = np.array([[28.5, 40.6], [29.5, 40.6], [29.5, 41.3], [28.5, 41.3]])
PEER = FaultSurface(trace=np.array([[-122, 38.2248], [-122, 38.0]]), dip=90, top_km=0, bottom_km=12)
PEER_MOMENT = mfd.slip_moment_rate_nm(25 * 12, 2)
PEER_CASES = {
    "1": (mfd.characteristic(6.5, 6.5), 0.1, 0),
    "2": (mfd.characteristic(6, 6), 0.1, 0),
    "5": (mfd.truncated_exponential(5, 6.5, 0.9), 0.5, 0),
    "8a": (mfd.characteristic(6, 6), 0.1, np.inf),
}


def model_of(*sources, models=None, **more):
    whole = SourceModel(name="test", branches=(SourceBranch("only", 1, sources),))
    return HazardModel(sources=whole, models={"*": models or {"kale2015": 1}}, **more)


def fault(dip=50):
    surface = FaultSurface(trace=BENT, dip=dip, top_km=1, bottom_km=15)
    rates = mfd.composite(5.5, 7.5, 1).at_rate(0.05, 0.25)
    return FaultSource(name="fault", surface=surface, rake=90, magnitudes=rates, step_km=4)


def points(epicentres, rates):
    return PointSource(
        name="area",
        epicentres=epicentres,
        magnitudes=rates,
        mechanisms=(Mechanism(0.7, 80, 90, 180), Mechanism(0.3, 120, 55, -90)),
        depths_km=((0.5, 4), (0.5, 12)),
        top_km=0,
        bottom_km=15,
    )


def area():
    return points(filling(SQUARE, 10), mfd.truncated_exponential(5, 7, 1).at_rate(0.2, 0.25))


@pytest.mark.parametrize("case", PEER_CASES)
def test_peer_rates_and_curves_follow_from_slip(shared, case):
    folder = shared / "data/openquake/peer_set1"
    shape, step_km, truncation = PEER_CASES[case]
    rates = shape.balancing(PEER_MOMENT, 0.01)
    listed = re.search("<occurRates>(.*)</occ", (folder / f"source_case{case}.xml").read_text())
    assert rates.annual_rate == pytest.approx(np.array(listed[1].split(), float), rel=1e-3)

    rows = np.loadtxt(folder / f"expected/curves_case{case}.csv", str, delimiter=",")
    levels, (lon, lat, *expected) = rows[0, 3:].astype(float), rows[1:, 1:].astype(float).T
    source = FaultSource(
        name="fault",
        surface=PEER,
        rake=0,
        magnitudes=rates,
        area_km2=lambda magnitude, _: 10 ** (magnitude - 4),
        aspect_ratio=2,
        step_km=step_km,
    )
    hazard = model_of(source, models={"sadigh1997": 1}, truncation=truncation)
    curves = hazard_curves(hazard, Sites(lon, lat, np.full(7, 800.0)), {"PGA": levels})
    expected = np.transpose(expected)
    assert -np.expm1(-curves.mean("PGA")) == pytest.approx(expected, abs=0.02 * expected.max())


def test_one_rupture_gives_its_rate_times_the_normal_tail():
    rupture = traced_rupture(7.2, 180, BENT, dip=90, top_km=0, bottom_km=15)
    rates = mfd.Magnitudes(np.array([7.2]), np.array([0.005]))
    source = WholeFaultSource(name="whole", surface=rupture, magnitudes=rates)
    rjb_km = rupture_distances(rupture, 28.9, 41.0).rjb_km
    motion = ground_motion("kale2015", "PGV", magnitude=7.2, rake=180, rjb_km=rjb_km, vs30=400)
    levels = np.array([5.0, 30, 200])
    z = np.log(levels / motion.median) / motion.sigma
    for truncation, tail in ((np.inf, ndtr(-z)), (2, (ndtr(2) - ndtr(z.clip(-2, 2))) / 0.9545)):
        hazard = model_of(source, truncation=truncation)
        found = hazard_curves(hazard, one_site(28.9, 41.0, 400), {"PGV": levels}).mean("PGV")
        assert found[0] == pytest.approx(0.005 * tail, rel=1e-3)


@given(st.floats(27.5, 30), st.floats(40.2, 41.5), st.floats(15, 90))
def test_compiled_distances_equal_those_of_a_scenario(lon, lat, dip):
    rupture = traced_rupture(7, 90, BENT, dip=dip, top_km=2, bottom_km=14)
    rates = mfd.Magnitudes(np.array([7.0]), np.array([1.0]))
    site = one_site(lon, lat, 400)
    each = WholeFaultSource(name="f", surface=rupture, magnitudes=rates).ruptures(site.plane, 0)
    found = distances_km(site.east_north_km, each.first_piece, each.pieces, True).ravel()
    exact = rupture_distances(rupture, lon, lat)
    assert found[:2] == pytest.approx([exact.rjb_km[0], exact.rrup_km[0]], abs=0.02)
    assert abs(found[2]) == pytest.approx(abs(exact.rx_km[0]), abs=0.02)


@pytest.mark.parametrize(
    ("model", "cut"),
    [("kale2015", 3), ("kale2015", 0.01), ("boore2014", np.inf), ("chiou_youngs2014", 3)],
)
def test_pooling_keeps_the_sum_over_single_ruptures(model, cut):
    hazard = model_of(fault(), area(), models={model: 1}, truncation=cut, reach_km=90)
    sites = Sites(
        np.array([28.9, 28.7, 29.9]), np.array([41.0, 40.8, 41.4]), np.r_[250.0, 500, 800]
    )
    levels = np.geomspace(0.01, 1, 7)
    with threads(2) as map_:
        pooled = hazard_curves(hazard, sites, {"SA(0.3)": levels}, map_).mean("SA(0.3)")
    for row, place in zip(pooled, zip(sites.lon, sites.lat, sites.vs30, strict=True), strict=True):
        exact = np.zeros(len(levels))
        for part in contributions(hazard, one_site(*place)):
            ln_median, sigma = part.motion("SA(0.3)")
            exact += (
                upper_tail((np.log(levels)[:, None] - ln_median) / sigma, cut) @ part.annual_rate
            )
        assert row == pytest.approx(exact, rel=0.005, abs=1e-7)


def test_a_site_has_the_same_curve_alone_as_among_many():
    hazard = model_of(fault(), area(), models={"kale2015": 0.5, "chiou_youngs2014": 0.5})
    lon, lat, vs30 = np.random.default_rng(1).uniform([28, 40, 200], [30, 42, 900], (150, 3)).T
    sites, levels = Sites(lon, lat, vs30), {"PGA": np.geomspace(0.01, 1, 5)}
    among = hazard_curves(hazard, sites, levels).mean("PGA")
    for row in (0, 77, 149):
        alone = hazard_curves(hazard, sites.some(np.array([row])), levels).mean("PGA")
        assert among[row] == pytest.approx(alone[0], rel=1e-9)


@pytest.mark.parametrize("source", [fault(), fault(90), replace(fault(), meshed=True), area()])
def test_ruptures_keep_the_rate_and_stay_within_the_source(source):
    each = source.ruptures(one_site(29, 41, 400).plane, 0)
    assert each.annual_rate.sum() == pytest.approx(source.magnitudes.annual_rate.sum())
    slack_km = source.step_km / 2 if getattr(source, "meshed", False) else 0.01
    assert (each.pieces[:, 2] + each.pieces[:, 8]).max() <= 15 + slack_km
    assert each.pieces[:, 2].min() >= 0


def test_floating_ruptures_have_the_area_of_their_magnitude():
    each = fault(90).ruptures(one_site(29, 41, 400).plane, 0)
    areas = np.add.reduceat(each.pieces[:, 5] * each.pieces[:, 8], each.first_piece[:-1])
    unbounded = each.magnitude < 7.2
    assert areas[unbounded] == pytest.approx(10 ** (-3.99 + 0.98 * each.magnitude[unbounded]))


def test_an_area_is_filled_evenly():
    triangle = np.array([[29.0, 0.0], [30.0, 0.0], [29.0, 1.0]])
    where = filling(triangle, 7)
    centroid = [where.share @ where.lon, where.share @ where.lat]
    assert centroid == pytest.approx(triangle.mean(axis=0), abs=0.005)


def test_composite_puts_most_moment_in_the_box():
    # Youngs and Coppersmith (1985): about 94% for b = 0.8 to 1.
    rates = mfd.composite(0.01, 7.5, 0.8).balancing(1e17, 0.01)
    assert rates.moment_rate_nm == pytest.approx(1e17, rel=1e-3)
    assert rates.from_magnitude(7).moment_rate_nm / 1e17 == pytest.approx(0.94, abs=0.01)


def test_duzce_rate_from_slip():
    moment = mfd.slip_moment_rate_nm(65 * 25, 10)
    rates = mfd.truncated_normal(6.8, 7.6, 7.2, 0.2).balancing(moment, 0.05)
    assert rates.annual_rate.sum() == pytest.approx(0.00574, rel=0.003)


def test_a_logic_tree_is_the_weighted_sum_of_its_branches():
    common, own = area(), replace(fault(), region="faults")
    branches = (SourceBranch("a", 0.3, (common,)), SourceBranch("b", 0.7, (common, own)))
    hazard = HazardModel(
        sources=SourceModel(name="tree", branches=branches),
        models={"*": {"kale2015": 0.4, "akkar2014": 0.6}, "faults": {"boore2014": 1}},
    )
    site, levels = one_site(28.9, 41, 400), {"PGA": np.array([0.1, 0.4])}
    curves = hazard_curves(hazard, site, levels)

    def alone(source, model):
        return hazard_curves(model_of(source, models={model: 1}), site, levels).mean("PGA")

    expected = 0.4 * alone(common, "kale2015") + 0.6 * alone(common, "akkar2014")
    expected += 0.7 * alone(own, "boore2014")
    assert curves.mean("PGA") == pytest.approx(expected)
    by_branch = sum(each.weight * curves.of_branch(each, "PGA") for each in curves.branches())
    assert by_branch == pytest.approx(expected)


def test_a_site_out_of_reach_has_no_hazard_and_no_return_period_value():
    one = Epicentres(np.array([20.0]), np.array([41.0]), np.ones(1))
    hazard = model_of(points(one, mfd.characteristic(6, 6).at_rate(1, 0.1)))
    levels = usual_levels("PGA")
    rates = hazard_curves(hazard, one_site(29, 41, 400), {"PGA": levels}).mean("PGA")
    assert not rates.any()
    assert np.isnan(level_at_rate(levels, rates, 1 / 475)).all()


def test_too_many_ruptures_are_refused_before_they_are_made():
    with pytest.raises(InputError, match="Widen the spacing"):
        replace(fault(), step_km=0.001).ruptures(one_site(29, 41, 400).plane, 0)
