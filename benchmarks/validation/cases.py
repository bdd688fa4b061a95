"""One case for each earthquake: its stock, rupture, stations and counts, as a user would give them.

`write_cases` lays them out as an observations file for `regionrisk curves calibrate`.
docs/evidence/earthquakes.md lists their assumptions. None may change for the sake of a score.
"""

import json
import shutil
from pathlib import Path

import mixes
import numpy as np
import pandas as pd
import shapely
import tomli_w

from regionrisk.formats.records.folder import read_record_pairs
from regionrisk.inventory.priors import read_priors

HERE = Path(__file__).parent
MINISTRY = ["hasarsız", "az hasarlı", "orta hasarlı", "ağır hasarlı", "acil yıktırılacak", "yıkık"]
EMS = [f"D{grade}" for grade in range(6)]
# The larger horizontal component over the geometric mean: Beyer and Bommer (2006).
LARGER_PGA, LARGER_PGV = 1.1, 1.15
ONE_COMPONENT_ERROR_LN = 0.2
HALF_SIDE_DEGREES = 0.0001  # an area is the squares around its buildings' points
USUAL_VS30 = 400
# JICA's rows have no names. These follow from their alphabetical order and their residents, and
# are given as the districts of today that then made them up.
JICA_DISTRICTS = {
    1: "ADALAR", 2: "AVCILAR", 3: "BAHÇELİEVLER", 4: "BAKIRKÖY", 5: "BAĞCILAR", 6: "BEYKOZ",
    7: "BEYOĞLU", 8: "BEŞİKTAŞ", 9: "BÜYÜKÇEKMECE", 10: "BAYRAMPAŞA", 12: "FATİH", 13: "EYÜP",
    14: "FATİH", 15: "GÜNGÖREN", 16: "GAZİOSMANPAŞA", 17: "KADIKÖY", 18: "KARTAL",
    19: "KAĞITHANE", 20: "KÜÇÜKÇEKMECE", 21: "MALTEPE", 22: "PENDİK", 23: "SARIYER", 26: "ŞİŞLİ",
    28: "TUZLA", 29: "ÜMRANİYE", 30: "ÜSKÜDAR", 32: "ZEYTİNBURNU", 902: "ESENLER",
    903: "ÇATALCA", 904: "SİLİVRİ",
}  # fmt: skip
PART_OF_IN_1999 = {"SULTANGAZİ": "GAZİOSMANPAŞA", "ATAŞEHİR": "KADIKÖY"}
# The USGS list's PGV for 1999 is low, from its filter. PEER's records give it at these stations.
PEER_NUMBERS = {"YPT": 1176, "ARC": 1148, "DZC": 1158, "IZN": 1166, "FAT": 1160, "ATK": 1149}
PEER_NUMBERS |= {"ATS": 1147}


