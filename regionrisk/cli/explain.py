"""`regionrisk explain`, `sensitivity` and `totals`: questions put to a finished run."""

import json
import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

import regionrisk
from regionrisk.cli.old_printing import print_rows, print_table
from regionrisk.cli.plan import Folder, Objective
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.cli.rounded_table import print_rounded
from regionrisk.names import printable
from regionrisk.words import chosen_language


def explain(
    folder: Folder,
    building_id: Annotated[str, typer.Argument(metavar="ID", help="As in the table buildings.")],
    style: FormatOption = Format.TABLE,
) -> None:
    """Tell one building's chain, from its attributes through shaking and curves to its cost."""
    from regionrisk.planning import explanation

    told = explanation.explain(regionrisk.open_results(folder), building_id, chosen_language())
    if style is Format.JSON:
        whole = {"id": building_id, **vars(told), "sections": [s._asdict() for s in told.sections]}
        print(json.dumps(whole, ensure_ascii=False, indent=1))
    elif style is Format.CSV:
        rows = ((name, value, told.recomputed.get(name)) for name, value in told.figures.items())
        print_rows(("figure", "stored", "recomputed"), rows, style)
    else:
        for title, lines in told.sections:
            print(title)
            for line in map(printable, lines):
                print(textwrap.fill(line, 96, initial_indent="  ", subsequent_indent="      "))


def sensitivity(
    folder: Folder,
    of: Annotated[
        Objective | None, typer.Option(case_sensitive=False, help="The total; loss by default.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show which assumptions move the total most, changing one at a time."""
    from regionrisk.planning import sensitivity as study
    from regionrisk.results.wording import rounded

    label, total, table = study.sensitivity(regionrisk.open_results(folder), of and of.value)
    heading = f"Expected {label}: {rounded(total)}. A swing is high less low, over that total."
    print(heading, file=sys.stdout if style is Format.TABLE else sys.stderr)
    if style is not Format.TABLE:
        print_table(table, style)
    elif len(table):
        rows = ((each | {"swing": f"{each['swing']:4.0%}"}).values() for each in table.to_pylist())
        print_rounded(table.column_names, rows)
    else:
        print("No assumption moves it.")


def totals(
    folder: Folder,
    polygons: Annotated[Path, typer.Argument(metavar="FILE", help="A layer of polygons.")],
    name: Annotated[str | None, typer.Option(help="The column that names each polygon.")] = None,
    crs: Annotated[str | None, typer.Option(help="Of the file, if it states none.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Give totals with percentiles for each polygon of a file."""
    from regionrisk.formats.layers import read_layer
    from regionrisk.planning.polygon import totals_of_polygons

    results, layer = regionrisk.open_results(folder), read_layer(polygons, crs=crs)
    heading = layer.table.require(name, "--name") if name else layer.table.find(["name", "ad"])
    names = layer.table.codes(heading) if heading else range(1, len(layer.geometry) + 1)
    tables = totals_of_polygons(results, list(layer.geometry), f"{polygons}: ")
    rows = (
        (label, *row.values())
        for label, table in zip(names, tables, strict=True)
        for row in table.to_pylist()
    )
    headings = ("polygon", *tables[0].column_names)
    if style is Format.TABLE:
        print_rounded(headings, rows)
    else:
        print_rows(headings, rows, style)
