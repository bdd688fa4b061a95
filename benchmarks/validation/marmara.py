"""The Mw 7.5 scenario, against İBB's model of it."""

import shutil

from page import figure, write_picture, write_table
from runs import SEVERE
from targets import WITH_FIELDS

from regionrisk.engine.ranges import SOURCES
from regionrisk.report.plots.runs import plot_validation
from regionrisk.validation.picture import panel

FILE = "deprem-senaryosu-analiz-sonuclar.csv"
LABELS = {
    "slight_or_worse": "Slight or worse",
    "moderate_or_worse": "Moderate or worse",
    SEVERE: "Extensive or worse",
    "complete": "Complete",
    "deaths_night": "Deaths at night",
    "injured_critical_night": "Critically injured",
    "injured_hospital_night": "Needing a hospital",
    "injured_light_night": "Lightly injured",
    "emergency_shelter": "Needing shelter at first",
}
SHARED_OUT = {"severe": "Severe damage", "loss": "Repair cost", "deaths_night": "Deaths"}


def tables(bench):
    shutil.copyfile(bench.data / "ibb" / FILE, bench.work / FILE)
    runs = {e.library: e.run(e.recipe("istanbul"), WITH_FIELDS) for e in bench.under_each()}
    rows = {name: [] for name in LABELS}
    for results in runs.values():
        by_district = bench.compare(results, FILE, level="district").quantities
        for name, row in rows.items():
            fit, (drawn, _) = by_district[name].agreement(), by_district[name].scores()
            row[:2] = LABELS[name], round(fit.observed)
            spread = f"{figure(drawn.median)} ({figure(drawn.low)} to {figure(drawn.high)})"
            row += [fit.predicted, spread, fit.rank_correlation]
    ours = [h for name in runs for h in (f"`{name}`: mean", "Median (90% range)", "Ranks")]
    write_table("ibb", ["All Istanbul", "İBB", *ours], rows.values())
    draw(bench, runs[bench.library])

    shares = runs["turkiye"].query("FROM range_sources").to_pandas()
    shares = shares.pivot(index="figure", columns="source", values="share")[[*SOURCES]]
    rows = [[label, *map("{:.0%}".format, shares.loc[name])] for name, label in SHARED_OUT.items()]
    write_table("sources", ["Share of the range", *map(str.capitalize, SOURCES)], rows)


def draw(bench, results):
    levels = {
        name: bench.compare(results, FILE, level=name).quantities
        for name in ("district", "mahalle")
    }
    panels = [
        (each := panel(name, found[name]))._replace(title=f"{each.title}, by {level}")
        for level, found in levels.items()
        for name in (SEVERE, "deaths_night")
    ]
    note = "Both are models. Bias is our sum over İBB's; ranks are of shares."
    write_picture("ibb", plot_validation("Istanbul, Marmara Mw 7.5", panels, "İBB", note))
