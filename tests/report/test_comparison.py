import csv

import numpy as np
import pytest
from assess_commands import printed, records
from builders import QUAKE, one, rounded, rows, said

from regionrisk import InputError, compare
from regionrisk.results.comparison import why_fields_differ

from .runs import FIELDS, IN_WEST, MARKUP, OWN, TOWN, WEST, A, B, altered, town


def by(table, key):
    return {row[key]: row for row in table.to_pylist()}


def test_a_what_if_has_the_range_of_its_paired_fields(made):
    before, after = made("town"), made("what_if")
    found = compare(before, after)
    assert found.same_fields
    assert str(found.notes[0]).startswith("Both runs used the same 100 fields")
    west, east = (by(found.areas, "code")[code] for code in "12")
    injured = "injured_critical_day + injured_hospital_day + injured_light_day"
    for name, sql in (("loss", "loss"), ("severe", "severe"), ("injured_day", injured)):
        fields = f"SELECT {sql} FROM field_totals WHERE code = '1' ORDER BY field"
        change = np.subtract(after.query(fields)[0], before.query(fields)[0])
        ends = [west[f"{name}_change_{end}"] for end in ("p05", "p50", "p95")]
        assert ends == pytest.approx(np.percentile(change, [5, 50, 95]))
        a, b = (one(run, f"SELECT {sql} FROM areas WHERE code = '1'") for run in (before, after))
        assert [west[f"{name}_{end}"] for end in ("a", "b", "change")] == pytest.approx(
            [a, b, b - a]
        )
        assert by(found.buildings, "id")["a"][f"{name}_change"] == pytest.approx(b - a)
        assert b < a
        assert (east[f"{name}_change"], east[f"{name}_change_p95"]) == (0, 0)
    back = by(compare(after, before).areas, "code")["1"]
    assert back["loss_change_p05"] == pytest.approx(-west["loss_change_p95"])
    assert not any(compare(before, before).areas["loss_change_p95"].to_pylist())


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("UPDATE run SET fields = 99", "number of fields"),
        ("UPDATE run SET field_measures = ['PGV', 'PGA']", "measures"),
        ("UPDATE run SET measure_correlation = NOT measure_correlation", "correlation"),
        ("UPDATE sites SET lon = lon + 0.001 WHERE site_id = 1", "sites"),
        ("UPDATE shaking SET median = 1.001 * median WHERE site_id = 1", "shaking"),
        ("UPDATE fields SET model = 'other' WHERE field = 7", "ground-motion models"),
    ],
)
def test_what_keeps_fields_apart(made, tmp_path, change, reason):
    with made("town") as a, altered(a, tmp_path, change) as b:
        runs = tuple(rows(each, "FROM run")[0] for each in (a, b))
        assert said(why_fields_differ(a, b, runs)) == reason


def test_other_fields_give_no_range(made, tmp_path):
    found = compare(made("town"), altered(made("what_if"), tmp_path, "UPDATE run SET seed = 2"))
    assert not found.same_fields
    assert "did not use the same fields: they differ in seed." in str(found.notes[0])
    assert found.areas["loss_change_p05"].null_count == len(found.areas)
    assert found.areas["loss_change"].null_count == 0


def test_buildings_of_one_run_are_accounted_for(made, tmp_path):
    lon, lat, about = TOWN["b"]
    others = {"a": TOWN["a"], "b": (lon, lat + 0.005, about), "new": TOWN["d"]}
    a, b = made("town"), town(tmp_path, buildings=others)
    found = compare(a, b)
    buildings, total = by(found.buildings, "id"), by(found.areas, "code")["total"]
    held = {"a": "both", "b": "both", "c": "a", "d": "a", "new": "b"}
    assert {id_: row["held_by"] for id_, row in buildings.items()} == held
    assert buildings["c"]["loss_change"] is None
    assert (total["only_in_a"], total["only_in_b"]) == (2, 1)
    lost = buildings["c"]["loss_a"] + buildings["d"]["loss_a"]
    shared = buildings["a"]["loss_change"] + buildings["b"]["loss_change"]
    assert total["loss_change"] == pytest.approx(shared + buildings["new"]["loss_b"] - lost)
    notes = said(found.notes)
    assert f"2 rows (2 buildings, with {rounded(lost)} USD of its loss)" in notes
    assert "1 ids lie over about 100 m apart" in notes


