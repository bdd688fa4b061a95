"""The map in a browser, against the numbers in its results file."""

import io
import json
import re
import shutil

import duckdb
import numpy as np
import pytest
from builders import (
    AREAS,
    QUAKE,
    SHAKING,
    box,
    one,
    outline,
    rounded,
    rows,
    run,
    write_geojson,
    write_raster,
    write_two_areas,
)
from PIL import Image
from recipes import lay_out_recipe

import regionrisk
from regionrisk.results.sql import literal

FIELDS = "[shaking]\nvs30 = 350\nfields = 50\n"
ONE = "id,lon,lat,value\na,28.9,41,1000\n"
GRID = '[shaking]\ngrids = { PGA = "g.tif" }\n'
A, B = (28.90007, 41.00005), (28.92007, 41.00005)  # inside the town's outlines
IN_WEST = (28.895, 40.995)


@pytest.fixture(scope="module")
def town_file(tmp_path_factory):
    tmp_path = tmp_path_factory.mktemp("town")
    write_two_areas(tmp_path)
    write_geojson(
        tmp_path / "b.geojson",
        [
            ({"id": "a", "storeys": 4, "year": 1990, "value": 1_234_567}, outline(28.9, 41)),
            ({"id": "b"}, outline(28.92, 41)),
            ({"id": "c", "storeys": 8, "year": 2010}, outline(28.921, 41.005)),
        ],
    )
    return run(tmp_path, file="b.geojson", rest=AREAS + QUAKE + FIELDS).path


@pytest.fixture
def town(town_file, tmp_path):
    return regionrisk.open_results(shutil.copy(town_file, tmp_path))


def alter(results, sql):
    """Make a kind of results file that no scenario file gives."""
    with duckdb.connect(results.path) as database:
        database.execute(sql)
    return results


def holds(entry, value):
    """Whether a legend entry such as "10% to 12%" holds a value."""
    ends = [float(n.replace(",", "")) for n in re.findall(r"[\d.,]+", entry)]
    if entry.startswith("under"):
        return value < ends[0]
    return ends[0] <= value if entry.endswith("or more") else ends[0] <= value < ends[1]


def test_panel_and_area_show_the_results(town, show):
    reader = show(town)
    (total,) = rows(town, "FROM areas WHERE level = 'total'")
    for column in ("loss", "loss_p05", "loss_p95", "loss_hazus"):
        assert rounded(total[column]) in reader.text("aside")
    (west,) = rows(town, "FROM areas WHERE name = 'West'")
    told = reader.click(*IN_WEST, 13)
    assert told.startswith("West")
    assert f"Expected repair cost {rounded(west['loss'])} USD" in told
    assert f"{rounded(west['loss_p05'])} to {rounded(west['loss_p95'])}" in told
    assert f"Complete {west['n_complete']:.2f} {west['n_complete']:.1%}" in told
    assert holds(reader.legend_entry(*IN_WEST, 13), 100 * west["severe"])
    reader.try_every_choice()


def test_building_shows_its_results_and_what_was_assumed(town, show):
    reader = show(town)
    (a,) = rows(town, "FROM buildings WHERE id = 'a'")
    told = reader.click(*A, 19)
    assert "Storeys 4 (given)" in told
    assert "Value 1.23 million USD (given)" in told
    assert f"Expected repair cost {rounded(a['loss'])} USD" in told
    assert f"Moderate {a['p_moderate']:.1%}" in told
    pga_g = one(
        town,
        f"SELECT exp(avg(ln(median))) FROM shaking WHERE imt = 'PGA' AND site_id = {a['site_id']}",
    )
    assert f"Median PGA {rounded(pga_g)} g" in told
    assert holds(reader.legend_entry(*A, 19), 100 * (a["p_extensive"] + a["p_complete"]))
    assert re.search(r"Likeliest class .* Storeys about [\d.]+ \(assumed\)", reader.click(*B, 19))


def test_figures_round_as_in_the_summary(town, show):
    amounts = [0, 0.01234, 1, 9.996, 1000, 999_999, *(10 ** np.linspace(-3, 14, 200)).tolist()]
    shown = show(town).page.evaluate("(all) => all.map((amount) => rounded(amount))", amounts)
    assert shown == [rounded(amount) for amount in amounts]


def test_keyboard_fault_phone_and_paper(town, show):
    reader = show(town)
    page = reader.page
    page.locator("#ranking button", has_text="East").press("Enter")
    assert reader.text(".leaflet-popup").startswith("East")
    reader.look_at(*A, 19)
    page.press("#leafletMap", "Enter")
    assert reader.text(".leaflet-popup").startswith("Building a")
    page.click("text=Show the fault")
    assert page.locator(".fault-trace").bounding_box()["width"] > 300
    assert "Fault rupture" in reader.text("#legend")
    assert page.pdf().startswith(b"%PDF")
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_tiles_wait_for_the_tick(town, show):
    reader, tile = show(town), io.BytesIO()
    assert reader.requests == []
    Image.new("RGB", (256, 256)).save(tile, "png")
    reader.page.route(
        "**/tile/**", lambda route: route.fulfill(body=tile.getvalue(), content_type="image/png")
    )
    reader.page.check("#tiles")
    reader.page.wait_for_selector(".leaflet-tile-loaded")
    assert "Esri" in reader.text(".leaflet-control-attribution")


