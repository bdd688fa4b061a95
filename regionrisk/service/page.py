"""The page's files: its own, the saved map's scales and wording, and Leaflet."""

import html
import json
from functools import cache
from importlib.resources import files

from fastapi import APIRouter, Response

from regionrisk.report.map.frame import asset as map_asset
from regionrisk.report.map.frame import leaflet_file, script_words
from regionrisk.words import LANGUAGES, language

router = APIRouter(include_in_schema=False)
_SCRIPTS = ("common", "map", "layers", "setup", "results", "tools", "main")


def _asset(name: str) -> str:
    return (files("regionrisk.service") / "assets" / name).read_text(encoding="utf-8")


@router.get("/")
def page() -> Response:
    warning = " ".join(language(code)("page.needs_script") for code in LANGUAGES)
    text = _asset("page.html").replace("{needs_script}", html.escape(warning))
    return Response(text, media_type="text/html")


@router.get("/page.css")
def style() -> Response:
    return Response(leaflet_file("leaflet.css") + _asset("page.css"), media_type="text/css")


@router.get("/page.js")
def script() -> Response:
    return Response(_script(), media_type="text/javascript")


def page_words(code: str) -> dict[str, str]:
    return script_words(language(code, "page", "report", "figure"))


@cache
def _script() -> str:
    languages = {code: page_words(code) for code in LANGUAGES}
    shared = "\n".join(map_asset(f"{name}.js") for name in ("wording", "scales"))
    own = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    # The inner block keeps the page's names apart from the saved map's.
    start = f'"use strict";\nconst LANGUAGES = {json.dumps(languages)};'
    return f"{leaflet_file('leaflet.js')};\n(() => {{{start}\n{shared}\n{{\n{own}}}}})();"
