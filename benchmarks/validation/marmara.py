"""The Mw 7.5 scenario, against İBB's model of it."""

import shutil

import numpy as np
import variants
from page import write_picture, write_table
from runs import SEVERE, TWO_DISTRICTS
from stocks import istanbul_thinned

from regionrisk.report.plots.runs import plot_validation
from regionrisk.validation.picture import panel

FILE = "deprem-senaryosu-analiz-sonuclar.csv"


def against_ibb(bench, results, level="district"):
    shutil.copyfile(bench.data / "ibb" / FILE, bench.work / FILE)
    return bench.compare(results, FILE, level=level).quantities


def percents_in(paired, names):
    """Return İBB's and ours."""
    kept = np.isin(paired.names, names)
    whole = paired.exposed[kept].sum() / 100
    return paired.observed[kept].sum() / whole, paired.predicted[kept].sum() / whole


def tables(bench):
    results = bench.run(bench.recipe("istanbul"))
    districts, mahalle = against_ibb(bench, results), against_ibb(bench, results, "mahalle")
    rows = []
    for name in ("slight_or_worse", "moderate_or_worse", SEVERE, "complete"):
        fit = districts[name].agreement()
        rows.append(
            [
                name.replace("_", " ").capitalize(),
                fit.observed_percent,
                fit.predicted_percent,
                *percents_in(districts[name], TWO_DISTRICTS),
                fit.rank_correlation,
                mahalle[name].agreement().rank_correlation,
            ]
        )
    headings = ["State", "Istanbul: İBB (%)", "Ours", "Two districts: İBB (%)", "Ours"]
    ranks = [f"Rank correlation, {len(districts[SEVERE].codes)} districts"]
    write_table("ibb", [*headings, *ranks, f"{len(mahalle[SEVERE].codes)} mahalle"], rows)
    panels = [
        (each := panel(name, found[name]))._replace(title=f"{each.title}, by {level}")
        for level, found in (("district", districts), ("mahalle", mahalle))
        for name in (SEVERE, "deaths_night")
    ]
    note = "Both are models. Bias is our sum over İBB's; ranks are of shares."
    write_picture("ibb", plot_validation("Istanbul, Marmara Mw 7.5", panels, "İBB", note))
    _extremes(districts[SEVERE], results)
    _changes(bench)


def _extremes(paired, results):
    sql = (
        "SELECT district, sum(count * vs30) / sum(count) FROM buildings JOIN sites USING (site_id)"
    )
    vs30 = dict(row.values() for row in results.query(f"{sql} GROUP BY ALL").to_pylist())
    theirs, ours = paired.percents()
    order = np.argsort(ours / theirs)
    rows = [
        [paired.names[i], theirs[i], ours[i], vs30[paired.codes[i]]]
        for i in (*order[:3], *order[-3:])
    ]
    write_table("ibb extremes", ["District", "İBB (%)", "Ours", "Our mean Vs30 (m/s)"], rows)


def _changes(bench):
    thinned = istanbul_thinned(bench)
    changes = {
        "None, on the thinned inventory": {},
        **variants.of_shaking(300, 550),
        "Median shaking, no scatter": variants.without_scatter(bench, bench.run(thinned)),
        **variants.of_stock(bench),
        "Masonry taken as concrete": variants.masonry_as_concrete(),
        **variants.of_curves(bench),
    }
    rows = []
    for label, change in changes.items():
        found = against_ibb(bench, bench.run(thinned, change))
        fit, two = found[SEVERE].agreement(), percents_in(found[SEVERE], TWO_DISTRICTS)[1]
        complete = found["complete"].agreement().predicted_percent
        rows.append([label, fit.predicted_percent, complete, two, fit.rank_correlation])
    headings = ["One change", "Istanbul: extensive or worse (%)", "Complete (%)"]
    headings += ["Two districts: extensive or worse (%)", "Rank correlation"]
    write_table("ibb changes", headings, rows)
