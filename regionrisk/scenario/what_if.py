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
from regionrisk.curves.library import UPGRADES
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section
from regionrisk.formats.tables import read_table
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.inventory.vocabulary import REBUILD, UPGRADE_WORDS, meaning_of
from regionrisk.results.sql import OFFLINE
from regionrisk.scenario.keys import File, Text, as_list
from regionrisk.words import Note, some

_SEALED = {"enable_external_access": False, "lock_configuration": True, "memory_limit": "1GB"}


class WhatIf(Section):
    action: Literal["cfrp", "straps", "walls", "rebuild"] | None = None
    where: str | None = None
    ids: Annotated[list[Text], BeforeValidator(as_list)] | None = None
    file: File | None = None

    @model_validator(mode="after")
    def _one_choice(self) -> Self:
        if sum(each is not None for each in (self.where, self.ids, self.file)) != 1:
            raise InputError("what_if.one_choice")
        if self.action is None and self.file is None:
            raise InputError("what_if.no_action")
        return self


def apply_what_ifs(inventory: Inventory, what_ifs: Sequence[WhatIf], ledger: Ledger) -> Inventory:
    """A later section overrules an earlier one. Conditions see the buildings as they are today."""
    if not what_ifs:
        return inventory
    actions = np.full(len(inventory), None, object)
    for number, what_if in enumerate(what_ifs, start=1):
        place = Note("what_if_notes.entry", number=number)
        if what_if.where is not None:
            chosen = _meeting(inventory, what_if.where, place)
            actions[chosen] = what_if.action
            if not chosen.any():
                ledger.warn(Note("what_if_notes.none_chosen", place=place))
            continue
        if what_if.file:
            by_id = _listed(what_if.file, what_if.action)
            place = Note("what_if.file", path=what_if.file)
        else:
            by_id = dict.fromkeys(what_if.ids or (), what_if.action)
        actions[_rows_of_ids(inventory, list(by_id), place)] = list(by_id.values())
    count, had = inventory.column("count"), inventory.rows["upgrade"].to_numpy()
    actions[had == REBUILD] = None
    if replaced := count @ (pd.notna(had) & np.isin(actions, UPGRADES) & (actions != had)):
        ledger.warn(Note("what_if_notes.replaced", count=replaced))
    done = [
        Note("what_if_notes.action", action=action, count=count @ (actions == action))
        for action in UPGRADE_WORDS
        if (actions == action).any()
    ]
    said = Note("what_if_notes.summary", actions=done) if done else Note("what_if_notes.nothing")
    ledger.note("what if", said)
    return with_upgrades(inventory, actions)


def with_upgrades(inventory: Inventory, actions: Objects) -> Inventory:
    """None leaves a building as it is. A rebuilt one stays so, as its old frame is gone."""
    rows = inventory.rows
    rebuilt = pc.if_else(pc.equal(rows["upgrade"], REBUILD), REBUILD, None)
    upgrade = pc.coalesce(rebuilt, pa.array(actions, pa.string()), rows["upgrade"])
    return replace(
        inventory, rows=rows.set_column(rows.column_names.index("upgrade"), "upgrade", upgrade)
    )


def _rows_of_ids(inventory: Inventory, ids: Sequence[str], place: Note) -> np.ndarray:
    # Our CSV files put an apostrophe before an id such as -12, for spreadsheets.
    spellings = (ids, [each.removeprefix("'") for each in ids])
    found = pc.coalesce(
        *(pc.index_in(pa.array(each, pa.string()), inventory.rows["id"]) for each in spellings)
    )
    if found.null_count:
        strays = [id_ for id_, row in zip(ids, found.to_pylist(), strict=True) if row is None]
        raise InputError("what_if.unknown_ids", place=place, ids=some(strays))
    return found.to_numpy()


def _listed(path: Path, action: str | None) -> Mapping[str, str | None]:
    """Read a list of ids. Without an action, each row names its own, as a plan's rows do."""
    table = read_table(path)
    heading = table.require("id", "what_if")
    table = table.rows(~table.blanks(heading))
    ids = table.codes(heading).tolist()
    if action:
        return dict.fromkeys(ids, action)
    asked_by = Note("what_if.without_action")
    column = table.find(["option", "action"]) or table.require("option", asked_by)
    words = table.text(column).tolist()
    meant = {word: meaning_of(word or "", UPGRADE_WORDS) for word in set(words)}
    unknown = np.array([meant[word] in (None, "none") for word in words], bool)
    table.refuse(unknown, column, Note("what_if.unknown_option"))
    by_id = {id_: meant[word] for id_, word in zip(ids, words, strict=True)}
    clashing = np.array([by_id[id_] != meant[w] for id_, w in zip(ids, words, strict=True)], bool)
    table.refuse(clashing, heading, Note("what_if.two_options"))
    return by_id


def _meeting(inventory: Inventory, condition: str, place: Note) -> Flags:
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
                "what_if.bad_condition",
                place=place,
                reason=str(error).splitlines()[0],
                columns=rows.column_names,
            ) from error
    if met.num_columns != 1 or len(met) != len(rows) or not pa.types.is_boolean(met[0].type):
        raise InputError("what_if.not_boolean", place=place)
    return met[0].fill_null(False).to_numpy()
