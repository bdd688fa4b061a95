"""`regionrisk init`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from regionrisk.cli import reading_options as reading
from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format, FormatOption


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
    from regionrisk.prepare.init import write_scenario

    with reading.naming_options():
        roles = write_scenario(files or [Path()], out, keys, force=force)
    for row, (file, use) in enumerate(roles):
        if use.startswith("not used") and (advice := reading.option_advice(use)):
            roles[row] = file, f"{use} {advice}"
    print_rows(("file", "use"), roles, style)
    shown = f'"{out}"' if " " in str(out) else out
    typer.echo(
        f"\nWrote {out}. Read it, then:\n  regionrisk inventory check {shown}\n"
        f"  regionrisk run {shown} --out results",
        err=True,
    )
