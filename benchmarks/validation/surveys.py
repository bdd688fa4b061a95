"""1999 near the fault, against street surveys of concrete buildings."""

import shutil
from itertools import pairwise

import numpy as np
import pandas as pd
import variants
from page import write_picture, write_table
from runs import SEVERE, changed, median_pgv
from stocks import YEARS_OF_1999, at_places

from regionrisk.inventory.priors import read_priors
from regionrisk.validation.picture import picture

GRADES = [f"D{grade}" for grade in range(6)]
LOST_DEGREES = 20  # five longitudes begin with 9 for 29
LOW, MID = (1, 2, 3), (4, 5, 6, 7)
_LOW_LABEL, _MID_LABEL = "All RC 1-3", "All RC 4-7"
_VS30_FILES = ("site_model_stations.csv", "marmara_site_points_usgs.csv")
_BANDS_KM = (0, 2, 5, 20)


def surveyed(bench):
    """Every row that names RC. Those within the same hundredth of a degree are one place."""
    rows = pd.read_csv(bench.event("Izmit") / "Impact_Buildings_ID_2.csv")
    rows = rows[rows.TAXONOMY.str.contains("RC") & (rows.TOTAL > 0)]
    rows = rows.assign(repaired=rows.LONGITUDE < LOST_DEGREES, lat=rows.LATITUDE)
    rows["lon"] = rows.LONGITUDE + LOST_DEGREES * rows.repaired
    rows["name"] = rows.NAME_2.str.strip(" *\t")
    rows["code"] = rows.groupby([rows.lon.round(2), rows.lat.round(2)]).name.transform("first")
    return rows


def by_place(bench):
    sums = surveyed(bench).groupby("code", as_index=False)[GRADES].sum()
    return bench.write("surveyed.csv", sums)


def scenario(bench, name="surveys", heights=None):
    """Rows with no storeys take `heights`, or else the mix of the rows that have them."""
    rows = surveyed(bench)
    by_label = rows.groupby("TAXONOMY").TOTAL.sum()
    low, mid = dict.fromkeys(LOW, 1 / len(LOW)), dict.fromkeys(MID, 1 / len(MID))
    mixes = {_LOW_LABEL: low, _MID_LABEL: mid}
    mixed = {n: w * by_label[label] for label, mix in mixes.items() for n, w in mix.items()}
    buildings = pd.DataFrame(
        {"code": row.code, "storeys": storeys, "year": year, "count": row.TOTAL * share * of_era}
        for row in rows.itertuples()
        for storeys, share in _shares(mixes.get(row.TAXONOMY, heights or mixed)).items()
        for year, of_era in _shares(YEARS_OF_1999).items()
    )
    buildings = buildings.groupby(["code", "storeys", "year"], as_index=False).sum()
    places = rows.groupby("code", as_index=False)[["lon", "lat"]].mean()
    shutil.copyfile(bench.event("Izmit") / _VS30_FILES[0], bench.work / _VS30_FILES[0])
    shutil.copyfile(bench.data / "vs30" / _VS30_FILES[1], bench.work / _VS30_FILES[1])
    vs30 = [_VS30_FILES[0], {"file": _VS30_FILES[1], "max_distance_km": 10}, 400]
    return changed(
        at_places(bench, name, places, buildings.assign(structure="rc")),
        {"name": "Concrete buildings near the fault, İzmit 1999", "shaking": {"vs30": vs30}},
        {"earthquake": {"preset": "izmit-1999"}},
    )


def _shares(weights):
    return {key: weight / sum(weights.values()) for key, weight in weights.items()}


def tables(bench):
    rows = surveyed(bench)
    repairs = [
        [" ".join(r.name.split()), f"{r.LONGITUDE:.4f}", f"{r.lon:.4f}"]
        for r in rows.itertuples()
        if r.repaired
    ]
    write_table("repairs", ["Survey", "Longitude in the file", "Used"], repairs)
    file = by_place(bench)
    shown = ("slight_or_worse", "moderate_or_worse", SEVERE, "complete", "collapsed")
    headings = ["D1 or worse (%)", "D2 or worse", "D3 or worse", "D4 or worse", "D5"]
    headings += ["Rank correlation, D3", "Median PGV (cm/s)"]

    def row(label, results):
        fits = {k: v.agreement() for k, v in bench.compare(results, file).quantities.items()}
        percents = (fits[name].predicted_percent for name in shown)
        return [label, *percents, fits[SEVERE].rank_correlation, median_pgv(results)]

    alone, stations = scenario(bench), variants.stations(bench, "Izmit")
    found = bench.compare(results := bench.run(alone), file)
    write_picture("surveys", picture(found, "The surveys"))
    observed = (found.quantities[name].agreement().observed_percent for name in shown)
    by_height = read_priors().height_given_band * read_priors().by_band[[0, 0, 1, 1, 2]]
    istanbuls = scenario(bench, "low", dict(zip((2, 4, 5, 8, 12), by_height, strict=True)))
    changes = {
        "Models alone": {},
        "With stations": stations,
        **variants.of_shaking(250, 550),
        "Istanbul's mix of heights": istanbuls,
        **variants.of_stock(bench),
        **variants.of_curves(bench),
    }
    ours = [row(label, bench.run(alone, change)) for label, change in changes.items()]
    title = f"{rows.TOTAL.sum():,} buildings at {rows.code.nunique()} places"
    write_table("surveys", [title, *headings], [["**Observed**", *observed, "", ""], *ours])
    _by_group(results, found.quantities[SEVERE], rows)


def _by_group(results, paired, surveys):
    sql = "SELECT place, avg(rjb_km) FROM buildings JOIN sites USING (site_id) GROUP BY ALL"
    distance_km = dict(row.values() for row in results.query(sql).to_pylist())
    band = np.digitize([distance_km[code] for code in paired.codes], _BANDS_KM[1:-1])
    basin = np.char.startswith(paired.codes, "Adapazari")
    groups = {"Adapazarı": basin} | {
        f"Others, {near} to {far} km from the fault": ~basin & (band == index)
        for index, (near, far) in enumerate(pairwise(_BANDS_KM))
    }
    rows = [
        [label, round(n := paired.exposed[kept].sum())]
        + [100 * each[kept].sum() / n for each in (paired.observed, paired.predicted)]
        for label, kept in groups.items()
    ]
    for label, storeys in ((_LOW_LABEL, LOW), (_MID_LABEL, MID)):
        own = surveys[surveys.TAXONOMY.eq(label)]
        sql = "SELECT place, sum(count * (p_extensive + p_complete)) / sum(count) FROM buildings "
        shares = results.query(sql + "WHERE storeys IN ? GROUP BY ALL", [storeys]).to_pylist()
        ours = own.TOTAL @ own.code.map(dict(row.values() for row in shares))
        counts = (own[GRADES[3:]].to_numpy().sum(), ours)
        n = int(own.TOTAL.sum())
        rows.append([f"{storeys[0]} to {storeys[-1]} storeys", n, *(100 * c / n for c in counts)])
    write_table("surveys groups", ["D3 or worse", "Buildings", "Observed (%)", "Ours (%)"], rows)
