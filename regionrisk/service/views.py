"""Quick readings of a finished run: its summary and panel, its areas and the buildings in view."""

import math
import threading
from collections.abc import Container
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from pydantic_core import to_json

from regionrisk.arrays import Floats, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.figures import In, shown_in
from regionrisk.report.formatting import Formatter, card, cost_facts, coverage, state_rows
from regionrisk.report.limits import limits, other_notes, skill, stand_ins, validation, warnings
from regionrisk.report.map.packing import simplified
from regionrisk.report.shaking import read_fault
from regionrisk.results.overview import Overview, amounts_of, read_overview
from regionrisk.results.schema import TOTAL
from regionrisk.results.store import ResultsFile, open_results
from regionrisk.service.models import Json
from regionrisk.words import language, suggest

_DRAWN = shown_in(In.PAGE)
_METRES_PER_DEGREE = 111_195
_SMALLEST_CELL_M, _MOST_CELLS_IN_VIEW = 25, 6000
_MOST_AREA_VERTICES = 100_000
_MOST_OUTLINE_BYTES = 2_000_000
_LOADER = ThreadPoolExecutor(1)


class RunView:
    """A finished run never changes, so each reading is made once and kept."""

    def __init__(self, path: Path) -> None:
        self._results, self._lock = open_results(path), threading.Lock()
        with self._results:
            self.summary, self.tables = self._summary(), self._tables()
            self.notes = self._results.notes()
            amounts = amounts_of(self._results)
        self._terms = {"buildings": "count", "value": "value"}
        self._terms |= {name: amounts[name].of_building for name in _DRAWN if name in amounts}
        self._areas: dict[str, bytes] = {}
        self._panels: dict[str, Json] = {}
        self._index = _LOADER.submit(self._load)  # so as to be ready for the first zoom

    def _rows(self, sql: str) -> list[Json]:
        return self._results.query(sql).to_pylist()

    def _summary(self) -> Json:
        (run,) = self._rows("SELECT * EXCLUDE (scenario, library_text, rates_text) FROM run")
        total = self._rows(f"SELECT * EXCLUDE geometry FROM areas WHERE level = '{TOTAL}'")
        levels = self._rows(
            f"SELECT level FROM areas WHERE level != '{TOTAL}' GROUP BY level "
            "ORDER BY count(*) DESC, level"
        )
        (box,) = self._rows("SELECT min(lon), min(lat), max(lon), max(lat) FROM buildings")
        fault = read_fault(self._results)
        return {
            "run": run,
            "total": total[0] if total else {},
            "states": self._rows("FROM states ORDER BY position"),
            "branches": self._rows("FROM branches ORDER BY position"),
            "notes": self._rows("SELECT topic, note FROM notes ORDER BY position"),
            "levels": [each["level"] for each in levels],
            "bounds": None if None in box.values() else list(box.values()),
            "fault": fault and fault.trace.__geo_interface__,
        }

    def panel(self, lang: str) -> Json:
        if lang not in self._panels:
            with self._lock, self._results:
                words = _panel_words(read_overview(self._results), lang, self._terms)
                # Colours are fitted to this, so that they mean the same in every view.
                sample = f"FROM ({self._mapped()}) USING SAMPLE reservoir(1000 ROWS) REPEATABLE (1)"
                self._panels[lang] = words | {"sample": self._rows(sample)}
        return self._panels[lang]

    def _tables(self) -> list[Json]:
        return self._rows(
            "SELECT table_name AS name, list({name: column_name, type: data_type, comment: "
            "comment} ORDER BY column_index) AS columns FROM duckdb_columns() "
            "WHERE database_name = current_database() GROUP BY name ORDER BY name"
        )

    def areas(self, level: str) -> bytes:
        if level not in (levels := self.summary["levels"]):
            raise InputError("service.no_level", level=level, hint=suggest(level, levels))
        if level not in self._areas:
            with self._lock:
                table = self._results.query("FROM areas WHERE level = ?", [level])
            shapes = shapely.from_wkb(table["geometry"].to_numpy())
            inside = shapely.bounds(shapely.point_on_surface(shapes)).tolist()
            rows = zip(table.drop_columns("geometry").to_pylist(), inside, strict=True)
            figures = [row | {"lon": point[0], "lat": point[1]} for row, point in rows]
            self._areas[level] = _collection(simplified(shapes, _MOST_AREA_VERTICES)[0], figures)
        return self._areas[level]

    def buildings(self, box: tuple[float, float, float, float], most: int) -> bytes:
        """Return the mapped rows whose point is in a box, or their sums on a grid if too many."""
        return self._index.result().within(box, most)

    def _load(self) -> "_Buildings":
        sql = self._mapped("id", "geometry", "lon", "lat")
        return _Buildings(ResultsFile(self._results.path).query(sql))

    def _mapped(self, *columns: str) -> str:
        terms = [*columns, *(f"{sql} AS {name}" for name, sql in self._terms.items())]
        return f"SELECT {', '.join(terms)} FROM buildings WHERE mapped AND isfinite(lon + lat)"


