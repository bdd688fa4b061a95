"""The chapters that rank areas and mapped buildings by risk, and list every area."""

from collections.abc import Callable, Container, Iterable, Iterator
from typing import NamedTuple

from regionrisk.figures import In
from regionrisk.report.booklet.content import Block, Table, Text, table_of
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.formatting import Formatter
from regionrisk.results.overview import Row
from regionrisk.results.schema import TOTAL, UNASSIGNED
from regionrisk.results.sql import identifier

_AREAS, _BUILDINGS = 10, 25
# The first that a run has. A school is empty at night and a home by day, so both times count.
_RISKS = (
    ("deaths_night", "deaths_day"),
    *((name,) for name in ("annual_deaths", "loss", "annual_loss", "severe", "annual_n_severe")),
)
Column = tuple[str, list[str]]
_UNKNOWN = "–"
_MOST_AREAS = 5000  # of a level: about 100 pages a table
# Each table's figures. Only the first is given with its range, for lack of room.
_TABLES = {"table_people": In.PEOPLE_TABLE, "table_cost": In.COST_TABLE}
_SERIES_PER_TABLE = 3


class Risk(NamedTuple):
    """The mean of some figures."""

    name: str
    columns: tuple[str, ...]
    form: str

    def of(self, area: Row) -> float:
        return float(sum(area.get(name, 0) for name in self.columns) / len(self.columns))


class Ranked(NamedTuple):
    risk: Risk
    rows: list[Row]


def _risk(formatter: Formatter) -> Risk | None:
    say, overview = formatter.say, formatter.overview
    for columns in _RISKS:
        if (figure := overview.first_of(columns[0])) and overview.area[figure.column]:
            name = say("risk_deaths") if columns[1:] else formatter.phrase("fact", figure)
            return Risk(name, columns, figure.form)
    return None


def worst_areas(formatter: Formatter, atlas: Atlas) -> Ranked | None:
    if not (atlas.parts and (risk := _risk(formatter))):
        return None
    finest = next(iter(atlas.parts.values()))
    rows = [row for row in finest if row["code"] != UNASSIGNED and risk.of(row) > 0]
    return Ranked(risk, sorted(rows, key=risk.of, reverse=True)[:_AREAS]) if rows else None


