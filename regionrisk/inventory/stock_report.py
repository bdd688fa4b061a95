"""Report how the stock was completed, and the floor area per resident that results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from regionrisk.arrays import Ints
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory import reference
from regionrisk.inventory.area_tables import join_for_sums
from regionrisk.inventory.areas import AreaLevel
from regionrisk.inventory.counts import NO_POOL, Pool
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.inventory.stock import Balance
from regionrisk.inventory.total_rows import total_rows
from regionrisk.names import UNASSIGNED
from regionrisk.words import some

RESIDENT_HEADINGS = ("population", "residents", "nüfus", "toplam nüfus")


def stock_table(
    pools: Sequence[Pool], balance: Balance, frame: pd.DataFrame, ledger: Ledger
) -> pa.Table:
    """Account for every building: official + surplus = mapped + unmapped, in each row."""
    attached = balance.unmapped * balance.attached_share
    if balance.unmapped.any():
        ledger.note(
            "stock",
            f"Official counts exceed the mapped buildings by {balance.unmapped.sum():,.0f}. These "
            "are added as unmapped stock, with typical floor areas."
            + (
                f" About {attached.sum():,.0f} of them are taken to stand inside large outlines, "
                "so their floor area is not counted twice."
                if attached.sum() >= 1
                else ""
            ),
        )
    rows = [
        {
            "level": pool.level.level,
            "code": pool.level.codes[pool.area],
            "name": pool.level.names[pool.area],
            "official": pool.official,
            "mapped": balance.mapped[index],
            "unmapped": balance.unmapped[index],
            "attached": attached[index],
            "surplus": balance.surplus[index],
            "moved_up": pool.moved_up,
        }
        for index, pool in enumerate(pools)
    ]
    uncounted = frame.loc[frame["pool"] == NO_POOL, "count"].sum()
    if uncounted:
        rows.append(
            rows[0]
            | dict.fromkeys(("official", "unmapped", "attached"), 0.0)
            | dict.fromkeys(("mapped", "surplus"), uncounted)
            | {"code": UNASSIGNED, "name": "In no area with a count", "moved_up": False}
        )
    if surplus := balance.surplus.sum() + uncounted:
        ledger.note(
            "stock",
            f"{surplus:,.0f} mapped buildings are beyond the official counts, and are kept: "
            f"{balance.surplus.sum():,.0f} in {np.count_nonzero(balance.surplus):,} areas that "
            f"exceed their count, and {uncounted:,.0f} in no area with one (see the table stock).",
        )
    return pa.Table.from_pylist(rows)


def residents_table(
    table: Table,
    frame: pd.DataFrame,
    levels: Sequence[AreaLevel],
    area_at: dict[str, np.ndarray],
    ledger: Ledger,
) -> tuple[pa.Table, Ints]:
    """Return the areas with a population, and each building's row among them, or -1."""
    describe_file(ledger, table)
    column = table.find(RESIDENT_HEADINGS)
    if column is None:
        raise InputError(
            f'{table.path}: none of the columns {some(table.frame, 12)} is "population". '
            "Rename one."
        )
    people = table.strict_numbers(column)
    table.refuse(people < 0, column, "is negative. A population is zero or more.")
    counted = ~total_rows(table, people, ledger)
    table, people = table.rows(counted), people[counted]
    join = join_for_sums(table, levels, "population")
    residents, area = join.add_up(people), area_at[join.level.level]
    floor_m2 = np.bincount(area - NO_AREA, frame["floor_area_m2"], len(join.level) + 1)[1:]
    known = residents > 0
    note_floor_area_per_resident(floor_m2[known].sum(), residents[known].sum(), ledger)
    row_of_area = np.r_[np.where(known, np.cumsum(known) - 1, -1), -1]
    listed = pa.table(
        {
            "level": [join.level.level] * int(known.sum()),
            "code": pa.array(join.level.codes[known], pa.string()),
            "name": pa.array(join.level.names[known], pa.string()),
            "residents": residents[known],
            "floor_area_m2": floor_m2[known],
            "floor_area_per_resident_m2": floor_m2[known] / residents[known],
        }
    )
    return listed, row_of_area[area]


def note_floor_area_per_resident(floor_area_m2: float, residents: float, ledger: Ledger) -> None:
    if residents > 0:
        ledger.note(
            "stock",
            f"Floor area per resident is {floor_area_m2 / residents:,.0f} m² for "
            f"{residents:,.0f} residents, all uses together. GEM's figure for Istanbul province "
            f"is {reference.PROVINCE_FLOOR_AREA_PER_RESIDENT_M2:.0f} m².",
        )
