"""A source model, with any weighted alternatives of it."""

import math
from dataclasses import dataclass

from regionrisk.errors import InputError
from regionrisk.hazard.sources.ruptures import Source


@dataclass(frozen=True, eq=False)
class SourceBranch:
    """One account of all the sources. Branches that hold the same object share its work."""

    name: str
    weight: float
    sources: tuple[Source, ...]


@dataclass(frozen=True, eq=False)
class SourceGroup:
    """Sources of one tectonic region that belong to the same branches."""

    region: str
    branches: tuple[int, ...]
    weight: float  # of those branches together
    sources: tuple[Source, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class SourceModel:
    """`notes` are the limits that belong beside any result."""

    name: str
    branches: tuple[SourceBranch, ...]
    title: str = ""
    citation: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not any(branch.sources for branch in self.branches):
            raise InputError("seismic_sources.none")
        total = math.fsum(branch.weight for branch in self.branches)
        if abs(total - 1) > 1e-6:
            raise InputError("seismic_sources.weights", total=total)

    def groups(self) -> list[SourceGroup]:
        """Every source once, in the order first met."""
        member_of: dict[Source, list[int]] = {}
        for index, branch in enumerate(self.branches):
            for source in branch.sources:
                member_of.setdefault(source, []).append(index)
        grouped: dict[tuple[str, tuple[int, ...]], list[Source]] = {}
        for source, branches in member_of.items():
            grouped.setdefault((source.region, tuple(branches)), []).append(source)
        return [
            SourceGroup(region, held, sum(self.branches[i].weight for i in held), tuple(sources))
            for (region, held), sources in grouped.items()
        ]
