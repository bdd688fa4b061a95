"""The real school footprints and the generated stock, from their files to the workbook."""

import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from assess_commands import printed, records
from pytest import approx
from recipes import lay_out_recipe

import regionrisk
from regionrisk import InputError
from regionrisk.schools.demo import write_inputs

FALLING = re.compile(r"collaps(?!e prevention)|göçme|yıkıl", re.IGNORECASE)


@pytest.fixture(scope="module")
def real(shared, tmp_path_factory):
    recipe = lay_out_recipe("schools", shared / "data", tmp_path_factory.mktemp("real"))
    recipe.write_text(recipe.read_text("utf-8").replace("fields = 1000", "fields = 32"), "utf-8")
    out = recipe.parent / "out"
    ran = printed("run", recipe, "--out", out, "--no-map")
    return out, ran.stdout + printed("schools", "rank", out).stdout


@pytest.fixture(scope="module")
def book(real):
    sheets = openpyxl.load_workbook(real[0] / "schools.xlsx", read_only=True)
    tables = {sheet.title: list(sheet.values) for sheet in sheets}
    sheets.close()
    return {
        title: [dict(zip(heading, row, strict=False)) for row in rows]
        for title, (heading, *rows) in tables.items()
    }


@pytest.fixture(scope="module")
def footprints(shared):
    path = shared / "data/schools/istanbul_school_buildings_osm2021.geojson"
    features = json.loads(path.read_text("utf-8"))["features"]
    return {str(each["properties"]["id"]): each["properties"] for each in features}


def test_every_real_building_is_ranked_or_excluded_with_a_reason(book, footprints):
    rows = book["Buildings"] + book["Excluded"]
    assert len(footprints) == 1904
    assert sorted(row["id"] for row in rows) == sorted(footprints)
    assert all(row["reason"] for row in rows)
    assert all("repeats" in row["reason"] for row in book["Excluded"])
    ranks = [row["rank"] for row in book["Buildings"]]
    assert ranks == sorted(ranks) and ranks[0] == 1
    assert all(
        1 > r["exceeds_io"] > r["exceeds_ls"] > r["exceeds_cp"] > 0 for r in book["Buildings"]
    )


def test_buildings_are_grouped_as_their_file_says(book, footprints):
    moved = [
        r for r in book["Buildings"] if r["school_code"] != str(footprints[r["id"]]["ground_id"])
    ]
    assert len(moved) <= 1  # it lies on two grounds
    assert len(book["Schools"]) == 1770
    assert sum(row["buildings"] for row in book["Schools"]) == len(book["Buildings"])


def test_unknown_storeys_take_the_surveyed_shares_however_large_the_outline(book, footprints):
    unknown = [row for row in book["Buildings"] if footprints[row["id"]]["levels"] is None]
    assert max(row["footprint_m2"] for row in unknown) > 5000
    for row in unknown:
        kiosk = row["footprint_m2"] < 20
        assert row["outside_3_to_5_storeys"] == approx(1 if kiosk else 1 - 256 / 321)
        assert row["storeys"] is None and row["assumed"].startswith("storeys")


def test_a_failed_check_is_nowhere_called_a_collapse(real):
    out, summaries = real
    results = regionrisk.open_results(out)
    with zipfile.ZipFile(out / "schools.xlsx") as archive:
        workbook = archive.read("xl/sharedStrings.xml").decode()
    columns = results.query("SELECT column_name, comment FROM duckdb_columns() WHERE NOT internal")
    stored = [columns, *map(results.table, ("run", "notes", "states"))]
    for text in (summaries, workbook, str([each.to_pylist() for each in stored])):
        assert "may well stand" in text
        assert not FALLING.findall(text)


@pytest.mark.parametrize(
    "page",
    [
        "guides/rank-schools",
        "guides/screen-schools",
        "guides/code-check",
        "methods/school-curves",
        "evidence/maziliguney-2020",
    ],
)
def test_nor_in_the_docs(page):
    text = (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text("utf-8")
    text = re.sub(r"collapse\s+prevention", "", text)
    assert all("Bingöl" in line for line in text.splitlines() if "collaps" in line.lower())


def test_the_demo_needs_no_files_and_keeps_edits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, out = printed("demo", "--schools").stdout, tmp_path / "demo-schools"
    assert "No school here is real" in text and not FALLING.search(text)
    assert (out / "map.html").exists() and (out / "schools.xlsx").exists()
    survey = out / "inputs/survey.csv"
    rows = records("schools", "rank", out, "--survey", survey)
    assert len(rows) == len((out / "inputs/buildings.csv").read_text().splitlines()) - 1
    assert {row["verdict"] for row in rows} >= {"satisfactory", "unsatisfactory", None}
    assert all(row["school"] and row["mahalle"] in row["school"] for row in rows)
    assert not any("did not use" in row["reason"] for row in rows)

    write_inputs(tmp_path, folder=tmp_path)
    assert (tmp_path / "survey.csv").read_bytes() == survey.read_bytes()
    survey.write_text("id,pupils\nS01-M,5\n")
    with pytest.raises(InputError, match="has been edited"):
        printed("demo", "--schools")
