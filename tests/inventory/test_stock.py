import numpy as np
import pytest
from builders import (
    AREAS,
    DISTRICTS,
    LAT,
    LON,
    QUAKE,
    SHAKING,
    box,
    one,
    outline,
    pairs,
    rows,
    run,
    said,
    write_geojson,
    write_two_areas,
)

from regionrisk import InputError
from regionrisk.inventory.priors import read_priors

IBB = (
    "ilce_adi;mahalle_adi;mahalle_uavt;1980_oncesi;1980-2000_arasi;2000_sonrasi;"
    "1-4 kat_arasi;5-9 kat_arasi;9-19 kat_arasi\n"
)
WEST = "EYÜP;BATI;1;20;50;30;60;35;5\n"


def run_with_stock(folder, buildings, stock, *, levels=AREAS, more="", **options):
    write_two_areas(folder)
    (folder / "stock.csv").write_bytes(stock.encode("cp1254"))
    inventory = f'stock = "stock.csv"\n{more}'
    return run(folder, buildings, inventory=inventory, rest=levels + QUAKE + SHAKING, **options)


def margin(results, pattern):
    return one(
        results,
        "SELECT sum(count * weight) FROM buildings JOIN class_weights w USING (id) "
        f"WHERE regexp_matches(w.class, '{pattern}')",
    )


@pytest.mark.parametrize("seed", range(4))
def test_weights_and_unmapped_stock_restore_both_margins(tmp_path, seed):
    rng = np.random.default_rng(seed)
    lines = [
        f"28.9,41,{rng.choice(['', '', '2', '6', '9'])},{rng.choice(['', '', '1979', '2000'])},"
        f"{rng.choice(['', '', 'masonry', 'rc'])}"
        for _ in range(30)
    ]
    results = run_with_stock(
        tmp_path, "\n".join(["lon,lat,storeys,year,structure", *lines]), IBB + WEST
    )
    patterns = ("pre1980", "1980-2000", "post2000", "_(1-2|3-4)", "_(5-6|7-9)", "_10")
    assert [margin(results, each) for each in patterns] == pytest.approx([20, 50, 30, 60, 35, 5])
    assert pairs(results, "SELECT mapped, sum(count) FROM buildings GROUP BY 1") == pytest.approx(
        {True: 30, False: 70}
    )
    sums = pairs(
        results, "SELECT id, sum(value_weight) + sum(weight) FROM class_weights GROUP BY 1"
    )
    assert list(sums.values()) == pytest.approx([2] * len(sums))


def test_what_is_known_narrows_the_weights(tmp_path):
    text = (
        "id,lon,lat,storeys,year,structure,class\nall,29,41,9,1980,Betonarme,\n"
        "stone,29,41,,2001,yığma,\ntower,29,41,30,,timber,\nnamed,29,41,,,,RC_pre1980_5-6\n"
    )
    results = run(tmp_path, text)
    classes = pairs(results, "SELECT id, list(class ORDER BY class) FROM class_weights GROUP BY 1")
    assert classes["all"] == ["rc_1980-2000_7-9"]
    assert classes["named"] == ["rc_pre1980_5-6"]
    assert classes["stone"] == [f"masonry_post2000_{h}" for h in ("1-2", "3-4", "5-6")]
    assert classes["tower"] == [f"timber_{e}_10+" for e in ("1980-2000", "post2000", "pre1980")]
    assert pairs(results, "SELECT id, class_source FROM buildings") == {
        "all": "derived",
        "stone": "assumed",
        "tower": "assumed",
        "named": "given",
    }


def test_taller_classes_hold_more_of_an_assumed_value(tmp_path):
    write_geojson(tmp_path / "b.geojson", [({}, outline(LON, LAT))])
    results = run(tmp_path, file="b.geojson")
    tall = rows(results, "FROM class_weights WHERE class = 'rc_pre1980_10+'")[0]
    storeys = one(results, "SELECT storeys FROM buildings")
    assert tall["value_weight"] == pytest.approx(tall["weight"] * 12 / storeys)


