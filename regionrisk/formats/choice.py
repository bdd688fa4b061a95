"""Choose one of a file's sheets or layers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from regionrisk.errors import InputError
from regionrisk.names import name_key
from regionrisk.words import Note, some, suggest


class ChoiceNeededError(InputError):
    """The file is sound, but its user must say which part of it is meant."""


def choose(
    path: Path,
    key: Literal["sheet", "layer"],
    wanted: str | None,
    names: Sequence[str],
    likely: Sequence[str] = (),
) -> str:
    """Return the name asked for with `key`, or else the only one there is or is `likely`."""
    kind = Note("choice.sheet" if key == "sheet" else "choice.layer")
    if not names:
        raise InputError("choice.none", path=path, kind=kind)
    if wanted is not None:
        alike = [name for name in names if name_key(name) == name_key(wanted)]
        if wanted in names or len(alike) == 1:
            return wanted if wanted in names else alike[0]
        raise ChoiceNeededError(
            Note("choice.unknown", path=path, kind=kind, name=wanted, hint=suggest(wanted, names))
        )
    names = likely or names
    if len(names) > 1:
        raise ChoiceNeededError(
            Note("choice.needed", path=path, kind=kind, names=some(names, 12), setting=key)
        )
    return names[0]
