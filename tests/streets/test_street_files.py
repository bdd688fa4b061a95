"""Reading centre lines, and joining them into a network."""

import geopandas
import networkx
import numpy as np
import pytest
import shapely
from builders import pairs
from street_town import FALLS, PLANE, degrees, house, passes, place, run_town, street

from regionrisk import InputError
from regionrisk.addons.streets.network import build_network

ROAD = street("road", (-100, 0), (100, 0))
HOUSE = [house("a", 50, 11.25)]
NO_GATES = (np.empty(0, int), np.empty(0))


def graph_of(lines, levels=None):
    shapes = np.array([shapely.LineString(each) for each in lines])
    network = build_network(shapes, np.array(levels or [0] * len(lines)), *NO_GATES)
    return network, networkx.MultiGraph(list(zip(network.start, network.end, strict=True)))


ACROSS = [(-50, 0), (50, 0)]


@pytest.mark.parametrize(
    ("others", "levels", "segments", "parts"),
    [
        ([[(0, -50), (0, 50)]], [0], 4, 1),
        ([[(0, -50), (0, 50)]], [1], 2, 2),  # a bridge over it
        ([[(0, -50), (0, 0)], [(0, 0), (0, 50)]], [1, 1], 3, 2),  # drawn in two, right above it
        ([[(0, 0), (0, 50)]], [-1], 3, 1),  # a tunnel that starts from it
        ([[(50, 0), (90, 0)], [(90, 0), (99, 0)]], [1, 0], 3, 1),  # carried on by a bridge
        ([[(0, 0.6), (0, 50)]], [0], 3, 1),  # falls just short
        ([[(0, -0.6), (0, 50)]], [0], 3, 1),  # goes just past
        ([[(0, 3), (0, 50)]], [0], 2, 2),
        ([[(20, 0), (90, 0)]], [0], 4, 1),  # overlaps it
        ([[(0, 20), (0, -20), (20, -20), (20, 20), (0, 20)]], [0], 6, 1),  # a ring
    ],
)
def test_lines_meet_only_where_a_vehicle_could_turn(others, levels, segments, parts):
    network, graph = graph_of([ACROSS, *others], [0, *levels])
    assert (len(network.line), networkx.number_connected_components(graph)) == (segments, parts)


@pytest.mark.parametrize("seed", range(20))
def test_random_lines_are_cut_as_geos_cuts_them(seed):
    rng = np.random.default_rng(seed)
    lines = [np.c_[np.sort(x), y] for x, y in rng.uniform(0, 1e5, (6, 2, 4))]
    network, graph = graph_of(lines)
    theirs = shapely.get_parts(shapely.node(shapely.MultiLineString(lines)))
    assert np.sort(shapely.length(network.geometry)) == pytest.approx(
        np.sort(shapely.length(theirs))
    )
    ends = {point for each in theirs for point in (each.coords[0], each.coords[-1])}
    assert len(graph) == len(ends)


def test_widths_are_given_or_follow_from_lanes_or_kind_or_the_default(tmp_path):
    tags = {
        "given": {"width": "7,5 m", "lanes": 4, "highway": "primary"},
        "lanes": {"width": 0, "lanes": 3, "highway": "primary"},
        "kind": {"width": "dar", "highway": "CADDE"},
        "default": {"width": None},
        "steps": {"highway": "steps"},
    }
    streets = [street(k, (0, 30 * i), (99, 30 * i), **v) for i, (k, v) in enumerate(tags.items())]
    results = run_town(tmp_path, streets + HOUSE, HOUSE, keys="default_width_m = 5")
    found = pairs(results, "SELECT width_source, width_m FROM streets WHERE name = width_source")
    assert found == {"given": 7.5, "lanes": 10, "kind": 9, "default": 5}
    assert len(results.table("streets")) == 4
    notes = " ".join(results.table("notes")["note"].to_pylist())
    assert "not a width in metres (dar)" in notes
    assert "1 features of streets.geojson are not lines" in notes


