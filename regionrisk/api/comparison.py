"""The change from one run to another."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from regionrisk.answer import HEAD, Answer, Listing, Row
from regionrisk.api.arguments import FilePath
from regionrisk.errors import InputError
from regionrisk.figures import In, shown_in
from regionrisk.names import name_key
from regionrisk.results.comparison import Changes, find_changes
from regionrisk.results.export.delimited import write_csv
from regionrisk.results.schema import TOTAL
from regionrisk.results.staging import staged
from regionrisk.results.store import Opened, ResultsFile, open_results
from regionrisk.words import Note, suggest

_BUILDINGS = "buildings"
_FILES = ("change_by_area.csv", "change_by_building.csv", "change.html")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Answer):
    """Each figure has the columns `_a`, `_b` and `_change`, which is B minus A.

    `areas` adds `_change_p05`, `_change_p50` and `_change_p95` if the runs met the `same_fields`.
    """

    areas: pa.Table
    buildings: pa.Table
    figures: tuple[str, ...]
    same_fields: bool


def compare(a: Opened, b: Opened, *, level: str = TOTAL, out: FilePath | None = None) -> Comparison:
    """Give the change from run `a` to run `b`, matching buildings by id and areas by code.

    `level` chooses the rows of `table`: total, an area level or buildings. `out` is a folder for
    both tables as CSV and a map of the change.

    >>> comparison = compare(results, results)
    >>> comparison.same_fields, comparison.table["loss_change"].tolist()
    (True, [0.0])
    """
    first, second = open_results(a), open_results(b)
    changes = find_changes(first, second)
    level, rows = _rows_at(changes, level)
    return Comparison(
        listing=Listing.of_arrow(rows),
        shown=[_totals(changes, rows) if level == TOTAL else _largest(changes, level, rows)],
        notes=changes.notes,
        files=() if out is None else _write(first, second, changes, Path(out)),
        areas=changes.areas,
        buildings=changes.buildings,
        figures=changes.figures,
        same_fields=changes.same_fields,
    )


def _rows_at(changes: Changes, wanted: str) -> tuple[str, pa.Table]:
    levels = [*changes.areas["level"].unique().to_pylist(), _BUILDINGS]
    named = [level for level in levels if level == wanted]
    named += [level for level in levels if name_key(level) == name_key(wanted)]
    if not named:
        raise InputError("compare.unknown_level", name=wanted, hint=suggest(wanted, levels))
    if named[0] == _BUILDINGS:
        return _BUILDINGS, changes.buildings
    return named[0], changes.areas.filter(changes.areas["level"].to_numpy() == named[0])


def _totals(changes: Changes, rows: pa.Table) -> Listing:
    (total,) = rows.to_pylist()
    cells = [
        [
            name,
            *(total[f"{name}_{side}"] for side in "ab"),
            _change(total, name),
            _range(total, name),
        ]
        for name in changes.figures
    ]
    headings = (Note("compare.figure"), "A", "B", Note("compare.change"), Note("summary.range"))
    return Listing(headings, cells, digits="rounded", figures_from=1)


def _largest(changes: Changes, level: str, rows: pa.Table) -> Listing:
    leading = shown_in(In.HEADLINE)
    shown = [name for name in changes.figures if name in leading] or changes.figures[:3]
    labels = ["id", "held_by"] if level == _BUILDINGS else ["code", "name"]
    size = pc.abs(rows[f"{shown[0]}_change"]).fill_null(0).to_numpy()
    head = rows.take((-size).argsort(kind="stable")[:HEAD]).to_pylist()
    cells = [[*map(row.get, labels), *(_with_range(row, name) for name in shown)] for row in head]
    headings = [*labels, *(f"{name}_change" for name in shown)]
    return Listing(headings, cells, figures_from=2, left_out=len(rows) - len(head))


def _signed(value: float | None) -> Note | None:
    if value is None:
        return None
    return Note("compare.rise" if value > 0 else "compare.amount", value=value)


def _change(row: Row, name: str) -> Note | None:
    return _signed(row[f"{name}_change"])


def _range(row: Row, name: str) -> Note | None:
    low, high = (row.get(f"{name}_change_{end}") for end in ("p05", "p95"))
    if low == high:
        return None
    return Note("report.between_changes", low=_signed(low), high=_signed(high))


def _with_range(row: Row, name: str) -> Note | None:
    if spread := _range(row, name):
        return Note("report.sourced", figure=_change(row, name), source=spread)
    return _change(row, name)


def _write(a: ResultsFile, b: ResultsFile, changes: Changes, folder: Path) -> list[Path]:
    from regionrisk.report.map.comparison_page import write_comparison_map

    # Under names of their own, so that a run's folder keeps its map.
    with staged(folder) as scratch:
        by_area, by_building, page = (scratch / name for name in _FILES)
        write_csv(by_area, changes.areas, encoding="utf-8-sig")
        write_csv(by_building, changes.buildings, encoding="utf-8-sig")
        write_comparison_map(a, b, changes, page)
    return [folder / name for name in _FILES]
