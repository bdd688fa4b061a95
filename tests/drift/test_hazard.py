import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy.stats import truncnorm

from regionrisk import InputError
from regionrisk.assessment import median_drift
from regionrisk.assessment.drift.frame import Push, stated_frame, step_at_drift
from regionrisk.assessment.drift.procedures import (
    code_target,
    design_trials,
    fixed_ry,
    uniform_psa_g,
    varying_ry,
)
from regionrisk.assessment.verdicts import Performance
from regionrisk.formats.source_model import read_sources
from regionrisk.hazard import ground_motion
from regionrisk.hazard.probabilistic.model import HazardModel, one_site
from regionrisk.hazard.probabilistic.site import SiteHazard
from regionrisk.hazard.sources.magnitudes import Magnitudes
from regionrisk.hazard.sources.model import SourceBranch, SourceModel
from regionrisk.hazard.sources.points import Epicentres, Mechanism, PointSource

AB10 = {"*": {"akkar_bommer2010": 1}}
FRAME = stated_frame(1.05, 0.18, 5)
# Tables 6.1 and 6.2, with the three-storey frame's swapped PSA put right. The last column is an
# independent calculation with Ry varying.
DUZCE = {  # Vs30, period, yield PSA, Ry, PSA, drift %, drift %
    6: (500, 1.23, 0.2, 2.05, 0.40, 2.1, 1.33),
    3: (270, 0.71, 0.2158, 4.6, 0.98, 4.65, 2.93),
    5: (270, 1.05, 0.182, 3.8, 0.69, 3.9, 2.49),
    8: (270, 1.27, 0.19, 3.4, 0.64, 3.53, 2.22),
}


@cache
def duzce(vs30, lowest=4):
    hazard = HazardModel(sources=read_sources("duzce"), models=AB10, lowest_magnitude=lowest)
    return SiteHazard(hazard, one_site(31.15, 40.9, vs30))


def one_rupture(models=AB10, truncation=np.inf, vs30=500):
    """Mw 7.2 at 10 km, once in 200 years."""
    point = PointSource(
        name="only",
        epicentres=Epicentres(np.array([29.0]), np.array([41 + 10 / 111.195]), np.ones(1)),
        magnitudes=Magnitudes(np.array([7.2]), np.array([0.005])),
        mechanisms=(Mechanism(1, 90, 90, 180),),
        depths_km=((1, 8),),
        top_km=0,
        bottom_km=15,
    )
    sources = SourceModel(name="one", branches=(SourceBranch("only", 1, (point,)),))
    hazard = HazardModel(sources=sources, models=models, truncation=truncation)
    return SiteHazard(hazard, one_site(29, 41, vs30))


def test_one_rupture():
    hazard = fixed_ry(one_rupture(), 2)
    assert hazard.annual_rate(0.015) == approx(0.001177, rel=0.005)
    assert hazard.drift_at(475) == approx(0.01299, rel=0.005)
    with pytest.raises(InputError, match="only every 200 years"):
        hazard.drift_at(100)


@pytest.mark.parametrize("storeys", DUZCE)
def test_duzce_as_published_and_with_ry_varying(storeys):
    vs30, period_s, yield_g, ry, psa_g, published, varying = DUZCE[storeys]
    site = duzce(vs30)
    assert uniform_psa_g(site, period_s, 475) == approx(psa_g, rel=0.05)
    assert 100 * fixed_ry(site, ry).drift_at(475) == approx(published, rel=0.05)
    found = varying_ry(site, stated_frame(period_s, yield_g, storeys)).drift_at(475)
    assert 100 * found == approx(varying, rel=0.02)


def test_a_fixed_ry_blames_small_earthquakes_and_says_so():
    hazard = fixed_ry(duzce(500), 2.05)
    causes = hazard.deaggregation(hazard.drift_at(475))
    assert causes.total_rate == approx(1 / 475, rel=1e-3)
    assert {name: share for name, share, _ in causes.by_source()}["Düzce fault"] == approx(
        0.12, abs=0.01
    )
    assert str(hazard.beyond_range(causes)[0]).startswith("63% of the rate")
    assert 100 * fixed_ry(duzce(500, 5), 2.05).drift_at(475) == approx(1.84, abs=0.01)


