"""Put a run's school buildings in order of priority, and give the reason for each rank."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from regionrisk.answer import Row
from regionrisk.assessment.screening import CUT_OFF, Screening, Verdict
from regionrisk.errors import InputError
from regionrisk.names import name_key
from regionrisk.schools.screening import Findings
from regionrisk.schools.stock import STUDIED_STOREYS, Building, School, Stock
from regionrisk.words import Note, Text, joined, language, sentences, some

OUTBUILDING_M2 = 100  # too small for two classrooms
_SAME_SCHOOL_KM = 1
_KM_PER_DEGREE = 111.2
_MOST_POINTS = 10  # the curves are checked against their source only to within this
_VERDICT_POINTS = 5
_SCORE_PER_POINT = 20
_NOT_IN_RUN = Note("school_ranking.not_in_run")
CHANCES = ("exceeds_io", "exceeds_ls", "exceeds_cp")
_NO_BUILDING = Note("school_reasons.no_building")


class Group(IntEnum):
    """Each group ranks after the one before, whatever the chances."""

    MAIN = 0
    NEW = 1
    OUTBUILDING = 2


_OF_GROUP = {
    Group.NEW: Note("school_reasons.ranked_as_new"),
    Group.OUTBUILDING: Note("school_reasons.ranked_as_outbuilding", area_m2=OUTBUILDING_M2),
}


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
        yield Note("school_ranking.storeys_unused", ids=some(unused))
    repeated = [
        first.school.name
        for first, *rest in by_school(ranked)
        if first.school and first.findings.pupils
        if any(each.findings.pupils == first.findings.pupils for each in rest)
    ]
    if repeated:
        yield Note("school_ranking.same_pupils", schools=some(repeated))


def building_rows(ranking: Ranking) -> list[Row]:
    rows = []
    for each in ranking.buildings:
        building, findings = each.building, each.findings
        screening = findings.screening
        row = {
            "rank": each.rank,
            "id": building.id,
            "school": each.school and each.school.name,
            "name": findings.name,
            "priority": priority(building, findings),
            **dict(zip(CHANCES, building.exceedance, strict=True)),
            "verdict": screening and screening.verdict.value,
            "score": screening and screening.score,
            "pupils": findings.pupils,
            "reason": _reason(each, ranking.stock),
            "unanswered": screening and "; ".join(screening.unanswered),
            "assumed": joined(building.assumed, "; "),
            "outside_3_to_5_storeys": building.outside_storeys,
            "extrapolated": building.extrapolated,
            "pupils_past_cp": _pupils_past_cp(each),
            "storeys": building.storeys,
            "year": building.year,
            "footprint_m2": building.footprint_m2,
            "pgv_cm_s": building.pgv_cm_s,
            "school_code": each.school and each.school.code,
            "lon": building.lon,
            "lat": building.lat,
        }
        rows.append(_with_areas(row, building))
    return rows


def school_rows(ranking: Ranking) -> list[Row]:
    """A school ranks as its first building does, so that having many does not raise it."""
    schools = by_school(ranking.buildings)
    ranks = shared_ranks([members[0].rank for members in schools])
    rows = [
        _school_row(rank, members, ranking.stock)
        for rank, members in zip(ranks, schools, strict=True)
    ]
    ranked = {members[0].school for members in schools}
    return rows + [
        {"school": each.name, "buildings": 0, "reason": _NO_BUILDING, "school_code": each.code}
        for each in sorted(ranking.stock.schools, key=lambda each: (each.english, each.code))
        if each not in ranked
    ]


def _school_row(rank: int, members: Sequence[Ranked], stock: Stock) -> Row:
    first = members[0]
    why = _reason(replace(first, tied_with=0), stock)
    verdicts = [each.findings.screening.verdict for each in members if each.findings.screening]
    row = {
        "rank": rank,
        "school": first.school.name if first.school else first.findings.name or first.building.id,
        "buildings": sum(each.building.count for each in members),
        "first_building": first.building.id,
        "priority": priority(first.building, first.findings),
        **dict(zip(CHANCES, first.building.exceedance, strict=True)),
        "buildings_past_cp": sum(m.building.count * m.building.exceedance[2] for m in members),
        "screened": len(verdicts),
        "unsatisfactory": verdicts.count(Verdict.UNSATISFACTORY) if verdicts else None,
        "unknown": verdicts.count(Verdict.UNKNOWN) if verdicts else None,
        "pupils": _sum_given(each.findings.pupils for each in members),
        "pupils_past_cp": _sum_given(map(_pupils_past_cp, members)),
        "reason": Note("school_reasons.as_first_building", rank=first.rank, reason=why),
        "school_code": first.school and first.school.code,
    }
    return _with_areas(row, first.building)


def _pupils_past_cp(each: Ranked) -> float | None:
    pupils = each.findings.pupils
    return None if pupils is None else pupils * each.building.exceedance[2]


def _sum_given(amounts: Iterable[float | None]) -> float | None:
    given = [each for each in amounts if each is not None]
    return sum(given) if given else None


def _with_areas(row: Row, building: Building) -> Row:
    return row | {f"{k}_area" if k in row else k: name for k, name in building.areas.items()}


def _reason(ranked: Ranked, stock: Stock) -> Note:
    """Say in plain words why a building has its rank."""
    building, findings = ranked.building, ranked.findings
    parts = [_OF_GROUP.get(ranked.group), _chance(building), _screened(findings.screening)]
    if stock.has_school_curves:
        parts += _doubts(building, ranked.group)
    if storeys_unused(ranked):
        parts.append(Note("school_reasons.storeys_unused", storeys=_storeys(findings.storeys)))
    if building.count != 1:
        parts.append(Note("school_reasons.several_buildings", count=building.count))
    if ranked.tied_with:
        parts.append(Note("school_reasons.tied", count=ranked.tied_with))
    return sentences(*parts)


def _storeys(count: int | None) -> Note:
    if count is None:
        return Note("school_reasons.storeys_unknown")
    return Note("school_reasons.storeys", count=count)


def _chance(building: Building) -> Note:
    causes = [_storeys(building.storeys)]
    if building.pgv_cm_s is not None:
        causes.insert(0, Note("school_reasons.shaking", pgv_cm_s=building.pgv_cm_s))
    if building.upgrade == "walls":
        causes.append(Note("school_reasons.walls_added"))
    return Note("school_reasons.chance", percent=percent_past_cp(building), causes=causes)


def _screened(screening: Screening | None) -> Note:
    if screening is None:
        return Note("school_reasons.not_screened")
    defects = [Note(f"school_defects.{name}") for name in screening.penalties]
    points = screening_points(screening)
    if screening.verdict is Verdict.UNSATISFACTORY:
        return Note("school_reasons.unsatisfactory", points=points, defects=defects)
    if screening.hangs_on_walls:
        return Note("school_reasons.hangs_on_walls", points=points, defects=defects)
    if screening.verdict is Verdict.SATISFACTORY:
        despite = Note("school_reasons.despite", defects=defects) if defects else None
        if screening.wall_override:
            return Note("school_reasons.satisfactory_on_walls", points=points, despite=despite)
        return Note("school_reasons.satisfactory", points=points, despite=despite)
    if defects:
        return Note("school_reasons.open_with_defects", defects=defects)
    return Note("school_reasons.open")


def _doubts(building: Building, group: Group) -> Iterator[Note]:
    if building.storeys is not None and building.storeys not in STUDIED_STOREYS:
        nearest = min(STUDIED_STOREYS, key=lambda studied: abs(studied - (building.storeys or 0)))
        yield Note("school_reasons.nearest_curve", storeys=nearest)
    if (building.storeys or 0) >= STUDIED_STOREYS[-1]:
        yield Note("school_reasons.five_storeys")
    if building.structure not in (None, "rc"):
        key = f"school_structures.{building.structure}"
        structure = Note(key) if language("en").template(key) else building.structure
        yield Note("school_reasons.not_concrete", structure=structure)
    if building.upgrade not in (None, "walls", "rebuild"):
        yield Note("school_reasons.upgrade_uncounted", upgrade=building.upgrade)
    if building.is_new and group is Group.MAIN:
        yield Note("school_reasons.newer")
