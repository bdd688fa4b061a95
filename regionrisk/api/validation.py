"""Set a run beside observed or published damage."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from regionrisk.answer import Answer, Listing
from regionrisk.api.arguments import FilePath, one_of
from regionrisk.formats.tables import read_table
from regionrisk.results.store import Opened, open_results
from regionrisk.validation.comparison import Agreement, Comparison, compare
from regionrisk.words import Note

_BY_AREA = (
    *("code", "name", "quantity", "observed", "predicted"),
    *("observed_percent", "predicted_percent", "ratio"),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Validation(Answer):
    """How far a run agrees with a table, in the areas of `level`."""

    level: str
    agreement: Mapping[str, Agreement]  # by quantity, each with the columns of the summary


def validate(
    results: Opened,
    observed: FilePath,
    *,
    scale: FilePath | None = None,
    level: str | None = None,
    code: str | None = None,
    unit: str | None = None,
    by_area: bool = False,
    plot: FilePath | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Validation:
    """Compare a run with a table of observed or published damage and casualties by area.

    `scale` says what its columns mean: ibb, ems98, jica, regionrisk or a .toml file. `code` is its
    column of area codes, and `unit` that of its damage: counts, shares or percent. The answer is in
    buildings or people, with ratios as predicted over observed.

    >>> _ = Path("seen.csv").write_text("buildings,extensive,complete\\n12,2,1\\n")
    >>> found = validate(results, "seen.csv", level="total")
    >>> found.agreement["extensive_or_worse"].observed_percent
    25.0
    """
    unit = None if unit is None else one_of("--unit", unit, ("counts", "shares", "percent"))
    opened = open_results(results)
    table = read_table(Path(observed), encoding=encoding, sheet=sheet, decimal=decimal)
    mapping = None if scale is None else os.fspath(scale)
    found = compare(opened, table, scale=mapping, level=level, code=code, unit=unit)
    if plot:
        from regionrisk.report.plots.style import save_figure
        from regionrisk.validation.picture import picture

        save_figure(picture(found, table.path.name), Path(plot))

    agreement = {quantity: paired.agreement() for quantity, paired in found.quantities.items()}
    if by_area:
        listing = Listing(_BY_AREA, sorted(_area_rows(found), key=lambda row: row[0]))
    else:
        rows = [(quantity, *figures) for quantity, figures in agreement.items()]
        listing = Listing(("quantity", *Agreement._fields), rows)
    return Validation(
        level=found.level,
        agreement=agreement,
        listing=listing,
        lead=found.mapping.lines(),
        shown=[Listing(listing.columns, [list(map(_shown, row)) for row in listing.rows])],
        notes=[Note("validate.how_to_read", level=found.level), *found.notes],
        files=[Path(plot)] if plot else [],
    )


def _area_rows(found: Comparison) -> Iterator[tuple[Any, ...]]:
    for quantity, paired in found.quantities.items():
        arrays = (paired.observed, paired.predicted, *paired.percents())
        names = [Note("validate.all_buildings")] if found.level == "total" else paired.names
        for code, name, theirs, ours, *percents in zip(
            paired.codes, names, *(array.tolist() for array in arrays), strict=True
        ):
            yield code, name, quantity, theirs, ours, *percents, ours / theirs if theirs else None


def _shown(cell: Any) -> Any:
    if isinstance(cell, float) and math.isfinite(cell):
        return round(cell) if cell >= 100 else float(f"{cell:.3g}")
    return cell
