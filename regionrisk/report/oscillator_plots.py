"""Plot a study of oscillators: its curves with their counted shares, and its surfaces."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from regionrisk.arrays import Floats
from regionrisk.curves.library import Library
from regionrisk.measures import unit_of
from regionrisk.report.plot_style import COLOURS, add_legend, panel_grid, save_figure, styled, wrap
from regionrisk.words import worded

Points = Mapping[str, tuple[Floats, Floats]]  # by curve id: levels, and shares by limit and level

_LIMITS = ("report.state_past_io", "report.state_past_ls", "report.state_past_cp")
_MARKERS = "os^"


def save_counted(library: Library, points: Points, path: Path) -> None:
    save_figure(_counted_figure(library, points), path)


def save_surfaces(library: Library, curve_ids: Sequence[str], path: Path) -> None:
    save_figure(_surfaces_figure(library, curve_ids), path)


@styled
def _counted_figure(library: Library, points: Points) -> Figure:
    figure, panels, _ = panel_grid(
        library.title,
        len(points),
        worded("plots.chance_of_passing"),
        margin_in=1.2,
        panel_margin_in=0.6,
    )
    styles: list[dict[str, Any]] = [
        {"color": colour, "marker": marker, "ms": 3.5, "mfc": "none", "mew": 0.8}
        for colour, marker in zip(COLOURS[library.scale], _MARKERS, strict=True)
    ]
    for axes, (curve_id, (levels, shares)) in zip(panels, points.items(), strict=True):
        curve = library.curves[curve_id]
        measure, fine = curve.fragility.measure, np.geomspace(levels[0], levels[-1], 200)
        for line, dots, style in zip(
            curve.fragility.exceedance(fine).T, shares, styles, strict=True
        ):
            axes.plot(fine, line, color=style["color"], lw=1.6)
            axes.plot(levels, dots, ls="", **style)
        axes.set_title(wrap(curve.description, 2.3), loc="left", size=9, weight="bold")
        axes.set(xlabel=f"{measure} ({unit_of(measure)})", ylim=(-0.03, 1.03))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        if measure == "PGV":
            axes.set_xlim(left=0)
        else:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
    entries = [
        Line2D([], [], label=worded(key), **style)
        for key, style in zip(_LIMITS, styles, strict=True)
    ]
    add_legend(figure, entries, 3, worded("plots.oscillator_fits"))
    return figure


@styled
def _surfaces_figure(library: Library, curve_ids: Sequence[str]) -> Figure:
    figure = Figure(figsize=(9.0, 1.0 + 2.7 * len(curve_ids)), layout="constrained")
    figure.suptitle(
        wrap(worded("plots.two_earthquakes", title=library.title), 5), size=13, weight="bold"
    )
    grid = figure.subplots(len(curve_ids), len(_LIMITS), squeeze=False, sharex=True, sharey=True)
    for row, curve_id in zip(grid, curve_ids, strict=True):
        curve = library.curves[curve_id]
        assert curve.sequence
        fine = np.linspace(0, curve.sequence.levels[-1], 116)
        chances = curve.sequence.at(fine[None, :], fine[:, None])
        for index, axes in enumerate(row):
            chance = chances[..., index].clip(max=1)
            filled = axes.contourf(fine, fine, chance, np.linspace(0, 1, 11), cmap="YlOrBr")
            lines = axes.contour(fine, fine, chance, [0.5], colors="black", linewidths=1)
            axes.clabel(lines, fmt="{:.0%}".format, fontsize=8)
            heading = f"{curve.description}\n{worded(_LIMITS[index])}"
            axes.set_title(heading, loc="left", size=9, weight="bold")
            axes.set(
                xlabel=worded("plots.first_pgv"), ylabel=worded("plots.second_pgv"), aspect="equal"
            )
            axes.label_outer()
    label = worded("plots.after_both")
    figure.colorbar(
        filled, ax=grid, location="bottom", aspect=50, label=label, format=PercentFormatter(1)
    )
    return figure
