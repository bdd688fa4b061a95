"""The chapters on damage, on people and on cost."""

from collections.abc import Iterator, Sequence

import numpy as np

from regionrisk.figures import SEVERITIES, TIMES_OF_DAY, Figure
from regionrisk.report.booklet import charts
from regionrisk.report.booklet.content import Block, Table, Text, table_of
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.formatting import Formatter
from regionrisk.report.headline import between_models, cost_facts, state_rows
from regionrisk.results.area_figures import floats

_FEWEST_FOR_A_HISTOGRAM = 100


def figure_table(formatter: Formatter, title: str, quantities: Sequence[Figure]) -> list[Table]:
    """List figures with their ranges and the source of their rates; or nothing, for none."""
    say = formatter.say
    columns = [
        ("", [formatter.phrase("fact", each) for each in quantities]),
        (say.capital(say("expected")), [formatter.figure(each.column) for each in quantities]),
        (say("nine_in_ten"), [formatter.spread(each.column) for each in quantities]),
        (say("models"), [between_models(formatter, each) for each in quantities]),
    ]
    return [table_of(title, columns, formatter.source(*quantities))] if quantities else []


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
    yield from figure_table(formatter, say("damage_worst"), worst)
    yield from figure_table(formatter, formatter.group("second"), overview.in_group("second"))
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
            columns.append((say(time), [formatter.figure(name, "whole") for name in names]))
            columns.append(
                (say("nine_in_ten"), [formatter.spread(name, "whole") for name in names])
            )
        yield table_of(formatter.group("casualties"), columns, formatter.source(deaths))
    elif deaths:
        yield from figure_table(formatter, formatter.group("casualties"), [deaths])
    yield from atlas.of(deaths, 88)
    yield from figure_table(formatter, formatter.group("homes"), overview.in_group("homes"))
    usable = overview.in_group("recovery")
    yield from figure_table(formatter, say("recovery_title"), usable)
    for quantity in (overview.first_of("shelter"), *usable[1:2]):
        yield from atlas.of(quantity)


def cost(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    if (loss := overview.first_of("loss", "annual_loss")) is None:
        yield from figure_table(formatter, formatter.group("job"), overview.in_group("job"))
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
    yield from figure_table(formatter, formatter.group("job"), overview.in_group("job"))
    yield from atlas.of(loss, 96)
    if overview.annual:
        yield from _return_periods(formatter)
    elif formatter.spread("loss") and overview.run["fields"] >= _FEWEST_FOR_A_HISTOGRAM:
        totals = overview.results.query(f"SELECT loss FROM field_totals WHERE {overview.own_rows}")
        note = say("histogram_note", fields=say.whole(len(totals)), money=formatter.money)
        yield charts.histogram(
            say("histogram"), note, floats(totals[0]), overview.area["loss"], say
        )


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
        yield charts.course(formatter.group("periods"), note, steps, figures, say.brief)
