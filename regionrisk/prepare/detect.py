"""Tell what each of a user's files can be in a scenario, and by which column a table joins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from regionrisk.arrays import Objects
from regionrisk.errors import InputError
from regionrisk.formats.coordinates import location_columns
from regionrisk.formats.layers import LAYER_SUFFIXES, placed, read_features
from regionrisk.formats.layout import ChoiceNeededError
from regionrisk.formats.table import Table
from regionrisk.inventory.amounts import RESIDENT_HEADINGS
from regionrisk.inventory.areas import spelling_key
from regionrisk.inventory.attributes import match_headings
from regionrisk.inventory.counts import has_counts
from regionrisk.inventory.geometry import footprint_m2
from regionrisk.inventory.joining import match_keys
from regionrisk.inventory.vocabulary import HEADINGS
from regionrisk.names import name_key
from regionrisk.words import Note, Text, joined, language

_RASTERS = (".tif", ".tiff")
_SMALLEST_AREA_M2 = 50_000  # a layer whose usual polygon is larger holds areas, not buildings
CODE_WORDS = ("uavt", "code", "kod", "kodu")
_NAME_HEADINGS = (
    *("mahalle", "mahalle_adi", "mah_adi", "name", "ad", "adi"),
    *("display_name", "ilce", "ilce_adi"),
)
_ID_WORDS = ("id", "no", "kod", "kodu", "code", "kimlik", "uavt", "ref", "key", "_num")
_ROW_NUMBERS = {"fid", "objectid", "sira", "sira_no", "s_no", "no"}
_MOST_DISAGREEING = 0.05  # share of rows; fewer are slips in the other column


@dataclass(frozen=True, eq=False)
class Found:
    path: Path
    table: Table
    geometry: Objects | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # those that it needed

    @cached_property
    def usual_m2(self) -> float:
        """The median polygon's area; 0 for points and tables."""
        if self.geometry is None:
            return 0.0
        areas = footprint_m2(self.geometry, shapely.bounds(self.geometry)[:, 1])
        return float(np.nanmedian(areas)) if np.isfinite(areas).any() else 0.0


@dataclass
class Survey:
    buildings: list[Found] = field(default_factory=list)  # outlines first, then the longest
    areas: list[Found] = field(default_factory=list)  # the finest first
    tables: list[Found] = field(default_factory=list)  # that may describe buildings
    stock: list[Found] = field(default_factory=list)
    population: list[Found] = field(default_factory=list)
    vs30: list[Path] = field(default_factory=list)
    unused: dict[Path, Note] = field(default_factory=dict)


class Cause(Note):
    """An error that is listed beside its file, and so is said without the place it opens with.

    `lead` takes that place in the values too, from which the service words a note afresh.
    """

    def __init__(self, error: Note, place: object, lead: Text = "") -> None:
        super().__init__(error.key, **_replaced(error, place, lead).values)
        self._error, self._place, self._lead = error, place, lead

    def after(self, lead: Text) -> "Cause":
        return Cause(self._error, self._place, lead)

    def text(self, lang: str | None = None) -> str:
        rest = self._error.text(lang).removeprefix(language(lang).written(self._place))
        return joined([self._lead, rest.lstrip(":, ")], ": ").text(lang)


def _replaced(value: Any, old: object, new: Text) -> Any:
    if old is not None and value == old:
        return new
    if isinstance(value, Note):
        return Note(value.key, **{k: _replaced(v, old, new) for k, v in value.values.items()})
    return [_replaced(item, old, new) for item in value] if isinstance(value, tuple) else value


