"""ESRM20's published fragility curves, as a library for our classes."""

import pandas as pd
import tomli_w

from regionrisk.typology import CLASSES, ERAS, HEIGHTS, STRUCTURES

STOREYS = dict(zip(HEIGHTS, ((1, 2), (3, 4), (5, 6), (7, 8, 9), (10, 11, 12)), strict=True))
OTHERS = {"masonry": "MUR_LWAL-DNO", "steel": "S_LFM-DUM", "timber": "W_LFM-DUL"}


def family_of(building):
    is_new = building.era == ERAS[-1]
    if building.structure != "rc":
        return OTHERS[building.structure]
    if STOREYS[building.height][0] >= 7:
        return "CR_LDUAL-DUM" if is_new else "CR_LDUAL-DUL"
    return "CR_LFINF-CDM-10" if is_new else "CR_LFINF-CDL-10"


def write_library(data, path):
    """A class takes its family's curves for its storeys, or else the family's tallest."""
    rows = pd.read_csv(data / "observed/published/esrm20_fragility_lognormal.csv")
    rows = rows[rows.esrm20_choice].set_index("Typology")
    curves, rules = {}, []
    for building in CLASSES:
        own = [f"{family_of(building)}_H{storeys}" for storeys in range(1, 13)]
        own = [name for name in own if name in rows.index]
        names = list(dict.fromkeys(own[min(n, len(own)) - 1] for n in STOREYS[building.height]))
        for name in names:
            row = rows.loc[name]
            curves[name] = {
                "measure": row.IMT.replace("s)", ")"),
                "medians": [float(row[f"Median_DS{state}"]) for state in range(1, 5)],
                "dispersions": [float(row.Beta)] * 4,
                "range": {"structures": [building.structure], "heights": [building.height]},
            }
        classes = zip(("structures", "eras", "heights"), building, strict=True)
        rule = {key: [value] for key, value in classes}
        rules.append(rule | {"curves": dict.fromkeys(names, 1 / len(names))})
    document = {
        "format_version": 1,
        "title": "ESRM20",
        "source": "European Seismic Risk Model 2020 (Crowley et al. 2021), CC BY 4.0",
        "scale": "physical",
        "unit": "g",
        "dispersion_covers": ["building_to_building", "record_to_record"],
        "range": {"structures": STRUCTURES, "eras": ERAS, "heights": HEIGHTS},
    }
    path.write_text(tomli_w.dumps(document | {"curves": curves, "rules": rules}), "utf-8")
    return path
