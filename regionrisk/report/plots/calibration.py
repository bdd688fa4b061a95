"""Pictures of a calibration: the parameters and curves before and after, and its forecasts."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from regionrisk.arrays import Floats
from regionrisk.curves.library import Library
from regionrisk.report.plots.style import (
    BLUE,
    COLOURS,
    LINE_COLOURS,
    MUTED,
    add_legend,
    panel_grid,
    state_entries,
    styled,
    with_unit,
    wrap,
)
from regionrisk.words import worded

_PRIOR = "#BBBBBB"
_BINS = 24
_MARKERS = "osD^v"


@styled
def plot_parameters(draws: Mapping[str, tuple[Floats, Floats]]) -> Figure:
    """`draws` has the prior's and the posterior's, by each parameter's label."""
    title = worded("calibration_page.parameters")
    figure, panels, _ = panel_grid(title, len(draws), "", margin_in=0.9, panel_margin_in=0.0)
    for axes, (label, (before, after)) in zip(panels, draws.items(), strict=True):
        ends = np.percentile(before, [1, 98]).tolist()
        bins = np.linspace(min(ends[0], after.min()), max(ends[1], after.max()), _BINS + 1).tolist()
        for values, colour, alpha in ((before, _PRIOR, 1.0), (after, BLUE, 0.75)):
            axes.hist(
                values,
                bins,
                weights=np.full(len(values), 1 / len(values)),
                color=colour,
                alpha=alpha,
            )
        axes.set_title(wrap(label, 2.4), fontsize=9)
        axes.set_yticks([])
    entries = [
        Patch(color=_PRIOR, label=worded("calibration_page.before")),
        Patch(color=BLUE, label=worded("calibration_page.after")),
    ]
    add_legend(figure, entries, 2, "")
    return figure


@styled
def plot_curves(before: Library, after: Library, ids: Sequence[str]) -> Figure:
    labels = (worded("calibration_page.curves"), len(ids), worded("calibration_page.chance"))
    figure, panels, _ = panel_grid(*labels, margin_in=1.1, panel_margin_in=0.4)
    for axes, name in zip(panels, ids, strict=True):
        old, new = before.curves[name].regional, after.curves[name].regional
        levels = np.linspace(0, 1.5 * max(old.medians[2], new.medians[2]), 200)
        for curve, line in ((old, ":"), (new, "-")):
            for chances, colour in zip(
                curve.exceedance(levels).T, COLOURS["physical"], strict=True
            ):
                axes.plot(levels, chances, line, color=colour, lw=1.5)
        axes.set(title=wrap(name, 2.4), xlabel=with_unit(new.measure), ylim=(0, 1))
    lines = {"calibration_page.before": ":", "calibration_page.after": "-"}
    kinds = [Line2D([], [], color=MUTED, ls=line, label=worded(key)) for key, line in lines.items()]
    add_legend(figure, [*state_entries(after), *kinds], 3, worded("calibration_page.mean_curves"))
    return figure


@styled
def plot_forecasts(panels_of: Mapping[str, Mapping[str, Floats]]) -> Figure:
    """By library and earthquake: rows of a count, and its forecast's low, median and high."""
    labels = (
        worded("calibration_page.forecasts"),
        len(panels_of),
        worded("calibration_page.forecast"),
    )
    figure, panels, _ = panel_grid(*labels, margin_in=1.3, panel_margin_in=0.9)
    entries = {}
    most = 3 * max(rows.max() for own in panels_of.values() for rows in own.values())
    for axes, (library, by_earthquake) in zip(panels, panels_of.items(), strict=True):
        ends = np.array([0.7, max(most, 10)])
        axes.fill_between(ends, ends / 2, ends * 2, color="#EDEDED", lw=0)
        for k, (name, rows) in enumerate(by_earthquake.items()):
            seen, low, median, high = rows.clip(min=1).T
            look = {
                "color": LINE_COLOURS[k % len(LINE_COLOURS)],
                "marker": _MARKERS[k % 5],
                "ms": 4,
            }
            axes.vlines(seen, low, high, color=look["color"], lw=0.7, alpha=0.6)
            (entries[name],) = axes.plot(seen, median, ls="", label=wrap(name, 2.2, 1), **look)  # type: ignore[arg-type]
        axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title=wrap(library, 3))
        axes.set_xlabel(worded("calibration_page.counted"))
    add_legend(figure, list(entries.values()), 4, worded("calibration_page.how_to_read"))
    return figure