def survey(paths: Sequence[Path], options: Mapping[str, Any]) -> Survey:
    found = Survey()
    unchosen: list[InputError] = []
    chosen: set[str] = set()
    for path in _files(paths):
        if path.suffix.lower() not in _RASTERS:
            try:
                file = _read(path, options)
                chosen |= file.options.keys() & {"sheet", "layer"}
                _sort(file, found, options.get("columns", {}))
            except InputError as error:
                # Going on without a layer could quietly make a study of the wrong buildings.
                if path in paths or path.suffix.lower() in (".shp", ".gpkg", ".gdb", ".fgb"):
                    raise
                if isinstance(error, ChoiceNeededError):
                    unchosen.append(error)
                found.unused[path] = Cause(error.note, path)
        elif "vs30" in name_key(path.stem):
            found.vs30.append(path)
        else:
            found.unused[path] = Note("init.raster")
    # One option cannot suit every workbook, so those left once it has served are only listed.
    if unchosen and not chosen:
        raise InputError("init.unchosen", cause=unchosen[0])
    found.buildings.sort(key=lambda each: (not each.usual_m2, -len(each.table)))
    found.areas.sort(key=lambda each: each.usual_m2)
    return found


def _files(paths: Sequence[Path]) -> list[Path]:
    files = []
    for path in paths:
        if not path.exists():
            raise InputError("init.no_such_path", path=path)
        if path.is_dir() and path.suffix.lower() != ".gdb":
            files += [
                each
                for each in sorted(path.iterdir())
                if each.suffix.lower() in (*LAYER_SUFFIXES, *_RASTERS) and each.name[0] not in ".~"
            ]
        else:
            files.append(path)
    return list(dict.fromkeys(files))


def _read(path: Path, options: Mapping[str, Any]) -> Found:
    """Apply `layer`, `sheet` and `crs` only to a file that cannot be read without them."""
    needed = {key: options[key] for key in ("encoding",) if key in options}
    try:
        features = read_features(path, **needed)
    except InputError:
        needed |= {key: options[key] for key in ("layer", "sheet") if key in options}
        features = read_features(path, **needed)
    features = replace(features, table=replace(features.table, stated_mark=options.get("decimal")))
    columns = options.get("columns", {})
    if features.geometry is None:
        present = {k: v for k, v in columns.items() if features.table.find([v])}
        if not any(location_columns(features.table, present)):
            return Found(path, features.table, options=needed)
        columns = present
    try:
        layer = placed(features, columns=columns)
    except InputError:
        needed |= {key: options[key] for key in ("crs", "swap_axes") if key in options}
        swap = needed.get("swap_axes", False)
        layer = placed(features, columns=columns, crs=needed.get("crs"), swap_axes=swap)
    return Found(path, layer.table, layer.geometry, needed)


def _sort(file: Found, found: Survey, named: Mapping[str, str]) -> None:
    table = file.table
    described = match_headings(table, named).keys() - {"id", "count"}
    by_area = file.geometry is None or not (described or file.usual_m2)
    roles = [
        (found.areas, file, file.usual_m2 > _SMALLEST_AREA_M2),
        (found.stock, file, by_area and not described and _has_stock(file)),
        (found.population, file, by_area and not described and table.find(RESIDENT_HEADINGS)),
        (found.vs30, file.path, not described and any("vs30" in name_key(h) for h in table.frame)),
    ]
    for listed, item, fits in roles:
        if fits:
            listed.append(item)  # type: ignore[attr-defined]
    if any(fits for *_, fits in roles):
        return
    if file.geometry is not None and (shapely.get_dimensions(file.geometry) == 1).all():
        found.unused[file.path] = Note("init.only_lines")
    elif file.geometry is not None:
        found.buildings.append(file)
    elif described:
        found.tables.append(file)
    else:
        found.unused[file.path] = Note("init.unrecognised")


def _has_stock(file: Found) -> bool:
    # Points with a count are buildings.
    return has_counts(file.table) and not (
        file.geometry is not None and file.table.find(HEADINGS["count"])
    )