class Case:
    """Writes one earthquake's files into a folder of its own."""

    def __init__(self, data, root, folder, **keys):
        self.data, self.folder = data, root / folder
        self.folder.mkdir(parents=True, exist_ok=True)
        self.keys = keys | {"scenario": [], "surveys": []}
        self.rows, self.classes = [], {}
        # The library was shaken by this earthquake's own records, unless it is this one.
        if (without := HERE / f"without_{folder}.toml").exists():
            self.keys["left_out_library"] = f"{folder}/{self.copy(without)}"

    def event(self, name):
        return next(self.data.glob(f"events/*{name}*"))

    def write(self, name, frame):
        frame.to_csv(self.folder / name, index=False)
        return name

    def copy(self, path, name=None):
        return Path(shutil.copyfile(path, self.folder / (name or path.name))).name

    def add_surveyed(self, prefix, rows, weights):
        """Stand rows (lon, lat, count) that each mix classes by their weights. Return their ids."""
        ids = [f"{prefix}{number}" for number in range(len(rows))]
        names = []
        for own in weights:
            name = next((k for k, v in self.classes.items() if v == own), f"mix{len(self.classes)}")
            self.classes[name] = own
            names.append(name)
        added = {"id": ids, "class": names, "occupants": 0}
        self.rows.append(rows[["lon", "lat", "count"]].assign(**added))
        return ids

    def survey(self, name, table, level, **keys):
        file = self.write(f"survey{len(self.keys['surveys']) + 1}.csv", table)
        where = {"name": name, "file": f"{self.folder.name}/{file}", "level": level}
        self.keys["surveys"].append(where | keys)

    def shock(self, earthquake, stations, vs30, levels=()):
        rows = pd.concat(self.rows, ignore_index=True)
        rows["id"] = rows.get("id", pd.Series(index=rows.index)).fillna(rows.index.to_series())
        areas = [self._areas(rows, level) for level in levels]
        number = len(self.keys["scenario"]) + 1
        kept = rows[["id", "lon", "lat", "class", "count", "occupants"]]
        scenario = {
            "name": self.keys["name"],
            "inventory": {"buildings": self.write("buildings.csv", kept)},
            "areas": areas,
            "earthquake": earthquake,
            "shaking": {
                "vs30": [*vs30, USUAL_VS30],
                "stations": self.write(f"stations{number}.csv", stations),
                "measures": ["PGV"],
            },
            "curves": {"classes": self.classes},
        }
        (self.folder / f"shock{number}.toml").write_text(tomli_w.dumps(scenario), "utf-8")
        self.keys["scenario"].append(f"{self.folder.name}/shock{number}.toml")
        return self.keys

    def _areas(self, rows, level):
        features = []
        for code, own in rows.drop_duplicates([level, "lon", "lat"]).groupby(level):
            squares = shapely.buffer(
                shapely.points(own.lon, own.lat), HALF_SIDE_DEGREES, cap_style="square"
            )
            shape = shapely.geometry.mapping(shapely.union_all(squares))
            features.append({"type": "Feature", "properties": {"code": code}, "geometry": shape})
        layer = json.dumps({"type": "FeatureCollection", "features": features})
        (self.folder / f"{level}.geojson").write_text(layer, "utf-8")
        return {"level": level, "file": f"{level}.geojson", "code": "code"}

    def usgs_stations(self, event):
        """Return geometric means, or the one component that there is, with a wider error."""
        rows = pd.read_csv(self.data / "observed/shaking/usgs_stations_pgv.csv")
        rows = rows[rows.event.eq(event) & ~rows.flagged_by_usgs]
        error = np.where(rows.n_horizontal == 1, ONE_COMPONENT_ERROR_LN, 0)
        columns = {"station_id": rows.station, "lon": rows.lon, "lat": rows.lat}
        columns |= {"vs30": rows.vs30_shakemap, "vs30_type": "inferred"}
        columns |= {"PGV": rows.pgv_cms_geomean.fillna(rows.pgv_cms_larger), "PGV_LN_SIGMA": error}
        columns |= {"PGA": rows.pga_g_geomean.fillna(rows.pga_g_larger), "PGA_LN_SIGMA": error}
        columns |= {"SA(0.3)": rows.sa03_g_geomean, "SA(1.0)": rows.sa10_g_geomean}
        return pd.DataFrame(columns).dropna(axis=1, how="all")

    def vs30_points(self, *frames):
        points = pd.concat(frame[["lon", "lat", "vs30"]] for frame in frames)
        return self.write("vs30.csv", points.dropna().drop_duplicates(["lon", "lat"]))

    def istanbul_vs30(self):
        return self.copy(self.data / "vs30/istanbul_vs30_usgs.tif")


def izmit(data, root):
    case = Case(data, root, "izmit1999", name="İzmit 1999")
    case.keys["source"] = "JICA (2002), EEFIT and RMS, through GEM's earthquake scenario database"

    jica = pd.read_csv(case.event("Izmit") / "Impact_All_ID_2.csv").select_dtypes("number")
    jica = jica.fillna(0).groupby(jica.ID_2.map(JICA_DISTRICTS).rename("district")).sum()
    stock = mixes.istanbul(data, ("pre1980", "1980-2000"))
    stock = stock.assign(district=stock.district.replace(PART_OF_IN_1999), city="Istanbul")
    stock = stock[stock.district.isin(jica.index)]
    case.rows.append(mixes.scaled(stock, "district", jica.TOTAL_UNITS, jica.POPULATION))
    headings = {"TOTAL_UNITS": "buildings", "DAMAGED_UNITS": "moderately"}
    headings |= {"COLLAPSED_UNITS": "heavily"}
    counts = jica.rename(columns=headings)[[*headings.values()]].astype(int).reset_index()
    case.survey("Istanbul", counts, "district", scale="jica")
    deaths = pd.DataFrame({"city": ["Istanbul"], "deaths_night": int(jica.FATALITIES.sum())})
    case.survey("Istanbul", deaths, "city")

    streets = pd.read_csv(case.event("Izmit") / "Impact_Buildings_ID_2.csv")
    streets = streets[streets.TAXONOMY.str.contains("RC|Masonry") & (streets.TOTAL > 0)]
    streets = streets.assign(lat=streets.LATITUDE, count=streets.TOTAL)
    streets["lon"] = streets.LONGITUDE + 20 * (
        streets.LONGITUDE < 20
    )  # five lost their first digit
    eras = dict(zip(("pre1980", "1980-2000"), read_priors().by_era, strict=False))
    low, mid = (mixes.classes("rc", eras, storeys) for storeys in (range(1, 4), range(4, 8)))
    by_label = {"All RC 1-3": low, "All RC 4-7": mid}
    share = streets.groupby("TAXONOMY").TOTAL.sum()[[*by_label]]
    mixed = (pd.DataFrame(by_label).fillna(0) @ (share / share.sum())).to_dict()
    by_label["Masonry"] = mixes.classes("masonry", eras, (1, 2, 3))
    ids = case.add_surveyed("s", streets, [by_label.get(name, mixed) for name in streets.TAXONOMY])
    table = streets[EMS].astype(int).assign(id=ids)
    case.survey("Streets near the fault", table, "building", scale="ems98", selection="chosen")

    stations = case.usgs_stations("1999 Izmit").assign(PGV=np.nan)
    for code, number in PEER_NUMBERS.items():
        (pair,) = read_record_pairs(data / "records/peer", [f"RSN{number}_*"])
        stations.loc[stations.station_id == f"G.{code}", "PGV"] = pair.pgv_cm_s
    marmara = {"file": case.copy(data / "vs30/marmara_site_points_usgs.csv"), "max_distance_km": 10}
    vs30 = [case.istanbul_vs30(), case.vs30_points(stations), marmara]
    return case.shock({"preset": "izmit-1999"}, stations, vs30, ("district", "city"))


