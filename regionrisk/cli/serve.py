"""`regionrisk serve`"""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from regionrisk.errors import InputError

_EXTRA = ("fastapi", "psutil", "python_multipart", "uvicorn")


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    data: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for uploads and runs.")
    ] = Path("regionrisk-data"),
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback needs a token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None,
        typer.Option(envvar="REGIONRISK_TOKEN", help="A secret that every user must give."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to draw the fields on.")
    ] = None,
) -> None:
    """Serve a web page for planners, and an HTTP interface."""
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise InputError("service.extra_missing", missing=missing)
    from regionrisk.service.server import serve as start

    start(data, host=host, port=port, token=token, scheduler=scheduler)
