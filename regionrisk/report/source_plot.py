"""A plot of where a model's sources lie, and how often they give each magnitude."""

import math
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from regionrisk.hazard.sources.model import SourceModel
from regionrisk.hazard.sources.points import PointSource
from regionrisk.report.hazard_plots import LINE_COLOURS, finished
from regionrisk.report.plot_style import styled, wrap
from regionrisk.words import worded

_OTHERS = "#999999"


@styled
def source_figure(model: SourceModel) -> Figure:
    """The sources that release most moment are named."""
    figure = Figure(figsize=(11, 5), layout="constrained")
    figure.suptitle(wrap(model.title or model.name, 6), fontsize=13, fontweight="bold")
    plan, rates = figure.subplots(1, 2, width_ratios=(2, 1))
    held = [(source, group.weight) for group in model.groups() for source in group.sources]
    held.sort(key=lambda each: -each[0].magnitudes.moment_rate_nm * each[1])
    every = np.concatenate([source.magnitudes.magnitude for source, _ in held])
    weighted = np.concatenate([source.magnitudes.annual_rate * weight for source, weight in held])
    steps = np.unique(every.round(2)) - 0.005
    points = []
    for rank, ((source, _), colour) in enumerate(zip(held, cycle(LINE_COLOURS))):
        named, outline, marker = rank < len(LINE_COLOURS), source.outline(), ""
        if isinstance(source, PointSource) and source.epicentres.boundary is not None:
            outline = np.r_[outline, outline[:1]]
        elif isinstance(source, PointSource):
            marker = "o"
        if named:
            own = source.magnitudes
            # Alternatives may share a trace, so each is drawn thinner than the one before.
            label, width = wrap(source.name, 2.4, 1), 6 - rank
            plan.plot(*outline.T, marker or "-", color=colour, lw=width, label=label)
            rates.plot(own.magnitude, own.annual_rate[::-1].cumsum()[::-1], color=colour, lw=1)
        elif marker:
            points.append(outline)
        else:
            plan.plot(*outline.T, color=_OTHERS, lw=1)
    if points:
        plan.plot(*np.concatenate(points).T, ".", color=_OTHERS, ms=2)
    total = [weighted[every >= step].sum() for step in steps]
    rates.plot(steps, total, color="black", lw=2)
    plan.plot([], [], color="black", lw=2, label=worded("plots.all_sources"))
    rates.set(
        yscale="log", xlabel=worded("plots.magnitude"), ylabel=worded("plots.earthquakes_a_year")
    )
    plan.set(xlabel=worded("plots.longitude"), ylabel=worded("plots.latitude"))
    plan.set_aspect(1 / max(0.01, math.cos(math.radians(np.mean(plan.get_ylim())))), "datalim")
    for axes in (plan, rates):
        axes.grid(color="#DADADA", linewidth=0.5)
        axes.spines[["top", "right"]].set_visible(False)
    return finished(figure, plan, " ".join(model.notes[:2]))
