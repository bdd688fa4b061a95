"""Generate frames from 333 concrete apartment buildings in Bakırköy, as an "ida" study.

The means and standard deviations are those of Eroğlu Azak (2013), Section 2.2.1 and Tables 2.1
and 2.2. The lognormal shapes and their bounds are our own. The survey has no members, so these are
assumed: sized for gravity alone.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from regionrisk.studies.findings import height_of
from regionrisk.words import Note

Keys = dict[str, Any]

_REACH_SIGMAS = 2.5
_LOWEST_STOREY_M, _SPANS_M, _FEWEST_BAYS = 2.4, (1.5, 8.0), 2
# The loads, and the column of 35 by 45 cm under five storeys, are those of Duran (2020).
_DEAD_KPA, _LIVE_KPA = 4.5, 2.0
_COLUMN_ASPECT = 45 / 35
_COLUMN_M2_PER_FLOOR_M2 = 0.35 * 0.45 / (5 * 17.9 * 10.5 / 24)  # on Bakırköy's mean plan
_LEAST_SIDE_MM, _SIDE_STEP_MM = 250, 25
_COLUMN_STEEL, _LEAST_BEAM_STEEL = 0.01, 0.003
_BEAM_WIDTH_MM, _BEAM_DEPTHS_MM, _SPAN_OVER_DEPTH = 250, (500, 700), 10
_DEAD_FACTOR, _LIVE_FACTOR, _STEEL_FACTOR = 1.4, 1.6, 1.15  # TS 500
_CONCRETE_KN_M3, _LEVER_LESS_MM = 25.0, 80
_DIAMETERS_MM = (12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32)
_MOST_TOP_BARS = 5
_TIES = {"diameter_mm": 8, "spacing_mm": 200}
_RIBBED_FROM_MPA = 400
_HEAD = """\
{comment}

name = "{name}"
chain = "ida"
seed = {seed}
scale = "code_performance"
levels_pgv_cm_s = [2.5, 4, 6.3, 10, 16, 25, 40, 63, 100]
stop_at = "last_limit"

