import numpy as np
import pytest
import rasterio
from builders import AREAS, QUAKE, one, pairs, rows, run, said, write_raster, write_two_areas
from pyproj import Transformer
from scipy.stats import norm

from regionrisk import InputError
from regionrisk.hazard import ground_motion

TWO = "id,lon,lat,class,value\nwest,28.9,41,general,100\neast,28.92,41,general,100\n"
VS30 = "SELECT id, vs30 FROM buildings JOIN sites USING (site_id)"
GRID = '[shaking]\ngrids = { PGA = "pga.tif" }\n'


def with_vs30(folder, vs30, buildings=TWO):
    write_two_areas(folder)
    return run(folder, buildings, rest=f"{AREAS}{QUAKE}[shaking]\nfields = 0\nvs30 = {vs30}\n")


def test_one_building_by_hand(tmp_path):
    rest = """
        [earthquake]
        magnitude = 7.2
        rake = 180
        fault = { trace = [[28.9, 40.0], [28.9, 40.9]] }
        [shaking]
        vs30 = 300
        models = { kale2015 = 0.25, boore2014 = 0.75 }
    """
    results = run(tmp_path, "lon,lat,class,value,count\n28.9,41,general,900,3\n", rest=rest)
    medians, betas = np.array([0.13, 0.40, 0.63, 0.78]), np.array([0.14, 0.17, 0.18, 0.15])
    losses = {}
    for model in ("kale2015", "boore2014"):
        motion = ground_motion(model, "PGA", magnitude=7.2, rake=180, rjb_km=11.11949, vs30=300)
        spread = np.sqrt(motion.sigma**2 + betas**2 + 0.4**2)
        reached = norm.cdf(np.log(motion.median / medians) / spread)
        losses[model] = 900 * reached @ np.diff([0, 0.16, 0.33, 1.05, 1.04])
    assert pairs(results, "SELECT model, loss FROM branches") == pytest.approx(losses, rel=1e-5)
    (total,) = rows(results, "FROM areas")
    assert total["loss"] == pytest.approx(np.dot([0.25, 0.75], [*losses.values()]), rel=1e-5)
    assert total["loss_p05"] < total["loss_p50"] < total["loss_p95"] <= 900 * 1.05
    assert total["buildings"] == 3


def test_vs30_sources_are_tried_in_order_and_recorded(tmp_path):
    write_raster(tmp_path / "v.tif", [[420, -1]], nodata=-1)
    results = with_vs30(tmp_path, '[{ file = "v.tif", max_distance_km = 0.5 }, 300]')
    assert pairs(results, "SELECT vs30, vs30_source FROM sites") == {
        420: "v.tif",
        300: "the stated 300 m/s",
    }


def test_missing_vs30_excludes_and_never_becomes_zero(tmp_path):
    (tmp_path / "v.csv").write_text("code,vs30\n1,400\n2,0\n")
    results = with_vs30(tmp_path, '"v.csv"')
    assert pairs(results, VS30) == {"west": 400}
    assert "Vs30" in pairs(results, "SELECT id, reason FROM excluded")["east"]


def test_vs30_points_reach_only_so_far(tmp_path):
    (tmp_path / "v.csv").write_text("lon,lat,a,b\n28.9,41.001,1,250\n28.7,41,2,900\n")
    source = '[{ file = "v.csv", column = "b", max_distance_km = %s }, 500]'
    assert pairs(with_vs30(tmp_path, source % 1), VS30) == {"west": 250, "east": 500}
    assert pairs(with_vs30(tmp_path, source % 2), VS30) == {"west": 250, "east": 250}


def test_a_tables_points_fill_its_blank_areas_only_after_other_sources(tmp_path):
    (tmp_path / "v.csv").write_text("code,lon,lat,vs30_point\n1,28.9,41,400\n2,,,\n")
    assert pairs(with_vs30(tmp_path, '["v.csv", 300]'), VS30) == {"west": 400, "east": 300}
    assert pairs(with_vs30(tmp_path, '"v.csv"'), VS30) == {"west": 400, "east": 400}


