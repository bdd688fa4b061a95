"""`regionrisk plan retrofit` and `plan survey`"""

import re
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import regionrisk
from regionrisk.cli.old_printing import print_table
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.cli.rounded_table import print_rounded
from regionrisk.errors import InputError
from regionrisk.results.wording import rounded

if TYPE_CHECKING:
    import pyarrow as pa

    from regionrisk.planning.retrofit import Plan

app = typer.Typer(help="Choose what to retrofit, and what to survey first.", no_args_is_help=True)

_SHOWN = 20
_MONEY = re.compile(r"(\d+|\d{1,3}(?:,\d{3}){2,}|\d*\.(?!\d{3}$)\d+)(e\d+)?\s*([kmb])?")
_SIZES = {"": 1, "k": 1e3, "m": 1e6, "b": 1e9}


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


def money(text: str) -> float:
    """Read a sum. One like 250.000 or 250,000 is refused, as it means two things in Türkiye.

    >>> money("2.5M"), money("5e7"), money("50,000,000"), money("1_000")
    (2500000.0, 50000000.0, 50000000.0, 1000.0)
    """
    if not (found := _MONEY.fullmatch(text.strip().lower().replace("_", "").replace("e+", "e"))):
        raise InputError(
            f'The budget "{text}" cannot be read. Write a positive sum with no thousands marks, '
            "such as 250000, or 2.5M."
        )
    number, exponent, size = found.groups("")
    return float(number.replace(",", "") + exponent) * _SIZES[size]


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
    from regionrisk.planning.costs import parse_costs
    from regionrisk.planning.retrofit import plan_retrofit

    plan = plan_retrofit(
        regionrisk.open_results(folder),
        money(budget),
        objective=save and save.value,
        time=time.value,
        options=option or (),
        costs=parse_costs(cost or ()),
        minimum_share=min_share,
        level=level,
        years=years,
        discount_rate=discount_rate,
    )
    if out:
        _write(plan, out)
    if style is not Format.TABLE:
        print_table(plan.buildings, style)
        _tell([*_account(plan), *plan.notes], style)
        return
    _tell([*_account(plan), ""], style)
    if len(plan.buildings):
        shown = ["id", "option", "cost", "benefit", "benefit_cost_ratio", "class"]
        _print(plan.buildings.select(shown).slice(0, _SHOWN))
        if (more := len(plan.buildings) - _SHOWN) > 0:
            print(f"… and {more:,} more. --out or --format csv gives them all.")
        print(f"\nAvoided {plan.label}, by budget")
        _print(plan.curve.slice(1))
        print()
    _tell(plan.notes, style)


def _print(table: "pa.Table") -> None:
    print_rounded(table.column_names, (row.values() for row in table.to_pylist()))


def _account(plan: "Plan") -> Iterator[str]:
    by_option = plan.buildings.group_by("option").aggregate([("count", "sum")]).to_pylist()
    counts = Counter({each["option"]: each["count_sum"] for each in by_option})
    options = ", ".join(f"{option} {count:,.0f}" for option, count in counts.most_common())
    if not counts:
        yield "No option that does any good fits this budget."
        return
    yield (
        f"{counts.total():,.0f} buildings ({options}) for {rounded(plan.cost)} of a budget of "
        f"{rounded(plan.budget)} {plan.currency}."
    )
    yield (
        f"The plan avoids {rounded(plan.benefit)} of {rounded(plan.risk)} {plan.label}, or "
        f"{plan.benefit / plan.risk:.1%}. It is within {1 - plan.benefit / plan.bound:.3%} of the "
        "bound that no plan can pass."
    )
    ratios = plan.buildings["benefit_cost_ratio"]
    if not ratios.null_count:
        ratio = ratios.to_numpy() @ plan.buildings["cost"].to_numpy() / plan.cost
        yield f"Its benefit-cost ratio, in repair cost alone, is {ratio:.2f}."


def _tell(lines: Iterable[str], style: Format) -> None:
    """Keep prose out of a table that a program reads."""
    for line in lines:
        print(textwrap.fill(line, 96), file=sys.stdout if style is Format.TABLE else sys.stderr)


def _write(plan: "Plan", folder: Path) -> None:
    from regionrisk.report.plan_plot import plot_benefit
    from regionrisk.report.plot_style import save_figure
    from regionrisk.results.export.delimited import write_csv
    from regionrisk.results.staging import staged

    with staged(folder) as scratch:
        write_csv(scratch / "plan.csv", plan.buildings, encoding="utf-8-sig")
        write_csv(scratch / "curve.csv", plan.curve, encoding="utf-8-sig")
        figure = plot_benefit(plan.curve, plan.budget, plan.label, plan.currency)
        save_figure(figure, scratch / "curve.png")
    print(f"Wrote plan.csv, curve.csv and curve.png in {folder}", file=sys.stderr)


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
    from regionrisk.planning.costs import parse_costs
    from regionrisk.planning.survey import plan_survey, write_sheet

    plan = plan_survey(
        regionrisk.open_results(folder),
        count,
        budget=None if budget is None else money(budget),
        objective=save and save.value,
        time=time.value,
        options=option or (),
        costs=parse_costs(cost or ()),
    )
    if out:
        print(f"Wrote {write_sheet(plan, out)}", file=sys.stderr)
    if style is Format.TABLE:
        _print(plan.buildings.select(plan.buildings.column_names[:8]))
    else:
        print_table(plan.buildings, style)
    _tell(["", *plan.notes], style)
