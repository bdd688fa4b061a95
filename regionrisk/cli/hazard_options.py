"""Options and printing that the commands of hazard over time share."""

import math
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regionrisk.cli.number_lists import positive_numbers
from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format
from regionrisk.errors import InputError
from regionrisk.measures import measure_name

if TYPE_CHECKING:
    from regionrisk.hazard.probabilistic.site import SiteHazard

USUAL_MEASURES = "PGV,SA(0.2),SA(1.0)"
USUAL_RETURN_PERIOD_YR = 475.0
RETURN_PERIODS_YR = (1.0, 1e7)

PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw it: .png, .svg or .pdf.")
]
MeasuresOption = Annotated[
    str, typer.Option("--measures", metavar="IMT,...", help="PGA, PGV or SA(period in s).")
]
MeasureOption = Annotated[
    str, typer.Option("--measure", metavar="IMT", help="PGA, PGV or SA(period in s).")
]
ReturnPeriodsOption = Annotated[
    str, typer.Option("--return-periods", metavar="YEARS,...", help="Return periods, in years.")
]
ReturnPeriodOption = Annotated[
    float | None, typer.Option("--return-period", help="In years; 475 by default.")
]
LevelOption = Annotated[
    float | None, typer.Option("--level", help="In g or cm/s, in place of a return period.")
]


def measure_list(text: str) -> list[str]:
    return list(dict.fromkeys(measure_name(each) for each in text.split(",")))


def return_period_list(text: str) -> list[float]:
    # "2,475" is one period to its writer, and would be read as two.
    if re.search(r"(?<![\d.])\d,\d{3}(?![\d.])|,0\d", text):
        raise InputError(
            f'--return-periods "{text}" is ambiguous. Write thousands with no comma, as in '
            "475,2475, or put a space after the comma."
        )
    periods_yr = sorted(set(positive_numbers(text, "--return-periods")))
    return [checked_return_period(each) for each in periods_yr]


def checked_return_period(period_yr: float) -> float:
    low, high = RETURN_PERIODS_YR
    if not low <= period_yr <= high:
        raise InputError(
            f"A return period of {period_yr:g} cannot be used. Give {low:g} to {high:,.0f} years; "
            "10% in 50 years is 475."
        )
    return period_yr


def level_and_period(
    site: "SiteHazard", measure: str, level: float | None, return_period_yr: float | None
) -> tuple[float, float]:
    """Return a level and its return period, from whichever was given."""
    if level is None:
        given = USUAL_RETURN_PERIOD_YR if return_period_yr is None else return_period_yr
        if math.isnan(found := site.level(measure, checked_return_period(given))):
            raise InputError(site.unreached(given))
        return found, given
    if return_period_yr is not None:
        raise InputError("Give either --level or --return-period: each fixes the other.")
    if not 0 < level < math.inf:
        raise InputError(f"--level {level:g} cannot be used. Give a positive level in g or cm/s.")
    (rate,) = site.rates(measure, [level]).tolist()
    if rate * RETURN_PERIODS_YR[1] < 1:
        raise InputError(
            f"{measure} = {level:g} is exceeded here less than once in "
            f"{RETURN_PERIODS_YR[1]:,.0f} years. Check its unit (g or cm/s), or lower it."
        )
    return level, 1 / rate


def level_and_range(site: "SiteHazard", measure: str, period_yr: float) -> tuple[float, ...]:
    """Return the mean curve's level, then the lowest and highest branch's. NaN is reported."""
    if math.isnan(level := site.level(measure, period_yr)):
        warnings.warn(site.unreached(period_yr), stacklevel=1)
    return level, *site.branch_range(measure, period_yr, level)


def caption(site: "SiteHazard") -> str:
    where, hazard = site.site, site.hazard
    cut = "" if math.isinf(hazard.truncation) else f", cut at {hazard.truncation:g} sigma"
    cut += f", from Mw {hazard.lowest_magnitude:g}" if hazard.lowest_magnitude else ""
    return (
        f"{where.lon[0]:g}°E, {where.lat[0]:g}°N, Vs30 {where.vs30[0]:g} m/s. Sources: "
        f"{hazard.sources.name}. Models: {', '.join(model.name for model in site.models)}{cut}. "
        + "".join(hazard.sources.notes[:1])
    )


def print_figures(columns: Sequence[str], rows: Iterable[Sequence[Any]], style: Format) -> None:
    """Print rows; people get four significant figures."""

    def shown(value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return float(f"{value:.4g}" if style is Format.TABLE else value)

    print_rows(columns, ([shown(value) for value in row] for row in rows), style)
