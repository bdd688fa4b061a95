"""Read an NRML source model, or a logic tree of them. What is not supported is refused by name."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from regionrisk.errors import InputError, errors_in
from regionrisk.formats.openquake.nrml import Element, read_nrml
from regionrisk.formats.openquake.recurrence import read_laws
from regionrisk.formats.openquake.source_kinds import KINDS, Described, Steps, built
from regionrisk.formats.openquake.source_tree import OF_FILES, Choice, changed, read_paths
from regionrisk.formats.openquake.terms import file_beside, one_of
from regionrisk.hazard.sources.model import SourceBranch, SourceModel
from regionrisk.words import Note, some

USUAL_STEPS = Steps()
_MOST_SOURCES = 5_000_000  # summed over a tree's paths
# Attributes with the only value that we reproduce: independent sources, Poissonian in time.
_INDEPENDENT = {
    "src_interdep": "indep",
    "rup_interdep": "indep",
    "cluster": "false",
    "tom": "PoissonTOM",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class NrmlSources(SourceModel):
    files: tuple[Path, ...]  # all that were read


def read_source_model(path: Path, steps: Steps = USUAL_STEPS) -> NrmlSources:
    """Read NRML 0.4 or 0.5. Faults are meshed and areas gridded as in OpenQuake."""
    path = Path(path)
    sources = tuple(built(each, steps) for each in _described(path, steps))
    return _model(path, [SourceBranch(path.stem, 1.0, sources)], [])


def read_source_tree(path: Path, steps: Steps = USUAL_STEPS) -> NrmlSources:
    """Read every path of a logic tree. A source that paths leave alike is one object."""
    path, files, branches, total = Path(path), [], [], 0
    in_file, build = cache(partial(_described, steps=steps)), cache(partial(built, steps=steps))
    change = cache(changed)
    paths = read_paths(path)
    met: dict[Element, set[str]] = {}  # by branch set, the sources that it has changed
    for choices in paths:
        sources: list[Described] = []
        for choice in choices:
            if choice.kind in OF_FILES:
                with choice.value.blamed():
                    named = [file_beside(path, name) for name in choice.value.text.split()]
                files += named
                sources += [source for file in named for source in in_file(file)]
                _require_distinct(sources, choice.value)
                continue
            for index, source in enumerate(sources):
                if choice.applies_to(source):
                    sources[index] = change(source, choice.kind, choice.value)
                    met.setdefault(choice.branch_set, set()).add(source.id)
        total += len(sources)
        if total > _MOST_SOURCES:
            raise InputError("openquake_trees.too_many_sources", path=path, most=_MOST_SOURCES)
        if weight := math.prod(choice.weight for choice in choices):
            name = "_".join(choice.id for choice in choices)
            branches.append(SourceBranch(name, weight, tuple(map(build, sources))))
    for choice in {choice: None for choices in paths for choice in choices}:
        _require_met(choice, met.get(choice.branch_set, set()))
    return _model(path, branches, files)


def _model(path: Path, branches: list[SourceBranch], files: list[Path]) -> NrmlSources:
    with errors_in(path):
        read = tuple(dict.fromkeys([path, *files]))
        return NrmlSources(name=path.name, branches=tuple(branches), files=read)


def _require_met(choice: Choice, ids: set[str]) -> None:
    if choice.kind in OF_FILES:
        return
    if missing := choice.source_ids - ids:
        raise choice.branch_set.error(
            Note("openquake_trees.unknown_sources", ids=some(sorted(missing)))
        )
    if not ids:
        raise choice.branch_set.error(Note("openquake_trees.no_source"))


def _require_distinct(sources: list[Described], place: Element) -> None:
    if twice := [id_ for id_, count in Counter(each.id for each in sources).items() if count > 1]:
        raise place.error(Note("openquake_sources.repeated_id", ids=some(twice)))


def _described(path: Path, steps: Steps) -> list[Described]:
    model, found = read_nrml(path, "sourceModel"), []
    for child in model.children:
        if child.tag != "sourceGroup":
            found.append(_source(child, child.get("tectonicRegion"), steps))
            continue
        _require_independent(child, "grp_probability", "srcs_weights")
        if child.number("grp_probability", 1.0) != 1:
            raise child.error(Note("openquake_sources.group_probability"))
        found += [_source(node, child.get("tectonicRegion"), steps) for node in child.children]
    _require_distinct(found, model)
    return found


def _source(node: Element, region: str, steps: Steps) -> Described:
    if node.tag not in KINDS:
        raise node.error(Note("openquake_sources.unsupported_kind", hint=one_of(KINDS)))
    _require_independent(node)
    if node.attributes.get("tectonicRegion", region).strip() != region:
        raise node.error(Note("openquake_sources.other_region", region=region))
    node.allow(*KINDS[node.tag], *(each.tag for each in node.children if each.tag.endswith("MFD")))
    return Described(node, region, read_laws(node, steps.bin_width))


def _require_independent(node: Element, *others: str) -> None:
    node.allow_attributes("id", "name", "tectonicRegion", *_INDEPENDENT, *others)
    for name, value in _INDEPENDENT.items():
        if node.attributes.get(name, value) != value:
            raise node.error(
                Note("openquake_sources.dependent", name=name, value=node.attributes[name])
            )
