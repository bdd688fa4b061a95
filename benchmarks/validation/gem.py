"""GEM's loss curves for Türkiye on the same inventories."""

import shutil

import numpy as np
import pandas as pd
from mixes import ERA_OF, STRUCTURE_OF, height_of
from page import write_table
from runs import total, two_districts
from stocks import istanbul_thinned

from regionrisk.typology import CLASSES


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
    height = height_of(storeys)
    rows = []
    for each in CLASSES:
        alike = structure == each.structure
        as_high = alike & (height == each.height)
        kept = next(k for k in (as_high & (era == each.era), as_high, alike) if k.any())
        weights = (homes.BUILDINGS * homes.weight)[kept].groupby(homes.conversion).sum()
        rows += [(each.name, curve, w / weights.sum()) for curve, w in weights.items() if w > 0]
    return pd.DataFrame(rows, columns=["taxonomy", "conversion", "weight"])


def tables(bench):
    def percents(change, bench=bench):
        results = bench.run(istanbul_thinned(bench), change)
        return np.array(
            [100 * s["loss"] / s["value"] for s in (total(results), two_districts(results))]
        )

    gems = sum(share * percents(change) for change, share in gem_curves(bench))
    rows = [["GEM's curves for Türkiye", *gems]]
    rows += [[f"`{each.library}`", *percents({}, each)] for each in bench.under_each()]
    write_table("gem", ["Loss in the Mw 7.5 (% of value)", "Istanbul", "Two districts"], rows)
