"""The one place where work is spread over threads."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from regionrisk.errors import InputError
from regionrisk.words import Note

log = logging.getLogger(__name__)

Map = Callable[..., Iterable[Any]]  # like the built-in `map`: results come in order
_MOST_WORKERS = 1024
_PROGRESS_EVERY_S = 3


@contextmanager
def threads(workers: int | None = None) -> Iterator[Map]:
    """Yield a `map` that runs on threads. The kernels release the interpreter lock."""
    pool = ThreadPoolExecutor(worker_count(workers))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def ranges(total: int, size: int) -> list[range]:
    return [range(first, min(first + size, total)) for first in range(0, total, size)]


def in_blocks(
    work: Callable[[range], Any], total: int, size: int, map_: Map, progress: str
) -> Iterator[tuple[slice, Any]]:
    """Do `work` on consecutive ranges, and now and then log the note that `progress` names."""
    blocks, reported = ranges(total, size), time.monotonic()
    for block, result in zip(blocks, map_(work, blocks), strict=True):
        yield slice(block.start, block.stop), result
        if time.monotonic() - reported > _PROGRESS_EVERY_S:
            log.info(Note(progress, done=block.stop, total=total))
            reported = time.monotonic()


def worker_count(workers: int | None) -> int:
    """Return the number asked for, or else that of the usable cores."""
    if workers is not None:
        if not 1 <= workers <= _MOST_WORKERS:
            raise InputError("run.bad_workers", workers=workers, most=_MOST_WORKERS)
        return workers
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
