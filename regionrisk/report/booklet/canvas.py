"""The sheet that the booklet's pictures are drawn on, a map's colour classes, and the charts."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from regionrisk import figures
from regionrisk.arrays import Floats
from regionrisk.report.booklet.content import Picture
from regionrisk.words import Language

WIDTH_MM = 174
INK, QUIET, RULE, ACCENT, NO_DATA = "#1d2a35", "#56646f", "#dde3e7", "#17527d", "#a8a59e"
_DOTS_PER_INCH = 200
_MOST_BREAKS = 6
# ColorBrewer's schemes, as on the saved map.
_SCHEMES = {
    "damage": "OrRd",
    "cost": "BuPu",
    "people": "RdPu",
    "debris": "YlOrBr",
    "upgrades": "Greens",
    "shaking": "YlGnBu",
    "streets": "OrRd",
}
_PALE = "#b9cddc"
_POINTS = 6.8


def sheet(height_mm: float) -> Figure:
    return Figure(figsize=(WIDTH_MM / 25.4, height_mm / 25.4), dpi=_DOTS_PER_INCH)


def picture(figure: Figure, title: str, note: str = "") -> Picture:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=_DOTS_PER_INCH)
    return Picture(title, png.getvalue(), figure.get_figheight() * 25.4, note)


@dataclass(frozen=True, eq=False)
class Classes:
    """Each class includes its lower bound."""

    breaks: Floats
    colours: Floats  # a row for each class, and a last one for no data
    labels: list[str]

    def colour(self, values: Floats) -> Floats:
        found = np.searchsorted(self.breaks, values, side="right")
        return self.colours[np.where(np.isnan(values), -1, found)]


def round_breaks(values: Floats, finest: float = 0) -> Floats:
    """Even steps, or growing ones where a few values dwarf the rest.

    >>> round_breaks(np.array([0.11, 0.34])).tolist(), round_breaks(np.array([3, 9, 400])).tolist()
    ([0.15, 0.2, 0.25, 0.3], [5.0, 10.0, 20.0, 50.0, 100.0, 200.0])
    """
    ranked = np.sort(values[np.isfinite(values)])
    trim = len(ranked) // 100  # the end classes are open, so a few extremes need not count
    ranked = ranked[trim : len(ranked) - trim]
    if not len(ranked) or ranked[-1] <= max(ranked[0], 0) * 1.02:
        return np.empty(0)
    low, high = ranked[0], ranked[-1]
    least = max(ranked[ranked > 0][0], high / 1000, finest)
    if high > 20 * least and high > 5 * np.median(ranked):
        powers = 10.0 ** np.arange(math.floor(math.log10(least)), math.log10(high) + 1)
        tried = [np.outer(powers, leads).ravel() for leads in ((1, 2, 5), (1, 3))]
        tried = [each[(each > least) & (each <= high)] for each in tried]
        found = next((each for each in tried if len(each) <= _MOST_BREAKS), tried[-1])
    else:
        found = np.array(MaxNLocator(_MOST_BREAKS + 2, steps=[1, 2, 5, 10]).tick_values(low, high))
    tidy = np.unique([float(f"{each:.3g}") for each in found])
    return tidy[(tidy > low) & (tidy <= high)]


def classes_of(values: Floats, quantity: figures.Figure, say: Language) -> Classes:
    def show(number: float) -> str:
        if quantity.form.endswith("percent"):
            return say("language.percent", number=say.brief(100 * number))
        return say.brief(number)

    breaks = round_breaks(values, 0.0009 if quantity.form == "percent" else 0)
    known = values[np.isfinite(values)]
    if quantity.group == "shaking" and len(known) and known.max() < 1.1 * known.min():
        breaks = breaks[:0]  # colours would make much of a difference that the models cannot tell
    ends = [show(each) for each in breaks]
    if set(known.tolist()) == {0, 1}:  # such as whether a building is upgraded
        breaks, labels = np.ones(1), [show(0), show(1)]
    elif ends:
        inner = (say("between", low=low, high=high) for low, high in pairwise(ends))
        labels = [say("under", high=ends[0]), *inner, say("over", low=ends[-1])]
    else:
        low, high = (show(end(known)) if len(known) else say("no_data") for end in (min, max))
        labels = [low if low == high else say("between", low=low, high=high)]
    shades = np.linspace(0.1, 0.9, len(labels)) if ends else np.array([0.35])
    colours = colormaps[_SCHEMES[quantity.palette]](shades[:: -1 if quantity.low_is_bad else 1])
    if quantity.palette == "streets":  # a pale line would vanish
        colours[0] = to_rgba("#a6cee3")
    return Classes(breaks, np.vstack([colours, to_rgba(NO_DATA)]), labels)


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


def share_bars(title: str, groups: Mapping[str, Mapping[str, float]], say: Language) -> Picture:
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
    weights = np.full(len(totals), 1 / len(totals))
    _, edges, bars = axes.hist(totals, 40, weights=weights, rwidth=0.9)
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


def range_chart(
    title: str,
    note: str,
    steps: Mapping[float, str],
    values: Sequence[Floats],
    show: Callable[[float], str],
) -> Picture:
    """Draw a figure and its range, the three rows of `values`, over steps that grow by factors."""
    figure, (axes,) = _panels(46)
    at = np.log(list(steps))
    axes.fill_between(at, values[1], values[2], color=_PALE, alpha=0.6, lw=0)
    axes.plot(at, values[0], color=ACCENT, marker="o", ms=3.5, lw=1.3)
    axes.set_xticks(at, list(steps.values()))
    axes.set_ylim(bottom=0)
    _rule(axes, show)
    return picture(figure, title, note)


def _rule(axes: Axes, show: Callable[[float], str]) -> None:
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: show(value)))
    axes.grid(axis="y", color=RULE, lw=0.5)
