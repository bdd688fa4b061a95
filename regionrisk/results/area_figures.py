"""Every figure of every area in one place, whichever table of the results holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.figures import FIGURES, SERIES
from regionrisk.results.amounts import Amount, parts_of
from regionrisk.results.schema import TOTAL, UNASSIGNED
from regionrisk.results.sql import identifier
from regionrisk.results.store import ResultsFile

Row = dict[str, Any]
_ENDS = ("", "_p05", "_p95")


@dataclass(frozen=True, eq=False)
class AreaFigures:
    """Columns hold NaN for NULL, and one that no area has a value in is left out."""

    labels: pa.Table  # level, code, name and geometry
    columns: dict[str, Floats]
    series: dict[str, list[Any]]

    def row(self, index: int) -> Row:
        """A figure that the area lacks is not in its row."""
        (labels,) = self.labels.slice(index, 1).to_pylist()
        known = {name: float(values[index]) for name, values in self.columns.items()}
        return labels | {name: value for name, value in known.items() if not np.isnan(value)}

    def at_level(self, level: str) -> np.ndarray:
        return np.flatnonzero(self.labels["level"].to_numpy() == level)

    @property
    def levels(self) -> list[str]:
        """The finest first."""
        named = [each for each in self.labels["level"].unique().to_pylist() if each != TOTAL]
        return sorted(named, key=lambda level: -len(self.at_level(level)))


def floats(column: pa.ChunkedArray | pa.Array) -> np.ndarray:
    """Return a column with NaN for NULL."""
    return column.cast(pa.float64()).to_numpy(zero_copy_only=False)


def with_ratios(sums: Mapping[str, Floats]) -> dict[str, Floats]:
    """Add the shares that follow from some sums. Nothing over nothing is unknown."""
    found = dict(sums)
    ratios = {name: figure.ratio for name, figure in FIGURES.items() if figure.ratio}
    for name, (part, whole) in ratios.items():
        for end in _ENDS:
            if part + end in sums and whole in sums:
                found[name + end] = sums[part + end] / np.where(sums[whole], sums[whole], np.nan)
    return found


def read_area_figures(results: ResultsFile, amounts: Mapping[str, Amount]) -> AreaFigures:
    table = results.query("FROM areas ORDER BY rowid")
    labels = table.select(["level", "code", "name", "geometry"])
    keys = zip(labels["level"].to_pylist(), labels["code"].to_pylist(), strict=True)
    place = {key: index for index, key in enumerate(keys)}
    columns = {
        name: floats(table[name]) for name in table.column_names if name not in labels.column_names
    }

    def add(names: list[str], sql: str, *parameters: Any) -> None:
        """The query gives level, code and a column for each of the names."""
        rows = results.query(sql, parameters)
        at = [place[key] for key in zip(rows[0].to_pylist(), rows[1].to_pylist(), strict=True)]
        for k, name in enumerate(names, start=2):
            columns.setdefault(name, np.full(len(labels), np.nan))[at] = floats(rows[k])

    for name in (name for name in amounts if len(parts_of(name)) > 1):
        columns[name] = np.sum([columns[part] for part in parts_of(name)], axis=0)
        ends = [f"quantile_cont({amounts[name].of_area}, {rank})" for rank in (0.05, 0.95)]
        sql = f"SELECT level, code, {', '.join(ends)} FROM field_totals GROUP BY ALL"
        add([f"{name}_p05", f"{name}_p95"], sql)
    series, tables = {}, results.table_names()
    for figure, source, over, _, figures in SERIES:
        if source in tables:
            word = figure.column
            listed = results.query(f"SELECT DISTINCT {over} FROM {source} ORDER BY 1")
            series[word] = listed[0].to_pylist()
            for k, each in enumerate(series[word]):
                sql = f"SELECT level, code, {', '.join(figures)} FROM {source} WHERE {over} = ?"
                add([f"{word}_{k}{end}" for end in _ENDS], sql, each)
    if "n_upgraded" in amounts:
        columns["n_upgraded"] = np.zeros(len(labels))
        for level in labels["level"].unique().to_pylist():
            code = f"'{TOTAL}'" if level == TOTAL else identifier(level)
            sql = f"""SELECT ?, coalesce({code}, '{UNASSIGNED}'),
                sum({amounts["n_upgraded"].of_building}) FROM buildings GROUP BY 2"""
            add(["n_upgraded"], sql, level)
    known = {
        name: values for name, values in with_ratios(columns).items() if not np.isnan(values).all()
    }
    return AreaFigures(labels, known, series)