def test_surplus_is_kept_and_listed(tmp_path):
    results = run_with_stock(tmp_path, "lon,lat,count\n28.9,41,7\n", "code,buildings\n1,5\n2,3\n")
    assert pairs(results, "SELECT code, surplus FROM stock") == {"1": 2, "2": 0}
    assert pairs(results, "SELECT code, buildings FROM areas") == pytest.approx(
        {"total": 10, "1": 7, "2": 3}
    )


def test_floor_area_inside_large_outlines_is_not_counted_twice(tmp_path):
    """Ten typical buildings give one floor area, whether five are drawn as one outline or not."""
    stock = IBB + "A;B;1;0;10;0;0;0;10\n"
    side_m = np.sqrt(6000 / read_priors().typical_storeys[-1])
    apart = [({}, outline(LON + i * 0.001, LAT, side_m)) for i in range(5)]
    for features in (apart, [({}, outline(LON, LAT, side_m * 5**0.5))]):
        write_geojson(tmp_path / "b.geojson", features)
        results = run_with_stock(
            tmp_path, None, stock, file="b.geojson", more="oversized_m2 = 9000"
        )
        (total,) = rows(results, "FROM areas WHERE level = 'total'")
        assert total["buildings"] == pytest.approx(10)
        assert total["floor_area_m2"] == pytest.approx(10 * 6000, rel=1e-3)


def test_a_terminal_and_a_kiosk_do_not_get_apartment_storeys(tmp_path):
    features = [
        ({"id": "terminal"}, outline(LON, LAT, 200)),
        ({"id": "surveyed", "levels": 6}, outline(28.905, LAT, 200)),
        ({"id": "kiosk"}, outline(28.895, LAT, 3)),
    ]
    write_geojson(tmp_path / "b.geojson", features)
    results = run_with_stock(tmp_path, None, IBB + WEST, file="b.geojson")
    assert pairs(results, "SELECT id, storeys FROM buildings WHERE mapped") == {
        "terminal": 2,
        "surveyed": 6,
        "kiosk": 1,
    }


def test_stock_with_no_polygon_goes_to_the_level_above(tmp_path):
    write_geojson(
        tmp_path / "districts.geojson", [({"name": "Eyüpsultan"}, box(28.89, 40.99, 29, 41.01))]
    )
    stock = IBB + WEST + "EYÜP;KAYIP;3;4;0;0;4;0;0\nŞİLE;UZAK;4;9;0;0;9;0;0\n"
    results = run_with_stock(
        tmp_path, "lon,lat\n28.9,41\n28.99,41\n", stock, levels=AREAS + DISTRICTS
    )
    assert pairs(results, "SELECT code, buildings FROM areas") == pytest.approx(
        {"total": 104, "1": 100, "2": 0, "unassigned": 4, "Eyüpsultan": 104}
    )
    assert pairs(results, "SELECT code, unmapped FROM stock WHERE moved_up") == {"Eyüpsultan": 3}


def test_a_district_merged_from_some_mahalle_does_not_take_the_others_stock(tmp_path):
    write_geojson(
        tmp_path / "districts.geojson", [({"name": "Eyüp"}, box(28.89, 40.99, 28.93, 41.01))]
    )
    stock = IBB + WEST + "EYÜP;DIŞARI;3;4;0;0;4;0;0\n"
    results = run_with_stock(tmp_path, "lon,lat\n28.9,41\n", stock, levels=AREAS + DISTRICTS)
    assert one(results, "SELECT sum(count) FROM buildings") == pytest.approx(100)


def test_counts_by_mahalle_add_up_to_districts_when_those_are_the_only_areas(tmp_path):
    write_geojson(tmp_path / "districts.geojson", [({"name": "Eyüp"}, box(28.8, 40.9, 29, 41.1))])
    stock = IBB + WEST + "EYÜP;DOĞU;2;4;0;0;4;0;0\n"
    results = run_with_stock(tmp_path, "lon,lat\n28.9,41\n", stock, levels=DISTRICTS)
    assert one(results, "SELECT official FROM stock") == 104


