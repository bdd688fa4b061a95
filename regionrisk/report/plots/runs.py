"""Plot what follows from a run: what a budget buys, and its figures against observed ones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from regionrisk.arrays import Floats
from regionrisk.report.plots.style import BLUE, MUTED, ORANGE, add_legend, panel_grid, styled, wrap
from regionrisk.words import Text, language, worded

_BAND = "#E6E6E6"
_WIDEST_SPAN = 1e5
_MANY_AREAS = 150


@styled
def plot_benefit(curve: pa.Table, budget: float, label: Text, currency: Text | None) -> Figure:
    title, y_label = worded("plots.benefit"), worded("plots.avoided", label=label)
    figure, (axes,), _ = panel_grid(title, 1, y_label, margin_in=0.6, panel_margin_in=0.5)
    money, benefit, bound = (curve[name].to_numpy() for name in ("budget", "benefit", "bound"))
    axes.plot(money, benefit, color=BLUE, lw=2, label=worded("plots.best_plan"))
    axes.plot(money, bound, color=MUTED, lw=0.8, ls="--", label=worded("plots.bound"))
    # A budget far above what can be spent would squeeze the curve into the axis.
    widest = money[money != budget].max() or budget
    if budget <= widest:
        bought = benefit[money == budget]
        axes.plot(budget, bought, "o", color=ORANGE, label=worded("plots.this_budget"))
    axes.set(
        xlabel=worded("plots.budget", currency=currency), xlim=(0, 1.05 * widest), ylim=(0, None)
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda amount, _: language().brief(amount)))
    axes.locator_params(axis="x", nbins=6)
    axes.legend(frameon=False, loc="lower right")
    return figure


class Panel(NamedTuple):
    title: str
    caption: str
    observed: Floats
    predicted: Floats


@styled
def plot_validation(title: str, panels: Sequence[Panel], theirs: str, note: str) -> Figure:
    """`theirs` labels the horizontal axes."""
    figure, grid, columns = panel_grid(
        title, len(panels), worded("plots.this_run"), margin_in=1.3, panel_margin_in=1.2
    )
    figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.14)
    for axes, panel in zip(grid, panels, strict=True):
        _draw_pairs(axes, panel)
        axes.set_xlabel(wrap(theirs, figure.get_figwidth() / columns * 0.7, 1))
    marker: dict[str, Any] = {"color": BLUE, "linestyle": "", "markersize": 5}
    entries: list[Artist] = [
        Line2D([], [], marker="o", label=worded("plots.an_area"), **marker),
        Line2D([], [], marker="x", label=worded("plots.off_scale"), **marker),
        Line2D([], [], color=MUTED, linewidth=0.8, label=worded("plots.equal")),
        Patch(color=_BAND, label=worded("plots.within_two")),
    ]
    add_legend(figure, entries, 4, wrap(note, figure.get_figwidth()))
    return figure


def _draw_pairs(axes: Axes, panel: Panel) -> None:
    both = np.array([panel.observed, panel.predicted])
    both = both[:, ~np.isnan(both).any(axis=0)]
    positive = both[both > 0] if (both > 0).any() else np.ones(1)
    high = positive.max() * 1.6
    low = min(max(positive.min() / 1.6, high / _WIDEST_SPAN), high / 10)
    ends = np.array([low, high])
    axes.fill_between(ends, ends / 2, ends * 2, color=_BAND, linewidth=0, zorder=0)
    axes.plot(ends, ends, color=MUTED, linewidth=0.8)
    off = (both < low).any(axis=0)
    size, alpha = (7, 0.4) if both.shape[1] > _MANY_AREAS else (20, 0.8)
    for chosen, marker, width in ((~off, "o", 0), (off, "x", 0.9)):
        x, y = both[:, chosen].clip(low)

        axes.scatter(
            x, y, size, BLUE, marker=marker, alpha=alpha, lw=width, clip_on=False, zorder=3
        )
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal")
    steps = (1, 2, 5) if high / low < 100 else (1,)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.tick_params(labelleft=True, labelsize=8)
    axes.set_title(f"{panel.title}\n{panel.caption}", fontsize=9)
