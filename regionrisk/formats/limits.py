"""The most that an input may hold. Each limit is far above a real city's needs."""

from pathlib import Path

from regionrisk.errors import InputError
from regionrisk.words import Note

MOST_FILE_BYTES = 4 * 2**30
MOST_TEXT_BYTES = 2**30  # text is decoded whole, which takes several times its size
MOST_SETTINGS_BYTES = 16 * 2**20  # a scenario or a curve library
MOST_UNPACKED_BYTES = 4 * 2**30
MOST_PACKING_RATIO = 500  # a padded .dbf packs about 100 to 1
MOST_ARCHIVE_MEMBERS = 10_000
MOST_ROWS = 10_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 200_000_000
MOST_SHEET_CELLS = 50_000_000  # of the rectangle that holds a sheet's filled cells
MOST_CELL_CHARACTERS = 10_000_000  # an outline as WKT can be long
MOST_VERTICES = 200_000_000
MOST_VERTICES_PER_FEATURE = 1_000_000
MOST_NESTING = 64


def require_within(path: Path, amount: int, most: int, what: Note) -> None:
    """Refuse a file that holds more than `most` of `what`, a plural such as "rows"."""
    if amount > most:
        raise InputError("table.past_limit", path=path, amount=amount, what=what, most=most)


def require_shallow(path: Path, deepest: int) -> None:
    """Refuse collections of geometries that nest deeply enough to crash GEOS."""
    require_within(path, deepest, MOST_NESTING, Note("limited.nested_geometries"))


def require_cells(path: Path, rows: int, columns: int) -> None:
    require_within(path, rows * columns, MOST_CELLS, Note("limited.cells"))


def require_size(path: Path, most_bytes: int = MOST_FILE_BYTES) -> Path:
    """Return the path of an existing file, or refuse it unread for its size."""
    require_within(path, path.stat().st_size, most_bytes, Note("table.bytes"))
    return path
