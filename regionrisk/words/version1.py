"""Find the note behind an English sentence that a file of format 1 holds.

Such files keep no keys. `version1.toml` freezes the wording that results of format 1 used, and is
never edited. Curve libraries and other files still at format 1 hold the catalogue's own English.
"""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from string import Formatter
from typing import Any, NamedTuple

from regionrisk.words.language import language, section
from regionrisk.words.note import Note, Text

# Sections of the catalogue whose English stands in files. The first three are for places where
# users write too, such as a scenario's name.
_OFFERED = ("shipped", "notice_notes", "run_name_notes")
_WRITTEN_AS_SENTENCES = (*_OFFERED, "library_notes", "model_checks")
# A user's own text comes here too, and matching is not linear in its length.
_MOST_CHARACTERS, _MOST_BREAKS, _MOST_STEPS = 2000, 40, 30_000
_LITTLE, _FEWEST_LETTERS = 0.01, 2
_WORD, _SHORT = 3, 120  # letters, and characters
_USERS_OWN = {"file", "path", "column", "id", "ids", "library", "level", "state", "physical"}
_BREAK = re.compile(r"; |, | and | or |(?<=\.) ")
_JOINS = {"; ": "list.semicolons", " ": "list.spaces"}
_NUMBER = re.compile(r"[+-]?(\d{1,3}(,\d{3})+|\d+)(\.\d+)?(e[+-]?\d+)?%?")


class _Piece(NamedTuple):
    literal: str
    name: str | None
    form: str


class _Reading(NamedTuple):
    explained: float  # letters that are our own wording, and a little for figures and lists
    value: Any


@lru_cache(maxsize=4096)
def recognised(text: str) -> Text:
    """Return the note that reads like this in English, or else the text as it is.

    >>> recognised("Main Marmara Fault").text("tr"), recognised("My own fault")
    ('Ana Marmara Fayı', 'My own fault')
    """
    if key := _fixed_sentences().get(text):
        return Note(key)
    if len(text) > _MOST_CHARACTERS or len(_BREAK.findall(text)) > _MOST_BREAKS:
        return text
    reader = _Reader()
    try:
        best = reader.read(text) if ". " in text else reader.whole(text)  # several sentences?
    except TimeoutError:
        return text
    return best.value if best.explained > _FEWEST_LETTERS else text


def revived(english: str, key: str | None = None, values_json: str = "{}") -> Text:
    """Return a stored note. Format 1 kept no keys, and a later release's may be unknown here."""
    if key:
        note = Note.from_json(key, values_json)
        with suppress(KeyError):
            note.text()
            return note
    return recognised(english)


def offered(text: str) -> Text:
    """Like `recognised`, for a text that is the user's unless we offered it, as for the demo."""
    found = recognised(text)
    said = (note.key.partition(".")[0] for note in found.walk()) if isinstance(found, Note) else ()
    sections = set(said) - {"list"}
    return found if sections and sections <= set(_OFFERED) else text


@cache
def _fixed_sentences() -> dict[str, str]:
    """The keys of the sentences that hold no value, which are most of what a run meets."""
    return {
        template: f"{name}.{entry}"
        for name in _WRITTEN_AS_SENTENCES
        for entry, template in section("en", name).items()
        if "{" not in template
    }


def _candidates(text: str) -> list[tuple[str, tuple[_Piece, ...]]]:
    """Templates like "{file}: {doubt}" fit anything, so for a long text they only frame others."""
    found = [
        (key, pieces)
        for key, pieces, longest in _templates()
        if longest in text and all(piece.literal in text for piece in pieces)
    ]
    is_ours = any(_letters(pieces) > _WORD for _, pieces in found)
    return found if is_ours or len(text) < _SHORT else []


def _letters(pieces: tuple[_Piece, ...]) -> int:
    return sum(letter.isalpha() for piece in pieces for letter in piece.literal)


@cache
def _templates() -> list[tuple[str, tuple[_Piece, ...], str]]:
    """Each with its key and its longest fixed part."""
    frozen = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    sections = [*frozen.items(), *((name, section("en", name)) for name in _WRITTEN_AS_SENTENCES)]
    found = []
    for name, entries in sections:
        for entry, template in entries.items():
            pieces = tuple(_Piece(*part[:2], part[2] or "") for part in Formatter().parse(template))
            longest = max((piece.literal for piece in pieces), key=len)
            found.append((f"{name}.{entry}", pieces, longest))
    return found


