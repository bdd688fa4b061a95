"""`regionrisk assess members` and `worst`"""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regionrisk.cli.assess_printing import ONE_DIRECTION, WORST, Row, print_notes, print_records
from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.cli.reading_options import Decimal, Sheet, naming_options
from regionrisk.errors import InputError
from regionrisk.names import name_key
from regionrisk.words import suggest

if TYPE_CHECKING:
    from regionrisk.assessment.storey_rules import Members, StoreyCheck
    from regionrisk.assessment.verdicts import Performance


class Target(StrEnum):
    IO = "IO"
    LS = "LS"
    CP = "CP"


_SHOWN = ("building", "direction", "storey", "verdict", "meets_target", "reasons")


def members(
    file: Annotated[Path, typer.Argument(help="A table: one row per member and direction.")],
    target: Annotated[
        Target | None, typer.Option(case_sensitive=False, help="The level that must be met.")
    ] = None,
    top_storey: Annotated[
        str | None, typer.Option(metavar="LABEL", help="The highest-numbered one if unsaid.")
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Apply TEC 2007's storey rules to the members' damage under one earthquake."""
    from regionrisk.formats.members import read_members

    with naming_options():
        results = read_members(file, sheet=sheet, decimal=decimal)
    rows, notes = [], list(results.notes)
    for building, directions in results.storeys.items():
        top, note = _top(list(next(iter(directions.values()))), top_storey)
        checks = _check(file, building, directions, top)
        for (direction, storey), check in checks.items():
            place = {"building": building, "direction": direction, "storey": storey}
            rows.append(place | _verdict(check.verdict, target) | _working(check))
        place = {"building": building, "direction": WORST, "storey": WORST}
        rows.append(place | _verdict(max(each.verdict for each in checks.values()), target))
        notes += note + ([ONE_DIRECTION] if len(directions) == 1 else [])
    print_records(rows, style, _SHOWN if style is Format.TABLE else ())
    print_notes(notes, style)


def worst(
    file: Annotated[Path, typer.Argument(help="A table: one row per building and direction.")],
    sheet: Sheet = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Give each building the verdict of its worst direction, for every check in a table."""
    from regionrisk.assessment import verdicts
    from regionrisk.formats.verdicts import read_verdicts

    with naming_options():
        table = read_verdicts(file, sheet=sheet)
    lines = []
    for building, rows in table.rows.items():
        found = (verdicts.worst(check[row] for row in rows) for check in table.checks.values())
        lines.append([building, len(rows), *("unknown" if v is None else v.label for v in found)])
    print_rows(["building", "directions", *table.checks], lines, style)
    print_notes(table.notes, style)


def _top(storeys: list[str], stated: str | None) -> tuple[str | None, list[str]]:
    """Return the storey whose columns past LS may carry 40% of the shear, and not 20%."""
    from regionrisk.formats.members import highest_storey

    if stated is not None:
        alike = [each for each in storeys if name_key(each) == name_key(stated)]
        if stated not in storeys and len(alike) != 1:
            raise InputError(f'--top-storey "{stated}" is no storey. {suggest(stated, storeys)}')
        return stated if stated in storeys else alike[0], []
    top = highest_storey(storeys)
    taken = f'Storey "{top}"' if top else "No storey"
    return top, [f"{taken} is taken as the top one, whose rule is milder. --top-storey names it."]


def _check(
    file: Path, building: str, directions: dict[str, dict[str, "Members"]], top: str | None
) -> dict[tuple[str, str], "StoreyCheck"]:
    from regionrisk.assessment.storey_rules import check_storey

    checks = {}
    for direction, storeys in directions.items():
        for storey, own in storeys.items():
            try:
                checks[direction, storey] = check_storey(own, top=storey == top)
            except InputError as error:
                where = f"{building} {direction} storey {storey}".strip()
                raise InputError(f"{file}, {where}: {error}") from error
    return checks


def _verdict(verdict: "Performance", target: Target | None) -> Row:
    met = None if target is None else verdict <= type(verdict)[target.value]
    return {"verdict": verdict.label, "state": verdict.state, "meets_target": met}


def _working(check: "StoreyCheck") -> Row:
    words = {"worst_vertical": check.worst_vertical.label, "reasons": "; ".join(check.reasons)}
    return asdict(check) | words