@pytest.mark.parametrize(("tags", "joined"), [({"Köprü": "evet"}, 0), ({"tunnel": "no"}, 1)])
def test_a_bridge_neither_joins_nor_takes_debris(tmp_path, tags, joined):
    streets = [ROAD, street("over", (0, -50), (0, 300), **tags), street("far", (0, 300), (99, 300))]
    houses = [house("beside", 11.25, 200), house("far", 50, 311.25)]
    results = run_town(tmp_path, streets, houses, [place("H", -100, 0)])
    assert pairs(results, "SELECT code, connected FROM access")["far"] == joined
    over = pairs(results, "SELECT name, max(p_blocked) FROM streets GROUP BY name")["over"]
    assert (over > 0) == joined


LASSO = [(-100, 0), (0, 0), (100, 0), (100, -60), (0, -60), (0, 0), (0, 40)]


@pytest.mark.parametrize("file", ["yollar.shp", "yollar.parquet", "yollar.csv"])
def test_multiple_lines_in_other_formats_and_projections(tmp_path, file):
    shapes = [shapely.MultiLineString([LASSO, [(0, 40), (0, 90)]])]
    about, keys = {"YOL_ADI": "Çarşı", "EN": 6.5}, 'columns = { width_m = "EN" }'
    frame = geopandas.GeoDataFrame([about], geometry=shapes, crs=PLANE).to_crs(5254)
    if file.endswith("csv"):
        frame.to_wkt().to_csv(tmp_path / file, sep=";", decimal=",", encoding="cp1254", index=False)
        keys += '\ncrs = "EPSG:5254"'
    elif file.endswith("parquet"):
        frame.to_parquet(tmp_path / file)
    else:
        frame.to_file(tmp_path / file)
    results = run_town(tmp_path, None, HOUSE, file=file, keys=keys)
    found = pairs(results, "SELECT round(length_m, 2), p_blocked FROM streets WHERE name = 'Çarşı'")
    assert found == pytest.approx({40: 0, 50: 0, 100: 0, 320: FALLS * passes(6)}, abs=1e-5)


@pytest.mark.parametrize(
    ("streets", "places", "keys", "words"),
    [
        (HOUSE, (), "", "holds no line"),
        ([street("a", (0, 0), (99, 0), width=600)], (), "", '"600" is not a width in metres'),
        ([street("a", (0, 0), (99, 0), width=2)], (), "", "as wide as clear_width_m"),
        ([street("a", (0, 0), (0.5, 0))], (), "", "no street lies within 150 m"),
        ([ROAD], (), "swap_axes = true", "no street lies within 150 m"),
        ([ROAD], (), 'columns = { width = "EN" }', 'Did you mean "width_m"'),
        ([ROAD], (), 'columns = { lanes = "EN" }', 'no column "EN"'),
        ([ROAD], ['{ name = "H", lon = 28.9 }'], "", "a name with its lon and lat"),
        ([ROAD], [place("H", 0, 0, f"k{i}") for i in range(51)], "", "51 kinds"),
    ],
)
def test_bad_input_is_refused(tmp_path, streets, places, keys, words):
    with pytest.raises(InputError, match=words):
        run_town(tmp_path, streets, HOUSE, places, keys=keys)


def test_too_many_segments_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("regionrisk.addons.streets.reading.MOST_SEGMENTS", 3)
    with pytest.raises(InputError, match="4 street segments is more than the limit"):
        run_town(tmp_path, [ROAD, street("b", (0, -9), (0, 9))], HOUSE)


def test_segments_come_back_in_longitude_and_latitude(tmp_path):
    (wkb,) = run_town(tmp_path, [ROAD], HOUSE).table("streets")["geometry"].to_pylist()
    assert shapely.equals_exact(shapely.from_wkb(wkb), degrees(ROAD[1]), 1e-9)
