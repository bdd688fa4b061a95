"""Export a run for GIS programs and spreadsheets.

To add a format, add a module with `write(results, folder)` and name it in FORMATS.
"""

import hashlib
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from regionrisk.errors import InputError
from regionrisk.results.staging import staged
from regionrisk.words import suggest

if TYPE_CHECKING:
    from regionrisk.results.store import ResultsFile

FORMATS = {
    "gpkg": "geopackage",
    "parquet": "geoparquet",
    "csv": "delimited",
    "xlsx": "workbook",
    "openquake": "openquake",
}
_SPELLINGS = {"geopackage": "gpkg", "geoparquet": "parquet"}
# SQLite would apply the journal of an earlier file to the new one.
_OUTDATED = {"gpkg": ("results.gpkg-wal", "results.gpkg-shm", "results.gpkg-journal")}


def export(results: "ResultsFile", folder: Path, format_name: str = "gpkg") -> list[Path]:
    """Write the files of one format and return them. A failure leaves earlier files whole."""
    name = _SPELLINGS.get(format_name.lower(), format_name.lower())
    if name not in FORMATS:
        raise InputError("results.unknown_format", name=format_name, hint=suggest(name, FORMATS))
    writer = import_module(f"{__name__}.{FORMATS[name]}")
    with results, staged(folder, outdated=_OUTDATED.get(name, ())) as scratch:
        try:
            writer.write(results, scratch)
        except OSError as error:
            raise InputError(
                "results.export_unwritable", path=folder, error=error.strerror or error
            ) from error
        paths = sorted(folder / path.name for path in scratch.iterdir())
        _refuse_to_replace_inputs(results, paths)
    return paths


def _refuse_to_replace_inputs(results: "ResultsFile", paths: list[Path]) -> None:
    """An inventory is often called buildings.csv too."""
    inputs = results.table("inputs")["sha256"].to_pylist()
    for path in filter(Path.is_file, paths):
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() in inputs:
                raise InputError("results.export_over_input", path=path)
