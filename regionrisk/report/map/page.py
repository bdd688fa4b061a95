"""Join the layers, the panel and the scripts into one file."""

from collections.abc import Sequence

import folium
from shapely.geometry import mapping

from regionrisk.measures import unit_of
from regionrisk.report.fault import read_fault
from regionrisk.report.formatting import Formatter, in_each
from regionrisk.report.map.areas import area_layers
from regionrisk.report.map.buildings import building_layer
from regionrisk.report.map.frame import page_languages, page_map
from regionrisk.report.map.packing import Json, Pack
from regionrisk.report.map.panel import Panel, run_panel
from regionrisk.report.map.shaking import shaking_layers
from regionrisk.report.map.shapes import WORLD_UNITS
from regionrisk.report.map.streets import destination_layer, street_layer
from regionrisk.report.map.themes import group_labels, list_themes
from regionrisk.report.site_shaking import read_site_shaking, usual_shaking
from regionrisk.results.overview import read_overview
from regionrisk.results.store import ResultsFile

_SCRIPTS = (
    *("unpack", "wording", "scales", "shapes", "grid", "painter"),
    *("popups", "panel", "overlays", "languages", "main"),
)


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
                    "label": in_each(formatters, Formatter.phrase, "fact", each.quantity),
                    "unit": unit_of(each.imt),
                }
                for each in usual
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
        return panel_map(formatters, data, pack, [run_panel(each, data) for each in formatters])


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
