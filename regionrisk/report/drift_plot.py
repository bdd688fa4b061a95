"""Plot drift hazard curves beside the earthquakes that make them up."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from regionrisk.assessment.drift.eroglu_azak2013 import LARGEST_DRIFT
from regionrisk.assessment.drift.procedures import DRIFT_LIMITS, DriftCheck
from regionrisk.report.plot_style import COLOURS, MUTED, add_legend, save_figure, styled, wrap
from regionrisk.words import worded

_CURVE_COLOUR, _POINT_COLOUR = "#0072B2", "#009E73"
_WIDTHS = {"magnitude": 0.25, "rjb_km": 5.0}
_LEAST_SHARE = 0.001
_LARGEST_AREA = 260


def save_drift_hazard(
    checks: Sequence[tuple[str, DriftCheck]], fixed: bool, caption: str, path: Path
) -> None:
    """Each named check gets a row."""
    save_figure(_figure(checks, fixed, caption), path)


@styled
def _figure(checks: Sequence[tuple[str, DriftCheck]], fixed: bool, caption: str) -> Figure:
    figure = Figure(figsize=(9, 1.4 + 3.3 * len(checks)))
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.08)
    method = worded("plots.ry_fixed") if fixed else worded("plots.ry_varying")
    figure.suptitle(worded("plots.drift_hazard", method=method), fontsize=13, fontweight="bold")
    panels = figure.subplots(len(checks), 2, squeeze=False)
    for (left, right), (name, check) in zip(panels, checks, strict=True):
        _curve(left, check)
        _causes(right, check)
        frame = worded("plots.frame", period_s=check.frame.period_s, yield_g=check.frame.yield_g)
        found = worded("plots.drift_causes", drift=check.drift, years=check.target.years)
        for axes, title in ((left, f"{name}: {frame}" if name else frame), (right, found)):
            axes.set_title(wrap(title, 3), loc="left", fontsize=10, fontweight="bold")
            axes.grid(color="#DADADA", linewidth=0.5)
            axes.set_axisbelow(True)
            axes.spines[["top", "right"]].set_visible(False)
    note = wrap(worded("plots.circles", caption=caption), 9, most_lines=3)
    add_legend(figure, panels[0, 0].get_legend_handles_labels()[0], 6, note)
    return figure


def _curve(axes: Axes, check: DriftCheck) -> None:
    ends = min(0.001, check.drift / 2), max(0.1, 1.5 * check.drift)
    drifts, rate = np.geomspace(*ends, 200), 1 / check.target.years
    axes.loglog(100 * drifts, check.hazard.annual_rate(drifts), color=_CURVE_COLOUR, linewidth=1.8)
    axes.plot(
        100 * check.drift,
        rate,
        "o",
        color=_POINT_COLOUR,
        zorder=5,
        label=worded("plots.return_period"),
    )
    for (level, limit), colour in zip(
        DRIFT_LIMITS.items(), COLOURS["code_performance"], strict=True
    ):
        axes.axvline(
            100 * limit, color=colour, linewidth=1.1, label=worded("plots.limit", name=level.label)
        )
    axes.axvspan(
        100 * LARGEST_DRIFT, 100 * ends[1], color="#EDEDED", zorder=0, label=worded("plots.no_data")
    )
    axes.set(xlabel=worded("plots.drift_percent"), ylabel=worded("plots.annual_rate"))
    top = 2 * float(check.hazard.annual_rate(ends[0]))
    axes.set(xlim=(100 * ends[0], 100 * ends[1]), ylim=(rate / 100, top))
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _causes(axes: Axes, check: DriftCheck) -> None:
    bins = check.causes.bins(_WIDTHS)
    shown = bins.share >= min(_LEAST_SHARE, bins.share.max())
    rjb_km, magnitude = (bins.centres[name][shown] for name in ("rjb_km", "magnitude"))
    shares = bins.share[shown]
    areas = _LARGEST_AREA * shares / shares.max()
    axes.scatter(rjb_km, magnitude, areas, color=_POINT_COLOUR, alpha=0.7, linewidth=0)
    largest = (rjb_km[shares.argmax()], magnitude[shares.argmax()])
    axes.annotate(f"{shares.max():.0%}", largest, (8, 6), textcoords="offset points", color=MUTED)
    axes.set(
        xlabel=worded("plots.rjb"),
        xlim=(0, 1.1 * rjb_km.max() + 8),
        ylabel=worded("plots.magnitude"),
    )
    axes.set_ylim(magnitude.min() - 0.3, magnitude.max() + 0.3)
