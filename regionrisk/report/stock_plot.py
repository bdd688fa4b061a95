"""The curves that a library's rules give to a stock: a panel for each kind and height."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from regionrisk.curves.library import Library
from regionrisk.measures import unit_of
from regionrisk.report.plot_style import (
    COLOURS,
    MUTED,
    add_legend,
    save_figure,
    state_entries,
    styled,
    wrap,
)
from regionrisk.typology import ERAS, HEIGHTS, STRUCTURES, BuildingClass
from regionrisk.words import worded

_LINES = ("-", "--", ":", "-.")
_END_OVER_MEDIAN = 1.5  # the axis ends at this multiple of the middle curve's worst state
_Weights = dict[str, float]


def suits_class_plot(library: Library) -> bool:
    """Say whether the rules' curves can share one axis, and be told apart by their dashes."""
    named = (library.curves[name] for rule in library.rules for name in rule.weights)
    one_unit = len({unit_of(curve.fragility.measure) for curve in named}) == 1
    return one_unit and all(len(rule.weights) <= len(_LINES) for rule in library.rules)


def save_class_curves(library: Library, path: Path) -> None:
    save_figure(class_figure(library), path)


@styled
def class_figure(library: Library) -> Figure:
    rows = _rows(library)
    columns = [k for k in range(len(HEIGHTS)) if any(row[k] for row in rows.values())]
    named = {name for row in rows.values() for weights in row for name in weights}
    end = _END_OVER_MEDIAN * np.median([library.curves[n].fragility.medians[-1] for n in named])
    width_in = max(8.0, 2.9 * len(columns))
    figure = Figure(figsize=(width_in, 1.5 + 2.3 * len(rows)), layout="constrained")
    figure.suptitle(wrap(library.title, width_in * 0.56), fontsize=13, fontweight="bold")
    panels = figure.subplots(len(rows), len(columns), sharey=True, squeeze=False)
    for (kind, row), row_panels in zip(rows.items(), panels, strict=True):
        row_panels[0].set_ylabel(worded("plots.chance_of_reaching", kind=kind))
        for column, axes in zip(columns, row_panels, strict=True):
            _draw(axes, library, row[column], float(end))
    for column, axes in zip(columns, panels[0], strict=True):
        axes.set_title(worded("plots.storeys", heights=HEIGHTS[column]), fontweight="bold", pad=28)
    note = worded("plots.as_built")
    add_legend(figure, state_entries(library), 6, note)
    return figure


def _rows(library: Library) -> dict[str, Sequence[_Weights]]:
    """Return the weights by height for each structure and run of eras that share them."""
    rows: dict[str, Sequence[_Weights]] = {}
    for structure in STRUCTURES:
        by_era = {
            era: [library.curves_for(BuildingClass(structure, era, each)) for each in HEIGHTS]
            for era in ERAS
        }
        for row, alike in groupby(ERAS, by_era.get):
            eras = list(alike)
            if row and any(row):
                name = "RC" if structure == "rc" else structure.capitalize()
                rows[f"{name}, {'any era' if len(eras) == len(ERAS) else ', '.join(eras)}"] = row
    return rows


def _draw(axes: Axes, library: Library, weights: _Weights, end: float) -> None:
    levels, entries = np.linspace(0, end, 241), []
    curves = [library.curves[name] for name in weights]
    for curve, line in zip(curves, _LINES, strict=False):
        chances = curve.regional.exceedance(levels).T
        for chance, colour in zip(chances, COLOURS[library.scale], strict=True):
            axes.plot(levels, chance, line, color=colour, lw=1.4)
        label = f"{weights[curve.id]:.0%} {curve.id}{' (borrowed)' * curve.borrowed}"
        entries.append(Line2D([], [], color=MUTED, ls=line, label=wrap(label, 2.6, 1)))
    if measures := list(dict.fromkeys(curve.fragility.measure for curve in curves)):
        axes.set_xlabel(f"{'; '.join(measures)} ({unit_of(measures[0])})")
        above = {"bbox_to_anchor": (0, 1), "borderaxespad": 0}
        plain = {"fontsize": 7.5, "frameon": False, "labelspacing": 0.1}
        axes.legend(handles=entries, loc="lower left", **above, **plain)
    axes.set(xlim=(0, end), ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(color="#DADADA", linewidth=0.5)
    axes.spines[["top", "right"]].set_visible(False)
