"""Ordinary files that could be misread in silence give the right figure, or stop."""

import geopandas
import pytest
import shapely
from builders import AREAS, QUAKE, SHAKING, box, one, run, said, write_geojson, write_two_areas
from inventory_forms import SHAPES, by_id, excluded, read, save_layer

from regionrisk import InputError
from regionrisk.formats.tables import read_table

ISTANBUL = [(28.89 + i / 1000, 40.99) for i in range(9)]


def column(folder, heading, cells, separator=";"):
    rows = [("id", "lon", "lat", heading)]
    rows += [(str(i), f"28.9{i}", "41.012", cell) for i, cell in enumerate(cells.split("|"))]
    (folder / "b.csv").write_text("\n".join(map(separator.join, rows)), "utf-8")
    return folder / "b.csv"


def points(folder, places):
    lines = "".join(f"{i};{lon};{lat}\n" for i, (lon, lat) in enumerate(places))
    (folder / "b.csv").write_text(f"id;lon;lat\n{lines}")
    return folder / "b.csv"


@pytest.mark.parametrize(("second", "total"), [("850", 2105), ("2.341", 3596)])
def test_thousands_in_counts_are_not_fractions(tmp_path, second, total):
    write_two_areas(tmp_path)
    (tmp_path / "n.csv").write_text(f"code,bina sayısı\n1,1.255\n2,{second}\n", "utf-8")
    keys, rest = 'stock = "n.csv"\n', AREAS + QUAKE + SHAKING
    with pytest.raises(InputError, match=r'"1.255" could be.*decimal = ","'):
        run(tmp_path, "lon,lat\n28.9,41\n", inventory=keys, rest=rest)
    results = run(tmp_path, inventory=keys + 'decimal = ","', rest=rest)
    assert one(results, "SELECT sum(count) FROM buildings") == pytest.approx(total)


@pytest.mark.parametrize(
    ("ours", "cells", "meant"),
    [
        ("floor_area_m2", "1.250|2.375|3.112", [1250, 2375, 3112]),
        ("floor_area_m2", "65.125|850", [65125, 850]),
        ("value", "310.500|425.125", [310500, 425125]),
        ("count", "1.255|3", [1255, 3]),
        ("occupants", "1.255", [1255]),
    ],
)
def test_an_implausible_decimal_stops_until_settled(tmp_path, ours, cells, meant):
    path = column(tmp_path, ours, cells, ",")
    with pytest.raises(InputError, match="could be a decimal or thousands"):
        read(path)
    assert read(path, decimal=",").given[ours].tolist() == meant


@pytest.mark.parametrize(
    ("ours", "cells"), [("value", "1250.125|310.500"), ("floor_area_m2", "125.375|310.500|8.250")]
)
def test_ordinary_decimals_are_read(tmp_path, ours, cells):
    found = read(column(tmp_path, ours, cells, ",")).given[ours].tolist()
    assert found == [float(cell) for cell in cells.split("|")]


def test_vs30_to_three_places_is_read(tmp_path):
    table = read_table(column(tmp_path, "vs30", "350.125|412.333|760", ","))
    assert table.strict_numbers("vs30").tolist() == [350.125, 412.333, 760]


def test_a_floor_area_too_small_for_a_building_is_unknown(tmp_path):
    found = by_id(read(column(tmp_path, "floor_area", "3|12")), "floor_area_source")
    assert found == {"0": "assumed", "1": "given"}


@pytest.mark.parametrize(
    ("place", "reason"),
    [
        ((28.9, 0), "far from"),
        ((0, 41), "far from"),
        ((28.9, "4,0991"), "far from"),
        ((2.89, 41), "far from"),
        ((28.8945, 40991), "no place"),
    ],
)
def test_a_stray_row_is_set_aside(tmp_path, place, reason):
    prepared = read(points(tmp_path, [*ISTANBUL, place]))
    assert list(excluded(prepared)) == ["9"]
    assert reason in excluded(prepared)["9"]


