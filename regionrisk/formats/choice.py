"""Choose one of a file's sheets or layers."""

from collections.abc import Sequence
from pathlib import Path

from regionrisk.errors import InputError
from regionrisk.names import name_key
from regionrisk.words import some, suggest


class ChoiceNeededError(InputError):
    """The file is sound, but its user must say which part of it is meant."""


def choose(
    path: Path, key: str, wanted: str | None, names: Sequence[str], likely: Sequence[str] = ()
) -> str:
    """Return the name asked for with `key`, or else the only one there is or is `likely`."""
    if not names:
        raise InputError(f"{path}: it holds no {key} that can be read. Check that it is whole.")
    if wanted is not None:
        alike = [name for name in names if name_key(name) == name_key(wanted)]
        if wanted in names or len(alike) == 1:
            return wanted if wanted in names else alike[0]
        raise ChoiceNeededError(f'{path}: there is no {key} "{wanted}". {suggest(wanted, names)}')
    names = likely or names
    if len(names) > 1:
        raise ChoiceNeededError(
            f'{path}: it holds the {key}s {some(names, 12)}. Choose one with {key} = "…".'
        )
    return names[0]
