"""Set a run beside observed or published damage."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from regionrisk.answer import Answer, Listing
from regionrisk.api.arguments import FilePath, one_of
from regionrisk.formats.tables import read_table
from regionrisk.results.store import Opened, open_results
from regionrisk.validation.comparison import Agreement, Comparison, compare
from regionrisk.validation.scores import Score, skill
from regionrisk.words import Note

_BY_AREA = (
    *("code", "name", "quantity", "observed", "predicted"),
    *("observed_percent", "predicted_percent", "ratio"),
)
_SCORES = ("p05", "p50", "p95", "factor", "within_range")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Validation(Answer):
    """How far a run agrees with a table, in the areas of `level`."""

    level: str
    agreement: Mapping[str, Agreement]  # by quantity, each with the columns of the summary
    scores: Mapping[str, Score]  # of their sums, for those that the run has in each field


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

    `scale` says what its columns mean: ibb, ems98, jica, ministry, regionrisk or a .toml file.
    `code` is its column of area codes, and `unit` that of its damage: counts, shares or percent.
    The answer is in buildings or people, with ratios as predicted over observed. A run with fields
    is also scored: by the `factor` between its median and each count, and by whether its 90% range
    holds the count.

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
    scored = {name: own for name, paired in found.quantities.items() if (own := paired.scores())}
    if by_area:
        listing = Listing((*_BY_AREA, *_SCORES), sorted(_area_rows(found), key=lambda row: row[0]))
    else:
        rows = [(name, *own, *_summed(scored.get(name))) for name, own in agreement.items()]
        of_areas = ("typical_factor", "areas_within_range")
        listing = Listing(("quantity", *Agreement._fields, *_SCORES, *of_areas), rows)
    first_score = listing.columns.index(_SCORES[0])
    shown: list[Listing | str] = [_columns(listing, range(first_score))]
    if scored:
        named = (1, 2, 3) if by_area else (0, 2)
        shown += ["", _columns(listing, [*named, *range(first_score, len(listing.columns))])]
    how = [Note("validate.how_to_read", level=found.level)]
    return Validation(
        level=found.level,
        agreement=agreement,
        scores={name: of_sum for name, (of_sum, _) in scored.items()},
        listing=listing,
        lead=found.mapping.lines(),
        shown=shown,
        notes=[*how, *([Note("validate.how_scored")] if scored else []), *found.notes],
        files=[Path(plot)] if plot else [],
    )


def _figures(one: Score | None) -> tuple[Any, ...]:
    return (*one[1:], one.factor, one.within_range) if one else (None,) * len(_SCORES)


def _summed(scores: tuple[Score, list[Score]] | None) -> tuple[Any, ...]:
    if scores is None:
        return (*_figures(None), None, None)
    return (*_figures(scores[0]), *skill([scores[1]])[2:])


def _area_rows(found: Comparison) -> Iterator[tuple[Any, ...]]:
    for quantity, paired in found.quantities.items():
        arrays = (paired.observed, paired.predicted, *paired.percents())
        names = [Note("validate.all_buildings")] if found.level == "total" else paired.names
        scores = own[1] if (own := paired.scores()) else [None] * len(names)
        for code, name, one, theirs, ours, *percents in zip(
            paired.codes, names, scores, *(array.tolist() for array in arrays), strict=True
        ):
            ratio = ours / theirs if theirs else None
            yield code, name, quantity, theirs, ours, *percents, ratio, *_figures(one)


def _columns(listing: Listing, kept: Sequence[int]) -> Listing:
    rows = [[_shown(row[index]) for index in kept] for row in listing.rows]
    return Listing([listing.columns[index] for index in kept], rows)


def _shown(cell: Any) -> Any:
    if isinstance(cell, float) and math.isfinite(cell):
        return round(cell) if cell >= 100 else float(f"{cell:.3g}")
    return cell
