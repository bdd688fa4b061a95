"""The shell that every map page shares: a folium map, with Leaflet's files and ours inside."""

import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import folium
import jinja2
from xstatic.pkg import leaflet

from regionrisk.report.map.packing import Json, Pack
from regionrisk.words import LANGUAGES, Language, chosen_language, language
from regionrisk.words.language import section


class _Map(folium.Map):
    # What folium's own markers and pop-ups need. A page links to it only if some were added.
    default_js = [link for link in folium.Map.default_js if link[0] not in ("leaflet", "bootstrap")]  # noqa: RUF012
    default_css = [link for link in folium.Map.default_css if link[0] != "bootstrap_css"]  # noqa: RUF012

    def get_name(self) -> str:
        # The page's scripts find it by this name, and the same results give the same file.
        return "leafletMap"


class _Page(folium.Figure):
    """A folium figure that renders as one of our pages.

    Nothing of a user's may go through folium, which renders its own output as a template again.
    """

    def __init__(self, template: str, context: dict[str, Any]) -> None:
        super().__init__(height="640px")
        self._page, self._context = template, context

    def render(self, **options: Any) -> str:
        super().render(**options)
        (canvas,) = self._children.values()
        links = (folium.JavascriptLink, folium.CssLink)
        header = [part for part in self.header._children.values() if isinstance(part, links)]
        frame = {
            "links": "".join(link.render() for link in header) if canvas._children else "",
            "element": self.html.render(),
            "script": self.script.render(),
            "leaflet_js": leaflet_file("leaflet.js"),
            "leaflet_css": leaflet_file("leaflet.css"),
        }
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("regionrisk.report.map", "assets"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        return environment.get_template(self._page).render(frame=frame, **self._context)


def page_languages(*sections: str, first: str | None = None) -> list[Language]:
    """Return every language, the chosen one first."""
    first = first or chosen_language()
    codes = sorted(LANGUAGES, key=lambda code: code != first)
    return [language(code, *sections, "report", "figure") for code in codes]


def page_map(
    template: str,
    scripts: Sequence[str],
    languages: Sequence[Language],
    pack: Pack,
    data: Json,
    **context: Any,
) -> folium.Map:
    """Return a map that saves, and shows itself in a notebook, as one page that needs no network.

    `template` and `scripts` are in `assets/`. The scripts get `data`, and the words of `languages`.
    """
    shared = {"words": {say.code: script_words(say) for say in languages}}
    context |= {
        "languages": languages,
        "style": asset("page.css"),
        "script": "\n".join(asset(f"{name}.js") for name in scripts),
        "packed": pack.encode(shared | data),
    }
    canvas = _Map(tiles=None, zoom_control=False, zoom_snap=0.25, fade_animation=False)
    _Page(template, context).add_child(canvas)
    return canvas


def script_words(say: Language) -> dict[str, str]:
    marks = section(say.code, "language")
    words = {**marks, "language": say.code, "language_name": marks["name"]}
    for name in reversed(say.sections):
        words |= section(say.code, name)
    return words


def asset(name: str) -> str:
    return (files("regionrisk.report.map") / "assets" / name).read_text(encoding="utf-8")


def leaflet_file(name: str) -> str:
    """Return one of Leaflet's files without its links to others."""
    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    return re.sub(r"//# sourceMappingURL=\S+|[\w-]+: url\([^)]*\);", "", text)
