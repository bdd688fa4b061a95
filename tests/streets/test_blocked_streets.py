"""Chances of blockage and of lost routes, against hand calculations.

Streets are 6 m wide, so debris closes one when it passes the facade's distance less 0.5 m.
"""

import geopandas
import numpy as np
import pytest
import shapely
from builders import QUAKE, one, pairs, rows, run, said
from libraries import curve, write_library, write_repeatable
from scipy.integrate import quad
from scipy.stats import norm
from street_town import FALLS, house, passes, place, run_town, street, write_layer

from regionrisk.results.export import export

BLOCKED = "SELECT id, p_blocked FROM streets"
CUT_OFF = "SELECT code, cut_off FROM access WHERE level = 'mahalle' AND code != 'rest'"
MANY = "fields = 20000"
NEAR, FAR = FALLS * passes(5.75), FALLS * passes(6.86)  # facades at 6.25 and 7.36 m
#            d   e
#          +-------+
#        c |       |          f
#    H ----+-------+       -------
#        a     b
GRID = [
    street("south", (-100, 0), (100, 0)),
    street("north", (0, 100), (100, 100)),
    street("west", (0, 0), (0, 100)),
    street("east", (100, 0), (100, 100)),
    street("island", (400, 0), (500, 0)),
]
HOUSES = [
    house("a", -50, -11.25),
    house("b", 50, -11.25),
    house("c", -11.25, 50),
    house("d", 30, 111.25),
    house("e", 70, 112.36),
    house("f", 450, 11.25),
]
HOSPITAL = [place("H", -100, 0)]
ROAD = [street("road", (-100, 0), (100, 0))]


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return run_town(tmp_path_factory.mktemp("grid"), GRID, HOUSES, HOSPITAL, shaking=MANY)


def test_blockage_on_a_grid_by_hand(grid):
    assert pytest.approx((0.09976, 0.03166), abs=1e-5) == (NEAR, FAR)
    expected = dict.fromkeys(("south:1", "south:2", "west:1", "island:1"), NEAR)
    expected |= {"north:1": 1 - (1 - NEAR) * (1 - FAR), "east:1": 0}
    assert pairs(grid, BLOCKED) == pytest.approx(expected, abs=1e-5)
    assert pairs(grid, "SELECT id, length_m FROM streets") == pytest.approx(
        dict.fromkeys(expected, 100), abs=0.001
    )


def test_lost_routes_on_a_grid_by_hand(grid):
    def either(*chances):
        return 1 - np.prod(1 - np.array(chances))

    expected = {
        "a": 0,  # a vehicle gets as far as its debris
        "b": NEAR,
        "c": NEAR,
        "d": either(NEAR, NEAR * either(NEAR, FAR)),  # a; or c with b or e
        "e": either(NEAR, NEAR * either(NEAR, NEAR)),  # a; or b with c or d
    }
    found = pairs(grid, CUT_OFF)
    assert found.pop("f") is None
    assert found == pytest.approx(expected, abs=0.0065)  # three standard errors
    # Taking away the common cause leaves the second routes, with far less noise.
    for name in "de":
        assert found[name] - found["b"] == pytest.approx(expected[name] - NEAR, abs=0.0028)
    (total,) = rows(grid, "FROM access WHERE level = 'total'")
    assert (total["connected"], total["unconnected"]) == (5, 1)
    assert total["cut_off"] == pytest.approx(sum(found.values()) / 5)
    assert total["occupants_cut_off"] == pytest.approx(10 * sum(found.values()))
    assert (total["cut_off_p05"], total["cut_off_p95"]) == (0, 0.8)


def test_the_summary_gives_the_range_the_source_and_who_never_had_a_route(grid):
    summary = " ".join(grid.summary().split())
    assert (
        "0.5 of 6 segments are expected to be blocked, the likeliest with a chance of 13%"
        in summary
    )
    assert "0.0% to 80.0%" in summary
    assert "even before: 1 building." in summary
    assert "Moya et al. 2020" in said(grid)


def test_exports_hold_the_three_tables(grid, tmp_path):
    (path,) = export(grid, tmp_path)
    assert set(geopandas.read_file(path, layer="streets").geom_type) == {"LineString"}
    assert list(geopandas.read_file(path, layer="destinations").geom_type) == ["Point"]
    names = {each.name for each in export(grid, tmp_path, "csv")}
    assert {"streets.csv", "destinations.csv", "access.csv"} <= names


def test_neighbours_share_their_shaking(tmp_path):
    houses = [house(f"h{x}", x, 11.25) for x in range(-90, 91, 20)]
    shaking = f"{MANY}\ntau = 0.8"
    results = run_town(tmp_path, ROAD, houses, shaking=shaking)

    def blocked(eta):
        return norm.pdf(eta) * (1 - (1 - 2 * NEAR * norm.cdf(0.8 * eta / 0.5)) ** 10)

    together, apart = quad(blocked, -8, 8)[0], 1 - (1 - NEAR) ** 10
    assert apart - together > 0.1
    assert one(results, "SELECT p_blocked FROM streets") == pytest.approx(together, abs=0.007)


