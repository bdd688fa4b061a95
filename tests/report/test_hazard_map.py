import numpy as np
import pytest
import shapely

from regionrisk.formats.source_model import read_sources, shipped_source_models
from regionrisk.hazard.grid import Grid
from regionrisk.report.map.hazard_page import write_hazard_map
from regionrisk.results.grids import HazardGrids, HazardLayer
from regionrisk.words.version1 import recognised

from .conftest import Reader

MARKUP = "<img src=x> {{ 1 }}"


@pytest.fixture
def reader(browser):
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    reader = Reader(page)
    yield reader
    page.close()
    assert reader.errors == reader.requests == []


def test_the_page_shows_each_cell_and_its_limits(reader, tmp_path):
    grids = HazardGrids(
        sources=read_sources("duzce"),
        models=["kale2015"],
        grid=Grid(31.0, 41.0, 0.1, 0.1, 2, 2),
        vs30=np.array([300, 400, 500, np.nan]),
        layers=[
            HazardLayer("PGV", 475, np.array([21.0, 33.3, 58, np.nan])),
            HazardLayer("SA(1.0)", 72, np.full(4, np.nan)),
        ],
        outlines=np.array([shapely.box(31.0, 40.8, 31.2, 41.0)]),
        outline_names=[MARKUP],
        settings={"vs30": MARKUP},
        warnings=[MARKUP],
    )
    write_hazard_map(grids, tmp_path / "map.html")
    reader.open(tmp_path / "map.html")
    assert "not the official" in reader.text("#notice")
    assert reader.text("aside").count(MARKUP) == 2
    assert "10% chance" in reader.text("#legend")
    assert reader.legend_entry(31.15, 40.95, 12) == "30 to 35"
    told = reader.click(31.15, 40.95, 12)
    assert "PGV, 475 years 33.3 cm/s SA(1.0), 72 years no data Vs30 400 m/s" in told
    assert reader.click(31.15, 40.85, 12) is None
    reader.try_every_choice()
    assert "does not mean safe" in reader.text("#legend")
    reader.page.click("#languages [lang=tr]")
    assert "güvenli demek değildir" in reader.text("#legend")
    reader.choose("PGV, 475 yıl")
    assert "olasılığı %10" in reader.text("#legend")
    assert "resmî" in reader.text("#notice")
    assert "33,3 cm/s" in reader.click(31.15, 40.95, 12)


def test_the_shipped_limits_are_in_the_catalogue():
    for model in map(read_sources, shipped_source_models()):
        assert not any(isinstance(recognised(text), str) for text in (model.title, *model.notes))
