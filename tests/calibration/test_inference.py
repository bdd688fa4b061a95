"""The sampler against closed forms, the likelihood against brute force, and both against truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.special import expit, logit, ndtr
from simulated_damage import World
from threadpoolctl import threadpool_limits

from regionrisk.calibration.evidence import Cells, Evidence
from regionrisk.calibration.fitting import NAMES, Prior
from regionrisk.calibration.likelihood import Likelihood
from regionrisk.calibration.sampling import find_peak, sample
from regionrisk.calibration.surveys import LIMITS, Survey
from regionrisk.curves.fragility import Collapse, Fragility
from regionrisk.curves.posterior import PARAMETERS, Classed, Limits
from regionrisk.formats.curve_library import read_library

CURVE = Fragility("PGV", (10, 25, 50, 80), (0.5,) * 4, Collapse(120, 0.5, 10))
PRIOR = Limits.of([Classed(CURVE, ("masonry",), ("pre1980",), ("1-2",))])
USUAL = {"earthquake_sd": 0.25, "place_sd": 0.2, "gap_sd": 0.15}
CENSUS = Survey("", "census", "ours", False, False, None, None, None, {})


def parameters(**values):
    return np.array([(USUAL | values).get(name, 0.0) for name in NAMES])


def drawn_from(ln_likelihood, size):
    peak = find_peak(ln_likelihood, np.zeros(size))
    return sample(lambda point: [ln_likelihood(point)], peak, 1000, seed=1)


def test_a_linear_model_gives_its_normal_posterior():
    random = np.random.default_rng(1)
    design, seen = 2 * random.normal(size=(9, 6)), 5 * random.normal(size=9)
    covariance = np.linalg.inv(np.eye(6) + design.T @ design)
    found = drawn_from(lambda point: -np.sum((seen - design @ point) ** 2) / 2, 6)
    draws = found.resampled(2000)
    assert draws.mean(axis=0) == approx(covariance @ design.T @ seen, abs=0.04)
    assert np.cov(draws.T) == approx(covariance, abs=0.015)
    assert found.effective >= 1000 and found.tail_shape < 0.5


def test_draws_serve_again_with_one_term_left_out():
    def terms(point):
        return [-8 * (point[0] - 1) ** 2, -8 * (point[0] + 1) ** 2]

    both = sample(terms, (np.zeros(2), np.diag([1 / 33, 1])), 1000, seed=1)
    first = sample(terms, both, 1000, seed=2, counted=np.array([True, False])).resampled(2000)[:, 0]
    assert (first.mean(), first.std()) == approx((16 / 17, 17**-0.5), abs=0.02)


def test_a_skewed_posterior_is_not_taken_for_a_normal_one():
    """None of a Poisson count was seen, which only bounds its rate from above."""
    grid = np.linspace(-6, 6, 4001)
    mass = np.cumsum(np.exp(-np.exp(3 * grid + 2) - grid**2 / 2))
    expected = np.interp([0.05, 0.5, 0.95], mass / mass[-1], grid)
    draws = drawn_from(lambda point: -np.exp(3 * point[0] + 2), 2).resampled(2000)
    assert np.quantile(draws[:, 0], [0.05, 0.5, 0.95]) == approx(expected, abs=0.08)


def one_place(surveyed, survey=CENSUS, level=30, **counts):
    rows = pd.DataFrame([{name: counts.get(name, np.nan) for name in (*LIMITS, "deaths")}])
    rows = rows.assign(surveyed=surveyed, patch=0, survey=0, masonry=1.0, in_one=3.0)
    weight = 5000.0 if "deaths" in counts else 1.0
    cells = Cells(*(np.array([v]) for v in (0, 0, weight, 1.0, np.log(level), 0.3**2)))
    covariances = (np.array([[0.35**2]]), np.ones((1, 1)))
    return Likelihood(Evidence(["only"], cells, rows, *covariances, (survey,), False), PRIOR)


def by_brute_force(values, surveyed, severe, complete):
    shift, gap, *errors = np.random.default_rng(1).normal(size=(4, 1_000_000))
    level = np.log(30) - values["masonry"] + np.sqrt(0.35**2 + 0.25**2 + 0.2**2 + 0.15**2) * shift
    medians = np.log(50) + np.array([0 * gap, np.log(1.6) + values["complete_gap"] + 0.15 * gap])
    first, second = ndtr((level - medians) / np.hypot(0.5 * np.exp(values["dispersion"]), 0.3))
    odds = logit([first, (second / first).clip(max=0.999)]) + 0.3 * np.array(errors)
    chances = stats.binom.pmf([[severe], [complete]], [[surveyed], [severe]], expit(odds))
    return np.log(chances.prod(axis=0).mean())


@pytest.mark.parametrize("counts", [(20, 0, 0), (200, 60, 25), (3000, 90, 12)])
def test_laplace_integrates_out_the_shaking_as_brute_force_does(counts):
    likelihood = one_place(counts[0], extensive_or_worse=counts[1], complete=counts[2])
    names = ("masonry", "complete_gap", "dispersion")
    tried = [
        dict(zip(names, own, strict=True)) for own in ((0, 0, 0), (0.7, 0, 0), (-0.4, 0.3, 0.3))
    ]
    ours = np.array([likelihood(parameters(**values)) for values in tried])
    exact = np.array([by_brute_force(values, *counts) for values in tried])
    assert ours - ours[0] == approx(exact - exact[0], abs=0.1)


def test_ninety_thousand_buildings_of_one_place_tell_little_more_than_nine_hundred():
    def curvature(surveyed):
        likelihood = one_place(surveyed, extensive_or_worse=0.2 * surveyed)
        return -np.diff([likelihood(parameters(masonry=k)) for k in (-0.2, 0, 0.2)], 2)[0] / 0.04

    assert curvature(900) < curvature(90_000) < 1.02 * curvature(900)
    assert curvature(90_000) < 1 / (0.35**2 + 0.25**2 + 0.2**2 + 0.15**2)


def likeliest_shift(likelihood, **values):
    shifts = np.linspace(-2, 2, 161)
    return shifts[np.argmax([likelihood(parameters(masonry=k, **values)) for k in shifts])]


def test_a_chosen_sample_and_decay_both_excuse_some_of_the_damage():
    census = likeliest_shift(one_place(1000, extensive_or_worse=50))
    chosen = one_place(1000, replace(CENSUS, selection="chosen"), extensive_or_worse=50)
    assert likeliest_shift(chosen) == approx(census + 0.2, abs=0.03)
    decayed = one_place(1000, replace(CENSUS, counts_decay=True), extensive_or_worse=50)
    assert likeliest_shift(decayed, decay=0.03) > census + 0.15
    unreported = one_place(1000, replace(CENSUS, selection="on_request"), extensive_or_worse=50)
    assert likeliest_shift(unreported) < census - 0.15


@pytest.mark.parametrize("deaths", [0, 900])
def test_deaths_count_as_so_many_collapses_do(deaths):
    shift, error = np.random.default_rng(1).normal(size=(2, 500_000))
    scatter = np.sqrt(0.35**2 + 0.25**2 + 0.2**2 + 3 * 0.15**2)  # the last: grading, and two gaps
    collapsed = ndtr((np.log(30 / 120) + scatter * shift) / np.hypot(0.5, 0.3))
    means = 5000 * collapsed * np.exp(np.hypot(0.5, 0.3) * error + np.c_[[0, 1, -1]])
    exact = np.log(stats.poisson.pmf(deaths / 3, means / 3).mean(axis=1))
    likelihood = one_place(np.nan, deaths=deaths)
    ours = np.array([likelihood(parameters(deaths=factor)) for factor in (0, 1, -1)])
    assert ours - ours[0] == approx(exact - exact[0], abs=0.1)


def test_a_calibrated_library_brings_its_posterior_as_the_prior():
    library = read_library("turkiye")
    scores = np.random.default_rng(1).normal(size=(20_000, len(NAMES)))
    drawn, stored = (
        Prior.of(library).parameters(scores)[:, : len(PARAMETERS)],
        library.posterior.draws,
    )
    assert drawn.mean(axis=0) == approx(stored.mean(axis=0), abs=0.01)
    assert np.corrcoef(drawn.T) == approx(np.corrcoef(stored.T), abs=0.1)


def test_known_parameters_are_recovered_from_the_engines_own_damage(tmp_path):
    """benchmarks/calibration_recovery.py runs a hundred and more of these trials."""
    world, held, narrowed = World(tmp_path, earthquakes=3), [], []
    prior = world.prior.parameters(np.random.default_rng(0).normal(size=(2000, len(NAMES))))
    for seed in range(3):
        with threadpool_limits(1):
            truth, fit = world.trial(seed)
        low, high = np.percentile(fit.draws, [5, 95], axis=0)
        held += list((low <= truth) & (truth <= high))[: len(PARAMETERS)]
        narrowed.append(fit.draws.std(axis=0) / prior.std(axis=0))
        assert fit.converged
    assert np.mean(held) >= 0.75
    assert np.mean(narrowed, axis=0)[:10].max() < 0.65
