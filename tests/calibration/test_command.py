"""`curves calibrate` as a municipality would use it: its tables, its library and its refusals."""

import csv
import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w
from builders import AREAS, QUAKE, rows, run, write_two_areas
from languages import english_in
from pytest import approx
from simulated_damage import GRADES, World

import regionrisk
from regionrisk import InputError, api
from regionrisk.calibration.cases import read_case
from regionrisk.calibration.fitting import NAMES
from regionrisk.calibration.forecasts import drawn_counts
from regionrisk.calibration.keys import read_observations
from regionrisk.calibration.surveys import LIMITS
from regionrisk.formats.curve_library import library_file
from regionrisk.inventory.ledger import Ledger

TRUTH = {"concrete": 0.6, "masonry": 0.6, "complete_gap": 0.3, "collapse_gap": 0.2}
TRUTH |= {"earthquake_sd": 0.1, "place_sd": 0.1, "gap_sd": 0.05}


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    world = World(folder, earthquakes=2)
    for case in world.struck(np.array([TRUTH.get(name, 0.0) for name in NAMES]), seed=1):
        for keys, survey in zip(case.keys.surveys, case.surveys, strict=True):
            table = pd.read_csv(keys.file)
            past = np.column_stack([survey.counts[name] for name in LIMITS])
            table[list(GRADES)] = np.c_[-np.diff(past[:, :4]), past[:, 3:]].astype(int)
            if "deaths_night" in table:
                table["deaths_night"] = survey.counts["deaths_night"].astype(int)
            table.to_csv(keys.file, index=False)
    text = world.path.read_text().replace('name = "quake1"', 'name = "=<b>quake</b>"')
    world.path.write_text(text)
    return folder, api.calibrate_curves(world.path, folder / "out", against="khoshkholghi2021")


def test_it_moves_towards_the_truth_and_wins_the_test(calibrated):
    folder, found = calibrated
    table = found.table.set_index("parameter")
    low, median, high = table.loc["concrete", ["posterior_p05", "posterior_p50", "posterior_p95"]]
    assert 1 < low < np.exp(0.6) < high and np.log(median) == approx(0.6, abs=0.2)
    scores = found.tables["scores"]
    factors = np.log(scores["factor"]).groupby([scores.library, scores.earthquake]).mean()
    typical = np.exp(factors.groupby("library").mean())
    assert typical["calibrated"] < typical["istanbul"] / 1.5 and len(typical) == 3
    assert found.library.skill.typical_factor == approx(typical["calibrated"], abs=0.01)
    with (folder / "out/scores.csv").open(encoding="utf-8") as file:
        assert {row["earthquake"] for row in csv.DictReader(file)} == {"quake0", "'=<b>quake</b>"}
    assert "Convergence" in found.text() and "did not converge" not in found.text()


