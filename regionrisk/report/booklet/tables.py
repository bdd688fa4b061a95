"""The chapter that lists every area."""

from collections.abc import Container, Iterable, Iterator

from regionrisk.figures import In, shown_in
from regionrisk.report.booklet.content import Block, Text, table_of
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.formatting import Formatter
from regionrisk.results.area_figures import Row
from regionrisk.results.schema import TOTAL, UNASSIGNED

Column = tuple[str, list[str]]
_UNKNOWN = "–"
_MOST_AREAS = 5000  # of a level: about 100 pages a table
# Each table's figures. Only the first is given with its range, for lack of room.
_TABLES = {"table_people": In.PEOPLE_TABLE, "table_cost": In.COST_TABLE}
_SERIES_PER_TABLE = 3


def name_columns(formatter: Formatter, rows: list[Row]) -> list[Column]:
    say = formatter.say
    names = [formatter.area_name(row) + f" ({say('partly')})" * ("partly" in row) for row in rows]
    codes = ["" if row["code"] in (row["name"], TOTAL, UNASSIGNED) else row["code"] for row in rows]
    return [(say.capital(say.term("level", rows[0]["level"])), names), (say("code"), codes)]


def _cells(formatter: Formatter, rows: list[Row], column: str, form: str = "") -> list[str]:
    return [formatter.figure(column, form, row) if column in row else _UNKNOWN for row in rows]


def figure_columns(
    formatter: Formatter, rows: list[Row], names: Iterable[str], ranged: Container[str] = ()
) -> Iterator[Column]:
    for name in names:
        if quantity := formatter.overview.figures.get(name):
            yield formatter.phrase("fact", quantity), _cells(formatter, rows, name)
            if name in ranged:
                yield (
                    formatter.say("nine_in_ten"),
                    [formatter.spread(name, area=row) for row in rows],
                )


def area_tables(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    if not atlas.parts:
        return
    partly = any("partly" in row for rows in atlas.parts.values() for row in rows)
    yield Text(say("tables_lead") + f" {say('tables_partly')}" * partly)
    for level, parts in reversed(atlas.parts.items()):
        named = say.term("level", level)
        if len(parts) > _MOST_AREAS:
            yield Text(say("tables_too_many", level=named, count=say.whole(len(parts))), "notice")
            continue
        parts = sorted(
            parts, key=lambda row: (row["code"] == UNASSIGNED, say.alphabetical(row["name"] or ""))
        )
        rows = [*parts, overview.area]
        names = name_columns(formatter, rows)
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
    ranges = (
        say("severe_range", severe=formatter.severe),
        [formatter.spread("severe", area=r) for r in rows],
    )
    buildings = (say("buildings"), [say.whole(row["buildings"]) for row in rows])
    excluded = [say.whole(row["excluded"]) if row.get("excluded") else "" for row in rows]
    title = say("states_annual") if overview.annual else formatter.group("damage")
    yield title, [buildings, (say("table_excluded"), excluded), *states, ranges], ""
    for key, place in _TABLES.items():
        names = [name for name in shown_in(place) if name in overview.figures]
        note = say("amounts_in", money=formatter.money) if place is In.COST_TABLE else ""
        yield (
            say("table_annual" if overview.annual else key),
            list(figure_columns(formatter, rows, names, names[:1])),
            note,
        )
    for group in ("periods", "streets", "second", "job"):
        members = [each.column for each in overview.in_group(group)]
        note = say("amounts_in", money=formatter.money) if group in ("periods", "second") else ""
        step = _SERIES_PER_TABLE * (2 if group == "periods" else 1)
        for first in range(0, len(members), step):
            part = members[first : first + step]
            ranged = part if group == "streets" and len(part) < _SERIES_PER_TABLE else ()
            yield formatter.group(group), list(figure_columns(formatter, rows, part, ranged)), note
