"""`regionrisk compare`"""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import regionrisk
from regionrisk.cli.old_printing import print_table
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.cli.rounded_table import print_rounded
from regionrisk.errors import InputError
from regionrisk.names import name_key
from regionrisk.results.figures import LEADING
from regionrisk.results.wording import rounded
from regionrisk.words import suggest

if TYPE_CHECKING:
    import pyarrow as pa

    from regionrisk.results.comparison import Comparison
    from regionrisk.results.store import Results

log = logging.getLogger(__name__)

_BUILDINGS = "buildings"


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="The folder of the run to start from.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The folder of the other run.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the tables and a map here.")
    ] = None,
    level: Annotated[
        str, typer.Option(metavar="L", help="The rows to print: total, an area level or buildings.")
    ] = "total",
    style: FormatOption = Format.TABLE,
) -> None:
    """Give the change from run A to run B, by building and by area."""
    from regionrisk.results.comparison import compare as compare_runs

    first, second = regionrisk.open_results(a), regionrisk.open_results(b)
    comparison = compare_runs(first, second)
    level, rows = _rows_at(comparison, level)
    if out:
        _write(first, second, comparison, out)
    if style is not Format.TABLE:
        print_table(rows, style)
    elif level == "total":
        headings = ("figure", "A", "B", "change", "9 times in 10")
        print_rounded(headings, _totals(comparison, rows.to_pylist()[0]), figures_from=1)
    else:
        shown = [name for name in comparison.figures if name in LEADING] or comparison.figures[:3]
        labels = ["id", "held_by"] if level == _BUILDINGS else ["code", "name"]
        wanted = {*labels, *(f"{n}_change{end}" for n in shown for end in ("", "_p05", "_p95"))}
        listed = rows.select([name for name in rows.column_names if name in wanted]).to_pylist()
        listed.sort(key=lambda row: -abs(row[f"{shown[0]}_change"] or 0))
        cells = ([*map(row.get, labels), *(_with_range(row, n) for n in shown)] for row in listed)
        print_rounded([*labels, *(f"{name}_change" for name in shown)], cells, figures_from=2)
    for note in comparison.notes:
        log.info("%s", note)
    if out:
        log.info("Tables and map: %s", out)


def _rows_at(comparison: "Comparison", wanted: str) -> tuple[str, "pa.Table"]:
    levels = [*comparison.areas["level"].unique().to_pylist(), _BUILDINGS]
    named = [each for each in levels if each == wanted]
    named += [each for each in levels if name_key(each) == name_key(wanted)]
    if not named:
        raise InputError(f'--level: the runs have no level "{wanted}". {suggest(wanted, levels)}')
    if named[0] == _BUILDINGS:
        return _BUILDINGS, comparison.buildings
    return named[0], comparison.areas.filter(comparison.areas["level"].to_numpy() == named[0])


def _figure(value: float | None, *, signed: bool = False) -> str:
    return "" if value is None else "+" * (signed and value > 0) + rounded(value or 0.0)


def _range(row: dict[str, Any], name: str) -> str:
    low, high = (row.get(f"{name}_change_{end}") for end in ("p05", "p95"))
    return "" if low == high else f"{_figure(low, signed=True)} to {_figure(high, signed=True)}"


def _with_range(row: dict[str, Any], name: str) -> str:
    spread = _range(row, name)
    return _figure(row[f"{name}_change"], signed=True) + (spread and f" ({spread})")


def _totals(comparison: "Comparison", total: dict[str, Any]) -> Iterator[list[str]]:
    for name in comparison.figures:
        change = _figure(total[f"{name}_change"], signed=True)
        yield [name, *(_figure(total[f"{name}_{x}"]) for x in "ab"), change, _range(total, name)]


def _write(a: "Results", b: "Results", comparison: "Comparison", folder: Path) -> None:
    from regionrisk.report.map.comparison_page import write_comparison_map
    from regionrisk.results.export.delimited import write_csv
    from regionrisk.results.staging import staged

    # Under names of their own, so that a run's folder keeps its map.
    with staged(folder) as scratch:
        write_csv(scratch / "change_by_area.csv", comparison.areas, encoding="utf-8-sig")
        write_csv(scratch / "change_by_building.csv", comparison.buildings, encoding="utf-8-sig")
        write_comparison_map(a, b, comparison, scratch / "change.html")
