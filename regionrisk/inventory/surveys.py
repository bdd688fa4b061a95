"""Lay what surveys found over the buildings, by the ids that the results use."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
import pandas as pd

from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.attributes import NUMBERS, TEXTS, match_headings, read_attributes
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.ledger import Ledger
from regionrisk.typology import (
    ERAS,
    FEWEST_STOREYS_OF_HEIGHT,
    FIRST_YEAR_OF_ERA,
    HEIGHTS,
    BuildingClass,
    class_named,
)
from regionrisk.words import Note, some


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
