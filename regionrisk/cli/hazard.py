"""`regionrisk hazard`"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from regionrisk import api
from regionrisk.cli.options import Plot, keywords
from regionrisk.cli.printing import Format, FormatOption, show

app = Typer(help="Compute hazard over time; list earthquakes and records.", no_args_is_help=True)

_MEASURES = "PGV,SA(0.2),SA(1.0)"
_PERIODS = "Periods in seconds; by default PGA and up to 16 periods to 4 s."
_PERIOD_RANGE = "Where to match; 0.2 to 2 times the measure's period, or else 0.1 to 2 s."
_SOURCES = "A source model: marmara, duzce, or a .toml or NRML .xml file."
_MODELS = "Ground-motion models; akkar2014 and kale2015 equally by default."
_MEASURE = "PGA, PGV or SA(period in s)."

Sources = Annotated[str, Option(metavar="NAME|FILE", help=_SOURCES)]
Vs30 = Annotated[float, Option(help="Its Vs30, in m/s.")]
Models = Annotated[str | None, Option(metavar="NAME[=WEIGHT],...", help=_MODELS)]
Truncation = Annotated[
    float | None, Option(help="Cut the scatter at so many sigma; uncut by default.")
]
MinMagnitude = Annotated[float | None, Option(help="Leave out smaller earthquakes.")]
Measures = Annotated[str, Option(metavar="IMT,...", help=_MEASURE)]
Measure = Annotated[str, Option(metavar="IMT", help=_MEASURE)]
Periods = Annotated[str | None, Option(metavar="S,S,...", help=_PERIODS)]
ReturnPeriods = Annotated[str, Option(metavar="YEARS,...", help="Return periods, in years.")]
ReturnPeriod = Annotated[float | None, Option(help="In years; 475 by default.")]
Level = Annotated[float | None, Option(help="In g or cm/s, in place of a return period.")]


@dataclass(frozen=True)
class Site:
    sources: Sources
    lon: Annotated[float, Option(help="The site's longitude, in degrees east.")]
    lat: Annotated[float, Option(help="Its latitude, in degrees north.")]
    vs30: Vs30
    models: Models = None
    truncation: Truncation = None
    min_magnitude: MinMagnitude = None


@app.command()
def sources(
    model: Annotated[
        str | None, Argument(help="A shipped name, or a .toml or NRML .xml file.")
    ] = None,
    plot: Plot = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """List the shipped source models, or check and describe one."""
    show(api.list_sources(model, plot=plot), style)


@app.command()
def curves(
    site: Site,
    measures: Measures = _MEASURES,
    levels: Annotated[
        str | None, Option(metavar="X,X,...", help="The curve's levels, in g or cm/s.")
    ] = None,
    return_periods: Annotated[
        str | None,
        Option(metavar="YEARS,...", help="Print the shaking at these, not the whole curve."),
    ] = None,
    plot: Plot = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compute how often each level of shaking is exceeded at a site."""
    show(api.site_hazard(**keywords(locals())), style)


@app.command("map")
def map_(
    sources: Sources,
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
    measures: Measures = _MEASURES,
    return_periods: ReturnPeriods = "475,2475",
    models: Models = None,
    truncation: Truncation = None,
    min_magnitude: MinMagnitude = None,
    workers: Annotated[int | None, Option(help="Threads; all cores by default.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Write shaking at return periods as GeoTIFF grids and as a map that opens offline."""
    show(api.hazard_map(**keywords(locals())), style)


@app.command()
def uhs(
    site: Site,
    return_periods: ReturnPeriods = "475,2475",
    periods: Periods = None,
    plot: Plot = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compute uniform hazard spectra at a site: 5%-damped PSA of equal return period."""
    show(api.uniform_hazard_spectra(**keywords(locals())), style)


@app.command()
def deaggregate(
    site: Site,
    measure: Measure = "PGV",
    return_period: ReturnPeriod = None,
    level: Level = None,
    by: Annotated[
        str, Option(metavar="WHAT,...", help="source; or any of magnitude, distance, epsilon.")
    ] = "source",
    bins: Annotated[
        str, Option(metavar="MW,KM,EPSILON", help="The widths of the bins.")
    ] = "0.2,10,0.5",
    plot: Plot = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show which earthquakes exceed a level of shaking at a site, with their mean and mode."""
    show(api.deaggregate(**keywords(locals())), style)


@app.command()
def cms(
    site: Site,
    measure: Measure,
    return_period: ReturnPeriod = None,
    level: Level = None,
    periods: Periods = None,
    plot: Plot = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compute the conditional mean spectrum and its sigma, given one measure's level."""
    show(api.conditional_mean_spectrum(**keywords(locals())), style)


@app.command()
def select(
    site: Site,
    measure: Measure,
    records: Annotated[Path, Option(metavar="DIR", help="A folder of candidate records.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the scaled records.")],
    return_period: ReturnPeriod = None,
    level: Level = None,
    count: Annotated[int, Option(min=1, help="How many pairs to choose.")] = 11,
    max_scale: Annotated[float, Option(help="The largest factor, up or down.")] = 4.0,
    period_range: Annotated[str | None, Option(metavar="S,S", help=_PERIOD_RANGE)] = None,
    match_spread: Annotated[
        bool, Option("--match-spread", help="Match the conditional sigma as well.")
    ] = False,
    plot: Plot = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Select and scale records to the conditional mean spectrum, for `curves build --records`."""
    show(api.select_records(**keywords(locals())), style)


@app.command()
def presets(style: FormatOption = Format.TABLE) -> None:
    """List the earthquakes that a scenario can name."""
    show(api.list_earthquakes(), style)


@app.command()
def models(style: FormatOption = Format.TABLE) -> None:
    """List the ground-motion models and the measures that they give."""
    show(api.list_ground_motion_models(), style)


@app.command()
def records(
    path: Annotated[Path, Argument(help="An accelerogram, or a folder of them.")],
    periods: Annotated[
        str, Option(metavar="S,S,...", help="Periods of the 5%-damped spectrum, in seconds.")
    ] = "0.2,1",
    style: FormatOption = Format.TABLE,
) -> None:
    """Measure a file's horizontal components, or the pairs that a study would find in a folder."""
    show(api.measure_records(path, **keywords({"periods": periods})), style)
