"""Use regionrisk from a program: frames in, frames and maps out."""

import re
from pathlib import Path

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from builders import QUAKE, SHAKING, one, run, said

import regionrisk
from regionrisk import InputError
from regionrisk.answer import Listing
from regionrisk.words import language

ROWS = {"id": ["a", "b", "c"], "storeys": [3, 5, 8], "year": [1975, 1990, 2010]}
ROWS |= {"occupants": [10, 30, 60]}
LON = [28.9, 28.905, 28.91]


def scenario(buildings, **more):
    return {
        "inventory": {"buildings": buildings},
        "earthquake": {"preset": "marmara-m7.5"},
        "shaking": {"vs30": 350, "fields": 0},
    } | more


def losses(given, out):
    return regionrisk.run(given, out, make_map=False).frame("buildings").set_index("id")["loss"]


@pytest.fixture(scope="module")
def points():
    return gpd.GeoDataFrame(ROWS, geometry=gpd.points_from_xy(LON, [41] * 3), crs=4326)


@pytest.fixture(scope="module")
def of_file(tmp_path_factory):
    text = pd.DataFrame(ROWS | {"lon": LON, "lat": 41}).to_csv(index=False)
    return run(tmp_path_factory.mktemp("file"), text, rest=QUAKE + SHAKING, library=None)


