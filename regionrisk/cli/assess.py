"""`regionrisk assess`: the commands that check a building against a code or a drift limit."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from regionrisk import api
from regionrisk.cli import printing
from regionrisk.cli.hazard import Models, ReturnPeriods, Site, Vs30
from regionrisk.cli.options import Decimal, Plot, Sheet, keywords
from regionrisk.cli.printing import Format, FormatOption, show

app = Typer(
    help="Check one building against codes and drift limits.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Use = StrEnum("Use", ["school", "ordinary"])
Fit = StrEnum("Fit", ["secant", "initial"])
System = StrEnum("System", ["frame", "wall", "other"])
Target = StrEnum("Target", {"IO": "IO", "LS": "LS", "CP": "CP"})
Level = StrEnum("Level", ["io", "ls", "cp"])
Show = StrEnum("Show", ["drifts", "curve", "sources", "bins"])

UseOption = Annotated[Use, Option(case_sensitive=False, help="It sets the code's targets.")]
Mapped = Annotated[
    str | None, Option(metavar="SS,S1", help="TBEC 2018: this level on the hazard map, in g.")
]
File = Annotated[Path, Argument(help="A table of roof displacement and base shear.")]
Period = Annotated[float | None, Option(help="The elastic period; else the curve gives it.")]
FitOption = Annotated[
    Fit, Option(case_sensitive=False, help="The first line: through 0.6 Vy, or tangent.")
]
_EACH = "One for all storeys, or one for each from the ground up."
StiffnessRatio = Option(help="ρ: a storey's sum of I/L over its beams, over its columns'.")
FixedRy = Annotated[
    bool, Option("--fixed-ry", help="Give every earthquake one Ry, as published. It overstates.")
]


@dataclass(frozen=True)
class CodeSite:
    soil: Annotated[
        str, Option(metavar="CLASS", help="Z1 to Z4 for TEC 2007, or ZA to ZE for TBEC 2018.")
    ]
    zone: Annotated[int | None, Option(help="TEC 2007's seismic zone, 1 to 4.")] = None
    dd1: Mapped = None
    dd2: Mapped = None
    dd3: Mapped = None


@dataclass(frozen=True)
class Building:
    weight_kn: Annotated[float | None, Option(help="The building's seismic weight.")] = None
    storeys: Annotated[int | None, Option(help="Above any basement with walls all round.")] = None
    participation: Annotated[
        float | None, Option(help="The first mode's factor, with the roof's amplitude as 1.")
    ] = None
    mass_ratio: Annotated[float | None, Option(help="The first mode's share of the mass.")] = None
    sheet: Sheet = None
    decimal: Decimal = None


@dataclass(frozen=True)
class Frame(Building):
    file: Annotated[
        Path | None, Argument(help="A pushover table; else give --period-s and --yield-g.")
    ] = None
    period_s: Period = None
    yield_g: Annotated[
        float | None, Option(help="The PSA at which it yields: Vy over the first mode's weight.")
    ] = None
    height_m: Annotated[float | None, Option(help="Of the roof; else usual storeys.")] = None


@dataclass(frozen=True)
class Aim:
    target: Annotated[Level, Option(case_sensitive=False, help="The level to meet.")] = Level.ls
    return_period: Annotated[
        float | None, Option(help="In years; 475, or 2475 for CP, by default.")
    ] = None
    limit_percent: Annotated[
        float | None, Option(help="Another code's drift limit for that level.")
    ] = None


@app.command()
def spectrum(
    site: CodeSite,
    importance: Annotated[
        float | None, Option(help="TEC 2007's factor for design: 1, 1.2, 1.4 or 1.5.")
    ] = None,
    dd4: Mapped = None,
    periods: Annotated[str | None, Option(metavar="A,B,...", help="In seconds.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Print the elastic spectra of TEC 2007 or TBEC 2018 at a site."""
    show(api.code_spectrum(**keywords(locals())), style)


@app.command()
def targets(use: UseOption, site: CodeSite, style: FormatOption = Format.TABLE) -> None:
    """Print what a code asks of an existing building, and under which earthquakes."""
    show(api.code_targets(**keywords(locals())), style)


