"""The buildings that stood in each earthquake, as rows of a class and a count at a point."""

import geopandas
import numpy as np
import pandas as pd

from regionrisk.inventory.priors import read_priors
from regionrisk.typology import BAND_OF_HEIGHT, ERAS, FEWEST_STOREYS_OF_HEIGHT, HEIGHTS, STRUCTURES

STRUCTURE_OF = {"CR": "rc", "MUR": "masonry", "S": "steel", "W": "timber"}
ERA_OF = {"CDL+DUL": "pre1980", "CDL+DUM": "1980-2000", "CDM": "post2000"}  # our assumption
LEAST_SHARE = 0.002  # of a province's buildings or people, for a class to be kept
RURAL_PER_KM2 = 300  # people: the threshold of the EU's degree of urbanisation
CELL_DEGREES = 0.04  # a district's mahalle within one such cell stand at one point


def height_of(storeys):
    return np.array(HEIGHTS)[np.digitize(storeys, FEWEST_STOREYS_OF_HEIGHT) - 1]


def province_mixes(data):
    """Return GEM's shares of each province's buildings (`count`) and `occupants`, by class."""
    homes = pd.read_csv(data / "observed/stock/gem_residential_by_province.csv")
    storeys = homes.TAXONOMY.str.extract(r"/H(?:BET)?:(\d+)")[0].astype(float)
    homes["structure"] = homes.TAXONOMY.str.extract(r"^([A-Z]+)")[0].map(STRUCTURE_OF)
    era = homes.TAXONOMY.str.extract(r"(CDL\+DU[LM]|CDM)")[0].map(ERA_OF)
    homes["era"] = era.where(homes.structure == "rc", ERAS[1])
    homes["height"] = pd.Series(height_of(storeys)).where(storeys.notna())
    homes["class"] = homes.structure + "_" + homes.era + "_" + homes.height
    homes = homes.rename(columns={"BUILDINGS": "count", "OCCUPANTS_PER_ASSET_NIGHT": "occupants"})
    mixes = {}
    for name, own in homes.groupby("NAME_1"):
        mix = own.groupby("class")[["count", "occupants"]].sum()
        mix = mix[(mix / mix.sum()).max(axis=1) >= LEAST_SHARE]
        mixes[name] = mix / mix.sum()
    return mixes


def in_capitals(name):
    return name.replace("i", "İ").upper()


def provinces_of_2023(data):
    """Lay each province's mix over its mahalle by population, with only houses in the villages.

    By population alone, a city would get as many buildings a head as a village does.
    """
    districts = pd.read_csv(data / "observed/stock/district_points_population.csv")
    districts = districts[districts.buildings_est > 0]
    mahalle = pd.read_csv(data / "observed/stock/mahalle_points_population.csv")
    keys = ["province", "district"]
    mahalle = mahalle[mahalle.pop_2023 > 0].merge(districts[[*keys, "pop_2021"]])
    assert len(mahalle.groupby(keys)) == len(districts)
    share = mahalle.pop_2023 / mahalle.groupby(keys).pop_2023.transform("sum")
    mahalle["people"] = share * mahalle.pop_2021
    mahalle["rural"] = mahalle.people * (mahalle.people < RURAL_PER_KM2 * mahalle.area_km2)
    by_cell = mahalle.groupby([*keys, *(mahalle[axis] // CELL_DEGREES for axis in ("lon", "lat"))])
    points = mahalle.loc[by_cell.people.idxmax(), [*keys, "lon", "lat"]]
    points[["people", "rural"]] = by_cell[["people", "rural"]].sum().to_numpy()
    buildings, mixes = districts.groupby("province").buildings_est.sum(), province_mixes(data)
    rows = []
    for province, own in points.groupby("province"):
        mix, people, rural = mixes[in_capitals(province)], own.people.sum(), own.rural.sum()
        is_house = mix.index.str.endswith(HEIGHTS[0])
        in_villages = is_house * min(rural / people / mix.occupants[is_house].sum(), 1)
        own = own.merge(mix.assign(in_villages=in_villages).reset_index(), how="cross")
        of_towns = (own.people - own.rural).clip(lower=0) / (people - rural)
        share = own.in_villages * own.rural / rural + (1 - own.in_villages) * of_towns
        own["count"] *= share * buildings[province]
        own["occupants"] *= share * people
        rows.append(own[share > 1e-12])
    return pd.concat(rows)[[*keys, "lon", "lat", "class", "count", "occupants"]]


def istanbul(data, eras=ERAS):
    """Return İBB's buildings of these eras at each mahalle's point, with today's residents.

    Heights within a band, and structures, are those of the shipped priors.
    """
    counts = pd.read_csv(
        data / "ibb/2017-yl-mahalle-bazl-bina-saylar.csv", sep=";", encoding="cp1254"
    )
    counts = counts.set_index("mahalle_uavt")
    outlines = geopandas.read_file(data / "boundaries/mahalle_geojson.json")
    codes = pd.read_csv(data / "boundaries/mahalle_osm_to_uavt.csv").dropna()
    outlines = outlines.assign(osm_id=outlines.osm_id.astype(int)).merge(codes, on="osm_id")
    points = outlines.set_index(outlines.mahalle_uavt.astype(int)).representative_point()
    people = pd.read_csv(data / "population/mahalle_population.csv", index_col="mahalle_uavt")
    counts, priors = counts.loc[points.index], read_priors()
    by_era, by_band = counts.iloc[:, 2:5].to_numpy(), counts.iloc[:, 5:8].to_numpy()
    by_height = (by_band / by_band.sum(axis=1)[:, None])[:, list(BAND_OF_HEIGHT)]
    by_height = by_height * priors.height_given_band
    floor_m2 = by_era.sum(axis=1) * (by_height @ priors.typical_floor_area_m2)
    per_m2 = people.population.reindex(counts.index).fillna(0).to_numpy() / floor_m2
    rows = []
    for s, e, h in np.ndindex(len(STRUCTURES), len(ERAS), len(HEIGHTS)):
        share = priors.structure_given_height[s, h]
        if ERAS[e] in eras and share >= LEAST_SHARE:
            count = by_era[:, e] * by_height[:, h] * share
            columns = {"district": counts.ilce_adi, "lon": points.x, "lat": points.y}
            columns |= {"class": f"{STRUCTURES[s]}_{ERAS[e]}_{HEIGHTS[h]}", "count": count}
            occupants = count * priors.typical_floor_area_m2[h] * per_m2
            rows.append(pd.DataFrame(columns | {"occupants": occupants}))
    return pd.concat(rows).query("count > 0").reset_index(drop=True)


def scaled(rows, level, buildings, people):
    """Make the rows of each area of a level add up to its known buildings and people."""
    sums = rows.groupby(level)[["count", "occupants"]].transform("sum")
    return rows.assign(
        count=rows["count"] / sums["count"] * rows[level].map(buildings),
        occupants=rows.occupants / sums.occupants * rows[level].map(people),
    )


def classes(structure, eras, storeys):
    """Return weights by class, for eras with weights and equally likely numbers of storeys."""
    heights = pd.Series(height_of(list(storeys))).value_counts(normalize=True)
    return {
        f"{structure}_{era}_{height}": float(share * weight / sum(eras.values()))
        for era, weight in eras.items()
        for height, share in heights.items()
    }