FORMS = {
    "geo": lambda frame: frame,
    "projected": lambda frame: frame.to_crs(5254),
    "indexed": lambda frame: frame.set_index("id"),
    "shuffled": lambda frame: frame.iloc[::-1].rename_geometry("shape"),
    "plain": lambda frame: pd.DataFrame(ROWS | {"lon": LON, "lat": 41}),
    "shapes": lambda frame: pd.DataFrame(ROWS | {"geometry": list(frame.geometry)}),
    "mixed": lambda frame: frame.assign(storeys=[3, "5", 8.0]),
    "unwrapped": lambda frame: pd.DataFrame(frame.to_crs(5254)),
    "halves": lambda frame: [frame[:1], frame[1:]],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_frame_gives_the_numbers_of_a_file(form, points, of_file, tmp_path):
    before = points.copy()
    wanted = of_file.frame("buildings").set_index("id")["loss"].to_dict()
    assert losses(scenario(FORMS[form](points)), tmp_path).to_dict() == pytest.approx(wanted)
    assert points.equals(before)


@pytest.mark.parametrize(("text", "number"), [("1.250,50", 1250.5), ("yok", None)])
def test_a_number_among_text_is_not_read_again_as_thousands(text, number, points, tmp_path):
    given = scenario(points.assign(floor_area_m2=pd.Series([900.125, text, 700], dtype=object)))
    given["inventory"]["decimal"] = ","
    found = regionrisk.run(given, tmp_path, make_map=False).frame("buildings")
    stated = found["floor_area_m2"].where(found["floor_area_source"] == "given")
    assert stated.tolist() == pytest.approx([900.125, number or np.nan, 700], nan_ok=True)


def test_totals_take_a_frame_of_polygons(of_file):
    boxes = [shapely.box(28.89, 40.9, east, 41.1) for east in (28.902, 28.92)]
    frame = gpd.GeoDataFrame({"ad": ["one", "all"]}, geometry=boxes, crs=4326).to_crs(5254)
    table = regionrisk.totals(of_file, frame).table.query("figure == 'buildings'")
    assert dict(zip(table["polygon"], table["expected"], strict=True)) == {"one": 1, "all": 3}


def test_warnings_take_the_place_of_details_in_the_summary(points, tmp_path):
    small = {"preset": "marmara-m7.5", "magnitude": 5.5}
    given = scenario(points.assign(storeys=[3, 999, None]), earthquake=small)
    given["shaking"]["fields"] = 20
    results = regionrisk.run(given, tmp_path, make_map=False)
    warnings = [note for topic, note in results.notes() if topic in ("warning", "validation")]
    for lang in ("en", "tr"):
        summary = results.summary(lang)
        assert len(warnings) >= 3 and len(summary.splitlines()) <= 33
        assert [w.key for w in warnings if w.text(lang) not in " ".join(summary.split())] == []
    assert "extrapolation for 0 of" not in results.summary()


def test_thousands_are_marked_in_all_of_a_column_or_none():
    listing = Listing(["loss", "year"], [[66948.33, 1985.0], [112396.2, 2001.0]])
    rows = [line.split() for line in listing.lines(language("tr"))][2:]
    assert rows == [["66.948,33", "1985"], ["112.396", "2001"]]


def test_a_dict_takes_numpy_and_paths_and_keeps_no_scratch_path(points, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    areas = gpd.GeoDataFrame(
        {"code": ["1"]}, geometry=[shapely.box(28.8, 40.9, 29, 41.1)], crs=4326
    )
    areas.to_file("areas.gpkg")
    given = scenario(
        points,
        areas=[{"level": "zone", "file": tmp_path / "areas.gpkg", "code": "code", "name": None}],
        earthquake={"preset": "marmara-m7.5", "magnitude": np.float64(7.4)},
    )
    results = regionrisk.run(given, "out", make_map=False)
    assert results.table("inputs")["file"].to_pylist() == [
        "inventory.buildings.parquet",
        "areas.gpkg",
    ]
    assert 'buildings = "inventory.buildings.parquet"' in one(results, "SELECT scenario FROM run")
    assert one(results, "SELECT magnitude FROM run") == 7.4
    assert results.summary("tr").startswith("Mw 7,4")  # and no English stand-in for a name
    assert results.frame("areas").geometry[1].equals(areas.geometry[0])
    assert not isinstance(results.frame("states"), gpd.GeoDataFrame)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: scenario(f, shakin={}), r'^scenario: unknown key "shakin". Did you mean'),
        (lambda f: scenario(f[:0]), r"^inventory\.buildings\.parquet: "),
        (lambda f: scenario(f.to_crs(5254).set_crs(None, allow_override=True)), "crs = "),
        (lambda f: scenario(f, name=object()), "name: a object cannot be used"),
        (lambda f: scenario(pd.concat([f, f["year"]], axis=1)), 'several columns headed "year"'),
    ],
)
def test_a_bad_dict_is_refused_by_its_keys(change, message, points, tmp_path):
    with pytest.raises(InputError, match=message):
        regionrisk.run(change(points), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_map_is_foliums_and_needs_the_network_only_for_added_layers(of_file):
    drawn = of_file.map()
    assert isinstance(drawn, folium.Map)
    assert "srcdoc=" in drawn._repr_html_()
    assert "<script src=" not in drawn.get_root().render()
    folium.Marker([41.25, 28.75]).add_to(drawn)
    page = drawn.get_root().render()
    assert "[41.25, 28.75]" in page and "<script src=" in page


def test_an_answer_has_a_table_notes_and_text_in_each_language(of_file):
    plan = regionrisk.plan_retrofit(of_file.path.parent, budget="200k", costs={"straps": "10%"})
    assert isinstance(plan.table, pd.DataFrame)
    assert plan.table["cost"].sum() == pytest.approx(plan.cost) and 0 < plan.cost <= 2e5
    assert "straps 10% of value (given)" in said(plan.notes)
    assert "Maliyetler: " in plan.text("tr") and repr(plan) == plan.text("en")


def test_every_public_function_has_an_example():
    for name in regionrisk.api.__all__:
        if name[0].islower():
            assert ">>> " in getattr(regionrisk.api, name).__doc__, name
    assert regionrisk.assessment.median_drift


def test_the_guide_runs(tmp_path, monkeypatch, capsys):
    guide = Path(__file__).parents[1] / "docs/guides/python.md"
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in re.findall(r"(?s)```python\n(.*?)```", guide.read_text("utf-8")):
        exec(cell, names)
    assert 0 < names["plan"].cost <= 5e5
    assert names["change"].table["loss_change"][0] > 0
    assert (tmp_path / "with-depot.html").is_file()
