"""Plot pushover curves with their bilinear fits, limits and target displacements."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from regionrisk.assessment.pushover_check import BuildingCapacity, PushoverCheck
from regionrisk.formats.pushover import Pushover
from regionrisk.report.plots.style import (
    BLUE,
    COLOURS,
    GREEN,
    MUTED,
    add_legend,
    panel_grid,
    save_figure,
    styled,
    wrap,
)
from regionrisk.words import worded

_MARKERS = ("o", "s")


def save_capacity_plot(
    pushed: Mapping[Pushover, BuildingCapacity],
    checks: Mapping[Pushover, Sequence[PushoverCheck]],
    path: Path,
) -> None:
    save_figure(_figure(pushed, checks), path)


@styled
def _figure(
    pushed: Mapping[Pushover, BuildingCapacity], checks: Mapping[Pushover, Sequence[PushoverCheck]]
) -> Figure:
    title = worded("plots.capacity", file=next(iter(pushed)).table.path.name)
    figure, panels, columns = panel_grid(
        title, len(pushed), worded("plots.base_shear"), margin_in=1.3, panel_margin_in=0.6
    )
    top = max(c.base_shear_kn.max() / held.building.weight_kn for c, held in pushed.items())
    for axes, (curve, held) in zip(panels, pushed.items(), strict=True):
        _draw(axes, curve, held, checks.get(curve, ()))
        axes.set(xlim=(0, None), ylim=(0, 1.1 * top), xlabel=worded("plots.roof_displacement"))
        name = wrap(curve.name, 0.7 * figure.get_figwidth() / columns)
        axes.set_title(name, loc="left", fontsize=10, fontweight="bold")
    add_legend(figure, panels[0].get_legend_handles_labels()[0], 4, "")
    return figure


def _draw(
    axes: Axes, curve: Pushover, held: BuildingCapacity, checks: Sequence[PushoverCheck]
) -> None:
    fit, weight_kn, limits = held.fit, held.building.weight_kn, held.oscillator.roof_limits
    label = worded("plots.pushover_curve")
    axes.plot(100 * curve.roof_m, curve.base_shear_kn / weight_kn, color=MUTED, label=label)
    axes.plot(
        [0, 100 * fit.yield_displacement, 100 * fit.ultimate_displacement],
        [0, fit.yield_force / weight_kn, fit.ultimate_force / weight_kn],
        "--",
        color=BLUE,
        label=worded("plots.bilinear"),
    )
    limits_m = {"IO": limits.io_m, "LS": limits.ls_m, "CP": limits.cp_m}
    for (name, limit_m), colour in zip(limits_m.items(), COLOURS["code_performance"], strict=True):
        label = worded("plots.limit", name=name)
        axes.axvline(100 * limit_m, color=colour, linewidth=1.2, label=label)
    for check, marker in zip(checks, _MARKERS, strict=False):
        demand_cm = 100 * check.demand.displacement_m
        label = worded("plots.demand", earthquake=check.earthquake.name)
        # On the axis, because a demand may lie beyond the curve's end.
        axes.plot(demand_cm, 0, marker, color=GREEN, clip_on=False, zorder=5, label=label)
