"""`regionrisk curves`: list the shipped curve libraries and show what one holds."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regionrisk.cli.curves_archetypes import archetypes
from regionrisk.cli.curves_build import build
from regionrisk.cli.curves_describe import describe, print_notes, print_records, state_rows
from regionrisk.cli.curves_fit import fit
from regionrisk.cli.curves_from_pushover import from_pushover
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.errors import InputError
from regionrisk.names import printable
from regionrisk.words import suggest

if TYPE_CHECKING:
    from regionrisk.curves.library import Curve, Library

app = typer.Typer(
    help="Look at, build and fit fragility curves.", no_args_is_help=True, rich_markup_mode=None
)

app.command()(build)
app.command()(archetypes)
app.command()(fit)
app.command()(from_pushover)

_Row = dict[str, Any]


@app.command("list")
def list_shipped(style: FormatOption = Format.TABLE) -> None:
    """List the shipped curve libraries and sets of cost ratios."""
    libraries, cost_ratios = _library_rows(), _cost_ratio_rows()
    if style is not Format.TABLE:
        print_records(libraries + cost_ratios, style)
        return
    for row in libraries + cost_ratios:
        row["name"] += " (default)" if row["default"] else ""
    for row in libraries:
        if (periods := row["measure"].count("SA(")) > 1:
            others = [each for each in row["measure"].split() if not each.startswith("SA(")]
            row["measure"] = " ".join([*others, f"SA at {periods} periods"])
    print("Curve libraries\n")
    print_records(libraries, style, ["name", "scale", "measure", "curves", "refinements", "title"])
    print("\nCost ratios, as fractions of replacement value\n")
    print_records(
        cost_ratios, style, ["name", "slight", "moderate", "extensive", "complete", "source"]
    )


@app.command()
def export(
    library_name: Annotated[
        str, typer.Argument(metavar="LIBRARY", help="A shipped name or the path of a .toml file.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The NRML file to write.")],
) -> None:
    """Write a library as OpenQuake's NRML, with the dispersions that a run uses."""
    from regionrisk.formats.curve_library import read_library
    from regionrisk.formats.openquake.fragility import write_library
    from regionrisk.results.staging import staged

    library = read_library(library_name)
    if out.suffix.lower() != ".xml":
        raise InputError(f"{out}: NRML is XML. Give a name that ends in .xml.")
    with staged(out.parent) as scratch:
        write_library(scratch / out.name, library)
    print(out)


@app.command()
def show(
    library_name: Annotated[
        str, typer.Argument(metavar="LIBRARY", help="A shipped name or the path of a .toml file.")
    ],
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
    from regionrisk.formats.curve_library import read_library

    library = read_library(library_name)
    curves = list(library.curves.values()) if curve_id is None else [_find(library, curve_id)]
    if plot is not None:
        from regionrisk.report.curve_plot import save_curve_plot

        save_curve_plot(library, curves, plot)
    if style is Format.TABLE:
        describe(library, [c for c in curves if curve_id or not c.refines], whole=not curve_id)
    else:
        print_records([row for curve in curves for row in state_rows(library, curve)], style)
        print_notes(library, sys.stderr)
    if plot is not None:
        print(f"Wrote {plot}", file=sys.stderr)


def _find(library: "Library", curve_id: str) -> "Curve":
    if curve_id not in library.curves:
        cause = f'{library.name} has no curve "{curve_id}". {suggest(curve_id, library.curves)}'
        raise InputError(printable(cause))
    return library.curves[curve_id]


def _library_rows() -> list[_Row]:
    from regionrisk.formats.curve_library import DEFAULT_LIBRARY, read_library, shipped_libraries

    return [
        {
            "kind": "library",
            "name": library.name,
            "default": library.name == DEFAULT_LIBRARY,
            "scale": library.scale,
            "measure": " ".join(sorted({c.fragility.measure for c in library.curves.values()})),
            "curves": sum(not curve.refines for curve in library.curves.values()),
            "refinements": sum(map(len, library.refinements.values())),
            "title": library.title,
            "source": library.source,
        }
        for library in map(read_library, shipped_libraries())
    ]


def _cost_ratio_rows() -> list[_Row]:
    from regionrisk.curves.cost_ratios import COST_RATIOS, DEFAULT_COST_RATIOS
    from regionrisk.curves.library import STATES_OF_SCALE

    return [
        {
            "kind": "cost_ratios",
            "name": name,
            "default": name == DEFAULT_COST_RATIOS,
            "scale": "physical",
            "source": costs.source,
            **dict(zip(STATES_OF_SCALE["physical"][1:], costs.ratios[1:], strict=True)),
        }
        for name, costs in COST_RATIOS.items()
    ]
