"""`regionrisk hazard deaggregate`"""

from typing import Annotated, Any

import typer

from regionrisk.cli import hazard_options as options
from regionrisk.cli import hazard_site as at
from regionrisk.cli.number_lists import positive_numbers
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.errors import InputError
from regionrisk.measures import measure_name, unit_of
from regionrisk.words import suggest

_AXES = {"magnitude": "magnitude", "distance": "rjb_km", "epsilon": "epsilon"}
_FINEST_BIN = 0.01


def deaggregate(
    sources: at.SourcesOption,
    lon: at.LonOption,
    lat: at.LatOption,
    vs30: at.Vs30Option,
    measure: options.MeasureOption = "PGV",
    return_period: options.ReturnPeriodOption = None,
    level: options.LevelOption = None,
    by: Annotated[
        str,
        typer.Option(metavar="WHAT,...", help="source; or any of magnitude, distance, epsilon."),
    ] = "source",
    bins: Annotated[
        str, typer.Option(metavar="MW,KM,EPSILON", help="The widths of the bins.")
    ] = "0.2,10,0.5",
    models: at.ModelsOption = None,
    truncation: at.TruncationOption = None,
    min_magnitude: at.MinMagnitudeOption = None,
    plot: options.PlotOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show which earthquakes exceed a level of shaking at a site, with their mean and mode."""
    from regionrisk.hazard.probabilistic import deaggregation

    measure, axes, widths = measure_name(measure), _axes(by), _widths(bins)
    site = at.site_hazard(sources, lon, lat, vs30, models, truncation, min_magnitude)
    level, period_yr = options.level_and_period(site, measure, level, return_period)
    found = deaggregation.deaggregate(site, measure, level)
    mode, modal_share = found.mode(widths)
    rows: list[tuple[Any, ...]] = [
        ("mean", None, 1.0, *found.mean()),
        ("mode", None, modal_share, *mode),
    ]
    if axes:
        binned = found.bins({axis: widths[axis] for axis in axes})
        centres = (binned.centres.get(axis, [None] * len(binned.share)) for axis in widths)
        rows += [("bin", None, *row) for row in zip(binned.share, *centres, strict=True)]
    else:
        rows += [("source", name, share, *mean) for name, share, mean in found.by_source()]
    if plot:
        from regionrisk.report.deaggregation_plot import deaggregation_figure
        from regionrisk.report.plot_style import save_figure

        title = f"{measure} above {level:.3g} {unit_of(measure)}, every {period_yr:,.0f} years"
        save_figure(deaggregation_figure(found, widths, title, options.caption(site)), plot)
    columns = ("imt", "level", "return_period_years", "row", "source", "share", *widths)
    options.print_figures(columns, ((measure, level, period_yr, *row) for row in rows), style)


def _axes(text: str) -> list[str]:
    words = text.lower().replace(",", " ").split()
    if words == ["source"]:
        return []
    if "source" in words:
        raise InputError("--by source stands alone. Ask for the bins in a second run.")
    for word in words:
        if word not in _AXES:
            raise InputError(f'--by "{word}" is unknown. {suggest(word, ["source", *_AXES])}')
    return [column for word, column in _AXES.items() if word in words]


def _widths(text: str) -> dict[str, float]:
    widths = positive_numbers(text, "--bins")
    if len(widths) != len(_AXES) or min(widths) < _FINEST_BIN:
        raise InputError(
            f'--bins "{text}" must be three widths from {_FINEST_BIN} up: magnitude, km and '
            "epsilon, as in 0.2,10,0.5."
        )
    return dict(zip(_AXES.values(), widths, strict=True))
