"""`regionrisk schools`"""

import logging
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.cli.reading_options import Decimal, Encoding, Sheet, naming_options
from regionrisk.cli.schools_rank import StoreyData, StoreySheet, rank
from regionrisk.words import chosen_language

if TYPE_CHECKING:
    from regionrisk.assessment.screening import Agreement
    from regionrisk.schools.screening import ScreenedBuilding

app = typer.Typer(help="Screen and rank school buildings.", no_args_is_help=True)
log = logging.getLogger(__name__)

Survey = Annotated[Path, typer.Argument(metavar="FILE", help="The survey: CSV or a workbook.")]
_FOR_PROGRAMS = ("verdict_worst", "verdict_best")  # "unknown" says the same to a reader
_SHOWN_IF_UNLIKE = {"verdict_on_score": "verdict", "score_min": "score", "score_max": "score"}
_ALWAYS_SHOWN = ("id", "score", "verdict")


@app.command()
def template(
    file: Annotated[Path, typer.Argument(metavar="FILE.xlsx", help="The workbook to write.")],
) -> None:
    """Write a blank survey workbook with drop-downs."""
    from regionrisk.schools.blank_survey import write_blank_survey

    write_blank_survey(file, chosen_language())
    print(file)


@app.command()
def screen(
    file: Survey,
    storey_data: StoreyData = None,
    storey_sheet: StoreySheet = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Give each building's walk-down score, its verdict and the penalties behind it."""
    from regionrisk.schools.screening import screen_file

    reading: dict[str, Any] = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    with naming_options():
        screened = screen_file(file, storey_data=storey_data, storey_sheet=storey_sheet, **reading)
    _print([_screening_row(each) for each in screened], style)
    counts = Counter(each.screening.verdict.value for each in screened)
    log.info(
        "%d satisfactory, %d unsatisfactory, %d unknown. A verdict says which buildings to assess "
        "in detail first; it does not predict damage.",
        *(counts[verdict] for verdict in ("satisfactory", "unsatisfactory", "unknown")),
    )
    if hanging := sum(each.screening.hangs_on_walls for each in screened):
        log.info(
            "Of the unknown, %d would be unsatisfactory but for shear walls, which are not given. "
            "Fill in wall_percent_x and wall_percent_y, with 0 for no walls.",
            hanging,
        )


@app.command()
def agreement(
    file: Survey,
    detailed: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Detailed verdicts by id, if not in FILE.")
    ] = None,
    detailed_sheet: Annotated[
        str | None, typer.Option(help="Their sheet, if they have one of their own.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(help="Their heading, unless it is detailed_verdict.")
    ] = None,
    storey_data: StoreyData = None,
    storey_sheet: StoreySheet = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compare screening with detailed assessments, beside rejecting every school."""
    from regionrisk.schools.screening import compare, screen_file
    from regionrisk.schools.sheets import choosing_by, open_survey

    reading: dict[str, Any] = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    with naming_options():
        screened = screen_file(file, storey_data=storey_data, storey_sheet=storey_sheet, **reading)
    if detailed or detailed_sheet:
        reading["sheet"] = detailed_sheet
    with choosing_by("--detailed-sheet"):
        verdicts = open_survey(detailed or file, **reading)
    found = compare(screened, verdicts.table, column)
    methods = {"screening": found}
    if found.u_unknown or found.s_unknown:
        methods["screening_at_best"] = found.at_best()
    methods["reject_all"] = found.rejecting_all()
    _print([_agreement_row(name, each, style) for name, each in methods.items()], style)
    log.info(
        "%d of %d buildings have a detailed verdict. In uu, us, su and ss it is the first letter "
        "and screening's the second: us counts unsatisfactory buildings that screening passes.",
        found.buildings,
        len(screened),
    )


app.command()(rank)


def _screening_row(building: "ScreenedBuilding") -> dict[str, Any]:
    found = building.screening
    return {
        "id": building.id,
        "name": building.name,
        "score": found.score,
        "verdict": found.verdict.value,
        "verdict_on_score": found.verdict_on_score.value,
        "score_min": found.score_min,
        "score_max": found.score_max,
        "verdict_worst": found.verdict_worst.value,
        "verdict_best": found.verdict_best.value,
        "base_score": found.base_score,
        "wall_override": {True: "yes", False: "no", None: "unknown"}[found.wall_override],
        "penalties": "; ".join(f"{name} {points}" for name, points in found.penalties.items()),
        "unanswered": "; ".join(found.unanswered),
        "conflicts": "; ".join(map(str, building.conflicts)),
        "from_storey_data": "; ".join(map(str, building.from_storey_data)),
    }


def _agreement_row(method: str, found: "Agreement", style: Format) -> dict[str, Any]:
    rates = {key: getattr(found, key) for key in ("caught_percent", "consistency_percent")}
    if style is Format.TABLE:
        rates = {key: rate and round(rate, 2) for key, rate in rates.items()}
    return {"method": method, "buildings": found.buildings, **rates, **vars(found)}


def _print(rows: list[dict[str, Any]], style: Format) -> None:
    columns = list(rows[0])
    if style is Format.TABLE:
        columns = [key for key in columns if key in _ALWAYS_SHOWN or _tells(key, rows)]
    print_rows(columns, ([row[key] for key in columns] for row in rows), style)


def _tells(key: str, rows: list[dict[str, Any]]) -> bool:
    """Whether a column gives a reader anything that the others do not."""
    like = _SHOWN_IF_UNLIKE.get(key, "")
    return key not in _FOR_PROGRAMS and any(r[key] not in (None, "", r.get(like)) for r in rows)
