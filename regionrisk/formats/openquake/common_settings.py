"""Read the settings of a job.ini that scenario and classical jobs share."""

import math
import re
from collections.abc import Mapping, Set
from pathlib import Path
from typing import Any

from regionrisk.errors import InputError
from regionrisk.formats.openquake import ini as parse
from regionrisk.formats.openquake.ini import Ini, Places
from regionrisk.formats.openquake.settings import ZERO_IS_ON
from regionrisk.formats.openquake.terms import file_beside, finite
from regionrisk.words import suggest

Reach = float | Places  # km, or pairs of magnitude and km

_UNTRUNCATED = 99.0
_MEDIAN_ONLY = 1e-9


def refuse_unknown(ini: Ini, unread: Set[str]) -> None:
    known = ini.asked | unread
    for key in ini.values:
        if key not in known:
            raise ini.error(key, f"this is not a setting. {suggest(key, sorted(known))}")


def refuse_unsupported(ini: Ini, refused: Mapping[str, str]) -> None:
    for key, value in ini.values.items():
        zero = re.fullmatch(r"0+\.?0*|\{\s*.default.\s*:\s*0+\.?0*\s*\}", value)
        off = value.lower() in ("", "false", "none", "{}", "[]") or (zero and key not in ZERO_IS_ON)
        if key in refused and not off:
            raise ini.error(
                key, f"it would change the results and is not supported. {refused[key]}"
            )


def site_settings(ini: Ini) -> dict[str, Any]:
    vs30_type = ini.get("reference_vs30_type", parse.choice("measured", "inferred"), "inferred")
    reach_km = ini.get("asset_hazard_distance", parse.amounts, {"default": 15.0})
    return {
        "sites": ini.get("sites", _distinct_places, ()),
        "sites_csv": file_of(ini, "sites_file"),
        "site_model_files": files_of(ini, "site_model_file"),
        "reference_vs30_value": ini.get("reference_vs30_value", _vs30, None),
        "reference_vs30_measured": vs30_type == "measured",
        "reference_z1_m": ini.get("reference_depth_to_1pt0km_per_sec", _basin_depth_m, None),
        "region": ini.get("region", _ring, ()),
        "asset_hazard_distance_km": max(reach_km.values()),
        "discard_assets": ini.get("discard_assets", parse.flag, False),
    }


def file_of(ini: Ini, key: str) -> Path | None:
    return ini.get(key, lambda name: file_beside(ini.path, name), None)


def files_of(ini: Ini, key: str) -> tuple[Path, ...]:
    return ini.get(
        key, lambda text: tuple(file_beside(ini.path, each) for each in text.split()), ()
    )


def truncation_of(ini: Ini) -> float:
    level = ini.get("truncation_level", parse.amount, _UNTRUNCATED)
    between = ini.get("truncation_level_between", parse.amount, level)
    if ini.get("truncation_level_within", parse.amount, level) != between:
        key = "truncation_level_within" if between == level else "truncation_level_between"
        raise ini.error(key, "two different truncations are not supported. Use truncation_level.")
    return between if between > _MEDIAN_ONLY else 0.0


def reaches_in(text: str) -> dict[str, Reach]:
    given = parse.dictionary(text) if text.startswith("{") else {"default": parse.literal(text)}
    return {region_type: _reach(value) for region_type, value in given.items()}


def _reach(value: object) -> Reach:
    if not isinstance(value, list | tuple):
        return parse.amount(value)
    if not value or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in value):
        raise InputError("give a distance in km, or pairs such as [(5, 100), (8, 300)].")
    return tuple(sorted((finite(magnitude), parse.amount(km)) for magnitude, km in value))


def _distinct_places(text: str) -> Places:
    places = parse.places(text)
    if len(set(places)) < len(places):
        raise InputError("a site is listed twice. Keep one at each place.")
    return tuple(sorted(places))


def _ring(text: str) -> Places:
    corners = parse.places(text)
    if len(set(corners)) < 3:
        raise InputError("a region needs three corners or more. List them as lon lat, lon lat, ….")
    return corners[:-1] if corners[0] == corners[-1] else corners


def _vs30(text: str) -> float:
    if finite(text) <= 0:
        raise InputError(f"{text} is not a speed. Give it in m/s.")
    return finite(text)


def _basin_depth_m(text: str) -> float:
    return math.nan if finite(text) == -999 else parse.amount(text)