def van(data, root):
    case = Case(data, root, "van2011", name="Van 2011")
    case.keys["source"] = "METU, and Yüzüncü Yıl and Istanbul Technical universities, through GEM"
    mix = mixes.province_mixes(data)["VAN"]
    towns = pd.read_csv(case.event("Van") / "Impact_Buildings_ID_2.csv")
    towns = towns[towns.NAME_2.str.contains("city center")]
    grades = ["No Damage", "Slight damaged", "Moderate damaged", "Heavily damaged and collapsed"]
    towns = towns.assign(lon=towns.LONGITUDE, lat=towns.LATITUDE, count=towns[grades].sum(axis=1))
    # They count dwellings, which follow the occupants and not the buildings.
    ids = case.add_surveyed("t", towns, [mix.occupants.to_dict()] * len(towns))
    for name, id_, (_, row) in zip(("Erciş", "Van"), ids, towns.iterrows(), strict=True):
        counts = {"buildings": row["count"], "slight_or_worse": row[grades[1:]].sum()}
        table = pd.DataFrame([counts | {"extensive_or_worse": row[grades[3]]}]).astype(int)
        case.survey(f"{name}, dwellings", table.assign(id=id_), "building", graded_as="ministry")

    frames = pd.read_csv(data / "observed/2011_van_rc_frames.csv")
    frames = frames.assign(count=frames.total_buildings, lon=frames.lon + 0.001)
    concrete = mix["count"][mix.index.str.startswith("rc")]
    eras = concrete.groupby(concrete.index.str.split("_").str[1]).sum().to_dict()
    weights = [mixes.classes("rc", eras, [storeys]) for storeys in frames.storeys]
    table = pd.DataFrame({"id": case.add_surveyed("f", frames, weights)}).assign(
        buildings=frames.total_buildings,
        slight=frames.lightly_damaged,
        moderate=frames.moderately_damaged,
        extensive_or_worse=frames.heavily_damaged + frames.collapsed,
        collapsed=frames.collapsed,
    )
    for name, place in (("Erciş", "Ercis"), ("Van", "Van central")):
        own = table[frames.place_id == place]
        case.survey(f"{name}, frames", own, "building", selection="chosen")
    rupture = {"file": case.copy(case.event("Van") / "rupture_USGS.json"), "rake": 90}
    return case.shock(rupture, case.usgs_stations("2011 Van"), [])


