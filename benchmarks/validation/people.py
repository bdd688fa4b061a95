"""Deaths, injuries and shelter, beside İBB's model and beside 1999."""

import izmit_istanbul
import pandas as pd
from marmara import against_ibb
from page import write_table
from runs import TWO_DISTRICTS, total
from stocks import istanbul_thinned

from regionrisk.figures import FIGURES
from regionrisk.validation.mapping import PEOPLE

HAZUS = {"consequences": {"rates": "hazus"}}
ALL_SHELTERED = "format_version = 1\nhomes = { displaced = [0, 1, 1, 1], shelter_share = 1 }\n"


def tables(bench):
    _beside_ibb(bench)
    _beside_1999(bench)


def _beside_ibb(bench):
    results = bench.run(bench.recipe("istanbul"))
    found = against_ibb(bench, results)

    def row(label, theirs, ours):
        at = [theirs.names.index(name) for name in TWO_DISTRICTS]
        sums = [(theirs.observed.sum(), ours.sum()), *((theirs.observed[i], ours[i]) for i in at)]
        return [label, *(figure for a, b in sums for figure in (round(a), b))]

    names = [name for name in found if name in PEOPLE]
    rows = [row(FIGURES[name].label, found[name], found[name].predicted) for name in names]
    complete = found["complete"]
    rows.append(row("Completely damaged buildings", complete, complete.predicted))
    rows.append(
        [
            "Deaths for each of those",
            *(a / b for a, b in zip(rows[0][1:], rows[-1][1:], strict=True)),
        ]
    )
    headings = [f"{place}: İBB" for place in ("Istanbul", *TWO_DISTRICTS)]
    write_table("people", ["Mw 7.5", *(h for each in headings for h in (each, "Ours"))], rows)

    thinned = istanbul_thinned(bench)
    (bench.work / "all_sheltered.toml").write_text(ALL_SHELTERED, "utf-8")
    runs = {
        "The recipe": results,
        "The thinned inventory": bench.run(thinned),
        'The same with `rates = "hazus"`': bench.run(thinned, HAZUS),
        "The same, sheltering all in moderate damage or worse": bench.run(
            thinned, {"consequences": {"rates": "all_sheltered.toml"}}
        ),
    }
    shown = ("deaths_night", "deaths_day", "displaced", "shelter")
    rows = [[label, *(total(each)[name] for name in shown)] for label, each in runs.items()]
    write_table("people changes", ["Istanbul", *(FIGURES[n].label for n in shown)], rows)


def _beside_1999(bench):
    """Ours are scaled from the run's residents to JICA's."""
    jica = izmit_istanbul.jica(bench).sum()
    counted = jica[["FATALITIES", "INJURIES_SEVERLY", "INJURIES_LIGHT", "heavily"]].astype(int)
    rows = [["**JICA's 30 districts**", *map(int, counted), jica.FATALITIES / jica.heavily, ""]]
    alone, conditioned = izmit_istanbul.scenarios(bench)
    runs = {
        "Models alone": bench.run(alone),
        "With stations": bench.run(conditioned),
        'With stations and `rates = "hazus"`': bench.run(conditioned, HAZUS),
    }
    for label, results in runs.items():
        ours = pd.Series(total(results))
        serious = ours.injured_critical_night + ours.injured_hospital_night
        scale = jica.POPULATION / ours.occupants
        people = [scale * n for n in (ours.deaths_night, serious, ours.injured_light_night)]
        complete = ours.n_complete * jica.buildings / ours.buildings
        rows.append([label, *people, complete, people[0] / complete, scale * ours.shelter])
    headings = ["1999 in Istanbul", "Deaths", "Seriously injured", "Lightly injured"]
    headings += ["Completely damaged buildings", "Deaths for each", "Needing shelter"]
    write_table("people 1999", headings, rows)
