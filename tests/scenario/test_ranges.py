"""Ranges over shaking, curves, rates and the fate of each building, against closed forms."""

import numpy as np
import pytest
import tomli_w
from builders import AREAS, QUAKE, one, pairs, rows, run, said, write_raster, write_two_areas
from hypothesis import given
from hypothesis import strategies as st
from libraries import MEDIANS, curve, write_library
from pytest import approx
from scipy import stats
from scipy.special import ndtr

import regionrisk
from regionrisk.curves.posterior import PARAMETERS
from regionrisk.formats.curve_library import with_prior
from regionrisk.hazard.places import PlaceField
from regionrisk.loss.fates import _binomial, _normal

HEAD = "id,lon,lat,structure,storeys,year,use,count,occupants\n"
OWN = '[curves]\nlibrary = "own.toml"\n'
COLLAPSE = {"median": 120.0, "dispersion": 0.5, "deaths_percent": 12.0}


def block(name, count=1, lon=28.9, storeys=4):
    return f"{name},{lon},41,rc,{storeys},1990,home,{count},{20 * count}\n"


def under_known_shaking(folder, buildings, pgv_cm_s=50, fields=4000, more=""):
    write_raster(folder / "pgv.tif", [[pgv_cm_s] * 2])
    shaking = f'[shaking]\ngrids = {{ PGV = "pgv.tif" }}\nfields = {fields}\n{more}'
    return run(folder, HEAD + buildings, rest=shaking + OWN)


def totals(results, column):
    sql = f"SELECT {column} FROM field_totals WHERE level = 'total' ORDER BY field"
    return results.query(sql)[0].to_numpy()


def write_calibrated(folder, **values):
    """Every draw is alike, but for those parameters that are given as a pair: a mean and an sd."""
    write_library(folder / "prior.toml", {"only": curve(collapse=COLLAPSE)})
    scores = stats.norm.ppf((np.random.default_rng(0).permutation(200) + 0.5) / 200)
    ends = [np.append(values.get(name, 0.0), 0.0)[:2] for name in PARAMETERS]
    draws = np.column_stack([mean + sd * scores for mean, sd in ends]).tolist()
    keys = {"updates": "prior", "parameters": PARAMETERS, "draws": draws}
    head = {"format_version": 2, "title": "Invented", "source": "A test", "calibration": keys}
    text = with_prior(tomli_w.dumps(head), (folder / "prior.toml").read_text())
    (folder / "own.toml").write_text(text)


@pytest.mark.parametrize("buildings", ["".join(block(k) for k in range(40)), block("a", 40)])
def test_chance_alone_is_binomial_for_single_buildings_and_for_a_row_of_many(tmp_path, buildings):
    write_library(tmp_path / "own.toml", {"only": curve(collapse=COLLAPSE)})
    results = under_known_shaking(tmp_path, buildings)
    for column, median in (("severe", 50), ("n_complete", 80), ("collapsed", 120)):
        drawn, law = totals(results, column), stats.binom(40, ndtr(np.log(50 / median) / 0.5))
        assert (drawn == drawn.round()).all()
        assert np.abs((drawn[:, None] <= range(41)).mean(axis=0) - law.cdf(range(41))).max() < 0.03
    assert (totals(results, "collapsed") <= totals(results, "n_complete")).all()
    shares = pairs(results, "SELECT source, share FROM range_sources WHERE figure = 'severe'")
    assert shares == {"shaking": 0, "curves": 0, "rates": 0, "chance": 1}


def test_deaths_follow_the_curve_of_collapse_and_a_small_earthquake_kills_none_or_a_few(tmp_path):
    write_library(tmp_path / "own.toml", {"only": curve(collapse=COLLAPSE)})
    results = under_known_shaking(tmp_path, block("a", 200), pgv_cm_s=25)
    area = rows(results, "FROM areas")[0]
    _, _, extensive, complete, collapsed = ndtr(np.log(25 / np.r_[MEDIANS, 120]) / 0.5)
    rate = 0.12 * collapsed + 1e-4 * (complete - collapsed) + 1e-5 * (extensive - complete)
    assert area["collapsed"] == approx(200 * collapsed, rel=1e-5)
    assert area["deaths_night"] == approx(0.956 * 4000 * rate, rel=1e-5)
    deaths = totals(results, "deaths_night")
    assert (deaths == deaths.round()).all() and deaths.mean() == approx(
        area["deaths_night"], rel=0.15
    )
    assert (area["deaths_night_p05"], area["deaths_night_p50"]) == (0, 0)
    assert f"0 to {area['deaths_night_p95']:.0f}" in results.summary()


