"""Find the column by which a table joins footprints, and test it against their other columns."""

import numpy as np
import pandas as pd

from regionrisk.arrays import Objects
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.attributes import match_headings
from regionrisk.inventory.joining import match_keys
from regionrisk.names import name_key

_ID_WORDS = ("id", "no", "kod", "kodu", "code", "kimlik", "uavt", "ref", "key", "_num")
_ROW_NUMBERS = {"fid", "objectid", "sira", "sira_no", "s_no", "no"}
_MOST_DISAGREEING = 0.05  # share of rows; fewer are slips in the other column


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
                f'{table.path}: joined to {footprints.path.name} by "{theirs}", {share:.0%} of its '
                f'rows differ from their footprint in "{twin}". Say which column identifies a '
                f'building: --attributes "{table.path}" --key "{twin}", or --key "{theirs}".'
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
