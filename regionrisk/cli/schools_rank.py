"""`regionrisk schools rank`"""

import logging
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.cli.reading_options import Decimal, Encoding, Sheet, naming_options
from regionrisk.errors import InputError
from regionrisk.names import printable

log = logging.getLogger(__name__)

StoreyData = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A row per building, storey and direction.")
]
StoreySheet = Annotated[
    str | None, typer.Option(help="The sheet of storey data, unless it is Storeys or Katlar.")
]
_TOP = 20
_LONGEST_NAME = 40
_SHOWN = (
    *("rank", "id", "school", "storeys", "exceeds_io", "exceeds_ls", "exceeds_cp"),
    *("verdict", "score", "priority", "pupils"),
)


def rank(
    results: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")],
    survey: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Adds screening verdicts and pupils, by id.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.xlsx", help="The workbook; DIR/schools.xlsx if not."),
    ] = None,
    top: Annotated[
        int | None, typer.Option(min=1, help=f"Rows to print: {_TOP} in a table, or else all.")
    ] = None,
    storey_data: StoreyData = None,
    storey_sheet: StoreySheet = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Rank a run's school buildings, and write a workbook with the reasons."""
    from regionrisk.results.store import open_results
    from regionrisk.schools import ranked_workbook
    from regionrisk.schools.findings import read_findings
    from regionrisk.schools.ranked_tables import building_rows
    from regionrisk.schools.ranking import rank_buildings
    from regionrisk.schools.stock import read_stock

    reading: dict[str, Any] = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    reading |= {"storey_data": storey_data, "storey_sheet": storey_sheet}
    if not survey and (given := next((key for key in reading if reading[key]), None)):
        raise InputError(f"--{given.replace('_', '-')} is for a survey. Name one with --survey.")
    opened = open_results(results)
    out = out or (results if results.is_dir() else results.parent) / ranked_workbook.FILE_NAME
    ranked_workbook.require_free(out)
    if survey and out.exists() and survey.exists() and out.samefile(survey):
        raise InputError(f"{out}: it is the survey, and would be replaced. Name another --out.")
    stock = read_stock(opened)
    with naming_options():
        findings = read_findings(survey, **reading) if survey else {}
    try:
        ranking = rank_buildings(stock, findings)
    except InputError as error:
        raise InputError(f"{survey}: {printable(str(error))}") from error
    for warning in ranking.warnings:
        log.warning("Warning: %s", printable(warning))
    ranked_workbook.write_workbook(ranking, out)

    rows = building_rows(ranking)
    if style is Format.TABLE:
        shown = [key for key in _SHOWN if any(row[key] is not None for row in rows)]
        first = rows[: top or _TOP]
        print_rows(shown, ([_short(key, row[key]) for key in shown] for row in first), style)
    else:
        print_rows(list(rows[0]), (list(row.values()) for row in rows[:top]), style)
    unknown = sum(row["storeys"] is None and row["verdict"] is None for row in rows)
    lines = [
        f"\n{len(rows):,} ranked and {len(ranking.excluded):,} excluded, with reasons in {out}",
        "Priority is the chance of exceeding CP in percent, plus points for screening.",
        ranked_workbook.CAVEAT,
    ]
    if unknown:
        lines.append(f"With no storeys and no screening, {unknown:,} rank mainly by their shaking.")
    print(*lines, sep="\n", file=sys.stdout if style is Format.TABLE else sys.stderr)


def _short(key: str, value: Any) -> Any:
    if isinstance(value, float):
        return format(value, ".1f" if key == "priority" else ".1%").rjust(len(key))
    if isinstance(value, str) and len(value) > _LONGEST_NAME:
        return value[: _LONGEST_NAME - 1] + "…"
    return value
