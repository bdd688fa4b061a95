import csv
import io
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from builders import QUAKE, SHAKING, one, pairs, run, said
from hidden_classes import simulate_surveys
from libraries import BAL, closed_form, write_upgradable

import regionrisk
from regionrisk import InputError
from regionrisk.engine.stored_model import reopen
from regionrisk.planning.benefits import Benefits
from regionrisk.planning.costs import parse_costs, read_budget
from regionrisk.planning.goals import choose_goal
from regionrisk.planning.retrofit import plan_retrofit
from regionrisk.planning.survey import information, plan_survey, ranking
from regionrisk.results.export.delimited import write_csv

OWN = '[curves]\nlibrary = "own.toml"\n'
TOTALS = {
    "lives": "(deaths_night + deaths_day) / 2",
    "loss": "loss",
    "severe": "severe",
}


def total(results, figure):
    return one(results, f"SELECT {figure} FROM areas WHERE level = 'total'")


def rerun(results, out, before="", after=""):
    folder = results.path.parents[1]
    text = (folder / "s.toml").read_text("utf-8").replace("[inventory]", f"[inventory]\n{before}")
    (folder / "again.toml").write_text(text + after, "utf-8")
    return regionrisk.run(folder / "again.toml", out, make_map=False)


def as_what_if(results, plan, folder):
    write_csv(folder / "plan.csv", plan.buildings, encoding="utf-8-sig")
    return rerun(results, folder / "out", after=f"[[what_if]]\nfile = '{folder / 'plan.csv'}'")


@pytest.mark.parametrize("objective", TOTALS)
def test_a_plan_run_as_a_what_if_gives_its_benefit(town, tmp_path, objective):
    plan = plan_retrofit(town, 3e6, objective=objective)
    after = as_what_if(town, plan, tmp_path)
    saved = {name: total(town, each) - total(after, each) for name, each in TOTALS.items()}
    listed = {
        name: each.to_numpy().sum()
        for name, each in zip(
            ("cost", "benefit", "loss", "lives"),
            plan.buildings.select(["cost", "benefit", "loss_avoided", "deaths_avoided"]).columns,
            strict=True,
        )
    }
    assert plan.benefit == pytest.approx(saved[objective], rel=1e-6)
    assert plan.risk == pytest.approx(total(town, TOTALS[objective]), rel=1e-6)
    assert listed == pytest.approx(
        {"cost": plan.cost, "benefit": plan.benefit, "loss": saved["loss"], "lives": saved["lives"]}
    )
    assert 0.99 * 3e6 < plan.cost <= 3e6
    assert np.all(np.diff(plan.curve["benefit"].to_numpy()) >= 0)


def test_an_annual_plan_discounts_its_savings(annual_town, tmp_path):
    plan = plan_retrofit(annual_town, 2e6, objective="loss", years=2, discount_rate=0.25)
    saved = total(annual_town, "annual_loss") - total(
        as_what_if(annual_town, plan, tmp_path), "annual_loss"
    )
    assert plan.benefit == pytest.approx(saved, rel=1e-4)
    first = plan.buildings.to_pylist()[0]
    assert first["benefit_cost_ratio"] == pytest.approx(
        first["benefit"] * (0.8 + 0.64) / first["cost"]
    )


@pytest.fixture
def street(tmp_path):
    """Four old infilled frames at one site."""
    write_upgradable(tmp_path / "own.toml")
    lines = [f"b{v},28.9,41.00000{n},1975,4,rc,no,{v}" for n, v in enumerate((100, 230, 310, 470))]
    head = "id,lon,lat,year,storeys,structure,open_ground_storey,value"
    return run(tmp_path, "\n".join([head, *lines]), rest=QUAKE + SHAKING + OWN)


@pytest.mark.parametrize("budget", [20, 95, 260, 700])
def test_a_plan_equals_brute_force_on_closed_forms(street, budget):
    value, share = np.array([100, 230, 310, 470]), np.array([0, 0.12, 0.22, 0.35, 0.6])
    ratio = np.array([closed_form(street, gain) @ BAL for gain in (1, 1.15, 1.4, 2, 2.5)])
    plans = np.array(list(product(range(5), repeat=4)))
    best = ((ratio[0] - ratio[plans]) @ value)[share[plans] @ value <= budget].max()
    plan = plan_retrofit(street, budget, costs=parse_costs(["rebuild=60%"]))
    assert (plan.objective, plan.benefit) == ("loss", pytest.approx(best, rel=1e-4))


def test_each_area_gets_its_minimum_share(town):
    def spent(**more):
        listed = plan_retrofit(town, 3e5, **more).buildings.group_by("mahalle")
        return listed.aggregate([("cost", "sum")])["cost_sum"].to_numpy()

    assert spent().max() > 0.52 * 3e5 >= spent(minimum_share=0.48).max()
    assert (spent(minimum_share=0.48) >= 0.48 * 3e5).tolist() == [True, True]


