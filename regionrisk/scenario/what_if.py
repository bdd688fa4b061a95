"""The [[what_if]] sections: upgrade or rebuild the buildings chosen by a condition or by id."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal, Self

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pydantic import BeforeValidator, model_validator

from regionrisk.arrays import Flags, Objects
from regionrisk.curves.traits import UPGRADES
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section
from regionrisk.formats.tables import read_table
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.inventory.trait_words import REBUILD, UPGRADE_WORDS, meaning_of
from regionrisk.results.sql import OFFLINE
from regionrisk.scenario.keys import File, Text, as_list
from regionrisk.words import some

_SEALED = {"enable_external_access": False, "lock_configuration": True, "memory_limit": "1GB"}


class WhatIf(Section):
    action: Literal["cfrp", "straps", "walls", "rebuild"] | None = None
    where: str | None = None
    ids: Annotated[list[Text], BeforeValidator(as_list)] | None = None
    file: File | None = None

    @model_validator(mode="after")
    def _one_choice(self) -> Self:
        if sum(each is not None for each in (self.where, self.ids, self.file)) != 1:
            raise ValueError("choose the buildings by one of where, ids and file.")
        if self.action is None and self.file is None:
            raise ValueError('"action" is missing. Give cfrp, straps, walls or rebuild.')
        return self


def apply_what_ifs(inventory: Inventory, what_ifs: Sequence[WhatIf], ledger: Ledger) -> Inventory:
    """A later section overrules an earlier one. Conditions see the buildings as they are today."""
    if not what_ifs:
        return inventory
    actions = np.full(len(inventory), None, object)
    for number, each in enumerate(what_ifs, start=1):
        place = f"what_if (entry {number})"
        if each.where is not None:
            chosen = _meeting(inventory, each.where, place)
            actions[chosen] = each.action
            if not chosen.any():
                ledger.warn(f"{place}: no building meets its condition.")
            continue
        by_id = (
            _listed(each.file, each.action)
            if each.file
            else dict.fromkeys(each.ids or (), each.action)
        )
        actions[rows_of_ids(inventory, list(by_id), str(each.file or place))] = list(by_id.values())
    count, had = inventory.column("count"), inventory.rows["upgrade"].to_numpy()
    actions[had == REBUILD] = None
    if replaced := count @ (pd.notna(had) & np.isin(actions, UPGRADES) & (actions != had)):
        ledger.warn(
            f"what_if: {replaced:,.0f} buildings have another upgrade already, which the new one "
            'replaces and may not match. To leave them out, add "AND upgrade IS NULL".'
        )
    done = [f"{a} for {count @ (actions == a):,.0f}" for a in UPGRADE_WORDS if (actions == a).any()]
    ledger.note(
        "what if", f"This is a what-if, with {', '.join(done) or 'nothing for any'} buildings."
    )
    return with_upgrades(inventory, actions)


def with_upgrades(inventory: Inventory, actions: Objects) -> Inventory:
    """None leaves a building as it is. A rebuilt one stays so, as its old frame is gone."""
    rows = inventory.rows
    rebuilt = pc.if_else(pc.equal(rows["upgrade"], REBUILD), REBUILD, None)
    upgrade = pc.coalesce(rebuilt, pa.array(actions, pa.string()), rows["upgrade"])
    return replace(
        inventory, rows=rows.set_column(rows.column_names.index("upgrade"), "upgrade", upgrade)
    )


def rows_of_ids(inventory: Inventory, ids: Sequence[str], place: str) -> np.ndarray:
    # Our CSV files put an apostrophe before an id such as -12, for spreadsheets.
    spellings = (ids, [each.removeprefix("'") for each in ids])
    found = pc.coalesce(
        *(pc.index_in(pa.array(each, pa.string()), inventory.rows["id"]) for each in spellings)
    )
    if found.null_count:
        strays = [id_ for id_, row in zip(ids, found.to_pylist(), strict=True) if row is None]
        raise InputError(
            f"{place}: no building has the id {some(strays)}. Use the ids of the results."
        )
    return found.to_numpy()


def _listed(path: Path, action: str | None) -> Mapping[str, str | None]:
    """Read a list of ids. Without an action, each row names its own, as a plan's rows do."""
    table = read_table(path)
    heading = table.require("id", "what_if")
    table = table.rows(~table.blanks(heading))
    ids = table.codes(heading).tolist()
    if action:
        return dict.fromkeys(ids, action)
    column = table.find(["option", "action"]) or table.require("option", "what_if with no action")
    words = table.text(column).tolist()
    meant = {word: meaning_of(word or "", UPGRADE_WORDS) for word in set(words)}
    unknown = np.array([meant[word] in (None, "none") for word in words], bool)
    table.refuse(unknown, column, "is no option. Give cfrp, straps, walls or rebuild.")
    by_id = {id_: meant[word] for id_, word in zip(ids, words, strict=True)}
    clashing = np.array([by_id[id_] != meant[w] for id_, w in zip(ids, words, strict=True)], bool)
    table.refuse(clashing, heading, "has another option in a later row. Keep one of them.")
    return by_id


def _meeting(inventory: Inventory, condition: str, place: str) -> Flags:
    rows = inventory.rows.drop_columns("geometry")
    likeliest = pa.array(inventory.classes).take(inventory.weights.argmax(axis=1))
    rows = rows.append_column("class", likeliest.take(inventory.profile))
    for level in inventory.levels:
        rows = rows.append_column(level.name, level.codes())
    with duckdb.connect(config={**OFFLINE, **_SEALED}) as database:  # type: ignore[dict-item]
        try:
            met = database.from_arrow(rows).select(duckdb.SQLExpression(condition)).to_arrow_table()
        except duckdb.Error as error:
            raise InputError(
                f"{place}: its condition cannot be used. {str(error).splitlines()[0]} Write SQL "
                f'such as "storeys >= 5 AND year < 2000" on: {", ".join(rows.column_names)}.'
            ) from error
    if met.num_columns != 1 or len(met) != len(rows) or not pa.types.is_boolean(met[0].type):
        raise InputError(
            f"{place}: its condition is not true or false for each building. Compare a column."
        )
    return met[0].fill_null(False).to_numpy()
