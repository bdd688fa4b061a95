import zipfile

import numpy as np
import pytest
import rasterio
from builders import AREAS, QUAKE, one, pairs, rows, run, said, write_raster, write_two_areas
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from regionrisk import InputError
from regionrisk.formats.rasters import sample_raster
from regionrisk.formats.shakemap import read_shakemap

TWO = "id,lon,lat,class,value\nwest,28.9,41,general,100\neast,28.92,41,general,100\n"
PGA = "SELECT id, median FROM buildings JOIN shaking USING (site_id) WHERE imt = 'PGA'"
GRID = '[shaking]\ngrids = { PGA = "pga.tif" }\n'
SHAKEMAP = '[shaking]\ngrids = "grid.xml"\n'


def shakemap(fields, event="ev1"):
    """A grid of 3 by 2 nodes, 0.02° apart; `fields` maps "NAME unit" to six values."""
    columns = {"LON dd": [28.9, 28.92, 28.94] * 2, "LAT dd": [41.02] * 3 + [41] * 3, **fields}
    header = "".join(
        '<grid_field index="{}" name="{}" units="{}" />\n'.format(i, *name.split())
        for i, name in enumerate(columns, 1)
    )
    data = "\n".join(" ".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return (
        '<?xml version="1.0" encoding="UTF-8"?><shakemap_grid '
        f'xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="{event}">\n'
        '<event magnitude="7.1" event_description="Marmara" />\n<grid_specification '
        'lon_min="28.9" lon_max="28.94" lat_min="41" lat_max="41.02" nlon="3" nlat="2"/>'
        f"{header}<grid_data>\n{data}\n</grid_data>\n</shakemap_grid>\n"
    )


MEDIANS = shakemap(
    {
        "PGA %g": [1, 2, 3, 40, 25, 6],
        "PGV cm/s": [1, 2, 3, 44, 28, 6],
        "PSA03 pctg": [1, 2, 3, 80, 50, 6],
        "SVEL m/s": [200, 300, 400, 200, 300, 400],
    }
)
SIGMAS = {"STDPGA ln(pctg)": [0.6, 0.6, 0.6, 0, 0.5, 0.6]}


@pytest.mark.parametrize("zipped", [False, True])
def test_a_shakemap_is_read_in_its_units_and_not_amplified_again(tmp_path, zipped):
    files = {"grid.xml": MEDIANS, "uncertainty.xml": shakemap(SIGMAS)}
    rest = SHAKEMAP + 'uncertainty = "uncertainty.xml"'
    with zipfile.ZipFile(tmp_path / "both.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            (tmp_path / name).write_text(text)
            archive.writestr(f"download/{name}", text)
            rest = rest.replace(name, "both.zip") if zipped else rest
    results = run(tmp_path, TWO, rest=rest)
    east = rows(results, "FROM shaking WHERE lon = 28.92")
    assert {row["imt"]: row["median"] for row in east} == pytest.approx(
        {"PGA": 0.25, "PGV": 28, "SA(0.3)": 0.5}
    )
    assert pairs(results, "SELECT lon, phi FROM shaking WHERE imt = 'PGA'") == pytest.approx(
        {28.9: 0, 28.92: 0.5}, abs=1e-5
    )
    assert one(results, "SELECT earthquake FROM run") == "Mw 7.1, Marmara, ShakeMap ev1"
    with pytest.raises(InputError, match='"vs30" has no effect'):
        run(tmp_path, rest=SHAKEMAP + "vs30 = 300")


def test_scale_multiplies_a_grid_and_is_reported(tmp_path):
    (tmp_path / "grid.xml").write_text(MEDIANS)
    results = run(tmp_path, TWO, rest=SHAKEMAP + "scale = 0.8")
    assert pairs(results, PGA) == pytest.approx({"west": 0.32, "east": 0.2})
    assert "multiplied by 0.8" in said(results)


def test_another_events_uncertainty_is_refused(tmp_path):
    (tmp_path / "grid.xml").write_text(MEDIANS)
    (tmp_path / "u.xml").write_text(shakemap(SIGMAS, event="other"))
    with pytest.raises(InputError, match='not the uncertainty of the event "ev1"'):
        run(tmp_path, TWO, rest=SHAKEMAP + 'uncertainty = "u.xml"')


def test_the_real_truncated_shakemap_is_refused_as_truncated(shared):
    (path,) = shared.glob("data/events/2023*/*truncated.xml")
    with pytest.raises(InputError, match="truncated: 9 of its 267,345 nodes"):
        read_shakemap(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('units="%g"', 'units="cm/s"', "not a unit of PGA"),
        ('units="%g"', 'units="g"', "cannot be PGA in g"),
        ("28.94 41 ", "28.92 41 ", "do not fill the grid"),
        (" 44 ", " x ", "in grid_data"),
        ('nlon="3"', 'nlon="30000000"', "limit"),
        ("?><shakemap", '?><!DOCTYPE a [<!ENTITY b "c">]><shakemap', "header"),
    ],
)
def test_bad_shakemap(tmp_path, old, new, message):
    (tmp_path / "grid.xml").write_text(MEDIANS.replace(old, new))
    with pytest.raises(InputError, match=message):
        run(tmp_path, TWO, rest=SHAKEMAP)


@given(st.integers(0, MEDIANS.index("</grid_data>") + 10))
def test_a_shakemap_cut_anywhere_is_refused(tmp_path_factory, length):
    path = tmp_path_factory.getbasetemp() / "cut.xml"
    path.write_text(MEDIANS[:length])
    with pytest.raises(InputError, match=r"truncated|not a ShakeMap"):
        read_shakemap(path)


@pytest.mark.parametrize(
    ("hole", "nodata"),
    [(5, 5), (-9999, None), (0, None), (np.nan, None), (3.4e38, None), (9999, None)],
)
def test_a_hole_takes_the_nearest_cell_and_is_flagged(tmp_path, hole, nodata):
    write_raster(tmp_path / "pga.tif", [[0.4, hole]], nodata=nodata)
    results = run(tmp_path, TWO, rest=GRID)
    assert pairs(results, PGA) == pytest.approx({"west": 0.4, "east": 0.4})
    filled = pairs(results, "SELECT lon, filled_km FROM sites")
    assert filled == pytest.approx({28.9: 0, 28.92: 0.839}, abs=1e-3)
    assert "stand on a hole" in said(results)


def test_a_shoreline_takes_the_nearest_vs30_and_says_so(tmp_path):
    write_raster(tmp_path / "v.tif", [[420, 0]])
    results = run(tmp_path, TWO, rest=QUAKE + '[shaking]\nfields = 0\nvs30 = ["v.tif", 300]')
    assert pairs(results, "SELECT vs30_source, vs30 FROM sites") == {
        "v.tif": 420,
        "v.tif, nearest cell": 420,
    }


@pytest.mark.parametrize("seed", range(3))
def test_filling_matches_a_search_of_every_cell(tmp_path, seed):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((30, 30)) < 0.03, rng.uniform(1, 2, (30, 30)), 0)
    write_raster(tmp_path / "r.tif", values, west=29, north=41, step=0.002)
    lon, lat = rng.uniform((29, 40.94), (29.06, 41), (60, 2)).T
    found = sample_raster(tmp_path / "r.tif", lon, lat, reach_km=0.4)
    row, column = np.nonzero(values)
    for k in range(60):
        east = np.clip(lon[k], 29 + column * 0.002, 29.002 + column * 0.002)
        north = np.clip(lat[k], 40.998 - row * 0.002, 41 - row * 0.002)
        km = Geod(a=6371, b=6371).inv(east, north, east * 0 + lon[k], east * 0 + lat[k])[2]
        if np.isnan(found.values[k]):
            assert km.min() > 0.4
        else:
            assert found.filled_km[k] == pytest.approx(km.min(), abs=1e-3)
            assert found.values[k] == pytest.approx(values[row, column][km.argmin()])


