"""Verdicts from an analysis done elsewhere: from members' damage, or from each direction's."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from regionrisk.answer import Answer, Listing, Row
from regionrisk.api.arguments import FilePath, one_of
from regionrisk.api.assess.shared import (
    LEVELS,
    WORDS,
    WORST,
    BuildingVerdict,
    Checked,
    for_people,
    titled,
)
from regionrisk.assessment.storey_rules import Members, StoreyCheck, check_storey
from regionrisk.assessment.verdicts import Performance, worst
from regionrisk.errors import InputError
from regionrisk.formats.verdicts import read_members, read_verdicts, top_storey_of
from regionrisk.words import Note, joined

_OF_BUILDINGS = ("building", "verdict", "meets_target")
_OF_STOREYS = ("building", "direction", "storey", "verdict", "meets_target", "reasons")


def check_members(
    file: FilePath,
    *,
    target: str | None = None,
    top_storey: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Checked:
    r"""Apply TEC 2007's storey rules to the members' damage under one earthquake.

    The table has a row for each member and direction. Its shears may be in any one unit.
    `target` is IO, LS or CP. The top storey has a milder rule, and is the highest-numbered one
    unless `top_storey` gives its label.

    >>> rows = ["storey,type,end_i,end_j,shear", "1,column,CP,IO,30", "1,wall,IO,IO,70"]
    >>> _ = Path("members.csv").write_text("\n".join(rows))
    >>> answer = check_members("members.csv", target="LS")
    >>> answer.verdicts[0].verdict, answer.meets_target, answer.table["reasons"][0]
    ('CP', False, '30.0% of the shear is in members past LS (at most 20%)')
    """
    wanted = None if target is None else Performance[one_of("--target", target, LEVELS)]
    found = read_members(Path(file), sheet=sheet, decimal=decimal)
    rows, storeys, buildings, notes = [], [], [], list(found.notes)
    for building, directions in found.storeys.items():
        top = top_storey_of(list(next(iter(directions.values()))), top_storey)
        if top_storey is None:
            notes.append(Note("assess.top_storey", storey=top) if top else Note("assess.no_top"))
        if len(directions) == 1:
            notes.append(Note("assess.one_direction"))
        checks = _checks(Path(file), building, directions, top)
        own = [
            {"building": building, "direction": direction, "storey": storey}
            | _verdict_row(check.verdict, wanted)
            | _working_row(check)
            for (direction, storey), check in checks.items()
        ]
        judged = _verdict_row(max(check.verdict for check in checks.values()), wanted)
        buildings.append({"building": building, "direction": WORST, "storey": WORST} | judged)
        storeys += own
        rows += [*own, buildings[-1]]
    aim = {"target": None if wanted is None else wanted.label}
    return Checked(
        verdicts=[BuildingVerdict.of_row(row | aim) for row in buildings],
        listing=Listing.of_records(rows),
        shown=[
            Note("assess.verdict_of_storeys"),
            for_people(buildings, _OF_BUILDINGS),
            *titled("", Note("assess.storeys"), for_people(storeys, _OF_STOREYS)),
        ],
        notes=list(dict.fromkeys(notes)),
    )


def worst_verdicts(file: FilePath, *, sheet: str | None = None) -> Answer:
    r"""Give each building the verdict of its worst direction, for every check in a table.

    The table has a row for each building and direction, and a column for each check. A verdict
    is "unknown" where a direction that was left blank could be worse.

    >>> _ = Path("checks.csv").write_text("building,code\nA,IO\nA,CP\nB,LS\nB,")
    >>> worst_verdicts("checks.csv").table["code"].tolist()
    ['CP', 'unknown']
    """
    table = read_verdicts(Path(file), sheet=sheet)
    columns, coded, worded = ["building", "directions", *table.checks], [], []
    for building, rows in table.rows.items():
        found = (worst(check[row] for row in rows) for check in table.checks.values())
        labels = ["unknown" if verdict is None else verdict.label for verdict in found]
        coded.append([building, len(rows), *labels])
        worded.append([building, len(rows), *map(WORDS.get, labels)])
    shown = [Listing(columns, worded)]
    return Answer(listing=Listing(columns, coded), shown=shown, notes=table.notes)


def _checks(
    path: Path, building: str, directions: Mapping[str, Mapping[str, Members]], top: str | None
) -> dict[tuple[str, str], StoreyCheck]:
    checks = {}
    for direction, storeys in directions.items():
        for storey, members in storeys.items():
            try:
                checks[direction, storey] = check_storey(members, top=storey == top)
            except InputError as error:
                place = joined([building, direction, Note("assess.storey", storey=storey)], " ")
                raise InputError("assess.in_storey", path=path, place=place, cause=error) from error
    return checks


def _verdict_row(verdict: Performance, target: Performance | None) -> Row:
    met = None if target is None else verdict <= target
    return {"verdict": verdict.label, "state": verdict.state, "meets_target": met}


def _working_row(check: StoreyCheck) -> Row:
    reasons = check.reasons
    said = joined(reasons, "; ") if reasons else ""
    return asdict(check) | {"worst_vertical": check.worst_vertical.label, "reasons": said}
