"""Write files beside their final place, and move them in only when all are whole."""

import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from regionrisk.errors import InputError

_PREFIX = ".regionrisk-"
_ABANDONED_AFTER_S = 24 * 3600


@contextmanager
def staged(folder: Path, *, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files replace those in `folder` if the block ends well.

    Files that match an `outdated` pattern and were not written again are removed then, so that
    an old map never sits beside new numbers.
    """
    existed = folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=folder))
    except OSError as error:
        raise InputError("results.unwritable", path=folder, error=error.strerror) from error
    try:
        yield scratch
        _move_in(scratch, folder, outdated)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if not existed and not any(folder.iterdir()):
            folder.rmdir()


def _move_in(scratch: Path, folder: Path, outdated: Iterable[str]) -> None:
    # The database first: it is the file most likely to be held open by another program.
    fresh = sorted(scratch.iterdir(), key=lambda path: path.suffix != ".duckdb")
    stale = {path for pattern in outdated for path in folder.glob(pattern)}
    try:
        for path in fresh:
            stale.discard(path.replace(folder / path.name))
        for path in stale:
            path.unlink()
    except OSError as error:
        raise InputError("results.in_use", path=folder / path.name, error=error.strerror) from error
    for left_by_a_killed_run in folder.glob(f"{_PREFIX}*"):
        if time.time() - left_by_a_killed_run.stat().st_mtime > _ABANDONED_AFTER_S:
            shutil.rmtree(left_by_a_killed_run, ignore_errors=True)
