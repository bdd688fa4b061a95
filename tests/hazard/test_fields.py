import numpy as np
import pytest
from covariance import covariance_errors
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from regionrisk.hazard.fields import FieldSampler, model_of_each_field
from regionrisk.hazard.grid import group_into_cells
from regionrisk.hazard.scatter import Scatter
from regionrisk.hazard.shaking import Shaking
from regionrisk.hazard.sphere import cartesian_km

LON, LAT = np.array([29.0, 29.0, 29.0]), 41 + np.array([0, 1, 5]) / 111.195
TAU, PHI = 0.3, np.array([0.4, 0.6, 0.5])


def sampler(scatter, fields=40_000, seed=1):
    ones = np.ones((1, 2, 3))
    shaking = Shaking(("m",), np.ones(1), ("PGA", "PGV"), ones * 2, ones * TAU, ones * PHI)
    return FieldSampler(shaking, LON, LAT, scatter=scatter, seed=seed, fields=fields)


def layouts():
    rng = np.random.default_rng(7)
    towns = rng.uniform(0, 0.8, (12, 2)).repeat(120, axis=0) + rng.normal(0, 0.006, (1440, 2))
    return {
        "grid": np.stack(np.meshgrid(*[np.arange(38) * 0.001] * 2), -1).reshape(-1, 2),
        "towns": towns,
        "road": np.c_[np.linspace(0, 1, 900), np.zeros(900)],
        "coincident": np.tile(rng.uniform(0, 0.1, (20, 2)), (40, 1)),
    }


@pytest.mark.parametrize("layout", layouts())
@pytest.mark.parametrize("range_km", [8.5, 40.7])
def test_factor_implies_the_models_covariance(layout, range_km):
    lon, lat = (layouts()[layout] + (29, 41)).T
    variance_error, correlation_errors = covariance_errors(lon, lat, range_km)
    assert variance_error < 0.03
    assert max(correlation_errors) < 0.05


def test_fields_have_the_models_moments_where_phi_varies():
    pga, pgv = sampler(Scatter()).ln_shaking(range(40_000))
    distance_km = np.abs(np.subtract.outer([0, 1, 5], [0, 1, 5]))
    for values, range_km in ((pga, 8.5), (pgv, 25.7)):
        expected = TAU**2 + np.outer(PHI, PHI) * np.exp(-3 * distance_km / range_km)
        assert values.mean(axis=1) == pytest.approx(np.log(2), abs=0.012)
        assert np.cov(values) == pytest.approx(expected, abs=0.012)
    # Bradley's 0.733, less a little where the two measures' ranges differ.
    assert 0.66 < min(np.corrcoef(a, b)[0, 1] for a, b in zip(pga, pgv, strict=True)) < 0.745


def test_correlation_can_be_switched_off():
    pga, pgv = sampler(Scatter("none", between_measures=False)).ln_shaking(range(20_000))
    assert np.cov(pga)[0, 1] == pytest.approx(TAU**2, abs=0.012)
    assert np.corrcoef(pga[0], pgv[0])[0, 1] == pytest.approx(0, abs=0.03)


def test_a_field_is_the_same_whichever_others_are_drawn():
    together = sampler(Scatter(), 100).ln_shaking(range(64))
    assert np.array_equal(together[..., 37:40], sampler(Scatter(), 40).ln_shaking(range(37, 40)))
    assert not np.any(together == sampler(Scatter(), 100, seed=2).ln_shaking(range(64)))


@pytest.mark.parametrize("bound", [0.5, 1, 3])
@pytest.mark.parametrize("spatial", ["none", "jayaram_baker2009"])
def test_truncation_narrows_fields_and_quadrature_alike(bound, spatial):
    scatter = Scatter(spatial, between_measures=False, truncation=bound)
    expected = stats.truncnorm(-bound, bound).std()
    z, weights = scatter.rule(TAU, 0.6, 160)
    assert np.sqrt(weights @ z**2) == pytest.approx(expected, rel=1e-3)
    values = sampler(scatter).ln_shaking(range(15_000))[0, 1]
    assert values.std() / np.hypot(TAU, 0.6) == pytest.approx(expected, rel=0.025)


@given(st.lists(st.floats(0.01, 1), min_size=1, max_size=4), st.integers(0, 500))
def test_models_get_their_share_of_the_fields(weights, fields):
    weights = np.array(weights) / sum(weights)
    counts = np.bincount(model_of_each_field(weights, fields), minlength=len(weights))
    assert counts == pytest.approx(weights * fields, abs=1.5)


@given(st.integers(0, 1000), st.sampled_from([30, 100, 1000]))
def test_a_site_is_one_of_its_buildings_and_within_a_cell_of_the_others(seed, size_m):
    rng = np.random.default_rng(seed)
    lon, lat = rng.uniform((28.9, 41), (28.91, 41.01), (200, 2)).T
    ground = rng.integers(0, 2, 200)
    cells = group_into_cells(lon, lat, size_m, ground)
    points, anchor = cartesian_km(lon, lat), cells.anchor[cells.site]
    assert np.linalg.norm(points - points[anchor], axis=1).max() * 1000 < size_m * 1.42
    assert np.array_equal(ground[anchor], ground)
    assert np.array_equal(cells.site[cells.anchor], np.arange(len(cells.anchor)))
