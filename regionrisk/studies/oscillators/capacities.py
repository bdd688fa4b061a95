"""The oscillators of a study, from its own rows or from a table file."""

from collections import Counter
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from regionrisk.errors import InputError
from regionrisk.formats.limits import require_within
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.formats.text import require_file
from regionrisk.studies.oscillators.keys import MOST_OSCILLATORS, Capacity, Study
from regionrisk.words import some


def study_capacities(study: Study, path: Path) -> list[Capacity]:
    capacities, origin = list(study.oscillators), path
    if study.table:
        origin = require_file(path.parent / study.table.replace("\\", "/"), "table of oscillators")
        capacities = _rows(read_table(origin))
    if repeated := [name for name, uses in Counter(c.id for c in capacities).items() if uses > 1]:
        raise InputError(
            f"{origin}: several oscillators have the id {some(repeated)}. Give each its own, "
            "such as 1X and 1Y for a building's two directions."
        )
    analysed = {each.storeys for each in capacities}
    if study.buildings_by_storeys and set(study.buildings_by_storeys) != analysed:
        raise InputError(
            f'{path}: "buildings_by_storeys" must count the storeys of the oscillators and no '
            f"others. Give one count for each of {some(sorted(analysed), most=20)}."
        )
    return capacities


def _rows(table: Table) -> list[Capacity]:
    if not len(table):
        raise InputError(f"{table.path}: it has no rows. Give one for each oscillator.")
    require_within(table.path, len(table), MOST_OSCILLATORS, "oscillators")
    headings = {key: table.require(key, "the oscillators chain") for key in Capacity.model_fields}
    table.refuse(table.blanks(headings["id"]), headings["id"], "is no id. Name the oscillator.")
    columns = {"id": table.codes(headings["id"]).tolist()}
    for key in list(headings)[1:]:
        numbers = table.strict_numbers(headings[key], thousands=False)
        table.refuse(np.isnan(numbers), headings[key], "is no number. Give one, or remove the row.")
        columns[key] = numbers.tolist()
    capacities = []
    for row in range(len(table)):
        try:
            capacities.append(Capacity(**{key: cells[row] for key, cells in columns.items()}))
        except ValidationError as error:
            problem = error.errors()[0]
            key = str(problem["loc"][0]) if problem["loc"] else "id"
            cause = problem.get("ctx", {}).get("error") or (
                f"{problem['input']:g} cannot be used: "
                f"{problem['msg'].replace('Input should', 'it should')}."
            )
            raise InputError(f"{table.place(row, headings[key])}: {cause}") from None
    return capacities
