import json
import tomllib

import pandas as pd
import pytest
from builders import (
    AREAS,
    QUAKE,
    SHAKING,
    box,
    one,
    pairs,
    rows,
    run,
    write_geojson,
    write_two_areas,
)
from inventory_forms import IDS, TURKISH, by_id, read, save_layer, save_table
from typer.testing import CliRunner

import regionrisk
from regionrisk import InputError
from regionrisk.cli.app import app
from regionrisk.prepare.init import write_scenario
from regionrisk.results.export import export
from regionrisk.words import Note


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout


def test_check_lists_ids_and_ranks_what_is_missing(tmp_path, command):
    text = "id,lon,lat,storeys,YIL\na,29,41,0,1990\nb,,,3,1990\nc,29,41,Z+1,1990\n"
    (tmp_path / "b.csv").write_text(text)
    found = json.loads(command("inventory check b.csv --format json"))
    ids = {(each["section"], each["subject"]): each["ids"] for each in found}
    assert ids["repaired", "storeys"] == ids["assumed", "storeys"] == ["a"]
    assert ids["set aside", "buildings"] == ["b"]
    totals = {each["subject"]: each["number"] for each in found if each["section"] == "total"}
    assert [totals[f"rows_{each}"] for each in ("read", "used", "set_aside")] == [3, 2, 1]
    assert 'year = "YIL"' in next(e["finding"] for e in found if e["section"] == "improve")
    assert "Z+1 is 2" in " ".join(command("inventory check b.csv").split())
    assert "assumed,year" not in command("inventory check b.csv --columns year=YIL --format csv")


def test_a_message_names_the_commands_option(tmp_path, command):
    (tmp_path / "b.csv").write_text("lon,lat\n41,29\n")
    with pytest.raises(InputError, match="use --swap-axes or --no-swap-axes"):
        command("inventory check b.csv")
    for option in ("--swap-axes", "--no-swap-axes"):
        assert "1 rows used" in command(f"inventory check b.csv {option}")


@pytest.mark.parametrize("suffix", ["gpkg", "parquet", "csv"])
def test_a_built_file_gives_the_same_rows_and_sources(tmp_path, command, suffix):
    write_two_areas(tmp_path)
    (tmp_path / "stock.csv").write_text("code,buildings\n1,9\n2,30\n")
    save_layer(tmp_path, "shp", 2320)
    options = {"inventory": 'stock = "stock.csv"', "rest": AREAS + QUAKE + SHAKING}
    sql = "SELECT * EXCLUDE (geometry) FROM buildings"
    before = rows(run(tmp_path, file="b.shp", **options), sql)
    command(f"inventory build s.toml --out built.{suffix}")
    after = rows(run(tmp_path, file=f"built.{suffix}", **options), sql)
    assert after == [
        {k: pytest.approx(v) if isinstance(v, float) else v for k, v in row.items()}
        for row in before
    ]
    assert {row["storeys_source"] for row in after} == {"given", "assumed"}
    with pytest.raises(InputError, match="same stock"):
        run(tmp_path, file=f"built.{suffix}")
    if suffix == "csv":
        assert "\n'=3," in (tmp_path / "built.csv").read_text("utf-8-sig")


def test_exported_estimates_do_not_come_back_as_given(tmp_path):
    sql = "SELECT storeys_source, class_source, value_source, round(loss) FROM buildings"
    results = run(tmp_path, file=save_layer(tmp_path, "gpkg").name)
    before = rows(results, sql)
    export(results, tmp_path / "export", "parquet")
    assert rows(run(tmp_path, file="export/buildings.parquet"), sql) == before


def test_build_replaces_nothing_unasked_and_never_its_input(tmp_path, command):
    save_layer(tmp_path, "gpkg")
    for more, message in (("", "add --force"), ("--force", "it is an input")):
        with pytest.raises(InputError, match=message):
            command(f"inventory build b.gpkg --out b.gpkg {more}")


