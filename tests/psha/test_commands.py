"""The commands of hazard over time, on one earthquake whose hazard has a closed form."""

import json
import math
import shlex

import numpy as np
import pytest
import rasterio
from builders import write_raster
from scipy.special import ndtr, ndtri
from typer.testing import CliRunner

from regionrisk.api.hazard.grids import hazard_map
from regionrisk.api.hazard.site import deaggregate, site_hazard
from regionrisk.cli.app import app
from regionrisk.errors import InputError
from regionrisk.formats.records import read_record_pairs
from regionrisk.formats.source_model import read_sources
from regionrisk.hazard import ground_motion
from regionrisk.hazard.sphere import KM_PER_DEGREE, LocalPlane

MODEL = """format_version = 1
notes = ["Only a test."]
[[points]]
name = "spot $x"
lon = 28.9
lat = 40.8
finite = false
mechanisms = [{ strike = 0, rake = 180 }]
depths = [{ depth_km = 10 }]
magnitudes = { kind = "tabulated", rates = [[7.1, 0.01]] }
"""
ONE = "--sources one.toml --models kale2015"
SITE = f"{ONE} --lon 28.9 --lat 41 --vs30 400"
MAP = f"map {ONE} --out out --measures pgv,sa(1) --cell-m 1000"
BOX = "--box 28.86,40.97,28.96,41.01"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "one.toml").write_text(MODEL)


def hazard(line, tells=""):
    words = ["hazard", *shlex.split(line), "--format", "json"]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    assert tells in result.stderr
    return json.loads(result.stdout)


def motion(measure, rjb_km=0.2 * KM_PER_DEGREE, vs30=400):
    return ground_motion("kale2015", measure, magnitude=7.1, rake=180, rjb_km=rjb_km, vs30=vs30)


def level(measure, years, *where):
    found = motion(measure, *where)
    return found.median * np.exp(-found.sigma * ndtri(100 / years))


def is_picture(path):
    return path.read_bytes().startswith(b"\x89PNG")


def test_sources_are_listed_and_described(tmp_path):
    assert [row["name"] for row in hazard("sources")] == ["duzce", "marmara"]
    (row,) = hazard("sources one.toml --plot p.png")
    assert (row["kind"], row["annual_rate"], row["rate_from_mw7"]) == ("point", 0.01, 0.01)
    assert is_picture(tmp_path / "p.png")


def test_a_curve(tmp_path):
    (row,) = hazard(f"curves {SITE} --measures pgv --levels 30 --plot p.png")
    rate = 0.01 * ndtr(np.log(motion("PGV").median / 30) / motion("PGV").sigma)
    assert row["annual_rate"] == row["lowest_branch"] == pytest.approx(rate, rel=1e-4)
    assert row["chance_in_50_years"] == pytest.approx(1 - math.exp(-50 * rate), rel=1e-4)
    assert is_picture(tmp_path / "p.png")


def test_an_unreached_return_period_is_empty_and_reported(tmp_path):
    line = f"uhs {SITE} --return-periods 475,72 --periods 0.3,1 --plot p.png"
    rows = hazard(line, tells="return period of 72 years")
    expected = [pytest.approx(level(each, 475), rel=1e-4) for each in ("SA(0.3)", "SA(1)")]
    assert [row["psa_g"] for row in rows] == [None, None, *expected]
    assert is_picture(tmp_path / "p.png")


