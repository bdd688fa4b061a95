"""The keys and values of a job.ini, with errors that name the line."""

import ast
import configparser
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from regionrisk.errors import InputError
from regionrisk.formats.openquake.terms import COORDINATE_DECIMALS, finite
from regionrisk.formats.text import read_text
from regionrisk.words import Note, suggest

T = TypeVar("T")
Default = TypeVar("Default")
Places = tuple[tuple[float, float], ...]

_ALIASES = {"region_constraint": "region"}


class Ini:
    """Settings from all sections. It remembers which were asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = read_text(path)
        self.values: dict[str, str] = {}
        self.asked: set[str] = set()
        self._spelling: dict[str, str] = {}
        parser = configparser.ConfigParser(interpolation=None)
        try:
            parser.read_string("\n".join(self.text.splitlines()), source=path.name)
        except (configparser.Error, AttributeError) as error:
            raise InputError(
                "openquake_ini.unreadable", path=path, error=" ".join(str(error).split())
            ) from error
        for section in parser.sections():
            for spelling, value in parser.items(section):
                key = _ALIASES.get(spelling, re.sub(r"_(csv|hdf5)$", "_file", spelling))
                self._spelling[key] = spelling
                if self.values.setdefault(key, value.strip()) != value.strip():
                    raise self.error(key, Note("openquake_ini.repeated"))

    def error(self, key: str, cause: Note) -> InputError:
        spelling = self._spelling.get(key, key)
        found = re.search(rf"(?im)^[ \t]*{re.escape(spelling)}\s*[=:]", self.text)
        if not found:
            return InputError("openquake_ini.at_key", path=self.path, key=spelling, cause=cause)
        line = self.text.count("\n", 0, found.start()) + 1
        return InputError(
            "openquake_ini.at_line", path=self.path, line=line, key=spelling, cause=cause
        )

    def get(self, key: str, parse: Callable[[str], T], default: Default) -> T | Default:
        """Return the parsed value, or the default if the key is absent or empty."""
        self.asked.add(key)
        if not self.values.get(key):
            return default
        try:
            return parse(self.values[key])
        except InputError as error:
            raise self.error(key, error.note) from error


def literal(text: str) -> Any:
    """Read a number, list or dictionary in Python's notation, running nothing."""
    try:
        with warnings.catch_warnings(action="ignore"):  # a Windows path looks like a bad escape
            return ast.literal_eval(" ".join(text.splitlines()))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError) as error:
        raise InputError("openquake_ini.unreadable_value", text=text[:60]) from error


def dictionary(text: str) -> dict[str, Any]:
    value = literal(text)
    if not isinstance(value, dict):
        raise InputError("openquake_ini.not_a_dictionary")
    return {str(key): each for key, each in value.items()}


def amount(value: object) -> float:
    number = finite(value)
    if number < 0:
        raise InputError("openquake_ini.negative", number=number)
    return number


def amounts(text: str) -> dict[str, float]:
    """Read numbers by name; a lone number is the "default"."""
    given = dictionary(text) if text.startswith("{") else {"default": text}
    if not given:
        raise InputError("openquake_ini.empty")
    return {key: amount(value) for key, value in given.items()}


def whole(text: str) -> int:
    if not re.fullmatch(r"[0-9][0-9_]{0,18}", text):
        raise InputError("openquake_ini.not_whole", text=text)
    return int(text.replace("_", ""))


def choice(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text not in choices:
            raise InputError("openquake.unsupported", name=text, hint=suggest(text, choices))
        return text

    return parse


def flag(text: str) -> bool:
    return choice("true", "false", "1", "0")(text.lower()) in ("true", "1")


def names(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())


def places(text: str) -> Places:
    """Read longitude and latitude pairs that commas separate."""
    found = []
    for pair in text.split(","):
        numbers = [round(finite(word), COORDINATE_DECIMALS) for word in pair.split()]
        if len(numbers) < 2 or numbers[2:] not in ([], [0]):
            raise InputError("openquake_ini.not_a_place", text=pair.strip())
        if abs(numbers[0]) > 180 or abs(numbers[1]) > 90:
            raise InputError("openquake_ini.off_the_globe", text=pair.strip())
        found.append((numbers[0], numbers[1]))
    return tuple(found)
