from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, sparse, stats
from scipy.special import ndtr

from regionrisk.curves.fragility import Fragility
from regionrisk.hazard.fields import FieldSampler
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking
from regionrisk.loss.engine import LossEngine
from regionrisk.loss.expected import expected_in_cells
from regionrisk.loss.outcomes import Cells, Outcome, Response, find_zones
from regionrisk.parallel import threads

CURVES = [Fragility("PGA", (0.2, 0.6), (0.5, 0.5)), Fragility("PGV", (20, 50), (0.4, 0.4))]
RATIOS = np.array([[0], [0.3], [1.05]])


def loss_ratio(curve, intensity):
    return curve.state_probabilities(intensity) @ RATIOS


class City:
    def __init__(self, seed, buildings=60, sites=9):
        rng = np.random.default_rng(seed)
        self.site, self.profile = rng.integers(0, sites, buildings), rng.integers(0, 3, buildings)
        self.area, self.value = rng.integers(0, 4, buildings), rng.uniform(1, 100, buildings)
        self.shares = np.array([[1, 0], [0, 1], [0.3, 0.7]])
        self.lon, self.lat = rng.uniform((28.9, 41), (29, 41.1), (sites, 2)).T
        shape = (2, 2, sites)
        median = rng.lognormal(0, 0.5, shape) * np.array([0.3, 30])[:, None]
        spreads = rng.uniform(0.2, 0.7, (2, *shape))
        self.shaking = Shaking(("a", "b"), np.array([0.7, 0.3]), ("PGA", "PGV"), median, *spreads)
        responses = [Response(curve.measure, partial(loss_ratio, curve)) for curve in CURVES]
        outcome = Outcome(
            ("loss",), responses, sparse.csr_array(self.shares), self.value, ("loss",)
        )
        zones = find_zones(buildings, [(self.area, 4), (self.area % 2, 2)])
        self.assessment = LossEngine([outcome], site=self.site, profile=self.profile, zones=zones)

    def sampler(self, fields):
        return FieldSampler(
            self.shaking, self.lon, self.lat, scatter=Scatter(), seed=3, fields=fields
        )

    def totals(self, fields, **options):
        drawn = self.assessment.drawn(self.sampler(fields), np.zeros(fields, int))
        return self.assessment.field_totals(drawn, fields, **options)["loss"]

    def by_area(self, by_building):
        masks = [self.area >= 0, *(self.area == a for a in range(4))]
        masks += [self.area % 2 == a for a in range(2)]
        return np.array([by_building[mask].sum(axis=0) for mask in masks])


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_expected_loss_matches_the_closed_form(seed):
    city = City(seed)
    shaking, ratio = city.shaking, np.zeros((2, 60))
    for k, curve in enumerate(CURVES):
        variance = shaking.tau[:, k] ** 2 + shaking.phi[:, k] ** 2 + curve.dispersions[0] ** 2
        for median, step in zip(curve.medians, np.diff(RATIOS[:, 0]), strict=True):
            reached = stats.norm.cdf(np.log(shaking.median[:, k] / median) / np.sqrt(variance))
            ratio += step * reached[:, city.site] * city.shares[city.profile, k]
    found = city.assessment.expected(shaking, Scatter())["loss"]
    assert found.per_unit == pytest.approx(shaking.weights @ ratio, abs=1e-6)
    assert found.by_case.sum(axis=0) == pytest.approx(ratio @ city.value, rel=1e-6)
    assert found.by_area == pytest.approx(city.by_area(found.per_unit * city.value), rel=1e-12)


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_compiled_totals_match_their_numpy_twin(seed):
    city = City(seed)
    sampler = city.sampler(45)
    intensity = np.exp(sampler.ln_shaking(range(45)).astype(float))
    ratio = sum(
        loss_ratio(curve, intensity[k, city.site])[..., 0] * city.shares[city.profile, k, None]
        for k, curve in enumerate(CURVES)
    )
    twin = city.by_area(ratio * city.value[:, None])
    assert city.totals(45) == pytest.approx(twin, rel=2e-4, abs=1e-4)


def test_mean_of_fields_agrees_with_the_expectation():
    city = City(1)
    totals = city.totals(20_000)
    exact = city.assessment.expected(city.shaking, Scatter())["loss"].by_area
    assert np.all(np.abs(totals.mean(axis=1) - exact) < 4 * stats.sem(totals, axis=1))


def test_workers_do_not_change_the_numbers():
    city = City(2)
    with threads(3) as map_:
        threaded = city.totals(200, map_=map_)
    assert np.array_equal(threaded, city.totals(200))


@pytest.mark.parametrize(
    ("response", "tolerance"),
    [
        (Fragility("PGA", (0.25, 0.3), (0.1, 0.9)).state_probabilities, 1e-5),
        (Fragility("PGA", (0.25, 0.3), (0.02, 0.02)).state_probabilities, 1e-5),
        (lambda x: np.c_[x < 0.25, x < 0.3, x > 0.3].astype(float), 1e-3),
    ],
    ids=["crossing", "steep", "steps"],
)
def test_awkward_curves_match_adaptive_quadrature(response, tolerance):
    outcome = Outcome(
        tuple("abc"), [Response("PGA", response)], sparse.csr_array([[1.0]]), np.ones(1)
    )
    zero, cube = np.zeros(1, int), np.ones((1, 1, 1))
    engine = LossEngine([outcome], site=zero, profile=zero, zones=find_zones(1, []))
    shaking = Shaking(("m",), np.ones(1), ("PGA",), 0.27 * cube, 0.3 * cube, 0.4 * cube)
    found = [each.per_unit[0] for each in engine.expected(shaking, Scatter()).values()]
    reference, _ = integrate.quad_vec(
        lambda z: response(np.array([0.27 * np.exp(0.5 * z)]))[0] * stats.norm.pdf(z),
        -8,
        8,
        points=np.log([0.25 / 0.27, 0.3 / 0.27]) / 0.5,
    )
    assert found == pytest.approx(reference, abs=tolerance)


def test_many_sites_match_the_closed_form():
    random, sites = np.random.default_rng(5), 30_000
    median, phi = random.uniform(8, 60, sites), random.uniform(0.45, 0.46, sites)
    shaking = Shaking(
        ("m",), np.ones(1), ("PGV",), *(v[None, None] for v in (median, 0 * phi, phi))
    )
    curve = Response("PGV", Fragility("PGV", (30.0,), (0.3,)).exceedance)
    outcome = Outcome(("p",), [curve], sparse.csr_array([[1.0]]), np.ones(sites))
    cells = Cells(np.arange(sites), np.zeros(sites, int), outcome.shares)
    found = expected_in_cells(outcome, cells, shaking, Scatter())[0, :, 0]
    assert np.abs(found - ndtr(np.log(median / 30) / np.hypot(0.3, phi))).max() < 2e-6
