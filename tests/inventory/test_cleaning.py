from pathlib import Path

import pytest
import shapely
from builders import (
    AREAS,
    QUAKE,
    SHAKING,
    outline,
    pairs,
    run,
    said,
    write_geojson,
    write_two_areas,
)
from inventory_forms import SHAPES, by_id, excluded, read, save_layer

from regionrisk import InputError
from regionrisk.formats import limits
from regionrisk.words import Note

MANUAL = Path(__file__).parents[2] / "docs" / "reference" / "input-files.md"


def csv(folder, text, name="b.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def scenario(folder, keys="", rest=QUAKE):
    return csv(folder, f'[inventory]\nbuildings = "b.csv"\n{keys}\n{rest}{SHAKING}', "s.toml")


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("KAT_ADEDI", "Z+4|B+Z+3|2B+Z|Zemin|3 kat|Z+2+Ç", [5, 4, 1, 1, 3, 3]),
        ("building:levels", "3+1|B+4|3-4|0|999|Z+2,5|B|Z+1+2|2", [*[None] * 8, 2]),
        (
            "yapım yılı",
            "1.975|17.08.1999|1905-05-28|19750|0|1990",
            [1975, 1999, 1975, None, None, 1990],
        ),
        ("year", "27395|36389|2001", [1975, 1999, 2001]),
    ],
)
def test_notation(tmp_path, heading, cells, expected):
    lines = "".join(f"29;41;{cell}\n" for cell in cells.split("|"))
    prepared = read(csv(tmp_path, f"boylam;enlem;{heading}\n{lines}"))
    found = prepared.given["storeys"].fillna(prepared.given["year"])
    assert [None if each != each else each for each in found] == expected
    assert len(prepared.ledger.repairs) == expected.count(None)


def test_unrelated_columns_are_not_taken(tmp_path):
    text = "lon,lat,Bina No,sınıf,yapı sınıfı,mahalle_id,name,alan,yıl\n29,41,12,A,3B,7,x,90,2024\n"
    (row,) = read(csv(tmp_path, text)).inventory.rows.to_pylist()
    assert row["id"] == "1"
    assert {row[f"{each}_source"] for each in ("class", "year", "floor_area")} == {"assumed"}


def test_a_total_row_is_not_a_building_but_a_petrol_station_is(tmp_path):
    text = "id,ad,lon,lat,value\na,Total,28.9,41,5\nb,ev,28.8,41,6\n"
    text += ",Ara toplam,28.8,41,6\n,Total,57.7,82,11\n"
    prepared = read(csv(tmp_path, text))
    assert by_id(prepared, "value") == {"a": 5, "b": 6}
    total = Note("row_notes.total")
    assert prepared.ledger.excluded == [(f"b-{n}", None, total) for n in (3, 4)]


@pytest.mark.parametrize("total", ["West,TOPLAM,,12", "West Toplamı,,,12", "West,,,12"])
def test_totals_in_counts_and_population_are_not_counted(tmp_path, total):
    write_two_areas(tmp_path)
    rows = f"West,x,8,5\nWest,y,9,7\n{total}\n"
    csv(tmp_path, "ilce,mahalle_adi,uavt,buildings\n" + rows, "stock.csv")
    csv(tmp_path, "ilce,mahalle_adi,uavt,nüfus\n" + rows, "people.csv")
    keys = 'stock = "stock.csv"\npopulation = "people.csv"'
    results = run(tmp_path, "lon,lat\n28.9,41\n", inventory=keys, rest=AREAS + QUAKE + SHAKING)
    assert pairs(results, "SELECT name, official FROM stock") == {"West": 12}
    assert pairs(results, "SELECT name, residents FROM residents") == {"West": 12}
    assert "Totals in stock.csv are set aside and not counted: line 4" in said(results)


@pytest.mark.parametrize(
    ("rest", "evidence"),
    [(AREAS + QUAKE, "in the scenario's areas"), (QUAKE, "near the earthquake")],
)
def test_swapped_axes_stop_the_run_until_settled(tmp_path, rest, evidence):
    write_two_areas(tmp_path)
    path = csv(tmp_path, "id,lon,lat\na,41,28.9\n")
    with pytest.raises(InputError, match=f"{evidence}.*swap_axes = true"):
        read(scenario(tmp_path, rest=rest))
    with pytest.raises(InputError, match="in Türkiye"):
        read(path)
    assert by_id(read(scenario(tmp_path, "swap_axes = true", rest)), "lon") == {"a": 28.9}
    assert by_id(read(path, swap_axes=False), "lon") == {"a": 41}


