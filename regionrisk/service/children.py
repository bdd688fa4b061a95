"""Call functions in child processes, which can be stopped and which end with the service.

Children are kept between calls, as imports and loading the kernels take seconds.
"""

import gc
import logging
import multiprocessing
import os
import pkgutil
import signal
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from regionrisk.errors import InputError
from regionrisk.service.limits import MIB, RefusalError
from regionrisk.words import Note
from regionrisk.words.language import LANGUAGE_VARIABLE

_WATCH_EVERY_S = 0.05
_SWOLLEN_BYTES = 900 * MIB  # a child that holds more after a call is replaced


class StoppedError(Exception):
    """The caller, or the service's end, stopped the call."""


class Pool:
    """Up to `size` calls at once, and `waiting` more. Tasks are named as "module:function"."""

    def __init__(
        self,
        *,
        size: int,
        waiting: int,
        seconds: float,
        memory_bytes: int,
        scratch: Path,
        started: int = 1,
        niceness: int = 0,
        warm_up: str | None = None,
    ) -> None:
        self._seconds, self._memory_bytes = seconds, memory_bytes
        self._settings = (str(scratch), niceness, warm_up)
        self._admitted = threading.Semaphore(size + waiting)
        self._working = threading.Semaphore(size)
        self._closed = threading.Event()
        self._idle = [_Child(*self._settings) for _ in range(started)]

    def call(
        self,
        task: str,
        *arguments: Any,
        on_log: Callable[[Note], None] = lambda note: None,
        stop: threading.Event | None = None,
    ) -> Any:
        if not self._admitted.acquire(blocking=False):
            raise RefusalError(429, Note("service.busy"))
        try:
            with self._working:
                child = self._take()
                try:
                    kind, value = self._watch(child, (task, arguments), on_log, stop)
                except BaseException:
                    self._replace(child)
                    raise
                if child.memory_bytes() > _SWOLLEN_BYTES:
                    self._replace(child)
                else:
                    self._idle.append(child)
        finally:
            self._admitted.release()
        if kind == "done":
            return value
        raise InputError(value) if kind == "refused" else RuntimeError(value)

    def close(self) -> None:
        self._closed.set()
        with suppress(IndexError):
            while True:
                self._idle.pop().kill()

    def _take(self) -> "_Child":
        if self._closed.is_set():
            raise StoppedError
        with suppress(IndexError):
            while not (child := self._idle.pop()).process.is_alive():
                child.kill()
            return child
        return _Child(*self._settings)

    def _replace(self, child: "_Child") -> None:
        child.kill()
        if not (self._idle or self._closed.is_set()):
            self._idle.append(_Child(*self._settings))

    def _watch(
        self,
        child: "_Child",
        call: tuple[str, Any],
        on_log: Callable[[Note], None],
        stop: threading.Event | None,
    ) -> tuple[str, Any]:
        deadline = time.monotonic() + self._seconds
        try:
            child.pipe.send(call)
            while not (self._closed.is_set() or (stop and stop.is_set())):
                if child.pipe.poll(_WATCH_EVERY_S):
                    kind, value = child.pipe.recv()
                    if kind == "begun":  # a new child's start is not the caller's time
                        deadline = time.monotonic() + self._seconds
                    elif kind == "log":
                        on_log(value)
                    else:
                        return kind, value
                    child.is_ready = True
                if time.monotonic() > deadline + (0 if child.is_ready else 300):
                    raise InputError("service.past_time", seconds=self._seconds)
                if child.memory_bytes() > self._memory_bytes:
                    raise InputError("service.past_memory", most_mib=self._memory_bytes // MIB)
        except (EOFError, OSError) as error:
            raise InputError("service.process_ended") from error
        raise StoppedError


class _Child:
    def __init__(self, *settings: Any) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_work, args=(theirs, *settings), daemon=True)
        self.process.start()
        self.is_ready = False
        theirs.close()

    def memory_bytes(self) -> int:
        try:
            return psutil.Process(self.process.pid).memory_info().rss
        except psutil.Error:
            return 0

    def kill(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class _LogToParent(logging.Handler):
    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        if isinstance(record.msg, Note):
            self._pipe.send(("log", record.msg))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _work(pipe: Connection, scratch: str, niceness: int, warm_up: str | None) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the service's to answer
    gc.set_threshold(200_000)
    tempfile.tempdir = scratch  # so that what a killed child leaves is swept away
    os.environ["PROJ_NETWORK"] = "OFF"
    os.environ.pop(LANGUAGE_VARIABLE, None)  # only a request chooses a language
    if hasattr(os, "nice"):
        os.nice(niceness)
    log = logging.getLogger("regionrisk")
    log.handlers = [logging.NullHandler()]
    if warm_up:
        _outcome(warm_up, ())  # whatever fails here is reported by the first real call
    log.handlers = [_LogToParent(pipe)]
    log.setLevel(logging.INFO)
    with suppress(EOFError, OSError):
        while True:
            task, arguments = pipe.recv()
            pipe.send(("begun", None))
            pipe.send(_outcome(task, arguments))
            gc.collect(1)


def _outcome(task: str, arguments: Any) -> tuple[str, Any]:
    try:
        return "done", pkgutil.resolve_name(task)(*arguments)
    except InputError as error:
        return "refused", error.note
    except Exception:
        return "failed", traceback.format_exc()
