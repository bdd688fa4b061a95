"""The map of a run: its heading and side panel in each language, joined with its layers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import folium
from shapely.geometry import mapping

from regionrisk.figures import GROUPS, In, shown_in
from regionrisk.measures import unit_of
from regionrisk.report.formatting import Formatter, card, cost_facts, coverage, in_each, state_rows
from regionrisk.report.limits import (
    citations,
    foremost,
    limits,
    other_notes,
    skill,
    validation,
    warnings,
)
from regionrisk.report.map.frame import page_languages, page_map
from regionrisk.report.map.layers import (
    area_layers,
    building_layer,
    destination_layer,
    group_labels,
    list_themes,
    shaking_layers,
    street_layer,
)
from regionrisk.report.map.packing import WORLD_UNITS, Json, Pack
from regionrisk.report.shaking import read_fault, read_site_shaking, usual_shaking
from regionrisk.results.overview import read_overview
from regionrisk.results.store import ResultsFile
from regionrisk.words import Language

_SCRIPTS = (
    *("unpack", "wording", "scales", "shapes", "grid", "painter"),
    *("popups", "panel", "overlays", "languages", "main"),
)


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


def _run_panel(formatter: Formatter, data: Json) -> Panel:
    say, overview = formatter.say, formatter.overview
    first = map(say.written, foremost(overview))
    warned = list(dict.fromkeys([*first, *validation(formatter), *warnings(formatter)]))
    return Panel(
        say,
        say("kicker_annual" if overview.annual else "kicker"),
        formatter.title,
        formatter.earthquakes,
        formatter.own(overview.run["notice"]),
        [
            *_cards(formatter),
            _stock(formatter, list(drawing_remarks(say, data)), warned),
        ],
        [
            *_groups(formatter),
            Section(say("notes"), listed=list(limits(formatter))),
            Section(say("run_notes"), listed=other_notes(formatter)),
            sources_section([formatter]),
        ],
    )


def _cards(formatter: Formatter) -> Iterator[Section]:
    for figure in filter(None, map(formatter.overview.first_of, shown_in(In.HEADLINE))):
        label, number, unit, facts = card(formatter, figure)
        more = cost_facts(formatter) if figure.group == "cost" else ()
        remarks = [formatter.source(figure)] if figure.group == "cost" else []
        yield Section(label, number, unit, [*facts, *more], remarks=remarks)


def _stock(formatter: Formatter, remarks: list[str], warned: list[str]) -> Section:
    say, overview, states = formatter.say, formatter.overview, state_rows(formatter)
    leads = {
        "code_verdicts": overview.run["scale"] == "code_performance",
        "states_annual": overview.annual and states,
    }
    if not overview.first_of("loss", "annual_loss"):
        remarks = [say("not_priced"), *remarks]
    return Section(
        say("assessed", count=say.whole(overview.area["buildings"])),
        facts=list(coverage(formatter)),
        lead=" ".join([*skill(formatter), *(say(key) for key, holds in leads.items() if holds)]),
        bar=bool(states) and not overview.annual,
        states=states,
        remarks=remarks,
        warnings=warned,
    )


def _groups(formatter: Formatter) -> Iterator[Section]:
    for group in GROUPS:
        if group not in ("damage", "cost") and (members := formatter.overview.in_group(group)):
            show, spread = formatter.figure, formatter.spread
            facts = [
                (formatter.phrase("fact", f), show(f.column), spread(f.column)) for f in members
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


def results_map(results: ResultsFile, lang: str | None = None) -> folium.Map:
    with results:
        overview, pack = read_overview(results), Pack()
        formatters = [Formatter(overview, say) for say in page_languages(first=lang)]
        shaking = read_site_shaking(results)
        usual = usual_shaking(shaking)
        levels = area_layers(formatters, pack)
        detail = building_layer(overview, pack, usual)
        layers, own_themes = shaking_layers(formatters, pack, shaking)
        if overview.has_streets:
            streets, theme = street_layer(formatters, pack)
            own_themes.append(theme | {"layer": len(layers)})
            layers.append(streets)
        themes = list_themes(formatters, levels, detail, own_themes)
        data = {
            "states": [
                {
                    "colour": state["colour"],
                    "label": in_each(formatters, Formatter.state, state["state"]),
                }
                for state in overview.states
            ],
            "severe": in_each(formatters, lambda formatter: formatter.severe),
            "measures": [
                {
                    "label": in_each(formatters, Formatter.phrase, "fact", values.figure),
                    "unit": unit_of(values.imt),
                }
                for values in usual
            ],
            "themes": themes,
            "groups": group_labels(formatters, themes),
            "groupSources": {
                group: in_each(formatters, Formatter.source, *overview.in_group(group))
                for group in sorted({theme["group"] for theme in themes})
            },
            "levels": levels,
            "detail": detail,
            "layers": layers,
            "destinations": destination_layer(results, pack) if overview.has_streets else None,
            "fault": _fault_layer(results),
        }
        return panel_map(formatters, data, pack, [_run_panel(each, data) for each in formatters])


def _fault_layer(results: ResultsFile) -> Json | None:
    if (fault := read_fault(results)) is None:
        return None
    projection = None if fault.projection is None else mapping(fault.projection)
    return {"trace": mapping(fault.trace), "projection": projection, "sources": fault.sources}


def panel_map(
    formatters: Sequence[Formatter], data: Json, pack: Pack, panels: Sequence[Panel]
) -> folium.Map:
    run = formatters[0].overview.run
    common = {
        "title": {panel.say.code: panel.title for panel in panels},
        "world": WORLD_UNITS,
        "currency": in_each(formatters, Formatter.stored, run["currency"]),
        "attribution": in_each(formatters, Formatter.own, run["attribution"]),
    }
    languages = [panel.say for panel in panels]
    return page_map("page.html", _SCRIPTS, languages, pack, common | data, panels=panels)
