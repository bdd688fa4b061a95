"""The curves that a study asks for, and the buildings that stand behind each."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, product
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from regionrisk.arrays import Floats
from regionrisk.structures.stock.building import Building
from regionrisk.structures.stock.masonry import House
from regionrisk.studies.findings import height_of
from regionrisk.studies.sampling import Variable
from regionrisk.studies.stock.keys import MASONRY_VARIABLES, VARIABLES, StockStudy

_CHOICES = ("storeys", "steel", "walls")
_GRADES = (220, 420)
_RIBBED_FROM_MPA = 400.0


@dataclass(frozen=True)
class Case:
    """One curve: a class, and whatever else is known of its buildings."""

    era: str
    height: str
    open_ground_storey: bool
    school: bool = False
    concrete_mpa: tuple[float, float] | None = None
    grade: int | None = None
    upgrade: str | None = None

    @property
    def base(self) -> "Case":
        """The case that has all the samples. This one reruns the first of them, changed."""
        return Case(self.era, self.height, self.open_ground_storey, self.school)

    @property
    def general(self) -> "Case":
        return replace(self.base, school=False)

    @property
    def id(self) -> str:
        low, high = self.concrete_mpa or (0, 0)
        concrete = f"c{low:g}-{high:g}".replace("-inf", "up").replace(".", "p")
        words = (
            self.era,
            self.height.replace("+", "up"),
            "open" if self.open_ground_storey else "infilled",
            self.school and "school",
            self.concrete_mpa and concrete,
            self.grade and f"s{self.grade}",
            self.upgrade,
        )
        return "_".join(word for word in words if isinstance(word, str))

    @property
    def given(self) -> dict[str, Any]:
        """What a building must be known to be, beyond the general case."""
        plain, ribbed = (0.0, _RIBBED_FROM_MPA), (_RIBBED_FROM_MPA, math.inf)
        known = {
            "use": self.school and "school",
            "concrete_mpa": self.concrete_mpa,
            "steel_mpa": self.grade and (plain if self.grade < _RIBBED_FROM_MPA else ribbed),
            "upgrade": self.upgrade,
        }
        return {key: value for key, value in known.items() if value}


@dataclass(frozen=True)
class MasonryCase:
    storeys: int

    @property
    def base(self) -> "MasonryCase":
        return self

    @property
    def id(self) -> str:
        return f"masonry_{self.storeys}"

    @property
    def height(self) -> str:
        return height_of(self.storeys)


AnyCase = Case | MasonryCase


def masonry_cases(study: StockStudy) -> list[MasonryCase]:
    tallest = study.masonry.tallest if study.masonry else 0
    return [MasonryCase(storeys) for storeys in range(1, tallest + 1)]


def houses_of(study: StockStudy, case: MasonryCase) -> list[House]:
    assert study.masonry
    points = _points(study.seed, case.id, len(MASONRY_VARIABLES), study.samples)
    drawn = {
        name: _drawn(study.masonry.variables[name], tuple(shares))
        for name, shares in zip(MASONRY_VARIABLES, points.T, strict=True)
    }
    walls = zip(drawn.pop("wall_share_long"), drawn.pop("wall_share_short"), strict=True)
    return [
        House(case.storeys, wall_share=shares, **{name: own[number] for name, own in drawn.items()})
        for number, shares in enumerate(walls)
    ]


def cases_of(study: StockStudy) -> Iterator[Case]:
    """Each base comes before its changes, and concrete before steel, so that it wins a tie."""
    upgrades = [None, *(name for name, upgrade in study.upgrades if upgrade)]
    for (name, era), height, is_open in product(study.eras.items(), study.storeys, (False, True)):
        kinds = [general := Case(name, height, is_open)]
        if era.concrete_edges_mpa:
            bins = pairwise((0.0, *era.concrete_edges_mpa, math.inf))
            kinds += [replace(general, concrete_mpa=each) for each in bins]
        if 0 < era.s420_share < 1:
            kinds += [replace(general, grade=grade) for grade in _GRADES]
        if study.schools and name in study.schools.eras and height in study.schools.heights:
            kinds.append(replace(general, school=True))
        yield from (replace(kind, upgrade=each) for kind, each in product(kinds, upgrades))


def buildings_of(study: StockStudy, case: Case) -> list[Building]:
    """A subset or an upgrade takes the first of its base's points."""
    count = study.samples if case == case.base else study.paired_samples
    points = _points(study.seed, case.base.id, len(_CHOICES) + len(VARIABLES), count)
    return _built(study, case, points)


