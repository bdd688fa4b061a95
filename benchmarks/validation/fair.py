"""Calibrate `istanbul` into `turkiye`, and score four libraries on each earthquake left out."""

import sys
from dataclasses import replace

import tomli_w
from cases import write_cases
from esrm20 import write_library
from page import write_listing, write_picture, write_table

from regionrisk.calibration import findings
from regionrisk.calibration.study import CALIBRATED, calibrate
from regionrisk.calibration.writing import forecast_picture, library_text, write_calibration
from regionrisk.formats.curve_library import SKILLS, fingerprint, library_file
from regionrisk.parallel import threads
from regionrisk.validation.scores import skill

HEADER = (
    "# Written by benchmarks/validation: istanbul and khoshkholghi2021, by their fingerprints.\n"
)


def tables(bench):
    observations = write_cases(bench.data, bench.work / "cases")
    prior = library_file("istanbul")
    rivals = [
        library_file("khoshkholghi2021"),
        write_library(bench.data, bench.work / "ESRM20.toml"),
    ]
    with threads() as map_:
        found = calibrate(observations, prior, rivals, test=True, seed=1, map_=map_)
    write_calibration(found, bench.work / "calibrated")
    prior.with_stem("turkiye").write_text(library_text(found), "utf-8")
    skills = {
        fingerprint(file.read_text("utf-8")): {
            key: round(value, 3) for key, value in found.skill(file.stem)._asdict().items()
        }
        for file in (prior, rivals[0])
    }
    SKILLS.write_text(HEADER + tomli_w.dumps(skills), "utf-8")
    print(findings.convergence(found), *(note for _, note in found.ledger.notes), file=sys.stderr)

    names = {name: "turkiye" if name == CALIBRATED else name for name in found.scores}
    found = replace(found, scores={names[name]: own for name, own in found.scores.items()})
    write_listing("parameters", findings.worded_parameters(found))
    write_listing("misses", findings.misses(found))
    write_picture("forecasts", forecast_picture(found))
    earthquakes = found.observations.earthquakes
    groups = {
        f"All {len(earthquakes)} earthquakes": lambda one: True,
        "Those in Türkiye": lambda one: (
            one.earthquake in {e.name for e in earthquakes if not e.foreign}
        ),
        **{e.name: lambda one, name=e.name: one.earthquake == name for e in earthquakes},
        "Moderate or worse": lambda one: one.quantity == "moderate_or_worse",
        "Severe": lambda one: one.quantity == "extensive_or_worse",
        "Complete": lambda one: one.quantity == "complete",
        "Deaths": lambda one: one.quantity == "deaths",
    }
    rows = []
    for label, belongs in groups.items():
        skills = [
            skill(
                [s.score for s in own if s.earthquake == e.name and belongs(s)] for e in earthquakes
            )
            for own in found.scores.values()
        ]
        cells = (f"{each.typical_factor:.1f}, {each.within_range:.0%}" for each in skills)
        rows.append([label, skills[0].counts, *cells])
    write_table("skill", ["Typical factor, and counts in range", "Counts", *found.scores], rows)
