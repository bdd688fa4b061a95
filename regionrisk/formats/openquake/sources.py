"""Read an NRML source model, or a logic tree of them. What is not supported is refused by name."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

from regionrisk.errors import InputError, errors_in
from regionrisk.formats.openquake.nrml import Element, read_nrml
from regionrisk.formats.openquake.recurrence import GutenbergRichter, read_law, read_laws
from regionrisk.formats.openquake.source_kinds import KINDS, Described, Steps, built, relation_in
from regionrisk.formats.openquake.terms import WEIGHT_TOLERANCE, file_beside, one_of
from regionrisk.hazard.sources.model import SourceBranch, SourceModel
from regionrisk.words import Note, some

MOST_PATHS = 10_000
OF_FILES = ("sourceModel", "extendModel")
_FILTERS = ("applyToBranches", "applyToSources", "applyToTectonicRegionType")
# How many numbers each takes, and the law that results. Relative changes keep the moment rate.
_OF_GUTENBERG_RICHTER: dict[str, tuple[int, Callable[..., GutenbergRichter]]] = {
    "abGRAbsolute": (2, lambda law, a, b: replace(law, a=a, b=b)),
    "abMaxMagAbsolute": (3, lambda law, a, b, top: replace(law, a=a, b=b, highest=top)),
    "bGRAbsolute": (1, lambda law, b: replace(law, b=b)),
    "bGRRelative": (1, lambda law, more: law.keeping_moment(b=law.b + more)),
    "maxMagGRAbsolute": (1, lambda law, top: replace(law, highest=top)),
    "maxMagGRRelative": (1, lambda law, more: law.keeping_moment(highest=law.highest + more)),
    "maxMagGRRelativeNoMoBalance": (1, lambda law, more: replace(law, highest=law.highest + more)),
}
_OF_DIP = ("simpleFaultDipAbsolute", "simpleFaultDipRelative")
UNCERTAINTIES = (*_OF_GUTENBERG_RICHTER, *_OF_DIP, "incrementalMFDAbsolute", "setMSRAbsolute")

USUAL_STEPS = Steps()
_MOST_SOURCES = 5_000_000  # summed over a tree's paths
# Attributes with the only value that we reproduce: independent sources, Poissonian in time.
_INDEPENDENT = {
    "src_interdep": "indep",
    "rup_interdep": "indep",
    "cluster": "false",
    "tom": "PoissonTOM",
}


@dataclass(frozen=True, eq=False)
class Choice:
    """One branch of one set."""

    id: str
    weight: float
    kind: str
    value: Element
    branch_set: Element
    source_ids: frozenset[str]  # empty for all
    region: str | None

    def applies_to(self, source: Described) -> bool:
        named = not self.source_ids or source.id in self.source_ids
        return named and self.region in (None, source.region)


def _read_paths(path: Path) -> list[tuple[Choice, ...]]:
    """Return the paths in OpenQuake's order."""
    tree = read_nrml(path, "logicTree")
    tree.allow("logicTreeBranchSet", "logicTreeBranchingLevel")
    sets = []
    for child in tree.children:
        if child.tag == "logicTreeBranchingLevel":
            child.allow("logicTreeBranchSet")
            child = child.one("logicTreeBranchSet")
        sets.append(child)
    if not sets:
        raise tree.error(Note("openquake_trees.no_set"))
    paths: list[tuple[Choice, ...]] = [()]
    previous: set[str] = set()
    seen: set[str] = set()
    for branch_set in sets:
        choices = _choices(branch_set, is_first=branch_set is sets[0])
        ids = [choice.id for choice in choices]
        if len(set(ids) - seen) < len(ids):
            raise branch_set.error(Note("openquake_trees.repeated_id"))
        ends = _continued(branch_set, paths, previous)
        going_on = [not each or each[-1].id in ends for each in paths]
        if len(paths) + sum(going_on) * (len(choices) - 1) > MOST_PATHS:
            raise branch_set.error(Note("openquake_trees.too_many_paths", most=MOST_PATHS))
        paths = [
            longer
            for each, goes_on in zip(paths, going_on, strict=True)
            for longer in ([(*each, choice) for choice in choices] if goes_on else [each])
        ]
        previous, seen = set(ids), seen | set(ids)
    for each in paths:
        for before, after in pairwise(each):
            if after.kind == "extendModel" and before.kind not in OF_FILES:
                raise after.branch_set.error(Note("openquake_trees.late_extension"))
    return paths


