"""The one place where work is spread over threads."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from regionrisk.errors import InputError

Map = Callable[..., Iterable[Any]]  # like the built-in `map`: results come in order
_MOST_WORKERS = 1024


@contextmanager
def threads(workers: int | None = None) -> Iterator[Map]:
    """Yield a `map` that runs on threads. The kernels release the interpreter lock."""
    pool = ThreadPoolExecutor(worker_count(workers))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def worker_count(workers: int | None) -> int:
    """Return the number asked for, or else that of the usable cores."""
    if workers is not None:
        if not 1 <= workers <= _MOST_WORKERS:
            raise InputError("run.bad_workers", workers=workers, most=_MOST_WORKERS)
        return workers
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
