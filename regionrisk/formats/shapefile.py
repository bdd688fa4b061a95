"""Check that a shapefile's parts are whole, and find the encoding of its text."""

import codecs
import struct
from contextlib import suppress
from pathlib import Path

import pandas as pd

from regionrisk.errors import InputError
from regionrisk.formats.text import codec_name, read_start, turkish_code_page
from regionrisk.words import Note

PARTS = (".shp", ".dbf", ".shx", ".prj", ".cpg")
BYTES_AS_TEXT = "ISO-8859-1"  # asked of GDAL, so that the bytes reach us unchanged
# Programs write these by default, whatever the text. All but UTF-8 differ only in Turkish letters.
_UNINFORMATIVE = ("utf-8", "ascii", "cp1252", "iso8859-1", "cp1254", "iso8859-9")


def part(path: Path, suffix: str) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None)


def require_whole(path: Path) -> None:
    """GDAL would read a cut or mismatched shapefile as far as it goes, without a word."""
    table, index = part(path, ".dbf"), part(path, ".shx")
    if table is None or index is None:
        raise InputError("layer_file.missing_part", path=path, suffix=".shx" if table else ".dbf")
    records, start, length = struct.unpack("<4xIHH", read_start(table, 12).ljust(12, b"\xff"))
    sizes = {path: 2 * int.from_bytes(read_start(path, 28)[24:]), table: start + records * length}
    for file, size in sizes.items():
        if file.stat().st_size < size:
            raise InputError("layer_file.cut_short", path=file)
    if (shapes := (index.stat().st_size - 100) // 8) != records:
        raise InputError("layer_file.unpaired_rows", path=path, shapes=shapes, rows=records)


def decode(path: Path, frame: pd.DataFrame, stated: str | None) -> tuple[pd.DataFrame, Note]:
    """Decode text read as BYTES_AS_TEXT, and say how. The bytes count for more than the .cpg."""
    texts = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    cells = {*frame.columns, *(cell for name in texts for cell in frame[name].unique())}
    raw = {
        cell: cell.encode(BYTES_AS_TEXT, "replace")
        for cell in cells
        if isinstance(cell, str) and not cell.isascii()
    }
    if not raw:
        return frame, Note("read_as.plain_shapefile")
    declared = _declared(path)
    if _is_utf8(list(raw.values())):
        encoding = "utf-8"
    elif stated:
        encoding = codec_name(stated)
    elif declared and declared not in _UNINFORMATIVE:
        encoding = declared
    else:
        encoding = turkish_code_page(b" ".join(raw.values()))
    decoded = {
        cell: data.decode(encoding, "replace").rstrip("\ufffd") for cell, data in raw.items()
    }
    for name in texts:
        frame[name] = frame[name].map(lambda cell: decoded.get(cell, cell), na_action="ignore")
    if encoding == declared:
        how = Note("read_as.shapefile", encoding=encoding)
    elif declared:
        how = Note("read_as.shapefile_despite_cpg", encoding=encoding, declared=declared)
    else:
        how = Note("read_as.shapefile_without_cpg", encoding=encoding)
    return frame.rename(columns=decoded), how


def _declared(path: Path) -> str | None:
    if file := part(path, ".cpg"):
        with suppress(InputError):
            return codec_name(read_start(file, 40).decode("ascii", "ignore"))
    return None


def _is_utf8(cells: list[bytes]) -> bool:
    """A field's width can cut its last letter in half."""
    try:
        whole = [codecs.getincrementaldecoder("utf-8")().decode(cell) for cell in cells]
    except UnicodeDecodeError:
        return False
    return not all(map(str.isascii, whole))
