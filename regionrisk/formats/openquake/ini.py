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
from regionrisk.words import suggest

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
                f"{path}: {' '.join(str(error).split())}. Write each key once, as key = value, "
                "below a line such as [general]."
            ) from error
        for section in parser.sections():
            for spelling, value in parser.items(section):
                key = _ALIASES.get(spelling, re.sub(r"_(csv|hdf5)$", "_file", spelling))
                self._spelling[key] = spelling
                if self.values.setdefault(key, value.strip()) != value.strip():
                    raise self.error(key, "it is given twice, with different values. Keep one.")

    def error(self, key: str, message: str) -> InputError:
        spelling = self._spelling.get(key, key)
        found = re.search(rf"(?im)^[ \t]*{re.escape(spelling)}\s*[=:]", self.text)
        line = self.text.count("\n", 0, found.start()) + 1 if found else None
        return InputError(f"{self.path}{f', line {line}' if line else ''}, {spelling}: {message}")

    def get(self, key: str, parse: Callable[[str], T], default: Default) -> T | Default:
        """Return the parsed value, or the default if the key is absent or empty."""
        self.asked.add(key)
        if not self.values.get(key):
            return default
        try:
            return parse(self.values[key])
        except InputError as error:
            raise self.error(key, str(error)) from error


def literal(text: str) -> Any:
    """Read a number, list or dictionary in Python's notation, running nothing."""
    try:
        with warnings.catch_warnings(action="ignore"):  # a Windows path looks like a bad escape
            return ast.literal_eval(" ".join(text.splitlines()))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError) as error:
        raise InputError(f'"{text[:60]}" cannot be read. Check its brackets and quotes.') from error


def dictionary(text: str) -> dict[str, Any]:
    value = literal(text)
    if not isinstance(value, dict):
        raise InputError("it must be a dictionary. Write it as {'name': value}.")
    return {str(key): each for key, each in value.items()}


def amount(value: object) -> float:
    number = finite(value)
    if number < 0:
        raise InputError(f"{number:g} is negative. Give 0 or more.")
    return number


def amounts(text: str) -> dict[str, float]:
    """Read numbers by name; a lone number is the "default"."""
    given = dictionary(text) if text.startswith("{") else {"default": text}
    if not given:
        raise InputError("it is empty. Give a number, or remove it.")
    return {key: amount(value) for key, value in given.items()}


def whole(text: str) -> int:
    if not re.fullmatch(r"[0-9][0-9_]{0,18}", text):
        raise InputError(f'"{text}" is not a whole number. Give 0 or more, in digits.')
    return int(text.replace("_", ""))


def choice(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text not in choices:
            raise InputError(f'"{text}" is not supported. {suggest(text, choices)}')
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
            raise InputError(f'"{pair.strip()}" is not a place. Write lon lat, with no depth.')
        if abs(numbers[0]) > 180 or abs(numbers[1]) > 90:
            raise InputError(f'"{pair.strip()}" is off the globe. Write lon lat in degrees.')
        found.append((numbers[0], numbers[1]))
    return tuple(found)
