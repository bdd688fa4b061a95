"""A comparison as a plot: a panel for each quantity."""

from matplotlib.figure import Figure

from regionrisk.figures import COMPUTED
from regionrisk.report.validation_plot import Panel, plot_validation
from regionrisk.validation.agreement import Paired
from regionrisk.validation.comparison import Comparison
from regionrisk.validation.mapping import PEOPLE


def picture(found: Comparison, theirs: str) -> Figure:
    panels = [panel(name, each) for name, each in found.quantities.items()]
    note = (
        f"{theirs} by {found.level}, through the mapping {found.mapping.name}. Bias is this run's "
        "sum over theirs; ranks are of shares."
    )
    return plot_validation(found.run_name, panels, "Observed or published", note)


def panel(name: str, paired: Paired) -> Panel:
    """People are drawn as counts, and buildings as shares."""
    fit = paired.agreement()
    parts = {"bias": fit.bias, "rank correlation": fit.rank_correlation}
    caption = ", ".join(f"{key} {value:.2f}" for key, value in parts.items() if value is not None)
    if name in PEOPLE:
        return Panel(COMPUTED[name].label, caption, paired.observed, paired.predicted)
    return Panel(f"{name.replace('_', ' ').capitalize()} (%)", caption, *paired.percents())
