"""`regionrisk run`, `demo` and `serve`"""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from regionrisk import api
from regionrisk.cli.printing import program, quoted, show
from regionrisk.errors import InputError
from regionrisk.words import Note

if TYPE_CHECKING:
    from regionrisk.report.opened import Results

NoMap = Annotated[bool, Option("--no-map", help="Write no map.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A Dask scheduler to draw the fields on.")
]
_DATA = Path("regionrisk-data")
_EXTRA = ("fastapi", "psutil", "python_multipart", "uvicorn")


class _WithoutPandas:
    """A job needs no pandas, but Arrow imports it whenever it can, which takes half a second."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("pandas is left out of job runs", name=name)


def run(
    scenario: Annotated[Path, Argument(help="A scenario.toml, or an OpenQuake job.ini.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    seed: Annotated[int | None, Option(help="Replaces the scenario's seed.")] = None,
    workers: Annotated[int | None, Option(help="Threads; all cores by default.")] = None,
    scheduler: Scheduler = None,
    no_map: NoMap = False,
) -> None:
    """Run a scenario: write DIR/results.duckdb and DIR/map.html, and print a summary."""
    if scenario.suffix.lower() == ".ini" and not scheduler and "pandas" not in sys.modules:
        sys.meta_path.insert(0, _WithoutPandas())
    results = api.run(
        scenario, out, seed=seed, workers=workers, scheduler=scheduler, make_map=not no_map
    )
    _show_run(results, out, no_map)


def demo(
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="For inputs and results; demo or demo-schools if not."),
    ] = None,
    schools: Annotated[bool, Option("--schools", help="Rank generated schools instead.")] = False,
    no_map: NoMap = False,
) -> None:
    """Run a Marmara earthquake on generated buildings of Zeytinburnu and Bakırköy."""
    results = api.demo(out, schools=schools, make_map=not no_map)
    out = out or Path(results.path.parent.name)
    _show_run(results, out, no_map)
    if schools:
        from regionrisk.schools.demo import SCENARIO, SURVEY
        from regionrisk.schools.workbooks import RANKING_FILE

        print()
        show(api.rank_schools(out, survey=out / "inputs" / SURVEY, out=out / RANKING_FILE, top=10))
        print(Note("school_ranking.demo_next", file=out / "inputs" / SCENARIO))
    else:
        print(Note("demo.next"))
        print(f"  {program()} plan retrofit {quoted(out)} --budget 100M")
        print(f"  {program()} report {quoted(out)} --lang tr")
        print(f"  {program()} serve")


def serve(
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    data: Annotated[Path, Option(metavar="DIR", help="The folder for uploads and runs.")] = _DATA,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Any but loopback needs a token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None, Option(envvar="REGIONRISK_TOKEN", help="A secret that every user must give.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Serve a web page for planners, and an HTTP interface."""
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise InputError("service.extra_missing", missing=missing)
    from regionrisk.service.server import serve as start

    start(data, host=host, port=port, token=token, scheduler=scheduler)


def _show_run(results: "Results", out: Path, no_map: bool) -> None:
    print(results.summary(), end="\n\n")
    print(Note("command.tables", file=out / results.path.name))
    if not no_map:
        print(Note("command.map", file=out / "map.html"))
