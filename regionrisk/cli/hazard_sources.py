"""`regionrisk hazard sources`"""

import sys
import textwrap
from typing import Annotated

import typer

from regionrisk.cli.hazard_options import PlotOption, print_figures
from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.errors import InputError
from regionrisk.names import printable

_COLUMNS = (
    *("source", "kind", "weight", "min_magnitude", "max_magnitude", "annual_rate"),
    *("rate_from_mw7", "moment_1e15_nm_yr"),
)


def sources(
    model: Annotated[
        str | None, typer.Argument(help="A shipped name, or a .toml or NRML .xml file.")
    ] = None,
    plot: PlotOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """List the shipped source models, or check and describe one."""
    from regionrisk.formats.source_model import read_sources, shipped_source_models
    from regionrisk.hazard.sources.points import PointSource

    if model is None:
        if plot:
            raise InputError("--plot draws one model. Name it, as in `hazard sources marmara`.")
        listed = [
            (each.name, sum(len(g.sources) for g in each.groups()), len(each.branches), each.title)
            for each in map(read_sources, shipped_source_models())
        ]
        print_rows(("name", "sources", "branches", "title"), listed, style)
        return
    found, rows = read_sources(model), []
    for group in found.groups():
        for source in group.sources:
            kind, used = "fault", source.magnitudes.from_magnitude(0)
            if isinstance(source, PointSource):
                kind = "point" if source.epicentres.boundary is None else "area"
            span = (min(used.magnitude, default=None), max(used.magnitude, default=None))
            rates = (used.annual_rate.sum(), used.from_magnitude(7).annual_rate.sum())
            moment = used.moment_rate_nm / 1e15
            rows.append((source.name, kind, group.weight, *span, *rates, moment))
    if plot:
        from regionrisk.report.plot_style import save_figure
        from regionrisk.report.source_plot import source_figure

        save_figure(source_figure(found), plot)
    print_figures(_COLUMNS, rows, style)
    stream = sys.stdout if style is Format.TABLE else sys.stderr
    print(file=stream)
    for text in filter(None, (found.title, found.citation, *found.notes)):
        print(textwrap.fill(f"- {printable(text)}", 96, subsequent_indent="  "), file=stream)
