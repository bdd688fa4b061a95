"""Read site lists and site models from CSV or NRML, and ground-motion fields at those sites."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.errors import InputError
from regionrisk.formats.openquake.columns import Columns, first_repeat, read_columns
from regionrisk.formats.openquake.nrml import Element, read_nrml
from regionrisk.formats.openquake.terms import COORDINATE_DECIMALS, Paths, any_measure, as_paths
from regionrisk.words import Note, some

_UNKNOWN = -999.0
_TRUE, _FALSE = ("1", "1.0", "true", "measured"), ("0", "0.0", "false", "inferred")
_READ = ("lon", "lat", "vs30", "z1pt0", "vs30measured", "custom_site_id", "site_id")

MOST_VALUES = 500_000_000  # measures × sites × fields: 2 GB

_SITE = ("custom_site_id", "sid", "site_id")
_EVENT = ("eid", "event_id")
_OTHER = ("rlzi", "rlz_id", "lon", "lat")
_STRONGEST = 1e30  # still a float32


@dataclass(frozen=True, eq=False)
class Sites:
    """Sites in OpenQuake's order. An absent column is None, and -999 is NaN."""

    lon: Floats
    lat: Floats
    ids: pa.Array | None = None  # text: custom_site_id, or else site_id
    vs30: Floats | None = None
    vs30_measured: Flags | None = None
    z1_m: Floats | None = None


def read_sites(paths: Paths) -> Sites:
    """Join the files in order. A file with no headings is sorted by longitude and latitude."""
    files = as_paths(paths)
    parts = [
        _from_nrml(path) if path.suffix.lower() == ".xml" else _from_csv(path) for path in files
    ]
    for path, part in zip(files, parts, strict=True):
        if part.keys() != parts[0].keys():
            differing = some(sorted(part.keys() ^ parts[0].keys()))
            raise InputError(
                "openquake_sites.files_differ", path=path, other=files[0], names=differing
            )
    ids = [part.pop("ids") for part in parts if "ids" in part]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    sites = Sites(ids=pa.concat_arrays(ids) if ids else None, **joined)
    places, counts = np.unique(sites.lon + 1j * sites.lat, return_counts=True)
    if counts.max() > 1:
        twice = some(f"{place.real} {place.imag}" for place in places[counts > 1])
        raise InputError("openquake_sites.same_place", files=some(files), places=twice)
    if sites.ids is not None and (row := first_repeat(sites.ids)) is not None:
        raise InputError(
            "openquake_sites.repeated_id", files=some(files), id=sites.ids[row].as_py()
        )
    return sites


def _from_csv(path: Path) -> dict[str, Any]:
    table = read_columns(path, unheaded=("lon", "lat", "depth"))
    for name in table.cells:
        if name not in _READ and name.lower() in _READ:
            raise InputError(
                "openquake_sites.heading_case", path=path, column=name, spelling=name.lower()
            )
    lon, lat = table.places()
    if "depth" in table:
        wrong = table.numbers("depth", -np.inf) != 0
        table.refuse("depth", wrong, Note("openquake_sites.below_ground"))
    order = slice(None) if table.headed else np.lexsort((lat, lon))
    found: dict[str, Any] = {"lon": lon[order], "lat": lat[order]}
    if heading := table.first_of("custom_site_id", "site_id"):
        found["ids"] = table.text(heading).combine_chunks()
    if "vs30" in table:
        found["vs30"] = _parameter(table, "vs30")
        table.refuse("vs30", found["vs30"] == 0, Note("openquake_sites.not_a_speed"))
    if "z1pt0" in table:
        found["z1_m"] = _parameter(table, "z1pt0")
    if "vs30measured" in table:
        words = pc.ascii_lower(table.text("vs30measured")).to_pylist()
        table.refuse(
            "vs30measured", ~np.isin(words, _TRUE + _FALSE), Note("openquake_sites.not_a_flag")
        )
        found["vs30_measured"] = np.isin(words, _TRUE)
    return found


def _parameter(table: Columns, name: str) -> Floats:
    values = table.numbers(name, -np.inf)
    table.refuse(name, (values < 0) & (values != _UNKNOWN), Note("openquake_sites.negative"))
    return np.where(values == _UNKNOWN, np.nan, values)


def _from_nrml(path: Path) -> dict[str, Any]:
    model = read_nrml(path, "siteModel")
    model.allow("site")
    sites = model.children
    if not sites:
        raise model.error(Note("openquake_sites.none"))
    found: dict[str, Any] = {}
    for name, most in (("lon", 180), ("lat", 90)):
        degrees = np.array([site.number(name) for site in sites])
        if np.abs(degrees).max() > most:
            raise sites[np.abs(degrees).argmax()].error(Note("openquake.off_the_globe", name=name))
        found[name] = degrees.round(COORDINATE_DECIMALS)
    for name, ours in (("vs30", "vs30"), ("z1pt0", "z1_m")):
        if any(name in site.attributes for site in sites):
            found[ours] = np.array([_attribute(site, name) for site in sites])
    found["vs30_measured"] = np.array([_is_measured(site) for site in sites])
    return found