class _Buildings:
    def __init__(self, rows: pa.Table) -> None:
        self._ids, self._outlines = (rows[name].combine_chunks() for name in ("id", "geometry"))
        self._figures = {name: rows[name].to_numpy() for name in rows.column_names[2:]}
        self._lon, self._lat = self._figures.pop("lon"), self._figures.pop("lat")
        middle = float(np.median(self._lat)) if len(rows) else 0
        self._metres = np.array([math.cos(math.radians(middle)), 1]) * _METRES_PER_DEGREE

    def within(self, box: tuple[float, float, float, float], most: int) -> bytes:
        rows = self._inside(*box)
        if len(rows) > most:
            return self._on_grid(rows)
        outlines = self._outlines.take(rows)
        shapes = shapely.from_wkb(outlines.to_numpy(zero_copy_only=False))
        bare = (shapely.get_num_coordinates(shapes) == 0) | (outlines.nbytes > _MOST_OUTLINE_BYTES)
        shapes[bare] = shapely.points(self._lon[rows[bare]], self._lat[rows[bare]])
        columns = {name: values[rows].tolist() for name, values in self._figures.items()}
        return _collection(shapes, _records({"id": self._ids.take(rows).to_pylist(), **columns}))

    def _inside(self, west: float, south: float, east: float, north: float) -> Ints:
        lon, lat = self._lon, self._lat
        return np.flatnonzero((lon >= west) & (lon <= east) & (lat >= south) & (lat <= north))

    def _on_grid(self, rows: Ints) -> bytes:
        """Cells are fixed to the ground and whole, so that moving the box changes no cell's sum."""
        lon, lat = self._lon[rows], self._lat[rows]
        low, high = np.array([lon.min(), lat.min()]), np.array([lon.max(), lat.max()])
        size_m = _SMALLEST_CELL_M
        while np.prod((high - low) * self._metres / size_m + 1) > _MOST_CELLS_IN_VIEW:
            size_m *= 2
        step = size_m / self._metres
        first, last = np.floor(low / step), np.floor(high / step)
        rows = self._inside(*(first * step), *((last + 1) * step))
        across, up = (last - first + 1).astype(int)
        column = (np.floor(self._lon[rows] / step[0]) - first[0]).clip(0, across - 1)
        row = (np.floor(self._lat[rows] / step[1]) - first[1]).clip(0, up - 1)
        cell = (row * across + column).astype(int)
        filled = np.flatnonzero(np.bincount(cell))
        sums = {n: np.bincount(cell, v[rows])[filled].tolist() for n, v in self._figures.items()}
        corners = (np.column_stack([filled % across, filled // across]) + first) * step
        boxes = shapely.box(*corners.T, *(corners + step).T)
        return _collection(boxes, _records(sums), size_m)


def _records(columns: dict[str, list[Any]]) -> list[Json]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _to_centimetres(degrees: Floats) -> Floats:
    return degrees.round(7)


def _collection(shapes: Objects, figures: list[Json], cell_m: int | None = None) -> bytes:
    outlines = shapely.to_geojson(shapely.transform(shapes, _to_centimetres))
    features = b",".join(
        b'{"type":"Feature","geometry":%b,"properties":%b}'
        % ((outline or "null").encode(), to_json(properties, inf_nan_mode="null"))
        for outline, properties in zip(outlines, figures, strict=True)
    )
    return b'{"type":"FeatureCollection","cell_m":%b,"features":[%b]}' % (to_json(cell_m), features)


def _panel_words(overview: Overview, lang: str, drawn: Container[str]) -> Json:
    """Word the leading figures as the saved map does. Every layer has the amounts in `drawn`."""
    formatter = Formatter(overview, language(lang, "report", "figure"))
    leading = filter(None, map(overview.first_of, shown_in(In.HEADLINE)))
    cards = [card(formatter, each) for each in leading]
    return {
        "title": formatter.title,
        "earthquake": formatter.stored(overview.run["earthquake"]),
        "notice": formatter.own(overview.run["notice"]),
        "attribution": formatter.own(overview.run["attribution"]),
        "skill": skill(formatter),
        "validation": validation(formatter),
        "stand_ins": [note.text(lang) for note, _ in stand_ins(overview)],
        "warnings": warnings(formatter),
        "notes": other_notes(formatter),
        "money": formatter.money,
        "cards": [each._asdict() for each in cards],
        "states": state_rows(formatter),
        "costs": list(cost_facts(formatter)),
        "coverage": list(coverage(formatter)),
        "limits": [*validation(formatter), *limits(formatter)],
        "figures": [
            {
                "column": each.column,
                "form": each.form,
                "group": each.group,
                "ratio": each.ratio,
                "drawn": all(name in drawn for name in each.ratio or (each.column,)),
                **{kind: formatter.phrase(kind, each) for kind in ("theme", "unit", "fact")},
            }
            for each in overview.figures.values()
        ],
    }
