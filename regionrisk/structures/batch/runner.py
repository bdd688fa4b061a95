"""Run series of analyses side by side, with progress, resuming from those in batch.duckdb."""

import json
import logging
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

import duckdb
import pyarrow as pa

from regionrisk.cluster import cluster_executor
from regionrisk.errors import InputError
from regionrisk.parallel import worker_count
from regionrisk.structures.batch.analysis import Analysis, Done, Status
from regionrisk.structures.batch.child import Children, run_on_worker
from regionrisk.structures.opensees import opensees_version
from regionrisk.words import Note, Text

FORMAT_VERSION = 1
FILE_NAME = "batch.duckdb"

_SETTINGS = {"autoinstall_known_extensions": "false", "storage_compatibility_version": "v1.0.0"}
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE batch AS SELECT {FORMAT_VERSION} AS format_version;
    CREATE TABLE outcomes (
        key VARCHAR, status VARCHAR, seconds DOUBLE, time_limit_s DOUBLE, message VARCHAR,
        result VARCHAR, opensees VARCHAR
    );
    CREATE TABLE planned (key VARCHAR, kind VARCHAR, labels VARCHAR);
    CREATE VIEW analyses AS
        SELECT kind, labels, status, seconds, message, result, opensees, key
        FROM planned JOIN outcomes USING (key);
    COMMIT;
"""

log = logging.getLogger(__name__)

_PROGRESS_EVERY_S = 10.0
_STORE_EVERY_S = 0.5  # the most work that a kill can lose, beyond what is running


class Store:
    """Every analysis ever run for a study, stored as soon as it ends."""

    def __init__(self, path: Path, opensees_version: str) -> None:
        self._opensees_version = opensees_version
        try:
            self._database = duckdb.connect(str(path), config=dict(_SETTINGS))
            if not self._database.sql("SHOW TABLES").fetchall():
                self._database.execute(_SCHEMA)
            ((version,),) = self._database.sql("SELECT format_version FROM batch").fetchall()
        except duckdb.Error as error:
            raise InputError("batch.unreadable_store", path=path, error=error) from error
        if version > FORMAT_VERSION:
            self._database.close()
            raise InputError("batch.newer_store", path=path)

    def reusable(self, time_limit_s: float) -> dict[str, Done]:
        """Return what need not run again: not a crash, nor a time-out under a shorter limit."""
        self._database.execute(
            "DELETE FROM outcomes WHERE status = 'crashed' "
            "OR (status = 'timed_out' AND time_limit_s < ?)",
            [time_limit_s],
        )
        rows = self._database.sql("SELECT key, status, result, seconds, message FROM outcomes")
        return {
            key: Done(Status(status), json.loads(result), seconds, message)
            for key, status, result, seconds, message in rows.fetchall()
        }

    def add(self, finished: Mapping[str, Done], time_limit_s: float) -> None:
        rows = [
            {
                "key": key,
                "status": str(done.status),
                "seconds": done.seconds,
                "time_limit_s": time_limit_s,
                "message": done.message,
                "result": json.dumps(done.result),
                "opensees": self._opensees_version,
            }
            for key, done in finished.items()
        ]
        if rows:
            self._database.from_arrow(pa.Table.from_pylist(rows)).insert_into("outcomes")

    def replace(self, name: str, table: pa.Table) -> None:
        """Store a table that describes the study as it now stands."""
        self._database.register("fresh", table)
        self._database.execute(f'CREATE OR REPLACE TABLE "{name}" AS FROM fresh')
        self._database.unregister("fresh")

    def drop_descriptions(self) -> None:
        """Drop the tables of an earlier version of the study."""
        for (name,) in self._database.sql("SELECT table_name FROM duckdb_tables()").fetchall():
            if name not in {"batch", "outcomes", "planned"}:
                self._database.execute(f'DROP TABLE "{name}"')

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self._database.close()


class Batch:
    def __init__(
        self, store: Store, submit: Callable[..., "Future[Done]"], slots: int, time_limit_s: float
    ) -> None:
        self.store, self._submit, self._slots = store, submit, slots
        self._time_limit_s = time_limit_s
        self._known = store.reusable(time_limit_s)
        self._planned: list[tuple[str, Analysis]] = []
        self.newly_run = 0

    @property
    def statuses(self) -> Counter[Status]:
        """How the study's distinct analyses have ended so far."""
        return Counter(self._known[key].status for key in dict(self._planned))

    def run_each(self, analyses: Sequence[Analysis], *, title: Text) -> list[Done]:
        return [done for (done,) in self.run([[each] for each in analyses], title=title)]

    def run(
        self,
        series: Sequence[Sequence[Analysis]],
        *,
        title: Text,
        ends: Callable[[Done], bool] = lambda _: False,
    ) -> list[list[Done]]:
        """Run each series in order, until one of its analyses `ends` it."""
        keys: list[list[str]] = [[] for _ in series]
        ready = deque(range(len(series)))
        running: dict[Future[Done], str] = {}
        waiting: dict[str, list[int]] = {}  # the series that need each running analysis
        unstored: dict[str, Done] = {}
        progress, stored_at = _Progress(title, list(map(len, series))), time.monotonic()
        try:
            while ready or running:
                # Twice the slots, so that no worker idles while results are stored.
                while ready and len(running) < 2 * self._slots:
                    index = ready.popleft()
                    own = keys[index]
                    if len(own) == len(series[index]) or (own and ends(self._known[own[-1]])):
                        progress.series_ended(index, len(own))
                        continue
                    analysis = series[index][len(own)]
                    own.append(key := analysis.key())
                    if key in self._known:
                        progress.reused += 1
                        ready.appendleft(index)
                        continue
                    if key not in waiting:
                        running[self._submit(analysis, self._time_limit_s)] = key
                    waiting.setdefault(key, []).append(index)
                for future in wait(running, _STORE_EVERY_S, FIRST_COMPLETED).done:
                    key = running.pop(future)
                    self._known[key] = unstored[key] = future.result()
                    ready.extendleft(waiting.pop(key))
                    progress.run += 1
                if time.monotonic() - stored_at >= _STORE_EVERY_S:
                    self.store.add(unstored, self._time_limit_s)
                    unstored, stored_at = {}, time.monotonic()
                progress.report_if_due()
        finally:
            self.store.add(unstored, self._time_limit_s)
        self.newly_run += progress.run
        log.info(Note("batch.ended", title=title, run=progress.run, reused=progress.reused))
        for own, analyses in zip(keys, series, strict=True):
            self._planned += zip(own, analyses, strict=False)
        self._store_plan()
        return [[self._known[key] for key in own] for own in keys]

    def _store_plan(self) -> None:
        columns = {
            "key": [key for key, _ in self._planned],
            "kind": [each.kind for _, each in self._planned],
            "labels": [json.dumps(each.labels, default=float) for _, each in self._planned],
        }
        schema = pa.schema((name, pa.string()) for name in columns)
        self.store.replace("planned", pa.table(columns, schema))


