"""One printed map: its frame, shapes, names, scale bar and legend."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from regionrisk.arrays import Floats
from regionrisk.names import printable
from regionrisk.report.booklet.canvas import INK, NO_DATA, QUIET, RULE, WIDTH_MM, Classes, sheet
from regionrisk.words import Language

_MAP_MM = 134  # wide; the legend has the rest
_KM_PER_DEGREE = 111.195
_NAME_POINTS = 5.8
_MOST_NAMES = 80
HALO = [withStroke(linewidth=1.5, foreground="#ffffffdd")]


def path_of(shape: shapely.Geometry) -> Path:
    """Return the rings of a shape's polygons, turned so that holes stay open."""
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(shapely.get_parts(shape))))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))


class MapSheet:
    def __init__(self, bounds: Sequence[float], say: Language, most_mm: float = 104) -> None:
        west, south, east, north = bounds
        self.say, self.entries = say, list[Artist]()
        self._narrowing = math.cos(math.radians((south + north) / 2))
        wide, high = (1.1 * max(x, 0.002) for x in ((east - west) * self._narrowing, north - south))
        height_mm = min(most_mm, max(min(62, most_mm), _MAP_MM * high / wide))
        self.degrees_per_mm = max(wide / _MAP_MM, high / height_mm)
        self.figure = sheet(height_mm)
        self.axes = self.figure.add_axes((0.001, 0.002, _MAP_MM / WIDTH_MM, 0.996))
        half = self.degrees_per_mm / 2 * np.array([-1, 1])
        self.axes.set(xticks=[], yticks=[], facecolor="#f1f4f6")
        self.axes.set_xlim(*(west + east) / 2 + half * _MAP_MM / self._narrowing)
        self.axes.set_ylim(*(south + north) / 2 + half * height_mm)
        for spine in self.axes.spines.values():
            spine.set(color=RULE, linewidth=0.6)
        self._add_scale()

    def fill(self, paths: Sequence[Path], colours: Any, edge: Any, width: float) -> None:
        self.axes.add_collection(
            PathCollection(paths, facecolors=colours, edgecolors=edge, linewidths=width),
            autolim=False,
        )

    def dots(self, lon: Floats, lat: Floats, colours: Any, size_m: float = 0) -> None:
        """Draw points; as squares of a true size where that is large enough to see."""
        points = max(size_m / 1000 / _KM_PER_DEGREE / self.degrees_per_mm * 72 / 25.4, 0)
        least = float(np.clip(120 / math.sqrt(len(lon) or 1), 0.9, 6))
        marker = "s" if points > least else "o"
        self.axes.scatter(lon, lat, max(points, least) ** 2, colours, marker=marker, linewidths=0)

    def dot(self, point: shapely.Point, colour: str) -> None:
        self.dots(np.array([point.x]), np.array([point.y]), colour)

    def marks(self, lon: Floats, lat: Floats, colour: str, name: str) -> None:
        label = textwrap.shorten(printable(name), 22, placeholder="…")
        self.entries += self.axes.plot(lon, lat, "s", c=colour, mec="w", mew=0.5, ms=4, label=label)

    def lines(self, shapes: Any, colours: Any, widths: Any) -> None:
        drawn = [shapely.get_coordinates(each) for each in shapes]
        self.axes.add_collection(
            LineCollection(drawn, colors=colours, linewidths=widths, capstyle="round", zorder=1),
            autolim=False,
        )

    def grid(self, frame: Mapping[str, Any], colours: Floats, within: Sequence[Path]) -> None:
        east = frame["west"] + frame["columns"] * frame["step_lon"]
        south = frame["north"] - frame["rows"] * frame["step_lat"]
        extent = (frame["west"], east, south, frame["north"])
        image = self.axes.imshow(colours, extent=extent, aspect="auto", interpolation="nearest")
        image.set_zorder(1)  # above the land
        if within:
            image.set_clip_path(Path.make_compound_path(*within), self.axes.transData)

    def number(self, places: Floats) -> None:
        """Mark places, each with its rank at the nearest free spot."""
        per_mm = self.degrees_per_mm * np.array([1 / self._narrowing, 1])
        turns = np.arange(1, 600)
        # A sunflower's spiral, which fills the plane evenly from its middle.
        offsets = 1.1 * np.sqrt(turns)[:, None] * np.c_[np.cos(2.4 * turns), np.sin(2.4 * turns)]
        taken = places / per_mm
        low, high = self.axes.viewLim.get_points() / per_mm
        for rank, place in enumerate(places, start=1):
            spots = place / per_mm + offsets
            gaps = np.linalg.norm(spots[:, None] - taken, axis=2)
            free = (gaps > np.where(np.arange(len(taken)) < len(places), 2.8, 3.7)).all(axis=1)
            spot = spots[np.argmax(free & ((spots > low + 2) & (spots < high - 2)).all(axis=1))]
            taken = np.vstack([taken, spot])
            self.axes.plot(*np.c_[place, spot * per_mm], color=INK, lw=0.3, zorder=4)
            lon, lat = spot * per_mm
            self.label(lon, lat, str(rank), fontsize=5, zorder=7)
        lon, lat = (taken[len(places) :] * per_mm).T
        self.axes.scatter(lon, lat, 80, "#ffe9a8", edgecolors=INK, linewidths=0.4, zorder=6)
        self.axes.scatter(places[:, 0], places[:, 1], 5, "#bd1a26", linewidths=0, zorder=5)

    def names(
        self, shapes: np.ndarray, names: Sequence[str], spill: float, first: Sequence[int]
    ) -> None:
        """Name the areas in `first`, then the largest whose names are under `spill` widths."""
        taken: list[Bbox] = []
        letter = 0.6 * _NAME_POINTS * 25.4 / 72 * self.degrees_per_mm / self._narrowing
        for k in dict.fromkeys([*first, *np.argsort(-shapely.area(shapes))[:_MOST_NAMES]]):
            west, _, east, _ = shapes[k].bounds
            name = printable(names[k]).split(", ")[0].removesuffix(" Mahallesi")
            room = int(min(spill * (east - west) / letter, 24)) if east > west else 0
            room = max(room, 13) if k in first and east > west else room
            lines = textwrap.wrap(name, max(room, 1), break_long_words=False)
            if not 0 < len(lines) <= 3 or (longest := max(map(len, lines))) > room:
                continue
            at = shapes[k].point_on_surface()
            half = np.array([longest * letter, 2.1 * len(lines) * letter * self._narrowing]) / 2
            box = Bbox([np.array([at.x, at.y]) - half, np.array([at.x, at.y]) + half])
            if not box.count_overlaps(taken):
                taken.append(box)
                self.label(at.x, at.y, "\n".join(lines), path_effects=HALO)

    def label(self, x: float, y: float, text: str, **style: Any) -> None:
        style = {"fontsize": _NAME_POINTS, "ha": "center", "va": "center", "color": INK, **style}
        self.axes.text(x, y, text, parse_math=False, **style)

    def legend(self, unit: str, classes: Classes | None = None, has_gaps: bool = False) -> None:
        keys = list(zip(classes.colours, classes.labels, strict=False))[::-1] if classes else []
        if has_gaps:
            keys.append((NO_DATA, self.say("no_data")))
        patches = [Patch(fc=colour, ec="#00000030", lw=0.4, label=text) for colour, text in keys]
        legend = self.figure.legend(
            handles=[*patches, *self.entries],
            loc="upper left",
            bbox_to_anchor=((_MAP_MM + 2) / WIDTH_MM, 1),
            frameon=False,
            fontsize=6.3,
            labelcolor=INK,
            handlelength=1.7,
            handleheight=1.2,
            labelspacing=0.35,
            borderaxespad=0,
            alignment="left",
            title=textwrap.fill(printable(unit), 26, max_lines=5),
            title_fontsize=6.3,
        )
        legend.get_title().set_color(QUIET)
        for text in (legend.get_title(), *legend.get_texts()):
            text.set_parse_math(False)  # a dollar sign in a user's text starts no formula

    def _add_scale(self) -> None:
        km_wide = self.degrees_per_mm * _MAP_MM * _KM_PER_DEGREE
        power = 10.0 ** math.floor(math.log10(km_wide / 6))
        km = max(lead * power for lead in (1, 2, 5) if lead * power <= km_wide / 6)
        place: dict[str, Any] = {"transform": self.axes.transAxes, "zorder": 5}
        ends = [0.975 - km / km_wide, 0.975]
        self.axes.plot(ends, [0.035] * 2, color=INK, lw=0.9, marker="|", markersize=3.5, **place)
        length = f"{self.say.plain(km)} km" if km >= 1 else f"{1000 * km:.0f} m"
        self.label(sum(ends) / 2, 0.045, length, va="bottom", path_effects=HALO, **place)
        self.label(0.025, 0.98, f"▲\n{self.say('north')}", va="top", color=QUIET, **place)