def test_floor_area_per_resident(tmp_path):
    (tmp_path / "people.csv").write_text("code,population\n1,20\n")
    results = run_with_stock(
        tmp_path,
        "lon,lat,floor_area_m2\n28.9,41,700\n",
        "code,buildings\n1,1\n",
        more='population = "people.csv"',
    )
    assert one(results, "SELECT floor_area_per_resident_m2 FROM residents") == 35
    assert "Floor area per resident is 35 m²" in said(results)


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        ("code,buildings\n1,many\n", 'line 2, column "buildings": "many" is not a number'),
        ("code,buildings\n1,-2\n", "is negative"),
        ("code,buildings\n1,2\n1,3\n", "line 3.*has an earlier row too"),
        ("code,buildings\n8,2\n", "no row of this stock table matches an area"),
        ("code,houses\n1,2\n", "no building counts"),
        ("code,pre1980\n1,2\n", 'no column "1980-2000"'),
    ],
)
def test_bad_stock_table(tmp_path, stock, message):
    with pytest.raises(InputError, match=message):
        run_with_stock(tmp_path, "lon,lat\n28.9,41\n", stock)


def test_a_building_on_a_boundary_or_in_no_area_is_counted_once(tmp_path):
    write_two_areas(tmp_path)
    results = run(
        tmp_path, "id,lon,lat\nedge,28.91,41\nout,29.2,41\n", rest=AREAS + QUAKE + SHAKING
    )
    assert pairs(results, "SELECT id, mahalle FROM buildings") == {"edge": "1", "out": None}
    assert pairs(results, "SELECT code, buildings FROM areas") == {
        "total": 2,
        "1": 1,
        "2": 0,
        "unassigned": 1,
    }


def test_cost_per_m2_can_be_replaced(tmp_path):
    text = "id,lon,lat,floor_area_m2,use,value\nhome,29,41,100,,\nschool,29,41,100,OKUL,\nown,29,41,100,,5\n"  # noqa: E501
    value = '[value]\ncost_per_m2 = 20000\ncurrency = "TRY"\nyear = 2025\ncost_per_m2_by_use.okul = 30000\n'  # noqa: E501
    results = run(tmp_path, text, rest=value + QUAKE + SHAKING)
    assert pairs(results, "SELECT id, value FROM buildings") == {
        "home": 2e6,
        "school": 3e6,
        "own": 5,
    }
    assert pairs(results, "SELECT currency, price_year FROM run") == {"TRY": 2025}


def test_dollars_are_never_relabelled(tmp_path):
    with pytest.raises(InputError, match="default cost per m² is in USD of 2020"):
        run(tmp_path, "lon,lat\n29,41\n", rest='[value]\ncurrency = "TRY"\n' + QUAKE + SHAKING)
    assert one(run(tmp_path, "lon,lat,value\n29,41,5\n"), "SELECT currency FROM run") != "USD"
    assert "taken to be in USD" in said(run(tmp_path, "lon,lat,value\n29,41,5\n29,41,\n"))


@pytest.mark.parametrize("districts_first", [False, True])
def test_counts_join_the_finest_level_whatever_the_order_of_levels(tmp_path, districts_first):
    districts = [
        ({"name": name}, box(28.89 + k / 10, 40.9, 28.99 + k / 10, 41.1))
        for k, name in enumerate("ABC")
    ]
    write_geojson(tmp_path / "districts.geojson", districts)
    stock = "code,district,buildings\n1,A,100\n2,A,50\n3,B,7\n4,C,9\n"
    levels = DISTRICTS + AREAS if districts_first else AREAS + DISTRICTS
    results = run_with_stock(tmp_path, "lon,lat\n28.9,41\n", stock, levels=levels)
    assert pairs(results, "SELECT code, buildings FROM areas") == pytest.approx(
        {"total": 166, "1": 100, "2": 50, "unassigned": 16, "A": 150, "B": 7, "C": 9}
    )