def test_unlike_runs_are_refused(made, tmp_path):
    lira = altered(made("town"), tmp_path, "UPDATE run SET currency = 'TRY'")
    for other, sentence in (
        (made("annual"), r"different kinds \(scenario and annual\)"),
        (made("verdicts"), r"scales differ \(physical damage and code performance\)"),
        (lira, r"currencies differ \(USD and TRY\)"),
    ):
        with pytest.raises(InputError, match=sentence):
            compare(made("town"), other)


def test_annual_runs_verdicts_and_runs_with_no_fields(made, tmp_path):
    yearly = compare(made("annual"), made("annual"))
    assert yearly.same_fields
    assert yearly.areas["annual_loss_change_p05"].null_count == len(yearly.areas)
    total = one(made("annual"), "SELECT annual_n_severe FROM areas WHERE level = 'total'")
    assert sum(yearly.buildings["annual_n_severe_a"].to_pylist()) == pytest.approx(total)
    assert "collapsed" not in compare(made("verdicts"), made("verdicts")).figures
    bare = town(tmp_path, QUAKE + FIELDS.replace("100", "0") + OWN + "cost_ratios = 'hazus'")
    assert not compare(bare, bare).same_fields
    assert "bal2008 in A, hazus in B" in said(compare(made("town"), bare).notes)


@pytest.mark.parametrize("most_buildings", [2, 100])
def test_the_command_prints_and_maps_the_change(made, tmp_path, show, monkeypatch, most_buildings):
    monkeypatch.setattr("regionrisk.report.map.layers.MOST_BUILDINGS", most_buildings)
    line = ("compare", made("town").path, made("what_if").path)
    (a,), (b,) = (rows(made(k), "FROM areas WHERE code = '1'") for k in ("town", "what_if"))
    change = b["loss"] - a["loss"]
    table = printed(*line, "--level", "MAHALLE", "--out", tmp_path).stdout.splitlines()
    assert WEST in table[2]
    assert f"{rounded(change)} (" in table[2]
    with (tmp_path / "change_by_building.csv").open(encoding="utf-8-sig") as file:
        assert float(next(csv.DictReader(file))["loss_change"]) == pytest.approx(change)

    reader = show(tmp_path / "change.html")
    reader.choose("Expected repair cost: change")
    sentence = f"A {rounded(a['loss'])} USD B {rounded(b['loss'])} USD Change {rounded(change)} USD"
    assert sentence in reader.click(*IN_WEST, 13)
    assert sentence in reader.click(A[0] + 2e-5, A[1] + 2e-5, 19)
    assert reader.legend_entry(*IN_WEST, 13).endswith("less")
    assert reader.legend_entry(B[0] + 2e-5, B[1] + 2e-5, 19) == "no change"
    reader.try_every_choice()


def test_the_command_prints_totals_and_refuses_an_unknown_level(made):
    line = ("compare", made("town").path, made("what_if").path)
    (total,) = records(*line)
    figures = [rounded(total[f"loss_{end}"]) for end in ("a", "b", "change", "change_p05")]
    assert f"loss {' '.join(figures)} to" in " ".join(printed(*line).stdout.split())
    with pytest.raises(InputError, match='Did you mean "district"'):
        printed(*line, "--level", "districts")


def test_markup_stays_text_in_the_comparison(made, tmp_path, show):
    printed("compare", made("marked_up").path, made("marked_up").path, "--out", tmp_path)
    reader = show(tmp_path / "change.html")
    assert MARKUP in reader.text("header")
    assert reader.click(*IN_WEST, 13).startswith(MARKUP)
    assert reader.page.locator("img").count() == 0
