import csv
import subprocess
import sys

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import regionrisk
from regionrisk.inventory.demo.inputs import write_inputs
from regionrisk.shipped import shipped_folder

TABLE = pd.read_csv(shipped_folder("inventory") / "demo" / "mahalle.csv", dtype={"code": str})
MARGINS = ["pre1980", "1980-2000", "post2000", "storeys_1-4", "storeys_5-9", "storeys_10+"]


def command(*arguments, cwd):
    line = [sys.executable, "-m", "regionrisk", *arguments]
    return subprocess.run(line, cwd=cwd, capture_output=True, encoding="utf-8")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    home = tmp_path_factory.mktemp("a home")
    done = command("demo", "--no-map", cwd=home)
    assert done.returncode == 0, done.stderr
    return home / "demo", done.stdout


@pytest.fixture(scope="module")
def buildings(demo):
    frame = regionrisk.open_results(demo[0]).table("buildings").to_pandas()
    return frame.assign(geometry=shapely.from_wkb(frame["geometry"]))


def test_the_shipped_counts_are_ibbs(shared):
    path = shared / "data" / "ibb" / "2017-yl-mahalle-bazl-bina-saylar.csv"
    with path.open(encoding="cp1254") as file:
        rows = csv.reader(file, delimiter=";")
        published = {
            r[2]: list(map(int, r[3:])) for r in rows if r[0] in ("BAKIRKÖY", "ZEYTİNBURNU")
        }
    assert dict(zip(TABLE["code"], TABLE[MARGINS].to_numpy().tolist(), strict=True)) == published


def test_both_margins_hold_in_every_mahalle(buildings):
    assert len(buildings) == 27_950
    assert buildings["mapped"].all()
    by_era = pd.crosstab(buildings["mahalle"], np.digitize(buildings["year"], [1980, 2001]))
    by_band = pd.crosstab(buildings["mahalle"], np.digitize(buildings["storeys"], [5, 10]))
    found = np.hstack([by_era.loc[TABLE["code"]], by_band.loc[TABLE["code"]]])
    np.testing.assert_array_equal(found, TABLE[MARGINS])
    assert buildings["district"].value_counts().to_dict() == {
        "Zeytinburnu": 16_000,
        "Bakırköy": 11_950,
    }


def test_outlines_are_apart_and_of_plausible_size(buildings):
    outlines = buildings["geometry"].to_numpy()
    assert shapely.is_valid(outlines).all()
    assert shapely.STRtree(outlines).query(outlines, "intersects").shape[1] == len(outlines)
    assert buildings["footprint_m2"].between(40, 1200).all()
    assert 35 < buildings["floor_area_m2"].sum() / TABLE["residents"].sum() < 60


def test_each_mahalle_holds_its_true_centre_and_its_buildings(demo, buildings):
    areas = geopandas.read_file(demo[0] / "inputs" / "mahalle.geojson").set_index("code").geometry
    assert shapely.contains_xy(areas[TABLE["code"]].to_numpy(), TABLE["lon"], TABLE["lat"]).all()
    own = areas[buildings["id"].str.split("-").str[1]].to_numpy()
    assert shapely.contains(own, buildings["geometry"].to_numpy()).all()
    assert shapely.coverage_is_valid(areas.to_numpy())
    town = areas.union_all()
    assert town.geom_type == "Polygon"
    assert not town.interiors


def test_it_prints_the_summary_the_notice_and_what_to_try(demo):
    results = regionrisk.open_results(demo[0])
    assert demo[1].startswith(results.summary())
    assert len(demo[1].splitlines()) <= 40
    assert "No building here is real" in demo[1] and "weak shaking" in " ".join(demo[1].split())
    assert "not surveyed" in results.table("run")["notice"][0].as_py()
    for hint in ("plan retrofit demo", "report demo", " serve\n"):
        assert hint in demo[1]
    assert len(results.table("excluded")) == 0
    assert "warning" not in results.table("notes")["topic"].to_pylist()


def test_generated_streets_serve_every_building_and_cross_none(demo, buildings):
    results = regionrisk.open_results(demo[0])
    streets, access = (results.table(name).to_pandas() for name in ("streets", "access"))
    lines = shapely.STRtree(shapely.from_wkb(streets["geometry"]))
    assert lines.query(buildings["geometry"].to_numpy(), "intersects").size == 0
    assert streets["p_blocked"].notna().all()
    assert access["unconnected"].max() == 0
    assert set(access["kind"]) == {"hospital", "assembly point"}
    names = [*streets["name"], *results.table("destinations")["name"].to_pylist()]
    assert all(name.startswith("Generated") for name in names)


def test_the_inputs_are_the_same_every_time(demo, tmp_path):
    write_inputs(tmp_path, folder=demo[0] / "inputs")
    for path in tmp_path.iterdir():
        assert path.read_bytes() == (demo[0] / "inputs" / path.name).read_bytes()


def test_an_edited_input_is_never_overwritten(tmp_path):
    edited = tmp_path / "demo" / "inputs" / "scenario.toml"
    edited.parent.mkdir(parents=True)
    write_inputs(edited.parent, folder=edited.parent)
    edited.write_text("name = 'mine'")
    done = command("demo", "--no-map", cwd=tmp_path)
    assert done.returncode == 2
    assert "scenario.toml: it has been edited" in done.stderr
    assert edited.read_text() == "name = 'mine'"


def test_what_another_version_generated_is_replaced(tmp_path, monkeypatch):
    with monkeypatch.context() as older:
        older.setattr("regionrisk.inventory.demo.inputs._buildings_csv", lambda town: "older")
        write_inputs(tmp_path, folder=tmp_path)
    write_inputs(tmp_path, folder=tmp_path)
    assert (tmp_path / "buildings.csv").read_text().startswith("id,")
