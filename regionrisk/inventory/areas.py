"""Area levels, such as mahalle and district, and which area holds a point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from regionrisk.arrays import Flags, Floats, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.formats.layers import read_layer
from regionrisk.formats.table import Table
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.geometry import repaired
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.names import name_key
from regionrisk.words import Note, some, suggest


@dataclass(frozen=True, eq=False)
class AreaLevel:
    level: str
    code_column: str
    codes: Objects
    names: Objects
    geometry: Objects

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def mean_size(self) -> float:
        return float(shapely.area(self.geometry).mean())

    def is_finer_than(self, other: "AreaLevel") -> bool:
        return self.mean_size < 0.99 * other.mean_size

    def locate(self, lon: Floats, lat: Floats) -> Ints:
        """Return each point's area. On a shared edge it is the one whose code sorts first."""
        area = np.full(len(lon), NO_AREA)
        by_lon = np.argsort(lon)
        sorted_lon = lon[by_lon]
        shapely.prepare(self.geometry)
        for index, (west, south, east, north) in enumerate(shapely.bounds(self.geometry)):
            near = by_lon[sorted_lon.searchsorted(west) : sorted_lon.searchsorted(east, "right")]
            near = near[(lat[near] >= south) & (lat[near] <= north) & (area[near] == NO_AREA)]
            area[near[shapely.intersects_xy(self.geometry[index], lon[near], lat[near])]] = index
        return area


def read_area_level(
    path: Path,
    ledger: Ledger,
    *,
    level: str,
    code: str,
    name: str | None = None,
    crs: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    swap_axes: bool = False,
    lookup: Table | None = None,
    key: str | None = None,
    only: Mapping[str, Sequence[str]] | None = None,
) -> AreaLevel:
    """Read boundaries. Polygons that share a code are merged, so one file can give two levels."""
    source = read_layer(path, crs=crs, layer=layer, encoding=encoding, swap_axes=swap_axes)
    describe_file(ledger, source.table, source.transformation)
    table, geometry = source.table, repaired(source.geometry)
    if lookup is not None and key:
        table = table.joined(lookup, key)
    codes = _labels(table, table.require(code, Note("areas.code_of_level", level=level)))
    names = codes
    if name:
        names = _labels(table, table.require(name, Note("areas.name_of_level", level=level)))
    codes = _one_spelling(codes)
    chosen = _chosen(table, only or {})
    usable = chosen & pd.notna(codes) & (shapely.area(geometry) > 0)
    if not usable.any():
        raise InputError("areas.no_polygon", path=path, column=code)
    if skipped := int((chosen & ~usable).sum()):
        ledger.warn(Note("area_notes.skipped", count=skipped, file=path.name))
    if "mah" in name_key(f"{level} {code}"):
        _warn_of_namesakes(table.rows(usable), codes[usable], code, ledger)
    rows = pd.DataFrame({"code": codes, "name": names, "shape": geometry}, dtype=object)[usable]
    merged = [
        (code_, next(iter(parts["name"].dropna()), code_), shapely.union_all(parts["shape"]))
        for code_, parts in rows.groupby("code")
    ]
    columns = (np.array(column, object) for column in zip(*merged, strict=True))
    return AreaLevel(level, code, *columns)


def _warn_of_namesakes(table: Table, codes: Objects, column: str, ledger: Ledger) -> None:
    """Many districts have a Merkez, and each is a different place."""
    if parent := table.find(("ilce_adi", "ilce", "district")):
        districts = pd.Series(_one_spelling(table.codes(parent))).groupby(codes).nunique()
        if shared := districts.index[districts > 1].tolist():
            file = table.path.name
            ledger.warn(Note("area_notes.namesakes", file=file, column=column, codes=some(shared)))


def _one_spelling(codes: Objects) -> Objects:
    """Where names serve as codes, KADIKÖY and Kadıköy are one area, spelled as it first is."""
    first: dict[str, str] = {}
    return np.array([c and first.setdefault(spelling_key(c), c) for c in codes], object)


def spelling_key(code: str) -> str:
    return code if any(map(str.isdigit, code)) else name_key(code) or code


def _labels(table: Table, column: str) -> Objects:
    labels = table.codes(column)
    if column == "display_name":  # Nominatim's: the place's own name, then all that contain it
        return np.array([label and label.partition(",")[0] for label in labels], object)
    return labels


def _chosen(table: Table, only: Mapping[str, Sequence[str]]) -> Flags:
    chosen = np.ones(len(table), bool)
    for column, wanted in only.items():
        cells = [cell or "" for cell in _labels(table, table.require(column, "only"))]
        keys = np.array([name_key(cell) for cell in cells])
        for value in wanted:
            if name_key(value) not in keys:
                raise InputError(
                    "areas.no_such_feature",
                    path=table.path,
                    value=value,
                    column=column,
                    hint=suggest(value, cells),
                )
        chosen &= np.isin(keys, [name_key(value) for value in wanted])
    if not chosen.any():
        raise InputError("areas.none_chosen", path=table.path, columns=some(only))
    return chosen
