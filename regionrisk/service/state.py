"""Everything that a running service holds: its folder, its children and its queue."""

import re
import shutil
import threading
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO

import psutil

from regionrisk.errors import InputError
from regionrisk.results.schema import FILE_NAME
from regionrisk.service.children import Pool
from regionrisk.service.limits import Limits, RefusalError
from regionrisk.service.models import Run, StoredInventory
from regionrisk.service.runs import ACTIVE, RunQueue
from regionrisk.service.scenarios import variant
from regionrisk.service.store import Store, new_id
from regionrisk.words import Note

DEMO = "demo"
_PACKAGE = "regionrisk.service"
_UNFIT_NAME = re.compile(r'^[.~\s]|^$|[\x00-\x1f/\\:*?"<>|\ud800-\udfff]')
_LONGEST_NAME_BYTES = 200


class Service:
    """Runs, analyses and SQL each have their own children, so that none waits for another."""

    def __init__(self, folder: Path, limits: Limits, scheduler: str | None = None) -> None:
        self.store, self.limits = Store(folder), limits
        self._in_use = threading.Lock()  # no inventory goes while a run of it is being added
        heavy: dict[str, Any] = {
            "memory_bytes": psutil.virtual_memory().total * 3 // 4,
            "scratch": self.store.scratch,
            "niceness": 5,
            "warm_up": f"{_PACKAGE}.tasks:warm_up",
        }
        self._analyses = Pool(size=3, waiting=12, seconds=limits.analysis_seconds, **heavy)
        self._sql = Pool(
            size=4,
            started=4,
            waiting=40,
            seconds=limits.sql_seconds,
            memory_bytes=limits.sql_memory_bytes,
            scratch=self.store.scratch,
            warm_up=f"{_PACKAGE}.sealed_sql:warm_up",
        )
        self.queue = RunQueue(
            self.store,
            Pool(size=1, waiting=0, seconds=limits.run_seconds, **heavy),
            most_queued=limits.queued_runs,
            scheduler=scheduler,
        )

    def provide_demo(self) -> None:
        if DEMO not in self.store.inventories:
            folder = self.store.inventories.folder(DEMO)
            found = self._analyses.call(f"{_PACKAGE}.inventories:check_demo", folder)
            self._keep(DEMO, found | {"name": "Demo: Zeytinburnu, Bakırköy"})

    def close(self) -> None:
        self._analyses.close()
        self._sql.close()
        self.queue.close()
        self.store.close()

    def analyse(self, task: str, *arguments: Any) -> Any:
        return _read(self._analyses, f"tasks:{task}", *arguments)

    def query(self, run_id: str, sql: str, most_rows: int) -> bytes:
        arguments = (self.results_file(run_id), sql, most_rows, self.limits.sql_answer_bytes)
        return _read(self._sql, "sealed_sql:answer", *arguments)

    def results_file(self, run_id: str) -> Path:
        run = self.store.runs[run_id]
        if run.status != "finished":
            status = Note(f"service.status_{run.status}")
            raise RefusalError(409, Note("service.no_results", status=status))
        return self.store.runs.folder(run.id) / FILE_NAME

    def add_inventory(
        self, files: Iterable[tuple[str, BinaryIO]], name: str | None, options: Mapping[str, Any]
    ) -> StoredInventory:
        self.store.require_space(self.limits.free_disk_bytes)
        id_ = new_id()
        received, folder = self.store.scratch / id_, self.store.inventories.folder(id_)
        received.mkdir()
        try:
            for file_name, content in files:
                _receive(content, file_name, received)
            arguments = (received, folder, options, self.limits.unpacked_bytes)
            found = self._analyses.call(f"{_PACKAGE}.inventories:check_upload", *arguments)
            return self._keep(id_, found | ({"name": name} if name else {}))
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        finally:
            shutil.rmtree(received, ignore_errors=True)

    def delete_inventory(self, id_: str) -> None:
        with self._in_use:
            if id_ == DEMO:
                raise RefusalError(409, Note("service.demo_stays"))
            runs = self.store.runs.newest_first()
            if any(run.inventory == id_ and run.status in ACTIVE for run in runs):
                raise RefusalError(409, Note("service.inventory_in_use"))
            self.store.inventories.delete(id_)

    def start_run(self, inventory_id: str, changes: Mapping[str, Any]) -> Run:
        self.store.require_space(self.limits.free_disk_bytes)
        with self._in_use:
            inventory = self.store.inventories[inventory_id]
            folder = self.store.inventories.folder(inventory.id)
            return self.queue.add(inventory.id, *variant(inventory, changes, folder))

    def _keep(self, id_: str, found: Mapping[str, Any]) -> StoredInventory:
        record = StoredInventory(id=id_, created=datetime.now(UTC), **found)
        return self.store.inventories.save(record)


def _read(pool: Pool, task: str, *arguments: Any) -> Any:
    """Each path among the arguments is a run's results, which anyone may delete meanwhile."""
    try:
        return pool.call(f"{_PACKAGE}.{task}", *arguments)
    finally:
        if any(isinstance(each, Path) and not each.exists() for each in arguments):
            raise RefusalError(404, Note("service.results_deleted"))


def _receive(content: BinaryIO, name: str, folder: Path) -> None:
    if _UNFIT_NAME.search(name) or len(name.encode()) > _LONGEST_NAME_BYTES:
        raise InputError("uploads.unfit_name", name=repr(name[:80]))
    try:
        with (folder / name).open("xb") as copy:
            shutil.copyfileobj(content, copy)
    except FileExistsError:
        raise InputError("uploads.same_name", name=name) from None
