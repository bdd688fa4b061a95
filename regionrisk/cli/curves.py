"""`regionrisk curves`: look at, build and fit libraries of fragility curves."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from regionrisk.api.curves import building, reading
from regionrisk.cli import printing
from regionrisk.cli.assess import File, MassRatio, Participation, Storeys, Weight
from regionrisk.cli.number_lists import positive_numbers
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.cli.reading_options import Decimal, Sheet, naming_options

app = typer.Typer(
    help="Look at, build and fit fragility curves.", no_args_is_help=True, rich_markup_mode=None
)

Library = Annotated[
    str, typer.Argument(metavar="LIBRARY", help="A shipped name or the path of a .toml file.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the library.")]


class Scale(StrEnum):
    PHYSICAL = "physical"
    CODE_PERFORMANCE = "code_performance"


class Part(StrEnum):
    RECORD_TO_RECORD = "record_to_record"
    CAPACITY = "capacity"
    BUILDING_TO_BUILDING = "building_to_building"


@app.command()
def build(
    study: Annotated[str, typer.Argument(help="A study's .toml file, or a name such as quick.")],
    out: Out,
    records: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder of accelerograms.")
    ] = None,
    workers: Annotated[int | None, typer.Option(help="Processes; all cores by default.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Run a study's OpenSeesPy analyses and fit a curve library. Run it again to resume."""
    answer = building.build_curves(
        study, out, records=records, workers=workers, scheduler=scheduler
    )
    printing.show(answer, style)


@app.command()
def archetypes(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The new study, a .toml file.")],
    count: Annotated[int, typer.Option(help="How many frames.")] = 8,
    storeys: Annotated[str, typer.Option(metavar="A,B,...", help="They take turns.")] = "6,7",
    concrete_mpa: Annotated[float, typer.Option(help="The actual cylinder strength.")] = 14,
    steel_mpa: Annotated[float, typer.Option(help="The bars' yield; smooth under 400.")] = 220,
    space: Annotated[bool, typer.Option("--3d", help="Whole buildings, not plane frames.")] = False,
    seed: Annotated[int, typer.Option(help="The same seed gives the same frames.")] = 1,
    style: FormatOption = Format.TABLE,
) -> None:
    """Write a study of frames drawn from the geometry of Bakırköy's apartment buildings."""
    strengths = {"concrete_mpa": concrete_mpa, "steel_mpa": steel_mpa}
    counts = positive_numbers(storeys, "--storeys")
    answer = building.write_archetypes(
        out, count=count, storeys=counts, three_d=space, seed=seed, **strengths
    )
    printing.show(answer, style)


@app.command()
def fit(
    file: Annotated[Path, typer.Argument(help="A table: one row per analysis, or per level.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the library. One limit needs none."),
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="The levels' unit, if their heading has none.")
    ] = None,
    scale: Annotated[
        Scale | None, typer.Option(help="The scale of numbered states or of drift limits.")
    ] = None,
    drift_limits: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="Where each state starts, in the drifts' own unit."),
    ] = None,
    covers: Annotated[
        list[Part] | None,
        typer.Option(help="What varied between analyses, if no column shows it. Repeatable."),
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Fit a curve library to your own analysis results. It needs no OpenSeesPy."""
    limits = positive_numbers(drift_limits, "--drift-limits") if drift_limits else None
    answer = building.fit_curves(
        file, out, unit=unit, scale=scale, drift_limits=limits, covers=covers or ()
    )
    printing.show(answer, style)


@app.command()
def from_pushover(
    file: File,
    out: Out,
    weight_kn: Weight = None,
    storeys: Storeys = None,
    height_m: Annotated[float | None, typer.Option(help="From the base to the roof.")] = None,
    year: Annotated[int | None, typer.Option(help="Of design. It sets the drift limits.")] = None,
    participation: Participation = None,
    mass_ratio: MassRatio = None,
    drift_limits: Annotated[
        str | None,
        typer.Option(metavar="A,B,C,D", help="Your own ratios, from slight to complete damage."),
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Make a curve library from the pushover curves of low-rise buildings."""
    limits = None if drift_limits is None else positive_numbers(drift_limits, "--drift-limits")
    with naming_options():
        answer = building.fit_pushovers(
            file,
            out,
            weight_kn=weight_kn,
            storeys=storeys,
            height_m=height_m,
            year=year,
            participation=participation,
            mass_ratio=mass_ratio,
            drift_limits=limits,
            sheet=sheet,
            decimal=decimal,
        )
    printing.show(answer, style)


@app.command("list")
def list_shipped(style: FormatOption = Format.TABLE) -> None:
    """List the shipped curve libraries and sets of cost ratios."""
    printing.show(reading.list_libraries(), style)


@app.command()
def export(
    library_name: Library,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The NRML file to write.")],
) -> None:
    """Write a library as OpenQuake's NRML, with the dispersions that a run uses."""
    print(*reading.export_library(library_name, out).files)


@app.command()
def show(
    library_name: Library,
    curve_id: Annotated[
        str | None,
        typer.Argument(metavar="CURVE", help="Show only this curve, and what refines it."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw them, as .png, .svg or .pdf.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show a library's curves, as published and as a run uses them."""
    answer = reading.describe_library(library_name, curve_id, plot=plot)
    printing.show(answer, style)
    printing.tell_written(answer)
