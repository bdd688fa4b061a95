"""`regionrisk plan retrofit` and `plan survey`"""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from regionrisk import api
from regionrisk.cli.options import Folder, keywords
from regionrisk.cli.printing import Format, FormatOption, show

app = Typer(help="Choose what to retrofit, and what to survey first.", no_args_is_help=True)

Objective = StrEnum("Objective", ["lives", "loss", "severe"])
Time = StrEnum("Time", ["mean", "night", "day"])
_BUDGET = "In the run's currency, such as 50000000 or 50M."
_OPTIONS = "Allow only this: straps, cfrp, walls or rebuild. Repeatable."
_COSTS = "Such as walls=35% or walls=120/m2. Repeatable."


@dataclass(frozen=True)
class Aim:
    objective: Annotated[
        Objective | None,
        Option("--save", case_sensitive=False, help="By default the first that the run measures."),
    ] = None
    time: Annotated[
        Time, Option(case_sensitive=False, help="When the earthquake comes, for lives.")
    ] = Time.mean
    options: Annotated[list[str] | None, Option("--option", metavar="NAME", help=_OPTIONS)] = None
    costs: Annotated[list[str] | None, Option("--cost", metavar="OPTION=COST", help=_COSTS)] = None


@app.command()
def retrofit(
    results: Folder,
    budget: Annotated[str, Option(metavar="SUM", help=_BUDGET)],
    aim: Aim,
    minimum_share: Annotated[
        float, Option("--min-share", help="The least fraction of the budget for each area.")
    ] = 0,
    level: Annotated[str | None, Option(help="Of those areas; the finest by default.")] = None,
    years: Annotated[float, Option(help="Over which annual savings count.")] = 50,
    discount_rate: Annotated[float, Option(help="Of annual savings, per year.")] = 0.03,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="For plan.csv, curve.csv and curve.png.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Choose the buildings and options that save the most for a budget."""
    show(api.plan_retrofit(**keywords(locals())), style, name_files=True)


@app.command()
def survey(
    results: Folder,
    count: Annotated[int, Option(help="How many buildings can be surveyed.")],
    budget: Annotated[
        str | None, Option(metavar="SUM", help=f"Of the retrofit to follow. {_BUDGET}")
    ] = None,
    *,
    aim: Aim,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="For survey.csv, a sheet to fill in.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Rank buildings by how much a survey could improve the decision about them."""
    show(api.plan_survey(**keywords(locals())), style, name_files=True)