def test_users_text_stays_text(tmp_path, show):
    text = "'\"`</script><script>alert(1)</script><img src=x>{{7*7}}{% if %}${a}{id}$&<!--"
    quoted = json.dumps(text)
    write_geojson(tmp_path / "a.geojson", [({"code": text}, box(28.89, 40.99, 28.91, 41.01))])
    write_geojson(tmp_path / "b.geojson", [({"id": text}, outline(28.9, 41))])
    (tmp_path / "s.toml").write_text(
        f"name = {quoted}\nnotice = {quoted}\nattribution = {quoted}\n"
        f'[inventory]\nbuildings = "b.geojson"\n[value]\ncost_per_m2 = 1\ncurrency = {quoted}\n'
        f'[[areas]]\nlevel = {quoted}\nfile = "a.geojson"\ncode = "code"\n{QUAKE}{SHAKING}'
    )
    results = regionrisk.run(tmp_path / "s.toml", tmp_path / "out", make_map=False)
    reader = show(
        alter(
            results,
            f"INSERT INTO notes (position, topic, note) VALUES (99, 'warning', {literal(text)})",
        )
    )
    assert text in reader.text(".warning >> nth=-1")
    assert "most of all in weak shaking" in reader.text(".warning >> nth=0")
    assert "typically missed by a factor" in reader.text("body")
    assert reader.page.title() == text
    for place in ("h1", "#notice", "#legend", "#level", "#ranking", ".leaflet-control-attribution"):
        assert text in reader.text(place)
    assert reader.click(*IN_WEST, 13).count(text) == 3  # the name, and the currency twice
    reader.speak("tr")
    for place in ("h1", "#notice", "#legend", "#level", "#ranking", ".warning >> nth=-1"):
        assert text in reader.text(place)
    reader.speak("en")
    assert f"Building {text}" in reader.click(*A, 19)
    assert reader.page.locator("img").count() == 0


def test_one_point_with_no_areas_fields_or_rupture(tmp_path, show):
    write_raster(tmp_path / "g.tif", [[0.3]])
    rest = GRID + 'fields = 0\n[curves]\nlibrary = "khoshkholghi2021"'
    reader = show(run(tmp_path, "id,lon,lat,count\na,28.9,41,12\n", rest=rest))
    told = reader.click(28.9, 41, 18)
    assert "Buildings in this row 12" in told
    assert "Median PGA 0.3 g" in told
    assert "9 times in 10" not in reader.text("body")
    assert "fault" not in reader.text("main")
    reader.try_every_choice()


def test_code_verdicts_keep_their_words_and_have_no_cost(tmp_path, show):
    write_raster(tmp_path / "g.tif", [[10]])
    rest = GRID.replace("PGA", "PGV") + '[curves]\nlibrary = "duran2020"\n'
    reader = show(run(tmp_path, "id,lon,lat,class\na,28.9,41,type1\n", rest=rest))
    assert reader.themes() == ["Past CP: share", "Past CP: number", "Shaking: PGV"]
    told = reader.click(28.9, 41, 18)
    assert "Within IO" in told
    assert "cost" not in told.lower()
    assert "may well stand" in reader.text("aside")
    reader.try_every_choice()


def test_loss_only(town, show):
    alter(town, "DELETE FROM states; UPDATE areas SET severe = NULL, severe_p05 = NULL")
    reader = show(town)
    assert reader.themes()[:2] == ["Repair cost", "Cost ratio"]
    assert "Extensive" not in reader.click(*A, 19) + reader.click(*IN_WEST, 13)
    reader.try_every_choice()


def test_states_of_any_name(town, show):
    for old, new in (("extensive", "LS1"), ("complete", 'LS "2"')):
        quoted = new.replace('"', '""')
        alter(
            town,
            f"""UPDATE states SET state = '{new}' WHERE state = '{old}';
            ALTER TABLE areas RENAME n_{old} TO "n_{quoted}";
            ALTER TABLE buildings RENAME p_{old} TO "p_{quoted}" """,
        )
    reader = show(town)
    assert reader.themes()[0] == "LS1 or worse: share"
    assert 'LS "2"' in reader.click(*A, 19)


def test_areas_with_no_boundary_are_listed_and_bare_rows_are_points(town, show):
    alter(town, "UPDATE areas SET geometry = NULL; UPDATE buildings SET geometry = NULL")
    reader = show(alter(town, "UPDATE buildings SET mapped = false WHERE id = 'b'"))
    reader.page.click("#ranking >> text=West")
    assert rounded(one(town, "SELECT loss FROM areas WHERE name = 'West'")) in reader.text("ol")
    assert reader.click(*A, 16).startswith("Building a")
    assert reader.click(*B, 16) is None
    reader.try_every_choice()