@pytest.mark.parametrize(
    ("keys", "share", "rate"),
    [
        ("collapse_percent = { 1-2 = 30, 3-4 = 30, 5-6 = 30, 7-9 = 30, '10+' = 30 }", 0.3, 0.12),
        ("deaths_percent = [0, 0, 0, 0, 5]", None, 0.05),
    ],
)
def test_a_rate_that_the_user_states_wins_over_the_curves(tmp_path, keys, share, rate):
    write_library(tmp_path / "own.toml", {"only": curve(collapse=COLLAPSE)})
    (tmp_path / "rates.toml").write_text(f"format_version = 1\n[structures.rc]\n{keys}\n")
    more = '[consequences]\nrates = "rates.toml"\n'
    results = under_known_shaking(tmp_path, block("a", 1000), 80, 500, more)
    collapsed = 1000 * (share / 2 if share else ndtr(np.log(80 / 120) / 0.5))
    assert one(results, "SELECT collapsed FROM areas") == approx(collapsed, rel=1e-5)
    assert totals(results, "collapsed").mean() == approx(collapsed, rel=0.02)
    standing = 0.0001 * (500 - collapsed) if share else 0  # Hazus's rate, for complete damage
    killed = 19.12 * (collapsed * rate + standing)
    assert one(results, "SELECT deaths_night FROM areas") == approx(killed, rel=0.002)


def test_shelter_for_the_first_days_is_everyone_in_moderate_damage_or_worse(tmp_path):
    write_library(tmp_path / "own.toml", {"only": curve()})
    results = under_known_shaking(tmp_path, block("a", 30), pgv_cm_s=25, fields=100)
    area = rows(results, "FROM areas")[0]
    assert (area["emergency_shelter"], area["emergency_shelter_households"]) == approx((300, 100))
    assert area["shelter"] == approx(0.3 * 600 * ndtr(np.log(0.5) / 0.5))
    assert "Needing shelter at first" in results.summary() and "long-term" not in results.summary()


def test_shifts_of_the_curves_add_their_variances_to_the_mean_and_to_the_range(tmp_path):
    write_calibrated(tmp_path, concrete=(0.2, 0.25), earthquake_sd=0.3, place_sd=0.2)
    results = under_known_shaking(tmp_path, block("a", 100_000))
    shared = np.sqrt(0.25**2 + 0.3**2 + 0.2**2 + 0.15**2)
    area = rows(results, "FROM areas")[0]
    assert area["severe"] == approx(1e5 * ndtr(-0.2 / np.hypot(0.5, shared)), rel=0.002)
    scores = stats.norm.ppf(totals(results, "severe").clip(1, 1e5 - 1) / 1e5)
    assert (scores.mean(), scores.std()) == approx((-0.2 / 0.5, shared / 0.5), abs=0.04)
    shares = pairs(results, "SELECT source, share FROM range_sources WHERE figure = 'severe'")
    assert shares["curves"] > 0.99
    of_deaths = pairs(
        results, "SELECT source, share FROM range_sources WHERE figure LIKE 'deaths%'"
    )
    assert 0.02 < of_deaths["rates"] < 0.2 and sum(of_deaths.values()) == approx(1)


