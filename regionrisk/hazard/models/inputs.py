"""Turn the caller's values into arrays, refuse the impossible, and fill in a vertical fault's."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError
from regionrisk.hazard.models.model import Given
from regionrisk.words import Note, Text, listed, some

NOT_NEGATIVE = Note("ground_motion.not_negative")
# Each test finds the impossible values, so that NaN (unknown) passes.
_RULES: dict[str, tuple[Note, Callable[[Floats], Flags]]] = {
    "rake": (Note("ground_motion.rake_range"), lambda rake: np.abs(rake) > 180),
    "dip": (Note("ground_motion.dip_range"), lambda dip: (dip <= 0) | (dip > 90)),
    "vs30": (Note("ground_motion.positive_speed"), lambda vs30: vs30 <= 0),
    "rjb_km": (NOT_NEGATIVE, lambda km: km < 0),
    "rrup_km": (NOT_NEGATIVE, lambda km: km < 0),
    "ztor_km": (NOT_NEGATIVE, lambda km: km < 0),
    "vs30_measured": (
        Note("ground_motion.true_or_false"),
        lambda flag: (flag != 0) & (flag != 1) & ~np.isnan(flag),
    ),
}


def checked(arguments: Mapping[str, Any]) -> Given:
    """Return the arguments that are not None as arrays of possible values."""
    given = {name: _floats(name, value) for name, value in arguments.items() if value is not None}
    for name, values in given.items():
        refuse(name, values, np.isinf(values), Note("ground_motion.finite"))
        if name in _RULES:
            allowed, is_impossible = _RULES[name]
            refuse(name, values, is_impossible(values), allowed)
    return given


def refuse(name: str, values: Floats, impossible: Flags, allowed: Text) -> None:
    """Raise an InputError that shows the impossible values, if there are any."""
    if impossible.any():
        shown = some(f"{value:.10g}" for value in values[impossible])
        raise InputError("ground_motion.impossible", name=name, allowed=allowed, values=shown)


def require(model: str, given: Given, names: Iterable[str]) -> None:
    """Raise an InputError that names the inputs a model lacks, if there are any."""
    if missing := [name for name in names if name not in given]:
        raise InputError("ground_motion.needs", model=model, names=listed(missing))


def common_shape(given: Given) -> tuple[int, ...]:
    """Return the shape that all inputs broadcast to."""
    try:
        return np.broadcast_shapes(*(values.shape for values in given.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items() if array.ndim)
        raise InputError("ground_motion.shapes", shapes=shapes) from None


def _floats(name: str, value: Any) -> Floats:
    try:
        if hasattr(value, "filled"):  # asarray would expose what lies under a raster's mask
            value = value.astype(float).filled(np.nan)
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError("ground_motion.not_numbers", name=name, error=error) from None


def may_be_vertical(given: Given) -> bool:
    """Say whether no fault is known to dip. With no dip given, strike-slip counts as vertical."""
    if "dip" in given:
        return not np.any(given["dip"] < 90)
    return not np.any(np.abs(np.abs(given["rake"]) - 90) <= 60)


def vertical_rrup_km(model: str, given: Given, ztor_km: Floats | float) -> Floats:
    """Return the distance to the top edge of a vertical fault, which is its nearest point."""
    if "rjb_km" not in given or not may_be_vertical(given):
        raise InputError("ground_motion.needs_rrup", model=model)
    return np.where(np.isnan(given.get("dip", 90.0)), np.nan, np.hypot(given["rjb_km"], ztor_km))
