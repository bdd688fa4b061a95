"""Who may ask: the address, Host, Origin, token and size of every request."""

import ipaddress
import re
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from regionrisk.errors import InputError
from regionrisk.service.limits import MIB, Limits, RefusalError
from regionrisk.service.wording import refusal
from regionrisk.words import Note

API = "/api/v1"
_TOKEN = re.compile(r"[A-Za-z0-9._~-]{16,}")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def is_loopback(host: str) -> bool:
    """No name is looked up: whoever owns a name can point it anywhere.

    >>> [is_loopback(host) for host in ("localhost", "::1", "127.0.0.1.example", "")]
    [True, True, False, False]
    """
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def require_token_for(host: str, token: str | None) -> None:
    if token is not None and not _TOKEN.fullmatch(token):
        raise InputError("service.weak_token")
    if token is None and not is_loopback(host):
        raise InputError("service.host_needs_token", host=host)


class Gate:
    def __init__(self, app: ASGIApp, token: str | None, limits: Limits) -> None:
        self._app, self._token, self._limits = app, token, limits

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        is_upload = scope["path"] == f"{API}/inventories"
        most = self._limits.upload_bytes if is_upload else self._limits.request_bytes
        too_large = RefusalError(413, Note("service.request_too_large", most_mib=most / MIB))
        headers, received = Headers(scope=scope), 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise too_large
            return message

        async def stamped(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        error = self._refusal(scope, headers)
        if error is None and int(headers.get("content-length", 0)) > most:
            error = too_large
        if error is None:
            return await self._app(scope, counted, stamped)
        await refusal(scope, error.status_code, error.note, error.headers)(scope, receive, stamped)

    def _refusal(self, scope: Scope, headers: Headers) -> RefusalError | None:
        host, is_api = headers.get("host", "").lower(), scope["path"].startswith("/api/")
        named = _HOST.fullmatch(host)
        # With a token the service cannot know its names, and a rebound name has no token.
        is_local = named and is_loopback(named[1] or named[2]) and is_loopback(scope["client"][0])
        if not (is_local or (named and self._token)):
            return RefusalError(403, Note("service.only_localhost"))
        origin = headers.get("origin", f"http://{host}").lower()
        # A browser sends no Origin for a picture or a link, but says where it stands.
        is_foreign = is_api and headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if is_foreign or origin not in (f"http://{host}", f"https://{host}"):
            return RefusalError(403, Note("service.other_site"))
        if self._token and is_api:
            scheme, _, given = headers.get("authorization", "").partition(" ")
            matches = secrets.compare_digest(given.encode(), self._token.encode())
            if not (matches and scheme.lower() == "bearer"):
                wanted = Note("service.token_wanted")
                return RefusalError(401, wanted, {"WWW-Authenticate": "Bearer"})
        return None
