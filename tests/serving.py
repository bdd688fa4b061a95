"""Start a service on loopback, and use it as a client would."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import httpx
import psutil

_WITH_LIMITS = """
import sys, pathlib
from regionrisk.service.limits import Limits
from regionrisk.service.server import serve
limits = Limits(**{limits!r})
serve(pathlib.Path(sys.argv[1]), host="127.0.0.1", port=0, token={token!r}, limits=limits)
"""


def wait_until(condition, seconds=240, every_s=0.1):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(every_s)
    return found


class Served(httpx.Client):
    def __init__(self, process, address, data, token):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(
            base_url=f"{address}api/v1/", headers=headers, timeout=300, trust_env=False
        )
        self.process, self.address, self.data, self.token = process, address, data, token

    def ok(self, method, path, **options):
        response = self.request(method, path, **options)
        assert response.is_success, response.text
        return response.json()

    def upload(self, files, **options):
        parts = [("files", (name, content)) for name, content in files.items()]
        return self.post("inventories", files=parts, data=options)

    def start(self, inventory, **scenario):
        return self.ok("POST", "runs", json={"inventory": inventory, "scenario": scenario})["id"]

    def run(self, run):
        return self.ok("GET", f"runs/{run}")

    def ended(self, run):
        wait_until(lambda: self.run(run)["status"] not in ("queued", "running"))
        return self.run(run)

    def finished(self, inventory, **scenario):
        run = self.ended(self.start(inventory, **scenario))
        assert run["status"] == "finished", run
        return run["id"]

    def sql(self, run, sql):
        return self.post(f"runs/{run}/query", json={"sql": sql})


@contextmanager
def serving(data, token=None, environment=(), **limits):
    """With neither a token nor limits, this is the plain command."""
    command = ["-m", "regionrisk", "serve", "--port", "0", "--data"]
    if token or limits:
        command = ["-c", _WITH_LIMITS.format(token=token, limits=limits)]
    process = psutil.Popen(
        [sys.executable, *command, str(data)],
        stdout=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | dict(environment),
    )
    try:
        address = re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())
        assert address, "the service did not start"
        with Served(process, address[0], data, token) as client:
            assert client.get(f"{client.address}health").json()["status"] == "ok"
            yield client
    finally:
        with suppress(psutil.NoSuchProcess):
            process.terminate()
        process.wait(60)
        process.stdout.close()
