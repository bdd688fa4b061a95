"""The chapters on the buildings, shaking, damage, people, cost, streets and method."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from regionrisk.figures import BLOCKED, BUILDINGS, SEVERITIES, TIMES_OF_DAY, Figure
from regionrisk.measures import unit_of
from regionrisk.names import printable
from regionrisk.report.booklet.canvas import histogram, range_chart, share_bars
from regionrisk.report.booklet.content import Block, Bullets, Table, Text, table_of
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.formatting import Formatter, between_models, cost_facts, coverage, state_rows
from regionrisk.report.limits import (
    ORIGINS,
    citations,
    limits,
    origins,
    other_notes,
    skill,
    validation,
    warnings,
)
from regionrisk.report.shaking import read_fault, read_site_shaking, usual_shaking
from regionrisk.results.overview import floats
from regionrisk.typology import ERAS, HEIGHTS, STRUCTURES, class_named

_MOST_CLASSES = 12
_FEWEST_FOR_A_HISTOGRAM = 100
_STREETS_LISTED = 10


def stock(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, area = formatter.say, formatter.overview.area
    yield Text(say("stock_lead"))
    facts = [(say("stock_assessed"), say.whole(area["buildings"])), *coverage(formatter)]
    for column, label in (("floor_area_m2", "floor_area"), ("occupants", "occupants")):
        if column in area:
            facts.append((say(label), say.rounded(area[column])))
    if "value" in area:
        facts.append((f"{say('value')} ({formatter.money})", say.rounded(area["value"])))
    yield Table(say("stock_totals"), [], facts)
    yield from _classes(formatter)
    if known := origins(formatter):
        columns = [(say("attribute"), [say.capital(say(f"attribute_{name}")) for name in known])]
        for origin in ORIGINS:
            cells = [say.percent(shares.get(origin, 0)) for shares in known.values()]
            columns.append((say.capital(say(origin)), cells))
        yield table_of(say("stock_origins"), columns, say("stock_origins_note"))
    upgraded = formatter.overview.first_of("upgraded")
    yield from atlas.of(upgraded or (BUILDINGS if atlas.parts else None), 88)


def _classes(formatter: Formatter) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    rows = overview.rows(
        f"""SELECT p.class, sum(n * weight) AS number FROM class_profiles p JOIN (
            SELECT profile_id, sum(count) AS n FROM buildings WHERE {overview.inside} GROUP BY 1
        ) USING (profile_id) GROUP BY 1 ORDER BY 2 DESC, 1"""
    )
    share = {row["class"]: row["number"] / overview.area["buildings"] for row in rows}
    if not any(map(class_named, share)):
        listed = [(printable(name), say.percent(part)) for name, part in share.items()]
        yield Table(say("stock_classes"), [say("class"), say("share")], listed[:_MOST_CLASSES])
        return
    groups = {}
    for part, kinds in (("structure", STRUCTURES), ("era", ERAS), ("height", HEIGHTS)):
        sums: Counter[str] = Counter(dict.fromkeys(kinds, 0))
        for name, amount in share.items():
            sums[getattr(class_named(name), part, "other")] += amount
        labels = (say.term(part, kind) if kind in kinds else say("other") for kind in sums)
        groups[say(f"by_{part}")] = dict(zip(labels, sums.values(), strict=True))
    yield share_bars(say("stock_classes"), groups, say)


def shaking(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    everything = read_site_shaking(overview.results)
    if not everything:
        return
    yield Text(say("shaking_lead_annual" if overview.annual else "shaking_lead"))
    usual, drawn = usual_shaking(everything), overview.run["field_measures"] or []
    yield atlas.shaking(next((each for each in usual if each.imt in drawn), usual[0]))
    sites = overview.results.query(
        f"""SELECT site_id, n, vs30, rjb_km FROM sites JOIN (
            SELECT site_id, sum(count) AS n FROM buildings WHERE {overview.inside} GROUP BY 1
        ) USING (site_id)"""
    )
    site, at_sites = sites["site_id"].to_numpy(), {}
    for measured in everything:
        label = f"{formatter.phrase('fact', measured.figure)} ({unit_of(measured.imt)})"
        at_sites[label] = measured.by_site[site]
    at_sites |= {say("vs30"): floats(sites["vs30"]), say("distance"): floats(sites["rjb_km"])}
    rows = []
    for label, values in at_sites.items():
        if (known := ~np.isnan(values)).any():
            mean = np.average(values[known], weights=floats(sites["n"])[known])
            ends = (values[known].min(), mean, values[known].max())
            part = "" if known.all() else f" ({say('some_sites')})"
            rows.append([label + part, *map(say.rounded, ends)])
    headings = ["", say("lowest"), say("mean"), say("highest")]
    yield Table(say("shaking_table"), headings, rows, say("shaking_note"))
    if fault := read_fault(overview.results):
        yield atlas.fault(fault)


def _figure_table(formatter: Formatter, title: str, figures: Sequence[Figure]) -> list[Table]:
    """List figures with their ranges and the source of their rates; or nothing, for none."""
    say = formatter.say
    columns = [
        ("", [formatter.phrase("fact", each) for each in figures]),
        (say.capital(say("expected")), [formatter.figure(each.column) for each in figures]),
        (say("nine_in_ten"), [formatter.spread(each.column) for each in figures]),
        (say("models"), [between_models(formatter, each) for each in figures]),
    ]
    return [table_of(title, columns, formatter.source(*figures))] if figures else []


def damage(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview, states = formatter.say, formatter.overview, state_rows(formatter)
    if not states:
        return
    if overview.run["scale"] == "code_performance":
        yield Text(say("code_verdicts"), "notice")
    yield Text(say("damage_lead_annual" if overview.annual else "damage_lead"))
    columns = [
        (say("state"), [each["label"] for each in states]),
        (say("buildings"), [each["count"] for each in states]),
        (say("share"), [each["percent"] for each in states]),
    ]
    if overview.run["second_earthquake"]:
        first = [formatter.figure(f"first_n_{each['state']}", "count") for each in overview.states]
        columns[1:2] = [(say("after_first"), first), (say("after_both"), columns[1][1])]
    yield table_of(say("states_annual" if overview.annual else "expected_states"), columns)
    worst = [*overview.in_group("damage"), *overview.in_group("debris")]
    yield from _figure_table(formatter, say("damage_worst"), worst)
    yield from _figure_table(formatter, formatter.group("second"), overview.in_group("second"))
    yield from atlas.of(overview.first_of("severe", "annual_n_severe"))


def people(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    deaths = overview.first_of("deaths_night", "annual_deaths")
    if deaths:
        yield Text(say("people_lead_annual" if overview.annual else "people_lead"))
    if deaths and not overview.annual:
        columns = [("", [say(f"severity_{name}") for name in SEVERITIES])]
        for time in TIMES_OF_DAY:
            names = [f"{name}_{time}" for name in SEVERITIES]
            for heading, show in ((time, formatter.figure), ("nine_in_ten", formatter.spread)):
                columns.append((say(heading), [show(name, "whole") for name in names]))
        yield table_of(formatter.group("casualties"), columns, formatter.source(deaths))
    elif deaths:
        yield from _figure_table(formatter, formatter.group("casualties"), [deaths])
    yield from atlas.of(deaths, 88)
    yield from _figure_table(formatter, formatter.group("homes"), overview.in_group("homes"))
    usable = overview.in_group("recovery")
    yield from _figure_table(formatter, say("recovery_title"), usable)
    for figure in (overview.first_of("emergency_shelter", "shelter"), *usable[1:2]):
        yield from atlas.of(figure)


def cost(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    if (loss := overview.first_of("loss", "annual_loss")) is None:
        yield from _figure_table(formatter, formatter.group("job"), overview.in_group("job"))
        return
    yield Text(say("cost_lead_annual" if overview.annual else "cost_lead"))
    facts = [
        (formatter.phrase("fact", loss), formatter.figure(loss.column)),
        (say("range"), formatter.spread(loss.column)),
        (say("models"), between_models(formatter, loss)),
        *cost_facts(formatter),
    ]
    title = f"{formatter.phrase('theme', loss)} ({formatter.money})"
    yield Table(title, [], [fact for fact in facts if fact[1]], formatter.source(loss))
    yield from _figure_table(formatter, formatter.group("job"), overview.in_group("job"))
    yield from atlas.of(loss, 96)
    if overview.annual:
        yield from _return_periods(formatter)
    elif formatter.spread("loss") and overview.run["fields"] >= _FEWEST_FOR_A_HISTOGRAM:
        totals = overview.results.query(f"SELECT loss FROM field_totals WHERE {overview.own_rows}")
        note = say("histogram_note", fields=say.whole(len(totals)), money=formatter.money)
        yield histogram(say("histogram"), note, floats(totals[0]), overview.area["loss"], say)


def _return_periods(formatter: Formatter) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    periods = overview.results.query(
        f"FROM return_periods WHERE {overview.own_rows} ORDER BY return_period"
    )
    if not (losses := overview.in_group("periods")):
        return
    years = floats(periods["return_period"])

    def cells(column: str) -> list[str]:
        return ["" if each is None else say.counted(each) for each in periods[column].to_pylist()]

    columns = [
        (say("once_in"), [say("years", count=say.plain(each)) for each in years]),
        (say("within_50"), [say.percent(each) for each in -np.expm1(-50 / years)]),
        (say("theme_loss"), [formatter.figure(each.column) for each in losses]),
        (say("sampling"), [formatter.spread(each.column) for each in losses]),
        (formatter.severe or "", cells("severe")),
        (say("severity_deaths"), cells("deaths")),
    ]
    yield table_of(say("periods_title"), columns, say("periods_note"))
    if len(years) > 1:
        figures = [floats(periods[name]) for name in ("loss", "loss_low", "loss_high")]
        steps = dict(zip(years, columns[0][1], strict=True))
        note = say("periods_chart_note", money=formatter.money)
        yield range_chart(formatter.group("periods"), note, steps, figures, say.brief)


def streets(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    if not overview.has_streets:
        return
    yield Text(say("streets_lead"))
    segments = _segments(formatter)
    if len(segments):
        chance, length_km = floats(segments["p_blocked"]), floats(segments["length_m"]) / 1000
        assumed = np.isin(segments["width_source"].to_numpy(), ["given"], invert=True)
        facts = [
            (say("streets_count"), say.whole(len(segments))),
            (say("streets_length"), say.rounded(length_km.sum())),
            (say("streets_blocked"), say.counted(np.nansum(chance))),
            (say("streets_unknown"), say.whole(np.isnan(chance).sum())),
            (say("streets_assumed"), say.percent(assumed.mean())),
        ]
        yield Table(formatter.group("streets"), [], facts, formatter.source(BLOCKED))
        yield atlas.streets(segments)
    if rows := overview.rows(f"FROM access WHERE {overview.own_rows} ORDER BY kind"):

        def cells(column: str, form: str) -> list[str]:
            return [
                "" if row[column] is None else formatter.number(form, row[column]) for row in rows
            ]

        known = [{name: value for name, value in row.items() if value is not None} for row in rows]
        columns = [
            (say("destination"), [say.capital(say.term("kind", row["kind"])) for row in rows]),
            (say("access_cut_off"), cells("cut_off", "percent")),
            (say("nine_in_ten"), [formatter.spread("cut_off", "percent", row) for row in known]),
            (say("access_people"), cells("occupants_cut_off", "whole")),
            (say("access_unconnected"), cells("unconnected", "count")),
        ]
        yield table_of(say("access_title"), columns, say("access_note"))
    for figure in overview.in_group("streets")[:2]:
        yield from atlas.of(figure, 80)
    if len(likely := segments.filter(pc.field("p_blocked") > 0)):
        worst = likely.sort_by([("p_blocked", "descending"), ("id", "ascending")])[:_STREETS_LISTED]
        listed = [
            (
                *(row["id"], row["name"] or say("street")),
                say("sourced", figure=say.brief(row["width_m"]), source=say(row["width_source"])),
                say.percent(row["p_blocked"]),
            )
            for row in worst.to_pylist()
        ]
        headings = [say("id"), say("name"), f"{say('street_width')} (m)", say("street_blocked")]
        yield Table(say("streets_worst"), headings, listed, text_columns=2)


def _segments(formatter: Formatter) -> pa.Table:
    """A segment belongs to the area that holds its middle."""
    overview = formatter.overview
    segments = overview.results.query("FROM streets")
    if overview.is_whole:
        return segments
    lines = shapely.from_wkb(segments["geometry"].to_numpy())
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    boundary = shapely.from_wkb(overview.area["geometry"])
    shapely.prepare(boundary)
    return segments.filter(shapely.covers(boundary, middles))


def method(formatter: Formatter, _: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    settings = [(say(f"setting_{key}"), text) for key, text in _settings(formatter) if text]
    yield Table(say("settings"), [], settings, text_columns=2)
    yield Text(say("limits"), "heading")
    yield Bullets([*skill(formatter), *validation(formatter), *limits(formatter)])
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
        years, fields = say.whole(run["years"]), say.whole(run["fields"])
        yield "years", say("simulated", years=years, fields=fields)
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
        per_m2 = area["value"] / area["floor_area_m2"]
        yield "unit_value", f"{say.rounded(per_m2)} ({formatter.money})"
