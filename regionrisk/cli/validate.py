"""`regionrisk validate`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from regionrisk.api import validation
from regionrisk.cli.printing import Format, FormatOption, show
from regionrisk.cli.reading_options import Decimal, Encoding, Sheet, naming_options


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
    with naming_options():
        answer = validation.validate(
            folder,
            observed,
            scale=scale,
            level=level,
            code=code,
            unit=unit,
            by_area=by_area,
            plot=plot,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
        )
    show(answer, style)