def test_giving_the_floor_area_that_would_be_derived_changes_nothing(tmp_path):
    def total(properties):
        write_geojson(
            tmp_path / "b.geojson", [({"levels": 5, **properties}, outline(LON, LAT, 40))]
        )
        results = run_with_stock(tmp_path, None, IBB + WEST, file="b.geojson")
        return one(results, "SELECT sum(floor_area_m2) FROM buildings")

    assert total({"floor_area_m2": 8000}) == pytest.approx(total({}), rel=1e-4)


@pytest.mark.parametrize("mapped", [[28.895], np.linspace(28.891, 28.909, 40)], ids=["one", "many"])
def test_unmapped_stock_is_spread_over_its_area(tmp_path, mapped):
    text = "lon,lat\n" + "".join(f"{lon},41\n" for lon in mapped)
    results = run_with_stock(tmp_path, text, "code,buildings\n1,1000\n")
    west = one(results, "SELECT sum(count) FROM buildings WHERE lon < 28.9")
    assert west == pytest.approx(500, abs=130)
    assert one(results, "SELECT count(DISTINCT (lon, lat)) FROM buildings WHERE NOT mapped") == 8


def test_what_a_margin_lacks_follows_the_province_and_is_reported(tmp_path):
    stock = "code,buildings,pre1980,1980-2000,post2000\n1,100,10,,\n"
    results = run_with_stock(tmp_path, "lon,lat\n28.9,41\n", stock)
    assert margin(results, "pre1980") == pytest.approx(10 + 90 * 258_269 / 1_165_936)
    assert "has no counts by storeys" in said(results)


def test_a_class_that_contradicts_the_attributes_is_listed(tmp_path):
    text = "id,lon,lat,class,storeys\nodd,29,41,rc_pre1980_1-2,12\nfine,29,41,rc_pre1980_1-2,2\n"
    assert pairs(run(tmp_path, text), "SELECT id, attribute FROM repairs") == {"odd": "class"}


@pytest.mark.parametrize("districts", ["", DISTRICTS], ids=["alone", "with districts"])
def test_a_name_joins_only_in_its_own_district(tmp_path, districts):
    write_geojson(
        tmp_path / "districts.geojson", [({"name": "Z"}, box(28.89, 40.99, 28.93, 41.01))]
    )
    stock = "name,ilce,buildings\nWest Mah.,Z,10\nEAST,Z,20\nWest,Y,5000\nNorth,Y,1\nSouth,Y,1\n"
    levels = AREAS.replace('code = "code"', 'code = "name"') + districts
    results = run_with_stock(tmp_path, "lon,lat\n28.9,41\n", stock, levels=levels)
    assert pairs(results, "SELECT code, official FROM stock") == {"West": 10, "East": 20}


def test_counts_move_up_to_districts_and_not_to_a_mahalle_with_a_like_name(tmp_path):
    write_geojson(
        tmp_path / "districts.geojson", [({"name": "Tuzla"}, box(28.8, 40.9, 29.2, 41.1))]
    )
    names = ("Tuzla Askeri Bölge", "Orman", "Kıyı")
    write_geojson(
        tmp_path / "other.geojson",
        [({"name": n}, box(29 + k / 20, 41, 29.05 + k / 20, 41.05)) for k, n in enumerate(names)],
    )
    other = DISTRICTS.replace("districts.", "other.").replace('"district"', '"other"')
    stock = "code,ilce,buildings\n1,TUZLA,10\n2,TUZLA,10\n3,TUZLA,70\n"
    results = run_with_stock(
        tmp_path, "lon,lat\n28.9,41\n", stock, levels=AREAS + other + DISTRICTS
    )
    assert pairs(results, "SELECT code, official FROM stock WHERE moved_up") == {"Tuzla": 70}