def test_each_source_takes_its_share_of_the_variance(tmp_path):
    """Shaking and the curves both shift ln shaking, so in the tail they share it about 4 to 1."""
    write_calibrated(tmp_path, earthquake_sd=0.0)
    results = under_known_shaking(tmp_path, block("a", 2000), 50, 5000, "tau = 0.3\n")
    shares = pairs(results, "SELECT source, share FROM range_sources WHERE figure = 'severe'")
    assert shares == approx({"shaking": 0.8, "curves": 0.2, "rates": 0, "chance": 0}, abs=0.05)
    assert "What makes the range of severe damage: shaking" in results.summary()


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Under the default library, with classes that are not known and rows of any size."""
    folder, random = tmp_path_factory.mktemp("town"), np.random.default_rng(1)
    write_two_areas(folder)
    buildings = "".join(
        f"b{k},{28.9 + 0.02 * (k % 2)},41,,{random.choice(['', 2, 6])},,,{count},{20 * count}\n"
        for k, count in enumerate(random.choice([0.4, 1, 3.4, 900], 60, p=[0.2, 0.5, 0.2, 0.1]))
    )

    def made(name, more="", **options):
        (own := folder / name).mkdir()
        write_two_areas(own)
        rest = f"{AREAS}{QUAKE}[shaking]\nvs30 = 350\nfields = 6000\n{more}"
        return run(own, HEAD + buildings, rest=rest, library=None, **options)

    return made("all"), made


def test_the_fields_average_to_its_exact_means(town):
    area, drawn = rows(town[0], "FROM areas")[0], town[0].query("FROM field_totals LIMIT 0")
    for column in drawn.column_names[3:]:
        values = totals(town[0], column)
        assert values.mean() == approx(area[column], abs=4 * values.std() / 6000**0.5), column
    assert totals(town[0], "loss").max() <= 1.05 * area["value"] * (1 + 1e-9)
    assert totals(town[0], "emergency_shelter").max() <= area["occupants"] * (1 + 1e-9)


def test_shaking_alone_has_the_same_means_and_a_narrower_range(town):
    alone = town[1]("alone", 'ranges = "shaking"\n')
    wide, narrow = (rows(results, "FROM areas")[0] for results in (town[0], alone))
    assert wide["severe"] == narrow["severe"]
    assert wide["severe_p05"] < narrow["severe_p05"] < narrow["severe_p95"] < wide["severe_p95"]
    assert not rows(alone, "FROM range_sources") and "doubt about the curves, classes" in said(
        alone
    )


def test_a_building_fares_the_same_on_one_worker_in_a_polygon_and_beside_an_upgrade(town):
    results, made = town
    other = made("other", "[[what_if]]\naction = 'walls'\nwhere = \"mahalle = '2'\"\n", workers=1)
    west, east = (f"FROM field_totals WHERE code = '{code}' ORDER BY field" for code in "12")
    assert results.query(west) == other.query(west)
    before, after = (each.query(east)["severe"].to_numpy() for each in (results, other))
    assert np.mean(after <= before) > 0.97 and after.mean() < 0.8 * before.mean()
    drawn = regionrisk.totals(results, results.path.parents[1] / "areas.geojson", name="name").table
    found = drawn.query("figure == 'deaths_night'").iloc[0]
    stored = rows(results, "FROM areas WHERE code = '1'")[0]
    assert (found["p50"], found["p95"]) == (stored["deaths_night_p50"], stored["deaths_night_p95"])


def test_places_are_alike_by_their_distance():
    lon = np.array([29.001, 29.002, 29.241, 30.001])
    values = PlaceField(lon, np.full(4, 41.001), 60).draw(1, range(4000), 5)
    assert values.std(axis=1) == approx(1, abs=0.04)
    assert np.corrcoef(values)[0] == approx(np.exp(-np.array([0, 0, 20.1, 83.9]) / 20), abs=0.05)


@given(st.floats(1e-9, 0.995))
def test_the_table_of_normal_scores_reaches_far_into_the_tail(chance):
    assert _normal(chance) == approx(stats.norm.ppf(chance), abs=5e-4)


@given(st.integers(1, 10**7), st.floats(1e-9, 1 - 1e-9), st.floats(0.001, 0.999))
def test_a_binomial_count_is_the_quantile_of_its_number(trials, chance, uniform):
    assert _binomial(trials, chance, uniform) == approx(
        stats.binom.ppf(uniform, trials, chance), abs=2 + 0.002 * trials**0.5
    )


def test_a_doubtful_death_rate_keeps_its_mean_and_no_one_is_both_killed_and_hurt(tmp_path):
    write_calibrated(tmp_path, deaths=(0.4, 0.3))
    results = under_known_shaking(tmp_path, block("a"), 280, 8000)
    deaths = totals(results, "deaths_night")
    assert deaths.mean() == approx(one(results, "SELECT deaths_night FROM areas"), rel=0.04)
    hurt = totals(results, "injured_critical_night + injured_hospital_night + injured_light_night")
    assert totals(results, "injured_light_night").mean() == approx(
        one(results, "SELECT injured_light_night FROM areas"), rel=0.02
    )
    assert (deaths + hurt).max() < 0.96 * 20 + 1  # deaths are rounded to whole people
    assert "never tested" in said(results)


def test_runs_with_other_ranges_have_no_range_of_their_change_nor_a_claim_to_skill(tmp_path):
    runs = []
    for ranges in ("all", "shaking"):
        (folder := tmp_path / ranges).mkdir()
        shaking = f'[shaking]\nvs30 = 350\nfields = 20\nranges = "{ranges}"\n'
        runs.append(run(folder, HEAD + block("a"), rest=QUAKE + shaking, library=None))
        assert "typically missed" in said(runs[-1])
        assert ("fell within the range" in said(runs[-1])) == (ranges == "all")
    assert not regionrisk.compare(*runs).same_fields


def test_no_more_than_all_complete_damage_collapses_in_a_sensitivity(tmp_path):
    write_library(tmp_path / "own.toml", {"only": curve(collapse=COLLAPSE | {"median": 85.0})})
    results = under_known_shaking(tmp_path, block("a"), 80, 0)
    table = regionrisk.api.sensitivity(results, objective="lives").table
    (row,) = table[table.assumption.str.contains("collapses")].to_dict("records")
    assert row["high"] == approx((0.96 + 0.23) / 2 * 20 * 0.5 * 0.12, rel=0.01)
