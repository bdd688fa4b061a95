"""Plot a library's fragility curves: a panel for each set, or for each kind and height."""

import math
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from regionrisk.curves.library import Curve, Library
from regionrisk.measures import unit_of
from regionrisk.report.plots.style import (
    COLOURS,
    MUTED,
    add_legend,
    panel_grid,
    rule,
    save_figure,
    shade_unanalysed,
    state_entries,
    styled,
    unanalysed_entry,
    with_unit,
    wrap,
)
from regionrisk.typology import ERAS, HEIGHTS, STRUCTURES, BuildingClass
from regionrisk.words import worded

_DASHES = (0, (3, 2))
_MOST_PANELS = 40
_LINES = ("-", "--", ":", "-.")
_END_OVER_MEDIAN = 1.5  # the axis ends at this multiple of the middle curve's worst state
_Weights = dict[str, float]


def save_curve_plot(library: Library, curves: Sequence[Curve], path: Path) -> None:
    """Write the plot as PNG, SVG or PDF, by the path's ending.

    Where the curves are too many for a panel each, refinements are left out; and if that is not
    enough, there is a panel for each class.
    """
    if len(curves) > _MOST_PANELS:
        curves = [curve for curve in curves if not curve.refines]
    if len(curves) > _MOST_PANELS and _suits_class_plot(library):
        save_class_curves(library, path)
    else:
        save_figure(curve_figure(library, curves), path)


@styled
def curve_figure(library: Library, curves: Sequence[Curve]) -> Figure:
    """Draw each set as published and as a run uses it. Panels of one measure share a scale."""
    title, y_label = f"{library.name}: {library.title}", worded("plots.chance_of_state")
    figure, panels, columns = panel_grid(
        title, len(curves), y_label, margin_in=1.6, panel_margin_in=0.7
    )
    width_in = figure.get_figwidth()
    panel_width_in = width_in / columns
    descriptions = [wrap(curve.description, panel_width_in - 0.3) for curve in curves]
    description_lines = max(len(text.splitlines()) for text in descriptions)
    for axes, curve, description in zip(panels, curves, descriptions, strict=True):
        _draw_curves(axes, curve, COLOURS[library.scale], _axis_end(curve, curves))
        _label_panel(axes, curve, description, description_lines, panel_width_in)

    sources = "; ".join(dict.fromkeys(curve.source for curve in curves))
    note = wrap(sources, width_in, most_lines=3)
    add_legend(figure, _legend_entries(library, curves), 4 if columns < 5 else 7, note)
    return figure


def _axis_end(curve: Curve, curves: Sequence[Curve]) -> float:
    """Return where the strongest set of this measure nears 90% for its worst state."""
    alike = (
        other.regional for other in curves if other.fragility.measure == curve.fragility.measure
    )
    return max(
        fragility.medians[-1] * math.exp(min(1.4 * fragility.dispersions[-1], 1.2))
        for fragility in alike
    )


def _draw_curves(axes: Axes, curve: Curve, colours: Sequence[str], end: float) -> None:
    # Squared spacing: the lightest state is a near step close to zero.
    intensity = end * np.linspace(0, 1, 400) ** 2
    published, used = curve.fragility.exceedance(intensity), curve.regional.exceedance(intensity)
    for state, colour in enumerate(colours):
        axes.plot(intensity, used[:, state], color=colour, linewidth=1.8)
        if curve.added_dispersion:
            axes.plot(intensity, published[:, state], color=colour, lw=1.0, linestyle=_DASHES)
    if curve.intensity_range:
        shade_unanalysed(axes, curve.intensity_range, end)
    axes.set(xlim=(0, end), ylim=(-0.02, 1.02), yticks=np.linspace(0, 1, 5))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _label_panel(axes: Axes, curve: Curve, description: str, lines: int, width_in: float) -> None:
    measure = curve.fragility.measure
    axes.set_xlabel(with_unit(measure))
    axes.xaxis.set_major_locator(MaxNLocator(6 if width_in < 4 else 10, steps=[1, 2, 5, 10]))
    name = wrap(curve.id, width_in * 0.7)
    axes.set_title(name, loc="left", fontsize=10, fontweight="bold", pad=6 + 10 * lines)
    axes.annotate(
        description,
        (0, 1),
        xytext=(0, 2 + 10 * lines),
        xycoords="axes fraction",
        textcoords="offset points",
        verticalalignment="top",
        fontsize=8,
        color=MUTED,
    )


def _legend_entries(library: Library, curves: Sequence[Curve]) -> list[Artist]:
    entries = state_entries(library)
    added = {curve.added_dispersion for curve in curves}
    if added != {0}:
        used = worded("plots.used")
        if len(added) == 1:
            used = worded("plots.used_with_added", added=added.pop())
        entries.append(Line2D([], [], color=MUTED, lw=1.8, label=used))
        published = worded("plots.published")
        entries.append(Line2D([], [], color=MUTED, lw=1, linestyle=_DASHES, label=published))
    if any(curve.intensity_range for curve in curves):
        entries.append(unanalysed_entry())
    return entries


def _suits_class_plot(library: Library) -> bool:
    """Say whether the rules' curves can share one axis, and be told apart by their dashes."""
    named = (library.curves[name] for rule in library.rules for name in rule.weights)
    one_unit = len({unit_of(curve.fragility.measure) for curve in named}) == 1
    return one_unit and all(len(rule.weights) <= len(_LINES) for rule in library.rules)


def save_class_curves(library: Library, path: Path) -> None:
    save_figure(class_figure(library), path)


@styled
def class_figure(library: Library) -> Figure:
    rows = _class_rows(library)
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
            _draw_class(axes, library, row[column], float(end))
    for column, axes in zip(columns, panels[0], strict=True):
        axes.set_title(worded("plots.storeys", heights=HEIGHTS[column]), fontweight="bold", pad=28)
    add_legend(figure, state_entries(library), 6, worded("plots.as_built"))
    return figure


def _class_rows(library: Library) -> dict[str, Sequence[_Weights]]:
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


def _draw_class(axes: Axes, library: Library, weights: _Weights, end: float) -> None:
    levels, entries = np.linspace(0, end, 241), []
    curves = [library.curves[name] for name in weights]
    for curve, line in zip(curves, _LINES, strict=False):
        chances = curve.regional.exceedance(levels).T
        for chance, colour in zip(chances, COLOURS[library.scale], strict=True):
            axes.plot(levels, chance, line, color=colour, lw=1.4)
        label = f"{weights[curve.id]:.0%} {curve.id}{' (borrowed)' if curve.borrowed else ''}"
        entries.append(Line2D([], [], color=MUTED, ls=line, label=wrap(label, 2.6, 1)))
    if measures := list(dict.fromkeys(curve.fragility.measure for curve in curves)):
        axes.set_xlabel(f"{'; '.join(measures)} ({unit_of(measures[0])})")
        above = {"bbox_to_anchor": (0, 1), "borderaxespad": 0}
        plain = {"fontsize": 7.5, "frameon": False, "labelspacing": 0.1}
        axes.legend(handles=entries, loc="lower left", **above, **plain)
    axes.set(xlim=(0, end), ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    rule(axes)
