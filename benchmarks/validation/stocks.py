"""Small inventories: Istanbul on a sample of its footprints, and buildings at named places."""

import json

import geopandas
import pandas as pd
import shapely
from runs import changed

EVERY_NTH_FOOTPRINT = 40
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