def kahramanmaras(data, root):
    case = Case(data, root, "kahramanmaras2023", name="Kahramanmaraş 2023")
    case.keys["source"] = "The ministry's counts, through the press and StEER; USGS field survey"
    stock = mixes.provinces_of_2023(data)
    stock["district"] = stock.district.where(stock.province == "Hatay")
    case.rows.append(stock.assign(region="Eleven provinces"))

    hatay = pd.read_csv(data / "observed/2023_hatay_by_district.csv")
    grades = dict(zip(("heavy", "urgent_demolition", "collapsed"), MINISTRY[3:], strict=True))
    table = hatay.rename(columns=grades)[["district", *MINISTRY[3:]]]
    case.survey("Hatay", table, "district", scale="ministry")

    # The latest count of each province, among all its registered buildings. Collapses are counted
    # first, so an earlier snapshot serves for them.
    official = pd.read_csv(data / "observed/2023_official_counts.csv")
    official["complete"] = official.urgent_demolition + official.collapsed
    for name in ("Adana", "Diyarbakır", "Malatya"):
        own = official[official.place_id.str.startswith(name.replace("ı", "i"))]
        latest = own[["heavy_or_worse", "complete", "collapsed"]].max().dropna().astype(int)
        table = latest.rename({"heavy_or_worse": "extensive_or_worse"}).to_frame().T
        case.survey(name, table.assign(province=name), "province", graded_as="ministry")

    # Elsewhere there is only February's unfinished count. Its moderate column is unsound.
    early = pd.read_csv(
        case.event("Kahramanmaras") / "Impact_Buildings_ID_1.csv", index_col="NAME_1"
    )
    columns = ["NO_DAMAGE", "LIGHT_DAMAGE", "SEVERE_DAMAGE", "PARTIAL_COLLAPSE", "COLLAPSED_UNITS"]
    for name in ("Adıyaman", "Gaziantep", "Kahramanmaraş", "Osmaniye", "Şanlıurfa"):
        table = early.loc[[mixes.in_capitals(name)], columns]
        table = table.set_axis([*MINISTRY[:2], *MINISTRY[3:]], axis=1).assign(province=name)
        table[MINISTRY[2]] = 0
        case.survey(name, table, "province", scale="ministry", selection="unfinished")

    reports = pd.read_csv(case.event("Kahramanmaras") / "Impact_All_ID_0.csv")
    deaths = int(reports.FATALITIES[reports.ID_0 == "TUR"].max())
    table = pd.DataFrame({"region": ["Eleven provinces"], "deaths_night": deaths})
    case.survey("Eleven provinces", table, "region")

    field = pd.read_csv(data / "observed/2023_field_survey_buildings.csv")
    field = field[~field.repeats_earlier_row].assign(count=1)
    field = field.dropna(subset=["era", "storeys", "structure", "damage"])
    era = np.digitize(field.era.str[:4].astype(int), (1977, 2001))
    weights = [
        mixes.classes("masonry" if "masonry" in kind else "rc", {mixes.ERAS[e]: 1}, [storeys])
        for kind, e, storeys in zip(field.structure, era, field.storeys, strict=True)
    ]
    # The ruins had been cleared. So it says nothing of what lies past severe damage, and its older
    # buildings are those that survived, which no allowance of the fit undoes.
    grade = field.damage.replace({"minor": "slight"})
    grade = grade.where(grade.isin(["none", "slight", "moderate"]), "extensive_or_worse")
    table = pd.DataFrame({"id": case.add_surveyed("u", field, weights), "grade": grade.to_numpy()})
    case.survey("Field survey", table, "building", grade="grade", fit=False)

    first = case.usgs_stations("2023-02-06 Mw7.8")
    listed = pd.read_csv(data / "observed/shaking/us6000jlqa_stations.csv")
    second = listed[["station", "lon", "lat"]].assign(
        PGA=listed.pga_g_larger / LARGER_PGA, PGV=listed.pgv_cms_larger / LARGER_PGV
    )
    vs30, levels = [case.vs30_points(first, field)], ("district", "province", "region")
    ruptures = (
        case.event("Kahramanmaras") / "rupture_USGS.json",
        data / "observed/shaking/us6000jlqa_rupture.json",
    )
    for rupture, stations in zip(ruptures, (first, second), strict=True):
        case.shock({"file": case.copy(rupture), "rake": 0}, stations, vs30, levels)
    return case.keys


def marmara_earthquake():
    plane = {"centre": [28.1897, 40.8342, 12.7], "strike": 83, "dip": 77}
    return {"name": "Marmara, 23 April 2025", "magnitude": 6.2, "rake": 178, "fault": plane}


def marmara_stations(data):
    """KO.LAFA's east channel was dead."""
    stations = pd.read_csv(data / "stations/silivri_2025_koeri_pga.csv")
    return stations[stations.STATION_ID != "KO.LAFA"].iloc[:, :5]


def marmara(data, root):
    case = Case(data, root, "marmara2025", name="Marmara 2025")
    case.keys["source"] = "The ministry's bulletins, through the press"
    case.rows.append(mixes.istanbul(data))
    # No heavy grade was reported. One derelict building fell, and another was later pulled down.
    seen = {"extensive_or_worse": 2, "complete": 1, "collapsed": 1, "deaths_day": 0}
    case.survey("Istanbul", pd.DataFrame([seen]), "total", selection="on_request")
    return case.shock(marmara_earthquake(), marmara_stations(data), [case.istanbul_vs30()])


