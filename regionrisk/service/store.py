"""The data folder: a record of each inventory and run, and a folder of files for each."""

import secrets
import shutil
import sqlite3
import threading
from pathlib import Path
from typing import Generic, TypeVar

from regionrisk.errors import InputError
from regionrisk.service.limits import RefusalError
from regionrisk.service.models import Run, StoredInventory
from regionrisk.words import Note

FORMAT_VERSION = 1
_RECORDS = "service.sqlite"

Record = TypeVar("Record", StoredInventory, Run)


class Shelf(Generic[Record]):
    """Records of one kind. A folder with no record is unfinished work, and is swept away."""

    def __init__(self, store: "Store", name: str, kind: type[Record]) -> None:
        self._store: Store = store
        self._name: str = name
        self._root: Path = store.folder / name
        self._root.mkdir(exist_ok=True)
        store.execute(f"CREATE TABLE IF NOT EXISTS {name} (id TEXT PRIMARY KEY, json TEXT)")
        rows = store.execute(f"SELECT id, json FROM {name} ORDER BY rowid")
        self._records: dict[str, Record] = {id_: kind.model_validate_json(t) for id_, t in rows}
        for folder in self._root.iterdir():
            if folder.name not in self._records:
                shutil.rmtree(folder, ignore_errors=True)

    def __contains__(self, id_: str) -> bool:
        return id_ in self._records

    def __getitem__(self, id_: str) -> Record:
        if (record := self._records.get(id_)) is None:
            raise RefusalError(404, Note(f"service.no_such_{self._name}", id=id_))
        return record

    def newest_first(self) -> list[Record]:
        return list(self._records.values())[::-1]

    def folder(self, id_: str) -> Path:
        return self._root / id_

    def save(self, record: Record) -> Record:
        self._store.execute(
            f"INSERT INTO {self._name} VALUES (?, ?) "
            "ON CONFLICT (id) DO UPDATE SET json = excluded.json",
            record.id,
            record.model_dump_json(),
        )
        self._records[record.id] = record
        return record

    def delete(self, id_: str) -> None:
        self._store.execute(f"DELETE FROM {self._name} WHERE id = ?", self[id_].id)
        self._records.pop(id_, None)
        shutil.rmtree(self.folder(id_), ignore_errors=True)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self._lock = folder.resolve(), threading.Lock()
        self._database = _opened(self.folder)
        self.scratch = self.folder / "scratch"
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(exist_ok=True)
        self.inventories = Shelf(self, "inventories", StoredInventory)
        self.runs = Shelf(self, "runs", Run)

    def execute(self, sql: str, *parameters: str) -> list[tuple[str, str]]:
        with self._lock:
            return self._database.execute(sql, parameters).fetchall()

    def require_space(self, least_bytes: int) -> None:
        if shutil.disk_usage(self.folder).free < least_bytes:
            raise RefusalError(507, Note("service.disk_full"))

    def close(self) -> None:
        self._database.close()


def new_id() -> str:
    return secrets.token_hex(6)


def _opened(folder: Path) -> sqlite3.Connection:
    """The exclusive lock keeps a second service out, and ends with this process."""
    path = folder / _RECORDS
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not path.exists() and any(each.name[0] != "." for each in folder.iterdir()):
            raise InputError("service.folder_not_empty", path=folder)
        database = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
        database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
        (version,) = database.execute("PRAGMA user_version").fetchone()
    except (OSError, sqlite3.Error) as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise InputError("service.folder_in_use", path=folder) from error
        raise InputError("service.folder_unusable", path=folder, error=error) from error
    if version > FORMAT_VERSION:
        database.close()
        raise InputError(
            "service.folder_newer", path=folder, version=version, newest=FORMAT_VERSION
        )
    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    return database
