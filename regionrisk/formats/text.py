"""Open a user's text file, whichever encoding it was saved in."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.words import Note

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TURKISH_LETTERS = "çÇğĞıİöÖşŞüÜ"
_TURKISH_IN_UTF8 = re.compile(b"|".join(letter.encode() for letter in _TURKISH_LETTERS))


def require_file(path: Path, role: Note = Note("text_file.file")) -> Path:
    """Return the path, or say which file is missing. `role` is a noun, such as "scenario file"."""
    if path.is_dir():
        raise InputError("text_file.is_folder", path=path, role=role)
    if not path.is_file():
        raise InputError("text_file.missing", path=path, role=role)
    return path


def read_start(path: Path, size: int = -1) -> bytes:
    """Return a file's first bytes, which show its kind better than its name does."""
    try:
        with limits.require_size(require_file(path), limits.MOST_FILE_BYTES).open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError("text_file.unopened", path=path, error=error.strerror) from error


def read_text(path: Path, encoding: str | None = None) -> str:
    """Decode UTF-8, UTF-16, or else `encoding`, which is Turkish Windows text by default."""
    return read_text_and_encoding(path, encoding)[0]


def read_text_and_encoding(path: Path, encoding: str | None = None) -> tuple[str, str]:
    raw = read_start(limits.require_size(require_file(path), limits.MOST_TEXT_BYTES))
    stated = encoding and codec_name(encoding)
    for candidate in _unicode_encodings(raw):
        if (text := _decoded(raw, candidate)) is not None:
            return text, candidate
        if candidate == "utf-8" and _TURKISH_IN_UTF8.search(raw) and stated in (None, "cp1254"):
            readable = re.split("[\ufffd\0]", raw.decode(errors="replace"), maxsplit=1)[0]
            line = readable.count("\n") + 1
            raise InputError("text_file.mixed_encodings", path=path, line=line)
    fallback = stated or turkish_code_page(raw)
    marked = raw.startswith(tuple(mark for mark, _ in _MARKS))
    if not marked and (text := _decoded(raw, fallback)) is not None:
        return text, fallback
    raise InputError("text_file.unknown_encoding", path=path, encoding=fallback, setting="encoding")


def codec_name(encoding: str) -> str:
    """Return Python's name for an encoding, also as a shapefile's .cpg spells it.

    >>> [codec_name(name) for name in ("Windows-1254", "ANSI 1254", "88599", "UTF8")]
    ['cp1254', 'cp1254', 'iso8859-9', 'utf-8']
    """
    name = re.sub(r"^(ansi|oem) *(?=\d)", "", encoding.strip().lower())
    name = re.sub(r"^8859[-_]?", "iso8859-", name).replace("65001", "utf-8")
    try:
        b"    ".decode(name, "ignore")  # refuses codecs that are not for text, such as zip
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError("text_file.not_an_encoding", encoding=encoding) from None


def turkish_code_page(raw: bytes) -> str:
    """Tell Windows text (cp1254, which covers ISO-8859-9) from DOS text (cp857)."""
    windows, dos = (
        sum(map(raw.count, _TURKISH_LETTERS.encode(page))) for page in ("cp1254", "cp857")
    )
    only_in_dos = any(byte in raw for byte in "üıİşŞ".encode("cp857"))
    return "cp857" if only_in_dos and dos > windows else "cp1254"


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        text = raw.decode(encoding)
    except UnicodeError:
        return None
    return None if "\0" in text else text.lstrip("\ufeff").removesuffix("\x1a")  # DOS's end mark


def _unicode_encodings(raw: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return (encoding,)
    head = raw[:400]
    if head.count(0) > len(head) // 4:  # UTF-16 with no mark: every other byte is zero
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return ("utf-8",)


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file; a syntax error names its line."""
    text = read_text(limits.require_size(require_file(path), limits.MOST_SETTINGS_BYTES))
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError("text_file.bad_toml", path=path, error=error) from error
    except RecursionError:
        raise InputError("text_file.too_deep", path=path) from None