def test_streets_take_the_runs_own_fields_whatever_the_workers(tmp_path):
    """With one building, blockage is a fixed share of its collapses in the same fields."""
    shaking, tables = 'fields = 600\ntau = 0.4\nphi = 0.5\nranges = "shaking"', []
    for workers in (1, 3):
        results = run_town(
            tmp_path, ROAD, HOUSES[:1], [place("H", 100, 0)], shaking=shaking, workers=workers
        )
        tables.append([results.table(name) for name in ("streets", "access")])
    assert tables[0] == tables[1]
    collapsed = one(results, "SELECT avg(collapsed) FROM field_totals WHERE level = 'total'")
    assert pairs(results, BLOCKED)["road:1"] == pytest.approx(collapsed * passes(5.75), rel=1e-4)


def test_a_corner_house_closes_both_of_its_streets_at_once(tmp_path):
    houses = [house("corner", 11.25, 11.25), house("far", 60, 130)]
    results = run_town(tmp_path, GRID, houses, HOSPITAL, shaking=MANY)
    assert pairs(results, CUT_OFF)["far"] == pytest.approx(NEAR, abs=0.0065)  # not NEAR squared


def test_each_field_takes_one_library(tmp_path):
    write_library(tmp_path / "strong.toml", {"only": curve(1000)})
    curves = 'library = { "own.toml" = 0.25, "strong.toml" = 0.75 }'
    results = run_town(tmp_path, ROAD, HOUSES[:2], curves=curves)
    assert pairs(results, BLOCKED)["road:1"] == pytest.approx((1 - (1 - NEAR) ** 2) / 4, abs=1e-5)


def test_an_unknown_height_is_a_mix_of_heights_each_with_its_own_curves(tmp_path):
    rules = [{"heights": ["1-2"], "curves": {"low": 1.0}}, {"curves": {"tall": 1.0}}]
    write_library(tmp_path / "own.toml", {"low": curve(1000), "tall": curve()}, rules)
    houses = [house("a", 0, 11.25, storeys=None)]
    results = run_town(tmp_path, ROAD, houses, inventory="storey_shares = { 1 = 0.7, 8 = 0.3 }")
    expected = 0.3 * FALLS * passes(5.75, storeys=8)
    assert pairs(results, BLOCKED)["road:1"] == pytest.approx(expected, abs=1e-5)


def test_a_point_is_the_middle_of_a_square_that_stops_at_the_kerb(tmp_path):
    houses = [
        (house(name, 0, 0, floor_area_m2=500)[0], shapely.Point(at))
        for name, at in (("back", (-50, 11.25)), ("on_the_line", (50, 0)))
    ]
    expected = {"south:1": NEAR, "south:2": FALLS * passes(2.5)}
    found = pairs(run_town(tmp_path, GRID, houses), BLOCKED)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-5)


def test_a_row_of_several_buildings_is_spread_along_its_street(tmp_path):
    houses = [(house("row", 0, 0, count=8)[0], shapely.Point(0, 10))]
    results = run_town(tmp_path, ROAD, houses, HOSPITAL, shaking=MANY)
    piles = 8 * FALLS * passes(2 + 6 - 3.5)
    assert pairs(results, BLOCKED)["road:1"] == pytest.approx(1 - np.exp(-piles), abs=1e-5)
    beyond_the_first = 1 - (1 - np.exp(-piles)) / piles
    assert pairs(results, CUT_OFF)["row"] == pytest.approx(beyond_the_first, abs=0.008)


def test_spread_buildings_are_reached_from_both_ends(tmp_path):
    houses = [(house("row", 0, 0, count=8)[0], shapely.Point(0, 10))]
    results = run_town(tmp_path, ROAD, houses, [*HOSPITAL, place("G", 100, 0)], shaking=MANY)
    piles = 8 * FALLS * passes(4.5)
    between_two = quad(lambda x: np.expm1(-piles * x) * np.expm1(-piles * (1 - x)), 0, 1)[0]
    assert pairs(results, CUT_OFF)["row"] == pytest.approx(between_two, abs=0.006)


