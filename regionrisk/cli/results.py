"""The commands that read a finished run."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from regionrisk import api
from regionrisk.cli.options import Decimal, Encoding, Folder, Plot, Sheet, keywords
from regionrisk.cli.plan import Objective
from regionrisk.cli.printing import Format, FormatOption, show
from regionrisk.results.export import FORMATS

Unit = StrEnum("Unit", ["counts", "shares", "percent"])


def query(
    folder: Folder,
    sql: Annotated[str, Argument(help='Such as "SELECT name, loss FROM areas".')],
    style: FormatOption = Format.TABLE,
) -> None:
    """Ask the results a question in DuckDB's SQL. The results cannot be changed."""
    show(api.query(folder, sql), style)


def notes(folder: Folder, style: FormatOption = Format.TABLE) -> None:
    """List all that a run warned of, assumed and set aside."""
    show(api.notes(folder), style)


def export(
    folder: Folder,
    format_name: Annotated[
        str, Option("--format", metavar="|".join(FORMATS), help="What to write.")
    ] = "gpkg",
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where to write; DIR/export by default.")
    ] = None,
) -> None:
    """Write the results for QGIS, Excel and other programs, and list the files."""
    print(*api.export(folder, out, format=format_name).files, sep="\n")


def explain(
    folder: Folder,
    building_id: Annotated[str, Argument(metavar="ID", help="As in the table buildings.")],
    style: FormatOption = Format.TABLE,
) -> None:
    """Tell one building's chain, from its attributes through shaking and curves to its cost."""
    explanation = api.explain(folder, building_id)
    if style is Format.JSON:
        print(json.dumps(explanation.as_dict(), ensure_ascii=False, indent=1))
    else:
        show(explanation, style)


def sensitivity(
    folder: Folder,
    of: Annotated[
        Objective | None, Option(case_sensitive=False, help="The total; loss by default.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show which assumptions move the total most, changing one at a time."""
    show(api.sensitivity(folder, objective=of), style)


def totals(
    folder: Folder,
    polygons: Annotated[Path, Argument(metavar="FILE", help="A layer of polygons.")],
    name: Annotated[str | None, Option(help="The column that names each polygon.")] = None,
    crs: Annotated[str | None, Option(help="Of the file, if it states none.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Give totals with percentiles for each polygon of a file."""
    show(api.totals(folder, polygons, name=name, crs=crs), style)


def compare(
    a: Annotated[Path, Argument(metavar="A", help="The folder of the run to start from.")],
    b: Annotated[Path, Argument(metavar="B", help="The folder of the other run.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the tables and a map here.")
    ] = None,
    level: Annotated[
        str, Option(metavar="L", help="The rows to print: total, an area level or buildings.")
    ] = "total",
    style: FormatOption = Format.TABLE,
) -> None:
    """Give the change from run A to run B, by building and by area."""
    show(api.compare(a, b, level=level, out=out), style, name_files=True)


def report(
    folder: Folder,
    area: Annotated[
        str | None, Option(metavar="CODE", help="Only this area: its code or name.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where to write; DIR/report by default.")
    ] = None,
) -> None:
    """Write a booklet of the results as HTML and PDF, and list the files."""
    print(*api.write_booklet(folder, out, area=area).files, sep="\n")


def validate(
    results: Folder,
    observed: Annotated[
        Path, Argument(metavar="OBSERVED", help="A table of damage or casualties by area.")
    ],
    scale: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE",
            help="What its columns mean: ibb, ems98, jica, ministry, regionrisk or a .toml file. "
            "The headings decide if unsaid.",
        ),
    ] = None,
    level: Annotated[
        str | None, Option(help="Add up to this area level; total takes a lone row.")
    ] = None,
    code: Annotated[str | None, Option(help="The column of area codes.")] = None,
    unit: Annotated[
        Unit | None,
        Option(case_sensitive=False, help="Of the damage; counts if whole and not headed %."),
    ] = None,
    by_area: Annotated[
        bool, Option("--by-area", help="Print each area in place of the summary.")
    ] = False,
    plot: Plot = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compare a run with observed or published damage by area."""
    show(api.validate(**keywords(locals())), style)
