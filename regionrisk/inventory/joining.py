"""Lay a table of attributes or a survey over the buildings by id, and list what matches nothing."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regionrisk.arrays import Flags, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.attributes import (
    NUMBERS,
    TEXTS,
    Attributes,
    match_headings,
    read_attributes,
)
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.ledger import Ledger
from regionrisk.names import name_key
from regionrisk.typology import (
    ERAS,
    FEWEST_STOREYS_OF_HEIGHT,
    FIRST_YEAR_OF_ERA,
    HEIGHTS,
    BuildingClass,
    class_named,
)
from regionrisk.words import Note, some

_NO_ROW = -1
_TOTALS = ("floor_area_m2", "value", "occupants", "count")
TOTAL_ROW = Note("row_notes.total")


@dataclass(frozen=True, eq=False)
class Join:
    row_of: Ints  # each footprint's row of the table
    taken: dict[str, Flags]  # by attribute, the footprints that took it from the table
    unmatched: list[tuple[str, Note]]  # id and reason of the table's other rows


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
            "buildings.no_shared_id",
            path=table.path,
            column=key,
            theirs=some(filter(None, theirs), 3),
            ours=some(filter(None, keys), 3),
            setting="key",
        )
    used = np.isin(np.arange(len(table)), row_of)
    rows = pd.DataFrame({name: read.columns[name] for name in (*NUMBERS, *TEXTS)} | {"key": theirs})
    repeated = rows["key"].isin(theirs[used]).to_numpy() & ~used
    table.refuse(repeated & ~rows.duplicated().to_numpy(), key, Note("buildings.differing_rows"))
    taken = {}
    for attribute in (*NUMBERS, *TEXTS):
        own, given = footprints.columns[attribute], read.columns[attribute][row_of]
        taken[attribute] = matched & pd.notna(given)
        for row in np.flatnonzero(taken[attribute] & pd.notna(own) & (own != given)).tolist():
            was, now = _plain(own[row]), _plain(given[row])
            said = Note("row_notes.table_prevails", own=was, file=name, given=now)
            footprints.repairs.append((row, attribute, said))
        own[taken[attribute]] = given[taken[attribute]]
    refused = matched & pd.notna(read.set_aside[row_of])
    footprints.set_aside[refused] = read.set_aside[row_of[refused]]
    footprint_of = dict(zip(row_of.tolist(), range(len(row_of)), strict=True))
    footprints.repairs += [(footprint_of[r], a, what) for r, a, what in read.repairs if used[r]]
    no_row = Note("row_notes.no_attributes", file=name)
    footprints.repairs += [(row, "attributes", no_row) for row in np.flatnonzero(~matched).tolist()]

    reasons = np.full(len(table), Note("row_notes.no_footprint", file=name), object)
    reasons[repeated] = Note("row_notes.repeated_in_table", file=name)
    totals = table.totals()
    reasons[totals] = TOTAL_ROW
    ids = [
        each or f"{table.path.stem}-{n}" for each, n in zip(theirs, table.frame.index, strict=True)
    ]
    spare = ~used & ~repeated & ~totals
    ledger.understood.append((name, Note("understood.joined", column=key, count=matched.sum())))
    if spare.any() or not matched.all():
        ledger.warn(
            Note(
                "building_notes.unjoined",
                footprints=(~matched).sum(),
                footprint_ids=_examples(keys[~matched]),
                file=name,
                rows=spare.sum(),
                row_ids=_examples(theirs[spare]),
            )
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
        shared = Note("row_notes.shared_by_area")
        ledger.repairs += [(id_, attribute, shared) for id_ in frame.loc[split, "id"]]


def _plain(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _examples(ids: Objects) -> Note | None:
    blank = Note("building_notes.blank_id")
    shown = some((id_ or blank for id_ in ids), 3)
    return Note("building_notes.examples", ids=shown) if len(ids) else None


def apply_survey(frame: pd.DataFrame, survey: Table, ledger: Ledger) -> pd.DataFrame:
    """A filled cell replaces what the building had, and an empty one leaves it."""
    headings = match_headings(survey, {})
    if "id" not in headings:
        raise InputError("buildings.survey_without_id", path=survey.path)
    describe_file(ledger, survey)
    read, file = read_attributes(survey, {}, ledger), survey.path.name
    ids = pd.Series(read.columns["id"], dtype=object)
    # Our CSV files put an apostrophe before an id such as -12, for spreadsheets.
    ids = ids.where(ids.isin(frame["id"]), ids.str.removeprefix("'"))
    repeated = (ids.duplicated() & ids.notna()).to_numpy()
    survey.refuse(repeated, headings["id"], Note("buildings.surveyed_twice"))
    row_of = pd.Index(frame["id"]).get_indexer(ids)
    found = row_of >= 0
    if len(survey) and not found.any():
        raise InputError(
            "buildings.survey_unmatched",
            path=survey.path,
            theirs=some(ids.dropna(), 3),
            ours=some(frame["id"], 3),
        )
    if not found.all():
        strays = some(Note("building_notes.blank") if pd.isna(id_) else id_ for id_ in ids[~found])
        ledger.warn(
            Note("building_notes.survey_strays", file=file, rows=(~found).sum(), ids=strays)
        )
    if unusable := [(ids[r], a, what) for r, a, what in read.repairs if found[r]]:
        ledger.repairs += unusable
        ledger.warn(Note("building_notes.survey_repairs", file=file, count=len(unusable)))
    frame, changed = frame.copy(), np.zeros(len(survey), bool)
    for attribute in sorted({*NUMBERS, *TEXTS} - {"count"}):
        values, column = read.columns[attribute], frame[attribute].to_numpy(copy=True)
        filled = found & pd.notna(values)
        column[row_of[filled]] = values[filled]
        frame[attribute] = pd.Series(column, frame.index, column.dtype)
        changed |= filled
    classed = np.flatnonzero(found & pd.isna(read.columns["class"]))
    classed = classed[frame["class"].notna().to_numpy()[row_of[classed]]]
    for row in classed.tolist():
        place = frame.index[row_of[row]]
        findings = (read.columns[each][row] for each in ("structure", "year", "storeys"))
        frame.loc[place, "class"] = _corrected(str(frame.loc[place, "class"]), *findings)
    ledger.note("inventory", Note("building_notes.surveyed", file=file, count=changed.sum()))
    return frame


def _corrected(name: str, structure: str | None, year: float, storeys: float) -> str:
    """A stated class overrules attributes, so findings must go into it. A curve's name stays."""
    if not (stated := class_named(name)):
        return name

    def band(value: float, starts: Sequence[int], names: Sequence[str], old: str) -> str:
        return old if np.isnan(value) else names[max(0, bisect_right(starts, round(value)) - 1)]

    return BuildingClass(
        structure or stated.structure,
        band(year, FIRST_YEAR_OF_ERA, ERAS, stated.era),
        band(storeys, FEWEST_STOREYS_OF_HEIGHT, HEIGHTS, stated.height),
    ).name
