import re

import numpy as np
import pytest
import shapely
from builders import QUAKE, SHAKING, one, rows, run
from hypothesis import given, settings
from hypothesis import strategies as st
from libraries import BAL, closed_form

from regionrisk import InputError
from regionrisk.planning.explanation import explain
from regionrisk.planning.polygon import totals_of_polygons
from regionrisk.planning.sensitivity import sensitivity

FIELDS = SHAKING.replace("fields = 0", "fields = 64")
WEST = shapely.box(28.89, 40.99, 28.91, 41.01)
STATIONS = (
    "id,lon,lat,vs30,PGA,PGV\nA,28.9,41.02,400,,35\nB,28.95,41,300,0.3,\nC,28.8,41,500,0.2,22\n"
)


@pytest.fixture(scope="module")
def runs(make_town, town, annual_town):
    second = '[second_earthquake]\npreset = "izmit-1999"\n'
    counts = {"counts.csv": "code,buildings\n1,100\n2,100\n"}
    return {
        "plain": town,
        "annual": annual_town,
        "mixed": make_town(
            QUAKE + FIELDS + '[[what_if]]\naction = "walls"\nwhere = "storeys = 4"\n',
            'library = { "own.toml" = 0.6, khoshkholghi2021 = 0.4 }',
            'stock = "counts.csv"',
            counts,
        ),
        "recorded": make_town(QUAKE + FIELDS + 'stations = "s.csv"\n', files={"s.csv": STATIONS}),
        "twice": make_town(QUAKE + second + FIELDS, 'library = "schools"', 'structure = "rc"'),
    }


def text_of(explanation, lang=None):
    return "\n".join(line for section in explanation.sections(lang) for line in section.lines)


@settings(max_examples=30)
@given(st.sampled_from(["plain", "annual", "mixed", "recorded", "twice"]), st.integers(0, 10**6))
def test_explain_reproduces_the_stored_numbers(runs, kind, number):
    buildings = rows(runs[kind], "FROM buildings")
    stored = buildings[number % len(buildings)]
    told = explain(runs[kind], stored["id"])
    wanted = [n for n in stored if re.match("p_|rate_|loss$|annual_loss$|deaths_|debris_", n)]
    wanted = {name: stored[name] for name in wanted if stored[name] is not None}
    assert len(wanted) >= 4
    assert {name: told.recomputed[name] for name in wanted} == pytest.approx(wanted, rel=1e-6)
    assert "{" not in text_of(told, ["en", "tr"][number % 2])


def test_the_terms_of_the_cost_add_up(town):
    id_, loss = rows(town, "SELECT id, loss FROM buildings WHERE floor_area_source = 'assumed'")[
        0
    ].values()
    terms = re.findall(r"of value = ([\d,.]+)", text_of(explain(town, id_)))
    assert sum(float(each.replace(",", "")) for each in terms) == pytest.approx(loss, rel=5e-3)


def test_a_code_verdict_is_not_told_as_a_collapse(runs):
    id_ = one(runs["twice"], "SELECT min(id) FROM buildings")
    assert "collapse" not in text_of(explain(runs["twice"], id_)).lower()


def test_an_unknown_or_excluded_id_is_answered(tmp_path):
    results = run(tmp_path, "id,lon,lat,value\nhere,28.9,41,5\nodd,28.9,41.1,-5\n")
    assert "was not assessed: its value" in text_of(explain(results, "odd"))
    with pytest.raises(InputError, match="nearest ids are here"):
        explain(results, "Hare")


@pytest.mark.parametrize("kind", ["plain", "annual", "mixed", "recorded", "twice"])
def test_a_polygon_that_is_an_area_has_its_totals_and_percentiles(runs, kind):
    (area,) = rows(runs[kind], "FROM areas WHERE name = 'West'")
    found = totals_of_polygons(runs[kind], [WEST])[0].to_pylist()
    for each in found:
        name = each["figure"]
        wanted = [area[name], *(area.get(f"{name}_{rank}") for rank in ("p05", "p50", "p95"))]
        figures, wanted = np.array([list(each.values())[1:], wanted], float)
        assert figures == pytest.approx(wanted, rel=1e-5, nan_ok=True), name
    assert any(each["p95"] for each in found) == (kind != "annual")


def test_polygons_may_overlap_or_be_empty(town):
    shapes = [shapely.box(28, 40, 29, 42), shapely.box(0, 0, 1, 1), WEST]
    losses = [
        next(row for row in table.to_pylist() if row["figure"] == "loss")["p95"]
        for table in totals_of_polygons(town, shapes)
    ]
    stored = "SELECT loss_p95 FROM areas WHERE name IN ('All buildings', 'West') ORDER BY name"
    whole, west = town.query(stored)[0].to_pylist()
    assert losses == pytest.approx([whole, 0, west])


@pytest.mark.parametrize("shape", [shapely.Point(28, 41), shapely.box(4e5, 4e6, 5e5, 5e6), None])
def test_a_shape_that_is_no_polygon_on_the_globe_is_refused(town, shape):
    with pytest.raises(InputError, match="Shape 1"):
        totals_of_polygons(town, [shape])


def test_a_swing_is_what_a_changed_scenario_gives(town, make_town):
    found = sensitivity(town)
    total, table = found.total, found.table
    swings = {each["assumption"]: each for each in table.to_dict("records")}

    def loss(**changes):
        return one(make_town(**changes), "SELECT loss FROM areas WHERE level = 'total'")

    assert total == pytest.approx(loss())
    assert np.all(np.diff(table["swing"].to_numpy()) <= 0)
    assert swings["Vs30"]["high"] == pytest.approx(loss(rest=QUAKE + SHAKING.replace("350", "280")))
    hazus = 'library = "own.toml"\ncost_ratios = "hazus"'
    assert swings["Cost ratios"]["low"] == pytest.approx(loss(curves=hazus))
    by_model = sorted(town.query("SELECT loss FROM branches")[0].to_pylist())
    assert [swings["Ground-motion model"][end] for end in ("low", "high")] == pytest.approx(
        by_model
    )
    assert swings["Ages not given"]["high_case"].endswith("older")


def test_stronger_curves_match_the_closed_form(make_town):
    results = make_town(curves='library = "own.toml"\nclasses = { "*" = "infilled" }')
    swings = {each["assumption"]: each for each in sensitivity(results).table.to_dict("records")}
    by_site = rows(results, "SELECT site_id, sum(value) AS value FROM buildings GROUP BY 1")
    wanted = sum(e["value"] * closed_form(results, 1.25, site=e["site_id"]) @ BAL for e in by_site)
    assert swings["Medians of the curves"]["low"] == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("kind", ["annual", "mixed", "recorded", "twice"])
def test_every_kind_of_run_has_a_sensitivity_table(runs, kind):
    found = sensitivity(runs[kind], objective=None if kind == "twice" else "lives")
    assert len(found.table) >= 2
    assert all(row.low <= found.total <= row.high for row in found.table.itertuples())
