"""The sites of a scenario's buildings, and their Vs30 from the first source that has one there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from regionrisk.arrays import NOTHING, Floats, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.formats.coordinates import has_location
from regionrisk.formats.layers import Layer, placed, read_layer
from regionrisk.formats.rasters import RASTER_SUFFIXES, sample_raster
from regionrisk.formats.table import Features, Table
from regionrisk.formats.tables import TABLE_SUFFIXES, read_table
from regionrisk.hazard.grid import Grid, SiteCells, group_into_cells
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.inventory.areas import AreaLevel, join_by_code, refuse_repeated_areas
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA, Inventory
from regionrisk.loss.outcomes import find_zones
from regionrisk.scenario.schema import RASTER_REACH_KM, VS30_RANGE, ShakingSection, Vs30Source
from regionrisk.words import Note, Text, joined, some

_HEADINGS = ("vs30", "vs30_m_s", "vs30_point", "vs30_mean")
_POINT_REACH_KM = 5.0
_NOT_A_VS30 = Note("vs30.implausible", low=VS30_RANGE[0], high=VS30_RANGE[1])

_BAND_WIDTH_LN = 0.1


@dataclass(frozen=True)
class _Lookup:
    label: Text
    at: Callable[[Floats, Floats], Floats]  # NaN where the source has nothing
    level: AreaLevel | None = None
    last_resort: bool = False
    constant: bool = False


class Vs30Map:
    def __init__(
        self,
        sources: Sequence[Vs30Source],
        levels: Sequence[AreaLevel],
        ledger: Ledger,
        decimal: str | None = None,
    ) -> None:
        lookups = [
            lookup for source in sources for lookup in _lookups(source, levels, ledger, decimal)
        ]
        self._lookups = sorted(lookups, key=lambda lookup: lookup.last_resort)
        self._levels = levels

    @property
    def levels(self) -> set[str]:
        """The area levels at whose boundaries Vs30 changes."""
        return {lookup.level.level for lookup in self._lookups if lookup.level}

    def within_study(self, lon: Floats, lat: Floats) -> Floats:
        """Return Vs30 inside the study's areas, if it has any: beyond them may lie the sea."""
        inside = np.full(len(lon), not self._levels)
        for level in self._levels:
            inside |= level.locate(lon, lat) != NO_AREA
        return np.where(inside, self.at(lon, lat)[0], np.nan)

    def at(self, lon: Floats, lat: Floats, *, constants: bool = True) -> tuple[Floats, Objects]:
        """Return Vs30 in m/s and its source; NaN and None where no source has one."""
        vs30, label = np.full(len(lon), np.nan), np.full(len(lon), None, object)
        for lookup in self._lookups:
            lacking = np.flatnonzero(np.isnan(vs30))
            if len(lacking) and (constants or not lookup.constant):
                vs30[lacking] = lookup.at(lon[lacking], lat[lacking])
                label[lacking[~np.isnan(vs30[lacking])]] = lookup.label
        return vs30, label


def _lookups(
    source: Vs30Source, levels: Sequence[AreaLevel], ledger: Ledger, decimal: str | None = None
) -> list[_Lookup]:
    path, value = source.file, source.value
    if path is None:
        stated = Note("ground_notes.stated_vs30", vs30=value)
        return [_Lookup(stated, lambda lon, _: np.full(len(lon), value), constant=True)]
    if path.suffix.lower() in RASTER_SUFFIXES:
        if stray := sorted(source.model_fields_set - {"file", "crs", "max_distance_km"}):
            raise InputError("vs30.not_for_rasters", path=path, key=stray[0])
        reach_km = RASTER_REACH_KM if source.max_distance_km is None else source.max_distance_km
        return [
            _Lookup(path.name, partial(_from_raster, path, source.crs, 0)),
            _Lookup(
                Note("ground_notes.nearest_cell", file=path.name),
                partial(_from_raster, path, source.crs, reach_km),
            ),
        ]
    layer = None if path.suffix.lower() in TABLE_SUFFIXES else read_layer(path, crs=source.crs)
    table = layer.table if layer else read_table(path, decimal=decimal)
    column, values = _values(table, source.column)

    lookups = []
    join = None if source.by == "point" else join_by_code(table, levels, source.code)
    if join and (source.by == "area" or not has_location(table) or _one_row_each(join.area_of_row)):
        refuse_repeated_areas(table, join)
        level, of_area = join.level, np.append(join.add_up(values), np.nan)
        label = Note("ground_notes.by_area", file=path.name, column=column, level=level.level)
        lookups.append(_Lookup(label, lambda *place: of_area[level.locate(*place)], level))
    if source.by != "area" and not (source.code and not join) and (layer or has_location(table)):
        points = layer or placed(Features(table), crs=source.crs)
        describe_file(ledger, table, points.transformation)
        reach_km = _POINT_REACH_KM if source.max_distance_km is None else source.max_distance_km
        nearest = _nearest(points, values, reach_km)
        # A table by area may also have points. They fill its blanks after all other sources.
        label = Note("ground_notes.nearest_point", file=path.name, column=column)
        lookups.append(_Lookup(label, nearest, last_resort=bool(lookups)))
    if not lookups:
        raise InputError("vs30.unplaced", path=path)
    return lookups


def _one_row_each(area_of_row: np.ndarray) -> bool:
    return bool(np.bincount(area_of_row[area_of_row >= 0]).max() == 1)


def _values(table: Table, wanted: str | None) -> tuple[str, Floats]:
    column = table.require(wanted, "vs30") if wanted else table.find(_HEADINGS)
    if column is None:
        raise InputError("vs30.no_column", path=table.path, columns=some(table.frame, 12))
    values, implausible = _screened(table.strict_numbers(column))
    table.refuse(implausible, column, _NOT_A_VS30)
    return column, values


def _screened(values: Floats) -> tuple[Floats, np.ndarray]:
    """Zero and negative numbers are fillers for "unknown"."""
    values = np.where(values > 0, values, np.nan)
    return values, (values < VS30_RANGE[0]) | (values > VS30_RANGE[1])


def _from_raster(path: Path, crs: str | None, reach_km: float, lon: Floats, lat: Floats) -> Floats:
    samples = sample_raster(path, lon, lat, reach_km=reach_km, crs=crs)
    values, implausible = _screened(samples.values)
    if implausible.any():
        at = implausible.argmax()
        place = Note("vs30.raster_cell", path=path, lon=lon[at], lat=lat[at])
        raise InputError("vs30.wrong_cell", place=place, value=values[at], complaint=_NOT_A_VS30)
    return values


def _nearest(layer: Layer, values: Floats, most_km: float) -> Callable[[Floats, Floats], Floats]:
    """Take the value of the polygon that holds a site, or of the nearest point within reach."""
    usable = ~np.isnan(values) & ~shapely.is_missing(layer.geometry)
    geometry, values = layer.geometry[usable], values[usable]
    is_zone = shapely.area(geometry) > 0
    zones = shapely.STRtree(np.where(is_zone, geometry, None))
    centres = shapely.get_coordinates(shapely.centroid(geometry[~is_zone]))
    tree, at_points = KDTree(cartesian_km(*centres.T)), np.append(values[~is_zone], np.nan)

    def at(lon: Floats, lat: Floats) -> Floats:
        found = at_points[tree.query(cartesian_km(lon, lat), distance_upper_bound=most_km)[1]]
        if is_zone.any():
            site, zone = zones.query(shapely.points(lon, lat), predicate="intersects")
            found[site] = values[zone]
        return found

    return at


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
