"""Maps as single pages that open with no network."""

from pathlib import Path
from typing import Any


def write_map(results: Any, path: Path) -> None:
    """Write the map of a run's `Results`. It is kept for programs from before `Results.map`."""
    results.map().save(path)