def _points(seed: int, curve: str, variables: int, count: int) -> Floats:
    """Each curve has Sobol points of its own, and asking for more leaves the first unchanged."""
    sobol = qmc.Sobol(variables, seed=np.random.default_rng([seed, zlib.crc32(curve.encode())]))
    return sobol.random_base2(math.ceil(math.log2(count)))[:count]


def median_building(study: StockStudy, case: Case, storeys: int) -> Building:
    middle = np.full((1, len(_CHOICES) + len(VARIABLES)), 0.5)
    of_one_height = study.model_copy(update={"storeys": {case.height: (storeys,) * 2}})
    return _built(of_one_height, case, middle)[0]


def _built(study: StockStudy, case: Case, points: Floats) -> list[Building]:
    shares = dict(zip((*_CHOICES, *VARIABLES), points.T, strict=True))
    group = study.group_of(case.era, school=case.school)
    variables = study.variables_of(case.era, school=case.school)
    if case.concrete_mpa:
        edges_mpa = study.eras[case.era].concrete_edges_mpa
        shares["concrete_mpa"] = _moved(
            shares["concrete_mpa"], variables["concrete_mpa"], edges_mpa, case.concrete_mpa
        )
    # Weak concrete under a high stress would not have stood until now.
    alike = study.stress_correlation
    scores = ndtri(np.clip([shares["concrete_mpa"], shares["column_stress_mpa"]], 1e-9, 1 - 1e-9))
    shares["column_stress_mpa"] = ndtr(alike * scores[0] + math.sqrt(1 - alike**2) * scores[1])
    drawn = {name: _drawn(each, tuple(shares[name])) for name, each in variables.items()}
    practice = study.eras[case.era].practice
    coefficient = practice.lateral_coefficient * getattr(group, "importance", 1)
    practice = practice.model_copy(update={"lateral_coefficient": coefficient})
    (fewest, most), buildings = study.storeys[case.height], []
    for number in range(len(points)):
        own = {name: values[number] for name, values in drawn.items()}
        grade = case.grade or _GRADES[bool(shares["steel"][number] < group.s420_share)]
        has_walls = shares["walls"][number] < group.with_walls.get(case.height, 0)
        ground_m = max(own["storey_m"], own["open_storey_m"] if case.open_ground_storey else 0)
        buildings.append(
            Building(
                practice=practice,
                storeys=fewest + int(shares["storeys"][number] * (most - fewest + 1)),
                ground_storey_m=ground_m,
                storey_m=own["storey_m"],
                plan_m=(own["plan_long_m"], own["plan_short_m"]),
                span_m=(own["span_long_m"], own["span_short_m"]),
                weight_kpa=own["weight_kpa"],
                concrete_mpa=own["concrete_mpa"],
                steel_mpa=own[f"s{grade}_mpa"],
                design_steel_mpa=grade,
                column_stress_mpa=own["column_stress_mpa"],
                deep_column_share=own["deep_column_share"],
                design_share=own["design_share"],
                tie_spacing_mm=own["tie_spacing_mm"],
                rotation_factor=own["rotation_factor"],
                infilled_share=(own["infilled_share_long"], own["infilled_share_short"]),
                ground_infill_share=(
                    study.open_ground_storey.infill_left if case.open_ground_storey else 1
                ),
                infill_m=own["infill_m"],
                masonry_factor=own["masonry_factor"],
                wall_share=own["wall_share"] if has_walls else 0,
                upgrade=getattr(study.upgrades, case.upgrade) if case.upgrade else None,
            )
        )
    return buildings


@lru_cache(maxsize=1024)
def _drawn(variable: Variable, shares: tuple[float, ...]) -> tuple[float, ...]:
    """Hundreds of cases draw the same values, and SciPy is slow to set up a distribution."""
    return tuple(variable.quantiles(np.array(shares)).tolist())


def _moved(
    shares: Floats, variable: Variable, edges: tuple[float, ...], into: tuple[float, float]
) -> Floats:
    """Give each share the place in one bin that it has in its own. Those inside stay put."""
    low, high = variable.untruncated.cdf(variable.bounds)

    def below(values: tuple[float, ...]) -> Floats:
        return np.clip((variable.untruncated.cdf(values) - low) / (high - low), 0, 1)

    ends = below((0.0, *edges, math.inf))
    place = np.interp(shares, ends, np.arange(len(ends))) % 1
    start, end = below(into)
    return np.where((start <= shares) & (shares < end), shares, start + place * (end - start))
