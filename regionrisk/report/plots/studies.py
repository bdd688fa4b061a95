"""Plot a study: its fitted curves with their points, its analyses and its surfaces."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from regionrisk.arrays import Floats
from regionrisk.curves.library import Curve, Library
from regionrisk.curves.ordered_fit import Observations, OrderedFit
from regionrisk.report.plots.style import (
    BLUE,
    COLOURS,
    MUTED,
    add_legend,
    panel_grid,
    save_figure,
    shade_unanalysed,
    state_entries,
    styled,
    unanalysed_entry,
    with_unit,
    wrap,
)
from regionrisk.words import worded

Points = Mapping[str, tuple[Observations, OrderedFit]]
Counted = Mapping[str, tuple[Floats, Floats]]  # by curve id: levels, and shares by limit and level
Lines = Mapping[str, Sequence[tuple[Floats, Floats]]]

_POOLED_POINTS = 15
_MARKERS = "os^D"  # states that share a point stay visible, and differ in grey too
_MOST_STOREY_DRIFT = 0.1  # a collapsing frame runs on to any drift, which would squash the rest
_LIMITS = ("report.state_past_io", "report.state_past_ls", "report.state_past_cp")


def save_fragility(library: Library, points: Points, path: Path) -> None:
    """Draw each curve as fitted, with no added dispersion. `points` is by curve id."""
    save_figure(fragility_figure(library, points), path)


def save_pushovers(title: str, lines_by_label: Lines, path: Path) -> None:
    """Each line is roof drift and base shear over weight, both as ratios."""
    labels = (worded("plots.roof_drift"), worded("plots.base_shear_ratio"))
    save_figure(lines_figure(worded("plots.pushover", title=title), lines_by_label, *labels), path)


def save_ida(title: str, measure: str, lines_by_label: Lines, path: Path) -> None:
    """Each line is peak storey drift as a ratio, and the level in the measure's unit."""
    heading = worded("plots.ida", title=title)
    labels = (worded("plots.drift"), with_unit(measure))
    save_figure(lines_figure(heading, lines_by_label, *labels, _MOST_STOREY_DRIFT), path)


@styled
def fragility_figure(library: Library, points: Points) -> Figure:
    figure, panels = _panels(library.title, list(points), worded("plots.chance_of_state"))
    end = max(_axis_end(fit) for _, fit in points.values())
    for axes, (curve_id, (observed, fit)) in zip(panels, points.items(), strict=True):
        _draw_fit(axes, library.curves[curve_id], observed, fit, COLOURS[library.scale], end)
    entries = state_entries(library)
    for entry, marker in zip(entries, _MARKERS, strict=False):
        entry.set(marker=marker, markersize=4, markerfacecolor="none")
    if any(np.isfinite(fit.median_intervals).any() for _, fit in points.values()):
        label = worded("plots.median_interval")
        entries.append(Line2D([], [], color=MUTED, lw=5, alpha=0.45, label=label))
    entries.append(unanalysed_entry())
    note = worded("plots.fits")
    add_legend(figure, entries, 3 if figure.get_figwidth() < 12 else 6, note)
    return figure


@styled
def lines_figure(
    title: str, lines_by_label: Lines, x_label: str, y_label: str, most_drift: float = math.inf
) -> Figure:
    """Draw one panel for each label, all to one scale."""
    names = [
        f"{label} ({len(lines)})" if len(lines) > 1 else label
        for label, lines in lines_by_label.items()
    ]
    figure, panels = _panels(title, names, y_label)
    for axes, lines in zip(panels, lines_by_label.values(), strict=True):
        opacity = max(0.15, min(1.0, 2 / math.sqrt(len(lines) or 1)))
        for drift, height in lines:
            width, marker = 1.6 if len(lines) < 4 else 0.9, "." if len(drift) == 1 else ""
            axes.plot(drift, height, color=BLUE, alpha=opacity, lw=width, marker=marker)
        axes.set_xlabel(x_label)
        axes.xaxis.set_major_formatter(lambda drift, _: f"{100 * drift:g}%")
    drawn = [line for lines in lines_by_label.values() for line in lines]
    x_limits = np.clip(_span([drift for drift, _ in drawn]), -most_drift, most_drift)
    y_limits = _span([height for _, height in drawn])
    for axes in panels:
        axes.set(xlim=x_limits, ylim=y_limits)
    return figure


