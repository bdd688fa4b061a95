"""Plans and explanations on the default library, for rows that are not one ordinary building."""

import numpy as np
import pytest
from builders import (
    AREAS,
    QUAKE,
    SHAKING,
    one,
    outline,
    pairs,
    run,
    said,
    write_geojson,
    write_two_areas,
)
from libraries import curve, write_library
from typer.testing import CliRunner

from regionrisk import InputError, compare
from regionrisk.cli.app import app
from regionrisk.planning.costs import parse_costs
from regionrisk.planning.explanation import explain
from regionrisk.planning.retrofit import plan_retrofit
from regionrisk.planning.survey import plan_survey

ISTANBUL = QUAKE + SHAKING + '[curves]\nlibrary = "istanbul"\n'
STOCK = """id,lon,lat,year,storeys,structure,value,occupants,count,use,upgrade
007,28.9,41,,4,rc,1000,10,1,,
-7,28.9,41.000001,,4,rc,5000,45,5,,
school,28.92,41,1975,4,rc,1000,300,1,school,walls
new,28.92,41.001,1975,4,rc,1000,30,1,,rebuild
brick,28.92,41.002,1975,4,masonry,1000,30,1,,walls
"""


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    write_two_areas(folder := tmp_path_factory.mktemp("odd"))
    return run(folder, STOCK, rest=AREAS.replace('"mahalle"', '"cost"') + ISTANBUL)


def printed(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False).stdout


def told(results, building):
    return " ".join(line for each in explain(results, building).sections() for line in each.lines)


def test_a_level_named_like_a_column_of_the_plan_keeps_both(odd):
    listed = {each["id"]: each for each in plan_retrofit(odd, 1e9).buildings.to_pylist()}
    assert (listed["brick"]["cost"], listed["brick"]["tag_cost"]) == (1150, "2")


def test_a_rebuilt_building_gets_no_option(odd):
    # An old frame of this height with walls resists extensive damage better than a new one.
    plan = plan_retrofit(odd, 1e9, objective="severe", options=["walls"])
    assert set(plan.buildings["id"].to_pylist()) == {"007", "-7"}
    ranked = plan_survey(odd, 9, budget=1e9, objective="severe", options=["walls"]).buildings
    assert {e["id"]: e["option_now"] for e in ranked.to_pylist()}["new"] == "none"


def test_a_plan_counts_buildings_and_not_rows(odd):
    text = printed("plan", "retrofit", odd.path.parent, "--budget", "1B", "--option", "straps")
    assert text.startswith("6 buildings (straps 6) for 720 ")


def test_a_survey_counts_a_visit_for_each_building(odd):
    def ids(count):
        return plan_survey(odd, count, budget=3000, objective="loss").buildings["id"].to_pylist()

    assert len(ids(9)) == 5 and len(ids(8)) == 4
    assert sum(5 if each == "-7" else 1 for each in ids(6)) == 6


def test_a_budget_that_buys_nothing_gains_nothing_from_a_survey(odd):
    assert "does any good costs 120." in said(plan_retrofit(odd, 100).notes)
    plan = plan_survey(odd, 9, budget=100)
    assert plan.added_benefit == plan.buildings["value_of_information"].to_numpy().max() == 0


def test_an_explanation_says_what_an_upgrade_does(odd):
    assert "100.0% of its weight has no curve for its upgrade" in told(odd, "brick")
    assert "taken as rebuilt" in told(odd, "new")
    school = told(odd, "school")
    assert "pre1980_3-4_infilled_school_walls" in school and "no curve" not in school


def test_an_explanation_says_which_findings_its_curves_ignore(tmp_path):
    head = "id,lon,lat,year,storeys,structure,open_ground_storey,concrete_mpa,use"
    lines = [
        f"{use},28.9,41.00{n},1975,4,rc,yes,8,{use}" for n, use in enumerate(("home", "school"))
    ]
    results = run(tmp_path, "\n".join([head, *lines]), rest=ISTANBUL)
    home, school = told(results, "home"), told(results, "school")
    assert "pre1980_3-4_open_c0-10 " in home and "do not depend" not in home
    assert "Concrete strength in MPa: known, but" in school and school.count("known, but") == 1


def test_an_id_may_start_with_a_minus(odd):
    assert "stands for 5" in printed("explain", odd.path.parent, "-7")


def test_a_what_if_undoes_no_rebuilding_and_warns_of_a_replaced_upgrade(tmp_path, caplog):
    what_if = '[[what_if]]\naction = "straps"\nwhere = "year < 1980"\n'
    upgrade = pairs(
        run(tmp_path, STOCK, rest=QUAKE + SHAKING + what_if), "SELECT id, upgrade FROM buildings"
    )
    assert (upgrade["new"], upgrade["school"]) == ("rebuild", "straps")
    assert "2 buildings have another upgrade already" in caplog.text


