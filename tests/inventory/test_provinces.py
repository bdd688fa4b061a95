"""The province is found from the buildings' positions."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

from regionrisk import InputError
from regionrisk.inventory.provinces import (
    ABROAD,
    ISTANBUL,
    PLACES,
    province_named,
    province_shares,
    provinces_at,
)


def shares(*rows):
    return province_shares(*np.array(rows, float).T)


def test_all_81_provinces_have_places():
    assert pd.read_csv(PLACES, comment="#")["province"].nunique() == 81


@pytest.mark.parametrize(
    ("lon", "lat", "province"),
    [
        (29.43, 40.80, "Kocaeli"),  # Gebze
        (29.38, 40.77, "Kocaeli"),  # Darıca
        (29.30, 40.82, ISTANBUL),  # Tuzla
        (29.12, 40.86, ISTANBUL),  # Büyükada
        (26.98, 37.76, ABROAD),  # Samos
        (26.55, 39.10, ABROAD),  # Mytilene
        (13.40, 42.35, ABROAD),
        (-122.4, 37.8, ABROAD),
    ],
)
def test_a_single_building_is_placed(lon, lat, province):
    assert shares((lon, lat, 1)) == {province: 1}


def test_shares_are_of_buildings_and_not_of_rows():
    izmir, manisa = (27.14, 38.42, 1), (27.43, 38.61, 9)
    for times in (1, 5000):
        found = shares(*[izmir] * 3 * times, *[manisa] * times)
        assert list(found) == ["Manisa", "İzmir"]
        assert list(found.values()) == pytest.approx([0.75, 0.25], abs=0.001)


def test_names_are_read_in_any_spelling():
    assert {province_named(name) for name in ("ŞANLIURFA", "sanliurfa", " Urfa")} == {"Şanlıurfa"}
    with pytest.raises(InputError, match='Did you mean "Elazığ"'):
        province_named("Elazg")
    with pytest.raises(InputError, match="one of the 81"):
        province_named("")


def test_mahalle_and_stations_are_placed_in_their_provinces(shared):
    mahalle = pd.read_csv(shared / "data/observed/stock/mahalle_points_population.csv").fillna(0)
    right = provinces_at(mahalle.lon, mahalle.lat) == mahalle.province
    assert right.mean() > 0.945 and np.average(right, weights=mahalle.pop_2023) > 0.985
    for (province, district), rows in mahalle.groupby(["province", "district"]):
        assert next(iter(shares(*rows[["lon", "lat", "pop_2023"]].values))) == province, district
    stations = pd.read_csv(shared / "data/stations/afad_stations.csv")
    stated = [ABROAD if name == "Lefkoşa" else province_named(name) for name in stations.Province]
    assert np.mean(provinces_at(stations.Longitude, stations.Latitude) == stated) > 0.99


@pytest.mark.parametrize("level", ["ilce", "mahalle"])
def test_every_area_of_istanbul_is_wholly_in_istanbul(shared, level):
    text = (shared / f"data/boundaries/{level}_geojson.json").read_text("utf-8")
    for feature in json.loads(text)["features"]:
        name, area = (
            feature["properties"]["display_name"],
            shapely.geometry.shape(feature["geometry"]),
        )
        west, south, east, north = area.bounds
        lon, lat = np.meshgrid(np.linspace(west, east, 15), np.linspace(south, north, 15))
        inside, middle = shapely.contains_xy(area, lon, lat), area.representative_point()
        lon, lat = np.r_[lon[inside], middle.x], np.r_[lat[inside], middle.y]
        wanted = "Kocaeli" if "Çayırova" in name else ISTANBUL  # the file holds one neighbour
        assert province_shares(lon, lat, np.ones(len(lon))) == {wanted: 1}, name