[records]
step_s = {step_s}
# {records_advice}
# artificial = {{ pairs = 3, sds_g = 1.0, sd1_g = 0.5, duration_s = 12 }}
"""


class Statistic(NamedTuple):
    mean: float
    deviation: float

    @property
    def ln_variance(self) -> float:
        return math.log1p((self.deviation / self.mean) ** 2)

    def at(self, normal: float) -> float:
        cut = min(max(normal, -_REACH_SIGMAS), _REACH_SIGMAS)
        return self.mean * math.exp(cut * math.sqrt(self.ln_variance) - self.ln_variance / 2)

    def over(self, other: "Statistic") -> "Statistic":
        """Return the factor that, drawn independently, turns the other quantity into this."""
        mean = self.mean / other.mean
        return Statistic(mean, mean * math.sqrt(math.expm1(self.ln_variance - other.ln_variance)))


class Spans(NamedTuple):
    average: Statistic
    shortest: Statistic
    longest: Statistic


GROUND_STOREY_M, UPPER_STOREY_M = Statistic(2.98, 0.42), Statistic(2.8, 0.1)
SHORT_SIDE_M, LONG_SIDE_M = Statistic(11.8, 3.7), Statistic(18.4, 4.9)
SHORT_OVER_LONG = Statistic(0.66, 0.2)
SHORT_SPANS_M = Spans(Statistic(3.50, 0.74), Statistic(2.36, 0.77), Statistic(4.41, 1.05))
LONG_SPANS_M = Spans(Statistic(3.58, 0.61), Statistic(2.38, 0.66), Statistic(4.81, 1.04))
TOP_COLUMN_SHARE = 0.75  # of the area at the ground


@dataclass(frozen=True)
class Geometry:
    storey_heights_m: tuple[float, ...]
    short_bays_m: tuple[float, ...]
    long_bays_m: tuple[float, ...]


def draw_geometry(storeys: int, random: np.random.Generator) -> Geometry:
    ground, upper, short, other = random.standard_normal(4)
    ground_m = max(GROUND_STOREY_M.at(ground), _LOWEST_STOREY_M)
    heights_m = (round(ground_m, 2), *[round(UPPER_STOREY_M.at(upper), 2)] * (storeys - 1))
    # The published scatter of the sides' ratio fixes how closely they go together.
    variances = SHORT_SIDE_M.ln_variance, LONG_SIDE_M.ln_variance
    together = (sum(variances) - SHORT_OVER_LONG.ln_variance) / 2 / math.sqrt(math.prod(variances))
    long = together * short + math.sqrt(1 - together**2) * other
    short_m, long_m = sorted((SHORT_SIDE_M.at(short), LONG_SIDE_M.at(long)))
    return Geometry(
        heights_m, _bays_m(short_m, SHORT_SPANS_M, random), _bays_m(long_m, LONG_SPANS_M, random)
    )


def _bays_m(side_m: float, spans: Spans, random: np.random.Generator) -> tuple[float, ...]:
    """Fill a side with a shortest bay, a longest one and equal others, in any order."""
    average, shortest, longest = random.standard_normal(3)
    count = min(max(round(side_m / spans.average.at(average)), _FEWEST_BAYS), 20)
    low = min(spans.shortest.over(spans.average).at(shortest), 1)
    high = max(spans.longest.over(spans.average).at(longest), 1)
    rest = np.clip((count - low - high) / max(count - 2, 1), low, high)
    shares = random.permutation([low, high, *[rest] * (count - 2)])
    return tuple((side_m * shares / shares.sum()).clip(*_SPANS_M).round(2).tolist())


def frame_keys(
    geometry: Geometry,
    *,
    along_short_side: bool,
    deep_columns: bool,
    space: bool,
    concrete_mpa: float,
    steel_mpa: float,
) -> Keys:
    """Return a frame's keys for a study. A plane frame carries an equal share of the floor."""
    along, across = geometry.short_bays_m, geometry.long_bays_m
    if not along_short_side:
        along, across = across, along
    heights_m = geometry.storey_heights_m
    width_m = sum(across) / (len(across) + 1)
    floors_m2 = len(heights_m) * width_m * sum(along) / (len(along) + 1)
    most_mm = 500 * min(*heights_m, *along, *across)  # the frame model has no walls
    areas_m2 = (
        _COLUMN_M2_PER_FLOOR_M2 * floors_m2 * np.linspace(1, TOP_COLUMN_SHARE, len(heights_m))
    )
    # One beam serves a whole space frame, so the longest span of either direction sizes it.
    span_m, panel_m = max((*along, *across) if space else along), sum(across) / len(across)
    return {
        "storey_heights_m": list(heights_m),
        "bays_x_m": list(along),
        **({"bays_y_m": list(across)} if space else {"tributary_width_m": round(width_m, 2)}),
        "materials": {
            "concrete_mpa": concrete_mpa,
            "steel_mpa": steel_mpa,
            "smooth_bars": steel_mpa < _RIBBED_FROM_MPA,
        },
        "loads": {"dead_kpa": _DEAD_KPA, "live_kpa": _LIVE_KPA},
        "beams": _beam(span_m, panel_m, steel_mpa),
        "columns": [_column(area_m2, most_mm, deep_columns) for area_m2 in areas_m2.tolist()],
    }


def _column(area_m2: float, most_mm: float, deep: bool) -> Keys:
    long_mm = _side_mm(1000 * math.sqrt(area_m2 * _COLUMN_ASPECT), most_mm)
    short_mm = _side_mm(1e6 * area_m2 / long_mm, long_mm)
    depth_mm, width_mm = (long_mm, short_mm) if deep else (short_mm, long_mm)
    return _section(depth_mm, width_mm, [3, 2, 3], _COLUMN_STEEL * long_mm * short_mm / 8)


def _beam(span_m: float, panel_m: float, steel_mpa: float) -> Keys:
    """Slabs span both ways, and the ends are fixed. The bottom has half the top's bars."""
    least_mm, most_mm = _BEAM_DEPTHS_MM
    depth_mm = max(_side_mm(1000 * span_m / _SPAN_OVER_DEPTH, most_mm), least_mm)
    reach_m = min(span_m, panel_m) / 2
    slab_m = 2 * reach_m * (span_m - reach_m) / span_m
    dead_kn_m = _DEAD_KPA * slab_m + _CONCRETE_KN_M3 * _BEAM_WIDTH_MM * depth_mm / 1e6
    moment_knm = (_DEAD_FACTOR * dead_kn_m + _LIVE_FACTOR * _LIVE_KPA * slab_m) * span_m**2 / 12
    top_mm2 = 1e6 * moment_knm * _STEEL_FACTOR / steel_mpa / (depth_mm - _LEVER_LESS_MM)
    top_mm2 = max(top_mm2, _LEAST_BEAM_STEEL * _BEAM_WIDTH_MM * depth_mm)
    count = min(max(math.ceil(top_mm2 / _bar_mm2(14)), 3), _MOST_TOP_BARS)
    return _section(depth_mm, _BEAM_WIDTH_MM, [count, math.ceil(count / 2)], top_mm2 / count)