def test_python_takes_plain_values_and_returns_its_notes(tmp_path, capsys):
    asked = {"measures": "pgv", "return_periods": np.array([475, 72]), "models": {"kale2015": 1}}
    for sources in ("one.toml", tmp_path / "one.toml", read_sources("one.toml")):
        found = site_hazard(sources, 28.9, 41, 400, **asked)
        expected = [math.nan, level("PGV", 475)]
        assert found.table.level.tolist() == pytest.approx(expected, rel=1e-4, nan_ok=True)
    assert found.notes[0].key == "site_hazard.unreached"
    assert "tekerrür süresi 72 yıl" in found.text("tr")
    assert "Only a test." in found.text("tr")
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"levels": [1, -1]}, "site_hazard.not_positive"),
        ({"return_periods": "475"}, "site_hazard.not_positive"),
        ({"return_periods": []}, "site_hazard.not_positive"),
        ({"measures": []}, "run.bad_measure"),
        ({"models": {"kale2015": "most"}}, "site_hazard.bad_models"),
    ],
)
def test_python_refuses_bad_values(options, key):
    with pytest.raises(InputError) as raised:
        site_hazard("one.toml", 28.9, 41, 400, **options)
    assert raised.value.note.key == key


def test_a_long_deaggregation_shows_its_largest_shares():
    found = deaggregate("duzce", 31.16, 40.84, 300, by=["magnitude", "distance", "epsilon"])
    shares = [row[5] for row in found.shown[0].rows[2:]]
    assert shares == sorted(found.table.share[2:], reverse=True)


def test_grids_keep_english_whatever_the_language(tmp_path, monkeypatch):
    monkeypatch.setenv("REGIONRISK_LANG", "tr")
    region = {"box": (28.86, 40.97, 28.96, 41.01), "cell_m": 2000, "vs30": 400}
    found = hazard_map("one.toml", "out", **region, measures="PGV", truncation=0.5)
    tags = cells(found.files[1])[3]
    assert (tags["truncation"], tags["magnitudes"]) == ("0.5 sigma", "all of the source model")
    assert "the curves have steps" in tags["notes"]
    assert "basamaklı" in found.text()


def test_deaggregation(tmp_path):
    mean, mode, source = hazard(f"deaggregate {SITE} --return-period 1000 --plot p.png")
    assert mean["level"] == pytest.approx(level("PGV", 1000), rel=1e-4)
    assert mean["epsilon"] == pytest.approx(ndtri(0.9))
    assert (mode["magnitude"], mode["rjb_km"], mode["epsilon"]) == (7.1, 25, 1.25)
    assert (source["source"], source["share"]) == ("spot $x", 1)
    *_, row = hazard(f"deaggregate {SITE} --level {mean['level']} --by Epsilon,distance")
    assert (row["magnitude"], row["rjb_km"], row["epsilon"]) == (None, 25, 1.25)
    assert row["return_period_years"] == pytest.approx(1000)
    assert is_picture(tmp_path / "p.png")


def test_the_conditional_spectrum_touches_the_uniform_one_at_its_period(tmp_path):
    rows = hazard(f"cms {SITE} --measure SA(0.8) --plot p.png")
    touching = [row["period_s"] for row in rows if row["psa_g"] > row["uhs_g"] * (1 - 1e-6)]
    assert touching == [0.8]
    assert is_picture(tmp_path / "p.png")


@pytest.mark.filterwarnings("ignore")
def test_selected_records_reach_the_level(shared, tmp_path):
    records = shlex.quote(str(shared / "data/records/afad"))
    rows = hazard(f"select {SITE} --measure PGV --records {records} --count 3 --out o --plot p.png")
    pairs = read_record_pairs(tmp_path / "o")
    assert [pair.name for pair in pairs] == sorted(row["pair"] for row in rows)
    assert [pair.pgv_cm_s for pair in pairs] == pytest.approx([level("PGV", 475)] * 3, rel=1e-3)
    assert is_picture(tmp_path / "p.png")


def cells(path):
    with rasterio.open(path) as raster:
        lon, lat = raster.xy(*np.indices(raster.shape).reshape(2, -1))
        return lon, lat, raster.read(1).ravel(), raster.tags()


