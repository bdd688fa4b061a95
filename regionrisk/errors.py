"""The one error for bad input, and the one warning."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

from regionrisk.words import LANGUAGES, Language, Note, Text, language, sentences, suggest


class InputError(ValueError):
    """Input that cannot be used. The message names the file, place, cause and remedy.

    `note` holds it as a key with values, and `note.text("tr")` gives it in Turkish.

    >>> try:
    ...     checked_language("de")
    ... except InputError as error:
    ...     error.note.key, error.note.text("en")
    ('language.unknown', 'There is no language "de". Choose from: en, tr.')
    """

    def __init__(self, message: object = "", /, *more: object, **values: object) -> None:
        """Take a note, or the key and values of one. Anything else is kept, as by ValueError."""
        template = language("en").template(message) if isinstance(message, str) else None
        if isinstance(message, str) and (values or (template and "{" not in template)):
            message = Note(message, **values)
        super().__init__(message.text() if isinstance(message, Note) else message, *more)
        self.note = _as_note(message if isinstance(message, Note) else super().__str__())

    def __str__(self) -> str:
        return self.note.text()

    def __reduce__(self) -> tuple[type, tuple[Note]]:
        return type(self), (self.note,)

    @property
    def names_file(self) -> bool:
        """Whether it says which file is at fault, which a value called `path` does."""
        return any(isinstance(note.values.get("path"), PurePath) for note in self.note.walk())

    @property
    def settings(self) -> list[str]:
        """The scenario keys that would settle it: the values whose names start with `setting`."""
        values = (pair for note in self.note.walk() for pair in note.values.items())
        return list(dict.fromkeys(value for name, value in values if name.startswith("setting")))


class NoteWarning(UserWarning):
    """A warning whose `note` holds its sentence as a key with values."""

    def __init__(self, message: Text = "") -> None:
        super().__init__(str(message))
        self.note = _as_note(message)

    def __reduce__(self) -> tuple[type, tuple[Note]]:
        return type(self), (self.note,)


def _as_note(text: Text) -> Note:
    return text if isinstance(text, Note) else Note("list.verbatim", text=text)


@contextmanager
def errors_at(place: Text) -> Iterator[None]:
    """Begin the message of any InputError raised inside with its place."""
    try:
        yield
    except InputError as error:
        raise InputError(sentences(place, error.note)) from None


@contextmanager
def errors_in(path: Path) -> Iterator[None]:
    """Name this file in any InputError raised inside that names none of its own."""
    try:
        yield
    except InputError as error:
        if error.names_file:
            raise
        raise InputError("place.file", path=path, cause=error) from error


def checked_language(code: str | None, *sections: str) -> Language:
    """Like `language`, for a code that a user gave."""
    if code is not None and code.strip().lower() not in LANGUAGES:
        raise InputError("language.unknown", code=code, hint=suggest(code, LANGUAGES))
    return language(code, *sections)
