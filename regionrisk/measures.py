"""Names and units of intensity measures."""

import re

from regionrisk.errors import InputError

G_CM_S2 = 980.665
OWN_PERIOD = "SA(T1)"  # a measure of curves for single buildings, which no model gives

_SPECTRAL = re.compile(r"P?SA\s*\(\s*(\d+\.?\d*|\.\d+)\s*S?\s*\)")
_UNITS = {"PGA": "g", "PGV": "cm/s", "SD": "cm"}


def measure_name(text: str) -> str:
    """Return the one spelling used in results: PGA, PGV, SA(period in s) or SD.

    >>> measure_name("pgv"), measure_name("PSA(1)"), measure_name("sa(0.30)")
    ('PGV', 'SA(1.0)', 'SA(0.3)')
    """
    name = str(text).strip().upper()
    if name in _UNITS:
        return name
    spectral = _SPECTRAL.fullmatch(name)
    if spectral and float(spectral[1]) > 0:
        return f"SA({float(spectral[1])})"
    raise InputError("run.bad_measure", text=text)


def curve_measure_name(text: str) -> str:
    """Like `measure_name`, but a curve may also be in SA at the building's own period."""
    return OWN_PERIOD if str(text).strip().upper().lstrip("P") == OWN_PERIOD else measure_name(text)


def period_s(measure: str) -> float | None:
    """Return the period of a spectral acceleration, and None for any other measure."""
    name = measure_name(measure)
    return float(name[3:-1]) if name.startswith("SA(") else None


def measure_order(measure: str) -> tuple[bool, float]:
    """A key for sorting: accelerations by period, then velocity."""
    return measure == "PGV", period_s(measure) or 0


def unit_of(measure: str) -> str:
    """Return the unit that the measure has everywhere in regionrisk."""
    return _UNITS.get(curve_measure_name(measure), "g")