def _panels(title: str, names: list[str], y_label: str) -> tuple[Figure, list[Axes]]:
    figure, panels, columns = panel_grid(
        title, len(names), y_label, margin_in=1.2, panel_margin_in=0.6
    )
    panel_width_in = figure.get_figwidth() / columns
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(_heading(name, panel_width_in), loc="left", size=10, weight="bold")
        axes.xaxis.set_major_locator(MaxNLocator(5 if columns > 2 else 8, steps=[1, 2, 5, 10]))
    return figure, panels


def _heading(name: str, width_in: float) -> str:
    """Break a long id after an underscore rather than within a word."""
    return wrap(name.replace("_", "_ "), width_in * 0.75, 3).replace("_ ", "_")


def _span(arrays: list[Floats]) -> tuple[float, float]:
    values = np.concatenate([[0.0], *arrays])
    values = values[np.isfinite(values)]
    return 1.04 * values.min(), 1.04 * values.max() or 1.0


def _axis_end(fit: OrderedFit) -> float:
    """Show every level and median, but not a long flat run after all states are certain."""
    certain = fit.medians[-1] * max(math.exp(3 * fit.dispersion), 2)
    return 1.04 * max(min(fit.analysed_range[1], certain), 1.1 * fit.medians[-1])


def _draw_fit(
    axes: Axes,
    curve: Curve,
    observed: Observations,
    fit: OrderedFit,
    colours: Sequence[str],
    end: float,
) -> None:
    intensity = end * np.linspace(0, 1, 400) ** 2
    chances = curve.fragility.exceedance(intensity)
    levels, shares = _pooled(observed).shares_reaching(len(colours))
    for state, (colour, marker) in enumerate(zip(colours, _MARKERS, strict=False)):
        axes.plot(intensity, chances[:, state], color=colour, lw=1.6)
        axes.plot(levels, shares[:, state], marker, color=colour, ms=3.5, mfc="none", mew=0.8)
        axes.hlines(0.5, *fit.median_intervals[state], color=colour, lw=5, alpha=0.45)
    shade_unanalysed(axes, fit.analysed_range, end)
    measure = curve.fragility.measure
    axes.set(xlim=(0, end), ylim=(-0.03, 1.03), yticks=np.linspace(0, 1, 5))
    axes.set_xlabel(with_unit(measure))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _pooled(observed: Observations) -> Observations:
    """Pool neighbouring levels where each has too few analyses to show a share."""
    levels, index = np.unique(observed.level, return_inverse=True)
    if len(levels) <= _POOLED_POINTS or observed.weights.sum() >= 3 * len(levels):
        return observed
    pool = index * _POOLED_POINTS // len(levels)
    centres = np.exp(np.bincount(pool, np.log(observed.level)) / np.bincount(pool))
    return replace(observed, level=centres[pool])


def save_counted(library: Library, points: Counted, path: Path) -> None:
    save_figure(_counted_figure(library, points), path)


def save_surfaces(library: Library, curve_ids: Sequence[str], path: Path) -> None:
    save_figure(_surfaces_figure(library, curve_ids), path)


@styled
def _counted_figure(library: Library, points: Counted) -> Figure:
    y_label = worded("plots.chance_of_passing")
    figure, panels, _ = panel_grid(
        library.title, len(points), y_label, margin_in=1.2, panel_margin_in=0.6
    )
    styles: list[dict[str, Any]] = [
        {"color": colour, "marker": marker, "ms": 3.5, "mfc": "none", "mew": 0.8}
        for colour, marker in zip(COLOURS[library.scale], _MARKERS[: len(_LIMITS)], strict=True)
    ]
    for axes, (curve_id, (levels, shares)) in zip(panels, points.items(), strict=True):
        curve = library.curves[curve_id]
        measure, fine = curve.fragility.measure, np.geomspace(levels[0], levels[-1], 200)
        chances = curve.fragility.exceedance(fine).T
        for line, dots, style in zip(chances, shares, styles, strict=True):
            axes.plot(fine, line, color=style["color"], lw=1.6)
            axes.plot(levels, dots, ls="", **style)
        axes.set_title(wrap(curve.description, 2.3), loc="left", size=9, weight="bold")
        axes.set(xlabel=with_unit(measure), ylim=(-0.03, 1.03))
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
    title = worded("plots.two_earthquakes", title=library.title)
    figure.suptitle(wrap(title, 5), size=13, weight="bold")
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
            axes.set(xlabel=worded("plots.first_pgv"), ylabel=worded("plots.second_pgv"))
            axes.set_aspect("equal")
            axes.label_outer()
    label = worded("plots.after_both")
    figure.colorbar(
        filled, ax=grid, location="bottom", aspect=50, label=label, format=PercentFormatter(1)
    )
    return figure
