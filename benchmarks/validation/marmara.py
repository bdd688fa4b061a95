"""The Mw 7.5 scenario, against İBB's model of it."""

import shutil

import numpy as np
from page import figure, write_picture, write_table
from runs import SEVERE, TWO_DISTRICTS
from targets import WITH_FIELDS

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


def tables(bench):
    results = bench.run(bench.recipe("istanbul"), WITH_FIELDS)
    shutil.copyfile(bench.data / "ibb" / FILE, bench.work / FILE)
    levels = {
        name: bench.compare(results, FILE, level=name).quantities
        for name in ("district", "mahalle")
    }
    rows = []
    for name, label in LABELS.items():
        paired = levels["district"][name]
        fit, (drawn, _), two = (
            paired.agreement(),
            paired.scores(),
            np.isin(paired.names, TWO_DISTRICTS),
        )
        rows.append(
            [
                *(label, round(fit.observed), fit.predicted, drawn.median),
                f"{figure(drawn.low)} to {figure(drawn.high)}",
                *(round(paired.observed[two].sum()), paired.predicted[two].sum()),
                fit.rank_correlation,
            ]
        )
    headings = ["Mw 7.5", "Istanbul: İBB", "Our mean", "Median", "90% range", "Two districts: İBB"]
    write_table("ibb", [*headings, "Our mean", "Rank correlation of districts"], rows)
    panels = [
        (each := panel(name, found[name]))._replace(title=f"{each.title}, by {level}")
        for level, found in levels.items()
        for name in (SEVERE, "deaths_night")
    ]
    note = "Both are models. Bias is our sum over İBB's; ranks are of shares."
    write_picture("ibb", plot_validation("Istanbul, Marmara Mw 7.5", panels, "İBB", note))

    shares = results.query("FROM range_sources").to_pandas().pivot(index="figure", columns="source")
    sources, labels = (
        ("shaking", "curves", "rates", "chance"),
        {"severe": "Severe damage", "loss": "Repair cost", "deaths_night": "Deaths"},
    )
    rows = [
        [label, *(f"{shares['share'][s][name]:.0%}" for s in sources)]
        for name, label in labels.items()
    ]
    write_table("sources", ["Share of the range", *(name.capitalize() for name in sources)], rows)
