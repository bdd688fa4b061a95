"""Spread blocks of work over a Dask cluster, behind the same `map` as local threads."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from typing import Any

from regionrisk.errors import InputError
from regionrisk.parallel import Map

_CONNECT_S, _WAIT_S = 10, 30
_QUEUED_PER_THREAD = 4


@contextmanager
def cluster(address: str) -> Iterator[Map]:
    """Yield a `map` that runs on the scheduler at an address such as tcp://127.0.0.1:8786."""
    with _connected(address) as client:
        yield partial(_map, client, address)


@contextmanager
def cluster_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """Yield an executor on the cluster, and how many tasks it runs at once."""
    with _connected(address) as client:
        executor = client.get_executor(pure=False)
        try:
            yield executor, sum(client.nthreads().values())
        finally:
            executor.shutdown(wait=False)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError as error:
        raise InputError("cluster.needs_dask") from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError("cluster.no_scheduler", address=address, error=error) from error
    with client:
        _require_workers(client, address)
        _require_same_version(client, address)
        try:
            yield client
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise InputError("cluster.gave_up", address=address, error=error) from error


def _map(
    client: Any, address: str, work: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    # A task, unlike scattered data, can be run again if the workers that hold it die.
    shared = client.submit(pickle.loads, pickle.dumps(work), pure=False)
    window = _QUEUED_PER_THREAD * max(1, sum(client.nthreads().values()))
    pending: deque[Any] = deque()
    for item in items:
        pending.append(client.submit(_apply, shared, item, pure=False))
        if len(pending) >= window:
            yield _result(pending.popleft(), client, address)
    while pending:
        yield _result(pending.popleft(), client, address)


def _apply(work: Callable[[Any], Any], item: Any) -> Any:
    return work(item)


def _result(future: Any, client: Any, address: str) -> Any:
    while True:
        try:
            return future.result(timeout=_WAIT_S)
        except TimeoutError:
            _require_workers(client, address)


def _require_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WAIT_S)
    except TimeoutError as error:
        raise InputError("cluster.no_workers", address=address, wait_s=_WAIT_S) from error


def _require_same_version(client: Any, address: str) -> None:
    def installed() -> str:  # nested, so that it travels by value to a worker without regionrisk
        try:
            from regionrisk.version import __version__
        except ImportError:
            return "none"
        return __version__

    answers = client.run(installed, on_error="ignore")
    if others := sorted(set(answers.values()) - {installed()}):
        raise InputError(
            "cluster.other_version", address=address, others=others, installed=installed()
        )
