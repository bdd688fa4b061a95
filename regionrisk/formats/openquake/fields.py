"""Read supplied ground-motion fields from CSV."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regionrisk.arrays import Flags, Ints
from regionrisk.errors import InputError
from regionrisk.formats.openquake.columns import Columns, read_columns
from regionrisk.formats.openquake.terms import Paths, any_measure, as_paths
from regionrisk.words import Note, some

MOST_VALUES = 500_000_000  # measures × sites × fields: 2 GB

_SITE = ("custom_site_id", "sid", "site_id")
_EVENT = ("eid", "event_id")
_OTHER = ("rlzi", "rlz_id", "lon", "lat")
_STRONGEST = 1e30  # still a float32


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
