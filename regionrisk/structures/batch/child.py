"""Run an analysis in a child process, which a bad model or a time limit may end."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress

from regionrisk.errors import InputError
from regionrisk.structures.batch.analysis import Analysis, Done, Status
from regionrisk.words import Note

# OpenSees leaks memory from model to model. Quick analyses leak little and restart dearly.
_MOST_ANALYSES, _MOST_BUSY_S = 2000, 120.0
_LOG_TAIL_BYTES = 600
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Child:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  (closed in `end`)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "regionrisk.structures.batch.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
        self._analyses, self._busy_s = 0, 0.0

    @property
    def is_fresh(self) -> bool:
        alive = self._process.poll() is None
        return alive and self._analyses < _MOST_ANALYSES and self._busy_s < _MOST_BUSY_S

    def run(self, analysis: Analysis, time_limit_s: float) -> Done:
        assert self._process.stdin and self._process.stdout
        self._log.seek(0)
        self._log.truncate()
        timer, start, line = threading.Timer(time_limit_s, self.kill), time.perf_counter(), b""
        timer.start()
        try:
            with suppress(OSError):
                request = pickle.dumps((analysis.function, dict(analysis.arguments)))
                pickle.dump(request, self._process.stdin)
                self._process.stdin.flush()
                line = self._process.stdout.readline()
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
        self._analyses, self._busy_s = self._analyses + 1, self._busy_s + seconds
        if not line.endswith(b"\n"):  # whatever the exit status: OpenSees can exit with 0
            status = self._process.wait()
            if seconds >= time_limit_s:
                why = Note("model_checks.stopped", seconds=time_limit_s)
                return Done(Status.TIMED_OUT, {}, seconds, why.text("en"))
            why = Note("model_checks.exited", status=status, output=self._last_words())
            return Done(Status.CRASHED, {}, seconds, why.text("en"))
        answer = json.loads(line)
        if "bad_input" in answer:
            raise InputError(Note.from_json(*answer["bad_input"]))
        if "error" in answer:
            self._analyses = _MOST_ANALYSES  # its model may be half built
            message = f"{answer['error'].strip().splitlines()[-1]} {self._last_words()}"
            return Done(Status.CRASHED, {}, answer["seconds"], message.strip())
        return Done(Status(answer["result"].pop("status")), answer["result"], answer["seconds"])

    def kill(self) -> None:
        self._process.kill()

    def end(self) -> None:
        self.kill()
        with suppress(OSError):
            self._process.communicate()
        self._log.close()

    def _last_words(self) -> str:
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES))
        return " ".join(self._log.read().decode(errors="replace").split())


class Children:
    """Child processes, started as threads need them and used again."""

    def __init__(self) -> None:
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self._lock = threading.Lock()

    def run(self, analysis: Analysis, time_limit_s: float) -> Done:
        with self._lock:
            child = self._idle.pop() if self._idle else None
            if child and not child.is_fresh:
                child.end()
                child = None
            child = child or _Child()
            self._busy.add(child)
        try:
            return child.run(analysis, time_limit_s)
        finally:
            with self._lock:
                self._busy.remove(child)
                self._idle.append(child)

    def end(self) -> None:
        with self._lock:
            for child in self._busy:
                child.kill()
            while self._idle:
                self._idle.pop().end()


_OF_THIS_WORKER = Children()


def run_on_worker(analysis: Analysis, time_limit_s: float) -> Done:
    """Run on a Dask worker. Its children end when it does, as their input closes."""
    return _OF_THIS_WORKER.run(analysis, time_limit_s)