class _Progress:
    def __init__(self, title: Text, lengths: list[int]) -> None:
        self._title, self._lengths = title, lengths
        self._start = self._reported = time.monotonic()
        self._ended_planned = self._ended_used = self.run = self.reused = 0

    def series_ended(self, index: int, used: int) -> None:
        self._ended_planned += self._lengths[index]
        self._ended_used += used

    def report_if_due(self) -> None:
        now = time.monotonic()
        if now - self._reported < _PROGRESS_EVERY_S:
            return
        self._reported = now
        # The series still to come are taken to end as early as those so far.
        share = self._ended_used / self._ended_planned if self._ended_planned else 1
        done = self.run + self.reused
        expected = max(done, round(share * sum(self._lengths)))
        minutes = (expected - done) * (now - self._start) / max(self.run, 1) / 60
        left = Note("batch.time_left", minutes=minutes) if self.run else Note("batch.none_ended")
        log.info(Note("batch.progress", title=self._title, done=done, expected=expected, left=left))


@contextmanager
def open_batch(
    folder: Path, *, time_limit_s: float, workers: int | None = None, scheduler: str | None = None
) -> Iterator[Batch]:
    version, slots = opensees_version(), worker_count(workers)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError("batch.no_folder", path=folder, error=error.strerror) from error
    with ExitStack() as stack:
        store = stack.enter_context(Store(folder / FILE_NAME, version))
        run: Callable[..., Done]
        if scheduler:
            executor, slots = stack.enter_context(cluster_executor(scheduler))
            run = run_on_worker
        else:
            children, executor = Children(), ThreadPoolExecutor(slots)
            # In reverse: drop the queue, end the running children, then collect them.
            stack.callback(children.end)
            stack.callback(executor.shutdown)
            stack.callback(children.end)
            stack.callback(executor.shutdown, wait=False, cancel_futures=True)
            run = children.run
        yield Batch(store, lambda *given: executor.submit(run, *given), slots, time_limit_s)