def test_the_page_shows_prior_against_posterior_and_keeps_names_as_text(calibrated):
    page = (calibrated[0] / "out/calibration.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 3 and "&lt;b&gt;quake" in page and "<b>" not in page
    assert english_in(calibrated[1].text("tr")) == []


def test_its_library_stands_alone_and_keeps_ids_traits_and_upgrades(calibrated, tmp_path):
    (tmp_path / "mine.toml").write_bytes(calibrated[1].library_file.read_bytes())
    ours, prior = (
        regionrisk.read_library(tmp_path / "mine.toml"),
        regionrisk.read_library("istanbul"),
    )
    assert [(c.id, c.refines, c.given) for c in ours.curves.values()] == [
        (c.id, c.refines, c.given) for c in prior.curves.values()
    ]
    assert ours.rules == prior.rules and len(ours.posterior.draws) == 200
    rest = f"{QUAKE}[shaking]\nvs30 = 350\nfields = 50\n"
    results = run(tmp_path, "lon,lat\n28.9,41\n", rest=rest, library="mine.toml")
    assert "Tested on 2 past earthquakes" in " ".join(results.summary().split())
    (tmp_path / "mine.toml").unlink()
    assert regionrisk.explain(results, rows(results, "FROM buildings")[0]["id"]).text()


def test_one_earthquake_updates_a_calibrated_library_but_cannot_test_it(calibrated, tmp_path):
    document = tomllib.loads((calibrated[0] / "observations.toml").read_text())
    del document["earthquakes"][1]
    (calibrated[0] / "one.toml").write_text(tomli_w.dumps(document))
    found = api.calibrate_curves(calibrated[0] / "one.toml", tmp_path, library="turkiye")
    assert "It is untested" in found.text() and found.library.skill is None
    assert set(found.tables["scores"].library) == {"turkiye"}
    before, after = (own.posterior for own in (regionrisk.read_library("turkiye"), found.library))
    assert np.array_equal(before.prior.ln_medians, after.prior.ln_medians)
    assert after.draws[:, :4].std(axis=0).sum() < before.draws[:, :4].std(axis=0).sum()


BUILDINGS = "id,lon,lat,class,count\n" + "".join(
    f"b{k},{28.9 + 0.02 * (k > 3)},41,rc_pre1980_3-4,1\n" for k in range(6)
)


def case_of(folder, table, encoding="utf-8", shocks=("s.toml",), **keys):
    write_two_areas(folder)
    (folder / "b.csv").write_text(BUILDINGS)
    (folder / "seen.csv").write_text(table, encoding=encoding)
    scenario = f'[inventory]\nbuildings = "b.csv"\n{AREAS}{QUAKE}[shaking]\nvs30 = 350\n'
    (folder / "s.toml").write_text(scenario)
    survey = {"file": "seen.csv", "level": "building"} | keys
    earthquake = {"name": "Ours", "scenario": list(shocks), "surveys": [survey]}
    (folder / "o.toml").write_text(
        tomli_w.dumps({"format_version": 1, "earthquakes": [earthquake]})
    )
    (keys,), ledger = read_observations(folder / "o.toml").earthquakes, Ledger()
    case = read_case(keys, folder, library_file("istanbul"), ledger)
    return case, " ".join(str(note) for _, note in ledger.notes)


GRADED = (
    "id;mahalle;Hasar Durumu\nb0;1;AĞIR HASARLI\nb1;1;Hasarsız\nb2;1;yıkık\n"
    "b3;1;Tespit yapılamadı\nb4;2;az hasarlı\nb5;2;\nb9;7;Hasarsız\n"
)


@pytest.mark.parametrize(
    ("level", "surveyed", "damaged", "severe"),
    [
        ("building", [1, 1, 1, 1], [1, 0, 1, 1], [1, 0, 1, 0]),
        ("Mahalle", [3, 1], [2, 1], [2, 0]),
        ("total", [5], [3], [2]),
    ],
)
def test_the_ministrys_words_are_counted_at_any_level(tmp_path, level, surveyed, damaged, severe):
    keys = {"grade": "hasar durumu", "ungraded": "tespit yapılamadı", "level": level}
    case, notes = case_of(tmp_path, GRADED, "cp1254", **keys)
    (survey,) = case.surveys
    assert survey.surveyed.tolist() == surveyed and survey.counts_decay
    assert survey.counts["slight_or_worse"].tolist() == damaged
    assert survey.counts["extensive_or_worse"].tolist() == severe
    assert survey.counts["collapsed"].sum() == 1 and "moderate_or_worse" not in survey.counts
    assert "not taken as undamaged: 2" in notes
    assert ("1 of 5 rows match no building" in notes) == (level != "total")


def test_a_blank_is_not_a_zero_and_an_unread_column_is_named(tmp_path):
    table = "code,extensive,complete,yikilan\n1,1,0,3\n2,,1,4\n"
    case, notes = case_of(tmp_path, table, level="mahalle")
    assert case.surveys[0].counts["extensive_or_worse"] == approx([1, np.nan], nan_ok=True)
    assert case.surveys[0].surveyed.tolist() == [4, 2] and "not read: yikilan" in notes


def test_two_like_shocks_do_more_than_one(tmp_path):
    def severe(*shocks):
        case, _ = case_of(tmp_path, "extensive_or_worse\n1\n", shocks=shocks, level="total")
        return drawn_counts(case, 2000, 1)[0]["extensive_or_worse"].mean() / 6

    once = severe("s.toml")
    assert 1.3 * once < severe("s.toml", "s.toml") < 1 - (1 - once) ** 2


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (GRADED, {"grade": "Hasar Durumu"}, "line 5.*Tespit yapılamadı.*none of the grades"),
        ("id,complete\nb0,1\nb0,0\n", {}, "line 3"),
        ("id,complete\nx,1\n", {}, "none of its rows"),
        ("code,complete\n1,5\n", {"level": "mahalle"}, "more damaged buildings than the scenario"),
        ("code,complete\n1,1\n", {"level": "mahale"}, 'Did you mean "mahalle"'),
        ("code,complete\n8,1\n", {"level": "mahalle"}, "no column holds the codes"),
        ("code,complete (%)\n1,10\n", {"level": "mahalle"}, "shares alone"),
        ("code,past_cp\n1,1\n", {"level": "mahalle"}, "verdicts of a code"),
        ("complete\n1\n2\n", {"level": "total"}, "takes one"),
        ("deaths_night\n1\n", {"level": "total"}, "has no people"),
        ("id,hasar\nb0,yıkık\n", {}, 'ems98, .*with a row for each building.*"grade"'),
        ("id,complete\nb0,1\n", {"selection": "random"}, "census"),
        ("id,complete\nb0,1\n", {"graded_as": "ministri"}, "ministry"),
    ],
)
def test_a_survey_that_cannot_be_read_for_certain_is_refused(tmp_path, table, keys, words):
    with pytest.raises(InputError, match=words):
        case_of(tmp_path, table, **keys)