def test_neighbours_across_a_boundary_keep_their_own_areas_vs30(tmp_path):
    (tmp_path / "v.csv").write_text("code,vs30\n1,200\n2,800\n")
    results = with_vs30(tmp_path, '"v.csv"', "id,lon,lat\na,28.909999,41\nb,28.910001,41\n")
    assert pairs(results, VS30) == {"a": 200, "b": 800}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("code,vs30\n1,0.35\n", '"0.35" is not a Vs30'),
        ("code,soil\n1,350\n", 'is "vs30"'),
        ("place,vs30\n1,350\n", "no row can be placed"),
        ("lon,lat,vs30\n35,39,350\n", "No building is left"),
    ],
)
def test_bad_vs30_table(tmp_path, table, message):
    (tmp_path / "v.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        with_vs30(tmp_path, '"v.csv"')


def test_a_grid_is_used_as_it_is_and_buildings_off_it_are_listed(tmp_path):
    write_raster(tmp_path / "pga.tif", [[0.4, 0]])
    rest = GRID + 'max_distance_km = 0.5\nranges = "shaking"'
    results = run(tmp_path, TWO + "far,29.5,41,general,100\n", rest=rest)
    (west,) = rows(results, "FROM buildings")
    assert west["p_none"] + west["p_slight"] == pytest.approx(0.5, abs=1e-6)  # at the median
    assert set(pairs(results, "SELECT id, reason FROM excluded WHERE reason LIKE '%grid%'")) == {
        "east",
        "far",
    }
    (total,) = rows(results, "FROM areas")
    assert total["loss_p05"] == total["loss"] == total["loss_p95"]


def test_stated_scatter_widens_a_grid(tmp_path):
    x, y = Transformer.from_crs(4326, 5254, always_xy=True).transform(28.89, 41.01)
    write_raster(tmp_path / "pga.tif", [[0.26]], west=x, north=y, step=5000, crs="EPSG:5254")
    results = run(tmp_path, TWO, rest=GRID + "tau = 0.3\nphi = 0.4\n")
    expected = norm.cdf(-np.log(2) / np.linalg.norm([0.14, 0.4, 0.3, 0.4]))
    assert one(results, "SELECT min(p_none) FROM buildings") == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("raster", "grids", "message"),
    [
        ({"values": [[35, 35]]}, GRID, "cannot be PGA in g"),
        ({"values": [[0.3]], "crs": None}, GRID, "no coordinate reference system"),
        ({"values": [[0.3]], "west": 35}, GRID, "No building is left.*outside the PGA grid"),
        ({"values": [[30]]}, GRID.replace("PGA", "PGV"), "curves need PGA"),
    ],
)
def test_bad_grid(tmp_path, raster, grids, message):
    write_raster(tmp_path / "pga.tif", **raster)
    with pytest.raises(InputError, match=message):
        run(tmp_path, TWO, rest=grids)


def test_written_grids_hold_the_weighted_median_and_can_be_run_again(tmp_path):
    medians = "SELECT imt, exp(avg(ln(median))) FROM shaking WHERE lon = 28.9 GROUP BY 1"
    at_site = pairs(with_vs30(tmp_path, 350), medians)
    for name, measure, unit in (("PGV", "PGV", "cm/s"), ("SA_0.3", "SA(0.3)", "g")):
        with rasterio.open(tmp_path / "out" / f"median_{name}.tif") as raster:
            assert raster.units == (unit,)
            assert next(raster.sample([(28.9, 41)]))[0] == pytest.approx(at_site[measure], rel=5e-3)
    again = run(tmp_path, rest=GRID.replace("pga.tif", "out/median_PGA.tif"))
    assert pairs(again, medians) == pytest.approx({"PGA": at_site["PGA"]}, rel=5e-3)
    assert [path.name for path in (tmp_path / "out").glob("*.tif")] == ["median_PGA.tif"]


def test_use_outside_a_models_range_is_in_the_summary(tmp_path):
    assert "kale2015" in said(with_vs30(tmp_path, 100))


def test_a_measure_that_a_model_lacks_is_refused(tmp_path):
    rest = QUAKE + '[shaking]\nvs30 = 800\nmodels = "sadigh1997"\nfields = 0\n'
    assert one(run(tmp_path, TWO, rest=rest), "SELECT DISTINCT imt FROM shaking") == "PGA"
    with pytest.raises(InputError, match=r"needs PGV.*sadigh1997"):
        run(tmp_path, TWO.replace("general", ""), rest=rest + '[curves]\nlibrary = "duran2020"\n')
