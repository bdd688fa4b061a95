"""Lay a ranking out as rows, one for each building or school, with the reason for its rank."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from regionrisk.assessment.screening import Screening, Verdict
from regionrisk.schools.ranking import (
    OUTBUILDING_M2,
    Group,
    Ranked,
    Ranking,
    by_school,
    percent_past_cp,
    priority,
    screening_points,
    shared_ranks,
    storeys_unused,
)
from regionrisk.schools.stock import STUDIED_STOREYS, Building, Stock
from regionrisk.words import Note, joined, language, sentences

Row = dict[str, Any]
CHANCES = ("exceeds_io", "exceeds_ls", "exceeds_cp")
_NO_BUILDING = Note("school_reasons.no_building")
_OF_GROUP = {
    Group.NEW: Note("school_reasons.ranked_as_new"),
    Group.OUTBUILDING: Note("school_reasons.ranked_as_outbuilding", area_m2=OUTBUILDING_M2),
}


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
