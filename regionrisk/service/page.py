"""The page's files: its own, the saved map's scales and wording, and Leaflet."""

import json
import re
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, Response
from xstatic.pkg import leaflet

from regionrisk.report.map.frame import asset as map_asset
from regionrisk.report.map.frame import script_words
from regionrisk.words import LANGUAGES, language

router = APIRouter(include_in_schema=False)
_SCRIPTS = ("common", "map", "layers", "setup", "results", "tools", "main")


def _asset(name: str) -> str:
    return (files("regionrisk.service") / "assets" / name).read_text(encoding="utf-8")


def _leaflet(name: str) -> str:
    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    return re.sub(r"//# sourceMappingURL=\S+|[\w-]+: url\([^)]*\);", "", text)


@router.get("/")
def page() -> Response:
    return Response(_asset("page.html"), media_type="text/html")


@router.get("/page.css")
def style() -> Response:
    return Response(_leaflet("leaflet.css") + _asset("page.css"), media_type="text/css")


@router.get("/page.js")
def script() -> Response:
    return Response(_script(), media_type="text/javascript")


@cache
def _script() -> str:
    languages = {
        lang: {**script_words(language(lang, "report", "figure")), "translations": {}}
        | tomllib.loads(_asset(f"{lang}.toml"))
        for lang in LANGUAGES
    }
    shared = "\n".join(map_asset(f"{name}.js") for name in ("wording", "scales"))
    own = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    # The inner block keeps the page's names apart from the saved map's.
    start = f'"use strict";\nconst LANGUAGES = {json.dumps(languages)};'
    return f"{_leaflet('leaflet.js')};\n(() => {{{start}\n{shared}\n{{\n{own}}}}})();"
