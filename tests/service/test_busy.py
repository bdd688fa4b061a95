"""Full pools and vanishing runs, with one child for each kind of work and no socket."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime

import duckdb
import pytest
from fastapi.testclient import TestClient

from regionrisk.service import state
from regionrisk.service.children import Pool, StoppedError
from regionrisk.service.limits import Limits
from regionrisk.service.models import Run
from regionrisk.service.server import create_app

ONE = {"sql": "SELECT 1"}


@pytest.fixture
def small(tmp_path, monkeypatch):
    least = {"size": 1, "waiting": 0, "started": 0, "warm_up": None}
    monkeypatch.setattr(state, "Pool", lambda **settings: Pool(**settings | least))
    with closing(state.Service(tmp_path, Limits())) as service:
        made = datetime.now(UTC)
        service.store.runs.save(Run(id="r", name="", inventory="", status="finished", created=made))
        service.store.runs.folder("r").mkdir()
        duckdb.connect(service.results_file("r")).close()
        address = "http://127.0.0.1/api/v1/"
        yield service, TestClient(create_app(service), address, client=("127.0.0.1", 1))


@contextmanager
def occupied(pool):
    entered = threading.Event()

    class Stop(threading.Event):
        def is_set(self):
            entered.set()
            return super().is_set()

    with ThreadPoolExecutor(1) as thread:
        call = thread.submit(pool.call, "time:sleep", 60, stop=(stop := Stop()))
        try:
            assert entered.wait(60)
            yield
        finally:
            stop.set()
    assert isinstance(call.exception(), StoppedError)


def test_a_full_pool_refuses_only_its_own_work_and_only_while_full(small):
    service, client = small
    with occupied(service._sql):
        refused = [client.post("runs/r/query", json=ONE)]
    with occupied(service._analyses):
        refused += [client.get(f"runs/r/{path}") for path in ("map", "explanation?building=a")]
        refused += [client.post("inventories", files={"files": ("b.csv", "lon,lat\n29,41\n")})]
        assert client.post("runs/r/query", json=ONE).json()["rows"] == [[1]]
    for each in refused:
        assert (each.status_code, each.headers["retry-after"]) == (429, "5")
        assert "busy" in each.json()["detail"]
    assert not any(service.store.scratch.iterdir())


def test_a_run_deleted_under_its_reader_is_not_found(small, monkeypatch):
    service, client = small

    def delete_then_fail(*_):
        assert client.delete("runs/r").status_code == 204
        raise RuntimeError("as a child reports a missing folder")

    monkeypatch.setattr(service._analyses, "call", delete_then_fail)
    response = client.get("runs/r/export")
    assert (response.status_code, "deleted" in response.text) == (404, True)