def test_grids_follow_distance_and_soil(tmp_path):
    write_raster(tmp_path / "soil.tif", np.full((4, 1), 250.0), west=28.81, step=0.1)
    hazard(f"{MAP} {BOX} --vs30 600 --return-periods 975")
    rows = hazard(f"{MAP} {BOX} --vs30 soil.tif --vs30 600 --return-periods 72,475")
    assert [row["unreached"] for row in rows] == [rows[0]["cells"], 0] * 2
    assert not list(tmp_path.glob("out/*975*"))
    assert np.isnan(cells(tmp_path / "out/hazard_pgv_72yr.tif")[2]).all()
    for measure, row in zip(("PGV", "SA(1.0)"), rows[1::2], strict=True):
        lon, lat, values, tags = cells(tmp_path / "out" / row["file"])
        rjb_km = np.hypot(*LocalPlane(28.9, 40.8).project(lon, lat).T)
        expected = level(measure, 475, rjb_km, np.where(lon < 28.91, 250, 600))
        clear = (lon < 28.91) | (lon > 28.93)  # of the raster's reach beyond its edge
        assert values[clear] == pytest.approx(expected[clear], rel=0.01)
        assert tags["imt"] == measure
        assert "Only a test." in tags["notes"]


def test_an_area_takes_vs30_by_code_and_leaves_the_rest_empty(tmp_path):
    def square(code, west):
        ring = [[west, 41], [west + 0.03, 41], [west + 0.03, 41.02], [west, 41.02], [west, 41]]
        shape = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"kod": code}, "geometry": shape}

    areas = {"type": "FeatureCollection", "features": [square("a", 28.8), square("b", 28.9)]}
    (tmp_path / "a.geojson").write_text(json.dumps(areas))
    (tmp_path / "v.csv").write_text("kod;vs30\na;300,5\nb;\n")
    hazard(f"{MAP} --area a.geojson --area-code kod --vs30 v.csv --return-periods 475")
    lon, lat, values, tags = cells(tmp_path / "out/hazard_pgv_475yr.tif")
    inside = lon < 28.836  # with the cells that the edge cuts
    rjb_km = np.hypot(*LocalPlane(28.9, 40.8).project(lon, lat)[inside].T)
    assert values[inside] == pytest.approx(level("PGV", 475, rjb_km, 300.5), rel=0.01)
    assert np.isnan(values[~inside]).all()
    assert "cells have no Vs30" in tags["notes"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"curves {SITE} --lon 41 --lat 28.9", "not swapped"),
        (f"curves {SITE} --lat nan", "off the globe"),
        (f"curves {SITE} --vs30 0.4", "not a Vs30"),
        (f"curves {SITE} --levels 0.3", "g and cm/s at once"),
        (f"curves {SITE} --models kale2015=0.5,akkar2014=0.4", "sum to 0.9"),
        (f"curves {SITE} --models kale2015,KALE2015", "twice"),
        (f"curves {SITE} --truncation -1", "0 or more"),
        (f"curves {SITE} --min-magnitude 8", "no earthquake from Mw 8"),
        (f"uhs {SITE} --periods 6", "does not give SA"),
        (f"uhs {SITE} --return-periods 0.1", "10% in 50 years is 475"),
        (f"uhs {SITE} --return-periods 2,475", "no comma"),
        (f"deaggregate {SITE} --return-period 72", "only every 100 years"),
        (f"deaggregate {SITE} --measure PGA --level 30", "Check its unit"),
        (f"deaggregate {SITE} --by magnitud", 'Did you mean "magnitude"'),
        (f"cms {SITE} --measure PGA --level 1 --return-period 475", "either"),
        (f"{MAP} --vs30 400", "Name the region"),
        (f"{MAP} --vs30 400 --box 29,41,28,42", "west, south"),
        (f"{MAP} --vs30 400 --box 20,30,40,50", "past the limit"),
        (f"{MAP} --vs30 400 --box 41,28,41.1,28.1", "longitude comes first"),
        (f"{MAP} --vs30 nothing.tif {BOX}", "does not exist"),
    ],
)
def test_bad_options_are_refused(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        hazard(line)
    assert not (tmp_path / "out").exists()