def _attribute(site: Element, name: str) -> float:
    value = site.number(name)
    if value != _UNKNOWN and (value < 0 or (value == 0 and name == "vs30")):
        raise site.error(Note("openquake_sites.not_positive", name=name, value=value))
    return np.nan if value == _UNKNOWN else value


def _is_measured(site: Element) -> bool:
    word = site.attributes.get("vs30Type", site.attributes.get("vs30measured", "inferred")).lower()
    if word not in _TRUE + _FALSE:
        raise site.error(Note("openquake_sites.bad_vs30_type", word=word))
    return word in _TRUE


@dataclass(frozen=True, eq=False)
class Fields:
    """Shaking by measure, site and field.

    A pair of site and field with no row holds 0 and is not `given`. OpenQuake leaves out weak
    shaking that way: it does no damage, and the field still counts in the mean.
    """

    measures: tuple[str, ...]
    event_ids: Ints
    values: NDArray[np.float32]
    given: Flags


def read_fields(paths: Paths, site_ids: pa.Array | Sequence[str] | int) -> Fields:
    """Read fields at the sites with those ids, or at that many sites numbered from 0."""
    ids = range(site_ids) if isinstance(site_ids, int) else site_ids
    known = ids.cast(pa.string()) if isinstance(ids, pa.Array) else pa.array(list(map(str, ids)))
    tables = [read_columns(path) for path in as_paths(paths)]
    headings = [_measures(table) for table in tables]
    measures = tuple(headings[0])
    events = [_whole_numbers(table, table.first_of(*_EVENT) or "eid") for table in tables]
    event_ids = np.unique(np.concatenate(events))
    shape = (len(measures), len(known), len(event_ids))
    if np.prod(shape, dtype=float) > MOST_VALUES:
        raise InputError(
            "openquake_sites.too_many_values",
            path=tables[0].path,
            measures=shape[0],
            sites=shape[1],
            fields=shape[2],
            most=MOST_VALUES,
        )
    values, given = np.zeros(shape, np.float32), np.zeros(shape[1:], bool)
    for table, named, event in zip(tables, headings, events, strict=True):
        if set(named) != set(measures):
            raise InputError(
                "openquake_sites.measures_differ", path=table.path, measures=some(measures)
            )
        site, field = _site_rows(table, known), np.searchsorted(event_ids, event)
        _mark(table, given, site * len(event_ids) + field)
        for index, measure in enumerate(measures):
            values[index, site, field] = table.numbers(named[measure], 0, _STRONGEST)
    return Fields(measures, event_ids, values, given)


def _measures(table: Columns) -> dict[str, str]:
    names = [name for name in table.cells if name not in _SITE + _EVENT + _OTHER]
    measures = {any_measure(name.removeprefix("gmv_")): name for name in names}
    if not names or len(measures) < len(names):
        raise InputError("openquake_sites.column_per_measure", path=table.path)
    return measures


def _whole_numbers(table: Columns, name: str) -> Ints:
    values = table.numbers(name, 0, 2.0**53)
    table.refuse(name, values != np.floor(values), Note("openquake_csv.not_whole"))
    return values.astype(np.int64)


def _site_rows(table: Columns, known: pa.Array) -> Ints:
    name = table.first_of(*_SITE) or "sid"
    cells = table.text(name)
    rows = pc.index_in(cells, value_set=known)
    if name != "custom_site_id" and not pc.any(pc.utf8_is_digit(known)).as_py():
        rows_by_number = _whole_numbers(table, name)  # the sites have names; these count them
        table.refuse(name, rows_by_number >= len(known), Note("openquake_sites.past_last_site"))
        return rows_by_number
    if rows.null_count:
        table.refuse(name, rows.is_null().to_numpy(), Note("openquake_sites.not_a_site"))
    found: Ints = rows.to_numpy().astype(np.int64)
    return found


def _mark(table: Columns, given: Flags, pairs: Ints) -> None:
    before = np.count_nonzero(given)
    earlier = given.ravel()[pairs]
    given.ravel()[pairs] = True
    if np.count_nonzero(given) - before < len(pairs):
        repeated = np.ones(len(pairs), bool)
        repeated[np.unique(pairs, return_index=True)[1]] = False
        name = table.first_of(*_EVENT) or "eid"
        table.refuse(name, repeated | earlier, Note("openquake_sites.repeated_field"))
