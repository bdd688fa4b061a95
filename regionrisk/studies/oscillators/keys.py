"""The study file of the "oscillators" chain, and its table of oscillators."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from regionrisk.curves.library import ClassRange
from regionrisk.errors import InputError
from regionrisk.formats.limits import require_within
from regionrisk.formats.schema import Section, describe_problem
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.formats.text import require_file
from regionrisk.structures.oscillators.springs import Hysteresis, Oscillator, Spring
from regionrisk.studies.findings import Rising, StudyKeys
from regionrisk.studies.records import OscillatorRecords
from regionrisk.typology import ERAS
from regionrisk.words import Note, joined, some

MOST_OSCILLATORS = 2000
SHORTEST_PERIOD_S, _LONGEST_PERIOD_S = 0.03, 10.0


_Levels = Annotated[
    tuple[Annotated[float, Field(ge=0.5, le=1000)], ...], Field(min_length=2, max_length=40), Rising
]
_Storeys = Annotated[int, Field(ge=1, le=60)]
_Displacement = Annotated[float, Field(gt=0, le=500)]
_Acceleration = Annotated[float, Field(gt=0, le=5)]
_Text = Annotated[str, Field(pattern=r"\S")]


class Capacity(Section):
    """One direction of one building: its yield and ultimate points in spectral coordinates."""

    id: _Text
    storeys: _Storeys
    sdy_cm: _Displacement
    say_g: _Acceleration
    sdu_cm: _Displacement
    sau_g: _Acceleration

    @property
    def spring(self) -> Spring:
        return Spring(self.sdy_cm, self.say_g, self.sdu_cm, self.sau_g)

    @model_validator(mode="after")
    def _is_a_capacity_curve(self) -> Self:
        if self.sdu_cm <= self.sdy_cm or self.sau_g < self.say_g:
            raise InputError("oscillator_study.ultimate_before_yield", id=self.id)
        period_s = Oscillator((self.spring,)).period_s
        if not SHORTEST_PERIOD_S <= period_s <= _LONGEST_PERIOD_S:
            raise InputError(
                "oscillator_study.odd_period",
                id=self.id,
                period_s=period_s,
                shortest_s=SHORTEST_PERIOD_S,
                longest_s=_LONGEST_PERIOD_S,
            )
        return self


class Walls(Section):
    """Cantilever walls added beside the frame, alike in both directions."""

    strength_g: Annotated[float, Field(gt=0, le=2)]
    length_m: Annotated[float, Field(ge=1, le=12)]
    storey_height_m: Annotated[float, Field(ge=2, le=6)]
    steel_mpa: Annotated[float, Field(ge=200, le=700)] = 420


class Sequence(Section):
    levels_pgv_cm_s: _Levels
    rest_s: Annotated[float, Field(ge=5, le=300)] = 40


class OscillatorStudy(StudyKeys):
    source: _Text | None = None
    notes: tuple[_Text, ...] = ()
    eras: tuple[str, ...] = ERAS
    levels_pgv_cm_s: _Levels
    hysteresis: Annotated[tuple[Hysteresis, ...], Field(min_length=1)] = ("peak_oriented",)
    damping_ratio: Annotated[float, Field(ge=0.01, le=0.2)] = 0.05
    oscillators: Annotated[tuple[Capacity, ...], Field(max_length=MOST_OSCILLATORS)] = ()
    table: _Text | None = None
    buildings_by_storeys: dict[_Storeys, Annotated[float, Field(gt=0)]] = {}
    records: OscillatorRecords = Field(default_factory=OscillatorRecords)
    walls: Walls | None = None
    sequence: Sequence | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        ClassRange(eras=self.eras)
        if bool(self.oscillators) == bool(self.table):
            raise InputError("oscillator_study.rows_or_table")
        if len(set(self.hysteresis)) < len(self.hysteresis):
            raise InputError("oscillator_study.rule_twice")
        if "unconverged" in self.model_fields_set:
            raise InputError("oscillator_study.nothing_iterates")
        if self.sequence and (
            extra := sorted(set(self.sequence.levels_pgv_cm_s) - set(self.levels_pgv_cm_s))
        ):
            raise InputError("oscillator_study.other_levels", levels=extra)
        return self


def study_capacities(study: OscillatorStudy, path: Path) -> list[Capacity]:
    """Return the oscillators, from the study's own rows or from its table file."""
    capacities, origin = list(study.oscillators), path
    if study.table:
        origin = require_file(
            path.parent / study.table.replace("\\", "/"), Note("oscillator_study.table")
        )
        capacities = _rows(read_table(origin))
    if repeated := [name for name, uses in Counter(c.id for c in capacities).items() if uses > 1]:
        raise InputError("oscillator_study.repeated_ids", path=origin, ids=some(repeated))
    analysed = {each.storeys for each in capacities}
    if study.buildings_by_storeys and set(study.buildings_by_storeys) != analysed:
        raise InputError(
            "oscillator_study.other_storeys", path=path, storeys=some(sorted(analysed), most=20)
        )
    return capacities


def _rows(table: Table) -> list[Capacity]:
    if not len(table):
        raise InputError("oscillator_study.no_rows", path=table.path)
    require_within(table.path, len(table), MOST_OSCILLATORS, Note("oscillator_study.oscillators"))
    headings = {
        key: table.require(key, Note("oscillator_study.chain")) for key in Capacity.model_fields
    }
    table.refuse(table.blanks(headings["id"]), headings["id"], Note("oscillator_study.no_id"))
    columns = {"id": table.codes(headings["id"]).tolist()}
    for key in list(headings)[1:]:
        numbers = table.strict_numbers(headings[key], thousands=False)
        table.refuse(np.isnan(numbers), headings[key], Note("oscillator_study.no_number"))
        columns[key] = [int(n) if n.is_integer() else n for n in numbers.tolist()]  # as typed
    capacities = []
    for row in range(len(table)):
        try:
            capacities.append(Capacity(**{key: cells[row] for key, cells in columns.items()}))
        except ValidationError as error:
            problem = error.errors()[0]
            key = str(problem["loc"][0]) if problem["loc"] else "id"
            cause = describe_problem(problem | {"loc": ()})
            raise InputError(joined([table.place(row, headings[key]), cause], ": ")) from None
    return capacities