def test_a_varying_ry_does_not_depend_on_small_earthquakes():
    whole, large = (varying_ry(duzce(500, lowest), FRAME) for lowest in (4, 5))
    drift = whole.drift_at(475)
    assert drift == approx(large.drift_at(475), rel=1e-3)
    causes = whole.deaggregation(drift)
    assert causes.total_rate == approx(1 / 475, rel=1e-3)
    assert causes.by_source()[0][0] == "Düzce fault"
    assert not whole.beyond_range(causes)


@pytest.mark.filterwarnings("ignore::regionrisk.hazard.OutOfRangeWarning")
@pytest.mark.parametrize("truncation", [0, 1.5, np.inf])
def test_the_integral_over_psa_matches_sampled_earthquakes(truncation):
    weights, count = {"akkar_bommer2010": 0.3, "kale2015": 0.7}, 300_000
    random, drifts, expected = np.random.default_rng(2013), np.array([0.003, 0.01, 0.03]), 0
    for name, weight in weights.items():
        motion = ground_motion(name, "SA(1.05)", magnitude=7.2, rake=180, rjb_km=10, vs30=500)
        z = (
            truncnorm.rvs(-truncation, truncation, size=count, random_state=random)
            if truncation
            else 0
        )
        medians = median_drift(7.2, 10, motion.median * np.exp(z * motion.sigma) / 0.18, 500)
        sampled = medians * 10 ** (0.1195 * random.standard_normal(count))
        expected += weight * (sampled[:, None] > drifts).mean(axis=0)
    hazard = varying_ry(one_rupture({"*": weights}, truncation), FRAME)
    assert hazard.annual_rate(drifts) / 0.005 == approx(expected, abs=0.003)


def test_epsilon_counts_both_scatters():
    hazard = varying_ry(one_rupture(), FRAME)
    one_sigma = hazard.drift_at(200 / 0.158655)
    assert hazard.deaggregation(one_sigma).mean() == approx((7.2, 10, 1), abs=0.005)


def test_rock_is_flagged_and_not_ten_times_worse():
    rock, stiff = (fixed_ry(one_rupture(vs30=vs30), 2) for vs30 in (1100, 700))
    assert rock.drift_at(475) == stiff.drift_at(475)
    assert "vs30 is outside" in str(rock.beyond_range(rock.deaggregation(0.01))[0])


def test_design_lowers_r_at_one_overstrength_until_the_target_is_met():
    target = replace(code_target(Performance.LS), drift=0.008)
    trials = dict(design_trials(one_rupture(), FRAME, 8, target))
    assert list(trials) == list(range(8, 8 - len(trials), -1)) and len(trials) > 2
    assert [each.meets_target for each in trials.values()] == [False] * (len(trials) - 1) + [True]
    for r, each in trials.items():
        assert r / each.strength_ratio == approx(8 / trials[8].strength_ratio, rel=0.005)
        assert each.frame.yield_roof_drift == approx(FRAME.yield_roof_drift)


def test_design_gives_up_at_an_r_of_one():
    target = replace(code_target(Performance.IO), drift=0.001)
    trials = dict(design_trials(one_rupture(), FRAME, 3.5, target))
    assert list(trials) == [3.5, 2.5, 1.5, 1] and not trials[1].meets_target


def test_the_step_of_the_pushover_at_a_drift():
    roof_m, held_kn = np.array([0, 0.1, 0.2, 0.3]), np.array([0, 90, 100, 100.0])
    storeys = np.array([0, 0.01, 0.03, 0.05])
    by_storey = step_at_drift(0.02, 15, Push(roof_m, held_kn, storeys))
    assert (by_storey.roof_m, by_storey.point, by_storey.strength_lost) == (approx(0.15), 2, False)
    by_roof = step_at_drift(0.02, 15, Push(roof_m, held_kn))
    assert (by_roof.roof_m, by_roof.point) == (
        approx(15 * 10 ** (0.995 * math.log10(0.02) - 0.135)),
        3,
    )
    beyond = step_at_drift(0.06, 15, Push(roof_m, held_kn, storeys))
    assert (beyond.roof_m, beyond.point, beyond.strength_lost) == (approx(0.36), None, False)
    brittle = np.array([0, 90, 100, 20.0])
    assert [
        step_at_drift(d, 15, Push(roof_m, brittle, storeys)).strength_lost for d in (0.03, 0.04)
    ] == [
        False,
        True,
    ]
