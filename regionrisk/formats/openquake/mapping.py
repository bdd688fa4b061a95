"""Read a taxonomy mapping: the weighted curves that stand for each taxonomy."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regionrisk.errors import InputError
from regionrisk.formats.openquake.columns import Columns, read_columns
from regionrisk.formats.openquake.terms import LOSS_TYPES, SHAKING, WEIGHT_TOLERANCE
from regionrisk.words import Note, suggest

Weights = dict[str, dict[str, float]]  # by taxonomy, then by curve id

_ALL = "*"
_HEADINGS = ("taxonomy", "risk_id", "conversion", "weight", "loss_type", "peril", "country")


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
