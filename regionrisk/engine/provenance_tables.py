"""The tables that say where a run came from: its inputs, sources, notes and what it set aside."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa

from regionrisk.engine.model import Provenance
from regionrisk.inventory.ledger import Ledger
from regionrisk.results.schema import FORMAT_VERSION, TABLES
from regionrisk.results.writing import Rows
from regionrisk.version import __version__
from regionrisk.words import Note


def provenance_tables(
    provenance: Provenance, of_run: Mapping[str, Any], gone: Sequence[pa.Table] = ()
) -> dict[str, Rows]:
    """`of_run` holds more columns of `run`, and `gone` more rows of `excluded`."""
    ledger, known = provenance.ledger, {column.name for column in TABLES["run"].columns}
    run = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "created_utc": datetime.now(UTC).replace(tzinfo=None),
        **{f.name: getattr(provenance, f.name) for f in fields(provenance) if f.name in known},
        **of_run,
    }
    inputs = [
        _fingerprint(path, (path if path.parent == provenance.scratch else provenance.path).parent)
        for path in provenance.inputs
    ]
    tables: dict[str, Rows] = {
        "run": _listed(list(run), [run.values()], ledger),
        "excluded": [*_listed(("id", "count", "reason"), ledger.excluded, ledger), *gone],
        "repairs": _listed(("id", "attribute", "repair"), ledger.repairs, ledger),
        "sources": _listed(("name", "citation"), ledger.sources.items(), ledger),
        "inputs": _listed(("file", "bytes", "sha256"), dict.fromkeys(inputs), ledger),
    }
    return tables | {"notes": _notes(ledger), "texts": _texts(ledger)}


# These two are generators, so that they hold all that is said up to the moment of writing.
def _notes(ledger: Ledger) -> Iterator[pa.Table]:
    rows = [(position, topic, *_keyed(note)) for position, (topic, note) in enumerate(ledger.notes)]
    yield from _listed(("position", "topic", "note", "key", "values"), rows, ledger)


def _texts(ledger: Ledger) -> Iterator[pa.Table]:
    by_text = {text: note for note, text in ledger.texts.items()}
    yield from _listed(("text", "key", "values"), map(_keyed, by_text.values()), ledger)


def _keyed(note: Note) -> tuple[str, str, str]:
    return note.text("en"), note.key, note.values_json()


def _listed(names: Sequence[str], rows: Iterable[Iterable[Any]], ledger: Ledger) -> list[pa.Table]:
    columns = [list(map(ledger.stored, column)) for column in zip(*rows, strict=True)]
    return [pa.table(dict(zip(names, columns, strict=True)))] if columns else []


def _fingerprint(path: Path, folder: Path) -> tuple[str, int, str]:
    try:
        shown = Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        shown = path.name
    with path.open("rb") as file:
        return shown, path.stat().st_size, hashlib.file_digest(file, "sha256").hexdigest()