def test_unmapped_stock_blocks_the_streets_of_its_area(tmp_path):
    (tmp_path / "stock.csv").write_text(
        "code,pre1980,1980-2000,post2000,storeys_1-4,storeys_5-9,storeys_10+\nA,0,7,0,0,1,6\n"
    )
    areas = [({"code": "A"}, shapely.box(-100, -50, 200, 50))]
    streets = [street("short", (-100, 0), (0, 0)), street("long", (0, 0), (200, 0))]
    streets.append(street("outside", (200, 0), (400, 0)))
    results = run_town(
        tmp_path,
        streets,
        [house("a", 0, 40)],
        HOSPITAL,
        areas=areas,
        inventory='stock = "stock.csv"',
    )
    tower = one(results, "SELECT sum(collapsed) / 6 FROM buildings WHERE NOT mapped") * passes(
        4.5, 12
    )
    expected = {"short:1": 1 - np.exp(-2 * tower), "long:1": 1 - np.exp(-4 * tower)}
    found = pairs(results, BLOCKED)
    assert found.pop("outside:1") is None
    assert found == pytest.approx(expected, abs=1e-5)
    assert found["long:1"] > 0.5
    (total,) = rows(results, "FROM access WHERE level = 'total'")
    assert (total["connected"], total["unconnected"]) == pytest.approx((7, 0))
    assert total["cut_off_p05"] is None  # no fields were asked for


def test_what_had_no_route_is_neither_cut_off_nor_safe(tmp_path):
    streets = [street("wide", (-100, 0), (0, 0)), street("lane", (0, 0), (200, 0), width=3)]
    streets.append(street("beyond", (200, 0), (300, 0)))
    houses = [house("a", -50, 11.25), house("beyond", 250, 11.25), house("remote", 0, 600)]
    results = run_town(tmp_path, streets, houses, [*HOSPITAL, place("Camp", 0, -700, "camp")])
    assert pairs(results, BLOCKED)["lane:1"] is None
    totals = "SELECT kind, [connected, unconnected, cut_off] FROM access WHERE level = 'total'"
    assert pairs(results, totals) == {"hospital": [1, 2, 0], "camp": [0, 3, None]}
    assert pairs(results, "SELECT name, connected FROM destinations") == {"H": True, "Camp": False}
    assert "(Camp) are over 150 m from every street" in " ".join(results.summary().split())


def test_grounds_are_entered_from_every_street_beside_them(tmp_path):
    write_layer(tmp_path / "parks.geojson", [({"AD": "Park"}, shapely.box(110, -5, 390, 30))])
    results = run_town(tmp_path, GRID, HOUSES, ['"parks.geojson"'])
    assert pairs(results, "SELECT kind, unconnected FROM access WHERE level = 'total'") == {
        "parks": 0
    }
    assert "parks.geojson" in results.table("inputs")["file"].to_pylist()


def test_own_debris_figures_and_clear_width_are_used(tmp_path):
    keys = "clear_width_m = 4.5\ndebris = { base_m = 0, per_height = 0.5, sd_m = 2 }"
    results = run_town(tmp_path, ROAD, HOUSES[:1], keys=keys)
    expected = FALLS * (1 - 1.5 * np.exp(-6.45)) * norm.sf(6.25 + 3 - 4.5, 7.5, 2)
    assert pairs(results, BLOCKED)["road:1"] == pytest.approx(expected, abs=1e-5)


def test_code_verdicts_block_no_street_even_when_priced(tmp_path):
    pricing = 'pricing = { past_io = "slight", past_ls = "moderate", past_cp = "complete" }'
    results = run_town(tmp_path, ROAD, HOUSES[:1], curves=f'library = "duran2020"\n{pricing}')
    assert not len(results.table("streets"))
    assert "Blocked streets are not computed" in results.summary()
    assert "collapsed" not in results.table("areas").column_names


def test_an_annual_run_says_that_it_leaves_streets_out(tmp_path):
    write_layer(tmp_path / "s.geojson", ROAD)
    rest = '[sources]\nmodel = "marmara"\n[shaking]\nvs30 = 350\nfields = 0\n'
    results = run(tmp_path, "lon,lat\n28.9,41\n", rest=rest + '[streets]\nfile = "s.geojson"')
    assert "Blocked streets are not computed. They need one earthquake" in results.summary()


def test_a_second_earthquake_adds_its_collapses(tmp_path):
    write_layer(tmp_path / "s.geojson", ROAD)
    write_layer(tmp_path / "b.geojson", [house("a", 0, 8, storeys=3)])
    rest = QUAKE + QUAKE.replace("[e", "[second_e") + "[shaking]\nvs30 = 350\nfields = 500\n"
    write_repeatable(tmp_path / "own.toml")
    rest += '[curves]\nlibrary = "own.toml"\n'
    rest += '[streets]\nfile = "s.geojson"'
    results = run(tmp_path, file="b.geojson", rest=rest)
    collapsed = one(results, "SELECT avg(collapsed) FROM field_totals")
    assert one(results, "SELECT added_severe FROM areas") > 0
    assert pairs(results, BLOCKED)["road:1"] == pytest.approx(collapsed * passes(2.5, 3), rel=1e-4)
