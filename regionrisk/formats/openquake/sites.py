"""Read site lists and site models, from CSV or NRML."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError
from regionrisk.formats.openquake.columns import Columns, first_repeat, read_columns
from regionrisk.formats.openquake.nrml import Element, read_nrml
from regionrisk.formats.openquake.terms import COORDINATE_DECIMALS, Paths, as_paths
from regionrisk.words import Note, some

_UNKNOWN = -999.0
_TRUE, _FALSE = ("1", "1.0", "true", "measured"), ("0", "0.0", "false", "inferred")
_READ = ("lon", "lat", "vs30", "z1pt0", "vs30measured", "custom_site_id", "site_id")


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
    if name := table.first_of("custom_site_id", "site_id"):
        found["ids"] = table.text(name).combine_chunks()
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
