"""Plot hazard: curves, spectra and drift at a site, the earthquakes behind them, and sources."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter, PercentFormatter

from regionrisk.arrays import Floats
from regionrisk.assessment.drift.eroglu_azak2013 import LARGEST_DRIFT
from regionrisk.assessment.drift.procedures import DRIFT_LIMITS, DriftCheck
from regionrisk.hazard.probabilistic.deaggregation import Deaggregation
from regionrisk.hazard.probabilistic.spectra import ConditionalSpectrum
from regionrisk.hazard.sources.model import SourceModel
from regionrisk.hazard.sources.points import PointSource
from regionrisk.measures import unit_of
from regionrisk.report.plots.style import (
    BLUE,
    COLOURS,
    GREEN,
    LINE_COLOURS,
    MUTED,
    ORANGE,
    add_legend,
    panel_grid,
    rule,
    save_figure,
    styled,
    with_unit,
    wrap,
)
from regionrisk.words import worded

_RAREST_RATE = 1e-5
_NAMED_SOURCES = 5
_SMALLEST_SHOWN = 0.002  # of the fullest bin
_UNNAMED_COLOUR = "#999999"
_DRIFT_BIN_WIDTHS = {"magnitude": 0.25, "rjb_km": 5.0}
_LEAST_DRIFT_SHARE = 0.001
_LARGEST_CIRCLE = 260


@styled
def curves_figure(
    curves: Mapping[str, tuple[Floats, Floats, Floats]], periods_yr: Sequence[float], caption: str
) -> Figure:
    """Each measure has its levels, its mean rates, and its rates by branch and level."""
    title, y_label = worded("plots.hazard_curves"), worded("plots.exceedances")
    figure, panels, _ = panel_grid(title, len(curves), y_label, margin_in=1.3, panel_margin_in=1.2)
    rarest = min(_RAREST_RATE, 0.3 / max(periods_yr))
    most = max(3 / min(periods_yr), *(2 * rates.max() for _, _, rates in curves.values()))
    for axes, (measure, (levels, mean, branches)) in zip(panels, curves.items(), strict=True):
        low, high = branches.min(axis=0), branches.max(axis=0)
        label, marker = worded("plots.all_branches"), "." if len(levels) < 15 else ""
        axes.fill_between(levels, low, high, color=BLUE, alpha=0.2, lw=0, label=label)
        axes.plot(levels, mean, color=BLUE, marker=marker, label=worded("plots.mean"))
        for years in periods_yr:
            axes.axhline(1 / years, color=MUTED, lw=0.7, ls="--")
            label, where = worded("plots.years", years=years), axes.get_yaxis_transform()
            axes.text(0.02, 1.1 / years, label, transform=where, color=MUTED)
        axes.set(xscale="log", yscale="log", ylim=(rarest, most))
        axes.set_xlabel(with_unit(measure))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        if (gone := high < rarest).any() and gone.argmax():
            axes.set_xlim(levels[0], levels[gone.argmax()])
    return _finished(figure, panels[0], caption)


@styled
def uniform_figure(
    periods_s: Sequence[float], spectra: Mapping[float, Sequence[Sequence[float]]], caption: str
) -> Figure:
    """Each return period has, by period, the mean and the lowest and highest branch."""
    title = worded("plots.uniform_spectra")
    figure, (axes,), _ = panel_grid(title, 1, worded("plots.psa"), margin_in=1.0, panel_margin_in=0)
    for (years, spectrum), colour in zip(spectra.items(), cycle(LINE_COLOURS)):
        mean, low, high = np.transpose(spectrum)
        label = worded("plots.years", years=years)
        if np.isnan(mean).all():
            label += worded("plots.not_reached")
        axes.fill_between(periods_s, low, high, color=colour, alpha=0.2, lw=0)
        axes.plot(periods_s, mean, color=colour, marker=".", label=label)
    axes.set(xlabel=worded("plots.period"), xlim=(0, None), ylim=(0, None))
    return _finished(figure, axes, worded("plots.bands", caption=caption))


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
        periods_s, psa_g / band, psa_g * band, color=BLUE, alpha=0.15, lw=0, label="±2 sigma"
    )
    if len(records_g):
        each_g = np.transpose(records_g)[shown]
        lines = axes.plot(periods_s, each_g, color="#888888", lw=0.6)
        lines[0].set_label(worded("plots.scaled_pairs"))
        mean_g = np.exp(np.log(each_g).mean(axis=1))
        axes.plot(periods_s, mean_g, color=ORANGE, lw=2, label=worded("plots.geometric_mean"))
    if len(uniform_g):
        uniform = np.array(uniform_g)[shown]
        axes.plot(periods_s, uniform, color=ORANGE, ls="--", label=worded("plots.uniform_spectrum"))
    axes.plot(periods_s, psa_g, color=BLUE, lw=2, label=worded("plots.conditional_mean"))
    if shown.any():
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FormatStrFormatter("%g"))
            axis.set_minor_formatter(NullFormatter())
    axes.set_xlabel(worded("plots.period"))
    return _finished(figure, axes, caption)


def _finished(figure: Figure, labelled: Axes, caption: str) -> Figure:
    """Add the legend of one panel, under the caption."""
    entries = labelled.get_legend_handles_labels()[0]
    add_legend(figure, entries, min(4, len(entries)), wrap(caption, figure.get_figwidth(), 3))
    return figure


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
    panels["e"].bar(centres, bins.share[shown], width, color=BLUE)
    panels["e"].set_xlabel("Epsilon")
    panels["e"].yaxis.set_major_formatter(PercentFormatter(1, 0))
    _source_shares(panels["s"], found)
    for axes in panels.values():
        axes.spines[["top", "right"]].set_visible(False)
    return _finished(figure, panels["m"], caption)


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


def _source_shares(axes: Axes, found: Deaggregation) -> None:
    shares = [(wrap(name, 1.7), share) for name, share, _ in found.by_source()]
    if len(rest := shares[_NAMED_SOURCES:]) > 1:
        others = worded("plots.others", count=len(rest))
        shares[_NAMED_SOURCES:] = [(others, sum(share for _, share in rest))]
    names, values = zip(*shares, strict=True)
    bars = axes.barh(range(len(names)), values, tick_label=names, color=BLUE)
    axes.bar_label(bars, [f"{value:.1%}" for value in values], padding=3)
    axes.set(xlim=(0, 1.3 * max(values)), xticks=[])
    axes.tick_params(labelsize=8)
    axes.invert_yaxis()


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
            plan.plot(*outline.T, color=_UNNAMED_COLOUR, lw=1)
    if points:
        plan.plot(*np.concatenate(points).T, ".", color=_UNNAMED_COLOUR, ms=2)
    total = [weighted[every >= step].sum() for step in steps]
    rates.plot(steps, total, color="black", lw=2)
    plan.plot([], [], color="black", lw=2, label=worded("plots.all_sources"))
    rates.set(
        yscale="log", xlabel=worded("plots.magnitude"), ylabel=worded("plots.earthquakes_a_year")
    )
    plan.set(xlabel=worded("plots.longitude"), ylabel=worded("plots.latitude"))
    plan.set_aspect(1 / max(0.01, math.cos(math.radians(np.mean(plan.get_ylim())))), "datalim")
    for axes in (plan, rates):
        rule(axes)
    return _finished(figure, plan, " ".join(model.notes[:2]))


def save_drift_hazard(
    checks: Sequence[tuple[str, DriftCheck]], fixed: bool, caption: str, path: Path
) -> None:
    """Each named check gets a row."""
    save_figure(_drift_figure(checks, fixed, caption), path)


@styled
def _drift_figure(checks: Sequence[tuple[str, DriftCheck]], fixed: bool, caption: str) -> Figure:
    figure = Figure(figsize=(9, 1.4 + 3.3 * len(checks)))
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.08)
    method = worded("plots.ry_fixed") if fixed else worded("plots.ry_varying")
    figure.suptitle(worded("plots.drift_hazard", method=method), fontsize=13, fontweight="bold")
    panels = figure.subplots(len(checks), 2, squeeze=False)
    for (left, right), (name, check) in zip(panels, checks, strict=True):
        _drift_curve(left, check)
        _drift_causes(right, check)
        frame = worded("plots.frame", period_s=check.frame.period_s, yield_g=check.frame.yield_g)
        found = worded("plots.drift_causes", drift=check.drift, years=check.target.years)
        for axes, title in ((left, f"{name}: {frame}" if name else frame), (right, found)):
            axes.set_title(wrap(title, 3), loc="left", fontsize=10, fontweight="bold")
            rule(axes)
            axes.set_axisbelow(True)
    note = wrap(worded("plots.circles", caption=caption), 9, most_lines=3)
    add_legend(figure, panels[0, 0].get_legend_handles_labels()[0], 6, note)
    return figure


def _drift_curve(axes: Axes, check: DriftCheck) -> None:
    ends = min(0.001, check.drift / 2), max(0.1, 1.5 * check.drift)
    drifts, rate = np.geomspace(*ends, 200), 1 / check.target.years
    axes.loglog(100 * drifts, check.hazard.annual_rate(drifts), color=BLUE, linewidth=1.8)
    label, colours = worded("plots.return_period"), COLOURS["code_performance"]
    axes.plot(100 * check.drift, rate, "o", color=GREEN, zorder=5, label=label)
    for (level, limit), colour in zip(DRIFT_LIMITS.items(), colours, strict=True):
        label = worded("plots.limit", name=level.label)
        axes.axvline(100 * limit, color=colour, linewidth=1.1, label=label)
    axes.axvspan(
        100 * LARGEST_DRIFT, 100 * ends[1], color="#EDEDED", zorder=0, label=worded("plots.no_data")
    )
    axes.set(xlabel=worded("plots.drift_percent"), ylabel=worded("plots.annual_rate"))
    top = 2 * float(check.hazard.annual_rate(ends[0]))
    axes.set(xlim=(100 * ends[0], 100 * ends[1]), ylim=(rate / 100, top))
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _drift_causes(axes: Axes, check: DriftCheck) -> None:
    bins = check.causes.bins(_DRIFT_BIN_WIDTHS)
    shown = bins.share >= min(_LEAST_DRIFT_SHARE, bins.share.max())
    rjb_km, magnitude = (bins.centres[name][shown] for name in ("rjb_km", "magnitude"))
    shares = bins.share[shown]
    areas = _LARGEST_CIRCLE * shares / shares.max()
    axes.scatter(rjb_km, magnitude, areas, color=GREEN, alpha=0.7, linewidth=0)
    largest = (rjb_km[shares.argmax()], magnitude[shares.argmax()])
    axes.annotate(f"{shares.max():.0%}", largest, (8, 6), textcoords="offset points", color=MUTED)
    axes.set(xlabel=worded("plots.rjb"), ylabel=worded("plots.magnitude"))
    axes.set_xlim(0, 1.1 * rjb_km.max() + 8)
    axes.set_ylim(magnitude.min() - 0.3, magnitude.max() + 0.3)
