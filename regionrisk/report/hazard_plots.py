"""Plots of hazard curves and of spectra at a site."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from regionrisk.arrays import Floats
from regionrisk.hazard.probabilistic.spectra import ConditionalSpectrum
from regionrisk.measures import unit_of
from regionrisk.report.plot_style import MUTED, add_legend, panel_grid, styled, wrap
from regionrisk.words import worded

# Okabe and Ito's colours.
LINE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_BLUE, _ORANGE = LINE_COLOURS[:2]
_RAREST_RATE = 1e-5


@styled
def curves_figure(
    curves: Mapping[str, tuple[Floats, Floats, Floats]], periods_yr: Sequence[float], caption: str
) -> Figure:
    """Each measure has its levels, its mean rates, and its rates by branch and level."""
    figure, panels, _ = panel_grid(
        worded("plots.hazard_curves"),
        len(curves),
        worded("plots.exceedances"),
        margin_in=1.3,
        panel_margin_in=1.2,
    )
    rarest = min(_RAREST_RATE, 0.3 / max(periods_yr))
    most = max(3 / min(periods_yr), *(2 * rates.max() for _, _, rates in curves.values()))
    for axes, (measure, (levels, mean, branches)) in zip(panels, curves.items(), strict=True):
        low, high = branches.min(axis=0), branches.max(axis=0)
        axes.fill_between(
            levels, low, high, color=_BLUE, alpha=0.2, lw=0, label=worded("plots.all_branches")
        )
        axes.plot(
            levels,
            mean,
            color=_BLUE,
            marker="." if len(levels) < 15 else "",
            label=worded("plots.mean"),
        )
        for years in periods_yr:
            axes.axhline(1 / years, color=MUTED, lw=0.7, ls="--")
            where = axes.get_yaxis_transform()
            axes.text(
                0.02, 1.1 / years, worded("plots.years", years=years), transform=where, color=MUTED
            )
        axes.set(xscale="log", yscale="log", ylim=(rarest, most))
        axes.set_xlabel(f"{measure} ({unit_of(measure)})")
        axes.xaxis.set_major_formatter(FuncFormatter(_plain))
        if (gone := high < rarest).any() and gone.argmax():
            axes.set_xlim(levels[0], levels[gone.argmax()])
    return finished(figure, panels[0], caption)


@styled
def uniform_figure(
    periods_s: Sequence[float], spectra: Mapping[float, Sequence[Sequence[float]]], caption: str
) -> Figure:
    """Each return period has, by period, the mean and the lowest and highest branch."""
    figure, (axes,), _ = panel_grid(
        worded("plots.uniform_spectra"), 1, worded("plots.psa"), margin_in=1.0, panel_margin_in=0
    )
    for (years, spectrum), colour in zip(spectra.items(), cycle(LINE_COLOURS)):
        mean, low, high = np.transpose(spectrum)
        label = worded("plots.years", years=years) + (
            worded("plots.not_reached") if np.isnan(mean).all() else ""
        )
        axes.fill_between(periods_s, low, high, color=colour, alpha=0.2, lw=0)
        axes.plot(periods_s, mean, color=colour, marker=".", label=label)
    axes.set(xlabel=worded("plots.period"), xlim=(0, None), ylim=(0, None))
    return finished(figure, axes, worded("plots.bands", caption=caption))


@styled
def conditional_figure(
    target: ConditionalSpectrum,
    period_yr: float,
    caption: str,
    *,
    uniform_g: Sequence[float] = (),
    records_g: Sequence[Floats] = (),
) -> Figure:
    given = f"{target.measure} = {target.level:.3g} {unit_of(target.measure)}"
    title = worded("plots.conditional", given=given, years=period_yr)
    figure, (axes,), _ = panel_grid(title, 1, worded("plots.psa"), margin_in=1.0, panel_margin_in=0)
    shown = target.periods_s > 0  # PGA has no place on a logarithmic axis
    periods_s, psa_g = target.periods_s[shown], target.psa_g[shown]
    band = np.exp(2 * target.sigma_ln[shown])
    axes.fill_between(
        periods_s, psa_g / band, psa_g * band, color=_BLUE, alpha=0.15, lw=0, label="±2 sigma"
    )
    if len(records_g):
        each_g = np.transpose(records_g)[shown]
        axes.plot(periods_s, each_g, color="#888888", lw=0.6)[0].set_label(
            worded("plots.scaled_pairs")
        )
        mean_g = np.exp(np.log(each_g).mean(axis=1))
        axes.plot(periods_s, mean_g, color=_ORANGE, lw=2, label=worded("plots.geometric_mean"))
    if len(uniform_g):
        uniform = np.array(uniform_g)[shown]
        axes.plot(
            periods_s, uniform, color=_ORANGE, ls="--", label=worded("plots.uniform_spectrum")
        )
    axes.plot(periods_s, psa_g, color=_BLUE, lw=2, label=worded("plots.conditional_mean"))
    if shown.any():
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(_plain))
            axis.set_minor_formatter(NullFormatter())
    axes.set_xlabel(worded("plots.period"))
    return finished(figure, axes, caption)


def finished(figure: Figure, labelled: Axes, caption: str) -> Figure:
    """Add the legend of one panel, under the caption."""
    entries = labelled.get_legend_handles_labels()[0]
    add_legend(figure, entries, min(4, len(entries)), wrap(caption, figure.get_figwidth(), 3))
    return figure


def _plain(value: float, _: int | None) -> str:
    return f"{value:g}"
