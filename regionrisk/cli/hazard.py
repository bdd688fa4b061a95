"""`regionrisk hazard`"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from regionrisk.api.hazard import listings, site
from regionrisk.cli import hazard_options as options
from regionrisk.cli.number_lists import positive_numbers
from regionrisk.cli.printing import Format, FormatOption, show

app = Typer(help="Compute hazard over time; list earthquakes and records.", no_args_is_help=True)

_MEASURES = "PGV,SA(0.2),SA(1.0)"
_PERIODS = "Periods in seconds; by default PGA and up to 16 periods to 4 s."
_PERIOD_RANGE = "Where to match; 0.2 to 2 times the measure's period, or else 0.1 to 2 s."
_Periods = Annotated[str | None, Option(metavar="S,S,...", help=_PERIODS)]
# How to read each option whose text holds a list. The others are passed on as they are.
_READERS: dict[str, Any] = {
    "measures": lambda text: text.split(","),
    "return_periods": options.return_period_list,
    "levels": lambda text: positive_numbers(text, "--levels"),
    "periods": lambda text: positive_numbers(text, "--periods"),
    "period_range": lambda text: positive_numbers(text, "--period-range"),
    "bins": lambda text: positive_numbers(text, "--bins"),
    "by": lambda text: text.replace(",", " ").split(),
    "box": lambda text: text.replace(",", " ").split(),
}


def _values(flags: dict[str, Any]) -> dict[str, Any]:
    """Turn a command's flags into the arguments of its function, which has the same names."""
    return {
        name: _READERS[name](given) if name in _READERS else given
        for name, given in flags.items()
        if name != "style" and given is not None
    }


