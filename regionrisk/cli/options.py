"""The flags that commands share, and how flags become the keywords of a function.

A dataclass here is a group of flags: a command with a parameter of that type offers its fields.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from regionrisk.errors import InputError
from regionrisk.words import Note, joined

Folder = Annotated[Path, Argument(metavar="DIR", help="The folder of a run.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")]
Encoding = Annotated[str | None, Option(help="Of text that is not Unicode; cp1254 if unsaid.")]
Sheet = Annotated[str | None, Option(help="The sheet, where there are several.")]
Decimal = Annotated[str | None, Option(metavar=".|,", help="Settles numbers such as 1.250.")]

_NUMBER_LISTS = (
    *("periods", "period_range", "return_periods", "levels", "bins", "dd1", "dd2", "dd3", "dd4"),
    *("storeys", "drift_limits", "storey_height_m", "column_ei_knm2", "floor_mass_t"),
)
_SPELLINGS = {
    "swap_axes": Note("reading_options.swap_axes"),
    "columns": Note("reading_options.columns"),
}


@dataclass(frozen=True)
class Reading:
    """These stand for keys of [inventory] where there is no scenario yet."""

    crs: Annotated[str | None, Option(help="Replaces the file's CRS, such as EPSG:5254.")] = None
    encoding: Encoding = None
    layer: Annotated[str | None, Option(help="The layer, where there are several.")] = None
    sheet: Sheet = None
    decimal: Decimal = None
    swap_axes: Annotated[
        bool | None, Option("--swap-axes/--no-swap-axes", help="Whether x and y are swapped.")
    ] = None
    attributes: Annotated[Path | None, Option(metavar="FILE", help="A table to join by id.")] = None
    key: Annotated[
        list[str] | None, Option(help="The column of ids; twice if the table's differs.")
    ] = None
    columns: Annotated[
        list[str] | None, Option(metavar="OURS=YOURS", help="Names a column; may be repeated.")
    ] = None


def keywords(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Turn a command's `locals()` into the keywords of its function, which has the same names.

    >>> keywords({"periods": "0.2, 1", "zone": None, "reading": Reading(columns=["storeys=KAT"])})
    {'periods': [0.2, 1.0], 'columns': {'storeys': 'KAT'}}
    """
    found: dict[str, Any] = {}
    for name, given in flags.items():
        if is_dataclass(given):
            found |= keywords(vars(given))
        elif given is not None and name != "style":
            found[name] = _value(name, given)
    return found


def _value(name: str, given: Any) -> Any:
    """Read the text of a flag that holds a list. The others are passed on as they are."""
    if name in _NUMBER_LISTS and isinstance(given, str):
        return _positive_numbers(given, f"--{name.replace('_', '-')}")
    if name == "measures":
        return given.split(",")
    if name in ("by", "box"):
        return given.replace(",", " ").split()
    if name == "columns":
        pairs = [text.partition("=") for text in given]
        if not all(ours.isidentifier() and yours for ours, _, yours in pairs):
            raise InputError("reading_options.bad_columns")
        return {ours: yours for ours, _, yours in pairs}
    return given


def _positive_numbers(text: str, option: str) -> list[float]:
    # "2,475" is one return period to its writer, and would be read as two.
    if option == "--return-periods" and re.search(r"(?<![\d.])\d,\d{3}(?![\d.])|,0\d", text):
        raise InputError("number_lists.ambiguous_thousands", text=text)
    try:
        numbers = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        numbers = []
    if not numbers or not all(0 < number < math.inf for number in numbers):
        raise InputError("number_lists.not_positive", option=option, text=text)
    return numbers


def with_advice(note: Note, mark: str) -> Note:
    """Add, after `mark`, the options that stand for the scenario keys which a note names."""
    settings = InputError(note).settings
    keys = [key for key in Reading.__annotations__ if key in settings]
    if not keys:
        return note
    options = [_SPELLINGS.get(key, f"--{key}") for key in keys]
    return joined([note, Note("reading_options.advice", options=options)], mark)
