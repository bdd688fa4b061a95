"""`regionrisk assess drift`, `drift-hazard`, `drift-check`, `drift-design` and `continuum`"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from regionrisk.cli import hazard_options, printing
from regionrisk.cli.assess import MassRatio, Participation, Period, Plot, Storeys, Weight, as_lists
from regionrisk.cli.hazard_options import ReturnPeriodsOption, return_period_list
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.cli.reading_options import Decimal, Sheet, naming_options

app = typer.Typer()

_EACH = "One for all storeys, or one for each from the ground up."
StiffnessRatio = typer.Option(help="ρ: a storey's sum of I/L over its beams, over its columns'.")
FixedRy = Annotated[
    bool,
    typer.Option("--fixed-ry", help="Give every earthquake one Ry, as published. It overstates."),
]


class Show(StrEnum):
    DRIFTS = "drifts"
    CURVE = "curve"
    SOURCES = "sources"
    BINS = "bins"


class Level(StrEnum):
    IO = "io"
    LS = "ls"
    CP = "cp"


@dataclass(frozen=True)
class FrameOptions:
    file: Annotated[
        Path | None, typer.Argument(help="A pushover table; else give --period-s and --yield-g.")
    ] = None
    storeys: Storeys = None
    period_s: Period = None
    yield_g: Annotated[
        float | None,
        typer.Option(help="The PSA at which it yields: Vy over the first mode's weight."),
    ] = None
    weight_kn: Weight = None
    height_m: Annotated[float | None, typer.Option(help="Of the roof; else usual storeys.")] = None
    participation: Participation = None
    mass_ratio: MassRatio = None
    sheet: Sheet = None
    decimal: Decimal = None


@dataclass(frozen=True)
class SiteOptions:
    sources: hazard_options.SourcesOption
    lon: hazard_options.LonOption
    lat: hazard_options.LatOption
    vs30: hazard_options.Vs30Option
    models: hazard_options.ModelsOption = None
    truncation: hazard_options.TruncationOption = None
    min_magnitude: hazard_options.MinMagnitudeOption = None


@dataclass(frozen=True)
class TargetOptions:
    target: Annotated[Level, typer.Option(case_sensitive=False, help="The level to meet.")] = (
        Level.LS
    )
    return_period: Annotated[
        float | None, typer.Option(help="In years; 475, or 2475 for CP, by default.")
    ] = None
    limit_percent: Annotated[
        float | None, typer.Option(help="Another code's drift limit for that level.")
    ] = None


def _grouped_command(command: Callable[..., None]) -> Callable[..., None]:
    """Offer the fields of each dataclass parameter as options, and hand them over as one."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {k: p.annotation for k, p in own.items() if is_dataclass(p.annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    options = [
        option.replace(kind=option.KEYWORD_ONLY)
        for name, parameter in own.items()
        for option in (fields[name].values() if name in groups else [parameter])
    ]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        made = {k: group(**{f: given.pop(f) for f in fields[k]}) for k, group in groups.items()}
        with naming_options():
            command(**made, **given)

    # Typer builds the command line from these two.
    run.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
    run.__annotations__ = {option.name: option.annotation for option in options}
    return app.command()(run)


@_grouped_command
def drift(
    frame: FrameOptions,
    magnitude: Annotated[float, typer.Option(help="Mw.")],
    rjb_km: Annotated[float, typer.Option(help="To the rupture's outline on the ground.")],
    vs30: hazard_options.Vs30Option,
    psa_g: Annotated[
        float | None, typer.Option(help="At the frame's period, if known; else it is predicted.")
    ] = None,
    models: hazard_options.ModelsOption = None,
    rake: Annotated[float, typer.Option(help="For the models; strike-slip by default.")] = 180,
    stiffness_ratio: Annotated[float | None, StiffnessRatio] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Predict a code-conforming frame's peak storey drift in one earthquake."""
    from regionrisk.api.assess.frames import predict_drift

    answer = predict_drift(
        **vars(frame),
        magnitude=magnitude,
        rjb_km=rjb_km,
        vs30=vs30,
        psa_g=psa_g,
        models=models,
        rake=rake,
        stiffness_ratio=stiffness_ratio,
    )
    printing.show(answer, style)


@_grouped_command
def drift_hazard(
    frame: FrameOptions,
    site: SiteOptions,
    return_periods: ReturnPeriodsOption = "475",
    show: Annotated[
        Show,
        typer.Option(case_sensitive=False, help="The drifts, the curve, or their deaggregation."),
    ] = Show.DRIFTS,
    fixed_ry: FixedRy = False,
    plot: Plot = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Find how often a code-conforming frame passes each drift, and in which earthquakes."""
    from regionrisk.api.assess.drift import drift_hazard

    given = vars(frame) | vars(site) | {"return_periods": return_period_list(return_periods)}
    printing.show(drift_hazard(**given, show=show, fixed_ry=fixed_ry, plot=plot), style)


@_grouped_command
def drift_check(
    frame: FrameOptions,
    site: SiteOptions,
    aim: TargetOptions,
    fixed_ry: FixedRy = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Check a code-conforming frame's drift at a return period against a target."""
    from regionrisk.api.assess.drift import check_drift

    given = vars(frame) | vars(site) | vars(aim)
    printing.show(check_drift(**given, fixed_ry=fixed_ry), style)


@_grouped_command
def drift_design(
    frame: FrameOptions,
    site: SiteOptions,
    r: Annotated[float, typer.Option("--r", help="The code's factor R of the first design.")],
    aim: TargetOptions,
    overstrength: Annotated[
        float | None, typer.Option(help="R over Ry, where no strength is given: 2.5 by default.")
    ] = None,
    fixed_ry: FixedRy = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Lower a design's factor R until its drift at a return period meets a target."""
    from regionrisk.api.assess.drift import design_for_drift

    given = vars(frame) | vars(site) | vars(aim)
    answer = design_for_drift(**given, r=r, overstrength=overstrength, fixed_ry=fixed_ry)
    printing.show(answer, style)


@app.command()
def continuum(
    storeys: Annotated[int, typer.Option(help="2 to 15.")],
    stiffness_ratio: Annotated[float, StiffnessRatio],
    column_ei_knm2: Annotated[
        str, typer.Option(metavar="A,...", help=f"The sum of EI over a storey's columns. {_EACH}")
    ],
    floor_mass_t: Annotated[str, typer.Option(metavar="A,...", help=_EACH)],
    storey_height_m: Annotated[str, typer.Option(metavar="A,...", help=_EACH)] = "3",
    psa_g: Annotated[
        float | None, typer.Option(help="At its period, to give displacements and drifts.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Estimate an elastic frame's period, mode and drifts, with no frame model."""
    from regionrisk.api.assess.frames import continuum_sway

    lists = as_lists(
        storey_height_m=storey_height_m, column_ei_knm2=column_ei_knm2, floor_mass_t=floor_mass_t
    )
    answer = continuum_sway(storeys=storeys, stiffness_ratio=stiffness_ratio, psa_g=psa_g, **lists)
    printing.show(answer, style)
