"""`regionrisk assess`: the commands that check a building against a code."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from regionrisk.cli.number_lists import positive_numbers
from regionrisk.cli.printing import Format, FormatOption, show
from regionrisk.cli.reading_options import Decimal, Sheet, naming_options

app = typer.Typer(
    help="Check one building against codes and drift limits.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


class Use(StrEnum):
    SCHOOL = "school"
    ORDINARY = "ordinary"


class Fit(StrEnum):
    SECANT = "secant"
    INITIAL = "initial"


class System(StrEnum):
    FRAME = "frame"
    WALL = "wall"
    OTHER = "other"


class Target(StrEnum):
    IO = "IO"
    LS = "LS"
    CP = "CP"


UseOption = Annotated[Use, typer.Option(case_sensitive=False, help="It sets the code's targets.")]
Soil = Annotated[
    str, typer.Option(metavar="CLASS", help="Z1 to Z4 for TEC 2007, or ZA to ZE for TBEC 2018.")
]
Zone = Annotated[int | None, typer.Option(help="TEC 2007's seismic zone, 1 to 4.")]
Mapped = Annotated[
    str | None, typer.Option(metavar="SS,S1", help="TBEC 2018: this level on the hazard map, in g.")
]
File = Annotated[Path, typer.Argument(help="A table of roof displacement and base shear.")]
Weight = Annotated[float | None, typer.Option(help="The building's seismic weight.")]
Storeys = Annotated[int | None, typer.Option(help="Above any basement with walls all round.")]
Participation = Annotated[
    float | None, typer.Option(help="The first mode's factor, with the roof's amplitude as 1.")
]
MassRatio = Annotated[float | None, typer.Option(help="The first mode's share of the mass.")]
Period = Annotated[float | None, typer.Option(help="The elastic period; else the curve gives it.")]
FitOption = Annotated[
    Fit, typer.Option(case_sensitive=False, help="The first line: through 0.6 Vy, or tangent.")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")]


@app.command()
def spectrum(
    soil: Soil,
    zone: Zone = None,
    importance: Annotated[
        float | None, typer.Option(help="TEC 2007's factor for design: 1, 1.2, 1.4 or 1.5.")
    ] = None,
    dd1: Mapped = None,
    dd2: Mapped = None,
    dd3: Mapped = None,
    dd4: Mapped = None,
    periods: Annotated[str | None, typer.Option(metavar="A,B,...", help="In seconds.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Print the elastic spectra of TEC 2007 or TBEC 2018 at a site."""
    from regionrisk.api.assess.codes import code_spectrum

    lists = as_lists(dd1=dd1, dd2=dd2, dd3=dd3, dd4=dd4, periods=periods)
    show(code_spectrum(soil=soil, zone=zone, importance=importance, **lists), style)


@app.command()
def targets(
    use: UseOption,
    soil: Soil,
    zone: Zone = None,
    dd1: Mapped = None,
    dd2: Mapped = None,
    dd3: Mapped = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Print what a code asks of an existing building, and under which earthquakes."""
    from regionrisk.api.assess.codes import code_targets

    show(code_targets(use=use, soil=soil, zone=zone, **as_lists(dd1=dd1, dd2=dd2, dd3=dd3)), style)


@app.command()
def capacity(
    file: File,
    weight_kn: Weight = None,
    storeys: Storeys = None,
    participation: Participation = None,
    mass_ratio: MassRatio = None,
    period_s: Period = None,
    fit: FitOption = Fit.SECANT,
    plot: Plot = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Reduce pushover curves to oscillators, with their IO, LS and CP limits."""
    from regionrisk.api.assess.codes import pushover_capacity

    with naming_options():
        answer = pushover_capacity(
            file,
            fit=fit,
            plot=plot,
            weight_kn=weight_kn,
            storeys=storeys,
            participation=participation,
            mass_ratio=mass_ratio,
            period_s=period_s,
            sheet=sheet,
            decimal=decimal,
        )
    show(answer, style)


@app.command()
def pushover(
    file: File,
    use: UseOption,
    soil: Soil,
    zone: Zone = None,
    dd1: Mapped = None,
    dd2: Mapped = None,
    dd3: Mapped = None,
    weight_kn: Weight = None,
    storeys: Storeys = None,
    system: Annotated[
        System, typer.Option(case_sensitive=False, help="What resists the load. It sets Cm.")
    ] = System.FRAME,
    participation: Participation = None,
    mass_ratio: MassRatio = None,
    period_s: Period = None,
    fit: FitOption = Fit.SECANT,
    plot: Plot = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Check pushover curves against a code's targets, by displacement coefficients."""
    from regionrisk.api.assess.codes import check_pushover

    with naming_options():
        answer = check_pushover(
            file,
            use=use,
            soil=soil,
            zone=zone,
            **as_lists(dd1=dd1, dd2=dd2, dd3=dd3),
            system=system,
            fit=fit,
            plot=plot,
            weight_kn=weight_kn,
            storeys=storeys,
            participation=participation,
            mass_ratio=mass_ratio,
            period_s=period_s,
            sheet=sheet,
            decimal=decimal,
        )
    show(answer, style)


@app.command()
def members(
    file: Annotated[Path, typer.Argument(help="A table: one row per member and direction.")],
    target: Annotated[
        Target | None, typer.Option(case_sensitive=False, help="The level that must be met.")
    ] = None,
    top_storey: Annotated[
        str | None, typer.Option(metavar="LABEL", help="The highest-numbered one if unsaid.")
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Apply TEC 2007's storey rules to the members' damage under one earthquake."""
    from regionrisk.api.assess.members import check_members

    with naming_options():
        answer = check_members(
            file, target=target, top_storey=top_storey, sheet=sheet, decimal=decimal
        )
    show(answer, style)


@app.command()
def worst(
    file: Annotated[Path, typer.Argument(help="A table: one row per building and direction.")],
    sheet: Sheet = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Give each building the verdict of its worst direction, for every check in a table."""
    from regionrisk.api.assess.members import worst_verdicts

    with naming_options():
        show(worst_verdicts(file, sheet=sheet), style)


def as_lists(**options: str | None) -> dict[str, Any]:
    """Read the numbers of each option that was given."""
    return {
        name: positive_numbers(text, f"--{name.replace('_', '-')}")
        for name, text in options.items()
        if text is not None
    }
