"""`regionrisk curves build`"""

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regionrisk.cli.old_printing import print_table
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.names import printable

if TYPE_CHECKING:
    from regionrisk.studies.build import Built


def build(
    study: Annotated[str, typer.Argument(help="A study's .toml file, or a name such as quick.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the library.")],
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
    from regionrisk.studies.build import build_study, study_file

    built = build_study(
        study_file(study), out, records=records, workers=workers, scheduler=scheduler
    )
    print_built(built, out, style)


def print_built(built: "Built", out: Path, style: Format) -> None:
    """For programs, standard output holds only the last table: the fits, if there are any."""
    names = list(built.tables) if style is Format.TABLE else list(built.tables)[-1:]
    for name in names:
        table = built.tables[name]
        if style is Format.TABLE:
            print(name.replace("_", " ").capitalize())
        print_table(table, style)
        if style is Format.TABLE:
            print()
    stream = sys.stdout if style is Format.TABLE else sys.stderr
    for note in built.notes:
        print(textwrap.fill(f"- {printable(note)}", 96, subsequent_indent="  "), file=stream)
    if "fits" in built.tables:
        print(f'\nUse it in a scenario: library = "{out.as_posix()}/library.toml"', file=stream)