def test_unmapped_stock_is_counted_but_never_listed(make_town):
    counts = {"counts.csv": "code,buildings\n1,100\n2,100\n"}
    results = make_town(inventory='stock = "counts.csv"', files=counts)
    plan = plan_retrofit(results, 1e9, objective="loss")
    share = one(results, "SELECT sum(loss) FILTER (NOT mapped) / sum(loss) FROM buildings")
    assert plan.unmapped_share == pytest.approx(share, rel=1e-6) and share > 0.5
    assert not any("unmapped" in each for each in plan.buildings["id"].to_pylist())
    assert "can be spent to any good" in said(plan.notes)


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ({"budget": float("nan")}, "positive sum"),
        ({"objective": "lives"}, "counts no deaths"),
        ({"options": ["wals"]}, 'Did you mean "walls"'),
        ({"costs": parse_costs(["walls=35"])}, "cannot cost 3500%"),
        ({"minimum_share": 0.1}, "needs areas"),
        ({"time": "night"}, "Leave it out"),
    ],
)
def test_a_faulty_request_is_refused(street, more, said):
    with pytest.raises(InputError, match=said):
        plan_retrofit(street, **{"budget": 100} | more)


@pytest.mark.parametrize("text", ["250.000", "250,000", "1.000.000", "-5", "nan", "5 TL"])
def test_a_doubtful_sum_is_refused(text):
    with pytest.raises(InputError, match="cannot be read"):
        read_budget(text)


def test_the_value_of_a_survey_matches_a_hand_calculation(tmp_path):
    write_upgradable(tmp_path / "own.toml")
    lines = [
        "id,lon,lat,year,storeys,structure,open_ground_storey,value",
        "undated,28.9,41,,4,rc,no,100",
        "sure,28.9,41.000001,1975,4,rc,no,10000",
        "maybe_open,28.9,41.000002,1975,4,rc,,100",
    ]
    results = run(tmp_path, "\n".join(lines), rest=QUAKE + SHAKING + OWN)
    infilled, open_, new = (closed_form(results, gain) @ BAL for gain in (1, 0.6, 2.5))
    benefits = Benefits(
        again := reopen(results), choose_goal(again, "loss"), parse_costs(["rebuild=1"])
    )
    old = 1 - 359_641 / 1_165_936  # İBB's share built by 2000
    # At this price of money, rebuilding pays for an old frame but not for a new one.
    margin = (infilled - new) / 2
    found = information(benefits, margin)
    assert found.option_now.tolist() == [1, 1, 1]
    assert found.value == pytest.approx([100 * (1 - old) * margin, 0, 0], rel=1e-4)
    assert found.chance_of_change == pytest.approx([1 - old, 0, 0])
    # At this one it pays only for an open ground storey.
    margin = (infilled + open_) / 2 - new
    found = information(benefits, margin)
    assert found.value == pytest.approx([0, 0, 100 * 0.25 * (open_ - new - margin)], rel=1e-4)
    assert ranking(benefits, found).tolist() == [2, 1, 0]


def test_a_filled_survey_sheet_sharpens_the_next_run(town, tmp_path):
    plan = plan_survey(town, 60, out=tmp_path)
    values = plan.buildings["value_of_information"].to_numpy()
    assert values[0] > 0 == values[-1] and np.all(np.diff(values) <= 0)
    (sheet,) = plan.files
    filled = sheet.read_text("utf-8").replace(",,,,,,,,\n", ",4,1975,betonarme,yok,,,,\n")
    sheet.write_text(filled, "utf-8")
    after = rerun(town, tmp_path / "out", before=f"surveys = '{sheet}'")
    assert pairs(after, "SELECT curve, count(*) FROM curve_weights GROUP BY 1") == {"infilled": 60}
    assert not plan_survey(after, 60).buildings["value_of_information"].to_numpy().any()
    with pytest.raises(InputError, match="may hold findings"):
        plan_survey(town, 60, out=tmp_path)


def test_the_command_prints_only_the_plan_as_csv(town, tmp_path):
    command = ["plan", "retrofit", town.path.parent, "--budget", "0.5M", "--format", "csv"]
    done = subprocess.run(
        [sys.executable, "-m", "regionrisk", *command, "--out", tmp_path],
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    listed = list(csv.DictReader(io.StringIO(done.stdout)))
    value = pairs(town, "SELECT id, value FROM buildings")
    share = {"straps": 0.12, "cfrp": 0.22, "walls": 0.35, "rebuild": 1.15}
    for each in listed:
        assert float(each["cost"]) == pytest.approx(
            share[each["option"]] * value[each["id"].lstrip("'")]
        )
    assert 4.9e5 < sum(float(each["cost"]) for each in listed) <= 5e5
    assert "(assumed)" in done.stderr
    assert {each.name for each in tmp_path.iterdir()} == {"plan.csv", "curve.csv", "curve.png"}


def test_surveying_by_the_ranking_beats_risk_and_chance(town):
    benefit, _ = simulate_surveys(reopen(town), 1e6, [8], draws=40)
    means = {name: each.mean() for name, each in benefit.items()}
    assert means["all"] > means["ours 8"] > max(means["risk 8"], means["random 8"], means["none"])


def test_a_plan_on_the_default_curves_says_how_they_fared(tmp_path):
    rest = f'{QUAKE}{SHAKING}[curves]\nlibrary = "istanbul"'
    plan = plan_retrofit(run(tmp_path, "lon,lat,value\n28.9,41,100", rest=rest), 50)
    assert "not calibrated" in str(plan.notes[-2]) and "typically missed" in str(plan.notes[-1])
