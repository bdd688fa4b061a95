"""Join a table of attributes to footprints by id, and account for what matches nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regionrisk.arrays import Flags, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.attributes import NUMBERS, TEXTS, Attributes
from regionrisk.inventory.ledger import Ledger
from regionrisk.names import name_key
from regionrisk.words import some

_NO_ROW = -1
_TOTALS = ("floor_area_m2", "value", "occupants", "count")
TOTAL_ROW = "it is a total of other rows"


@dataclass(frozen=True, eq=False)
class Join:
    row_of: Ints  # each footprint's row of the table
    taken: dict[str, Flags]  # by attribute, the footprints that took it from the table
    unmatched: list[tuple[str, str]]  # id and reason of the table's other rows


def match_keys(ours: Objects, theirs: Objects) -> Ints:
    """Return the first row of `theirs` for each of `ours`, or -1.

    Ids that differ in leading zeros or letter case match only if nothing else could.

    >>> match_keys(np.array(["007", "a", "01", "1"], object), np.array(["7", "A", "1"], object))
    array([ 0,  1, -1,  2])
    """
    first = {key: row for row, key in reversed(list(enumerate(theirs))) if key is not None}
    left, right = set(ours) - first.keys() - {None}, first.keys() - set(ours)
    loose: dict[str, tuple[list[str], list[str]]] = {}
    for side, keys in enumerate((left, right)):
        for key in keys:
            loose.setdefault(name_key(key).lstrip("0"), ([], []))[side].append(key)
    first |= {a[0]: first[b[0]] for a, b in loose.values() if len(a) == len(b) == 1}
    return np.array([first.get(key, _NO_ROW) for key in ours], np.int64)


def join_attributes(
    footprints: Attributes, keys: Objects, table: Table, key: str, read: Attributes, ledger: Ledger
) -> Join:
    """Copy the table's attributes to the footprints. Where both have one, the table's prevails."""
    theirs, name = table.codes(key), table.path.name
    row_of = match_keys(keys, theirs)
    matched = row_of != _NO_ROW
    if not matched.any():
        raise InputError(
            f'{table.path}: no id in "{key}" ({some(filter(None, theirs), 3)}) is that of a '
            f'footprint ({some(filter(None, keys), 3)}). Name the two columns with key = ["the '
            'footprints\' column", "the table\'s column"].'
        )
    used = np.isin(np.arange(len(table)), row_of)
    rows = pd.DataFrame({each: read.columns[each] for each in (*NUMBERS, *TEXTS)}).assign(
        key=theirs
    )
    repeated = rows["key"].isin(theirs[used]).to_numpy() & ~used
    table.refuse(
        repeated & ~rows.duplicated().to_numpy(),
        key,
        "has an earlier row with other figures. Keep one row for each building.",
    )
    taken = {}
    for attribute in (*NUMBERS, *TEXTS):
        own, given = footprints.columns[attribute], read.columns[attribute][row_of]
        taken[attribute] = matched & pd.notna(given)
        for row in np.flatnonzero(taken[attribute] & pd.notna(own) & (own != given)).tolist():
            said = f'the footprint has "{_plain(own[row])}" and {name} has "{_plain(given[row])}"'
            footprints.repairs.append((row, attribute, f"{said}: the table's is used"))
        own[taken[attribute]] = given[taken[attribute]]
    refused = matched & pd.notna(read.set_aside[row_of])
    footprints.set_aside[refused] = read.set_aside[row_of[refused]]
    footprint_of = dict(zip(row_of.tolist(), range(len(row_of)), strict=True))
    footprints.repairs += [(footprint_of[r], a, what) for r, a, what in read.repairs if used[r]]
    footprints.repairs += [
        (row, "attributes", f"no row of {name} has its id: assessed without one")
        for row in np.flatnonzero(~matched).tolist()
    ]

    reasons = np.full(len(table), f"it is a row of {name} whose id no footprint has", object)
    reasons[repeated] = f"it repeats an earlier row of {name}"
    reasons[table.totals()] = TOTAL_ROW
    ids = [
        each or f"{table.path.stem}-{n}" for each, n in zip(theirs, table.frame.index, strict=True)
    ]
    spare = ~used & ~repeated & (reasons != TOTAL_ROW)
    ledger.understood.append((name, f'joined by "{key}" to {matched.sum():,} footprints'))
    if spare.any() or not matched.all():
        ledger.warn(
            f"{_listed(keys[~matched], 'footprints')} have no row in {name}, and "
            f"{_listed(theirs[spare], 'of its rows')} have no footprint."
        )
    return Join(row_of, taken, [(ids[row], reasons[row]) for row in np.flatnonzero(~used)])


def share_totals(frame: pd.DataFrame, join: Join, ledger: Ledger) -> None:
    """Split a row's totals by area among footprints that share its id, so none counts twice."""
    kept = frame["set_aside"].isna() & (join.row_of != _NO_ROW)
    size = frame["footprint_m2"].fillna(1.0).where(kept)
    share = (size / size.groupby(join.row_of).transform("sum")).fillna(1.0).to_numpy()
    for attribute in _TOTALS:
        split = join.taken[attribute] & (share < 1)
        frame.loc[split, attribute] *= share[split]
        ledger.repairs += [
            (id_, attribute, "several footprints have this row's id: shared among them by area")
            for id_ in frame.loc[split, "id"]
        ]


def _plain(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _listed(ids: Sequence[object] | Objects, what: str) -> str:
    examples = f" ({some((each or 'a blank id' for each in ids), 3)})" if len(ids) else ""
    return f"{len(ids):,} {what}{examples}"