@app.command()
def capacity(
    file: File,
    building: Building,
    period_s: Period = None,
    fit: FitOption = Fit.secant,
    plot: Plot = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Reduce pushover curves to oscillators, with their IO, LS and CP limits."""
    show(api.pushover_capacity(**keywords(locals())), style)


@app.command()
def pushover(
    file: File,
    use: UseOption,
    site: CodeSite,
    building: Building,
    system: Annotated[
        System, Option(case_sensitive=False, help="What resists the load. It sets Cm.")
    ] = System.frame,
    period_s: Period = None,
    fit: FitOption = Fit.secant,
    plot: Plot = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Check pushover curves against a code's targets, by displacement coefficients."""
    show(api.check_pushover(**keywords(locals())), style)


@app.command()
def members(
    file: Annotated[Path, Argument(help="A table: one row per member and direction.")],
    target: Annotated[
        Target | None, Option(case_sensitive=False, help="The level that must be met.")
    ] = None,
    top_storey: Annotated[
        str | None, Option(metavar="LABEL", help="The highest-numbered one if unsaid.")
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Apply TEC 2007's storey rules to the members' damage under one earthquake."""
    show(api.check_members(**keywords(locals())), style)


@app.command()
def worst(
    file: Annotated[Path, Argument(help="A table: one row per building and direction.")],
    sheet: Sheet = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Give each building the verdict of its worst direction, for every check in a table."""
    show(api.worst_verdicts(**keywords(locals())), style)


@app.command()
def drift(
    frame: Frame,
    magnitude: Annotated[float, Option(help="Mw.")],
    rjb_km: Annotated[float, Option(help="To the rupture's outline on the ground.")],
    vs30: Vs30,
    psa_g: Annotated[
        float | None, Option(help="At the frame's period, if known; else it is predicted.")
    ] = None,
    models: Models = None,
    rake: Annotated[float, Option(help="For the models; strike-slip by default.")] = 180,
    stiffness_ratio: Annotated[float | None, StiffnessRatio] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Predict a code-conforming frame's peak storey drift in one earthquake."""
    show(api.predict_drift(**keywords(locals())), style)


@app.command()
def drift_hazard(
    frame: Frame,
    site: Site,
    return_periods: ReturnPeriods = "475",
    show: Annotated[
        Show, Option(case_sensitive=False, help="The drifts, the curve, or their deaggregation.")
    ] = Show.drifts,
    fixed_ry: FixedRy = False,
    plot: Plot = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Find how often a code-conforming frame passes each drift, and in which earthquakes."""
    printing.show(api.drift_hazard(**keywords(locals())), style)


@app.command()
def drift_check(
    frame: Frame,
    site: Site,
    aim: Aim,
    fixed_ry: FixedRy = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Check a code-conforming frame's drift at a return period against a target."""
    show(api.check_drift(**keywords(locals())), style)


@app.command()
def drift_design(
    frame: Frame,
    site: Site,
    r: Annotated[float, Option("--r", help="The code's factor R of the first design.")],
    aim: Aim,
    overstrength: Annotated[
        float | None, Option(help="R over Ry, where no strength is given: 2.5 by default.")
    ] = None,
    fixed_ry: FixedRy = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Lower a design's factor R until its drift at a return period meets a target."""
    show(api.design_for_drift(**keywords(locals())), style)


@app.command()
def continuum(
    storeys: Annotated[int, Option(help="2 to 15.")],
    stiffness_ratio: Annotated[float, StiffnessRatio],
    column_ei_knm2: Annotated[
        str, Option(metavar="A,...", help=f"The sum of EI over a storey's columns. {_EACH}")
    ],
    floor_mass_t: Annotated[str, Option(metavar="A,...", help=_EACH)],
    storey_height_m: Annotated[str, Option(metavar="A,...", help=_EACH)] = "3",
    psa_g: Annotated[
        float | None, Option(help="At its period, to give displacements and drifts.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Estimate an elastic frame's period, mode and drifts, with no frame model."""
    show(api.continuum_sway(**keywords(locals())), style)
