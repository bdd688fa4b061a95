"""What is usual in a place's buildings. It stands in for what an inventory does not say."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from regionrisk.arrays import Floats, Ints
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section, key_among, read_versioned, validate
from regionrisk.shipped import shipped_folder
from regionrisk.typology import (
    BAND_OF_HEIGHT,
    BANDS,
    ERAS,
    FEWEST_STOREYS_OF_HEIGHT,
    HEIGHTS,
    STRUCTURES,
)
from regionrisk.words import Note, Text
from regionrisk.words.version1 import recognised

FORMAT_VERSION = 1
ISTANBUL = shipped_folder("inventory") / "priors" / "istanbul.toml"
_Name = Annotated[str, Field(pattern=r"\S")]
# Whole numbers only: TOML would take the Turkish 258.269 for a fraction.
_Count = Annotated[int, Field(strict=True, ge=0, le=10**10)]
_Positive = Annotated[int, Field(strict=True, gt=0, le=10**10)]
_PerPerson = Annotated[float, Field(ge=2, le=1000)]


class Counts(Section):
    source: _Name
    by_era: dict[Annotated[str, key_among(ERAS)], _Count]
    by_band: dict[Annotated[str, key_among(BANDS)], _Count]


class Structures(Section):
    source: _Name
    buildings: dict[
        Annotated[str, key_among(STRUCTURES)], dict[Annotated[str, key_among(HEIGHTS)], _Count]
    ]


class Sizes(Section):
    storeys: list[Annotated[int, Field(ge=1, le=170)]]
    buildings: list[_Positive]
    floor_area_m2: list[Annotated[int, Field(strict=True, ge=10, le=10**6)]]


class People(Section):
    floor_area_per_resident_m2: _PerPerson
    floor_area_per_worker_m2: _PerPerson


class Cost(Section):
    source: _Name
    per_m2: _Positive
    currency: _Name
    year: Annotated[int, Field(ge=1900, le=2200)]


class Priors(Section):
    """Arrays run over the typology's names, in its order."""

    format_version: int
    place: _Name
    counts: Counts
    structures: Structures
    sizes: Sizes
    people: People
    cost: Cost

    @model_validator(mode="after")
    def _covers_every_class(self) -> Self:
        storeys = self.sizes.storeys
        lengths = {len(storeys), len(self.sizes.buildings), len(self.sizes.floor_area_m2)}
        if len(lengths) > 1 or any(low >= high for low, high in pairwise(storeys)):
            raise InputError("priors.uneven_sizes")
        for key, sums in (("sizes", self._sum(1)), ("structures", self._by_structure.sum(axis=0))):
            if empty := [name for name, total in zip(HEIGHTS, sums, strict=True) if not total]:
                raise InputError("priors.empty_height", key=key, heights=empty)
        if not (self.by_era.any() and self.by_band.any()):
            raise InputError("priors.no_counts")
        return self

    @property
    def is_shipped(self) -> bool:
        """Whether the cost and the floor area per person are those shipped for Istanbul."""
        return self.model_dump() == read_priors().model_dump()

    @property
    def where(self) -> Text:
        return recognised(self.place)

    @property
    def counts_source(self) -> Text:
        return self.counts.source

    @property
    def structures_source(self) -> Text:
        return self.structures.source

    @property
    def by_era(self) -> Floats:
        return np.array([self.counts.by_era.get(era, 0) for era in ERAS], float)

    @property
    def by_band(self) -> Floats:
        return np.array([self.counts.by_band.get(band, 0) for band in BANDS], float)

    @property
    def structure_given_height(self) -> Floats:
        return self._by_structure / self._by_structure.sum(axis=0)

    @property
    def height_given_band(self) -> Floats:
        return self._sum(1) / np.bincount(BAND_OF_HEIGHT, self._sum(1))[list(BAND_OF_HEIGHT)]

    @property
    def typical_storeys(self) -> Floats:
        return self._sum(self.sizes.storeys) / self._sum(1)

    @property
    def typical_floor_area_m2(self) -> Floats:
        return self._sum(self.sizes.floor_area_m2) / self._sum(1)

    def floor_area_m2(self, storeys: Floats | Ints) -> Floats:
        """Return the floor area of a typical building with so many storeys."""
        per_storey_m2 = np.divide(self.sizes.floor_area_m2, self.sizes.storeys)
        return storeys * np.interp(storeys, self.sizes.storeys, per_storey_m2)

    @property
    def _by_structure(self) -> Floats:
        rows = (self.structures.buildings.get(structure, {}) for structure in STRUCTURES)
        return np.array([[row.get(height, 0) for height in HEIGHTS] for row in rows], float)

    def _sum(self, per_building: float | list[int] | list[float]) -> Floats:
        """Add something up over the buildings of each height."""
        height = np.searchsorted(FEWEST_STOREYS_OF_HEIGHT, self.sizes.storeys, side="right") - 1
        amounts = np.multiply(self.sizes.buildings, per_building)
        return np.bincount(height, amounts, len(HEIGHTS)).astype(float)


def read_priors(path: Path | None = None) -> Priors:
    """Read a file of priors, or else Istanbul's.

    >>> read_priors().typical_storeys.round(1).tolist()
    [1.5, 3.4, 5.4, 8.0, 12.0]
    """
    path = path or ISTANBUL
    return validate(Priors, read_versioned(path, FORMAT_VERSION, Note("priors.file")), path)
