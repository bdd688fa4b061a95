"""Leave out the rows of a table by area that only add up other rows."""

from pathlib import Path

import numpy as np
import pandas as pd

from regionrisk.arrays import Flags, Floats
from regionrisk.formats.table import Table
from regionrisk.inventory.area_tables import parent_column
from regionrisk.inventory.joining import TOTAL_ROW
from regionrisk.inventory.ledger import Ledger
from regionrisk.words import some


def total_rows(table: Table, figure: Floats, ledger: Ledger) -> Flags:
    """Return, and list as set aside, the rows labelled as totals and those that plainly are."""
    totals = table.totals()
    blank = np.column_stack([table.blanks(column) for column in table.frame])
    # An unlabelled total lacks a code or name that the others have, and equals their sum.
    short = blank[:, blank.mean(axis=0) < 0.5].any(axis=1) & ~totals
    parts = pd.Series(np.where(short | totals, np.nan, figure))
    groups = [np.zeros(len(table))]
    if parent := parent_column(table):
        groups.append(pd.factorize(table.text(parent))[0])
    for group in groups:
        sums = parts.groupby(group).transform("sum")
        several = parts.gt(0).groupby(group).transform("sum") > 1
        totals |= short & (several & (np.abs(sums - figure) < 0.5)).to_numpy()
    totals &= ~np.isnan(figure)
    if totals.any():
        _list(table.path, [f"{table.row_word} {n}" for n in table.frame.index[totals]], ledger)
    return totals


def _list(path: Path, places: list[str], ledger: Ledger) -> None:
    ledger.note("stock", f"Totals in {path.name} are set aside and not counted: {some(places)}.")
    ledger.other_rows += [(f"{path.name}, {place}", TOTAL_ROW) for place in places]
