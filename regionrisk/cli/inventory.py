"""`regionrisk init` and `regionrisk inventory`"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from regionrisk import api
from regionrisk.api.inventory import NOMINATIM_URL, OVERPASS_URL, InventoryCheck
from regionrisk.cli.options import Reading, keywords, with_advice
from regionrisk.cli.printing import Format, FormatOption, program, quoted, show
from regionrisk.words import Note

app = Typer(help="Check, clean and download buildings.", no_args_is_help=True)

_SCENARIO = Path("scenario.toml")
_File = Annotated[Path, Argument(metavar="FILE", help="A building file or a scenario.toml.")]


def init(
    files: Annotated[
        list[Path] | None, Argument(help="Files or folders; this folder by default.")
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="The scenario to write.")] = _SCENARIO,
    force: Annotated[bool, Option("--force", help="Replace it if it exists.")] = False,
    *,
    reading: Reading,
    style: FormatOption = Format.TABLE,
) -> None:
    """Look at your files and write a commented scenario for them."""
    new = api.init_scenario(**keywords(locals()))
    rows = [(file, with_advice(use, " ")) for file, use in new.listing.rows]
    listing = replace(new.listing, rows=rows)
    worded = replace(listing, columns=(Note("init.file"), Note("init.use")))
    show(replace(new, listing=listing, shown=[worded]), style)
    print(Note("init.next", file=out, quoted=quoted(out)), file=sys.stderr)


@app.command()
def check(file: _File, reading: Reading, style: FormatOption = Format.TABLE) -> None:
    """Say what was understood, repaired, assumed and set aside. CSV and JSON list every id."""
    _show_findings(api.check_inventory(**keywords(locals())), style)


@app.command()
def build(
    file: _File,
    out: Annotated[Path, Option(metavar="FILE", help="A .gpkg, .parquet or .csv to write.")],
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
    *,
    reading: Reading,
    style: FormatOption = Format.TABLE,
) -> None:
    """Write the cleaned, classified inventory, and print what it leaves out and its totals."""
    _show_findings(api.build_inventory(**keywords(locals())), style)


@app.command()
def download(
    place: Annotated[
        str, Argument(help='Such as "Zeytinburnu, İstanbul", or an id: relation/123.')
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the files.")],
    admin_level: Annotated[
        int, Option(min=2, max=12, help="OSM's level of the sub-areas; 8 is a mahalle.")
    ] = 8,
    refresh: Annotated[bool, Option("--refresh", help="Ask again, even if cached.")] = False,
    cache: Annotated[
        Path | None, Option(metavar="FOLDER", help="For replies; DIR/cache by default.")
    ] = None,
    max_area_km2: Annotated[float, Option(min=0, help="Refuse a larger place.")] = 1000,
    timeout_s: Annotated[
        int, Option("--timeout", min=1, max=86_400, help="Seconds allowed for a request.")
    ] = 180,
    max_wait_s: Annotated[
        int, Option("--max-wait", min=0, max=86_400, help="Seconds to wait for a busy server.")
    ] = 300,
    contact: Annotated[
        str | None, Option(metavar="EMAIL", help="Tells the servers' operators who asks.")
    ] = None,
    nominatim_url: Annotated[
        str, Option(metavar="URL", envvar="REGIONRISK_NOMINATIM_URL", help="Finds places.")
    ] = NOMINATIM_URL,
    overpass_url: Annotated[
        str, Option(metavar="URL", envvar="REGIONRISK_OVERPASS_URL", help="Serves the map.")
    ] = OVERPASS_URL,
) -> None:
    """Get a place's footprints, schools, streets and boundaries from OpenStreetMap."""
    new = api.download_inventory(**keywords(locals()))
    show(new)
    command = f"{program()} run {quoted(new.scenario)} --out {quoted(out / 'results')}"
    print(Note("osm.next", command=command))


def _show_findings(checked: InventoryCheck, style: Format) -> None:
    if style is Format.CSV:  # whose cells cannot hold a list
        rows = [(*row[:-1], "; ".join(row[-1])) for row in checked.listing.rows]
        checked = replace(checked, listing=replace(checked.listing, rows=rows))
    show(checked, style, name_files=True)
