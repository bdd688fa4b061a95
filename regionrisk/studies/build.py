"""Build a curve library from a study file."""

import hashlib
import logging
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import pyarrow as pa

from regionrisk.errors import InputError
from regionrisk.formats.curve_library import LIBRARY_FILE_NAME, parse_library
from regionrisk.formats.schema import validate
from regionrisk.formats.text import read_text, read_toml, require_file
from regionrisk.results.staging import staged
from regionrisk.structures.batch.analysis import Status
from regionrisk.structures.batch.runner import open_batch
from regionrisk.structures.opensees import opensees_version
from regionrisk.studies.findings import Findings
from regionrisk.studies.fitted import fit_curves, fits_table, library_text
from regionrisk.version import __version__
from regionrisk.words import suggest

log = logging.getLogger(__name__)

# Each is a package here with `Study` (its schema) and `run_study(study, path, batch, records)`,
# and may have a `write_curves` of its own.
CHAINS = ("ida", "pushover", "columns", "oscillators", "stock")
_SHIPPED = Path(__file__).parent / "shipped"
_OUTPUTS = (LIBRARY_FILE_NAME, "pushover.png", "ida.png", "fragility.png")


@dataclass(frozen=True, eq=False)
class Built:
    tables: dict[str, pa.Table]  # for the user to read
    notes: list[str]


def study_file(name_or_path: str) -> Path:
    if name_or_path.lower().endswith(".toml"):
        return require_file(Path(name_or_path).absolute(), "study file")
    shipped = {path.stem: path for path in sorted(_SHIPPED.glob("*.toml"))}
    if name_or_path.lower() not in shipped:
        raise InputError(
            f'"{name_or_path}" is neither a shipped study nor a .toml file. '
            + str(suggest(name_or_path, shipped))
        )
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
    if name not in CHAINS:
        raise InputError(f'{path}: chain = "{name}" is not a chain. {suggest(name, CHAINS)}')
    chain = import_module(f"regionrisk.studies.{name}")
    study = validate(chain.Study, document, path)
    with open_batch(
        out, time_limit_s=study.time_limit_s, workers=workers, scheduler=scheduler
    ) as batch:
        findings: Findings = chain.run_study(study, path, batch, records)
        ended = batch.statuses
        failed = sum(count for status, count in ended.items() if not status.resolved)
        tally = ", ".join(f"{ended[s]:,} {s.replace('_', ' ')}" for s in Status if ended[s])
        notes = [f"{ended.total():,} analyses: {tally}. {failed / ended.total():.1%} failed."]
        provenance = (
            f"regionrisk {__version__} with OpenSeesPy {opensees_version()}, study SHA-256 "
            f"{hashlib.sha256(read_text(path).encode()).hexdigest()[:16]}. {notes[0]}"
        )
        stored = {"study": pa.table({"text": [read_text(path)]}), **findings.tables}
        batch.store.keep_only(set())
        for table_name, table in stored.items():
            batch.store.replace(table_name, table)
        try:
            built = getattr(chain, "write_curves", write_curves)(
                study.name, provenance, findings, out, study.unconverged, study.seed
            )
        except InputError as error:
            raise InputError(
                f"{path}: {error} {notes[0]} They are kept in {out}. Any library there is from "
                "an earlier build."
            ) from error
        if "fits" in built.tables:
            batch.store.replace("fits", built.tables["fits"])
    printed = {table_name: findings.tables[table_name] for table_name in findings.printed}
    return Built(printed | built.tables, [*notes, *built.notes])


def write_curves(
    title: str, provenance: str, findings: Findings, out: Path, unconverged: str, seed: int
) -> Built:
    """Fit the findings, and write library.toml and the plots into `out`."""
    from regionrisk.report.study_plots import save_fragility, save_ida, save_pushovers

    log.info("Fitting and plotting")
    fitted, caveats = fit_curves(findings, unconverged, seed)
    with staged(out, outdated=_OUTPUTS) as scratch:
        if fitted:
            text = library_text(title, provenance, findings, fitted, caveats)
            library = parse_library(text, out / LIBRARY_FILE_NAME)
            (scratch / LIBRARY_FILE_NAME).write_text(text, encoding="utf-8")
            points = {each.data.id: (each.data.observations, each.fit) for each in fitted}
            save_fragility(library, points, scratch / "fragility.png")
        if findings.pushovers:
            save_pushovers(title, findings.pushovers, scratch / "pushover.png")
        if findings.ida_curves:
            save_ida(title, findings.measure, findings.ida_curves, scratch / "ida.png")
    tables = {"fits": fits_table(findings, fitted)} if fitted else {}
    return Built(tables, [*findings.notes, *caveats])
