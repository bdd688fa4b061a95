"""`regionrisk run`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

import regionrisk
from regionrisk.words import Note

NoMapOption = Annotated[bool, typer.Option("--no-map", help="Write no map.")]


class _WithoutPandas:
    """A job needs no pandas, but Arrow imports it whenever it can, which takes half a second."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("pandas is left out of job runs", name=name)


def run(
    scenario: Annotated[Path, typer.Argument(help="A scenario.toml, or an OpenQuake job.ini.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    seed: Annotated[int | None, typer.Option(help="Replaces the scenario's seed.")] = None,
    workers: Annotated[int | None, typer.Option(help="Threads; all cores by default.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to draw the fields on.")
    ] = None,
    no_map: NoMapOption = False,
) -> None:
    """Run a scenario: write DIR/results.duckdb and DIR/map.html, and print a summary."""
    if scenario.suffix.lower() == ".ini" and not scheduler and "pandas" not in sys.modules:
        sys.meta_path.insert(0, _WithoutPandas())
    results = regionrisk.run(
        scenario, out, seed=seed, workers=workers, scheduler=scheduler, make_map=not no_map
    )
    print(results.summary(), end="\n\n")
    print(Note("command.tables", file=out / results.path.name))
    if not no_map:
        print(Note("command.map", file=out / "map.html"))