def _section(depth_mm: int, width_mm: int, bars: list[int], bar_mm2: float) -> Keys:
    diameter_mm = min(_DIAMETERS_MM, key=lambda each: abs(_bar_mm2(each) - bar_mm2))
    sides = {"depth_mm": depth_mm, "width_mm": width_mm}
    return sides | {"bars": bars, "bar_diameter_mm": diameter_mm, "ties": _TIES}


def _side_mm(wanted_mm: float, most_mm: float) -> int:
    steps = min(round(wanted_mm / _SIDE_STEP_MM), math.floor(most_mm / _SIDE_STEP_MM))
    return max(steps * _SIDE_STEP_MM, _LEAST_SIDE_MM)


def _bar_mm2(diameter_mm: float) -> float:
    return math.pi * diameter_mm**2 / 4


@dataclass(frozen=True)
class Archetype:
    name: str
    geometry: Geometry
    along_short_side: bool
    keys: Keys

    @property
    def height_class(self) -> str:
        return height_of(len(self.geometry.storey_heights_m))

    @property
    def type_name(self) -> str:
        return f"storeys-{self.height_class.replace('+', '-up')}"

    def row(self) -> Keys:
        along = "short" if self.along_short_side else "long"
        return {
            "type": self.type_name,
            "frame": self.name,
            "along": "both" if "bays_y_m" in self.keys else along,
            "storeys": len(self.geometry.storey_heights_m),
            "height_m": round(sum(self.geometry.storey_heights_m), 2),
            "short_side_m": round(sum(self.geometry.short_bays_m), 2),
            "long_side_m": round(sum(self.geometry.long_bays_m), 2),
            "bays": len(self.keys["bays_x_m"]),
            "column_depth_mm": self.keys["columns"][0]["depth_mm"],
            "column_width_mm": self.keys["columns"][0]["width_mm"],
        }


def archetypes(
    count: int,
    storeys: Sequence[int],
    seed: int,
    *,
    concrete_mpa: float,
    steel_mpa: float,
    space: bool = False,
) -> list[Archetype]:
    """Draw frames. The storey counts, and then the two directions, take turns.

    Each frame has its own random stream, so a larger count keeps the earlier frames, and a study
    that is run again keeps their analyses.
    """
    found = []
    for index in range(count):
        random = np.random.default_rng([seed, index])
        turn, which = divmod(index, len(storeys))
        geometry, short = draw_geometry(storeys[which], random), space or turn % 2 == 0
        keys = frame_keys(
            geometry,
            along_short_side=short,
            deep_columns=bool(random.random() < 0.5),
            space=space,
            concrete_mpa=concrete_mpa,
            steel_mpa=steel_mpa,
        )
        found.append(Archetype(f"frame-{index + 1}", geometry, short, keys))
    return found


def study_text(frames: Sequence[Archetype], seed: int) -> str:
    """Return the study file, in which the frames of one height class are pooled into a type."""
    low = min(len(each.geometry.storey_heights_m) for each in frames) < 3
    head = _HEAD.format(
        comment=Note("archetypes.comment"),
        name=Note("library_notes.archetypes_title", seed=seed).text("en"),
        seed=seed,
        step_s=0.01 if low else 0.02,
        records_advice=Note("archetypes.records_advice"),
    )
    lines = [head]
    for type_name, height in {each.type_name: each.height_class for each in frames}.items():
        description = Note("library_notes.archetypes", height=height).text("en")
        lines += [
            f"[types.{type_name}]",
            f'description = "{description}"',
            'eras = ["pre1980", "1980-2000"]',
            f'heights = ["{height}"]\n',
        ]
        for each in frames:
            if each.type_name == type_name:
                lines.append(f"[types.{type_name}.frames.{each.name}]")
                lines += [f"{key} = {_toml(value)}" for key, value in each.keys.items()] + [""]
    return "\n".join(lines)


def _toml(value: Any) -> str:
    """Tables stay on one line, so that a section reads as a row."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list) and isinstance(value[0], dict):
        return "[\n" + "".join(f"    {_toml(each)},\n" for each in value) + "]"
    return json.dumps(value)
