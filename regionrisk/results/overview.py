"""What a run says of one area, or of all its buildings: the common ground of maps and booklets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.figures import COMPUTED, FIGURES, SERIES, Figure, In, figures_among
from regionrisk.names import name_key
from regionrisk.results.schema import PERCENTILES, TOTAL, UNASSIGNED, in_areas
from regionrisk.results.sql import identifier, literal
from regionrisk.results.store import ResultsFile
from regionrisk.words import Note, Text, some, suggest

JOB_AMOUNTS = (
    "FROM job_columns WHERE kind NOT IN ('amount', 'tag', 'level', 'state') AND name != 'loss'"
)
Row = dict[str, Any]
_ENDS = ("", "_p05", "_p95")
UPGRADED = "coalesce(upgrade, 'none') != 'none'"
# From no damage to the worst state: ever darker, so that the order survives any colour vision.
_STATE_COLOURS = ("#dfe7ea", "#fee391", "#feb24c", "#fd8d3c", "#e8502a", "#bd1a26", "#67001f")


class Amount(NamedTuple):
    of_area: str  # over a row of `areas`, or of `field_totals` where fields give it a range
    of_building: str


def parts_of(name: str) -> tuple[str, ...]:
    """Return the stored columns that a figure adds up, which may be only its own."""
    return (name in FIGURES and FIGURES[name].parts) or (name,)


def amounts_of(results: ResultsFile) -> dict[str, Amount]:
    """Return those that the run computed, named as in `areas`."""
    totals = results.query("SELECT * EXCLUDE geometry FROM areas WHERE level = ?", [TOTAL])
    known = {name for name in totals.column_names if totals[name].null_count < len(totals)}
    severe = results.query("SELECT state FROM states WHERE severe ORDER BY position")["state"]
    chance = " + ".join(identifier(f"p_{state}") for state in severe.to_pylist())
    found = {"severe": Amount("severe", f"count * ({chance})")} if chance else {}
    for name, each in (("annual_n_severe", "rate_severe"), ("added_severe", "added_severe")):
        found[name] = Amount(name, f"count * {each}")
    of_job = results.query(f"SELECT name {JOB_AMOUNTS}")["name"].to_pylist()
    for name in ("loss", "added_loss", *COMPUTED, *of_job):
        found[name] = Amount(identifier(name), identifier(name))
    found = {name: amount for name, amount in found.items() if name in known}
    for name, figure in FIGURES.items():
        if figure.parts and known.issuperset(figure.parts):
            total = f"({' + '.join(figure.parts)})"
            found[name] = Amount(total, total)
    return found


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


def _area_figures(results: ResultsFile, amounts: Mapping[str, Amount]) -> AreaFigures:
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
        ends = [f"quantile_cont({amounts[name].of_area}, {rank})" for rank in (0.05, 0.5, 0.95)]
        sql = f"SELECT level, code, {', '.join(ends)} FROM field_totals GROUP BY ALL"
        add([f"{name}_{label}" for label in PERCENTILES], sql)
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


@dataclass(frozen=True, eq=False)
class Overview:
    results: ResultsFile
    run: Row
    amounts: dict[str, Amount]
    areas: AreaFigures
    area: Row  # its figures, from its own rows

    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> list[Row]:
        return self.results.query(sql, parameters).to_pylist()

    @property
    def annual(self) -> bool:
        return bool(self.run["kind"] == "annual")

    @property
    def is_whole(self) -> bool:
        return bool(self.area["level"] == TOTAL)

    @property
    def inside(self) -> str:
        """The condition on `buildings` and `excluded` that keeps the area's rows."""
        if self.is_whole:
            return "true"
        code = self.area["code"]
        test = "IS NULL" if code == UNASSIGNED else f"= {literal(code)}"
        return f"{identifier(self.area['level'])} {test}"

    @property
    def own_rows(self) -> str:
        """The condition that keeps the area's rows of a table by level and code."""
        return f"level = {literal(self.area['level'])} AND code = {literal(self.area['code'])}"

    @cached_property
    def states(self) -> list[Row]:
        states = self.rows("FROM states ORDER BY position")
        step = (len(_STATE_COLOURS) - 1) / max(1, len(states) - 1)
        return [
            state | {"colour": _STATE_COLOURS[int(k * step + 1e-9)]}
            for k, state in enumerate(states)
        ]

    @cached_property
    def figures(self) -> dict[str, Figure]:
        of_job = {each["name"]: each["unit"] or "" for each in self.rows(JOB_AMOUNTS)}
        found = figures_among(self.areas.columns, self.areas.series, of_job)
        return {figure.column: figure for figure in found}

    @cached_property
    def building_sums(self) -> dict[str, str]:
        """The SQL over `buildings` for each shown figure that adds up, by its name in `areas`."""
        sums = {"buildings": "count", "value": "value", "occupants": "occupants"}
        shown = {*self.figures, "n_upgraded"}
        sums |= {name: each.of_building for name, each in self.amounts.items() if name in shown}
        for state in self.states[1:] if self.annual else self.states:  # `none` has no rate
            column = f"{'rate' if self.annual else 'p'}_{state['state']}"
            sums[in_areas(column)] = f"count * {identifier(column)}"
        return sums

    @cached_property
    def notes(self) -> list[tuple[str, Text]]:
        return self.results.notes()

    @cached_property
    def sources(self) -> list[tuple[Text | None, Text | None]]:
        """Each source's name and citation."""
        text = self.results.text
        return [(text(row["name"]), text(row["citation"])) for row in self.rows("FROM sources")]

    def citation(self, key: str) -> Text | None:
        """Return the citation of the source whose name has that key."""
        named = (
            cited for name, cited in self.sources if isinstance(name, Note) and name.key == key
        )
        return next(named, None)

    @cached_property
    def money(self) -> Text:
        """The currency, with the year of its prices."""
        currency = self.results.text(self.run["currency"]) or Note("report.no_currency")
        if not self.run["price_year"]:
            return currency
        return Note("report.prices", currency=currency, year=self.run["price_year"])

    @cached_property
    def excluded(self) -> list[Row]:
        """The area's rows that were set aside, by reason."""
        return self.rows(
            "SELECT reason, count(*) AS rows, sum(count) AS buildings, count(count) AS counted "
            f"FROM excluded WHERE {self.inside} GROUP BY reason ORDER BY rows DESC, reason"
        )

    @cached_property
    def has_streets(self) -> bool:
        return "streets" in self.results.table_names() and bool(self.rows("FROM streets LIMIT 1"))

    def first_of(self, *columns: str) -> Figure | None:
        """Return the first of these that the area has a figure for."""
        known = (name for name in columns if name in self.figures and name in self.area)
        return next((self.figures[name] for name in known), None)

    def shown_in(self, place: In) -> list[Figure]:
        return [figure for figure in self.figures.values() if place in figure.places]

    def in_group(self, group: str) -> list[Figure]:
        return [q for q in self.figures.values() if q.group == group and q.column in self.area]


