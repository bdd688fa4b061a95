"""`regionrisk schools`, and `regionrisk demo --schools`"""

from pathlib import Path
from typing import Annotated

import typer

from regionrisk.api import schools
from regionrisk.cli.printing import Format, FormatOption, show
from regionrisk.cli.reading_options import Decimal, Encoding, Sheet, naming_options

app = typer.Typer(help="Screen and rank school buildings.", no_args_is_help=True)

Survey = Annotated[Path, typer.Argument(metavar="FILE", help="The survey: CSV or a workbook.")]
StoreyData = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A row per building, storey and direction.")
]
StoreySheet = Annotated[
    str | None, typer.Option(help="The sheet of storey data, unless it is Storeys or Katlar.")
]


@app.command()
def template(
    file: Annotated[Path, typer.Argument(metavar="FILE.xlsx", help="The workbook to write.")],
) -> None:
    """Write a blank survey workbook with drop-downs."""
    print(*schools.write_school_survey(file).files)


@app.command()
def screen(
    file: Survey,
    storey_data: StoreyData = None,
    storey_sheet: StoreySheet = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Give each building's walk-down score, its verdict and the penalties behind it."""
    with naming_options():
        answer = schools.screen_schools(
            file,
            storey_data=storey_data,
            storey_sheet=storey_sheet,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
        )
    show(answer, style)


@app.command()
def agreement(
    file: Survey,
    detailed: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Detailed verdicts by id, if not in FILE.")
    ] = None,
    detailed_sheet: Annotated[
        str | None, typer.Option(help="Their sheet, if they have one of their own.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(help="Their heading, unless it is detailed_verdict.")
    ] = None,
    storey_data: StoreyData = None,
    storey_sheet: StoreySheet = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compare screening with detailed assessments, beside rejecting every school."""
    with naming_options():
        answer = schools.compare_screening(
            file,
            detailed=detailed,
            detailed_sheet=detailed_sheet,
            column=column,
            storey_data=storey_data,
            storey_sheet=storey_sheet,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
        )
    show(answer, style)


@app.command()
def rank(
    results: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")],
    survey: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Adds screening verdicts and pupils, by id.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.xlsx", help="The workbook; DIR/schools.xlsx if not."),
    ] = None,
    top: Annotated[
        int | None, typer.Option(min=1, help="Rows to print: 20 in a table, or else all.")
    ] = None,
    storey_data: StoreyData = None,
    storey_sheet: StoreySheet = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Rank a run's school buildings, and write a workbook with the reasons."""
    with naming_options():
        answer = schools.rank_schools(
            results,
            survey=survey,
            out=out,
            top=top,
            storey_data=storey_data,
            storey_sheet=storey_sheet,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
        )
    show(answer, style)


def demo_schools(out: Path, *, no_map: bool) -> None:
    show(schools.demo_schools(out, make_map=not no_map))
