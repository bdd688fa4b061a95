"""Keep an uploaded scenario inside its own folder."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from regionrisk.errors import InputError
from regionrisk.formats.curve_library import shipped_libraries
from regionrisk.formats.limits import MOST_NESTING
from regionrisk.formats.source_model import shipped_source_models
from regionrisk.names import name_key
from regionrisk.service.sealed_sql import vet
from regionrisk.words import suggest

# Every other text is treated as a path, so that a key added later is confined from the start.
_PROSE = re.compile(
    r"name|notice|attribution|(second_)?earthquake\.(name|source)|what_if\.(ids|where)"
    r"|streets\.destinations\.(name|kind)"
)
_LEAVES_FOLDER = re.compile(r"^\s*([/\\~]|[A-Za-z]:)|://|(^|[/\\])\s*\.\.[\s.]*($|[/\\])")
_CRS_CODE = re.compile(r"(?i)\s*((EPSG|ESRI|OGC):)?\w+\s*")
_LONGEST_PATH_BYTES = 240


def require_confined(scenario: Mapping[str, Any], folder: Path) -> None:
    """Refuse a scenario, not yet validated, that could name a file elsewhere or an address."""
    for place, text in _texts(scenario, ()):
        if re.search("[\\ud800-\\udfff]", text):  # JSON can spell half a character
            raise InputError(f"in {place}: {text[:40]!r} is not valid Unicode. Retype it.")
        if place == "what_if.where":
            vet(f"SELECT 1 WHERE {text}")
        if _PROSE.fullmatch(place):
            continue
        if len(text.encode()) > _LONGEST_PATH_BYTES:
            raise InputError(f'in {place}: "{text[:40]}…" is too long. Shorten it.')
        if _LEAVES_FOLDER.search(text):
            raise InputError(
                f'in {place}: "{text[:80]}" lies outside the uploaded files. Upload the file, and '
                "give its name alone."
            )
        if place.rpartition(".")[2] == "crs" and not _CRS_CODE.fullmatch(text):
            raise InputError(f'in {place}: state the CRS by its code, such as "EPSG:5254".')
        # The readers of these two would otherwise look in the service's working folder.
        if place == "curves.library":
            _require_known(place, text, shipped_libraries(), folder, (".toml", ".xml"))
        if place == "sources.model":  # an NRML logic tree names further files
            _require_known(place, text, shipped_source_models(), folder, (".toml",))


def _require_known(
    place: str, name: str, shipped: list[str], folder: Path, suffixes: tuple[str, ...]
) -> None:
    is_own = (
        Path(name).suffix.lower() in suffixes and "\0" not in name and (folder / name).is_file()
    )
    # "./istanbul" folds to a shipped name too, but would be read as a folder.
    is_shipped = name_key(name) in shipped and re.fullmatch(r"\s*[^\W_]+(_[^\W_]+)*\s*", name)
    if not (is_own or is_shipped):
        raise InputError(
            f'in {place}: "{name}" is neither shipped nor an uploaded {" or ".join(suffixes)} '
            f"file. {suggest(name, shipped)}"
        )


def _texts(value: Any, place: tuple[str, ...], depth: int = 0) -> Iterator[tuple[str, str]]:
    """Yield each text with its place. Keys count too: weighted libraries are named by them."""
    if depth > MOST_NESTING:
        raise InputError("The scenario is nested too deeply. Remove some brackets.")
    if isinstance(value, str):
        yield ".".join(place), value
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield ".".join(place) or "the scenario", key
            yield from _texts(item, (*place, key), depth + 1)
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item, place, depth + 1)