def priorities(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    if (risk := _risk(formatter)) is None:
        return
    yield Text(say("priorities_lead", risk=risk.name))
    whole = risk.of(overview.area)
    if ranked := worst_areas(formatter, atlas):
        rows = ranked.rows
        others = ("severe_share", "annual_share", "loss", "annual_loss")
        columns = [
            *_name_columns(formatter, rows),
            (risk.name, [formatter.number(risk.form, risk.of(row)) for row in rows]),
            (say("share_of_risk"), [say.percent(risk.of(row) / whole) for row in rows]),
            *_figure_columns(
                formatter, rows, [name for name in others if name not in risk.columns]
            ),
        ]
        yield table_of(say("priority_areas"), columns, text_columns=2)

    each = " + ".join(overview.amounts[name].of_building for name in risk.columns)
    risk_sql = f"(({each}) / {len(risk.columns)})"
    (unmapped,) = overview.rows(
        f"SELECT coalesce(sum({risk_sql}), 0) AS risk FROM buildings "
        f"WHERE {overview.inside} AND NOT mapped"
    )
    level = identifier(next(iter(atlas.parts))) if atlas.parts else "NULL"
    severe = overview.amounts.get("severe") or overview.amounts.get("annual_n_severe")
    listed = overview.rows(
        f"""SELECT id, lon, lat, count, storeys, storeys_source, year, occupants,
            occupants_source, {level} AS code,
            {risk_sql} AS risk, {severe.of_building if severe else "NULL"} / count AS chance
        FROM buildings WHERE {overview.inside} AND mapped AND {risk_sql} > 0
        ORDER BY {risk_sql} / count DESC, id LIMIT {_BUILDINGS}"""
    )
    if unmapped["risk"]:
        yield Text(say("priorities_unmapped", share=say.percent(unmapped["risk"] / whole)))
    if listed:
        yield atlas.numbered(listed)
        yield _building_table(formatter, atlas, risk, listed)


def _building_table(formatter: Formatter, atlas: Atlas, risk: Risk, rows: list[Row]) -> Table:
    say, annual = formatter.say, formatter.overview.annual
    level, parts = next(iter(atlas.parts.items()), ("", []))
    names = {part["code"]: formatter.area_name(part) for part in parts}

    def cells(column: str, show: Callable[[float], str]) -> list[str]:
        return ["" if row[column] is None else show(row[column]) for row in rows]

    def starred(column: str, show: Callable[[float], str]) -> list[str]:
        marks = ("*" if row[f"{column}_source"] == "assumed" else "" for row in rows)
        return [text and text + mark for text, mark in zip(cells(column, show), marks, strict=True)]

    storeys = starred("storeys", lambda number: say.plain(round(number, 1)))
    occupants = starred("occupants", say.counted)
    several = any(row["count"] != 1 for row in rows)
    chance = say("chance_annual" if annual else "chance_of", severe=formatter.severe)
    columns = [
        ("", [str(rank) for rank in range(1, len(rows) + 1)]),
        (say("id"), [row["id"] for row in rows]),
        (say.capital(say.term("level", level)), [names.get(row["code"], "") for row in rows]),
        *(
            (say(axis), cells(axis, lambda degrees: say.fixed(degrees, 4)))
            for axis in ("lon", "lat")
        ),
        (say("buildings"), cells("count", say.whole) if several else []),
        (say("storeys"), storeys),
        (say("year"), cells("year", str)),
        (say("occupants"), occupants),
        (chance, cells("chance", say.fine_percent if annual else say.percent)),
        (risk.name, cells("risk", say.rounded) if "severe" not in risk.columns[0] else []),
    ]
    share = say.percent(sum(row["risk"] for row in rows) / risk.of(formatter.overview.area))
    note = say("priority_note", share=share)
    if any(text.endswith("*") for text in storeys + occupants):
        note += f" {say('starred')}"
    return table_of(say("priority_buildings"), columns, note, text_columns=3)


def _name_columns(formatter: Formatter, rows: list[Row]) -> list[Column]:
    say = formatter.say
    names = [formatter.area_name(row) + f" ({say('partly')})" * ("partly" in row) for row in rows]
    codes = ["" if row["code"] in (row["name"], TOTAL, UNASSIGNED) else row["code"] for row in rows]
    return [(say.capital(say.term("level", rows[0]["level"])), names), (say("code"), codes)]


def _cells(formatter: Formatter, rows: list[Row], column: str, form: str = "") -> list[str]:
    return [formatter.figure(column, form, row) if column in row else _UNKNOWN for row in rows]


def _figure_columns(
    formatter: Formatter, rows: list[Row], names: Iterable[str], ranged: Container[str] = ()
) -> Iterator[Column]:
    for name in names:
        if figure := formatter.overview.figures.get(name):
            yield formatter.phrase("fact", figure), _cells(formatter, rows, name)
            if name in ranged:
                spreads = [formatter.spread(name, area=row) for row in rows]
                yield formatter.say("nine_in_ten"), spreads


def area_tables(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    if not atlas.parts:
        return
    partly = any("partly" in row for rows in atlas.parts.values() for row in rows)
    yield Text(f"{say('tables_lead')} {say('tables_partly')}" if partly else say("tables_lead"))
    for level, parts in reversed(atlas.parts.items()):
        named = say.term("level", level)
        if len(parts) > _MOST_AREAS:
            yield Text(say("tables_too_many", level=named, count=say.whole(len(parts))), "notice")
            continue
        parts = sorted(
            parts, key=lambda row: (row["code"] == UNASSIGNED, say.alphabetical(row["name"] or ""))
        )
        rows = [*parts, overview.area]
        names = _name_columns(formatter, rows)
        names[0][1][-1], names[1][1][-1] = say("total"), ""
        for title, columns, note in _tables(formatter, rows):
            if columns:
                heading = say("table_by", title=title, level=named)
                yield table_of(heading, names + columns, note, text_columns=2, ends_in_total=True)


def _tables(formatter: Formatter, rows: list[Row]) -> Iterator[tuple[str, list[Column], str]]:
    say, overview = formatter.say, formatter.overview
    prefix, form = ("annual_n", "amount") if overview.annual else ("n", "count")
    states = [
        (formatter.state(each["state"]), _cells(formatter, rows, f"{prefix}_{each['state']}", form))
        for each in overview.states[1:]
    ]
    spreads = [formatter.spread("severe", area=row) for row in rows]
    ranges = (say("severe_range", severe=formatter.severe), spreads)
    buildings = (say("buildings"), [say.whole(row["buildings"]) for row in rows])
    excluded = [say.whole(row["excluded"]) if row.get("excluded") else "" for row in rows]
    title = say("states_annual") if overview.annual else formatter.group("damage")
    yield title, [buildings, (say("table_excluded"), excluded), *states, ranges], ""
    for key, place in _TABLES.items():
        names = [figure.column for figure in overview.shown_in(place)]
        note = say("amounts_in", money=formatter.money) if place is In.COST_TABLE else ""
        columns = list(_figure_columns(formatter, rows, names, names[:1]))
        yield say("table_annual" if overview.annual else key), columns, note
    for group in ("periods", "streets", "second", "job"):
        members = [each.column for each in overview.in_group(group)]
        note = say("amounts_in", money=formatter.money) if group in ("periods", "second") else ""
        step = _SERIES_PER_TABLE * (2 if group == "periods" else 1)
        for first in range(0, len(members), step):
            part = members[first : first + step]
            ranged = part if group == "streets" and len(part) < _SERIES_PER_TABLE else ()
            yield formatter.group(group), list(_figure_columns(formatter, rows, part, ranged)), note
