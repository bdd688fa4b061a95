"""The booklet's charts."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from regionrisk.arrays import Floats
from regionrisk.report.booklet.canvas import ACCENT, INK, QUIET, RULE, picture, sheet
from regionrisk.report.booklet.content import Picture
from regionrisk.words import Language

_PALE = "#b9cddc"
_POINTS = 6.8


def _panels(height_mm: float, count: int = 1) -> tuple[Figure, list[Axes]]:
    figure = sheet(height_mm)
    figure.set_layout_engine("constrained")
    panels = [figure.add_subplot(1, count, k + 1) for k in range(count)]
    for axes in panels:
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set_color(RULE)
        axes.tick_params(length=0, labelsize=_POINTS, labelcolor=INK)
        axes.set_axisbelow(True)
    return figure, panels


def shares(title: str, groups: Mapping[str, Mapping[str, float]], say: Language) -> Picture:
    """Draw a panel of bars for each way of dividing the buildings."""
    figure, panels = _panels(40, len(groups))
    most = max(map(len, groups.values()))
    for axes, (name, found) in zip(panels, groups.items(), strict=True):
        bars = axes.barh(list(found), list(found.values()), 0.66, color=ACCENT)
        axes.bar_label(bars, list(map(say.percent, found.values())), padding=3, fontsize=_POINTS)
        axes.set(xticks=[], xlim=(0, 1.4 * max(found.values())), ylim=(most - 0.5, -0.6))
        axes.spines["bottom"].set_visible(False)
        axes.set_title(name, loc="left", fontsize=7.2, color=QUIET)
    return picture(figure, title)


def histogram(title: str, note: str, totals: Floats, mean: float, say: Language) -> Picture:
    figure, (axes,) = _panels(46)
    _, edges, bars = axes.hist(
        totals, 40, weights=np.full(len(totals), 1 / len(totals)), rwidth=0.9
    )
    low, high = np.percentile(totals, [5, 95])
    for bar, middle in zip(bars, (edges[1:] + edges[:-1]) / 2, strict=True):  # type: ignore[arg-type]
        bar.set_color(ACCENT if low <= middle <= high else _PALE)
    axes.axvline(mean, color="#d55e00", lw=1)
    place = axes.get_xaxis_transform()
    axes.text(mean, 1, f" {say('expected')}", transform=place, fontsize=_POINTS, color="#a84a00")
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: say.brief(value)))
    _rule(axes, lambda value: say("language.percent", number=say.brief(100 * value)))
    return picture(figure, title, note)


def course(
    title: str,
    note: str,
    steps: Mapping[float, str],
    figures: Sequence[Floats],
    show: Callable[[float], str],
) -> Picture:
    """Draw a figure and its range, the three rows of `figures`, over steps that grow by factors."""
    figure, (axes,) = _panels(46)
    at = np.log(list(steps))
    axes.fill_between(at, figures[1], figures[2], color=_PALE, alpha=0.6, lw=0)
    axes.plot(at, figures[0], color=ACCENT, marker="o", ms=3.5, lw=1.3)
    axes.set_xticks(at, list(steps.values()))
    axes.set_ylim(bottom=0)
    _rule(axes, show)
    return picture(figure, title, note)


def _rule(axes: Axes, show: Callable[[float], str]) -> None:
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: show(value)))
    axes.grid(axis="y", color=RULE, lw=0.5)
