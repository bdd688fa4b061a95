"""A plot of which earthquakes make up a rate of exceedance."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from regionrisk.hazard.probabilistic.deaggregation import Deaggregation
from regionrisk.report.hazard_plots import LINE_COLOURS, finished
from regionrisk.report.plot_style import styled, wrap
from regionrisk.words import worded

_NAMED_SOURCES = 5
_SMALLEST_SHOWN = 0.002  # of the fullest bin


@styled
def deaggregation_figure(
    found: Deaggregation, widths: Mapping[str, float], title: str, caption: str
) -> Figure:
    figure = Figure(figsize=(10, 5.4), layout="constrained")
    figure.suptitle(wrap(title, 5.6), fontsize=13, fontweight="bold")
    panels = figure.subplot_mosaic("me;ms", width_ratios=(3, 1.6))
    _magnitude_and_distance(figure, panels["m"], found, widths)
    bins = found.bins({"epsilon": widths["epsilon"]})
    shown = bins.share >= _SMALLEST_SHOWN * bins.share.max()
    centres, width = bins.centres["epsilon"][shown], 0.92 * widths["epsilon"]
    panels["e"].bar(centres, bins.share[shown], width, color=LINE_COLOURS[0])
    panels["e"].set_xlabel("Epsilon")
    panels["e"].yaxis.set_major_formatter(PercentFormatter(1, 0))
    _sources(panels["s"], found)
    for axes in panels.values():
        axes.spines[["top", "right"]].set_visible(False)
    return finished(figure, panels["m"], caption)


def _magnitude_and_distance(
    figure: Figure, axes: Axes, found: Deaggregation, widths: Mapping[str, float]
) -> None:
    bins = found.bins({name: widths[name] for name in ("rjb_km", "magnitude")})
    shown = bins.share >= _SMALLEST_SHOWN * bins.share.max()
    centres = np.column_stack(list(bins.centres.values()))[shown]
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * list(bins.widths.values()) / 2
    cells = PolyCollection(list(centres[:, None] + corners), cmap="YlGnBu", edgecolors="white")
    cells.set_array(bins.share[shown])
    cells.set_clim(0, bins.share.max())
    axes.add_collection(cells)
    figure.colorbar(
        cells, ax=axes, format=PercentFormatter(1), label=worded("plots.exceedance_share")
    )
    for name, marker, each in (
        (worded("plots.mean"), "o", found.mean()),
        (worded("plots.mode"), "*", found.mode(widths)[0]),
    ):
        label = worded(
            "plots.cause",
            name=name,
            magnitude=each.magnitude,
            rjb_km=each.rjb_km,
            epsilon=each.epsilon,
        )
        look = {"mfc": LINE_COLOURS[4], "mec": "black", "ms": 8 if marker == "o" else 13}
        axes.plot(each.rjb_km, each.magnitude, marker, label=label, **look)  # type: ignore[arg-type]
    axes.set(xlabel=worded("plots.joyner_boore"), ylabel=worded("plots.magnitude"), xlim=(0, None))


def _sources(axes: Axes, found: Deaggregation) -> None:
    shares = [(wrap(name, 1.7), share) for name, share, _ in found.by_source()]
    if len(rest := shares[_NAMED_SOURCES:]) > 1:
        shares[_NAMED_SOURCES:] = [
            (worded("plots.others", count=len(rest)), sum(share for _, share in rest))
        ]
    names, values = zip(*shares, strict=True)
    bars = axes.barh(range(len(names)), values, tick_label=names, color=LINE_COLOURS[0])
    axes.bar_label(bars, [f"{value:.1%}" for value in values], padding=3)
    axes.set(xlim=(0, 1.3 * max(values)), xticks=[])
    axes.tick_params(labelsize=8)
    axes.invert_yaxis()