def test_unknown_and_empty_are_not_zero(tmp_path, show):
    write_two_areas(tmp_path)
    results = run(tmp_path, ONE + "out,28.95,41,5\n", rest=AREAS + QUAKE + SHAKING)
    reader = show(alter(results, "UPDATE areas SET loss = NULL WHERE name = 'West'"))
    reader.choose("Repair cost")
    assert reader.legend_entry(*IN_WEST, 13) == "no data"
    assert reader.legend_entry(28.915, 40.995, 13) == "no data"
    assert "No buildings assessed" in reader.click(28.915, 40.995, 13)
    assert "In no mahalle" in reader.text("#ranking")


def test_parts_holes_and_lines(tmp_path, show):
    def rings(*sides):
        return box(*sides)["coordinates"]

    court = rings(28.9, 41, 28.9006, 41.0006) + rings(28.9002, 41.0002, 28.9004, 41.0004)
    parts = {"type": "MultiPolygon", "coordinates": [court, rings(28.901, 41, 28.9012, 41.0002)]}
    line = {"type": "LineString", "coordinates": [[28.902, 41], [28.903, 41]]}
    write_geojson(tmp_path / "b.geojson", [({"id": "parts"}, parts), ({"id": "line"}, line)])
    reader = show(run(tmp_path, file="b.geojson"))
    assert reader.click(28.9001, 41.0001, 19).startswith("Building parts")
    assert reader.click(28.9011, 41.0001, 19).startswith("Building parts")
    assert reader.click(28.9003, 41.0003, 19) is None
    assert reader.legend_entry(28.9003, 41.0003, 19) is None
    assert reader.click(28.9028, 41, 19).startswith("Building line")


def test_a_tall_grid_is_placed_in_mercator(town, show):
    # Stretched as one picture, the middle row of this grid would lie about 25 km too far north.
    alter(
        town,
        """DELETE FROM shaking_grids; INSERT INTO shaking_grids VALUES
        ('PGA', 20, 50, 1, 5, 2, 2, [0.15, NULL, 0.65, 0.45])""",
    )
    reader = show(town)
    reader.choose("Shaking: PGA")
    for lon, lat, pga_g in ((20.5, 45.05, 0.15), (20.5, 44.95, 0.65), (21.05, 44.95, 0.45)):
        assert holds(reader.legend_entry(lon, lat, 8), pga_g)
        assert f"median, g {pga_g}" in reader.click(lon, lat, 8)
    assert reader.click(21.5, 47, 8) is None


@pytest.mark.parametrize("most_sites", [1, 100])
def test_sites_stand_in_for_grids(town, show, monkeypatch, most_sites):
    monkeypatch.setattr("regionrisk.report.map.layers.MOST_SITES", most_sites)
    reader = show(alter(town, "DELETE FROM shaking_grids"))
    reader.choose("Shaking: PGA")
    (site,) = rows(
        town,
        "SELECT lon, lat, exp(avg(ln(median))) AS g FROM shaking WHERE imt = 'PGA' "
        "GROUP BY ALL ORDER BY lon LIMIT 1",
    )
    assert f"median, g {rounded(site['g'])}" in reader.click(site["lon"], site["lat"], 13)


@pytest.mark.parametrize(
    ("change", "entry"),
    [
        ("lat = lat - 0.1 * (corner // 2)", "seen from above"),
        ("lon = 28.9, lat = 40.9", "Earthquake source"),
    ],
)
def test_dipping_and_point_ruptures(town, show, change, entry):
    reader = show(alter(town, f"UPDATE rupture SET {change}"))
    reader.page.click("text=Show the fault")
    assert entry in reader.text("#legend")


def test_many_buildings_become_a_grid(tmp_path, show, monkeypatch):
    monkeypatch.setattr("regionrisk.report.map.layers.MOST_BUILDINGS", 2)
    table = "id,lon,lat,count,storeys\na,28.9,41,3,2\nb,28.9003,41.0003,1,9\nc,28.92,41.01,1,4\n"
    results = run(tmp_path, table)
    reader = show(results)
    (cell,) = rows(
        results,
        "SELECT sum(loss) AS loss, sum(count * p_slight) / 4 AS p FROM buildings WHERE id < 'c'",
    )
    told = reader.click(28.9003, 41.0003, 16)
    assert told.startswith("Cell of 100 m Buildings 4")
    assert f"Expected repair cost {rounded(cell['loss'])}" in told
    assert f"Slight {cell['p']:.1%}" in told
    assert "summed on a grid of 100 m" in reader.text("aside")
    reader.try_every_choice()


def test_the_real_districts(shared, tmp_path, show):
    recipe = lay_out_recipe("zeytinburnu-bakirkoy", shared / "data", tmp_path)
    results = regionrisk.run(recipe, tmp_path / "out")
    assert (tmp_path / "out" / "map.html").stat().st_size < 8_000_000
    reader = show(results)
    assert "27,950 buildings assessed" in reader.text("aside")
    (building,) = rows(results, "FROM buildings WHERE id = '105622'")
    told = reader.click(building["lon"], building["lat"], 19)
    assert told.startswith("Building 105622")
    assert rounded(building["loss"]) in told
    assert reader.click(28.82, 40.975, 13).startswith("Yeşilköy")
