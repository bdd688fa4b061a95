"""The public footprints, schools, boundaries, counts and population are read as they are."""

import pytest
from inventory_forms import read

from regionrisk.formats.layers import read_layer
from regionrisk.formats.tables import read_table
from regionrisk.inventory.areas import read_area_level, total_rows
from regionrisk.inventory.ledger import Ledger


@pytest.mark.parametrize(
    ("file", "rows", "with_storeys"),
    [
        ("footprints/zeytinburnu_buildings_osm2021.geojson", 8146, 101),
        ("footprints/bakirkoy_buildings_osm2021.geojson", 5448, 261),
        ("footprints/istanbul_buildings_osm2021.parquet", 368_040, 11_656),
        ("footprints/islahiye_nurdagi_2023/roofprints.gpkg", 13_792, 0),
        ("footprints/islahiye_nurdagi_2023/changes.gpkg", 379, 0),
        ("schools/istanbul_school_points_osm2021.geojson", 2556, 0),
        ("schools/istanbul_school_grounds_osm2021.geojson", 1770, 0),
        ("schools/istanbul_school_buildings_osm2021.geojson", 1904, 123),
    ],
)
def test_buildings(shared, file, rows, with_storeys):
    prepared = read(shared / "data" / file)
    reasons = [reason for _, _, reason in prepared.ledger.excluded]
    assert len(prepared.given) + len(reasons) == rows
    assert len(reasons) <= max(4, rows / 200)
    assert all("repeats" in str(reason) for reason in reasons)
    assert prepared.given["storeys"].count() == pytest.approx(with_storeys, rel=0.005)


@pytest.mark.parametrize(
    ("file", "code", "areas"),
    [
        ("ilce_geojson.json", "display_name", 39),
        ("mahalle_geojson.json", "osm_id", 968),
        ("zeytinburnu_bakirkoy_mahalle.geojson", "mahalle_uavt", 28),
    ],
)
def test_boundaries(shared, file, code, areas):
    path = shared / "data/boundaries" / file
    assert len(read_layer(path).table) == areas
    assert len(read_area_level(path, Ledger(), level="area", code=code)) == areas


@pytest.mark.parametrize(
    ("file", "column", "rows", "total"),
    [
        ("ibb/2017-yl-mahalle-bazl-bina-saylar.csv", "1980_oncesi", 959, 258_269),
        ("ibb/deprem-senaryosu-analiz-sonuclar.csv", "can_kaybi_sayisi", 959, 14_145),
        ("population/mahalle_population.csv", "population", 955, 15_542_795),
        ("footprints/coverage_by_mahalle.csv", "ibb_buildings_2017", 28, 27_950),
    ],
)
def test_tables(shared, file, column, rows, total):
    table = read_table(shared / "data" / file)
    figures = table.strict_numbers(column)
    assert (len(table), figures.sum()) == (rows, total)
    assert not total_rows(table, figures, Ledger()).any()
    assert "BAKIRKÖY" in table.text("ilce_adi")