def test_init_finds_each_files_part_and_the_scenario_runs(tmp_path, command):
    save_layer(tmp_path, "shp", 5254, {"BINA_ID": IDS})
    save_table(tmp_path, "xlsx", [row[:5] for row in TURKISH])
    write_two_areas(tmp_path)
    (tmp_path / "sayim.csv").write_text("code,buildings,nüfus\n1,9,50\n2,30,70\n", "utf-8")
    (tmp_path / "zemin.csv").write_text("code,vs30\n1,250\n2,500\n")
    (tmp_path / "notes.txt").write_text("Call Ayşe\n", "utf-8")
    assert "notes.txt      not used" in command("init")
    results = regionrisk.run("scenario.toml", "results", make_map=False)
    assert one(results, "SELECT storeys FROM buildings WHERE id = 'Ş-2'") == 4
    assert pairs(results, "SELECT name, official FROM stock") == {"West": 9, "East": 30}
    assert one(results, "SELECT min(vs30) FROM sites") == 250
    with pytest.raises(InputError, match="--force"):
        command("init")


def test_init_far_from_any_preset_says_that_its_earthquake_is_a_stand_in(tmp_path, command):
    (tmp_path / "b.csv").write_text("lon,lat\n85.3,27.7\n")
    command("init b.csv --out study/s.toml")
    assert "stand-in" in regionrisk.run("study/s.toml", "results", make_map=False).summary()


def test_init_never_guesses_a_crs(tmp_path, command):
    save_layer(tmp_path, "shp", 5254)
    (tmp_path / "b.prj").unlink()
    with pytest.raises(InputError, match="use --crs"):
        command("init")
    assert not (tmp_path / "scenario.toml").exists()
    command("init --crs EPSG:5254")
    assert "4 rows used" in command("inventory check scenario.toml")


def test_init_stops_when_another_column_contradicts_the_key(tmp_path, command):
    parcels = [f"12/{n}" for n in range(4)]
    save_layer(tmp_path, "shp", columns={"ID": [1, 2, 3, 4], "ADA_PARSEL": parcels})

    def save(order):
        lines = [[n, parcel, n] for n, parcel in enumerate(order, 1)]
        save_table(tmp_path, "csv", [["ID", "ADA_PARSEL", "Kat"], *lines])

    save(parcels)
    assert "joined by ID" in command("init")
    save(parcels[::-1])
    with pytest.raises(InputError, match=r'100% of its rows.*--key "ADA_PARSEL"'):
        command("init --force")
    command("init --force --attributes t.csv --key ADA_PARSEL")
    assert by_id(read(tmp_path / "scenario.toml"), "storeys")["12/0"] == 4


def test_init_writes_one_level_of_a_fineness_and_no_names_that_repeat(tmp_path, command):
    save_layer(tmp_path, "gpkg")
    halves = [box(28.89, 40.99, 28.91, 41.01), box(28.91, 40.99, 28.94, 41.01)]
    for file, heading, cells in (
        ("mahalle_a", "osm_id", [71, 72]),
        ("mahalle_b", "uavt", [40837, 40838]),
        ("mahalle_c", "mahalle", ["Merkez", "MERKEZ"]),
    ):
        features = [({heading: cell}, half) for cell, half in zip(cells, halves, strict=True)]
        write_geojson(tmp_path / f"{file}.geojson", features)
    assert "no column tells its areas apart" in command("init")
    (area,) = tomllib.loads((tmp_path / "scenario.toml").read_text("utf-8"))["areas"]
    assert area == {"level": "mahalle", "file": "mahalle_b.geojson", "code": "uavt"}


def test_init_stops_at_a_workbook_of_several_sheets(tmp_path, command):
    save_layer(tmp_path, "shp", columns={"BINA_ID": IDS})
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        for sheet, storeys in (("Eski", 2), ("Yeni", 6)):
            frame = pd.DataFrame({"BINA_ID": IDS, "Kat": storeys})
            frame.to_excel(book, sheet_name=sheet, index=False)
    for line, message in (("init", "use --sheet"), ("init --sheet Yen", 'mean "Yeni"')):
        with pytest.raises(InputError, match=message):
            command(line)
    command("init --sheet Yeni")
    assert by_id(read(tmp_path / "scenario.toml"), "storeys")["007"] == 6


def test_an_unused_file_is_named_once_also_when_worded_from_its_values(tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat\n28.9,41\n")
    (tmp_path / "b.csv").write_text("lon,lat\n28.9,41,3,4\n")
    use = dict(write_scenario([tmp_path], tmp_path / "s.toml", {}))[str(tmp_path / "b.csv")]
    assert use.text("en").startswith("not used: line 2")
    stored = Note.from_json(use.key, use.values_json()).text("tr")
    assert stored.startswith("kullanılmadı, satır 2") and "b.csv" not in stored
