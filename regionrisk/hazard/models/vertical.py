"""Inputs that may be omitted because the fault is vertical."""

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.hazard.models.model import Given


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
