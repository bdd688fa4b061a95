"""`regionrisk query`"""

from pathlib import Path
from typing import Annotated

import typer

import regionrisk
from regionrisk.cli.old_printing import print_table
from regionrisk.cli.printing import Format, FormatOption


def query(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")],
    sql: Annotated[str, typer.Argument(help='Such as "SELECT name, loss FROM areas".')],
    style: FormatOption = Format.TABLE,
) -> None:
    """Ask the results a question in DuckDB's SQL. The results cannot be changed."""
    print_table(regionrisk.open_results(folder).query(sql), style)
