"""`regionrisk demo`"""

import logging
import os
import re
import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from regionrisk.cli.run import NoMapOption, run
from regionrisk.cli.schools import demo_schools
from regionrisk.words import Note

log = logging.getLogger(__name__)


def demo(
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For inputs and results; demo or demo-schools if not."),
    ] = None,
    schools: Annotated[
        bool, typer.Option("--schools", help="Rank generated schools instead.")
    ] = False,
    no_map: NoMapOption = False,
) -> None:
    """Run a Marmara earthquake on generated buildings of Zeytinburnu and Bakırköy."""
    if schools:
        demo_schools(out or Path("demo-schools"), no_map=no_map)
        return
    out = out or Path("demo")
    from regionrisk.inventory.demo.inputs import write_inputs
    from regionrisk.results.staging import staged

    log.info(Note("demo.generating", folder=out / "inputs"))
    with staged(out / "inputs") as scratch:
        scenario = write_inputs(scratch, folder=out / "inputs")
    run(scenario, out, no_map=no_map)
    program = _program()
    print(Note("demo.next"))
    print(f"  {program} plan retrofit {_quoted(out)} --budget 100M")
    print(f"  {program} report {_quoted(out)} --lang tr")
    print(f"  {program} serve")


def _program() -> str:
    """Return what starts regionrisk here, where its environment may not be activated."""
    if shutil.which("regionrisk"):
        return "regionrisk"
    installed = shutil.which("regionrisk", path=Path(sys.executable).parent)
    if installed is None:
        return f"{_quoted(Path(sys.executable))} -m regionrisk"
    path = Path(installed)
    return _quoted(path.relative_to(Path.cwd()) if Path.cwd() in path.parents[1:] else path)


def _quoted(path: Path) -> str:
    if re.fullmatch(rf"[\w.:/{re.escape(os.sep)}-]+", str(path)):
        return str(path)
    return f'"{path}"' if os.name == "nt" else shlex.quote(str(path))