@pytest.mark.parametrize(("library", "words"), [("duran2020", "verdicts"), ("eroglu_azak2013", "")])
def test_a_library_that_surveys_cannot_grade_is_refused(tmp_path, library, words):
    case_of(tmp_path, "id,complete\nb0,1\n")
    with pytest.raises(InputError, match=f"{library}.*{words}"):
        api.calibrate_curves(tmp_path / "o.toml", tmp_path / "out", library=library)
    assert not (tmp_path / "out").exists()


def test_our_own_words_count_a_collapse_as_complete_and_name_the_ids_left_out(tmp_path):
    table = "id,state\nb0,none\nb1,complete\nb2,collapsed\nlost,slight\n"
    case, notes = case_of(tmp_path, table, grade="state")
    counts = case.surveys[0].counts
    assert (counts["complete"].tolist(), counts["collapsed"].tolist()) == ([0, 1, 1], [0, 0, 1])
    assert "left out: lost" in notes


def test_a_survey_is_checked_against_the_stock_and_its_people(tmp_path, monkeypatch):
    many = "".join(f"b{k},28.9,41,rc_pre1980_3-4,10\n" for k in range(60))
    monkeypatch.setitem(globals(), "BUILDINGS", f"id,lon,lat,class,occupants\n{many}")
    damaged = "id,hasar\n" + "".join(f"b{k},az hasarlı\n" for k in range(30))
    with pytest.raises(InputError, match=r"all 30 .* of 60"):
        case_of(tmp_path, damaged, grade="hasar")
    assert case_of(tmp_path, damaged, grade="hasar", selection="chosen")[1] == ""
    with pytest.raises(InputError, match="more than the people"):
        case_of(tmp_path, "deaths_night\n601\n", level="total")
    for surveyed, is_doubted in ((6000, True), (50, False), (20, True)):
        _, notes = case_of(tmp_path, f"buildings,complete\n{surveyed},5\n", level="total")
        assert ("the scenario has 60" in notes) == is_doubted
    case, _ = case_of(tmp_path, "buildings,complete\n60,10\n", level="total", unit="percent")
    assert case.surveys[0].counts["complete"] == approx([6])
