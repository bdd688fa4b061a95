"""Plot what a retrofit budget buys."""

import pyarrow as pa
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from regionrisk.report.plot_style import MUTED, panel_grid, styled
from regionrisk.words import Text, language, worded


@styled
def plot_benefit(curve: pa.Table, budget: float, label: Text, currency: Text | None) -> Figure:
    figure, (axes,), _ = panel_grid(
        worded("plots.benefit"),
        1,
        worded("plots.avoided", label=label),
        margin_in=0.6,
        panel_margin_in=0.5,
    )
    money, benefit, bound = (curve[name].to_numpy() for name in ("budget", "benefit", "bound"))
    axes.plot(money, benefit, color="#0072B2", lw=2, label=worded("plots.best_plan"))
    axes.plot(money, bound, color=MUTED, lw=0.8, ls="--", label=worded("plots.bound"))
    # A budget far above what can be spent would squeeze the curve into the axis.
    widest = money[money != budget].max() or budget
    if budget <= widest:
        axes.plot(
            budget,
            benefit[money == budget],
            "o",
            color="#D55E00",
            label=worded("plots.this_budget"),
        )
    axes.set(
        xlabel=worded("plots.budget", currency=currency), xlim=(0, 1.05 * widest), ylim=(0, None)
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda amount, _: language().brief(amount)))
    axes.locator_params(axis="x", nbins=6)
    axes.legend(frameon=False, loc="lower right")
    return figure