def read_overview(results: ResultsFile, area: str | None = None) -> Overview:
    """`area` is a code or a name at any level, or LEVEL:CODE where that alone is unclear."""
    (run,) = results.query("SELECT * EXCLUDE (scenario, library_text) FROM run").to_pylist()
    amounts = amounts_of(results)
    if results.query(f"SELECT id FROM buildings WHERE {UPGRADED} LIMIT 1"):
        amounts["n_upgraded"] = Amount("NULL", f"if({UPGRADED}, count, 0)")
    areas = _area_figures(results, amounts)
    if not len(areas.labels):
        raise InputError("results.no_buildings", path=results.path)
    index = areas.at_level(TOTAL)[0] if area is None else _find(results, areas, area.strip())
    return Overview(results, run, amounts, areas, areas.row(int(index)))


def _find(results: ResultsFile, areas: AreaFigures, wanted: str) -> int:
    levels, codes, names = (areas.labels[key].to_pylist() for key in ("level", "code", "name"))
    qualified = [f"{level}:{code}" for level, code in zip(levels, codes, strict=True)]
    by_name = [f"{level}:{name}" for level, name in zip(levels, names, strict=True)]
    tries: list[tuple[list[str], Callable[[str], str]]] = [(qualified, str), (codes, str)]
    tries += [(each, name_key) for each in (qualified, codes, names, by_name)]
    for spellings, key in tries:
        found = np.flatnonzero([key(each or "") == key(wanted) != "" for each in spellings])
        if len(found) == 1:
            return int(found[0])
        if len(found) > 1:
            raise InputError(
                "results.several_areas",
                path=results.path,
                name=wanted,
                choices=some(qualified[k] for k in found),
            )
    offered = suggest(wanted, [name or code for name, code in zip(names, codes, strict=True)])
    raise InputError("results.no_area", path=results.path, name=wanted, hint=offered)
