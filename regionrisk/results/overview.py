"""What a run says of one area, or of all its buildings: the common ground of maps and booklets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from regionrisk.errors import InputError
from regionrisk.figures import Figure, figures_among
from regionrisk.names import name_key
from regionrisk.results.amounts import JOB_AMOUNTS, Amount, amounts_of
from regionrisk.results.area_figures import AreaFigures, Row, read_area_figures
from regionrisk.results.schema import TOTAL, UNASSIGNED, in_areas
from regionrisk.results.sql import identifier, literal
from regionrisk.results.store import ResultsFile
from regionrisk.words import Note, Text, some, suggest

UPGRADED = "coalesce(upgrade, 'none') != 'none'"
# From no damage to the worst state: ever darker, so that the order survives any colour vision.
_STATE_COLOURS = ("#dfe7ea", "#fee391", "#feb24c", "#fd8d3c", "#e8502a", "#bd1a26", "#67001f")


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

    def in_group(self, group: str) -> list[Figure]:
        return [q for q in self.figures.values() if q.group == group and q.column in self.area]


def read_overview(results: ResultsFile, area: str | None = None) -> Overview:
    """`area` is a code or a name at any level, or LEVEL:CODE where that alone is unclear."""
    (run,) = results.query("SELECT * EXCLUDE (scenario, library_text) FROM run").to_pylist()
    amounts = amounts_of(results)
    if results.query(f"SELECT id FROM buildings WHERE {UPGRADED} LIMIT 1"):
        amounts["n_upgraded"] = Amount("NULL", f"if({UPGRADED}, count, 0)")
    areas = read_area_figures(results, amounts)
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
