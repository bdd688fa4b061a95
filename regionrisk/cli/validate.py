"""`regionrisk validate`"""

import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import regionrisk
from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.cli.reading_options import Decimal, Encoding, Sheet, naming_options
from regionrisk.names import printable

if TYPE_CHECKING:
    from regionrisk.validation.comparison import Comparison

_BY_AREA = (
    "code",
    "name",
    "quantity",
    "observed",
    "predicted",
    "observed_percent",
    "predicted_percent",
    "ratio",
)


class Unit(StrEnum):
    COUNTS = "counts"
    SHARES = "shares"
    PERCENT = "percent"


def validate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")],
    observed: Annotated[
        Path, typer.Argument(metavar="OBSERVED", help="A table of damage or casualties by area.")
    ],
    scale: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="What its columns mean: ibb, ems98, jica, regionrisk or your own .toml file. "
            "The headings decide if unsaid.",
        ),
    ] = None,
    level: Annotated[
        str | None, typer.Option(help="Add up to this area level; total takes a lone row.")
    ] = None,
    code: Annotated[str | None, typer.Option(help="The column of area codes.")] = None,
    unit: Annotated[
        Unit | None,
        typer.Option(case_sensitive=False, help="Of the damage; counts if whole and not headed %."),
    ] = None,
    by_area: Annotated[
        bool, typer.Option("--by-area", help="Print each area in place of the summary.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compare a run with observed or published damage by area."""
    from regionrisk.formats.tables import read_table
    from regionrisk.validation.agreement import Agreement
    from regionrisk.validation.comparison import compare

    results = regionrisk.open_results(folder)
    with naming_options():
        table = read_table(observed, encoding=encoding, sheet=sheet, decimal=decimal)
        found = compare(results, table, scale=scale, level=level, code=code, unit=unit)
    if plot:
        from regionrisk.report.plot_style import save_figure
        from regionrisk.validation.picture import picture

        save_figure(picture(found, observed.name), plot)

    words = sys.stdout if style is Format.TABLE else sys.stderr
    print(*map(printable, found.mapping.lines()), "", sep="\n", file=words)
    summary = [(name, *each.agreement()) for name, each in found.quantities.items()]
    columns = _BY_AREA if by_area else ("quantity", *Agreement._fields)
    rows = _area_rows(found) if by_area else summary
    print_rows(columns, ([_shown(cell, style) for cell in row] for row in rows), style)
    reading = (
        f"Areas are those of level {found.level}. Bias and ratios are predicted over observed; "
        "percents and ranks are of an area's buildings or people."
    )
    print("", *map(printable, [reading, *found.notes]), sep="\n", file=words)


def _area_rows(found: "Comparison") -> list[tuple[Any, ...]]:
    rows = []
    for quantity, each in found.quantities.items():
        figures = (array.tolist() for array in (each.observed, each.predicted, *each.percents()))
        for code, name, theirs, ours, *percents in zip(
            each.codes, each.names, *figures, strict=True
        ):
            ratio = ours / theirs if theirs else None
            rows.append((code, name, quantity, theirs, ours, *percents, ratio))
    return sorted(rows, key=lambda row: row[0])


def _shown(cell: Any, style: Format) -> Any:
    if style is Format.TABLE and isinstance(cell, float) and math.isfinite(cell):
        return round(cell) if cell >= 100 else float(f"{cell:.3g}")
    return cell
