"""The names by which a table may give states, and the scale that they show."""

from collections.abc import Iterable

from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.names import name_key
from regionrisk.words import some

# A bare "LS" is left out: it may mean either within that limit or past it.
_OTHER_NAMES = {"heavy": "extensive", "collapse": "complete", "no_damage": "none"}
KNOWN_STATES = {state for states in STATES_OF_SCALE.values() for state in states}
SCALES = " or ".join(f"--scale {k} ({', '.join(v)})" for k, v in STATES_OF_SCALE.items())


def state_name(text: str) -> str:
    return _OTHER_NAMES.get(name_key(text), name_key(text))


def scale_of(table: Table, names: Iterable[str], stated: str | None) -> str:
    """Return the one scale that fits both the states named in the table and the user's word."""
    named = set(names) & KNOWN_STATES
    fitting = [
        scale
        for scale, states in STATES_OF_SCALE.items()
        if named <= set(states) and stated in (None, scale)
    ]
    if len(fitting) > 1:
        raise InputError(f"{table.path}: the table does not show its scale. Give {SCALES}.")
    if not fitting:
        raise InputError(
            f"{table.path}: the states {some(sorted(named))} are not all of "
            f"{f'--scale {stated}' if stated else 'one scale'}. Keep to {SCALES}."
        )
    return fitting[0]
