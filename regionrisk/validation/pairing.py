"""Read a run by area and pair a table's rows with it, so that both mean the same buildings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from regionrisk.arrays import Flags, Floats, Objects
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.areas import (
    AreaJoin,
    AreaLevel,
    join_by_code,
    match_names,
    parent_column,
    refuse_repeated_areas,
)
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.names import name_key
from regionrisk.results.schema import TOTAL, UNASSIGNED
from regionrisk.results.sql import identifier
from regionrisk.results.store import ResultsFile
from regionrisk.validation.mapping import COLLAPSED, PEOPLE, ScaleMapping, thresholds
from regionrisk.words import Note, listed, some, suggest

_IN_WORDS = {
    "physical": Note("validate.physical"),
    "code_performance": Note("validate.code_performance"),
}
_TOPIC = "areas"


class Predicted:
    """Frames hold `buildings`, `excluded`, `occupants` and each quantity that the run has."""

    def __init__(self, results: ResultsFile) -> None:
        self.results = results
        (run,) = results.query("SELECT * FROM run").to_pylist()
        tables = results.query("SHOW TABLES")["name"].to_pylist()
        self._areas = results.table("areas").to_pandas() if "areas" in tables else pd.DataFrame()
        states = results.query("FROM states ORDER BY position") if "states" in tables else None
        self._states = states["state"].to_pylist() if states else []
        if not self._states or f"n_{self._states[0]}" not in self._areas:
            raise InputError("validate.no_states", path=results.path)
        self.name: str = run["name"] or results.path.parent.name
        self.scale: str | None = run["scale"]
        self._figures = [name for name in (COLLAPSED, *PEOPLE) if name in self._areas]

    def require_scale(self, mapping: ScaleMapping) -> None:
        for scale in mapping.scales - {self.scale}:
            ours = _IN_WORDS.get(self.scale or "", Note("validate.own_states", states=self._states))
            raise InputError(
                "validate.other_scale", path=self.results.path, ours=ours, theirs=_IN_WORDS[scale]
            )

    def levels(self) -> list[AreaLevel]:
        drawn = self._areas[(self._areas["level"] != TOTAL) & self._areas["geometry"].notna()]
        return [
            AreaLevel(
                level,
                level,
                rows["code"].to_numpy(object),
                rows["name"].to_numpy(object),
                shapely.from_wkb(rows["geometry"].to_numpy()),
            )
            for level, rows in drawn.groupby("level", sort=False)
        ]

    def areas(self, level: str, codes: Sequence[str]) -> pd.DataFrame:
        rows = self._areas[self._areas["level"] == level].set_index("code")
        return self._quantities(rows.loc[list(codes)])

    def parents(self, level: str, above: str) -> dict[str, str]:
        """Return, for each area, the larger one that holds most of its buildings."""
        sums = self.results.query(
            f"SELECT {identifier(level)} AS code, {identifier(above)} AS parent, sum(count) AS n "
            "FROM buildings GROUP BY ALL ORDER BY n, parent"
        )
        return {row["code"]: row["parent"] or UNASSIGNED for row in sums.to_pylist()}

    def moved_up(self, level: str, above: str) -> pd.DataFrame:
        """Return, by larger area, the stock that stands for smaller areas with no polygon."""
        summed = [*self._figures, *self._areas.columns.intersection(["occupants"])]
        sums = [f"sum({name}) AS {name}" for name in summed] + [
            f"sum(count * {identifier(f'p_{state}')}) AS {identifier(f'n_{state}')}"
            for state in self._states
        ]
        rows = self.results.query(
            f"SELECT {identifier(above)} AS code, sum(count) AS buildings, 0.0 AS excluded, "
            f"{', '.join(sums)} FROM buildings WHERE {identifier(level)} IS NULL AND "
            f"{identifier(above)} IN (SELECT code FROM stock WHERE moved_up AND level = ?) "
            "GROUP BY ALL",
            [above],
        )
        return self._quantities(rows.to_pandas().set_index("code"))

    def drawn(self, name: str, level: str, units: pd.DataFrame) -> Floats | None:
        """Return a quantity by unit and field, if the run has it in each field.

        Stock that was moved up varies as all that of no area does.
        """
        summed = [name]
        if self.scale in STATES_OF_SCALE and name in (named := [*thresholds(self.scale).values()]):
            summed = [f"n_{state}" for state in self._states[named.index(name) + 1 :]]
        if name == "extensive_or_worse":
            summed = ["severe"]
        if not {*summed} <= {*self.results.query("FROM field_totals LIMIT 0").column_names}:
            return None
        rows = self.results.query(
            f"SELECT code, list({' + '.join(map(identifier, summed))} ORDER BY field) AS totals "
            f"FROM field_totals WHERE level = ? AND {identifier(summed[0])} NOT NULL GROUP BY code",
            [level],
        ).to_pandas()
        if rows.empty:
            return None
        of_code = rows.set_index("code")["totals"]
        totals = np.stack(of_code[units["own_code"].fillna(UNASSIGNED)].tolist())
        moved = units["own_code"].isna().to_numpy()
        scale = units[name][moved] / totals[moved].mean(axis=1).clip(min=1e-300)
        totals[moved] *= scale.to_numpy()[:, None]
        return totals

    def _quantities(self, rows: pd.DataFrame) -> pd.DataFrame:
        found = rows.reindex(columns=["buildings", "excluded", "occupants", *self._figures])
        if self.scale in STATES_OF_SCALE:  # by position: an NRML file may spell them its own way
            counts = rows[[f"n_{state}" for state in self._states]].to_numpy(float)
            for position, name in enumerate(thresholds(self.scale).values(), 1):
                found[name] = counts[:, position:].sum(axis=1)
        return found.astype(float)


@dataclass(frozen=True, eq=False)
class Pairing:
    """A *unit* is the least that can be compared. Units add up to the areas that are reported."""

    level: str
    unit_of_row: np.ndarray  # NO_AREA for a row that is left out
    units: pd.DataFrame  # the run's figures, its `own_code`, and the `code` and `name` reported
    own_level: str
    column: str | None = None  # of the table's codes


def pair(
    table: Table, run: Predicted, level: str | None, code: str | None, ledger: Ledger
) -> Pairing:
    if level and name_key(level) == TOTAL:
        return _whole_run(table, run)
    levels = run.levels()
    reported = _level_named(level, levels) if level else None
    if reported:
        levels = [each for each in levels if each is reported or each.is_finer_than(reported)]
    join = _join(table, levels, code, ledger)
    own, unit_of_row = join.level, join.area_of_row.copy()
    units = run.areas(own.level, own.codes.tolist()).reset_index(names="own_code")
    labels = {"code": own.codes, "name": own.names}
    if reported and reported is not own:
        parents = run.parents(own.level, reported.level)
        codes = [parents.get(each, UNASSIGNED) for each in own.codes]
        rest = run.moved_up(own.level, reported.level)
        _pair_moved_up(table, unit_of_row, len(units), rest.index, reported, own, ledger)
        units = pd.concat([units, rest], ignore_index=True)
        names = dict(zip(reported.codes, reported.names, strict=True))
        codes = [*codes, *rest.index]
        labels = {"code": np.array(codes), "name": np.array([names.get(c, c) for c in codes])}

    unmatched = unit_of_row == NO_AREA
    empty = ~unmatched & (units["buildings"].to_numpy()[unit_of_row] == 0)
    unit_of_row[empty] = NO_AREA
    named = table.codes(join.column)
    _note_rows("validate.rows_unmatched", unmatched, named, ledger, level=own.level)
    _note_rows("validate.rows_without_buildings", empty, named, ledger)
    _note_uncompared(run, units, unit_of_row, own, ledger)
    return Pairing(
        (reported or own).level, unit_of_row, units.assign(**labels), own.level, join.column
    )


def _whole_run(table: Table, run: Predicted) -> Pairing:
    if len(table) != 1:
        raise InputError("validate.total_needs_one_row", path=table.path, count=len(table))
    units = run.areas(TOTAL, [TOTAL]).reset_index(names="own_code")
    return Pairing(TOTAL, np.zeros(1, int), units.assign(code=TOTAL, name=TOTAL), TOTAL)


def _level_named(name: str, levels: list[AreaLevel]) -> AreaLevel:
    for level in levels:
        if name_key(level.level) == name_key(name):
            return level
    known = [*(each.level for each in levels), TOTAL]
    raise InputError("validate.unknown_level", name=name, hint=suggest(name, known))


def _join(table: Table, levels: list[AreaLevel], code: str | None, ledger: Ledger) -> AreaJoin:
    join = join_by_code(table, levels, code and table.require(code, "--code"))
    if join is None and not code and (parent := parent_column(table)):
        join = join_by_code(table, levels, parent)
    if join is None:
        if not levels:
            raise InputError("validate.no_areas", path=table.path)
        known = (
            Note("validate.level_codes", level=level.level, codes=some(level.codes, 2))
            for level in levels
        )
        raise InputError("validate.no_match", path=table.path, levels=listed(known, either=True))
    matched = join.area_of_row[join.area_of_row != NO_AREA]
    if join.column != parent_column(table) or not _names_smaller_areas(table, join):
        refuse_repeated_areas(table, join)
    elif len(matched) > len(set(matched.tolist())):
        ledger.warn(Note("validate.rows_added_up", column=join.column, level=join.level.level))
    return join


def _names_smaller_areas(table: Table, join: AreaJoin) -> bool:
    """Tell whether some column of words tells apart the rows of one district."""
    for column in table.frame.columns.drop(join.column):
        cells = pd.DataFrame({"area": table.codes(join.column), "own": table.codes(column)})
        in_words = table.numbers(column, thousands=False)[1].mean() > 0.5
        if in_words and cells.duplicated().mean() < 0.1:
            return True
    return False


def _pair_moved_up(
    table: Table,
    unit_of_row: np.ndarray,
    first_unit: int,
    codes: pd.Index,
    above: AreaLevel,
    own: AreaLevel,
    ledger: Ledger,
) -> None:
    """The run counts areas with no polygon in their district; their rows go there too."""
    if (column := parent_column(table)) is None:
        return
    area = match_names(table.codes(column), above)
    position = np.where(area == NO_AREA, NO_AREA, codes.get_indexer(above.codes[area]))
    moved = (unit_of_row == NO_AREA) & (position != NO_AREA)
    unit_of_row[moved] = first_unit + position[moved]
    if moved.any():
        ledger.note(
            _TOPIC,
            Note("validate.rows_moved_up", count=moved.sum(), level=own.level, above=above.level),
        )


def _note_rows(key: str, rows: Flags, labels: Objects, ledger: Ledger, **values: str) -> None:
    if rows.any():
        first = some(label or Note("validate.a_blank") for label in labels[rows])
        ledger.note(_TOPIC, Note(key, count=rows.sum(), total=len(rows), rows=first, **values))


def _note_uncompared(
    run: Predicted, units: pd.DataFrame, unit_of_row: np.ndarray, own: AreaLevel, ledger: Ledger
) -> None:
    paired = np.isin(np.arange(len(units)), unit_of_row)
    everywhere = run.areas(TOTAL, [TOTAL])["buildings"].sum()
    if (left := everywhere - units["buildings"][paired].sum()) >= 0.5:
        lacking = own.names[(~paired & (units["buildings"] > 0).to_numpy())[: len(own)]]
        counts = {"count": left, "total": everywhere, "level": own.level}
        if len(lacking):
            ledger.note(
                _TOPIC, Note("validate.buildings_without_row", areas=some(lacking), **counts)
            )
        else:
            ledger.note(_TOPIC, Note("validate.buildings_outside", **counts))
