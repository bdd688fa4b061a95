"""Put a run's school buildings in order of priority."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from regionrisk.assessment.screening import CUT_OFF, Screening, Verdict
from regionrisk.errors import InputError
from regionrisk.names import name_key
from regionrisk.schools.screening import Findings
from regionrisk.schools.stock import Building, School, Stock
from regionrisk.words import Note, Text, some

OUTBUILDING_M2 = 100  # too small for two classrooms
_SAME_SCHOOL_KM = 1
_KM_PER_DEGREE = 111.2
_MOST_POINTS = 10  # the curves are checked against their source only to within this
_VERDICT_POINTS = 5
_SCORE_PER_POINT = 20
_NOT_IN_RUN = Note("school_ranking.not_in_run")


class Group(IntEnum):
    """Each group ranks after the one before, whatever the chances."""

    MAIN = 0
    NEW = 1
    OUTBUILDING = 2


@dataclass(frozen=True, kw_only=True)
class Ranked:
    rank: int
    tied_with: int
    building: Building
    findings: Findings
    school: School | None
    group: Group


@dataclass(frozen=True, kw_only=True)
class Ranking:
    stock: Stock
    buildings: list[Ranked]
    excluded: list[tuple[str, Text]]  # id and reason
    warnings: list[Note]


def rank_buildings(stock: Stock, survey: Mapping[str, Findings]) -> Ranking:
    """Order by group, then by `priority`."""
    ids = [each.id for each in stock.buildings]
    known = {*ids, *(id_ for id_, _ in stock.excluded)}
    strays = [id_ for id_ in survey if id_ not in known]
    if survey and len(strays) == len(survey):
        raise InputError("school_ranking.no_id_matches", strays=some(strays, 3), ids=some(ids, 3))
    findings = {id_: survey.get(id_, Findings()) for id_ in ids}
    schools = _schools(stock.buildings, findings)
    largest_m2: dict[School | None, float] = defaultdict(float)
    for each in stock.buildings:
        if school := schools[each.id]:
            largest_m2[school] = max(largest_m2[school], each.footprint_m2 or 0)
    groups = {
        each.id: _group(each, findings[each.id], largest_m2[schools[each.id]], stock)
        for each in stock.buildings
    }
    keys = {b.id: (groups[b.id], -priority(b, findings[b.id])) for b in stock.buildings}
    ordered = sorted(
        stock.buildings,
        key=lambda b: (keys[b.id], -(findings[b.id].pupils or 0), -(b.footprint_m2 or 0), b.id),
    )
    sharing = Counter(keys.values())
    ranked = [
        Ranked(
            rank=rank,
            tied_with=sharing[keys[each.id]] - 1,
            building=each,
            findings=findings[each.id],
            school=schools[each.id],
            group=groups[each.id],
        )
        for rank, each in zip(shared_ranks([keys[b.id] for b in ordered]), ordered, strict=True)
    ]
    return Ranking(
        stock=stock,
        buildings=ranked,
        excluded=[*stock.excluded, *((id_, _NOT_IN_RUN) for id_ in strays)],
        warnings=list(_warnings(ranked, strays)),
    )


def shared_ranks(keys: Sequence[Any]) -> list[int]:
    """Number keys that are in order, giving equal ones the same rank.

    >>> shared_ranks("abbc")
    [1, 2, 2, 4]
    """
    first: dict[Any, int] = {}
    return [first.setdefault(key, place) for place, key in enumerate(keys, start=1)]


def percent_past_cp(building: Building) -> float:
    """Return the chance as it is shown, so that the order can be checked by eye."""
    return round(100 * building.exceedance[2], 1)


def screening_points(screening: Screening | None) -> float:
    """Return what screening adds to a priority. An open question is taken at its mildest."""
    if screening is None:
        return 0
    if screening.verdict is Verdict.SATISFACTORY:
        return -_VERDICT_POINTS
    if screening.verdict_on_score is not Verdict.UNSATISFACTORY:
        return 0
    shortfall = (CUT_OFF - screening.score_max) // _SCORE_PER_POINT
    points = min(_VERDICT_POINTS + shortfall, _MOST_POINTS)
    return points / 2 if screening.hangs_on_walls else points


def priority(building: Building, findings: Findings) -> float:
    return round(percent_past_cp(building) + screening_points(findings.screening), 1)


def storeys_unused(each: Ranked) -> bool:
    return each.findings.storeys not in (None, each.building.storeys)


def by_school(ranked: Sequence[Ranked]) -> list[list[Ranked]]:
    """Gather the buildings of each school, keeping the order. One with no school stands alone."""
    members = defaultdict(list)
    for each in ranked:
        members[each.school or each.building.id].append(each)
    return list(members.values())


def _group(building: Building, findings: Findings, largest_m2: float, stock: Stock) -> Group:
    if screening_points(findings.screening) > 0:
        return Group.MAIN
    small = (building.footprint_m2 or math.inf) < min(OUTBUILDING_M2, largest_m2)
    low = max(building.storeys or 0, findings.storeys or 0) <= 2
    if small and low and not findings.pupils:
        return Group.OUTBUILDING
    return Group.NEW if building.is_new and stock.has_school_curves else Group.MAIN


def _schools(
    buildings: Sequence[Building], findings: Mapping[str, Findings]
) -> dict[str, School | None]:
    """Take the run's school, or else the survey's. Many share a name, so it must also be near."""
    schools = {each.id: each.school for each in buildings}
    namesakes: dict[str, list[Building]] = defaultdict(list)
    for each in sorted(buildings, key=lambda b: b.school is None):
        name = each.school.english if each.school else findings[each.id].school
        if name is None:
            continue
        others = namesakes[name_key(name) or name]
        if each.school is None:
            near = (schools[b.id] for b in others if _apart_km(each, b) < _SAME_SCHOOL_KM)
            if found := next(near, None):
                schools[each.id] = found
                continue
            schools[each.id] = School(f"of {each.id}", name)
        others.append(each)
    return schools


def _apart_km(a: Building, b: Building) -> float:
    east = (a.lon - b.lon) * math.cos(math.radians(a.lat))
    return _KM_PER_DEGREE * math.hypot(east, a.lat - b.lat)


def _warnings(ranked: Sequence[Ranked], strays: Sequence[str]) -> Iterator[Note]:
    if strays:
        yield Note("school_ranking.strays", ids=some(strays))
    if unused := [each.building.id for each in ranked if storeys_unused(each)]:
        yield (Note("school_ranking.storeys_unused", ids=some(unused)))
    repeated = [
        first.school.name
        for first, *rest in by_school(ranked)
        if first.school and first.findings.pupils
        if any(each.findings.pupils == first.findings.pupils for each in rest)
    ]
    if repeated:
        yield (Note("school_ranking.same_pupils", schools=some(repeated)))
