"""The units that users' files may be in, and which of them each kind of file accepts.

A reader tidies a spelling in its own way, then looks it up here. It multiplies by what it finds.

>>> STATION_UNITS["g"]["%g"], SHAKEMAP_UNITS["cm/s"]["m/s"], METRES["ft"]
(0.01, 100.0, 0.3048)
"""

from regionrisk.measures import G_CM_S2

_TONNE_KN = G_CM_S2 / 100
# For each of our own units, the size of the others in terms of it.
_SIZES = {
    "g": {
        "g": 1.0,
        **dict.fromkeys(("%g", "pctg"), 0.01),
        **dict.fromkeys(("cm/s2", "gal"), 1 / G_CM_S2),
        "mm/s2": 0.1 / G_CM_S2,
        "m/s2": 100 / G_CM_S2,
    },
    "cm/s": {"cm/s": 1.0, "cms": 1.0, "m/s": 100.0, "mm/s": 0.1},
    "cm": {"cm": 1.0, "m": 100.0, "mm": 0.1},
    "m": {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048},
    "kN": {
        "kN": 1.0,
        "N": 0.001,
        "MN": 1000.0,
        **dict.fromkeys(("tonf", "tf", "ton", "t"), _TONNE_KN),
        "kgf": _TONNE_KN / 1000,
        "kip": 4.4482216,
    },
}


def _accepting(*groups: list[str]) -> dict[str, dict[str, float]]:
    """Each group starts with one of our units, and has the order in which errors offer them."""
    return {units[0]: {unit: _SIZES[units[0]][unit] for unit in units} for units in groups}


METRES, KILONEWTONS = _SIZES["m"], _SIZES["kN"]
RECORD_UNITS = _accepting(["g", "gal", "mm/s2", "cm/s2", "m/s2"])["g"]
SHAKEMAP_UNITS = _accepting(["g", "%g", "pctg"], ["cm/s", "cms", "m/s"])
STATION_UNITS = _accepting(["g", "%g", "gal", "cm/s2", "m/s2"], ["cm/s", "m/s", "mm/s"])
LIBRARY_UNITS = _accepting(["g", "m/s2", "cm/s2"], ["cm/s", "m/s"], ["cm", "m", "mm"])
# Of the levels in a table of analyses.
LEVEL_UNITS = _accepting(["g", "m/s2", "cm/s2", "gal"], ["cm/s", "m/s"], ["cm", "m", "mm"])
