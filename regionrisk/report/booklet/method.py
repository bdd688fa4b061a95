"""The last chapter: what was assumed, the limits, the run's own notes and its sources."""

from collections.abc import Iterator

from regionrisk.report.booklet.content import Block, Bullets, Table, Text
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.formatting import Formatter
from regionrisk.report.limits import citations, limits, other_notes, validation, warnings


def method(formatter: Formatter, _: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    settings = [(say(f"setting_{key}"), text) for key, text in _settings(formatter) if text]
    yield Table(say("settings"), [], settings, text_columns=2)
    yield Text(say("limits"), "heading")
    yield Bullets([*validation(formatter), *limits(formatter)])
    warned = [f"{say('warning')} {warning}" for warning in warnings(formatter)]
    if notes := [*warned, *other_notes(formatter)]:
        yield Text(say("run_notes" if overview.is_whole else "notes_of_whole_run"), "heading")
        yield Bullets(notes, "note")
    if listed := citations(formatter):
        yield Text(say("sources_as_stored"), "heading")
        yield Bullets(listed, "note")


def _settings(formatter: Formatter) -> Iterator[tuple[str, str]]:
    say, overview = formatter.say, formatter.overview
    run, area = overview.run, overview.area
    yield "earthquake", formatter.stored(run["earthquake"])
    yield "second", formatter.stored(run["second_earthquake"])
    for column in ("model", "library"):
        rows = overview.rows(
            f"SELECT {column} AS name, sum(weight) AS weight FROM branches "
            f"WHERE {column} IS NOT NULL GROUP BY 1 ORDER BY min(position)"
        )
        names = [say.term("model", each["name"]) for each in rows]
        weighted = (f"{n} ({say.percent(r['weight'])})" for n, r in zip(names, rows, strict=True))
        yield column, "; ".join(weighted if len(rows) > 1 else names)
    if run["years"] and run["fields"]:
        yield (
            "years",
            say("simulated", years=say.whole(run["years"]), fields=say.whole(run["fields"])),
        )
    elif run["fields"]:
        yield "fields", say("drawn", fields=say.whole(run["fields"]), seed=run["seed"])
    if run["site_size_m"]:
        yield "sites", f"{say.plain(run['site_size_m'])} m"
    if priced := [each for each in overview.states[1:] if each["cost_ratio"] is not None]:
        ratios = (f"{formatter.state(s['state'])} {say.percent(s['cost_ratio'])}" for s in priced)
        yield "cost_ratios", f"{formatter.stored(run['cost_ratios'])}: {'; '.join(ratios)}"
        if any(each["priced_as"] != each["state"] for each in priced):
            pairs = (
                f"{formatter.state(s['state'])} → {formatter.state(s['priced_as'])}" for s in priced
            )
            yield "mapping", "; ".join(pairs)
    if area.get("value") and area.get("floor_area_m2"):
        yield (
            "unit_value",
            f"{say.rounded(area['value'] / area['floor_area_m2'])} ({formatter.money})",
        )
