"""The sheet that maps and charts are drawn on, and the colour classes of a map."""

import io
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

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

    breaks, known = (
        round_breaks(values, 0.0009 * (quantity.form == "percent")),
        values[np.isfinite(values)],
    )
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
