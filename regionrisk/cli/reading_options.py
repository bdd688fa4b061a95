"""Options that stand for keys of [inventory] where there is no scenario yet."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from regionrisk.errors import InputError
from regionrisk.words import Note, joined

Crs = Annotated[str | None, typer.Option(help="Replaces the file's CRS, such as EPSG:5254.")]
Encoding = Annotated[
    str | None, typer.Option(help="Of text that is not Unicode; cp1254 if unsaid.")
]
Layer = Annotated[str | None, typer.Option(help="The layer, where there are several.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet, where there are several.")]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="Settles numbers such as 1.250.")]
SwapAxes = Annotated[
    bool | None, typer.Option("--swap-axes/--no-swap-axes", help="Whether x and y are swapped.")
]
Attributes = Annotated[Path | None, typer.Option(metavar="FILE", help="A table to join by id.")]
Key = Annotated[
    list[str] | None, typer.Option(help="The column of ids; twice if the table's differs.")
]
Columns = Annotated[
    list[str] | None, typer.Option(metavar="OURS=YOURS", help="Names a column; may be repeated.")
]

_OPTIONS = {
    "crs": Crs,
    "encoding": Encoding,
    "layer": Layer,
    "sheet": Sheet,
    "decimal": Decimal,
    "swap_axes": SwapAxes,
    "attributes": Attributes,
    "key": Key,
    "columns": Columns,
}
_SPELLINGS = {
    "swap_axes": Note("reading_options.swap_axes"),
    "columns": Note("reading_options.columns"),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Offer the options in place of a command's `keys` parameter, which then receives them."""
    parameters = []
    for each in inspect.signature(command).parameters.values():
        shared = (
            each.replace(name=k, annotation=kind, default=None) for k, kind in _OPTIONS.items()
        )
        parameters += list(shared) if each.name == "keys" else [each]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        keys = {key: given.pop(key) for key in _OPTIONS}
        command(keys=keys | {"columns": _named_columns(keys["columns"] or [])}, **given)

    # Typer builds the command line from these two.
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _named_columns(given: list[str]) -> dict[str, str]:
    pairs = [text.partition("=") for text in given]
    if not all(ours.isidentifier() and yours for ours, _, yours in pairs):
        raise InputError("reading_options.bad_columns")
    return {ours: yours for ours, _, yours in pairs}


def with_advice(note: Note, mark: str) -> Note:
    """Add, after `mark`, the options that stand for the scenario keys which a note names."""
    settings = InputError(note).settings
    options = [_SPELLINGS.get(key, f"--{key}") for key in _OPTIONS if key in settings]
    return (
        joined([note, Note("reading_options.advice", options=options)], mark) if options else note
    )


@contextmanager
def naming_options(needed: bool = True) -> Iterator[None]:
    """Add to a message that names a scenario's key the option that stands for it."""
    try:
        yield
    except InputError as error:
        if not (needed and error.settings):
            raise
        raise InputError(with_advice(error.note, "\n")) from error