def _continued(
    branch_set: Element, paths: list[tuple[Choice, ...]], previous: set[str]
) -> set[str]:
    """Return the branches that a set goes on from."""
    ends = {each[-1].id for each in paths if each}
    named = set(branch_set.attributes.get("applyToBranches", "").split())
    if unknown := named - ends:
        raise branch_set.error(
            Note(
                "openquake_trees.unknown_branches",
                unknown=some(sorted(unknown)),
                known=some(sorted(ends)),
            )
        )
    if not named and ends != previous:
        # OpenQuake lists such paths, but leaves their sources unchanged.
        raise branch_set.error(
            Note("openquake_trees.unclear_branches", branches=some(sorted(ends - previous)))
        )
    return named or ends


def _choices(branch_set: Element, is_first: bool) -> list[Choice]:
    kind, known = branch_set.get("uncertaintyType"), (*OF_FILES, *UNCERTAINTIES)
    if kind not in known:
        raise branch_set.error(
            Note("openquake_trees.unsupported_uncertainty", kind=kind, hint=one_of(known))
        )
    if is_first != (kind == "sourceModel"):
        raise branch_set.error(Note("openquake_trees.first_set"))
    filters = () if is_first else _FILTERS[:1] if kind in OF_FILES else _FILTERS
    branch_set.allow_attributes("branchSetID", "uncertaintyType", *filters)
    branch_set.allow("logicTreeBranch")
    given = branch_set.attributes
    source_ids = frozenset(branch_set.get(_FILTERS[1]).split() if _FILTERS[1] in given else ())
    weights = [node.one("uncertaintyWeight").number() for node in branch_set.children]
    if abs(sum(weights) - 1) > WEIGHT_TOLERANCE or min(weights) < 0:
        raise branch_set.error(Note("openquake_trees.source_weights", total=sum(weights)))
    return [
        Choice(
            node.get("branchID"),
            weight / sum(weights),
            kind,
            node.one("uncertaintyModel"),
            branch_set,
            source_ids,
            given.get(_FILTERS[2]),
        )
        for node, weight in zip(branch_set.children, weights, strict=True)
    ]


def changed(source: Described, kind: str, value: Element) -> Described:
    """`value` is the branch's <uncertaintyModel>."""
    try:
        return _changed(source, kind, value)
    except InputError as error:
        if value.file_is_named_in(error):
            raise
        raise value.error(
            Note("openquake_trees.change_failed", kind=kind, source=source.id, cause=error)
        ) from error


def _changed(source: Described, kind: str, value: Element) -> Described:
    node = source.node
    if kind in _OF_GUTENBERG_RICHTER:
        count, change = _OF_GUTENBERG_RICHTER[kind]
        numbers = value.numbers()
        if len(numbers) != count:
            raise InputError("openquake_trees.count_of_numbers", count=len(numbers), wanted=count)
        _require_tag(isinstance(source.laws[0], GutenbergRichter), "truncGutenbergRichterMFD")
        return replace(source, laws=tuple(change(law, *numbers) for law in source.laws))
    if kind in _OF_DIP:
        _require_tag(node.tag == "simpleFaultSource", "simpleFaultSource")
        dip = node.one("simpleFaultGeometry").one("dip").number()
        base = (source.dip or dip) if kind.endswith("Relative") else 0
        if not 0 < base + value.number() <= 90:
            raise InputError("openquake_trees.bad_dip", dip=base + value.number())
        return replace(source, dip=base + value.number())
    if kind == "setMSRAbsolute":
        _require_tag(bool(node.all("magScaleRel")), "magScaleRel")
        return replace(source, relation=relation_in(value))
    _require_tag(bool(node.all("incrementalMFD")), "incrementalMFD")
    return replace(source, laws=(read_law(value.one("incrementalMFD"), None),))


def _require_tag(holds: bool, tag: str) -> None:
    if not holds:
        raise InputError("openquake_trees.other_sources", tag=tag)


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
    paths = _read_paths(path)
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
