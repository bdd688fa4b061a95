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

    def __init__(self, message: Text = "", /, **values: object) -> None:
        """Take a note, or the key and values of one. Any other text is kept as it is."""
        if isinstance(message, Note):
            self.note = message
        elif isinstance(message, str) and (values or language("en").template(message)):
            self.note = Note(message, **values)
        else:
            self.note = Note("list.verbatim", text=message)
        super().__init__(self.note.text())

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
        super().__init__(message)
        self.note = message if isinstance(message, Note) else Note("list.verbatim", text=message)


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
