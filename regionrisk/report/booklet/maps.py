"""The booklet's maps: by its finest areas, or building by building where it has none."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import shapely
from matplotlib.lines import Line2D
from matplotlib.path import Path

from regionrisk.figures import BLOCKED, Figure
from regionrisk.report.booklet.canvas import ACCENT, classes_of, picture
from regionrisk.report.booklet.content import Picture
from regionrisk.report.booklet.map_sheet import MapSheet, path_of
from regionrisk.report.formatting import Formatter, kind_colours
from regionrisk.report.shaking import Fault, SiteValues
from regionrisk.results.overview import Overview, Row, floats, with_ratios
from regionrisk.results.schema import UNASSIGNED
from regionrisk.results.sql import identifier

_MOST_OUTLINES = 6000  # beyond which they would be specks
_CROWD = 150  # areas, beyond which the next level is named instead
_EDGE, _LAND, _FAULT = "#46535e", "#ffffff", "#3f007d"


class Atlas:
    """Holds the parts of the booklet's area, and the shapes that all its maps share."""

    def __init__(self, formatter: Formatter) -> None:
        self.formatter, self.overview, self.say = formatter, formatter.overview, formatter.say
        self.parts = _parts_by_level(self.overview)
        drawn = ([row for row in rows if row["geometry"]] for rows in self.parts.values())
        self._levels = [rows for rows in drawn if len(rows) > 1]

    @cached_property
    def _buildings(self) -> pa.Table:
        return self.overview.results.query(
            f"""SELECT lon, lat, site_id, mapped FROM buildings
            WHERE {self.overview.inside} AND isfinite(lon) AND isfinite(lat)"""
        )

    @cached_property
    def _bounds(self) -> Sequence[float]:
        lon, lat = floats(self._buildings["lon"]), floats(self._buildings["lat"])
        rows = [row for row in self._outlined[0] if row["buildings"]] if self._outlined else []
        shapes = [shapely.box(lon.min(), lat.min(), lon.max(), lat.max())]
        return tuple(
            shapely.total_bounds([*shapes, *(shapely.from_wkb(r["geometry"]) for r in rows)])
        )

    @cached_property
    def _outlined(self) -> list[list[Row]]:
        """The finest level and the coarsest; or the area alone."""
        if self._levels:
            return self._levels[:1] + self._levels[1:][-1:]
        return [[self.overview.area]] if self.overview.area["geometry"] else []

    @cached_property
    def _shapes(self) -> list[np.ndarray]:
        tolerance = 0.05 * MapSheet(self._bounds, self.say).degrees_per_mm
        wkb = ([row["geometry"] for row in rows] for rows in self._outlined)
        return [shapely.simplify(shapely.from_wkb(each), tolerance) for each in wkb]

    @cached_property
    def _paths(self) -> list[list[Path]]:
        return [[path_of(shape) for shape in shapes] for shapes in self._shapes]

    def _base(self, most_mm: float = 104) -> MapSheet:
        sheet = MapSheet(self._bounds, self.say, most_mm)
        if self._paths:
            sheet.fill(self._paths[0], _LAND, "none", 0)
        return sheet

    def _outline(self, sheet: MapSheet, *, named: bool = True, worst: Sequence[int] = ()) -> None:
        crowded = bool(self._levels) and len(self._levels[0]) >= _CROWD
        for paths, width in zip(self._paths, (0.04, 0.25) if crowded else (0.3, 0.7), strict=False):
            sheet.fill(paths, "none", _EDGE, width)
        if named and self._levels:
            k, spill = (-1, 0.8) if crowded else (0, 1.25)
            names = [self.formatter.area_name(row) for row in self._outlined[k]]
            sheet.names(self._shapes[k], names, spill, () if crowded else worst)

    def of(self, figure: Figure | None, most_mm: float = 104, note: str = "") -> list[Picture]:
        """Return the map of a figure, or nothing where no areas or buildings hold it."""
        if figure is None:
            return []
        sheet, name, worst = self._base(most_mm), figure.column, []
        if self._levels:
            rows = self._levels[0]
            # Where nothing was assessed, zero would read as safety.
            known = [row.get(name, np.nan) if row["buildings"] else np.nan for row in rows]
            values = np.array(known)
            classes = classes_of(values, figure, self.say)
            sheet.fill(self._paths[0], classes.colour(values), "none", 0)
            worst = np.argsort(values if figure.low_is_bad else -values)[:3].tolist()
            by = self.say("by_level", level=self.say.term("level", rows[0]["level"]))
        else:
            mapped, figures = self._mapped
            if name not in figures or not len(mapped):
                return []
            values, by = figures[name], self.say("by_mapped")
            classes = classes_of(values, figure, self.say)
            self._draw_buildings(sheet, classes.colour(values))
        self._outline(sheet, worst=worst)
        sheet.legend(self.formatter.phrase("unit", figure), classes, bool(np.isnan(values).any()))
        title = self.formatter.phrase("theme", figure)
        return [picture(sheet.figure, title, f"{by}. {note}".strip())]

    @cached_property
    def _mapped(self) -> tuple[pa.Table, dict[str, np.ndarray]]:
        sums = self.overview.building_sums
        few = self._buildings["mapped"].to_numpy().sum() <= _MOST_OUTLINES
        rows = self.overview.results.query(
            f"""SELECT lon, lat, {"geometry" if few else "NULL::BLOB"} AS outline,
                {", ".join(f"{sql} AS {identifier(name)}" for name, sql in sums.items())}
            FROM buildings WHERE {self.overview.inside} AND mapped"""
        )
        return rows, with_ratios({name: floats(rows[name]) for name in sums})

    @cached_property
    def _footprints(self) -> tuple[np.ndarray, list[Path]]:
        shapes = shapely.from_wkb(self._mapped[0]["outline"].to_numpy())
        has_area = np.nan_to_num(shapely.area(shapes)) > 0
        return has_area, [path_of(shape) for shape in shapes[has_area]]

    def _draw_buildings(self, sheet: MapSheet, colours: np.ndarray) -> None:
        (has_area, paths), rows = self._footprints, self._mapped[0]
        sheet.fill(paths, colours[has_area], "#2b333a80", 0.12)
        lon, lat = (floats(rows[axis])[~has_area] for axis in ("lon", "lat"))
        sheet.dots(lon, lat, colours[~has_area])

    def shaking(self, values: SiteValues) -> Picture:
        """Draw the stored grid within the boundaries, or else the sites of the buildings."""
        sites = self.overview.results.query(
            "SELECT site_id, lon, lat FROM sites WHERE site_id IN "
            f"(SELECT site_id FROM buildings WHERE {self.overview.inside})"
        )
        sheet, found = self._base(96), values.by_site[sites["site_id"].to_numpy()]
        classes = classes_of(found, values.figure, self.say)
        grids = self.overview.results.query("FROM shaking_grids WHERE imt = ?", [values.imt])
        if len(grids):
            (frame,) = grids.drop_columns("median").to_pylist()
            cells = floats(grids["median"][0].values).reshape(frame["rows"], frame["columns"])
            colours = np.where(np.isnan(cells)[..., None], 0, classes.colour(cells))
            sheet.grid(frame, colours, self._paths[0] if self._paths else [])
        else:
            # A site is off its cell's centre.
            size_m = 1.1 * (self.overview.run["site_size_m"] or 0)
            sheet.dots(floats(sites["lon"]), floats(sites["lat"]), classes.colour(found), size_m)
        self._outline(sheet)
        unit, title = (self.formatter.phrase(kind, values.figure) for kind in ("unit", "theme"))
        sheet.legend(unit, classes, bool(np.isnan(found).any()))
        note = self.say("shaking_grid_note" if len(grids) else "shaking_sites_note")
        return picture(sheet.figure, title, note)

    def fault(self, fault: Fault) -> Picture:
        study = shapely.box(*self._bounds)
        sheet = MapSheet(shapely.total_bounds([study, fault.trace, fault.projection]), self.say, 44)
        sheet.fill(self._paths[0] if self._paths else [path_of(study)], ACCENT, ACCENT, 0.4)
        if study.length < 10 * sheet.degrees_per_mm:  # too small to find
            sheet.dot(study.centroid, ACCENT)
        if fault.projection is not None:
            sheet.fill([path_of(fault.projection)], f"{_FAULT}18", "none", 0)
        if is_point := isinstance(fault.trace, shapely.Point):
            sheet.dot(fault.trace.centroid, _FAULT)
        else:
            sheet.lines(shapely.get_parts(fault.trace), _FAULT, 1.2)
        name = self.say("fault_sources" if fault.sources or is_point else "fault_trace")
        sheet.entries += [
            Line2D([], [], color=_FAULT, label=name),
            Line2D([], [], color=ACCENT, marker="s", lw=0, label=self.say("go_home")),
        ]
        sheet.legend("")
        return picture(sheet.figure, self.say("map_sources" if fault.sources else "map_fault"))

    def streets(self, segments: pa.Table) -> Picture:
        chance, sheet = floats(segments["p_blocked"]), self._base()
        classes = classes_of(chance, BLOCKED, self.say)
        order = np.argsort(np.nan_to_num(chance, nan=-1))
        width = float(np.clip(45 / np.sqrt(len(chance)), 0.15, 1.6))
        lines = shapely.from_wkb(segments["geometry"].to_numpy())
        sheet.lines(lines[order], classes.colour(chance[order]), width)
        self._outline(sheet, named=False)
        places = self.overview.results.query(
            "SELECT lon, lat, kind FROM destinations WHERE connected"
        )
        for kind, colour in kind_colours(places["kind"].to_pylist()).items():
            own = places.filter(places["kind"].to_numpy() == kind)
            sheet.marks(floats(own["lon"]), floats(own["lat"]), colour, self.say.term("kind", kind))
        sheet.legend(self.say("unit_p_blocked"), classes, bool(np.isnan(chance).any()))
        return picture(sheet.figure, self.say("theme_p_blocked"), f"{self.say('by_street')}.")

    def numbered(self, buildings: list[Row]) -> Picture:
        sheet = self._base()
        if not self._levels:
            self._draw_buildings(sheet, np.full((len(self._mapped[0]), 3), 0.85))
        self._outline(sheet)
        sheet.number(np.array([[row["lon"], row["lat"]] for row in buildings]))
        sheet.legend(self.say("numbered_as_listed"))
        return picture(sheet.figure, self.say("map_priorities"))


