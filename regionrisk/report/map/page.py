"""Join the layers, the panel and the scripts into one file."""

from collections.abc import Sequence
from pathlib import Path

from shapely.geometry import mapping

from regionrisk.report.fault import read_fault
from regionrisk.report.formatting import Formatter
from regionrisk.report.language import LANGUAGES, language
from regionrisk.report.map.areas import area_layers
from regionrisk.report.map.buildings import building_layer
from regionrisk.report.map.frame import folium_frame, page_template
from regionrisk.report.map.packing import Json, Pack
from regionrisk.report.map.panel import Panel, run_panel
from regionrisk.report.map.shaking import shaking_layers
from regionrisk.report.map.shapes import WORLD_UNITS
from regionrisk.report.map.streets import destination_layer, street_layer
from regionrisk.report.map.text import asset, in_each, words
from regionrisk.report.map.themes import group_labels, list_themes
from regionrisk.report.overview import read_overview
from regionrisk.report.site_shaking import read_site_shaking, shaking_unit, usual_shaking
from regionrisk.results.store import Results

_SCRIPTS = (
    *("unpack", "wording", "scales", "shapes", "grid", "painter"),
    *("popups", "panel", "overlays", "languages", "main"),
)


def write_map(results: Results, path: Path) -> None:
    """Write one HTML file that opens with no network."""
    with results:
        overview, pack = read_overview(results), Pack()
        tellers = [Formatter(overview, language(code)) for code in LANGUAGES]
        shaking = read_site_shaking(results)
        usual = usual_shaking(shaking)
        levels = area_layers(tellers, pack)
        detail = building_layer(overview, pack, usual)
        layers, own_themes = shaking_layers(tellers, pack, shaking)
        if overview.has_streets:
            streets, theme = street_layer(tellers, pack)
            own_themes.append(theme | {"layer": len(layers)})
            layers.append(streets)
        themes = list_themes(tellers, levels, detail, own_themes)
        data = {
            "states": [
                {
                    "colour": state["colour"],
                    "label": in_each(tellers, Formatter.state, state["state"]),
                }
                for state in overview.states
            ],
            "severe": in_each(tellers, lambda formatter: formatter.severe),
            "measures": [
                {
                    "label": in_each(tellers, Formatter.phrase, "fact", each.quantity),
                    "unit": shaking_unit(each.imt),
                }
                for each in usual
            ],
            "themes": themes,
            "groups": group_labels(tellers, themes),
            "groupSources": {
                group: in_each(tellers, Formatter.source, *overview.in_group(group))
                for group in sorted({theme["group"] for theme in themes})
            },
            "levels": levels,
            "detail": detail,
            "layers": layers,
            "destinations": destination_layer(results, pack) if overview.has_streets else None,
            "fault": _fault_layer(results),
        }
        write_page(path, overview.run, data, pack, [run_panel(each, data) for each in tellers])


def _fault_layer(results: Results) -> Json | None:
    if (fault := read_fault(results)) is None:
        return None
    projection = None if fault.projection is None else mapping(fault.projection)
    return {"trace": mapping(fault.trace), "projection": projection, "sources": fault.sources}


def write_page(path: Path, run: Json, data: Json, pack: Pack, panels: Sequence[Panel]) -> None:
    common = {
        "words": {code: words(code) for code in LANGUAGES},
        "title": {panel.say.code: panel.title for panel in panels},
        "world": WORLD_UNITS,
        "currency": {panel.say.code: panel.say.own(run["currency"]) for panel in panels},
        "attribution": run["attribution"],
    }
    page = page_template("page.html").render(
        panels=panels,
        frame=folium_frame(),
        style=asset("page.css"),
        script="\n".join(asset(f"{name}.js") for name in _SCRIPTS),
        packed=pack.encode(common | data),
    )
    path.write_text(page, encoding="utf-8")
