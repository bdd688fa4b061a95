"""`regionrisk plan retrofit` and `plan survey`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from regionrisk import api
from regionrisk.cli.printing import Format, FormatOption, show, tell_written

app = typer.Typer(help="Choose what to retrofit, and what to survey first.", no_args_is_help=True)


class Objective(StrEnum):
    LIVES = "lives"
    LOSS = "loss"
    SEVERE = "severe"


class Time(StrEnum):
    MEAN = "mean"
    NIGHT = "night"
    DAY = "day"


Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")]
_BUDGET = "In the run's currency, such as 50000000 or 50M."
Save = Annotated[
    Objective | None,
    typer.Option(case_sensitive=False, help="By default the first that the run measures."),
]
TimeOption = Annotated[
    Time, typer.Option(case_sensitive=False, help="When the earthquake comes, for lives.")
]
Options = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME", help="Allow only this: straps, cfrp, walls or rebuild. Repeatable."
    ),
]
Costs = Annotated[
    list[str] | None,
    typer.Option(metavar="OPTION=COST", help="Such as walls=35% or walls=120/m2. Repeatable."),
]


@app.command()
def retrofit(
    folder: Folder,
    budget: Annotated[str, typer.Option(metavar="SUM", help=_BUDGET)],
    save: Save = None,
    time: TimeOption = Time.MEAN,
    option: Options = None,
    cost: Costs = None,
    min_share: Annotated[
        float, typer.Option(help="The least fraction of the budget for each area.")
    ] = 0,
    level: Annotated[
        str | None, typer.Option(help="Of those areas; the finest by default.")
    ] = None,
    years: Annotated[float, typer.Option(help="Over which annual savings count.")] = 50,
    discount_rate: Annotated[float, typer.Option(help="Of annual savings, per year.")] = 0.03,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For plan.csv, curve.csv and curve.png.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Choose the buildings and options that save the most for a budget."""
    plan = api.plan_retrofit(
        folder,
        budget,
        objective=save and save.value,
        time=time.value,
        options=option or (),
        costs=cost,
        minimum_share=min_share,
        level=level,
        years=years,
        discount_rate=discount_rate,
        out=out,
    )
    show(plan, style)
    tell_written(plan)


@app.command()
def survey(
    folder: Folder,
    count: Annotated[int, typer.Option(help="How many buildings can be surveyed.")],
    budget: Annotated[
        str | None, typer.Option(metavar="SUM", help=f"Of the retrofit to follow. {_BUDGET}")
    ] = None,
    save: Save = None,
    time: TimeOption = Time.MEAN,
    option: Options = None,
    cost: Costs = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For survey.csv, a sheet to fill in.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Rank buildings by how much a survey could improve the decision about them."""
    plan = api.plan_survey(
        folder,
        count,
        budget=budget,
        objective=save and save.value,
        time=time.value,
        options=option or (),
        costs=cost,
        out=out,
    )
    show(plan, style)
    tell_written(plan)
