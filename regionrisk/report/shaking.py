"""The earthquake as reports draw it: the shaking at each site, and the rupture or the sources."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
import shapely

from regionrisk.arrays import Floats
from regionrisk.figures import Figure
from regionrisk.measures import unit_of
from regionrisk.results.overview import floats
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
_METRE_DEGREES = 1e-5


@dataclass(frozen=True, eq=False)
class SiteValues:
    imt: str
    years: float  # 0 for an earthquake's median
    by_site: Floats  # the last entry is NaN, for a building with no site (-1)

    @property
    def figure(self) -> Figure:
        return shaking_figure(self.imt, self.years)


def shaking_figure(imt: str, years: float = 0) -> Figure:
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


class Fault(NamedTuple):
    trace: shapely.Geometry  # the top edge; a point, for a point source
    projection: shapely.Geometry | None = None
    sources: bool = False


def read_fault(results: ResultsFile) -> Fault | None:
    """Return the rupture, or else the sources, or nothing."""
    table = results.query("SELECT lon, lat, depth_km FROM rupture ORDER BY patch, corner")
    if not len(table):
        return _sources(results)
    corners = np.column_stack([floats(table["lon"]), floats(table["lat"])]).reshape(-1, 4, 2)
    if np.ptp(corners, axis=(0, 1)).max() < _METRE_DEGREES:
        return Fault(shapely.Point(corners[0, 0]))
    # On a meshed surface, a top edge that is another patch's bottom edge lies inside.
    bottoms = {patch[[3, 2]].round(6).tobytes() for patch in corners}
    tops = [
        patch[:2]
        for patch in corners
        if patch[:2].round(6).tobytes() not in bottoms or np.allclose(patch[:2], patch[[3, 2]], 0)
    ]
    trace = shapely.line_merge(shapely.multilinestrings(np.array(tops)))
    hulls = shapely.convex_hull(shapely.multipoints(corners))
    dipping = hulls[shapely.area(hulls) > _METRE_DEGREES * shapely.length(hulls)]
    return Fault(
        shapely.Point(corners[0, 0]) if trace.is_empty else trace,
        shapely.union_all(dipping) if len(dipping) else None,
    )


def _sources(results: ResultsFile) -> Fault | None:
    """Single points are left out, as a model may hold a grid of them."""
    table = results.query("SELECT vertex, lon, lat FROM source_outlines ORDER BY rowid")
    points = np.column_stack([floats(table["lon"]), floats(table["lat"])]).round(4)
    starts = np.flatnonzero(table["vertex"].to_numpy() == 0)
    lines = [each for each in np.split(points, starts) if len(each) > 1]
    return Fault(shapely.MultiLineString(lines), sources=True) if lines else None
