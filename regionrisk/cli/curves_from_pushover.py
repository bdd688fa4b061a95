"""`regionrisk curves from-pushover`"""

from pathlib import Path
from typing import Annotated

import typer

from regionrisk.cli.assess import File, MassRatio, Participation, Storeys, Weight
from regionrisk.cli.curves_build import print_built
from regionrisk.cli.number_lists import positive_numbers
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.cli.reading_options import Decimal, Sheet, naming_options


def from_pushover(
    file: File,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the library.")],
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
    from regionrisk.formats.pushover import read_pushovers
    from regionrisk.formats.pushover_building import Stated, read_capacities
    from regionrisk.studies.own_pushovers import fit_own_pushovers

    limits = None if drift_limits is None else positive_numbers(drift_limits, "--drift-limits")
    with naming_options():
        curves = read_pushovers(file, sheet=sheet, decimal=decimal)
        pushed = read_capacities(curves, Stated(weight_kn, storeys, participation, mass_ratio))
        built = fit_own_pushovers(pushed, out, height_m=height_m, year=year, drift_limits=limits)
    print_built(built, out, style)
