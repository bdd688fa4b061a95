"""`regionrisk curves`: look at, build and fit libraries of fragility curves."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from regionrisk import api
from regionrisk.cli.assess import Building, File
from regionrisk.cli.options import keywords
from regionrisk.cli.printing import Format, FormatOption, show

app = Typer(
    help="Look at, build, fit and calibrate fragility curves.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Library = Annotated[
    str, Argument(metavar="LIBRARY", help="A shipped name or the path of a .toml file.")
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the library.")]
Scale = StrEnum("Scale", ["physical", "code_performance"])
Part = StrEnum("Part", ["record_to_record", "capacity", "building_to_building"])


@app.command()
def build(
    study: Annotated[str, Argument(help="A study's .toml file, or a name such as quick.")],
    out: Out,
    records: Annotated[
        Path | None, Option(metavar="DIR", help="A folder of accelerograms.")
    ] = None,
    workers: Annotated[int | None, Option(help="Processes; all cores by default.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Run a study's OpenSeesPy analyses and fit a curve library. Run it again to resume."""
    show(api.build_curves(**keywords(locals())), style)


@app.command()
def calibrate(
    observations: Annotated[
        Path, Argument(help="A .toml file of past earthquakes, their scenarios and their surveys.")
    ],
    out: Out,
    library: Annotated[
        str, Option(help="The one to update: a shipped name or a file.")
    ] = "istanbul",
    against: Annotated[
        list[str] | None, Option(metavar="LIBRARY", help="Another one to score. Repeatable.")
    ] = None,
    test: Annotated[bool, Option(help="Fit again without each earthquake, and score it.")] = True,
    seed: Annotated[int, Option(help="The same seed gives the same draws.")] = 1,
    workers: Annotated[int | None, Option(help="Threads; all cores by default.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Update a library against observed damage, and test it on the earthquakes left out."""
    against = against or []
    show(api.calibrate_curves(**keywords(locals())), style)


@app.command()
def archetypes(
    out: Annotated[Path, Option(metavar="FILE", help="The new study, a .toml file.")],
    count: Annotated[int, Option(help="How many frames.")] = 8,
    storeys: Annotated[str, Option(metavar="A,B,...", help="They take turns.")] = "6,7",
    concrete_mpa: Annotated[float, Option(help="The actual cylinder strength.")] = 14,
    steel_mpa: Annotated[float, Option(help="The bars' yield; smooth under 400.")] = 220,
    three_d: Annotated[bool, Option("--3d", help="Whole buildings, not plane frames.")] = False,
    seed: Annotated[int, Option(help="The same seed gives the same frames.")] = 1,
    style: FormatOption = Format.TABLE,
) -> None:
    """Write a study of frames drawn from the geometry of Bakırköy's apartment buildings."""
    show(api.write_archetypes(**keywords(locals())), style)


@app.command()
def fit(
    file: Annotated[Path, Argument(help="A table: one row per analysis, or per level.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder for the library. One limit needs none.")
    ] = None,
    unit: Annotated[str | None, Option(help="The levels' unit, if their heading has none.")] = None,
    scale: Annotated[
        Scale | None, Option(help="The scale of numbered states or of drift limits.")
    ] = None,
    drift_limits: Annotated[
        str | None,
        Option(metavar="A,B,...", help="Where each state starts, in the drifts' own unit."),
    ] = None,
    covers: Annotated[
        list[Part] | None,
        Option(help="What varied between analyses, if no column shows it. Repeatable."),
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Fit a curve library to your own analysis results. It needs no OpenSeesPy."""
    drift_limits = drift_limits or None
    show(api.fit_curves(**keywords(locals())), style)


@app.command()
def from_pushover(
    file: File,
    out: Out,
    building: Building,
    height_m: Annotated[float | None, Option(help="From the base to the roof.")] = None,
    year: Annotated[int | None, Option(help="Of design. It sets the drift limits.")] = None,
    drift_limits: Annotated[
        str | None,
        Option(metavar="A,B,C,D", help="Your own ratios, from slight to complete damage."),
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Make a curve library from the pushover curves of low-rise buildings."""
    show(api.fit_pushovers(**keywords(locals())), style)


@app.command("list")
def list_shipped(style: FormatOption = Format.TABLE) -> None:
    """List the shipped curve libraries and sets of cost ratios."""
    show(api.list_libraries(), style)


@app.command()
def export(
    library_name: Library,
    out: Annotated[Path, Option(metavar="FILE", help="The NRML file to write.")],
) -> None:
    """Write a library as OpenQuake's NRML, with the dispersions that a run uses."""
    print(*api.export_library(library_name, out).files)


@app.command("show")
def describe(
    library_name: Library,
    curve_id: Annotated[
        str | None, Argument(metavar="CURVE", help="Show only this curve, and what refines it.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Also draw them, as .png, .svg or .pdf.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show a library's curves, as published and as a run uses them."""
    show(api.describe_library(library_name, curve_id, plot=plot), style, name_files=True)
