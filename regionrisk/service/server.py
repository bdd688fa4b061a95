"""Join the routes, the gate and the errors into one application, and serve it until stopped."""

import logging
import os
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress
from pathlib import Path
from typing import Any

import anyio.to_thread
import uvicorn
from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from regionrisk.errors import InputError
from regionrisk.service import page, routes
from regionrisk.service.access import API, Gate, require_token_for
from regionrisk.service.children import StoppedError
from regionrisk.service.limits import Limits, RefusalError
from regionrisk.service.models import AnyLanguage, Health, Problem
from regionrisk.service.state import Service
from regionrisk.service.wording import public, refusal
from regionrisk.version import __version__
from regionrisk.words import Note, joined

_THREADS = 100  # more than can wait for children, so that quick reads always find one
_REFUSALS = {
    400: "The body cannot be parsed",
    401: "The token is missing or wrong",
    403: "The Host or Origin is not the service's",
    404: "There is no such thing",
    409: "The run has no results, or the inventory is in use",
    413: "The request is too large",
    422: "The input cannot be used, or the work passed a limit",
    429: "Too much is waiting",
    507: "The disk is nearly full",
}
log = logging.getLogger(__name__)


@asynccontextmanager
async def _lifespan(_: FastAPI) -> AsyncIterator[None]:
    anyio.to_thread.current_default_thread_limiter().total_tokens = _THREADS
    yield


async def _any_route_takes(lang: AnyLanguage = "en") -> None:
    """Even a route that answers in figures has errors to word."""


def create_app(service: Service, token: str | None = None) -> FastAPI:
    app = FastAPI(
        title="regionrisk",
        summary="Upload buildings, run earthquakes on them and read the results.",
        version=__version__,
        docs_url=None,  # both pages load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        telemetry={"auto_configure": False, "tracing": False, "metrics": False, "logs": False},
        generate_unique_id_function=lambda route: route.name,
        lifespan=_lifespan,
    )
    app.state.service = service
    app.add_middleware(Gate, token=token, limits=service.limits)

    @app.get("/health")
    async def health() -> Health:
        """Answers once the service is ready, with no token."""
        return Health(status="ok", version=__version__)

    shared: dict[str, Any] = {
        "prefix": API,
        "responses": {code: {"model": Problem, "description": s} for code, s in _REFUSALS.items()},
        "dependencies": [Depends(_any_route_takes)],
    }
    if token:  # the gate checks it, and this only tells clients of it
        shared["dependencies"].append(Depends(HTTPBearer(auto_error=False)))
    app.include_router(routes.router, **shared)
    app.include_router(routes.of_run, **shared)
    app.include_router(page.router)

    async def refuse(request: Request, error: Exception) -> JSONResponse:
        status, note = _status_and_note(error)
        headers = {"Retry-After": "5"} if status == 429 else getattr(error, "headers", None)
        return refusal(request.scope, status, public(note, service.store.folder), headers)

    for kind in (InputError, HTTPException, RequestValidationError, StoppedError):
        app.add_exception_handler(kind, refuse)
    return app


def _status_and_note(error: Exception) -> tuple[int, Note]:
    if isinstance(error, InputError):
        return 422, error.note
    if isinstance(error, RefusalError):
        return error.status_code, error.note
    if isinstance(error, HTTPException):  # the framework's own, such as for an unknown path
        return error.status_code, Note("service.bad_request", error=error.detail)
    if isinstance(error, RequestValidationError):
        fields = (
            Note("service.bad_field", place=".".join(map(str, field["loc"])), error=field["msg"])
            for field in error.errors()[:10]
        )
        return 422, joined(fields, "\n")
    return 503, Note("service.stopping")


class _Server(uvicorn.Server):
    service: Service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.service.close()  # first, as requests that wait for a child would hold the end up
        await super().shutdown(sockets)


def serve(
    data: Path,
    *,
    host: str,
    port: int,
    token: str | None = None,
    scheduler: str | None = None,
    limits: Limits | None = None,
) -> None:
    require_token_for(host, token)
    with (
        _bound(host, port) as listener,
        closing(Service(data, limits or Limits(), scheduler)) as service,
        suppress(KeyboardInterrupt),
    ):
        log.info(Note("service.starting", folder=service.store.folder))
        service.provide_demo()
        config = uvicorn.Config(
            create_app(service, token),
            log_level="warning",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        server = _Server(config)
        server.service = service
        listener.listen(config.backlog)
        shown = f"[{host}]" if ":" in host else host
        print(Note("service.open", host=shown, port=listener.getsockname()[1]), flush=True)
        server.run([listener])


def _bound(host: str, port: int) -> socket.socket:
    """Take the port before the slow start, so that a busy one is reported at once."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # asyncio sends small answers without delay only if the protocol is named.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    if os.name == "posix":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        listener.close()
        raise InputError(
            "service.cannot_listen", host=host, port=port, error=error.strerror
        ) from error
    return listener
