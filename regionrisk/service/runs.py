"""The queue of runs: one at a time, each in a child process."""

import logging
import shutil
import threading
from collections import deque
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from regionrisk.errors import InputError
from regionrisk.results.schema import FILE_NAME
from regionrisk.service.children import Pool, StoppedError
from regionrisk.service.limits import RefusalError
from regionrisk.service.models import Run, Stage
from regionrisk.service.store import Store, new_id
from regionrisk.service.wording import as_json, public
from regionrisk.words import Note

log = logging.getLogger(__name__)

ACTIVE = ("queued", "running")
# The note that a run logs as each stage begins, and roughly how far along it then is.
_STAGES: Mapping[str, tuple[Stage, float]] = {
    "scenario_reading.shaking": ("shaking", 0.3),
    "run.assessing": ("damage", 0.4),
    "run.adding_fields": ("fields", 0.5),
    "run.adding_events": ("fields", 0.5),
    "run.writing": ("writing", 0.85),
}
_FIELDS_DONE = "run.fields_done"


class RunQueue:
    def __init__(
        self, store: Store, pool: Pool, *, most_queued: int, scheduler: str | None
    ) -> None:
        self._store, self._pool = store, pool
        self._most_queued, self._scheduler = most_queued, scheduler
        self._waiting: deque[tuple[Run, str]] = deque()
        self._changed, self._stop, self._closed = threading.Condition(), threading.Event(), False
        for run in store.runs.newest_first():
            if run.status in ACTIVE:
                self._end(run, "interrupted")
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def add(self, inventory: str, name: str, scenario: str) -> Run:
        with self._changed:
            if len(self._waiting) >= self._most_queued:
                raise RefusalError(429, Note("service.queue_full", count=self._most_queued))
            now = datetime.now(UTC)
            run = Run(
                id=new_id(), name=name[:200], inventory=inventory, status="queued", created=now
            )
            self._waiting.append((self._store.runs.save(run), scenario))
            self._changed.notify_all()
            return run.model_copy()

    def cancel(self, run: Run) -> None:
        """Return once the run has ended, in whatever way."""
        with self._changed:
            if run.status == "queued":
                self._waiting = deque(each for each in self._waiting if each[0] is not run)
                self._end(run, "cancelled")
            elif run.status == "running":
                self._stop.set()
                # Were it deleted while it runs, its end would put its record back.
                if not self._changed.wait_for(lambda: run.status != "running", timeout=30):
                    raise RefusalError(409, Note("service.still_stopping"))

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._pool.close()
        self._thread.join()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                run, scenario = self._waiting.popleft()
                run.status, run.stage, run.progress = "running", "reading", 0.05
                self._stop.clear()
            outcome = self._carry_out(run, scenario)
            with self._changed:
                try:
                    self._end(run, *outcome)
                except Exception:  # such as a full disk, which must not end the queue
                    log.exception(Note("service.end_unrecorded", id=run.id))
                self._changed.notify_all()

    def _carry_out(self, run: Run, scenario: str) -> tuple[Any, Note | None]:
        try:
            self._scenario_file(run).write_text(scenario, encoding="utf-8")
            self._pool.call(
                "regionrisk.service.tasks:run",
                *(self._scenario_file(run), self._store.runs.folder(run.id), self._scheduler),
                on_log=partial(_advance, run),
                stop=self._stop,
            )
        except StoppedError:
            return "interrupted" if self._closed else "cancelled", None
        except InputError as error:
            return "failed", public(error.note, self._store.folder)
        except Exception:
            log.exception(Note("service.run_failed", id=run.id))
            return "failed", Note("service.fault")
        return "finished", None

    def _scenario_file(self, run: Run) -> Path:
        """It lies among the inventory's files, as its paths are relative to it."""
        return self._store.inventories.folder(run.inventory) / f".{run.id}.toml"

    def _end(self, run: Run, status: Any, error: Note | None = None) -> None:
        folder = self._store.runs.folder(run.id)
        # A run moves its file in when it is whole, so one that was stopped after that is done.
        if (folder / FILE_NAME).is_file():
            status, error, run.progress = "finished", None, 1
        else:
            shutil.rmtree(folder, ignore_errors=True)
        self._scenario_file(run).unlink(missing_ok=True)
        if error:
            run.error_key, run.error_values = error.key, as_json(error)["values"]
            run.error = error.text("en")
        run.stage, run.status = None, status
        self._store.runs.save(run)


def _advance(run: Run, note: Note) -> None:
    if note.key in _STAGES:
        run.stage, progress = _STAGES[note.key]
        run.progress = max(run.progress, progress)
    elif note.key == _FIELDS_DONE:
        run.progress = max(run.progress, 0.5 + 0.35 * note.values["done"] / note.values["total"])
