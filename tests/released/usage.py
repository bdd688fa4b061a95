"""Use regionrisk as a user does, from a folder of inputs. The recorder and the tests share this."""

import csv
import io
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from logging import getLogger
from pathlib import Path
from runpy import run_module
from typing import NamedTuple
from unittest import mock
from warnings import catch_warnings

import duckdb
import httpx

import regionrisk


class Printed(NamedTuple):
    stdout: str
    stderr: str


def command(folder, line):
    """Run `python -m regionrisk LINE` in the folder, but in this process, which is much quicker."""
    stdout, stderr = io.StringIO(), io.StringIO()
    log = getLogger("regionrisk")
    handlers, level = log.handlers[:], log.level
    with (
        chdir(folder),
        redirect_stdout(stdout),
        redirect_stderr(stderr),
        mock.patch.object(sys, "argv", ["regionrisk", *shlex.split(line)]),
        mock.patch.dict(os.environ, _environment(), clear=True),
        # The command tunes these for a process that is about to end.
        mock.patch("gc.freeze"),
        mock.patch("gc.set_threshold"),
        catch_warnings(),
    ):
        try:
            run_module("regionrisk", run_name="__main__")
        except SystemExit as end:
            assert not end.code, f"regionrisk {line}: status {end.code}\n{stderr.getvalue()}"
        finally:
            log.handlers = handlers
            log.setLevel(level)
    return Printed(stdout.getvalue(), stderr.getvalue())


def _environment():
    """Without the developer's own language or token."""
    return {name: value for name, value in os.environ.items() if not name.startswith("REGIONRISK_")}


def parsed(line, stdout):
    """What a command printed with --format json or csv, the latter as a list of rows."""
    if line.endswith("--format json"):
        return json.loads(stdout)
    return [
        {heading: _number_or_text(cell) for heading, cell in row.items()}
        for row in csv.DictReader(io.StringIO(stdout))
    ]


def _number_or_text(cell):
    return float(cell) if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", cell) else cell


def tables(file):
    """Every table and view of a DuckDB file: its columns with their types, and its rows."""
    # A view has no order of its own, and with several threads its sums have none either.
    with duckdb.connect(str(file), read_only=True, config={"threads": 1}) as database:
        found = {}
        listed = database.sql("SELECT table_name, table_type FROM information_schema.tables")
        for name, kind in listed.fetchall():
            table = database.sql(f'FROM "{name}"' + " ORDER BY ALL" * (kind == "VIEW"))
            found[name] = {
                "types": dict(zip(table.columns, map(str, table.types), strict=True)),
                "rows": table.to_arrow_table().to_pylist(),
            }
        return found


@contextmanager
def service(folder, data):
    """Yield a client of `regionrisk serve` on a free port of loopback."""
    source = str(Path(regionrisk.__file__).parents[1])
    with subprocess.Popen(
        [sys.executable, "-m", "regionrisk", "serve", "--port", "0", "--data", data],
        cwd=folder,
        env=_environment() | {"PYTHONPATH": source},
        stdout=subprocess.PIPE,
        encoding="utf-8",
    ) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())
            assert address, "the service did not start"
            with httpx.Client(base_url=address[0], timeout=300, trust_env=False) as client:
                yield client
        finally:
            process.terminate()
