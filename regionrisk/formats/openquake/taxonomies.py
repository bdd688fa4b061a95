"""Read what each taxonomy takes: its weighted curves, and the share that each state costs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regionrisk.errors import InputError
from regionrisk.formats.openquake.columns import Columns, read_columns
from regionrisk.formats.openquake.job import ConsequenceFile
from regionrisk.formats.openquake.nrml import read_nrml
from regionrisk.formats.openquake.terms import LOSS_TYPES, SHAKING, WEIGHT_TOLERANCE, value_key
from regionrisk.words import Note, some, suggest

Weights = dict[str, dict[str, float]]  # by taxonomy, then by curve id

_ALL = "*"
_HEADINGS = ("taxonomy", "risk_id", "conversion", "weight", "loss_type", "peril", "country")

# The loss type whose value each consequence multiplies; `losses` uses its own.
_BASIS = {
    "losses": None,
    "collapsed": "number",
    "non_operational": "number",
    "fatalities": "occupants",
    "injured": "occupants",
    "homeless": "residents",
}
_CURVE_ID = "risk_id"

_Row = tuple[tuple[str, str, str], str, tuple[float, ...]]  # a Consequence's names, key, ratios


@dataclass(frozen=True, eq=False)
class TaxonomyMapping:
    by_loss_type: dict[str, Weights]  # "*" holds the rows for every loss type

    def weights(self, loss_type: str) -> Weights:
        """Return the mapping for a loss type: its own rows where it has some."""
        return self.by_loss_type.get(_ALL, {}) | self.by_loss_type.get(loss_type, {})


def read_taxonomy_mapping(path: Path) -> TaxonomyMapping:
    """Read the CSV file. The weights of each taxonomy must add up to 1."""
    table = read_columns(path)
    for name in table.cells:
        if name not in _HEADINGS:
            raise InputError(
                "openquake_csv.unknown_column",
                path=path,
                column=name,
                hint=suggest(name, _HEADINGS),
            )
    _optional(table, "peril", (_ALL, SHAKING))
    if "country" in table and len(set(table.text("country").to_pylist())) > 1:
        raise InputError("openquake_curves.mapping_by_country", path=path)
    rows = zip(
        _optional(table, "loss_type", (_ALL, *LOSS_TYPES)),
        table.text("taxonomy").to_pylist(),
        table.text(table.first_of("risk_id", "conversion") or "risk_id").to_pylist(),
        (table.numbers("weight", 0, 1) if "weight" in table else np.ones(len(table))).tolist(),
        strict=True,
    )
    found: dict[str, Weights] = {}
    first_rows: dict[tuple[str, str], int] = {}
    for row, (loss_type, taxonomy, curve, weight) in enumerate(rows):
        weights = found.setdefault(loss_type, {}).setdefault(taxonomy, {})
        weights[curve] = weights.get(curve, 0.0) + weight
        first_rows.setdefault((loss_type, taxonomy), row)
    for (loss_type, taxonomy), row in first_rows.items():
        total = sum(found[loss_type][taxonomy].values())
        if abs(total - 1) > WEIGHT_TOLERANCE:
            message = Note("openquake_curves.mapping_weights", taxonomy=taxonomy, total=total)
            raise table.error(row, "weight", message)
    return TaxonomyMapping(found)


def _optional(table: Columns, name: str, known: tuple[str, ...]) -> list[str]:
    if name not in table:
        return [_ALL] * len(table)
    cells: list[str] = table.text(name).to_pylist()
    table.refuse(name, ~np.isin(cells, known), Note("openquake_csv.unsupported", known=known))
    return cells


@dataclass(frozen=True, eq=False)
class Consequence:
    """Ratios for the states after `none`.

    `keyed_by` is a tag's name, or "risk_id" for the id of the fragility curves. A column headed
    `taxonomy` holds curve ids too: they equal the taxonomies only where there is no mapping.
    """

    name: str
    loss_type: str
    keyed_by: str
    ratios: dict[str, tuple[float, ...]]

    def value_key(self, time_event: str = "avg") -> str:
        """Return the key of `Exposure.values`, or "number", that the ratios multiply."""
        return value_key(_BASIS[self.name] or self.loss_type, time_event)


def read_consequences(files: Iterable[ConsequenceFile], states: Sequence[str]) -> list[Consequence]:
    """Read consequence files for the fragility model's states."""
    found: dict[tuple[str, str], Consequence] = {}
    for file in files:
        read = _from_nrml if file.path.suffix.lower() == ".xml" else _from_table
        for names, key, ratios in read(file, tuple(states)):
            consequence = found.setdefault(names[:2], Consequence(*names, {}))
            if consequence.keyed_by != names[2] or key in consequence.ratios:
                raise InputError(
                    "openquake_curves.repeated_consequence",
                    path=file.path,
                    loss_type=names[1],
                    consequence=names[0],
                    key=key,
                )
            consequence.ratios[key] = ratios
    return list(found.values())


def _from_table(file: ConsequenceFile, states: tuple[str, ...]) -> Iterator[_Row]:
    table = read_columns(file.path)
    by_curve = file.keyed_by in ("taxonomy", _CURVE_ID)
    key = (table.first_of("taxonomy") or _CURVE_ID) if by_curve else file.keyed_by
    keys = table.text(key).to_pylist()
    names = _choices(table, "consequence" if "cname" not in table else "cname", tuple(_BASIS))
    loss_types = _choices(table, "loss_type", LOSS_TYPES, file.loss_type or "structural")
    _choices(table, "peril", (SHAKING,), SHAKING)
    ratios = np.column_stack([table.numbers(state) for state in states]).tolist()
    for name, loss_type, each, row in zip(names, loss_types, keys, ratios, strict=True):
        yield (name, loss_type, _CURVE_ID if by_curve else key), each, tuple(row)


def _choices(table: Columns, name: str, known: tuple[str, ...], default: str = "") -> list[str]:
    if default and name not in table:
        return [default] * len(table)
    cells: list[str] = table.text(name).to_pylist()
    for row, cell in enumerate(cells):
        if cell not in known:
            raise table.error(
                row, name, Note("openquake.unsupported", name=cell, hint=suggest(cell, known))
            )
    return cells


def _from_nrml(file: ConsequenceFile, states: tuple[str, ...]) -> Iterator[_Row]:
    model = read_nrml(file.path, "consequenceModel")
    model.allow("description", "limitStates", "consequenceFunction")
    loss_type = model.get("lossCategory")
    expected = (file.loss_type,) if file.loss_type else LOSS_TYPES
    if loss_type not in expected:
        raise model.error(
            Note("openquake_curves.other_loss_type", loss_type=loss_type, expected=some(expected))
        )
    if not model.all("consequenceFunction"):
        raise model.error(Note("openquake_curves.no_ratios"))
    for function in model.all("consequenceFunction"):
        ratios = tuple(row.number("mean") for row in function.children)  # OpenQuake drops stddev
        if tuple(row.get("ls") for row in function.children) != states or min(ratios) < 0:
            raise function.error(Note("openquake_curves.bad_ratios", states=states))
        yield ("losses", loss_type, _CURVE_ID), function.get("id"), ratios
