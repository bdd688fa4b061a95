"""The inventories of the cases: Istanbul today and in 1999, and buildings at named places."""

import json

import geopandas
import pandas as pd
import shapely
from runs import changed

from regionrisk.inventory.priors import read_priors

EVERY_NTH_FOOTPRINT = 40
# Before 1980 and after, in the proportion of İBB's buildings that stood in 2000.
YEARS_OF_1999 = {1970: read_priors().by_era[0], 1990: read_priors().by_era[1]}
_HALF_SIDE_DEGREES = 0.002


def istanbul_thinned(bench):
    """The recipe's counts, placed by a sample of its footprints: far quicker, for many runs."""
    recipe = bench.recipe("istanbul")
    if not (bench.work / "sample.csv").exists():
        footprints = geopandas.read_parquet(bench.work / recipe["inventory"]["buildings"])
        kept = footprints[footprints.mahalle_uavt.notna()].iloc[::EVERY_NTH_FOOTPRINT]
        points = kept.representative_point()
        bench.write("sample.csv", pd.DataFrame({"lon": points.x, "lat": points.y}))
    return changed(recipe, {"inventory": {"buildings": "sample.csv", "columns": None}})


def istanbul_in_1999(bench):
    """İBB's counts of 2017 less those built after 2000; storeys and residents shrink alike."""
    today = istanbul_thinned(bench)
    counts = pd.read_csv(bench.work / today["inventory"]["stock"], sep=";", encoding="cp1254")
    eras, bands = counts.columns[3:6], counts.columns[6:9]
    standing = (counts[eras[:2]].sum(axis=1) / counts[eras].sum(axis=1)).fillna(0)
    counts[bands], counts[eras[2]] = counts[bands].mul(standing, axis=0).round(2), 0
    people = pd.read_csv(bench.work / today["inventory"]["population"])
    share = people.mahalle_uavt.map(standing.set_axis(counts.mahalle_uavt))
    people["population"] = (people.population * share).round()
    files = {
        "stock": bench.write("stock_1999.csv", counts),
        "population": bench.write("population_1999.csv", people),
    }
    changes = {"name": "Istanbul, İzmit 1999", "earthquake": {"preset": "izmit-1999"}}
    return changed(today, changes, {"inventory": files})


def at_places(bench, name, places, buildings):
    """Make each of `places` (code, lon, lat) an area, and stand `buildings` there by code."""
    features = [
        {
            "type": "Feature",
            "properties": {"code": place.code},
            "geometry": shapely.geometry.mapping(
                shapely.Point(place.lon, place.lat).buffer(_HALF_SIDE_DEGREES, cap_style="square")
            ),
        }
        for place in places.itertuples()
    ]
    layer = json.dumps({"type": "FeatureCollection", "features": features})
    (bench.work / f"{name}.geojson").write_text(layer, "utf-8")
    rows = buildings.merge(places[["code", "lon", "lat"]]).drop(columns="code")
    # One unit of value each, so that a loss ratio is by building, as the surveys' are.
    rows["value"] = rows["count"]
    return changed(
        bench.usual(),
        {
            "inventory": {"buildings": bench.write(f"{name}.csv", rows)},
            "areas": [{"level": "place", "file": f"{name}.geojson", "code": "code"}],
        },
    )
