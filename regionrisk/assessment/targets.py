"""The earthquakes that a code sets for an existing building, and what it asks under each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from numpy.typing import ArrayLike

from regionrisk.arrays import Floats
from regionrisk.assessment.verdicts import Performance
from regionrisk.errors import InputError
from regionrisk.hazard.code_spectra import (
    TBEC2018_SOILS,
    TEC2007_CORNERS_S,
    TEC2007_ZONE_G,
    tbec2018_site_factors,
    tbec2018_spectrum_g,
    tec2007_spectrum_g,
)
from regionrisk.words import Note, Text

TEC2007, TBEC2018 = "TEC 2007", "TBEC 2018"
_TEC2007_LEVELS = {
    Note("code_targets.in_50_years", chance=0.10): (475, 1.0),
    Note("code_targets.in_50_years", chance=0.02): (2475, 1.5),
}
_TBEC2018_YEARS = {"DD-1": 2475, "DD-2": 475, "DD-3": 72, "DD-4": 43}
# By return period in years. TBEC 2018's limited and controlled damage stand as IO and LS.
_ORDINARY = {475: Performance.LS}
_TEC2007_SCHOOL = {475: Performance.IO, 2475: Performance.LS}
_TBEC2018_ADVANCED = {72: Performance.IO, 2475: Performance.LS}  # Table 3.4(c)
_ADVANCED_FROM_SDS_G = 0.5  # design classes 1a and 2a of Table 3.2


@dataclass(frozen=True, eq=False)
class CodeEarthquake:
    code: str
    name: Text
    return_period_years: int
    soil: str
    spectrum_g: Callable[[ArrayLike], Floats]  # by period in seconds
    parameters: Mapping[str, float] = field(default_factory=dict)
    target: Performance | None = None

    def is_met_by(self, verdict: Performance) -> bool:
        assert self.target is not None
        return verdict <= self.target


def site_earthquakes(
    soil: str,
    zone: int | None,
    mapped_g: Mapping[str, tuple[float, float]],
    importance: float | None = None,
) -> list[CodeEarthquake]:
    """Return the earthquakes of the code to which the soil class belongs."""
    soil = soil.strip().upper()
    if soil in TEC2007_CORNERS_S:
        if zone is None or mapped_g:
            raise InputError("code_targets.soil_of_tec2007", soil=soil)
        return tec2007_earthquakes(zone, soil, 1.0 if importance is None else importance)
    if soil not in (*TBEC2018_SOILS, "ZF"):
        raise InputError("code_targets.unknown_soil", soil=soil)
    if zone is not None or importance is not None or not mapped_g:
        raise InputError("code_targets.soil_of_tbec2018", soil=soil)
    return tbec2018_earthquakes(soil, mapped_g)


def tec2007_earthquakes(zone: int, soil: str, importance: float = 1.0) -> list[CodeEarthquake]:
    """Return the design earthquake, and the largest one at 1.5 times its spectrum."""
    design = partial(tec2007_spectrum_g, zone=zone, soil=soil, importance=importance)
    design(0)  # refuses an unknown zone or soil before they are looked up
    ta_s, tb_s = TEC2007_CORNERS_S[soil]
    shape = {"a0_g": TEC2007_ZONE_G[zone], "importance": importance, "ta_s": ta_s, "tb_s": tb_s}
    return [
        CodeEarthquake(
            TEC2007, name, years, soil, partial(_scaled, design, scale), shape | {"scale": scale}
        )
        for name, (years, scale) in _TEC2007_LEVELS.items()
    ]


def tbec2018_earthquakes(
    soil: str, mapped_g: Mapping[str, tuple[float, float]]
) -> list[CodeEarthquake]:
    """Return, weakest first, the levels such as "DD-2" whose S_S and S_1 are given."""
    earthquakes, weaker = [], ""
    for name in sorted(mapped_g, key=_TBEC2018_YEARS.__getitem__):
        ss_g, s1_g = mapped_g[name]
        fs, f1 = tbec2018_site_factors(soil, ss_g=ss_g, s1_g=s1_g)
        if weaker and (mapped_g[weaker][0] >= ss_g or mapped_g[weaker][1] >= s1_g):
            raise InputError("code_targets.levels_out_of_order", name=name, weaker=weaker)
        weaker = name
        sds_g, sd1_g = ss_g * fs, s1_g * f1
        parameters = {"fs": fs, "f1": f1, "sds_g": sds_g, "sd1_g": sd1_g}
        parameters |= {"ta_s": 0.2 * sd1_g / sds_g, "tb_s": sd1_g / sds_g}
        spectrum = partial(tbec2018_spectrum_g, sds_g=sds_g, sd1_g=sd1_g)
        years = _TBEC2018_YEARS[name]
        earthquakes.append(CodeEarthquake(TBEC2018, name, years, soil, spectrum, parameters))
    return earthquakes


def with_targets(earthquakes: list[CodeEarthquake], *, school: bool) -> list[CodeEarthquake]:
    """Return those of one code's earthquakes that set a target, for a building that is not tall.

    >>> quakes = with_targets(tec2007_earthquakes(1, "Z2"), school=True)
    >>> [(str(quake.name), quake.target.label) for quake in quakes]
    [('10% in 50 years', 'IO'), ('2% in 50 years', 'LS')]
    """
    by_years = {each.return_period_years: each for each in earthquakes}
    if 475 not in by_years:
        raise InputError("code_targets.needs_dd2")
    targets = _ORDINARY
    if school and by_years[475].code == TEC2007:
        targets = _TEC2007_SCHOOL
    elif school and by_years[475].parameters["sds_g"] >= _ADVANCED_FROM_SDS_G:
        targets = _TBEC2018_ADVANCED
    if targets.keys() - by_years.keys():
        raise InputError("code_targets.needs_dd3_and_dd1", sds_g=_ADVANCED_FROM_SDS_G)
    return [replace(by_years[years], target=target) for years, target in targets.items()]


def _scaled(spectrum: Callable[[ArrayLike], Floats], scale: float, periods_s: ArrayLike) -> Floats:
    return scale * spectrum(periods_s)
