"""The sites of a scenario's buildings, and the grid on which its shaking is mapped."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regionrisk.arrays import NOTHING, Floats, Ints
from regionrisk.hazard.grid import Grid, SiteCells, group_into_cells
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.loss.outcomes import find_zones
from regionrisk.scenario.schema import ShakingSection
from regionrisk.scenario.vs30 import Vs30Map
from regionrisk.words import Note, joined

_BAND_WIDTH_LN = 0.1


def site_cells(inventory: Inventory, section: ShakingSection, labels: Sequence[Ints]) -> SiteCells:
    """Buildings share a site only if they agree in each of the labels."""
    ground = find_zones(len(inventory), [(each, int(each.max()) + 1) for each in labels])
    lon, lat = inventory.column("lon"), inventory.column("lat")
    return group_into_cells(lon, lat, section.site_size_m, ground.of_building)


@dataclass(frozen=True, eq=False)
class PlacedSites:
    site: Ints  # of each building
    lon: Floats
    lat: Floats
    vs30: Floats
    vs30_source: list[str]


def place_sites(
    inventory: Inventory, vs30_map: Vs30Map, section: ShakingSection, ledger: Ledger
) -> tuple[Inventory, PlacedSites]:
    """Group the buildings by place and soil, and set aside those whose soil is not known."""
    vs30, source = vs30_map.at(inventory.column("lon"), inventory.column("lat"))
    known = ~np.isnan(vs30)
    reason = Note("ground_notes.no_vs30")
    inventory = inventory.excluding(np.where(known, NOTHING, np.array(reason)), ledger)
    boundaries = [
        level.of_building + 1 for level in inventory.levels if level.name in vs30_map.levels
    ]
    cells = site_cells(inventory, section, [*boundaries, band(vs30[known])])
    lon, lat = (inventory.column(name)[cells.anchor] for name in ("lon", "lat"))
    vs30, source = vs30[known][cells.anchor], source[known][cells.anchor]
    of_site, labels = pd.factorize(source)
    stored = np.array([ledger.stored(label) for label in labels], object)
    count, of_building = inventory.column("count"), of_site[cells.site]
    totals = [count[of_building == index].sum() for index in range(len(labels))]
    shares = [
        Note("ground_notes.source_of_buildings", source=label, count=total)
        for total, _, label in sorted(zip(totals, stored, labels, strict=True), reverse=True)
    ]
    ledger.note("shaking", Note("ground_notes.sources", sources=joined(shares, "; ")))
    return inventory, PlacedSites(cells.site, lon, lat, vs30, stored[of_site].tolist())


def band(values: Floats) -> Ints:
    """Label positive values so that those under one label differ by less than about 10%."""
    return np.unique(np.floor(np.log(values) / _BAND_WIDTH_LN), return_inverse=True)[1]


def grid_around(inventory: Inventory, section: ShakingSection) -> Grid:
    return Grid.around(inventory.column("lon"), inventory.column("lat"), section.site_size_m)
