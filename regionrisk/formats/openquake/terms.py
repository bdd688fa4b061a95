"""Names and number rules that several kinds of OpenQuake file share."""

import math
from collections.abc import Iterable
from pathlib import Path

from regionrisk.errors import InputError
from regionrisk.formats.text import require_file
from regionrisk.measures import measure_name
from regionrisk.words import Note

COST_TYPES = ("structural", "nonstructural", "contents", "business_interruption", "embodied_carbon")
LOSS_TYPES = (*COST_TYPES, "number", "area", "occupants", "residents", "affectedpop", "injured")
PERIODS = ("day", "night", "transit")
SHAKING = "groundshaking"  # the one peril that is supported
COORDINATE_DECIMALS = 5  # about a metre; places that round alike are one site
SITE_MODEL_REACH_KM = 8.0  # the farthest that a site may be from the point that gives its ground
WEIGHT_TOLERANCE = 1e-5

Paths = Path | Iterable[Path]


def as_paths(paths: Paths) -> tuple[Path, ...]:
    """Return one path or several as a tuple."""
    found = (Path(paths),) if isinstance(paths, str | Path) else tuple(map(Path, paths))
    if not found:
        raise InputError("openquake.no_file")
    return found


def file_beside(owner: Path, name: str) -> Path:
    """Return an existing file that another file names, with either kind of slash."""
    try:
        return require_file(owner.parent / name.strip().replace("\\", "/"))
    except OSError as error:
        raise InputError("openquake.bad_file_name", name=name[:80], error=error.strerror) from error


def one_of(supported: Iterable[str]) -> Note:
    """The remedy where a name is real but not supported, so the nearest one would mislead."""
    return Note("openquake.one_of", choices=list(supported))


def any_measure(text: str) -> str:
    """Return our spelling of a measure, or the name in capitals if we lack it.

    >>> any_measure("SA(1)"), any_measure("AvgSA")
    ('SA(1.0)', 'AVGSA')
    """
    try:
        return measure_name(text)
    except InputError:
        return text.strip().upper()


def finite(value: object) -> float:
    """Return a finite number, given as one or as text."""
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError("openquake.not_a_number", text=str(value)[:40])
    return number


def value_key(loss_type: str, time_event: str = "avg") -> str:
    """Return the key of `Exposure.values`, or "number", that a loss ratio multiplies.

    >>> value_key("contents"), value_key("injured", "night"), value_key("affectedpop")
    ('contents', 'occupants_night', 'residents')
    """
    if loss_type in ("occupants", "injured"):
        return f"occupants_{time_event}"
    return "residents" if loss_type == "affectedpop" else loss_type
