"""`regionrisk init` and `regionrisk inventory`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from regionrisk.api import inventory as api
from regionrisk.cli import reading_options as reading
from regionrisk.cli.demo import _program, _quoted
from regionrisk.cli.printing import Format, FormatOption, show, tell_written
from regionrisk.words import Note

app = typer.Typer(help="Check, clean and download buildings.", no_args_is_help=True)

_File = Annotated[Path, typer.Argument(metavar="FILE", help="A building file or a scenario.toml.")]


@reading.with_reading_options
def init(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Files or folders; this folder by default.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")] = Path(
        "scenario.toml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace it if it exists.")] = False,
    *,
    keys: dict[str, Any],
    style: FormatOption = Format.TABLE,
) -> None:
    """Look at your files and write a commented scenario for them."""
    with reading.naming_options():
        new = api.init_scenario(files or ".", out=out, force=force, **keys)
    rows = [(file, reading.with_advice(use, " ")) for file, use in new.listing.rows]
    listing = replace(new.listing, rows=rows)
    worded = replace(listing, columns=(Note("init.file"), Note("init.use")))
    show(replace(new, listing=listing, shown=[worded]), style)
    typer.echo(Note("init.next", file=out, quoted=_quoted(out)), err=True)


@app.command()
@reading.with_reading_options
def check(
    file: _File,
    *,
    keys: dict[str, Any],
    style: FormatOption = Format.TABLE,
) -> None:
    """Say what was understood, repaired, assumed and set aside. CSV and JSON list every id."""
    with reading.naming_options(file.suffix.lower() != ".toml"):
        _show_findings(api.check_inventory(file, **keys), style)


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
    with reading.naming_options(file.suffix.lower() != ".toml"):
        _show_findings(api.build_inventory(file, out, force=force, **keys), style)


@app.command()
def download(
    place: Annotated[
        str, typer.Argument(help='Such as "Zeytinburnu, İstanbul", or an id: relation/123.')
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")],
    admin_level: Annotated[
        int, typer.Option(min=2, max=12, help="OSM's level of the sub-areas; 8 is a mahalle.")
    ] = 8,
    refresh: Annotated[bool, typer.Option("--refresh", help="Ask again, even if cached.")] = False,
    cache: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="For replies; DIR/cache by default.")
    ] = None,
    max_area_km2: Annotated[float, typer.Option(min=0, help="Refuse a larger place.")] = 1000,
    timeout_s: Annotated[
        int, typer.Option("--timeout", min=1, max=86_400, help="Seconds allowed for a request.")
    ] = 180,
    max_wait_s: Annotated[
        int,
        typer.Option("--max-wait", min=0, max=86_400, help="Seconds to wait for a busy server."),
    ] = 300,
    contact: Annotated[
        str | None, typer.Option(metavar="EMAIL", help="Tells the servers' operators who asks.")
    ] = None,
    nominatim_url: Annotated[
        str, typer.Option(metavar="URL", envvar="REGIONRISK_NOMINATIM_URL", help="Finds places.")
    ] = api.NOMINATIM_URL,
    overpass_url: Annotated[
        str, typer.Option(metavar="URL", envvar="REGIONRISK_OVERPASS_URL", help="Serves the map.")
    ] = api.OVERPASS_URL,
) -> None:
    """Get a place's footprints, schools, streets and boundaries from OpenStreetMap."""
    new = api.download_inventory(
        place,
        out,
        admin_level=admin_level,
        refresh=refresh,
        cache=cache,
        max_area_km2=max_area_km2,
        timeout_s=timeout_s,
        max_wait_s=max_wait_s,
        contact=contact,
        nominatim_url=nominatim_url,
        overpass_url=overpass_url,
    )
    show(new)
    command = f"{_program()} run {_quoted(new.scenario)} --out {_quoted(out / 'results')}"
    print(Note("osm.next", command=command))


def _show_findings(checked: api.InventoryCheck, style: Format) -> None:
    if style is Format.CSV:  # whose cells cannot hold a list
        rows = [(*row[:-1], "; ".join(row[-1])) for row in checked.listing.rows]
        checked = replace(checked, listing=replace(checked.listing, rows=rows))
    show(checked, style)
    tell_written(checked)
