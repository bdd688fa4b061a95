"""The shaking at each site: an earthquake's medians, or the levels at return periods."""

import math
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from regionrisk.arrays import Floats
from regionrisk.figures import Figure
from regionrisk.measures import unit_of
from regionrisk.results.area_figures import floats
from regionrisk.results.store import ResultsFile

_USUAL_YEARS = 475  # of the design earthquake
# Models are weighted in the logarithm, as on the grids.
_VALUES = """
    SELECT imt, 0.0::DOUBLE AS years, site_id,
        product(pow(median, weight)) ** (1 / sum(weight)) AS value
    FROM shaking JOIN (SELECT model, sum(weight) AS weight FROM branches GROUP BY model)
    USING (model) WHERE weight > 0 GROUP BY imt, site_id
    UNION ALL SELECT imt, return_period, site_id, value FROM hazard_maps
"""


@dataclass(frozen=True, eq=False)
class SiteValues:
    imt: str
    years: float  # 0 for an earthquake's median
    by_site: Floats  # the last entry is NaN, for a building with no site (-1)

    @property
    def quantity(self) -> Figure:
        return shaking_quantity(self.imt, self.years)


def shaking_quantity(imt: str, years: float = 0) -> Figure:
    values = {"imt": imt, "unit": unit_of(imt), "years": years}
    word = "hazard" if years else "median"
    return Figure(f"{imt} {years:g}", "shaking", "amount", word=word, values=values)


def read_site_shaking(results: ResultsFile) -> list[SiteValues]:
    table = results.query(_VALUES)
    last = results.query(
        "SELECT greatest(max(site_id), (SELECT max(site_id) FROM sites), 0) FROM buildings"
    )[0][0].as_py()
    found = []
    for key in table.group_by(["imt", "years"]).aggregate([]).to_pylist():
        rows = table.filter((pc.field("imt") == key["imt"]) & (pc.field("years") == key["years"]))
        by_site = np.full(last + 2, np.nan)
        by_site[rows["site_id"].to_numpy()] = floats(rows["value"])
        found.append(SiteValues(key["imt"], key["years"], by_site))
    return sorted(found, key=lambda each: (each.imt, each.years))


def usual_shaking(shaking: list[SiteValues]) -> list[SiteValues]:
    """Keep each measure once: of several return periods, the nearest to 475 years."""
    periods = {each.years for each in shaking}
    usual = min(periods, key=lambda years: abs(math.log((years or 1) / _USUAL_YEARS)), default=0)
    return [each for each in shaking if each.years == usual]