def _parts_by_level(overview: Overview) -> dict[str, list[Row]]:
    """Return the levels that divide the area, the finest first.

    An area that lies partly outside is marked `partly`, and holds the sums of its buildings
    inside, with no ranges.
    """
    areas, found = overview.areas, {}
    for level in areas.levels:
        rows = [areas.row(int(index)) for index in areas.at_level(level)]
        if not overview.is_whole:
            rows = _inside(overview, level, rows)
        if sum(row["code"] != UNASSIGNED for row in rows) > 1 and not all(
            row.get("partly") for row in rows
        ):
            found[level] = rows
    return found


def _inside(overview: Overview, level: str, rows: list[Row]) -> list[Row]:
    code = f"coalesce({identifier(level)}, '{UNASSIGNED}') AS code"
    listed = (f"sum({sql}) AS {identifier(name)}" for name, sql in overview.building_sums.items())
    table = overview.results.query(
        f"SELECT {code}, {', '.join(listed)} FROM buildings WHERE {overview.inside} GROUP BY 1"
    )
    sums = with_ratios({name: floats(table[name]) for name in overview.building_sums})
    place = {each: k for k, each in enumerate(table["code"].to_pylist())}
    set_aside = overview.rows(f"SELECT DISTINCT {code} FROM excluded WHERE {overview.inside}")
    boundary, inside = shapely.from_wkb(overview.area["geometry"]), []
    for row in rows:
        if (k := place.get(row["code"])) is None:
            inside += [row] if {"code": row["code"]} in set_aside and not row["buildings"] else []
        elif sums["buildings"][k] >= row["buildings"] * (1 - 1e-9):
            inside.append(row)
        else:
            shape = shapely.from_wkb(row["geometry"])
            shape = shapely.intersection(*shapely.make_valid([shape, boundary]))
            own = {name: float(values[k]) for name, values in sums.items()}
            inside.append(
                {name: row[name] for name in ("level", "code", "name")}
                | {name: value for name, value in own.items() if value == value}
                | {"geometry": shapely.to_wkb(shape), "partly": True}
            )
    return inside
