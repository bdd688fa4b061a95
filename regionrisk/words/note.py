"""A note is a key with values. It becomes a sentence only when someone is to read it."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, KeysView, Mapping, Set, ValuesView
from difflib import get_close_matches
from pathlib import PurePath
from types import MappingProxyType
from typing import Any, TypeAlias

from regionrisk.words.language import language

# Topics of a run's notes that every report puts first.
WARNING = "warning"
VALIDATION = "validation"  # a warning of how the curves fared against real earthquakes
SKILL = "skill"  # how closely the curves forecast earthquakes that they were not fitted to
# Warnings that the buildings were given another place's mix. They go before even the validation.
FOREMOST = ("provinces.stands_in", "provinces.stands_in_abroad", "provinces.several")


class Note:
    """Something that regionrisk has to say. Decide by its `key` and `values`, never by its words.

    A value is text, a number, a path, another note, a list of these, or None for nothing.
    `str` gives the language that REGIONRISK_LANG names, or else English.

    >>> note = Note("list.more", shown=["a", "b"], rest=1200)
    >>> note.text("en"), note.text("tr")
    ('a, b and 1,200 more', 'a, b ve 1.200 tane daha')
    >>> note.key, note.values["rest"]
    ('list.more', 1200)
    """

    __slots__ = ("_key", "_values")

    def __init__(self, key: str, /, **values: object) -> None:
        self._key = key
        self._values = {name: _frozen(value) for name, value in values.items()}

    @property
    def key(self) -> str:
        return self._key

    @property
    def values(self) -> Mapping[str, Any]:
        return MappingProxyType(self._values)

    def text(self, lang: str | None = None) -> str:
        """Return the sentence in a language, `en` or `tr`."""
        return language(lang)(self._key, **self._values)

    def walk(self) -> Iterator["Note"]:
        """Give this note and every note among its values."""
        yield self
        for value in self._values.values():
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, Note):
                    yield from item.walk()

    def with_folder(self, old: str, new: str) -> "Note":
        """Return the note with a scratch folder's name replaced, wherever a value holds it."""
        return with_texts(self, lambda text: type(text)(str(text).replace(old, new)))

    def values_json(self) -> str:
        """Return the values as JSON, in which a note is an object with `key` and `values`."""
        return json.dumps(_plain(self)["values"], ensure_ascii=False)

    @classmethod
    def from_json(cls, key: str, values_json: str) -> "Note":
        return _revived({"key": key, "values": json.loads(values_json)})

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Note {self._key}: {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Note) and (self._key, self._values) == (other._key, other._values)

    def __hash__(self) -> int:
        return hash((self._key, frozenset(self._values.items())))


Text: TypeAlias = Note | str  # a plain string is the user's own text or a name, never our prose


def _frozen(value: Any) -> Any:
    if (
        value is None
        or type(value) in (str, int, float, bool)
        or isinstance(value, Note | PurePath)
    ):
        return value
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return _frozen(value.tolist())
    if isinstance(value, list | tuple | Iterator | Set | KeysView | ValuesView):
        return tuple(map(_frozen, value))
    if isinstance(note := getattr(value, "note", None), Note):  # an error of ours
        return note
    return str(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Note):
        return {"key": value.key, "values": {k: _plain(v) for k, v in value.values.items()}}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, PurePath) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    return value


def _revived(value: Any) -> Any:
    if isinstance(value, dict):
        return Note(value["key"], **{k: _revived(v) for k, v in value["values"].items()})
    return list(map(_revived, value)) if isinstance(value, list) else value


def with_texts(note: Note, change: Callable[[str | PurePath], object]) -> Note:
    """Return the note with each text and path in it changed, however deep it lies."""

    def within(value: Any) -> Any:
        if isinstance(value, Note):
            return with_texts(value, change)
        if isinstance(value, str | PurePath):
            return change(value)
        return list(map(within, value)) if isinstance(value, tuple) else value

    return Note(note.key, **{name: within(value) for name, value in note.values.items()})


def worded(key: str, /, **values: object) -> str:
    """Word a note at once in the chosen language, for what takes only text, as a plot does."""
    return Note(key, **values).text()


def some(items: Iterable[object], most: int = 5) -> Note:
    """List the first few items and count the rest.

    >>> str(some("abcd", most=2))
    'a, b and 2 more'
    """
    found = list(items)
    if len(found) <= most:
        return Note("list.all", items=found)
    return Note("list.more", shown=found[:most], rest=len(found) - most)


def listed(items: Iterable[object], *, either: bool = False) -> Note:
    """List all the items, with "and" before the last, or "or" if `either`.

    >>> listed("abc").text("en"), listed("ab", either=True).text("tr")
    ('a, b and c', 'a ya da b')
    """
    found = list(items)
    if len(found) < 2:
        return Note("list.all", items=found)
    if either:
        return Note("list.either", first=found[:-1], last=found[-1])
    return Note("list.both", first=found[:-1], last=found[-1])


def sentences(*parts: Text | None) -> Note:
    """Put whole sentences one after another, leaving out any None."""
    return joined(parts, " ")


def joined(parts: Iterable[Text | None], mark: str) -> Note:
    """Join parts with a space, a new line, "; " or ": ", leaving out any None."""
    given = [part for part in parts if part]
    if len(given) == 1 and isinstance(given[0], Note):
        return given[0]
    return Note(_JOINS[mark], parts=given)


_JOINS = {" ": "list.spaces", "\n": "list.lines", "; ": "list.semicolons", ": ": "list.colons"}


def suggest(name: str, known: Iterable[str]) -> Note:
    """Offer the nearest known name, or else the choices.

    >>> str(suggest("feilds", ["fields", "seed"]))
    'Did you mean "fields"?'
    """
    by_lower_case = {choice.lower(): choice for choice in known}
    if nearest := get_close_matches(name.lower(), by_lower_case, n=1):
        return Note("list.nearest", name=by_lower_case[nearest[0]])
    return Note("list.choices", choices=some(by_lower_case.values(), most=20))
