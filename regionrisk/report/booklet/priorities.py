"""The chapter that ranks areas and mapped buildings by risk."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from regionrisk.report.booklet.content import Block, Table, Text, table_of
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.booklet.tables import figure_columns, name_columns
from regionrisk.report.formatting import Formatter
from regionrisk.results.area_figures import Row
from regionrisk.results.schema import UNASSIGNED
from regionrisk.results.sql import identifier

_AREAS, _BUILDINGS = 10, 25
# The first that a run has. A school is empty at night and a home by day, so both times count.
_RISKS = (
    ("deaths_night", "deaths_day"),
    *((name,) for name in ("annual_deaths", "loss", "annual_loss", "severe", "annual_n_severe")),
)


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
    for columns in _RISKS:
        if (quantity := formatter.overview.first_of(columns[0])) and formatter.overview.area[
            columns[0]
        ]:
            name = (
                formatter.say("risk_deaths") if columns[1:] else formatter.phrase("fact", quantity)
            )
            return Risk(name, columns, quantity.form)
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
            *name_columns(formatter, rows),
            (risk.name, [formatter.number(risk.form, risk.of(row)) for row in rows]),
            (say("share_of_risk"), [say.percent(risk.of(row) / whole) for row in rows]),
            *figure_columns(formatter, rows, [name for name in others if name not in risk.columns]),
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
        marks = ("*" * (row[f"{column}_source"] == "assumed") for row in rows)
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
    note += f" {say('starred')}" * any(text.endswith("*") for text in storeys + occupants)
    return table_of(say("priority_buildings"), columns, note, text_columns=3)
