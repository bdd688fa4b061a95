"""Read a source model: a shipped one, a TOML file, or OpenQuake's NRML."""

from pathlib import Path

from regionrisk.errors import InputError, errors_at
from regionrisk.formats.openquake.nrml import read_nrml
from regionrisk.formats.openquake.sources import read_source_model, read_source_tree
from regionrisk.formats.schema import require_version, validate
from regionrisk.formats.source_keys import SourceModelKeys, require_whole
from regionrisk.formats.text import read_toml, require_file
from regionrisk.hazard.sources.model import SourceBranch, SourceModel
from regionrisk.hazard.sources.ruptures import Source
from regionrisk.names import name_key
from regionrisk.shipped import shipped_folder
from regionrisk.words import suggest

FORMAT_VERSION = 1
_ONLY_BRANCH = "all"


def shipped_source_models() -> list[str]:
    return sorted(path.stem for path in (shipped_folder("hazard") / "sources").glob("*.toml"))


def source_model_file(name_or_path: str | Path) -> Path:
    """Return the file of a shipped model, named in any case, or check a .toml or .xml path."""
    given = str(name_or_path).strip()
    if given.lower().endswith((".toml", ".xml")):
        return require_file(Path(given), "source model")
    if (name := name_key(given)) not in shipped_source_models():
        raise InputError(
            f'"{given}" is neither a shipped source model nor the path of a .toml or .xml file. '
            + str(suggest(name, shipped_source_models()))
        )
    return shipped_folder("hazard") / "sources" / f"{name}.toml"


def read_sources(name_or_path: str | Path) -> SourceModel:
    """Read a source model.

    >>> [source.name for source in read_sources("Düzce").branches[0].sources]
    ['Düzce fault', 'Background']
    """
    path = source_model_file(name_or_path)
    if path.suffix.lower() == ".xml":
        return _read_nrml(path)
    document = read_toml(path)
    with errors_at(f"{path}:"):
        require_version(document, FORMAT_VERSION, "source model")
    keys = validate(SourceModelKeys, document, path)
    with errors_at(f"{path}:"):
        return SourceModel(
            name=path.stem,
            branches=_branches(keys),
            title=keys.title,
            citation=keys.citation,
            notes=tuple(keys.notes),
        )


def _read_nrml(path: Path) -> SourceModel:
    is_tree = read_nrml(path, "sourceModel", "logicTree").tag == "logicTree"
    return read_source_tree(path) if is_tree else read_source_model(path)


def _branches(keys: SourceModelKeys) -> tuple[SourceBranch, ...]:
    weights = keys.branches or {_ONLY_BRANCH: 1.0}
    require_whole(weights.values(), "[branches]")
    held: dict[str, dict[str, Source]] = {branch: {} for branch in weights}
    for table in ("faults", "areas", "points"):
        for number, entry in enumerate(getattr(keys, table), start=1):
            with errors_at(f'in {table} (entry {number}, "{entry.name}"):'):
                source = entry.source()
                for branch in dict.fromkeys(entry.branches or weights):
                    if branch not in weights:
                        raise InputError(
                            f'[branches] has no "{branch}". '
                            + (suggest(branch, weights) if keys.branches else "Add that table.")
                        )
                    if entry.name in held[branch]:
                        raise InputError(
                            "another source of the same branch has this name. Rename one, or "
                            "put alternatives in different branches."
                        )
                    held[branch][entry.name] = source
    if empty := [branch for branch in keys.branches if not held[branch]]:
        raise InputError(f'the branch "{empty[0]}" has no sources. Give it one, or remove it.')
    return tuple(SourceBranch(name, weights[name], tuple(held[name].values())) for name in held)
