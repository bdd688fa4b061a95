"""The heading and the side panel of a map, in one language."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from regionrisk.figures import GROUPS, In, shown_in
from regionrisk.report.formatting import Formatter
from regionrisk.report.headline import card, cost_facts, coverage, state_rows
from regionrisk.report.limits import citations, limits, other_notes, validation, warnings
from regionrisk.report.map.packing import Json
from regionrisk.words import Language


@dataclass(frozen=True)
class Section:
    title: str
    figure: str = ""
    unit: str = ""
    facts: Sequence[Sequence[str]] = ()  # a label, a figure and perhaps its range
    lead: str = ""
    bar: bool = False
    states: Sequence[Json] = ()
    listed: Sequence[str] = ()
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Panel:
    say: Language
    kicker: str
    title: str
    lines: list[str]
    notice: str
    leading: list[Section]  # above the ranked areas
    trailing: list[Section]


def run_panel(formatter: Formatter, data: Json) -> Panel:
    say, overview = formatter.say, formatter.overview
    warned = [*validation(formatter), *warnings(formatter)]
    return Panel(
        say,
        say("kicker_annual" if overview.annual else "kicker"),
        formatter.title,
        formatter.earthquakes,
        formatter.own(overview.run["notice"]),
        [*_cards(formatter), _stock(formatter, list(drawing_remarks(say, data)), warned)],
        [
            *_groups(formatter),
            Section(say("notes"), listed=list(limits(formatter))),
            Section(say("run_notes"), listed=other_notes(formatter)),
            sources_section([formatter]),
        ],
    )


def _cards(formatter: Formatter) -> Iterator[Section]:
    for column in shown_in(In.HEADLINE):
        if quantity := formatter.overview.first_of(column):
            label, figure, unit, facts = card(formatter, quantity)
            more = cost_facts(formatter) if quantity.group == "cost" else ()
            remarks = [formatter.source(quantity)] if quantity.group == "cost" else []
            yield Section(label, figure, unit, [*facts, *more], remarks=remarks)


def _stock(formatter: Formatter, remarks: list[str], warned: list[str]) -> Section:
    say, overview, states = formatter.say, formatter.overview, state_rows(formatter)
    leads = {
        "code_verdicts": overview.run["scale"] == "code_performance",
        "states_annual": overview.annual and states,
    }
    return Section(
        say("assessed", count=say.whole(overview.area["buildings"])),
        facts=list(coverage(formatter)),
        lead=" ".join(say(key) for key, holds in leads.items() if holds),
        bar=bool(states) and not overview.annual,
        states=states,
        remarks=remarks
        if overview.first_of("loss", "annual_loss")
        else [say("not_priced"), *remarks],
        warnings=warned,
    )


def _groups(formatter: Formatter) -> Iterator[Section]:
    for group in GROUPS:
        if group not in ("damage", "cost") and (members := formatter.overview.in_group(group)):
            facts = [
                (
                    formatter.phrase("fact", q),
                    formatter.figure(q.column),
                    formatter.spread(q.column),
                )
                for q in members
            ]
            note = formatter.say("sampling_note" if group == "periods" else "range_note")
            remarks = [note if any(fact[2] for fact in facts) else "", formatter.source(*members)]
            yield Section(formatter.group(group), facts=facts, remarks=remarks)


def sources_section(formatters: Sequence[Formatter]) -> Section:
    say = formatters[0].say
    listed = dict.fromkeys(line for formatter in formatters for line in citations(formatter))
    made = say("made", version=formatters[0].overview.run["version"])
    return Section(say("sources"), listed=list(listed), remarks=[made])


def drawing_remarks(say: Language, data: Json) -> Iterator[str]:
    """Say where the drawing is coarser than the results."""
    if data["detail"] and data["detail"]["kind"] == "cells":
        yield say("remark_cells", size=say.whole(data["detail"]["size_m"]))
    if tolerance_m := max((level["tolerance_m"] for level in data["levels"]), default=0):
        yield say("remark_simplified", size=tolerance_m)
    for layer in data["layers"]:
        if layer["kind"] == "streets" and layer["all"] > (drawn := layer["shapes"]["count"]):
            yield say("remark_streets", all=say.whole(layer["all"]), drawn=say.whole(drawn))