class _Reader:
    """Reads one text. It remembers the parts that it has read, and gives up on a tangled text."""

    def __init__(self) -> None:
        self.whole, self.read, self._steps = cache(self._whole), cache(self._read), 0

    def _whole(self, text: str) -> _Reading:
        """Take the template that explains the most of the text."""
        best = _Reading(0, text)
        for key, pieces in _candidates(text):
            for explained, values in self._fillings(pieces, text, len(text)):
                if explained > best.explained:
                    best = _Reading(explained, Note(key, **values))
        return best

    def _read(self, text: str) -> _Reading:
        """Read a value, which may be a note, a list with notes in it, or neither."""
        if not (text and _candidates(text)):
            return _Reading(0, text or None)
        # The first list beats a note that holds the same list, and any later one.
        best, margin = self.whole(text), -_LITTLE / 2
        for mark in _BREAK.finditer(text):
            first, rest = self.whole(text[: mark.start()]), self.read(text[mark.end() :])
            explained = first.explained + rest.explained
            explained += _LITTLE if first.explained and rest.explained else 0
            if mark[0] in (" and ", " or "):
                key = "list.both" if mark[0] == " and " else "list.either"
                explained += _LITTLE if explained else 0
                value = Note(key, first=first.value, last=rest.value)
            elif mark[0] == ", ":
                value = Note("list.all", items=[first.value, rest.value])
            else:
                value = Note(_JOINS[mark[0]], parts=[first.value, rest.value])
            is_list = first.explained and rest.explained
            if explained > best.explained + (margin if is_list else _LITTLE / 2):
                best, margin = _Reading(explained, value), _LITTLE / 2
        return best

    def _fillings(
        self, pieces: tuple[_Piece, ...], text: str, whole_length: int
    ) -> Iterator[tuple[float, dict[str, Any]]]:
        """Give each way in which the pieces can spell the text."""
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise TimeoutError
        if not pieces:
            if not text:
                yield 0, {}
            return
        (literal, name, form), later = pieces[0], pieces[1:]
        if not text.startswith(literal):
            return
        text = text.removeprefix(literal)
        for end in _ends(text, later) if name else (0,):
            if _is_figure(form) and not self._value(
                text[:end], "", form
            ):  # cheap, so it goes first
                continue
            rests = list(self._fillings(later, text[end:], whole_length))
            if not rests or (end == whole_length and not form.endswith("%")):
                continue
            if found := self._value(text[:end], name, form) if name else _Reading(0, None):
                explained, values = max(rests, key=lambda rest: rest[0])
                own = {name: found.value} if name else {}
                # A plural ending only hints at a count that the sentence may also state.
                values = own | values if form.startswith("|") else values | own
                yield sum(map(str.isalpha, literal)) + found.explained + explained, values

    def _value(self, text: str, name: str, form: str) -> _Reading | None:
        if form.startswith("|"):
            words = form.split("|")
            return _Reading(len(text), words.index(text, 1)) if text in words[1:] else None
        if not _is_figure(form):
            return _Reading(0, text) if name in _USERS_OWN else self.read(text)
        items = text.split(", ")
        if not all(map(_NUMBER.fullmatch, items)):
            return None
        numbers = [_number(item.replace(",", "")) for item in items]
        if (
            language("en").written(numbers, form) != text
        ):  # it would be rounded anew, so is not ours
            return None
        return _Reading(_LITTLE, numbers if len(numbers) > 1 else numbers[0])


def _ends(text: str, later: tuple[_Piece, ...]) -> list[int]:
    if not later:
        return [len(text)]
    start = re.escape(later[0].literal) or r"\W|$|\b"
    return [found.start() for found in re.finditer(f"(?={start})", text)]


def _is_figure(form: str) -> bool:
    return bool(form) and not form.startswith(("|", "capital", "join="))


def _number(text: str) -> float:
    if text.endswith("%"):
        return float(text[:-1]) / 100
    return int(text) if text.lstrip("+-").isdigit() else float(text)
