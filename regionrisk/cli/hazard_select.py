"""`regionrisk hazard select`"""

import logging
import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regionrisk.cli import hazard_options as options
from regionrisk.cli import hazard_site as at
from regionrisk.cli.number_lists import positive_numbers
from regionrisk.cli.printing import Format, FormatOption
from regionrisk.errors import InputError
from regionrisk.measures import measure_name, period_s

if TYPE_CHECKING:
    from regionrisk.hazard.probabilistic.site import SiteHazard

log = logging.getLogger(__name__)

_PERIODS = 25
_AROUND_PERIOD = (0.2, 2.0)
_FOR_PEAKS_S = (0.1, 2.0)


def select(
    sources: at.SourcesOption,
    lon: at.LonOption,
    lat: at.LatOption,
    vs30: at.Vs30Option,
    measure: options.MeasureOption,
    records: Annotated[Path, typer.Option(metavar="DIR", help="A folder of candidate records.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the scaled records.")],
    return_period: options.ReturnPeriodOption = None,
    level: options.LevelOption = None,
    count: Annotated[int, typer.Option(min=1, help="How many pairs to choose.")] = 11,
    max_scale: Annotated[float, typer.Option(help="The largest factor, up or down.")] = 4.0,
    period_range: Annotated[
        str | None,
        typer.Option(
            metavar="S,S",
            help="Where to match; 0.2 to 2 times the measure's period, or else 0.1 to 2 s.",
        ),
    ] = None,
    match_spread: Annotated[
        bool, typer.Option("--match-spread", help="Match the conditional sigma as well.")
    ] = False,
    models: at.ModelsOption = None,
    truncation: at.TruncationOption = None,
    min_magnitude: at.MinMagnitudeOption = None,
    plot: options.PlotOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Select and scale records to the conditional mean spectrum, for `curves build --records`."""
    from regionrisk.api.selected_records import require_own_folder, write_selection
    from regionrisk.formats.records import read_record_pairs
    from regionrisk.hazard.probabilistic.selection import select_pairs, set_misfit
    from regionrisk.hazard.probabilistic.spectra import conditional_spectrum

    if not 1 <= max_scale < math.inf:
        raise InputError(f"--max-scale {max_scale:g} cannot be used. Give 1 or more, such as 4.")
    if match_spread and count < 2:
        raise InputError("One pair has no spread. Raise --count, or leave out --match-spread.")
    measure = measure_name(measure)
    require_own_folder(out, records)
    site = at.site_hazard(sources, lon, lat, vs30, models, truncation, min_magnitude)
    level, period_yr = options.level_and_period(site, measure, level, return_period)
    target = conditional_spectrum(site, measure, level, _periods_s(site, measure, period_range))
    pairs = read_record_pairs(records)
    log.info("Comparing %d pairs with %s = %.4g", len(pairs), measure, level)
    chosen = select_pairs(pairs, target, count, max_scale, match_spread=match_spread)
    if plot:
        from regionrisk.report.hazard_plots import conditional_figure
        from regionrisk.report.plot_style import save_figure

        scaled_g = [each.psa_g for each in chosen]
        figure = conditional_figure(target, period_yr, options.caption(site), records_g=scaled_g)
        save_figure(figure, plot)
    settings = {"hazard": at.settings_in_words(site.hazard), "lon": lon, "lat": lat, "vs30": vs30}
    choice = {
        "return_period_years": period_yr,
        "max_scale": max_scale,
        "match_spread": match_spread,
    }
    write_selection(out, records, chosen, target, settings | choice)
    rows = [
        (k.pair.name, k.factor, k.misfit, k.factor * k.pair.pga_g, k.factor * k.pair.pgv_cm_s)
        for k in chosen
    ]
    options.print_figures(("pair", "scale_factor", "misfit", "pga_g", "pgv_cm_s"), rows, style)
    log.info(
        "The set misses the target's mean by %.2f and its sigma by %.2f (root mean square, in ln)."
        "\nUse it with: regionrisk curves build STUDY --records %s --out DIR",
        *set_misfit(chosen, target),
        out,
    )


def _periods_s(site: "SiteHazard", measure: str, text: str | None) -> list[float]:
    import numpy as np

    own_s = period_s(measure)
    if text is None:
        low, high = [own_s * each for each in _AROUND_PERIOD] if own_s else _FOR_PEAKS_S
        ranges = np.array([model.period_range_s or (low, high) for model in site.models])
        first, last = max(low, ranges[:, 0].max()), min(high, ranges[:, 1].min())
        if (first, last) != (low, high):
            warnings.warn(
                f"The models' periods narrow the match from {low:g}–{high:g} s to "
                f"{first:g}–{last:g} s.",
                stacklevel=1,
            )
    else:
        ends = positive_numbers(text, "--period-range")
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise InputError(f'--period-range "{text}" must be two rising periods, as in 0.2,2.')
        first, last = ends
    periods_s = set(np.geomspace(first, last, _PERIODS).round(6).tolist())
    return sorted(periods_s | {own_s} if own_s and first < own_s < last else periods_s)
