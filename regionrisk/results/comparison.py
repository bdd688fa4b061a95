"""The difference between two runs, by building and by area. A change is B minus A."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import duckdb
import pyarrow as pa

from regionrisk.errors import InputError
from regionrisk.results.overview import Amount, Row, amounts_of, parts_of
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

_MOTION = "site_id, model, imt, median::FLOAT, tau::FLOAT, phi::FLOAT"
# In single precision, so that the last digits of another machine make no difference.
_DRAWN_FROM = (
    ("sites", "sites", "site_id, lon::FLOAT, lat::FLOAT, vs30::FLOAT"),
    ("shaking", "shaking", _MOTION),
    ("shaking", "field_shaking", "field, site_id, imt, value"),
    (
        "shaking",
        "stations",
        "id, imt, lon::FLOAT, lat::FLOAT, used_value::FLOAT, used_error::FLOAT",
    ),
    ("shaking", "hazard_curves", "site_id, imt, level::FLOAT, annual_rate::FLOAT"),
    ("second_earthquake", "second_shaking", _MOTION),
)
_SETTINGS = {
    "fields": "fields",
    "seed": "seed",
    "field_measures": "measures",
    "spatial_correlation": "correlation",
    "measure_correlation": "correlation",
    "truncation": "truncation",
}
_WORTH_A_NOTE = ("earthquake", "library", "cost_ratios", "price_year")
_UNSTATED = Note("compare.none_stated")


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
        if why := _why_unlike(a, b, runs):
            raise InputError("compare.unlike", path=a.path, other=b.path, why=why)
        reasons = why_fields_differ(a, b, runs)
        others = list(_other_differences(a, b, runs))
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
        notes = [_on_fields(runs, reasons)]
        notes += _on_strays(database, figures, a.text(first["currency"]))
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
            yield Note(
                "compare.strays", rows=rows, buildings=buildings, worth=worth, side=side.upper()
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
        yield Note("compare.other_causes", share=others / (upgraded + others), name=name)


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
        yield Note("compare.moved", count=moved)
    if redrawn:
        yield Note("compare.redrawn", count=redrawn)


def _why_unlike(a: ResultsFile, b: ResultsFile, runs: tuple[Row, Row]) -> Note | None:
    kinds, scales, currencies = ([run[k] for run in runs] for k in ("kind", "scale", "currency"))
    if "classical" in kinds:
        return Note("compare.classical")
    if kinds[0] != kinds[1]:
        return Note("compare.other_kinds", a=kinds[0], b=kinds[1])
    if scales[0] != scales[1]:
        first, second = (Note(f"compare.{scale}") if scale else _UNSTATED for scale in scales)
        return Note("compare.other_scales", a=first, b=second)
    states = [
        run.query("SELECT state FROM states ORDER BY position")[0].to_pylist() for run in (a, b)
    ]
    if states[0] != states[1]:
        return Note("compare.other_states", a=states[0] or _UNSTATED, b=states[1] or _UNSTATED)
    if len({(currency or "").strip().upper() for currency in currencies}) > 1:
        first, second = (currency or _UNSTATED for currency in currencies)
        return Note("compare.other_currencies", a=first, b=second)
    return None


def why_fields_differ(a: ResultsFile, b: ResultsFile, runs: tuple[Row, Row]) -> list[Note]:
    """Name what keeps the fields of the runs apart. With nothing named, they are the same."""
    reasons = [word for key, word in _SETTINGS.items() if runs[0][key] != runs[1][key]]

    if len({run.get("ranges") or "shaking" for run in runs if run["fields"]}) > 1:
        reasons.append("ranges")

    def differs(columns: str, rows: str) -> bool:
        sql = f"SELECT count(*), sum(hash({columns})) FROM {rows}"
        return not a.query(sql).equals(b.query(sql))

    # A measure that no field holds may be mapped in one run alone.
    drawn = set.intersection(*({*(run["field_measures"] or ())} for run in runs))
    only_drawn = f" WHERE imt IN ({', '.join(map(literal, sorted(drawn))) or 'NULL'})"
    for word, table, columns in _DRAWN_FROM:
        if differs(columns, table + ("" if table == "sites" else only_drawn)):
            reasons.append(word)
    if runs[0]["fields"] == runs[1]["fields"]:
        if differs("field, model, event_id", "fields"):
            reasons.append("models")
        if differs("field, source, magnitude::FLOAT, annual_rate::FLOAT", "events"):
            reasons.append("events")
    return [Note(f"compare.in_{reason}") for reason in dict.fromkeys(reasons)]


def _other_differences(a: ResultsFile, b: ResultsFile, runs: tuple[Row, Row]) -> Iterator[Note]:
    curves = (
        "SELECT count(*), sum(hash(library, curve, state, imt, median, dispersion)) FROM curves"
    )
    if runs[0]["library"] == runs[1]["library"] and not a.query(curves).equals(b.query(curves)):
        yield Note("compare.other_curves", library=runs[0]["library"])
    for key in _WORTH_A_NOTE:
        if runs[0][key] != runs[1][key]:
            first, second = (
                results.text(str(run[key] or "")) or _UNSTATED
                for results, run in zip((a, b), runs, strict=True)
            )
            yield Note("compare.differ", what=Note(f"compare.their_{key}"), a=first, b=second)
    if all(run["rates_text"] for run in runs) and runs[0]["rates_text"] != runs[1]["rates_text"]:
        yield Note("compare.other_rates")
