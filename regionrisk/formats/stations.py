"""Read a list of station readings, in the layout that OpenQuake and GEM's event database use."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regionrisk.arrays import Flags, Floats, Objects
from regionrisk.errors import InputError
from regionrisk.formats.limits import require_within
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.formats.units import STATION_UNITS
from regionrisk.measures import measure_name, unit_of
from regionrisk.names import name_key
from regionrisk.words import Note, some

MOST_STATIONS = 5000

# Such as PGA, PGA_VALUE, "PGV (cm/s)" or SA(0.3)_LN_SIGMA.
_HEADING = re.compile(
    r"(?P<measure>PGA|PGV|P?SA\s*\([\d.]+\))[\s_]*(?P<kind>VALUE|LN[\s_]?SIGMA)?"
    r"[\s_]*(?:[(\[](?P<unit>[^()]+)[)\]])?",
    re.IGNORECASE,
)
_RELATED = re.compile(r"pg[av]|(^|_)p?sa(_|\d|$)|sigma")
_KIND_HEADINGS = ("station_type", "type")
_INSTRUMENT, _FELT = ("", "seismic", "instrument"), ("macroseismic", "felt", "dyfi", "intensity")


@dataclass(frozen=True, eq=False)
class StationList:
    """`value` and `error` run over measure and station, with NaN for a blank."""

    ids: Objects
    lon: Floats
    lat: Floats
    felt: Flags  # converted from a felt report, not measured
    vs30: Floats
    vs30_inferred: Flags
    measures: tuple[str, ...]
    value: Floats
    error: Floats
    unused: tuple[str, ...]  # headings that look like readings or errors, but were not read


def read_stations(path: Path) -> StationList:
    table = read_table(path)
    require_within(path, len(table), MOST_STATIONS, Note("limited.stations"))
    lon, lat = table.find(("longitude", "lon", "boylam")), table.find(("latitude", "lat", "enlem"))
    found: dict[str, tuple[str, float]] = {}
    errors: dict[str, str] = {}
    unused = []
    for name in table.frame:
        match = _HEADING.fullmatch(name)
        if match is None:
            if _RELATED.search(name_key(name)):
                unused.append(name)
        elif "SIGMA" in (match["kind"] or "").upper():
            errors[measure_name(match["measure"])] = name
        elif (measure := measure_name(match["measure"])) in found:
            raise InputError("station_file.repeated_measure", path=path, measure=measure)
        else:
            found[measure] = name, _unit_size(path, name, measure, match["unit"])
    if not (lon and lat and found and len(table)):
        raise InputError(
            "station_file.missing_columns",
            path=path,
            count=len(table),
            headings=some(table.frame, 12),
        )
    kinds = _words(table, *_KIND_HEADINGS)
    if column := table.find(_KIND_HEADINGS):
        table.refuse(
            ~np.isin(kinds, _INSTRUMENT + _FELT), column, Note("station_file.unknown_kind")
        )
    named = table.find(("station_id", "id", "station", "station_name"))
    ids = table.codes(named) if named else np.full(len(table), None)
    names = [id_ or f"line {line}" for id_, line in zip(ids, table.frame.index, strict=True)]
    return StationList(
        np.array(names, object),
        table.strict_numbers(lon, thousands=False),
        table.strict_numbers(lat, thousands=False),
        np.isin(kinds, _FELT),
        _numbers(table, "vs30", thousands=True),
        _words(table, "vs30_type") == "inferred",
        tuple(found),
        np.array([size * _numbers(table, column) for column, size in found.values()]),
        np.array([_numbers(table, errors.get(measure, "")) for measure in found]),
        tuple(unused),
    )


def _unit_size(path: Path, heading: str, measure: str, unit: str | None) -> float:
    sizes = STATION_UNITS[unit_of(measure)]
    spelled = (unit or unit_of(measure)).strip().lower().replace("²", "2").replace("^", "")
    if spelled not in sizes:
        raise InputError("station_file.unknown_unit", path=path, heading=heading, units=some(sizes))
    return sizes[spelled]


def _numbers(table: Table, name: str, *, thousands: bool = False) -> Floats:
    if column := table.find([name]):
        return table.strict_numbers(column, thousands=thousands)
    return np.full(len(table), np.nan)


def _words(table: Table, *names: str) -> Objects:
    column = table.find(names)
    cells = table.text(column) if column else [None] * len(table)
    return np.array([name_key(cell or "") for cell in cells], object)
