"""Listen, and serve until stopped."""

import logging
import os
import socket
from contextlib import closing, suppress
from pathlib import Path

import uvicorn

from regionrisk.errors import InputError
from regionrisk.service.access import require_token_for
from regionrisk.service.app import create_app
from regionrisk.service.limits import Limits
from regionrisk.service.state import Service
from regionrisk.words import Note

log = logging.getLogger(__name__)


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
