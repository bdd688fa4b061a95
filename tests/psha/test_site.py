"""Levels, deaggregation and conditional spectra, against closed forms and sampling."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri

from regionrisk.errors import InputError
from regionrisk.formats.source_model import read_sources
from regionrisk.hazard import ground_motion
from regionrisk.hazard.correlation import measure_correlation
from regionrisk.hazard.probabilistic.deaggregation import deaggregate
from regionrisk.hazard.probabilistic.model import HazardModel, one_site
from regionrisk.hazard.probabilistic.site import SiteHazard
from regionrisk.hazard.probabilistic.spectra import conditional_spectrum
from regionrisk.hazard.rupture import point_rupture
from regionrisk.hazard.sources.fault import WholeFaultSource
from regionrisk.hazard.sources.magnitudes import Magnitudes
from regionrisk.hazard.sources.model import SourceBranch, SourceModel
from regionrisk.hazard.sphere import KM_PER_DEGREE

NEAR, FAR = (5.9, 8.0, 0.03), (7.5, 45.0, 0.01)  # magnitude, distance and rate


def source(name, magnitude, rjb_km, rate):
    surface = point_rupture(magnitude, 180, (29, 41 + rjb_km / KM_PER_DEGREE, 10))
    rates = Magnitudes(np.array([magnitude]), np.array([rate]))
    return WholeFaultSource(name=name, surface=surface, magnitudes=rates)


def site_of(*branches, models=None, **more):
    sources = SourceModel(name="test", branches=tuple(SourceBranch("", *b) for b in branches))
    hazard = HazardModel(sources=sources, models={"*": models or {"kale2015": 1}}, **more)
    return SiteHazard(hazard, one_site(29, 41, 400))


def motion(measure, quake, model="kale2015"):
    found = ground_motion(model, measure, magnitude=quake[0], rake=180, rjb_km=quake[1], vs30=400)
    return float(found.median), float(found.sigma)


def closed_level(measure, quake, years, model="kale2015", truncation=np.inf):
    (median, sigma), cut = motion(measure, quake, model), ndtr(-truncation)
    return median * math.exp(-sigma * ndtri(cut + (1 - 2 * cut) / (quake[2] * years)))


@given(st.floats(101, 1e7), st.sampled_from([np.inf, 3, 1, 0]))
def test_one_earthquake_gives_the_normal_quantile(years, truncation):
    site = site_of((1, (source("far", *FAR),)), truncation=truncation)
    expected = closed_level("PGV", FAR, years, truncation=truncation)
    assert site.level("PGV", years) == pytest.approx(expected, rel=1e-4)


def test_a_period_shorter_than_that_of_the_earthquakes_has_no_level():
    site = site_of((1, (source("far", *FAR),)))
    assert math.isnan(site.level("PGV", 99))
    assert "only every 100 years" in str(site.unreached(99))


def test_the_range_spans_source_branches_and_models():
    models = {"kale2015": 0.8, "akkar2014": 0.2}
    site = site_of((0.3, (source("a", *NEAR),)), (0.7, (source("b", *FAR),)), models=models)
    each = [closed_level("PGA", quake, 475, model) for quake in (NEAR, FAR) for model in models]
    found = site.branch_range("PGA", 475, site.level("PGA", 475))
    assert found == pytest.approx((min(each), max(each)), rel=0.01)
    assert math.isnan(site.branch_range("PGA", 80, site.level("PGA", 80))[0])


def test_deaggregation_of_two_earthquakes():
    site = site_of((1, (source("near", *NEAR), source("far", *FAR))))
    epsilon = np.array([math.log(20 / m) / s for m, s in (motion("PGV", q) for q in (NEAR, FAR))])
    rates = ndtr(-epsilon) * [NEAR[2], FAR[2]]
    shares, found = rates / rates.sum(), deaggregate(site, "PGV", 20)
    assert found.total_rate == pytest.approx(rates.sum(), rel=1e-4)
    assert found.mean() == pytest.approx(shares @ np.c_[[5.9, 7.5], [8, 45], epsilon], rel=1e-4)
    by_source = {name: share for name, share, _ in found.by_source()}
    assert by_source == pytest.approx({"near": shares[0], "far": shares[1]}, rel=1e-4)
    bins = found.bins({"magnitude": 0.1, "rjb_km": 10})
    assert bins.centres["magnitude"].tolist() == [5.95, 7.55]  # an edge belongs above
    assert bins.share == pytest.approx(shares, rel=1e-4)
    mode, share = found.mode()
    assert mode[:2] == [(5.9, 5), (7.5, 45)][shares.argmax()]
    assert abs(mode.epsilon - epsilon[shares.argmax()]) <= 0.25
    assert share == pytest.approx(shares.max(), rel=1e-4)


def test_a_level_beyond_the_truncation_is_refused():
    site = site_of((1, (source("far", *FAR),)), truncation=2)
    with pytest.raises(InputError, match="No earthquake exceeds"):
        deaggregate(site, "PGV", 500)
    with pytest.raises(InputError, match="within 2 sigma"):
        conditional_spectrum(site, "PGV", 500, [1])


def test_the_conditional_spectrum_of_one_earthquake():
    median, sigma = motion("SA(1.0)", FAR)
    level = median * math.exp(1.5 * sigma)
    found = conditional_spectrum(site_of((1, (source("far", *FAR),))), "SA(1.0)", level, [2, 1])
    (other, spread), rho = motion("SA(2.0)", FAR), 1 - math.sin(0.366 * math.log(2))
    assert found.psa_g == pytest.approx([other * math.exp(1.5 * rho * spread), level], rel=1e-4)
    assert found.sigma_ln == pytest.approx([spread * math.sqrt(1 - rho**2), 0], abs=1e-6)


@pytest.mark.parametrize(("measure", "level"), [("SA(1.0)", 0.2), ("PGV", 15)])
def test_the_conditional_spectrum_is_that_of_sampled_earthquakes(measure, level):
    models = {"kale2015": 0.6, "akkar2014": 0.4}
    site = site_of((1, (source("near", *NEAR), source("far", *FAR))), models=models)
    random, rho, kept = np.random.default_rng(1766), measure_correlation(measure, "SA(0.2)"), []
    for quake in (NEAR, FAR):
        for model, weight in models.items():
            (m1, s1), (m2, s2) = (motion(each, quake, model) for each in (measure, "SA(0.2)"))
            first, second = random.standard_normal((2, round(4e7 * quake[2] * weight)))
            other = math.log(m2) + s2 * (rho * first + math.sqrt(1 - rho**2) * second)
            kept += other[np.abs(math.log(m1 / level) + s1 * first) < 0.03].tolist()
    found = conditional_spectrum(site, measure, level, [0.2])
    error = 4 * np.std(kept) / math.sqrt(len(kept))
    assert math.log(found.psa_g[0]) == pytest.approx(np.mean(kept), abs=error)
    assert found.sigma_ln[0] == pytest.approx(np.std(kept), abs=error)


@pytest.mark.parametrize(
    ("period_s", "vs30", "published_g"),
    [(1.23, 500, 0.40), (0.71, 270, 0.98), (1.05, 270, 0.69), (1.27, 270, 0.64)],
)
def test_duzce_spectra_match_the_thesis(period_s, vs30, published_g):
    # Eroğlu Azak (2013), Tables 6.1 and 6.2.
    hazard = HazardModel(sources=read_sources("duzce"), models={"*": {"akkar_bommer2010": 1}})
    site = SiteHazard(hazard, one_site(31.15, 40.9, vs30))
    assert site.level(f"SA({period_s})", 475) == pytest.approx(published_g, rel=0.05)


def test_the_documented_pgv_at_zeytinburnu():
    hazard = HazardModel(sources=read_sources("marmara"), models={})
    for model, documented in (("kale2015", 34.4), ("akkar2014", 39.9), ("chiou_youngs2014", 40.2)):
        site = SiteHazard(replace(hazard, models={"*": {model: 1}}), one_site(28.9, 40.99, 500))
        assert site.level("PGV", 475) == pytest.approx(documented, abs=0.05)


def test_marmara_stands_to_the_official_map_as_documented():
    # AFAD's map at 475 years on rock: PGV and PGA at a node by the shore, and one inland.
    models = {"*": {"kale2015": 0.5, "akkar2014": 0.5}}
    hazard = HazardModel(sources=read_sources("marmara"), models=models)
    for lat, official, ratios in (
        (40.95, (31.482, 0.498), (1.04, 0.89)),
        (41.25, (15.131, 0.238), (0.99, 0.63)),
    ):
        site = SiteHazard(hazard, one_site(28.95, lat, 760))
        found = np.array([site.level(measure, 475) for measure in ("PGV", "PGA")])
        assert found / official == pytest.approx(ratios, abs=0.01)
