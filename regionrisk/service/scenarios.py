"""Make the scenario of one run from its inventory's, and keep any scenario inside its folder."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from regionrisk.errors import InputError
from regionrisk.formats.curve_library import shipped_libraries
from regionrisk.formats.limits import MOST_NESTING
from regionrisk.formats.schema import validate
from regionrisk.formats.source_model import shipped_source_models
from regionrisk.names import name_key
from regionrisk.scenario.schema import Scenario
from regionrisk.service.models import CheckedInventory
from regionrisk.service.sealed_sql import vet
from regionrisk.words import Note, Text, listed, suggest
from regionrisk.words.version1 import recognised

_KEY_BY_KEY = ("inventory", "shaking", "curves")
# These describe the shaking of the earthquake that is being replaced.
_RECORDED = (
    *("grids", "uncertainty", "tau", "phi", "max_distance_km"),
    *("stations", "station_measures", "scale"),
)
# Every other text is treated as a path, so that a key added later is confined from the start.
_PROSE = re.compile(
    r"name|notice|attribution|(second_)?earthquake\.(name|source)|what_if\.(ids|where)"
    r"|streets\.destinations\.(name|kind)"
)
_LEAVES_FOLDER = re.compile(r"^\s*([/\\~]|[A-Za-z]:)|://|(^|[/\\])\s*\.\.[\s.]*($|[/\\])")
_CRS_CODE = re.compile(r"(?i)\s*((EPSG|ESRI|OGC):)?\w+\s*")
_LONGEST_PATH_BYTES = 240


def variant(
    inventory: CheckedInventory, changes: Mapping[str, Any], folder: Path
) -> tuple[str, str]:
    """Replace keys of the inventory's scenario. Return the run's name and its checked file."""
    require_confined(changes, folder)
    keys = {k: dict(v) if k in _KEY_BY_KEY else v for k, v in inventory.scenario.items()}
    if changes.get("earthquake") or changes.get("sources"):
        for key in ("name", "earthquake", "second_earthquake", "sources"):
            keys.pop(key, None)
        keys["shaking"] = {k: v for k, v in keys.get("shaking", {}).items() if k not in _RECORDED}
        _drop_stand_in(keys, "notice_notes.stand_in_earthquake")
    if isinstance(changes.get("shaking"), dict) and "vs30" in changes["shaking"]:
        _drop_stand_in(keys, "notice_notes.stand_in_vs30")
    for key, value in changes.items():
        is_merged = key in _KEY_BY_KEY and isinstance(value, dict)
        keys[key] = _without_nulls(keys.get(key, {}) | value) if is_merged else value
    keys = _without_nulls(keys)
    scenario = validate(Scenario, keys, folder / "scenario")
    keys["name"] = scenario.name or _name(inventory.name, scenario)
    try:
        return keys["name"], tomli_w.dumps(keys)
    except TypeError as error:
        raise InputError("uploads.stray_null") from error


def _without_nulls(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _drop_stand_in(keys: dict[str, Any], stand_in: str) -> None:
    """`init` gives notice of its stand-ins, and that of a replaced one is no longer true."""
    if isinstance(notice := keys.get("notice"), str):
        sentences = re.split(r"(?<=\.) ", notice)
        kept = (text for text in sentences if getattr(recognised(text), "key", None) != stand_in)
        keys["notice"] = " ".join(kept) or None


def _name(inventory: str, scenario: Scenario) -> str:
    quake = scenario.earthquake.with_preset() if scenario.earthquake else None
    if not (quake and quake.magnitude):
        return inventory
    named = {"inventory": inventory, "magnitude": quake.magnitude}
    if quake.name:
        return Note("run_name_notes.by_earthquake", earthquake=quake.name, **named).text("en")
    return Note("run_name_notes.by_magnitude", **named).text("en")


def require_confined(scenario: Mapping[str, Any], folder: Path) -> None:
    """Refuse a scenario, not yet validated, that could name a file elsewhere or an address."""
    for key, text in _texts(scenario, ()):
        place = key or Note("uploads.the_scenario")
        if re.search("[\\ud800-\\udfff]", text):  # JSON can spell half a character
            raise InputError("uploads.not_unicode", place=place, text=repr(text[:40]))
        if key == "what_if.where":
            vet(f"SELECT 1 WHERE {text}")
        if _PROSE.fullmatch(key):
            continue
        if len(text.encode()) > _LONGEST_PATH_BYTES:
            raise InputError("uploads.too_long", place=place, text=text[:40])
        if _LEAVES_FOLDER.search(text):
            raise InputError("uploads.outside", place=place, text=text[:80])
        if key.rpartition(".")[2] == "crs" and not _CRS_CODE.fullmatch(text):
            raise InputError("uploads.crs_by_code", place=place)
        # The readers of these two would otherwise look in the service's working folder.
        if key == "curves.library":
            _require_known(place, text, shipped_libraries(), folder, (".toml", ".xml"))
        if key == "sources.model":  # an NRML logic tree names further files
            _require_known(place, text, shipped_source_models(), folder, (".toml",))


def _require_known(
    place: Text, name: str, shipped: list[str], folder: Path, suffixes: tuple[str, ...]
) -> None:
    is_own = (
        Path(name).suffix.lower() in suffixes and "\0" not in name and (folder / name).is_file()
    )
    # "./istanbul" folds to a shipped name too, but would be read as a folder.
    is_shipped = name_key(name) in shipped and re.fullmatch(r"\s*[^\W_]+(_[^\W_]+)*\s*", name)
    if not (is_own or is_shipped):
        raise InputError(
            "uploads.unknown_model",
            place=place,
            name=name,
            suffixes=listed(suffixes, either=True),
            hint=suggest(name, shipped),
        )


def _texts(value: Any, place: tuple[str, ...], depth: int = 0) -> Iterator[tuple[str, str]]:
    """Yield each text with its dotted key. Keys count too: weighted libraries are named by them."""
    if depth > MOST_NESTING:
        raise InputError("uploads.too_deep")
    if isinstance(value, str):
        yield ".".join(place), value
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield ".".join(place), key
            yield from _texts(item, (*place, key), depth + 1)
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item, place, depth + 1)