def test_a_polygon_at_the_origin_of_a_grid_is_set_aside(tmp_path):
    frame = geopandas.GeoDataFrame({"id": list("abcd")}, geometry=SHAPES, crs=4326).to_crs(5254)
    frame.loc[1, "geometry"] = shapely.box(0, 0, 10, 10)
    frame.to_file(tmp_path / "b.shp")
    assert list(excluded(read(tmp_path / "b.shp"))) == ["b"]


@pytest.mark.parametrize(
    "places",
    [
        [*ISTANBUL, (43.4, 38.5)],
        [(28.9, 41), (85.3, 27.7)],
        [(28.9, 41), (28.8, 41), (139.7, 35.7)],
        [*[(-70.6 + i / 100, -33.4) for i in range(9)], (-70.3, -27.4), (-70.1, -20.2)],
    ],
    ids=["van", "two", "three", "chile"],
)
def test_widely_spread_buildings_are_kept(tmp_path, places):
    assert not excluded(read(points(tmp_path, places)))


def test_many_rows_off_the_globe_stop_with_fitting_advice(tmp_path):
    with pytest.raises(InputError, match=r"line 4.*Correct or remove such rows: 1 of the 3"):
        read(points(tmp_path, [*ISTANBUL[:2], (28.9, 40991)]))


@pytest.mark.parametrize(
    ("heading", "cells", "ours", "meant"),
    [
        (
            "value",
            "1.250.000 TL|₺2.500.000,00|900tl|1.500,-TL",
            "value",
            [1.25e6, 2.5e6, 900, 1500],
        ),
        ("Bina Değeri (TL)", "5000", "value", [5000]),
        ("inşaat alanı", "850 m²|1.250,5m2|90", "floor_area_m2", [850, 1250.5, 90]),
        ("kişi sayısı", "12 KİŞİ", "occupants", [12]),
        (
            "Yapı Türü",
            "Yığma|Beton Arme|B.A.K.|Kerpiç",
            "structure",
            ["masonry", "rc", "rc", "masonry"],
        ),
        ("Yapı Türü", "Konut|Okul|Çelik", "structure", [None] * 3),
        ("kat", "Z+M+3|B+Z+Asma+2", "storeys", [5, 4]),
    ],
)
def test_units_and_words(tmp_path, heading, cells, ours, meant):
    prepared = read(column(tmp_path, heading, cells))
    assert prepared.given[ours].tolist() == meant
    assert not prepared.ledger.repairs
    assert prepared.inventory.currency == ("TRY" if ours == "value" else "USD")


def test_another_unit_is_not_dropped(tmp_path):
    assert list(excluded(read(column(tmp_path, "value", "5 TL|2 milyon TL|3 m²")))) == ["1", "2"]


@pytest.mark.parametrize(("heading", "cells"), [("value", "5 TL|$6"), ("value (TL)", "6 €")])
def test_two_currencies_are_refused(tmp_path, heading, cells):
    with pytest.raises(InputError, match="but others are in TRY"):
        read(column(tmp_path, heading, cells))


def test_lira_are_never_added_to_dollars(tmp_path):
    assert read(column(tmp_path, "value", "5000 TL|")).inventory.currency == "mixed currencies"
    with pytest.raises(InputError, match="would mix the two"):
        run(tmp_path)
    rest = QUAKE + SHAKING + '[value]\ncost_per_m2 = 9\ncurrency = "{}"\n'
    with pytest.raises(InputError, match=r"in TRY, but \[value\] states USD"):
        run(tmp_path, rest=rest.replace("{}", "USD"))
    assert one(run(tmp_path, rest=rest.replace("{}", "TL")), "SELECT currency FROM run") == "TL"


def test_merging_namesakes_of_two_districts_is_warned_of(tmp_path):
    areas = [
        ({"ilce": "A", "mahalle": "Merkez"}, box(28.89, 40.99, 28.91, 41.01)),
        ({"ilce": "B", "mahalle": "MERKEZ"}, box(28.91, 40.99, 28.93, 41.01)),
    ]
    write_geojson(tmp_path / "m.geojson", areas)
    rest = '[[areas]]\nlevel = "mahalle"\nfile = "m.geojson"\ncode = "mahalle"\n' + QUAKE + SHAKING
    results = run(tmp_path, file=save_layer(tmp_path, "gpkg").name, rest=rest)
    assert "different districts" in said(results)