def test_neighbours_across_a_sharp_edge_keep_their_own_shaking(tmp_path):
    write_raster(tmp_path / "pga.tif", [[0.2, 0.6]])
    results = run(tmp_path, "id,lon,lat\na,28.909999,41\nb,28.910001,41\n", rest=GRID)
    assert pairs(results, PGA) == pytest.approx({"a": 0.2, "b": 0.6})


def test_an_area_with_nothing_assessed_has_unknown_loss(tmp_path):
    write_two_areas(tmp_path)
    write_raster(tmp_path / "pga.tif", [[0.4]])
    results = run(tmp_path, TWO, rest=AREAS + GRID, make_map=True)
    (east,) = rows(results, "FROM areas WHERE code = '2'")
    assert (east["loss"], east["n_complete"], east["loss_p95"]) == (None, None, None)
    assert pairs(results, "SELECT code, excluded FROM areas") == {"total": 1, "1": 0, "2": 1}
    assert pairs(results, "SELECT id, mahalle FROM excluded") == {"east": "2"}


def test_units_that_cannot_be_are_refused(tmp_path):
    write_raster(tmp_path / "pga.tif", [[0.3, 0.3]])
    write_raster(tmp_path / "pgv.tif", [[0.33, 0.33]])
    with pytest.raises(InputError, match=r"PGV is 1\.1 times PGA"):
        run(tmp_path, TWO, rest=GRID.replace(" }", ', PGV = "pgv.tif" }'))
    with rasterio.open(tmp_path / "pga.tif", "r+") as raster:
        raster.units = ("m/s2",)
    with pytest.raises(InputError, match='it is in "m/s2"'):
        run(tmp_path, rest=GRID)


def test_a_users_own_raster_in_the_results_folder_is_left_alone(tmp_path):
    (tmp_path / "out").mkdir()
    write_raster(tmp_path / "out/median_SA_2.0.tif", [[1]])
    run(tmp_path, TWO)
    assert (tmp_path / "out/median_SA_2.0.tif").exists()


def test_pga_in_metres_per_second_squared_is_refused(tmp_path):
    write_raster(tmp_path / "pga.tif", [[2.94, 2.5]])
    with pytest.raises(InputError, match="cannot be PGA in g"):
        run(tmp_path, TWO, rest=GRID)
