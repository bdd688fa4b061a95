"""`regionrisk inventory`"""

import textwrap
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regionrisk.cli import reading_options as reading
from regionrisk.cli.inventory_download import download
from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.names import printable
from regionrisk.words import some

if TYPE_CHECKING:
    from regionrisk.prepare.inventory_check import Finding
    from regionrisk.prepare.inventory_only import Prepared

app = typer.Typer(help="Check, clean and download buildings.", no_args_is_help=True)

_File = Annotated[Path, typer.Argument(metavar="FILE", help="A building file or a scenario.toml.")]
_TITLES = {
    "warning": "Warnings",
    "total": "Totals",
    "improve": "What would most improve the result",
}


@app.command()
@reading.with_reading_options
def check(
    file: _File,
    *,
    keys: dict[str, Any],
    style: FormatOption = Format.TABLE,
) -> None:
    """Say what was understood, repaired, assumed and set aside. CSV and JSON list every id."""
    from regionrisk.prepare.inventory_check import findings

    _print(findings(_prepare(file, keys)), style)


@app.command()
@reading.with_reading_options
def build(
    file: _File,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .gpkg, .parquet or .csv to write.")],
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    *,
    keys: dict[str, Any],
    style: FormatOption = Format.TABLE,
) -> None:
    """Write the cleaned, classified inventory, and print what it leaves out and its totals."""
    from regionrisk.prepare.inventory_build import check_target, write_built
    from regionrisk.prepare.inventory_check import findings

    check_target(out, force=force)
    prepared = _prepare(file, keys)
    write_built(prepared, out)
    _print([each for each in findings(prepared) if each.section in ("set aside", "total")], style)
    typer.echo(f"Wrote {out}", err=True)


app.command()(download)


def _prepare(file: Path, keys: dict[str, Any]) -> "Prepared":
    from regionrisk.prepare.inventory_only import prepare

    with reading.naming_options(file.suffix.lower() != ".toml"):
        return prepare(file, keys)


def _print(found: Sequence["Finding"], style: Format) -> None:
    if style is not Format.TABLE:
        join = list if style is Format.JSON else "; ".join
        print_rows(found[0]._fields, [(*each[:-1], join(each.ids)) for each in found], style)
        return
    for section, members in groupby(found, lambda each: each.section):
        print(_TITLES.get(section, section.capitalize()))
        for subject, alike in groupby(members, lambda each: each.subject):
            lines = [_line(each) for each in alike]
            for line in ["; ".join(lines)] if section == "understood" else lines:
                label = "" if section in ("total", "improve", "warning") else f"{subject}: "
                text = printable(label + line)
                print(textwrap.fill(text, 100, initial_indent="  ", subsequent_indent=" " * 6))
        print()


def _line(found: "Finding") -> str:
    if found.section == "total":
        return f"{found.number:>17,.0f} {found.finding}"
    if found.section == "improve" and found.ids:
        return f"{found.finding}: {', '.join(found.ids[:5])}"
    rows = "1 row" if len(found.ids) == 1 else f"{len(found.ids):,} rows"
    return f"{found.finding} ({rows}: {some(found.ids)})" if found.ids else found.finding
