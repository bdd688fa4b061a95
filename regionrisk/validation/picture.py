"""A comparison as a plot: a panel for each quantity."""

from matplotlib.figure import Figure

from regionrisk.report.plots.runs import Panel, plot_validation
from regionrisk.validation.comparison import Comparison, Paired
from regionrisk.validation.mapping import PEOPLE
from regionrisk.words import worded


def picture(found: Comparison, theirs: str) -> Figure:
    panels = [panel(name, paired) for name, paired in found.quantities.items()]
    note = worded(
        "validate.plot_note", theirs=theirs, level=found.level, mapping=found.mapping.name
    )
    return plot_validation(found.run_name, panels, worded("validate.plot_axis"), note)


def panel(name: str, paired: Paired) -> Panel:
    """People are drawn as counts, and buildings as shares."""
    fit = paired.agreement()
    parts = {"bias": fit.bias, "rank_correlation": fit.rank_correlation}
    figures = (
        worded(f"validate.plot_{part}", value=value)
        for part, value in parts.items()
        if value is not None
    )
    caption = ", ".join(figures)
    if name in PEOPLE:
        return Panel(worded(f"figure.theme_{name}"), caption, paired.observed, paired.predicted)
    return Panel(worded(f"compared_shares.{name}"), caption, *paired.percents())