def test_places_elsewhere_are_not_refused(tmp_path):
    for place in ("85.3,27.7", "-70.6,-33.4", "13.4,42.3", "39.7,41"):
        assert len(read(csv(tmp_path, f"lon,lat\n{place}\n")).inventory) == 1
    csv(tmp_path, "lon,lat\n36.3,33.5\n")  # Damascus
    quake = "[earthquake]\nmagnitude = 7\nrake = 0\nfault = { centre = [36, 33.6, 10] }\n"
    assert len(read(scenario(tmp_path, rest=quake)).inventory) == 1


def test_one_swapped_row_and_null_island_are_set_aside(tmp_path):
    text = "id,lon,lat\na,28.9,41\nb,28.8,41\nc,41,28.9\nd,0,0\ne,28°54'E,41°N\n"
    prepared = read(csv(tmp_path, text))
    assert by_id(prepared, "lon") == {"a": 28.9, "b": 28.8, "e": 28.9}
    assert "swapped" in excluded(prepared)["c"]


def test_copies_of_an_outline_count_once_and_neighbours_twice(tmp_path):
    features = [
        ({"id": "bare"}, outline(28.9, 41)),
        ({"id": "surveyed", "storeys": 4}, outline(28.900002, 41)),
        ({"id": "neighbour"}, outline(28.9001, 41)),
        ({"id": "part1", "value": 1}, outline(28.91, 41)),
        ({"id": "part2", "value": 2}, outline(28.91, 41)),
        ({"id": "district"}, outline(28.92, 41, 2000)),
        ({"id": "cm2", "floor_area": 1e6}, outline(28.93, 41)),
    ]
    write_geojson(tmp_path / "b.geojson", features)
    prepared = read(tmp_path / "b.geojson")
    assert excluded(prepared) == {
        "bare": "its outline all but repeats that of another row",
        "district": "its outline is too large for a building",
    }
    assert by_id(prepared, "floor_area_source")["cm2"] == "assumed"


def test_a_closed_line_is_an_outline(tmp_path):
    path = csv(tmp_path, f"id;wkt\na;{shapely.LineString(SHAPES[0].exterior).wkt}\n")
    assert by_id(read(path), "footprint_m2") == pytest.approx({"a": 225}, rel=1e-3)


def test_a_join_lists_both_sides_and_counts_no_value_twice(tmp_path):
    path = save_layer(tmp_path, "gpkg", columns={"no": ["007", "8", "8", "9"], "kat": [2, 2, 2, 2]})
    table = csv(tmp_path, "no,storeys,value\n7,5,10\n8,,545\n10,3,1\nToplam,,556\n", "t.csv")
    prepared = read(path, attributes=str(table), key="no")
    assert by_id(prepared, "storeys") == {"007": 5, "8": 2, "8#2": 2, "9": 2}
    assert list(by_id(prepared, "value").values())[:3] == pytest.approx([10, 16**2, 17**2])
    assert excluded(prepared) == {
        "10": "it is a row of t.csv whose id no footprint has",
        "Toplam": "it is a total of other rows",
    }
    assert {("9", "attributes"), ("007", "storeys")} <= {r[:2] for r in prepared.ledger.repairs}
    for text, message in (("7,5\n7,6", "line 3.*other figures"), ("70,5", "no id in")):
        csv(tmp_path, f"no,storeys\n{text}\n", "t.csv")
        with pytest.raises(InputError, match=message):
            read(path, attributes=str(table), key="no")


def test_the_datum_shift_is_kept_with_the_results(tmp_path):
    results = run(tmp_path, file=save_layer(tmp_path, "shp", 2320).name)
    assert "ED50 to WGS 84 (30)" in said(results)


def test_the_manual_names_every_limit():
    manual = MANUAL.read_text(encoding="utf-8")
    for name, most in vars(limits).items():
        if name.startswith("MOST_"):
            assert any(s in manual for s in (f"{most:,}", f"{most >> 30} GiB", f"{most >> 20} MiB"))