def area_columns(table: Table) -> tuple[str, str | None] | None:
    """Return the columns of an area's code and name."""

    def distinct(heading: str) -> int:
        return len({spelling_key(code) for code in table.codes(heading) if code})

    def best(words: Sequence[str]) -> str | None:
        fitting = [h for word in words for h in table.frame if word in name_key(h).split("_")]
        return next((h for h in fitting if distinct(h) > 0.7 * len(table)), None)

    code = best(CODE_WORDS)
    names = [
        h for h in table.frame if h != code and not name_key(h).endswith(("id", "kod", "kodu"))
    ]
    name = Table(table.path, table.frame[names]).find(_NAME_HEADINGS)
    if code is None and name and distinct(name) == len(table):
        return name, None
    code = code or best(("id", "no", "fid", "objectid"))
    return (code, name) if code else None


def shared_key(footprints: Table, table: Table) -> list[str] | None:
    """Return the one pair of id columns that matches most rows, if it matches half of either.

    Running numbers match by accident, so they count only under the same heading.
    """
    scores: dict[tuple[str, str], tuple[bool, int]] = {}
    own, others = _unique_columns(footprints), _unique_columns(table)
    for ours in filter(_heads_ids, own):
        for theirs in filter(_heads_ids, others):
            keys, given = own[ours], others[theirs]
            matched = len(set(match_keys(keys, given).tolist()) - {-1})
            running = _is_running(keys) or _is_running(given)
            trusted = _alike(ours, theirs) or not running
            if trusted and matched * 2 >= min(len(keys), len(given)) > 0:
                scores[ours, theirs] = (not running, matched)
    best = [pair for pair, score in scores.items() if score == max(scores.values())]
    if len(best) != 1:
        return None
    ((ours, theirs),) = best
    for heading, cells in own.items():
        twin = next((each for each in others if _alike(each, heading)), None)
        if twin is None or heading == ours or not _identifies(cells):
            continue
        if share := _disagreeing(own[ours], others[theirs], cells, others[twin]):
            raise InputError(
                "init.key_contradicted",
                path=table.path,
                file=footprints.path.name,
                column=theirs,
                share=share,
                other=twin,
            )
    return list(dict.fromkeys(best[0]))


def _disagreeing(keys: Objects, their_keys: Objects, cells: Objects, their_cells: Objects) -> float:
    """Return the share of joined rows that differ in another column, if it is too large."""
    row = match_keys(keys, their_keys)
    ours, theirs = (
        np.array([cell and name_key(cell).lstrip("0") for cell in each], object)
        for each in (cells, their_cells)
    )
    both = (row >= 0) & pd.notna(ours) & pd.notna(theirs[row])
    differing = both & (ours != theirs[row])
    if not (_is_running(keys) or _is_running(their_keys)):
        # Real ids do not match by accident, so a mere other wording is no evidence against them.
        differing &= pd.Series(theirs[row]).isin(set(ours)).to_numpy()
    share = differing.sum() / max(1, both.sum())
    return float(share) if share > _MOST_DISAGREEING else 0.0


def _alike(heading: str, other: str) -> bool:
    """A shapefile keeps only ten letters of a heading."""
    short, long = sorted((heading, other), key=len)
    cut = long[:10] if len(short) == 10 else long
    return name_key(short).replace("_", "") in {name_key(h).replace("_", "") for h in (cut, long)}


def _heads_ids(heading: str) -> bool:
    return name_key(heading).endswith(_ID_WORDS)


def _identifies(cells: Objects) -> bool:
    """Measurements differ from file to file, and so do running numbers."""
    measured = pd.Series(cells).dropna().str.fullmatch(r"-?\d+[.,]\d+").mean() > 0.5
    return not (measured or _is_running(cells))


def _is_running(keys: Objects) -> bool:
    numbers = pd.to_numeric(pd.Series(keys).dropna(), errors="coerce")
    return bool(numbers.notna().mean() > 0.5 and numbers.max() <= 2 * len(keys))


def _unique_columns(table: Table) -> dict[str, Objects]:
    attributes = {h for ours, h in match_headings(table, {}).items() if ours != "id"}
    columns = {}
    for heading in table.frame:
        if name_key(heading) not in _ROW_NUMBERS and heading not in attributes:
            codes = table.codes(heading)
            if len(set(codes)) > 0.7 * pd.notna(codes).sum() > 0:
                columns[heading] = codes
    return columns
