"""`regionrisk report`"""

from pathlib import Path
from typing import Annotated

import typer

import regionrisk
from regionrisk.words import chosen_language


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")],
    area: Annotated[
        str | None, typer.Option(metavar="CODE", help="Only this area: its code or name.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to write; DIR/report by default.")
    ] = None,
) -> None:
    """Write a booklet of the results as HTML and PDF, and list the files."""
    results = regionrisk.open_results(folder)
    from regionrisk.report.booklet import write_booklet

    out = out or (folder if folder.is_dir() else folder.parent) / "report"
    for path in write_booklet(results, out, area=area, lang=chosen_language()):
        print(path)