@app.command()
def sources(
    model: Annotated[
        str | None, Argument(help="A shipped name, or a .toml or NRML .xml file.")
    ] = None,
    plot: options.PlotOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """List the shipped source models, or check and describe one."""
    show(listings.list_sources(model, plot=plot), style)


@app.command()
def curves(
    sources: options.SourcesOption,
    lon: options.LonOption,
    lat: options.LatOption,
    vs30: options.Vs30Option,
    measures: options.MeasuresOption = _MEASURES,
    levels: Annotated[
        str | None, Option(metavar="X,X,...", help="The curve's levels, in g or cm/s.")
    ] = None,
    return_periods: Annotated[
        str | None,
        Option(metavar="YEARS,...", help="Print the shaking at these, not the whole curve."),
    ] = None,
    models: options.ModelsOption = None,
    truncation: options.TruncationOption = None,
    min_magnitude: options.MinMagnitudeOption = None,
    plot: options.PlotOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compute how often each level of shaking is exceeded at a site."""
    show(site.site_hazard(**_values(locals())), style)


@app.command("map")
def map_(
    sources: options.SourcesOption,
    vs30: Annotated[
        list[str],
        Option(metavar="M/S|FILE", help="A number, raster or table; repeat it to fall back."),
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the grids and map.")],
    box: Annotated[str | None, Option(metavar="W,S,E,N", help="The region, in degrees.")] = None,
    area: Annotated[
        Path | None, Option(metavar="FILE", help="Polygons to cover, within any --box.")
    ] = None,
    area_code: Annotated[
        str | None, Option(metavar="COLUMN", help="The areas' codes, for a Vs30 table by area.")
    ] = None,
    cell_m: Annotated[
        float | None, Option(help="The cells' size; by default, for up to 5,000 cells.")
    ] = None,
    measures: options.MeasuresOption = _MEASURES,
    return_periods: options.ReturnPeriodsOption = "475,2475",
    models: options.ModelsOption = None,
    truncation: options.TruncationOption = None,
    min_magnitude: options.MinMagnitudeOption = None,
    workers: Annotated[int | None, Option(help="Threads; all cores by default.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Write shaking at return periods as GeoTIFF grids and as a map that opens offline."""
    values = _values(locals())
    from regionrisk.api.hazard.grids import hazard_map

    show(hazard_map(**values), style)


@app.command()
def uhs(
    sources: options.SourcesOption,
    lon: options.LonOption,
    lat: options.LatOption,
    vs30: options.Vs30Option,
    return_periods: options.ReturnPeriodsOption = "475,2475",
    periods: _Periods = None,
    models: options.ModelsOption = None,
    truncation: options.TruncationOption = None,
    min_magnitude: options.MinMagnitudeOption = None,
    plot: options.PlotOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compute uniform hazard spectra at a site: 5%-damped PSA of equal return period."""
    show(site.uniform_hazard_spectra(**_values(locals())), style)


@app.command()
def deaggregate(
    sources: options.SourcesOption,
    lon: options.LonOption,
    lat: options.LatOption,
    vs30: options.Vs30Option,
    measure: options.MeasureOption = "PGV",
    return_period: options.ReturnPeriodOption = None,
    level: options.LevelOption = None,
    by: Annotated[
        str, Option(metavar="WHAT,...", help="source; or any of magnitude, distance, epsilon.")
    ] = "source",
    bins: Annotated[
        str, Option(metavar="MW,KM,EPSILON", help="The widths of the bins.")
    ] = "0.2,10,0.5",
    models: options.ModelsOption = None,
    truncation: options.TruncationOption = None,
    min_magnitude: options.MinMagnitudeOption = None,
    plot: options.PlotOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show which earthquakes exceed a level of shaking at a site, with their mean and mode."""
    show(site.deaggregate(**_values(locals())), style)


@app.command()
def cms(
    sources: options.SourcesOption,
    lon: options.LonOption,
    lat: options.LatOption,
    vs30: options.Vs30Option,
    measure: options.MeasureOption,
    return_period: options.ReturnPeriodOption = None,
    level: options.LevelOption = None,
    periods: _Periods = None,
    models: options.ModelsOption = None,
    truncation: options.TruncationOption = None,
    min_magnitude: options.MinMagnitudeOption = None,
    plot: options.PlotOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compute the conditional mean spectrum and its sigma, given one measure's level."""
    show(site.conditional_mean_spectrum(**_values(locals())), style)


@app.command()
def select(
    sources: options.SourcesOption,
    lon: options.LonOption,
    lat: options.LatOption,
    vs30: options.Vs30Option,
    measure: options.MeasureOption,
    records: Annotated[Path, Option(metavar="DIR", help="A folder of candidate records.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the scaled records.")],
    return_period: options.ReturnPeriodOption = None,
    level: options.LevelOption = None,
    count: Annotated[int, Option(min=1, help="How many pairs to choose.")] = 11,
    max_scale: Annotated[float, Option(help="The largest factor, up or down.")] = 4.0,
    period_range: Annotated[str | None, Option(metavar="S,S", help=_PERIOD_RANGE)] = None,
    match_spread: Annotated[
        bool, Option("--match-spread", help="Match the conditional sigma as well.")
    ] = False,
    models: options.ModelsOption = None,
    truncation: options.TruncationOption = None,
    min_magnitude: options.MinMagnitudeOption = None,
    plot: options.PlotOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Select and scale records to the conditional mean spectrum, for `curves build --records`."""
    values = _values(locals())
    from regionrisk.api.hazard.selection import select_records

    show(select_records(**values), style)


@app.command()
def presets(style: FormatOption = Format.TABLE) -> None:
    """List the earthquakes that a scenario can name."""
    show(listings.list_earthquakes(), style)


@app.command()
def models(style: FormatOption = Format.TABLE) -> None:
    """List the ground-motion models and the measures that they give."""
    show(listings.list_ground_motion_models(), style)


@app.command()
def records(
    path: Annotated[Path, Argument(help="An accelerogram, or a folder of them.")],
    periods: Annotated[
        str, Option(metavar="S,S,...", help="Periods of the 5%-damped spectrum, in seconds.")
    ] = "0.2,1",
    style: FormatOption = Format.TABLE,
) -> None:
    """Measure a file's horizontal components, or the pairs that a study would find in a folder."""
    show(listings.measure_records(**_values(locals())), style)