def test_two_options_for_one_building_are_refused(tmp_path):
    (tmp_path / "plan.csv").write_text("id,option\n007,walls\n007,cfrp\n")
    with pytest.raises(InputError, match="another option in a later row"):
        run(tmp_path, STOCK, rest=QUAKE + SHAKING + '[[what_if]]\nfile = "plan.csv"\n')


def test_a_survey_corrects_a_stated_class(tmp_path):
    (tmp_path / "found.csv").write_text(
        "id,year,storeys,structure\na,2010,,\nb,,6,yığma\n", "utf-8"
    )
    lines = [f"{id_},28.9,41.00{n},rc_pre1980_3-4" for n, id_ in enumerate("abc")]
    results = run(
        tmp_path, "\n".join(["id,lon,lat,class", *lines]), inventory='surveys = "found.csv"'
    )
    assert pairs(results, "SELECT id, class FROM buildings") == {
        "a": "rc_post2000_3-4",
        "b": "masonry_pre1980_5-6",
        "c": "rc_pre1980_3-4",
    }


def test_a_hall_is_named_as_a_guess(tmp_path):
    hall = ({"id": "hall"}, outline(28.9, 41, side_m=100))
    write_geojson(tmp_path / "b.geojson", [hall, ({"id": "a", "occupants": 0}, outline(28.91, 41))])
    results = run(tmp_path, file="b.geojson", rest=ISTANBUL)
    notes = said(plan_retrofit(results, 1e9).notes)
    assert "taken as halls, are 1 of the listed buildings (100% of the benefit)" in notes
    assert "not counted, in 1 of" in notes
    assert "taken as halls" in said(plan_survey(results, 1).notes)
    assert "outline of 10,000 m²" in told(results, "hall")


def test_an_empty_town_has_no_lives_to_save(tmp_path):
    results = run(tmp_path, "id,lon,lat,value,occupants\na,28.9,41,100,0\n")
    notes = said(plan_retrofit(results, 100).notes)
    assert "have no deaths" in notes and "curves do not show" not in notes


def test_each_option_alone_is_what_a_plan_of_it_avoids(town):
    (note,) = (str(n) for n in plan_retrofit(town, 3e6).notes if n.key == "plan.options_alone")
    alone = float(note.partition("walls ")[2].partition(",")[0])
    assert alone == pytest.approx(plan_retrofit(town, 3e6, options=["walls"]).benefit, rel=0.02)


def test_findings_compete_for_one_budget(tmp_path):
    """Of 400 like frames a quarter prove open, far more than the budget can rebuild."""
    lines = [f"b{n},28.9,{41 + n * 1e-7:.7f},1975,4,rc,100," for n in range(400)]
    head = "id,lon,lat,year,storeys,structure,value,open_ground_storey"
    results = run(
        tmp_path, "\n".join([head, *lines, "open,28.9,41,1975,4,rc,0.001,yes"]), rest=ISTANBUL
    )
    costs = {"options": ["rebuild"], "costs": parse_costs(["rebuild=100%"])}
    ratio = pairs(results, "SELECT id, loss_ratio FROM buildings")
    plan = plan_survey(results, 401, budget=1000, **costs)
    # All of the budget moves from frames that may be open to frames that are.
    assert plan.added_benefit == pytest.approx(1000 * (ratio["open"] - ratio["b0"]), rel=0.015)
    assert np.sum(plan.buildings["value_of_information"].to_numpy()) > 9 * plan.added_benefit
    assert one(results, "SELECT count(*) FROM sites") == 1


def test_a_price_with_a_thousands_mark_is_refused():
    with pytest.raises(InputError, match="two ways"):
        parse_costs(["walls=4.500/m2"])
    assert parse_costs(["walls=0.125"])["walls"].amount == 0.125


def test_a_comparison_tells_of_curves_that_changed_under_one_name(tmp_path):
    def notes_against(first, scale):
        write_library(tmp_path / "own.toml", {"only": curve(scale), "new": curve(3)}, rules)
        what_if = '[[what_if]]\naction = "rebuild"\nids = "school"\n'
        return said(compare(first, run(tmp_path, STOCK, rest=what_if + rest)).notes)

    rest = QUAKE + SHAKING + '[curves]\nlibrary = "own.toml"\n'
    rules = [{"eras": ["post2000"], "curves": {"new": 1.0}}, {"curves": {"only": 1.0}}]
    (folder := tmp_path / "first").mkdir()
    write_library(folder / "own.toml", {"only": curve(1), "new": curve(3)}, rules)
    first = run(folder, STOCK, rest=rest)
    same, changed = notes_against(first, 1), notes_against(first, 1.2)
    for sentence in ("has other curves in B", "not that of the upgrades alone"):
        assert sentence in changed and sentence not in same
