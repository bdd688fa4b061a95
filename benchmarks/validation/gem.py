"""GEM's loss curves for Türkiye on the same inventories."""

import shutil

import izmit_istanbul
import numpy as np
import pandas as pd
import surveys
from marmara import against_ibb
from page import write_table
from runs import GEMS_COST_RATIOS, total, two_districts
from stocks import istanbul_thinned
from variants import OTHER_LIBRARIES

from regionrisk.typology import CLASSES, FEWEST_STOREYS_OF_HEIGHT, HEIGHTS
from regionrisk.validation.comparison import rank_correlation

STRUCTURE_OF = {"CR": "rc", "MUR": "masonry", "S": "steel", "W": "timber"}
ERA_OF = {"CDL+DUL": "pre1980", "CDL+DUM": "1980-2000", "CDM": "post2000"}  # our assumption


def gem_curves(bench):
    """Return each part's scenario keys, with its share of the value of Istanbul's homes."""
    folder = bench.data / "vulnerability/gem_turkey"
    homes = pd.read_csv(bench.data / "exposure/gem/Exposure_Res_Istanbul.csv")
    costs = {p: homes[f"COST_{p.upper()}_USD"].sum() for p in ("structural", "nonstructural")}
    mapping = bench.write("gem_mapping.csv", _mapping(homes, folder))
    parts = []
    for part, cost in costs.items():
        file = f"vulnerability_{part}.xml"
        shutil.copyfile(folder / file, bench.work / file)
        parts.append(
            (
                {"curves": {"library": file, "mapping": mapping, "cost_ratios": None}},
                cost / sum(costs.values()),
            )
        )
    return parts


def _mapping(homes, folder):
    """A class takes the curves of GEM's like homes; failing those, of any era, then any height."""
    homes = homes[homes.TAXONOMY.str.contains(r"/H(?:BET)?:\d")].merge(
        pd.read_csv(folder / "taxonomy_mapping_Turkey.csv"), left_on="TAXONOMY", right_on="taxonomy"
    )
    structure = homes.TAXONOMY.str.extract(r"^([A-Z]+)")[0].map(STRUCTURE_OF)
    era = homes.TAXONOMY.str.extract(r"(CDL\+DU[LM]|CDM)")[0].map(ERA_OF)
    storeys = homes.TAXONOMY.str.extract(r"/H(?:BET)?:(\d+)")[0].astype(int)
    height = np.array(HEIGHTS)[np.digitize(storeys, FEWEST_STOREYS_OF_HEIGHT) - 1]
    rows = []
    for each in CLASSES:
        alike = structure == each.structure
        as_high = alike & (height == each.height)
        kept = next(k for k in (as_high & (era == each.era), as_high, alike) if k.any())
        weights = (homes.BUILDINGS * homes.weight)[kept].groupby(homes.conversion).sum()
        rows += [(each.name, curve, w / weights.sum()) for curve, w in weights.items() if w > 0]
    return pd.DataFrame(rows, columns=["taxonomy", "conversion", "weight"])


def tables(bench):
    cases = (istanbul_thinned(bench), izmit_istanbul.scenarios(bench)[0], surveys.scenario(bench))

    def ratios(change):
        marmara, izmit, near = (bench.run(case, change) for case in cases)
        sums = (total(marmara), two_districts(marmara), total(izmit), total(near))
        districts = marmara.query(
            "SELECT loss_ratio FROM areas WHERE level = 'district' AND geometry NOTNULL "
            "ORDER BY code"
        )
        return np.array([100 * each["loss"] / each["value"] for each in sums]), districts[0]

    parts = [(ratios(change), share) for change, share in gem_curves(bench)]
    gems, by_district = (sum(np.array(r[i]) * share for r, share in parts) for i in (0, 1))
    rows = [["GEM's curves for Türkiye", *gems, ""]]
    for name in (bench.library, *OTHER_LIBRARIES):
        ours, districts = ratios({"curves": {"library": name}})
        rows.append([f"`{name}`", *ours, rank_correlation(np.array(districts), by_district)])
    steps = np.diff([0, *GEMS_COST_RATIOS.values()])
    ibb = list(against_ibb(bench, bench.run(cases[0])).values())[:4]
    published = steps @ [each.agreement().observed_percent for each in ibb]
    grades = surveys.surveyed(bench)[surveys.GRADES].sum()
    seen = 100 * (grades @ [0, *GEMS_COST_RATIOS.values(), 1]) / grades.sum()
    rows.append(["İBB's or the surveys' states, by building", published, "", "", seen, ""])
    headings = ["Loss (% of value)", "Mw 7.5: Istanbul", "Two districts", "1999: Istanbul"]
    write_table("gem", [*headings, "Surveys", "Rank correlation with GEM, districts"], rows)
