"""Build a curve library from a study file."""

import hashlib
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from regionrisk.errors import InputError
from regionrisk.formats.schema import validate
from regionrisk.formats.text import read_text, read_toml, require_file
from regionrisk.structures.batch.analysis import Status
from regionrisk.structures.batch.runner import FILE_NAME, Batch, open_batch
from regionrisk.structures.opensees import opensees_version
from regionrisk.studies import columns, pushover
from regionrisk.studies.findings import Findings, StudyKeys
from regionrisk.studies.fitted import write_curves
from regionrisk.studies.ida import run as ida
from regionrisk.studies.ida.keys import IdaStudy
from regionrisk.studies.oscillators import run as oscillators
from regionrisk.studies.oscillators.curves import write_counted_curves
from regionrisk.studies.oscillators.keys import OscillatorStudy
from regionrisk.studies.pushover import PushoverStudy
from regionrisk.studies.stock import run as stock
from regionrisk.studies.stock.keys import StockStudy
from regionrisk.studies.stock.libraries import write_stock_curves
from regionrisk.studies.writing import Built
from regionrisk.version import __version__
from regionrisk.words import Note, suggest


class _Chain(NamedTuple):
    keys: type[StudyKeys]
    run: Callable[[Any, Path, Batch, Path | None], Findings]  # of the study, its file and records
    write: Callable[[Any, Note, Any, Path], Built]  # of the study, its source and the findings


def _fit_and_write(study: StudyKeys, source: Note, findings: Findings, out: Path) -> Built:
    return write_curves(study.name, source, findings, out, study.unconverged, study.seed)


_CHAINS = {
    "ida": _Chain(IdaStudy, ida.run_study, _fit_and_write),
    "pushover": _Chain(PushoverStudy, pushover.run_study, _fit_and_write),
    "columns": _Chain(columns.ColumnStudy, columns.run_study, _fit_and_write),
    "oscillators": _Chain(OscillatorStudy, oscillators.run_study, write_counted_curves),
    "stock": _Chain(StockStudy, stock.run_study, write_stock_curves),
}
_SHIPPED = Path(__file__).parent / "shipped"


def study_file(name_or_path: str) -> Path:
    if name_or_path.lower().endswith(".toml"):
        return require_file(Path(name_or_path).absolute(), Note("study.file"))
    shipped = {path.stem: path for path in sorted(_SHIPPED.glob("*.toml"))}
    if name_or_path.lower() not in shipped:
        raise InputError("study.unknown", name=name_or_path, hint=suggest(name_or_path, shipped))
    return shipped[name_or_path.lower()]


def build_study(
    path: Path,
    out: Path,
    *,
    records: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Built:
    """Run what the store in `out` lacks, then write the library and plots beside it."""
    document = read_toml(path)
    name = str(document.get("chain", ""))
    if name not in _CHAINS:
        raise InputError("study.unknown_chain", path=path, name=name, hint=suggest(name, _CHAINS))
    chain = _CHAINS[name]
    study = validate(chain.keys, document, path)
    with open_batch(
        out, time_limit_s=study.time_limit_s, workers=workers, scheduler=scheduler
    ) as batch:
        findings = chain.run(study, path, batch, records)
        tally = _tally(batch.statuses)
        source = Note(
            "library_notes.source_of_study",
            method=findings.method,
            version=__version__,
            opensees=opensees_version(),
            digest=hashlib.sha256(read_text(path).encode()).hexdigest()[:16],
            tally=tally,
        )
        stored = {"study": pa.table({"text": [read_text(path)]}), **findings.tables}
        batch.store.drop_descriptions()
        for table_name, table in stored.items():
            batch.store.replace(table_name, table)
        try:
            built = chain.write(study, source, findings, out)
        except InputError as error:
            raise InputError(
                "study.not_written", path=path, cause=error, tally=tally, folder=out
            ) from error
        if "fits" in built.tables:
            batch.store.replace("fits", built.tables["fits"])
    printed = {table_name: findings.tables[table_name] for table_name in findings.printed}
    return Built(printed | built.tables, [tally, *built.notes], [*built.files, out / FILE_NAME])


def _tally(ended: Counter[Status]) -> Note:
    failed = sum(count for status, count in ended.items() if not status.resolved)
    counts = [Note(f"library_notes.{end}", count=ended[end]) for end in Status if ended[end]]
    total = ended.total()
    return Note("library_notes.tally", total=total, counts=counts, failed=failed / total)
