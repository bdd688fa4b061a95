"""Ask a server for JSON, with limits on waiting, time and size, and keep its good replies on disk.

osmnx's own requests are not used. They retry 429 and 504 without end, poll the server's status
without end, ask 8.8.8.8 when a name does not resolve, and replace `socket.getaddrinfo`.
"""

import gzip
import hashlib
import json
import logging
import os
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from time import monotonic, sleep
from typing import Any
from urllib.parse import urlsplit

import requests
import urllib3

from regionrisk.errors import InputError
from regionrisk.names import printable
from regionrisk.version import __version__
from regionrisk.words import Note

log = logging.getLogger(__name__)

_BUSY = {429: "osm.limiting", 502: "osm.busy", 503: "osm.busy", 504: "osm.busy"}
_REMEDIES = {403: Note("osm.give_contact"), 404: Note("osm.check_address")}
_PAUSES_S = (15, 30, 60, 60, 120)
_CONNECT_S = 20
# Overpass may queue a query before it starts the query's own clock.
_QUEUE_S = 30
_LARGEST_REPLY_BYTES = 500_000_000


def warn(note: Note) -> None:
    log.warning(Note("command.warning", note=note))


@dataclass(frozen=True)
class Server:
    name: str
    url: str
    timeout_s: int
    max_wait_s: int
    contact: str | None = None

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        # The address is recorded beside the data, so it may carry no password or key.
        if not usable or any(mark in self.url for mark in "@?#"):
            raise InputError("osm.bad_address", option=self.option)
        if self.contact and not (self.contact.isascii() and self.contact.isprintable()):
            raise InputError("osm.bad_contact")

    @property
    def option(self) -> str:
        return f"--{self.name.lower()}-url"

    def failure(self, cause: Note, remedy: Note | None = None) -> InputError:
        return InputError(
            "osm.failure",
            server=self.name,
            url=printable(self.url),
            cause=cause,
            remedy=remedy or Note("osm.try_later"),
            option=self.option,
        )

    def ask(self, route: str, fields: Mapping[str, str], *, post: bool = False) -> Any:
        """Return the decoded reply, after waiting a bounded time for a busy server."""
        waited_s = 0.0
        pauses_s = iter(_PAUSES_S)
        while True:
            response, body = self._exchange(route, fields, post=post)
            status = response.status_code
            if status not in _BUSY:
                return self._decoded(response, body)
            state = Note(_BUSY[status], status=status)
            usual_s = next(pauses_s, None)
            pause_s = _retry_after_s(response.headers.get("Retry-After", "")) or usual_s or 0
            if usual_s is None:
                raise self.failure(Note("osm.after_tries", state=state, count=len(_PAUSES_S) + 1))
            if waited_s + pause_s > self.max_wait_s:
                raise self.failure(
                    Note("osm.after_waiting", state=state, waited_s=waited_s, pause_s=pause_s),
                    Note("osm.raise_max_wait"),
                )
            log.info(Note("osm.trying_again", server=self.name, state=state, pause_s=pause_s))
            sleep(pause_s)
            waited_s += pause_s

    def _exchange(
        self, route: str, fields: Mapping[str, str], *, post: bool
    ) -> tuple[requests.Response, bytearray]:
        allowed_s = self.timeout_s + (_QUEUE_S if post else 0)
        deadline_s = monotonic() + allowed_s
        about = "; ".join(filter(None, ("earthquake loss inventory", self.contact)))
        late = self.failure(
            Note("osm.timed_out", timeout_s=self.timeout_s), Note("osm.raise_timeout")
        )
        body = bytearray()
        try:
            with requests.request(
                "POST" if post else "GET",
                f"{self.url}/{route}",
                params=None if post else fields,
                data=fields if post else None,
                headers={"User-Agent": f"regionrisk/{__version__} ({about})"},
                timeout=(min(_CONNECT_S, allowed_s), allowed_s),
                allow_redirects=False,
                stream=True,
            ) as response:
                # read1 returns what has arrived, so a trickle cannot outlast the deadline.
                while block := response.raw.read1(1 << 20, decode_content=True):
                    body += block
                    if monotonic() > deadline_s:
                        raise late
                    if len(body) > _LARGEST_REPLY_BYTES:
                        raise self.failure(
                            Note("osm.too_much", megabytes=_LARGEST_REPLY_BYTES / 1e6),
                            Note("osm.smaller_place"),
                        )
        except (requests.ReadTimeout, urllib3.exceptions.ReadTimeoutError) as error:
            raise late from error
        except requests.exceptions.SSLError as error:
            raise self.failure(Note("osm.insecure"), Note("osm.check_certificates")) from error
        except (requests.RequestException, urllib3.exceptions.LocationValueError) as error:
            raise self.failure(Note("osm.unreachable"), Note("osm.check_network")) from error
        except urllib3.exceptions.HTTPError as error:
            raise self.failure(Note("osm.broke_off")) from error
        return response, body

    def _decoded(self, response: requests.Response, body: bytearray) -> Any:
        status = response.status_code
        if response.is_redirect:
            target = response.headers["Location"].partition("?")[0][:200]
            raise self.failure(
                Note("osm.redirects", target=printable(target)), Note("osm.check_address")
            )
        if status != 200:
            raise self.failure(Note("osm.status", status=status), _REMEDIES.get(status))
        try:
            return json.loads(body)
        except (ValueError, RecursionError) as error:
            raise self.failure(Note("osm.not_json")) from error


def _retry_after_s(header: str) -> float | None:
    """Read a Retry-After header, which holds seconds or a date."""
    if header.strip().isdecimal():
        return max(float(header), 1)
    try:
        return max((parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds(), 1)
    except (ValueError, TypeError):
        return None


@dataclass(frozen=True)
class Cache:
    folder: Path
    refresh: bool = False

    def read(self, question: object, check: Callable[[Any], object]) -> Any:
        """Return the kept reply, or None if there is none that passes `check`."""
        if self.refresh:
            return None
        try:
            reply = json.loads(gzip.decompress(self._path(question).read_bytes()))
            check(reply)
        except (OSError, EOFError, ValueError, zlib.error, InputError):
            return None
        return reply

    def keep(self, question: object, reply: Any) -> None:
        path = self._path(question)
        unfinished = path.with_suffix(f".{os.getpid()}.part")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            unfinished.write_bytes(gzip.compress(json.dumps(reply).encode(), compresslevel=3))
            unfinished.replace(path)
        except OSError as error:  # the download itself is still good
            warn(Note("osm.not_cached", folder=self.folder, reason=error.strerror))
            with suppress(OSError):
                unfinished.unlink()

    def _path(self, question: object) -> Path:
        digest = hashlib.sha256(json.dumps(question, sort_keys=True).encode()).hexdigest()
        return self.folder / f"{digest[:32]}.json.gz"
