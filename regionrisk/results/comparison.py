"""The difference between two runs, by building and by area. A change is B minus A."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import duckdb
import pyarrow as pa

from regionrisk.errors import InputError
from regionrisk.results.amounts import Amount, amounts_of, parts_of
from regionrisk.results.comparability import (
    Row,
    other_differences,
    refuse_unlike,
    why_fields_differ,
)
from regionrisk.results.schema import PERCENTILES, TOTAL, UNASSIGNED
from regionrisk.results.sql import OFFLINE, identifier, literal
from regionrisk.results.store import ResultsFile
from regionrisk.words import Note, Text, some

_MOVED_DEGREES = 0.001  # about 100 m
_WORTH_TELLING = 0.01
_HELD_BY = (
    "CASE WHEN b.place IS NULL THEN 'a' WHEN a.place IS NULL THEN 'b' ELSE 'both' END AS held_by"
)
Figures = Mapping[str, tuple[Amount, Amount]]


@dataclass(frozen=True)
class Changes:
    """Each of `figures` has the columns `_a`, `_b` and `_change` in both tables.

    `areas` adds `_change_p05`, `_change_p50` and `_change_p95`, which are NULL unless two
    scenarios met the same fields. `held_by` is a, b or both; a row of one run has no change.
    """

    areas: pa.Table
    buildings: pa.Table
    same_fields: bool
    notes: list[Note]
    figures: tuple[str, ...]


def find_changes(a: ResultsFile, b: ResultsFile) -> Changes:
    """Match buildings by id, and areas by level and code. Unlike runs raise InputError."""
    with a, b:
        first, second = (each.table("run").to_pylist()[0] for each in (a, b))
        runs = (first, second)
        refuse_unlike(a, b, runs)
        reasons = why_fields_differ(a, b, runs)
        others = list(other_differences(a, b, runs))
        in_a, in_b = amounts_of(a), amounts_of(b)
    figures = {name: (in_a[name], in_b[name]) for name in in_a if name in in_b}
    if not figures:
        raise InputError("compare.no_common_figure", path=a.path, other=b.path)
    same_fields = bool(first["fields"]) and not reasons
    with duckdb.connect(config=OFFLINE) as database:
        _attach(database, a, b)
        buildings = database.sql(_buildings(figures)).to_arrow_table()
        paired = same_fields and first["kind"] != "annual"
        areas = _areas(database, figures, paired)
        database.register("compared", buildings)
        notes = [
            _on_fields(runs, reasons),
            *_on_strays(database, figures, a.text(first["currency"])),
        ]
        notes += [*_on_mismatches(database), *_on_other_causes(database, figures)]
    if lone := len(areas) - areas["held_by"].to_pylist().count("both"):
        notes.append(Note("compare.lone_areas", count=lone))
    if left_out := [name for name in in_a | in_b if name not in figures]:
        notes.append(Note("compare.left_out", names=some(left_out)))
    notes += others
    return Changes(areas, buildings, same_fields, notes, tuple(figures))


def _attach(database: duckdb.DuckDBPyConnection, a: ResultsFile, b: ResultsFile) -> None:
    """Offer each run's tables as a_<table> and b_<table>. One file cannot be attached twice."""
    for side, results in (("a", a), ("b", b)):
        file = "run_a" if results.path.samefile(a.path) else "run_b"
        if file == f"run_{side}":
            database.execute(f"ATTACH {literal(str(results.path))} AS {file} (READ_ONLY)")
        for table in ("buildings", "areas", "field_totals"):
            database.execute(
                f'CREATE VIEW {side}_{table} AS SELECT *, rowid AS "row at" FROM {file}.{table}'
            )


def _joined(table: str, keys: str, kept: str, values: Mapping[str, tuple[str, str]]) -> str:
    sides = []
    for k, side in enumerate("ab"):
        named = ", ".join(f"{sql[k]} AS {identifier(name)}" for name, sql in values.items())
        sides.append(
            f'(SELECT {keys}, {kept}, "row at" AS place, {named} FROM {side}_{table}) {side}'
        )
    return f"FROM {sides[0]} FULL JOIN {sides[1]} USING ({keys})"


def _three_columns(name: str) -> str:
    own = identifier(name)
    a, b, change = (identifier(f"{name}_{end}") for end in ("a", "b", "change"))
    return f"a.{own} AS {a}, b.{own} AS {b}, b.{own} - a.{own} AS {change}"


def _buildings(figures: Figures) -> str:
    values = {name: (a.of_building, b.of_building) for name, (a, b) in figures.items()}
    either = ", ".join(f"coalesce(b.{c}, a.{c}) AS {c}" for c in ("mapped", "lon", "lat"))
    return f"""
        SELECT id, {_HELD_BY}, {either}, a.count AS count_a, b.count AS count_b,
            a.upgrade AS upgrade_a, b.upgrade AS upgrade_b, {", ".join(map(_three_columns, values))}
        {_joined("buildings", "id", "mapped, lon, lat, count, upgrade", values)}
        ORDER BY a.place, b.place"""


