"""The most that the service takes on. `docs/reference/http.md` states each figure."""

from collections.abc import Mapping
from dataclasses import dataclass

from starlette.exceptions import HTTPException

from regionrisk.words import Note

MIB = 2**20


@dataclass(frozen=True)
class Limits:
    upload_bytes: int = 512 * MIB
    upload_files: int = 100
    unpacked_bytes: int = 4096 * MIB
    request_bytes: int = MIB  # of any request but an upload
    free_disk_bytes: int = 1024 * MIB  # below this, uploads and runs are refused
    queued_runs: int = 16
    run_seconds: float = 6 * 3600
    analysis_seconds: float = 900
    sql_seconds: float = 10
    sql_memory_bytes: int = 1024 * MIB
    sql_rows: int = 10_000
    sql_answer_bytes: int = 16 * MIB
    viewport_buildings: int = 4000


class RefusalError(HTTPException):
    """A request that is sound in itself but cannot be met. Bad input is an InputError."""

    def __init__(self, status: int, note: Note, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(status, note.text("en"), headers)
        self.note = note