def _mediterranean(data, root, place, year):
    case = Case(data, root, f"{place.lower()}{year}", name=f"{place} {year}")
    case.keys |= {"foreign": True, "source": "GEM's earthquake impact database"}
    folder = data / "observed/mediterranean"
    rows = pd.read_csv(folder / "damage.csv")
    rows = rows[rows.event.eq(f"{year} {place}") & rows.structure.ne("Mixed")]
    eras = {"younger than 1984": "1980-2000"}
    weights = []
    for row in rows.itertuples():
        ends = [int(end) for end in (row.storeys if pd.notna(row.storeys) else "2-5").split("-")]
        structure = "rc" if row.structure == "RC" else "masonry"
        era = {eras.get(row.era, "pre1980"): 1}
        weights.append(mixes.classes(structure, era, range(ends[0], ends[-1] + 1)))
    ids = case.add_surveyed("m", rows.assign(count=rows.total_buildings), weights)
    complete = rows[["D4", "D5", "D4_D5"]].sum(axis=1, min_count=1)
    severe = rows.D3_D5.fillna(rows.D3 + complete)
    table = pd.DataFrame({"buildings": rows.total_buildings, "complete": complete}).assign(
        slight_or_worse=rows.total_buildings - rows.D0,
        moderate_or_worse=severe + rows.D2,
        extensive_or_worse=severe,
    )
    table = table.dropna(axis=1, how="all").astype(int).assign(id=ids)
    # Augusta's inspectors went where they were called.
    case.survey(place, table, "building", selection="chosen" if place == "Augusta" else "census")
    own = folder / case.folder.name
    stations = case.usgs_stations(f"{year} {place}")
    if stations.empty:
        listed = pd.read_csv(own / "stationlist_seismic.csv")
        stations = listed[["STATION_ID", "LONGITUDE", "LATITUDE", "VS30"]]
        stations = stations.set_axis(["station_id", "lon", "lat", "vs30"], axis=1)
        stations["PGA"] = listed.PGA_VALUE / LARGER_PGA
    rupture = {"file": case.copy(own / "earthquake_rupture_model_USGS.xml")}
    return case.shock(rupture, stations, [case.vs30_points(stations)])


def laquila(data, root):
    case = Case(data, root, "laquila2009", name="L'Aquila 2009", foreign=True)
    case.keys["source"] = "Da.D.O., through Bodenmann et al.'s BayesFrag"
    folder = data / "observed/laquila2009"
    rows = pd.read_csv(folder / "damage.csv")
    rows["municipality"] = "m" + rows.place_id.str.split("_").str[0]
    counts = rows.groupby("municipality")[EMS].sum()
    counts = counts[counts[EMS[1:]].any(axis=1)]  # four were filled in from the census
    rows = rows[rows.municipality.isin(counts.index)]
    # A cell that two municipalities share gives each a point of its own.
    rows["lon"] += 0.0005 * rows.groupby(["lon", "lat"]).municipality.rank(method="dense")
    low = rows.building_class.str.endswith("-L")
    rows["class"] = np.where(low, "masonry_pre1980_1-2", "masonry_pre1980_3-4")
    keys = ["municipality", "lon", "lat", "class"]
    stock = rows.groupby(keys, as_index=False).agg(count=("total_buildings", "sum"))
    case.rows.append(stock.assign(occupants=0))
    case.survey("L'Aquila", counts.reset_index(), "municipality", scale="ems98")
    listed = pd.read_csv(folder / "stations.csv")
    stations = listed[["id", "Longitude", "Latitude", "vs30"]].copy()
    for measure, column in (("PGA", "PGA"), ("SA(0.3)", "SAT0_300"), ("SA(0.6)", "SAT0_600")):
        stations[measure] = np.exp(listed[f"geoM_log{column}"])
    rupture = {"file": case.copy(folder / "rupture.json"), "rake": -90}
    return case.shock(rupture, stations, [case.vs30_points(rows)], ("municipality",))


def write_cases(data, root):
    """Return the observations file."""
    earthquakes = [build(data, root) for build in (izmit, van, kahramanmaras, marmara)]
    for place in (
        ("Kalamata", 1986),
        ("Augusta", 1990),
        ("Aigio", 1995),
    ):
        earthquakes.append(_mediterranean(data, root, *place))
    earthquakes.append(laquila(data, root))
    document = {"format_version": 1, "title": "Türkiye's buildings", "earthquakes": earthquakes}
    (root / "observations.toml").write_text(tomli_w.dumps(document), "utf-8")
    return root / "observations.toml"
