"""Open zip files within the limits, and unpack them without leaving their folder."""

import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.words import Note

ZIP_START = b"PK\x03\x04"
WORKBOOK_STARTS = (ZIP_START, b"\xd0\xcf\x11\xe0")  # .xls is no zip
_HARMLESS_BYTES = 64 * 2**20  # below this, how tightly a file is packed does not matter
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


@contextmanager
def opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """Python stops reading a member at its declared size, so the sizes checked here hold."""
    try:
        with zipfile.ZipFile(limits.require_size(path)) as archive:
            members = archive.infolist()
            limits.require_within(
                path, len(members), limits.MOST_ARCHIVE_MEMBERS, Note("limited.packed_files")
            )
            by_ratio = max(_HARMLESS_BYTES, path.stat().st_size * limits.MOST_PACKING_RATIO)
            size = sum(member.file_size for member in members)
            most = min(by_ratio, limits.MOST_UNPACKED_BYTES)
            limits.require_within(path, size, most, Note("limited.unpacked_bytes"))
            yield archive
    except InputError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise InputError("archive.damaged", path=path, error=error) from error


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Yield a scratch folder that holds the archive's files. Errors name the archive instead."""
    with tempfile.TemporaryDirectory(prefix="regionrisk-") as scratch:
        with opened_zip(path) as archive:
            for member in archive.infolist():
                name = PureWindowsPath(member.filename)  # which splits at either slash
                if name.anchor or any(part == ".." or ":" in part for part in name.parts):
                    raise InputError("archive.outside", path=path, member=member.filename)
                limits.require_within(
                    path, len(name.parts), limits.MOST_NESTING, Note("limited.nested_folders")
                )
                if member.is_dir() or "__MACOSX" in name.parts or name.name.startswith("."):
                    continue
                target = Path(scratch, *name.parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as source, target.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
        try:
            yield Path(scratch)
        except InputError as error:
            raise InputError(error.note.with_folder(scratch, str(path))) from error
