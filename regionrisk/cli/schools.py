"""`regionrisk schools`"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from regionrisk import api
from regionrisk.cli.options import Decimal, Encoding, Folder, Sheet, keywords
from regionrisk.cli.printing import Format, FormatOption, show

app = Typer(help="Screen and rank school buildings.", no_args_is_help=True)

Survey = Annotated[Path, Argument(metavar="FILE", help="The survey: CSV or a workbook.")]


@dataclass(frozen=True)
class SurveyReading:
    storey_data: Annotated[
        Path | None, Option(metavar="FILE", help="A row per building, storey and direction.")
    ] = None
    storey_sheet: Annotated[
        str | None, Option(help="The sheet of storey data, unless it is Storeys or Katlar.")
    ] = None
    sheet: Sheet = None
    encoding: Encoding = None
    decimal: Decimal = None


@app.command()
def template(
    file: Annotated[Path, Argument(metavar="FILE.xlsx", help="The workbook to write.")],
) -> None:
    """Write a blank survey workbook with drop-downs."""
    print(*api.write_school_survey(file).files)


@app.command()
def screen(survey: Survey, reading: SurveyReading, style: FormatOption = Format.TABLE) -> None:
    """Give each building's walk-down score, its verdict and the penalties behind it."""
    show(api.screen_schools(**keywords(locals())), style)


@app.command()
def agreement(
    survey: Survey,
    detailed: Annotated[
        Path | None, Option(metavar="FILE", help="Detailed verdicts by id, if not in FILE.")
    ] = None,
    detailed_sheet: Annotated[
        str | None, Option(help="Their sheet, if they have one of their own.")
    ] = None,
    column: Annotated[
        str | None, Option(help="Their heading, unless it is detailed_verdict.")
    ] = None,
    *,
    reading: SurveyReading,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compare screening with detailed assessments, beside rejecting every school."""
    show(api.compare_screening(**keywords(locals())), style)


@app.command()
def rank(
    results: Folder,
    survey: Annotated[
        Path | None, Option(metavar="FILE", help="Adds screening verdicts and pupils, by id.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.xlsx", help="The workbook; DIR/schools.xlsx if not.")
    ] = None,
    top: Annotated[
        int | None, Option(min=1, help="Rows to print: 20 in a table, or else all.")
    ] = None,
    *,
    reading: SurveyReading,
    style: FormatOption = Format.TABLE,
) -> None:
    """Rank a run's school buildings, and write a workbook with the reasons."""
    show(api.rank_schools(**keywords(locals())), style)