def _areas(database: duckdb.DuckDBPyConnection, figures: Figures, paired: bool) -> pa.Table:
    values = {name: (a.of_area, b.of_area) for name, (a, b) in figures.items()}
    sampled = set(database.sql("FROM a_field_totals").columns)
    ranged = {
        name: sql for name, sql in values.items() if paired and sampled.issuperset(parts_of(name))
    }
    columns, spread = [], ""
    for name in values:
        columns.append(_three_columns(name))
        for k, label in enumerate(PERCENTILES, start=1):
            found = f"s.{identifier(name)}[{k}]" if name in ranged else "NULL::DOUBLE"
            # An area whose buildings were all excluded has zeros in its fields.
            known = f"b.{identifier(name)} - a.{identifier(name)} IS NOT NULL"
            columns.append(f"if({known}, {found}, NULL) AS {identifier(f'{name}_change_{label}')}")
    if ranged:
        ranks = [rank / 100 for rank in PERCENTILES.values()]
        each = (f"quantile_cont(b.{n} - a.{n}, {ranks}) AS {n}" for n in map(identifier, ranged))
        by_field = _joined("field_totals", "level, code, field", "NULL", ranged)
        spread = f"""LEFT JOIN (SELECT level, code, {", ".join(each)} {by_field} GROUP BY ALL) s
            USING (level, code)"""
    return database.sql(
        f"""SELECT level, code, coalesce(b.name, a.name) AS name, {_HELD_BY},
            a.buildings AS buildings_a, b.buildings AS buildings_b,
            {_only_in(database, "a", "b")}, {_only_in(database, "b", "a")}, {", ".join(columns)}
        {_joined("areas", "level, code", "name, buildings", values)} {spread}
        LEFT JOIN only_a USING (level, code) LEFT JOIN only_b USING (level, code)
        ORDER BY a.place, b.place"""
    ).to_arrow_table()


def _only_in(database: duckdb.DuckDBPyConnection, side: str, other: str) -> str:
    """Count, by area, the buildings that the other run lacks, and return their column."""
    counts = []
    for (level,) in database.sql(f"SELECT DISTINCT level FROM {side}_areas").fetchall():
        code = literal(TOTAL) if level == TOTAL else identifier(level)
        counts.append(
            f"""SELECT {literal(level)} AS level, coalesce({code}, '{UNASSIGNED}') AS code,
                sum(count) AS lone
            FROM {side}_buildings ANTI JOIN {other}_buildings USING (id) GROUP BY 1, 2"""
        )
    database.execute(f"CREATE TABLE only_{side} AS {' UNION ALL '.join(counts)}")
    return f"coalesce(only_{side}.lone, 0) AS only_in_{side}"


def _on_fields(runs: tuple[Row, Row], reasons: list[Note]) -> Note:
    if not (runs[0]["fields"] or runs[1]["fields"]):
        return Note("compare.no_fields")
    if reasons:
        return Note("compare.other_fields", reasons=some(reasons, 9))
    if runs[0]["kind"] == "annual":
        return Note("compare.same_events")
    return Note("compare.same_fields", fields=runs[0]["fields"])


def _on_strays(
    database: duckdb.DuckDBPyConnection, figures: Figures, currency: Text | None
) -> Iterator[Note]:
    loss = next((name for name in ("loss", "annual_loss") if name in figures), None)
    for side in "ab":
        ((rows, buildings, cost),) = database.sql(
            f"SELECT count(*), sum(count_{side}), {f'sum({loss}_{side})' if loss else 'NULL'} "
            f"FROM compared WHERE held_by = '{side}'"
        ).fetchall()
        if rows:
            worth = Note("compare.worth", cost=cost, currency=currency, loss=loss) if cost else None
            yield (
                Note(
                    "compare.strays", rows=rows, buildings=buildings, worth=worth, side=side.upper()
                )
            )


def _on_other_causes(database: duckdb.DuckDBPyConnection, figures: Figures) -> Iterator[Note]:
    """A what-if is read as the effect of its upgrades, so say if other buildings changed too."""
    name = next(iter(figures))
    change = f"abs({identifier(f'{name}_change')})"
    ((upgraded, others),) = database.sql(
        f"""SELECT sum({change}) FILTER (upgrade_a IS DISTINCT FROM upgrade_b),
            sum({change}) FILTER (upgrade_a IS NOT DISTINCT FROM upgrade_b) FROM compared"""
    ).fetchall()
    if upgraded and (others or 0) > _WORTH_TELLING * upgraded:
        yield (Note("compare.other_causes", share=others / (upgraded + others), name=name))


def _on_mismatches(database: duckdb.DuckDBPyConnection) -> Iterator[Note]:
    ((moved, redrawn),) = database.sql(
        f"""SELECT (
            SELECT count(*) FROM a_buildings a JOIN b_buildings b USING (id) WHERE a.mapped
            AND greatest(abs(a.lon - b.lon), abs(a.lat - b.lat)) > {_MOVED_DEGREES}
        ), (
            SELECT count(*) FROM a_areas a JOIN b_areas b USING (level, code)
            WHERE a.geometry != b.geometry
        )"""
    ).fetchall()
    if moved:
        yield (Note("compare.moved", count=moved))
    if redrawn:
        yield Note("compare.redrawn", count=redrawn)
