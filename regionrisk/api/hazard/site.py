"""The hazard at one site: its curves, its spectra, and the earthquakes behind it."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from regionrisk.answer import Answer
from regionrisk.api.arguments import FilePath, Numbers, positive
from regionrisk.api.hazard.common import (
    USUAL_MEASURES,
    USUAL_RETURN_PERIODS_YR,
    Models,
    Sources,
    caption,
    checked_measures,
    checked_return_periods,
    figures,
    hazard_at,
    level_and_period,
    saved,
    site_notes,
)
from regionrisk.errors import InputError
from regionrisk.hazard.probabilistic import deaggregation
from regionrisk.hazard.probabilistic.curves import usual_levels
from regionrisk.hazard.probabilistic.site import SiteHazard
from regionrisk.hazard.probabilistic.spectra import (
    conditional_spectrum,
    measure_at,
    usual_periods_s,
)
from regionrisk.measures import measure_name, period_s, unit_of
from regionrisk.words import Note, suggest

_RANGE = ("lowest_branch", "highest_branch")
_AT_LEVEL = ("imt", "level", "return_period_years")
_MOST_PERIODS = 200
_AXES = {"magnitude": "magnitude", "distance": "rjb_km", "epsilon": "epsilon"}
_FINEST_BIN = 0.01


def site_hazard(
    sources: Sources,
    lon: float,
    lat: float,
    vs30: float,
    *,
    measures: str | Iterable[str] = USUAL_MEASURES,
    levels: Numbers | None = None,
    return_periods: Numbers | None = None,
    models: Models = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
    plot: FilePath | None = None,
) -> Answer:
    """Compute how often each level of shaking is exceeded at a site: its hazard curves.

    `sources` is "marmara", "duzce", a .toml or NRML file, or a source model. The site is in
    degrees, `vs30` in m/s, and `levels` in g, or cm/s for PGV. With `return_periods` (years) the
    table holds the shaking at these, and NaN where earthquakes themselves are rarer.

    `models` names the ground-motion models, or maps them to weights. `truncation` cuts their
    scatter at so many sigma. `plot` is a .png, .svg or .pdf to draw the curves in.

    >>> found = site_hazard("duzce", 31.16, 40.84, 300, measures="PGA", return_periods=[475, 2475])
    >>> found.table.level.round(1).tolist()
    [0.6, 1.2]
    """
    names = checked_measures(measures)
    periods_yr = [] if return_periods is None else checked_return_periods(return_periods)
    own = None if levels is None else np.unique(positive("--levels", levels))
    if own is not None and periods_yr:
        raise InputError("site_hazard.levels_or_periods")
    if own is not None and len(set(map(unit_of, names))) > 1:
        raise InputError("site_hazard.levels_of_two_units")
    site = hazard_at(sources, lon, lat, vs30, models, truncation, min_magnitude)
    curves, rows, unreached, files = {}, list[tuple[Any, ...]](), list[Note](), []
    for name in names:
        steps = usual_levels(name) if own is None else own
        mean, branches = site.rates(name, steps), site.branch_rates(name, steps)
        curves[name] = (steps, mean, branches)
        if periods_yr:
            rows += [
                (name, unit_of(name), years, *_level_and_range(site, name, years, unreached))
                for years in periods_yr
            ]
            continue
        for level, rate, ends in zip(steps, mean.tolist(), branches.T, strict=True):
            chance = (1 / rate if rate else None, -math.expm1(-50 * rate))
            rows.append((name, unit_of(name), level, rate, *chance, ends.min(), ends.max()))
    if plot:
        from regionrisk.report.plots.hazard import curves_figure

        marked = periods_yr or USUAL_RETURN_PERIODS_YR
        files = saved(curves_figure(curves, marked, str(caption(site))), plot)
    asked = (
        ("return_period_years", "level")
        if periods_yr
        else ("level", "annual_rate", "return_period_years", "chance_in_50_years")
    )
    # The head of the rows would be the weakest shaking of the first measure.
    listing = figures(("imt", "unit", *asked, *_RANGE), rows, head=None)
    return Answer(listing=listing, notes=[*unreached, *site_notes(site)], files=files)


def uniform_hazard_spectra(
    sources: Sources,
    lon: float,
    lat: float,
    vs30: float,
    *,
    return_periods: Numbers = USUAL_RETURN_PERIODS_YR,
    periods: Numbers | None = None,
    models: Models = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
    plot: FilePath | None = None,
) -> Answer:
    """Compute spectra of 5%-damped PSA (g) whose every point has the same return period (years).

    `periods` are in seconds: by default PGA and up to 16 periods to 4 s. The other arguments are
    those of `site_hazard`.

    >>> found = uniform_hazard_spectra("duzce", 31.16, 40.84, 300, return_periods=475, periods=1)
    >>> found.table.psa_g.round(1).tolist()
    [0.5]
    """
    periods_yr = checked_return_periods(return_periods)
    site = hazard_at(sources, lon, lat, vs30, models, truncation, min_magnitude)
    periods_s, unreached, files = _periods_s(site, periods), list[Note](), []
    spectra = {
        years: [
            _level_and_range(site, name, years, unreached) for name in map(measure_at, periods_s)
        ]
        for years in periods_yr
    }
    if plot:
        from regionrisk.report.plots.hazard import uniform_figure

        files = saved(uniform_figure(periods_s, spectra, str(caption(site))), plot)
    rows = [
        (years, period, *levels)
        for years, spectrum in spectra.items()
        for period, levels in zip(periods_s, spectrum, strict=True)
    ]
    listing = figures(("return_period_years", "period_s", "psa_g", *_RANGE), rows, head=None)
    return Answer(listing=listing, notes=[*unreached, *site_notes(site)], files=files)


def conditional_mean_spectrum(
    sources: Sources,
    lon: float,
    lat: float,
    vs30: float,
    *,
    measure: str,
    return_period: float | None = None,
    level: float | None = None,
    periods: Numbers | None = None,
    models: Models = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
    plot: FilePath | None = None,
) -> Answer:
    """Compute the mean spectrum (g) and its sigma (ln), given that one measure has a level.

    The level is `level` (g or cm/s), or else that of `return_period`, which is 475 years by
    default. The other arguments are those of `uniform_hazard_spectra`.

    >>> found = conditional_mean_spectrum("duzce", 31.16, 40.84, 300, measure="PGV", periods=1)
    >>> (found.table.psa_g < found.table.uhs_g).tolist()
    [True]
    """
    measure, files = measure_name(measure), []
    site = hazard_at(sources, lon, lat, vs30, models, truncation, min_magnitude)
    level, years = level_and_period(site, measure, level, return_period)
    periods_s = _periods_s(site, periods)
    if periods is None and (own_s := period_s(measure)):
        periods_s = sorted({*periods_s, own_s})
    target = conditional_spectrum(site, measure, level, periods_s)
    uniform_g = [site.level(measure_at(period), years) for period in periods_s]
    if plot:
        from regionrisk.report.plots.hazard import conditional_figure

        figure = conditional_figure(target, years, str(caption(site)), uniform_g=uniform_g)
        files = saved(figure, plot)
    rows = zip(periods_s, target.psa_g, target.sigma_ln, uniform_g, strict=True)
    columns = (*_AT_LEVEL, "period_s", "psa_g", "sigma_ln", "uhs_g")
    listing = figures(columns, ((measure, level, years, *row) for row in rows), head=None)
    return Answer(listing=listing, notes=site_notes(site), files=files)


def deaggregate(
    sources: Sources,
    lon: float,
    lat: float,
    vs30: float,
    *,
    measure: str = "PGV",
    return_period: float | None = None,
    level: float | None = None,
    by: str | Iterable[str] = "source",
    bins: Iterable[float] = (0.2, 10, 0.5),
    models: Models = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
    plot: FilePath | None = None,
) -> Answer:
    """Find which earthquakes exceed a level of shaking at a site. Their mean and mode come first.

    `by` is "source", or any of "magnitude", "distance" and "epsilon", and `bins` holds the widths
    of those three (Mw, km, sigma). The other arguments are those of `conditional_mean_spectrum`.

    >>> deaggregate("duzce", 31.16, 40.84, 300).table.source.dropna().tolist()
    ['Düzce fault', 'Background']
    """
    measure, axes, widths, files = measure_name(measure), _axes(by), _widths(bins), []
    site = hazard_at(sources, lon, lat, vs30, models, truncation, min_magnitude)
    level, years = level_and_period(site, measure, level, return_period)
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
        from regionrisk.report.plots.hazard import deaggregation_figure

        title = Note(
            "site_hazard.deaggregation_title",
            measure=measure,
            level=level,
            unit=unit_of(measure),
            years=years,
        )
        files = saved(deaggregation_figure(found, widths, str(title), str(caption(site))), plot)
    columns = (*_AT_LEVEL, "row", "source", "share", *widths)
    listing = figures(columns, ((measure, level, years, *row) for row in rows))
    shown = listing
    if listing.head and len(listing) > listing.head:  # then the head holds the largest shares
        mean_row, mode_row, *parts = listing.rows
        parts.sort(key=lambda row: -row[columns.index("share")])
        shown = replace(listing, rows=[mean_row, mode_row, *parts])
    return Answer(listing=listing, shown=[shown], notes=site_notes(site), files=files)


def _level_and_range(
    site: SiteHazard, measure: str, years: float, unreached: list[Note]
) -> tuple[float, ...]:
    """Return the mean curve's level, then the lowest and highest branch's. NaN adds a note."""
    if math.isnan(level := site.level(measure, years)) and site.unreached(years) not in unreached:
        unreached.append(site.unreached(years))
    return level, *site.branch_range(measure, years, level)


def _periods_s(site: SiteHazard, periods: Numbers | None) -> list[float]:
    if periods is None:
        return usual_periods_s(site)
    periods_s = sorted(set(positive("--periods", periods)))
    if len(periods_s) > _MOST_PERIODS:
        raise InputError("site_hazard.too_many_periods", count=len(periods_s), most=_MOST_PERIODS)
    return periods_s


def _axes(by: str | Iterable[str]) -> list[str]:
    words = [word.lower() for word in ([by] if isinstance(by, str) else by)]
    if words == ["source"]:
        return []
    if "source" in words:
        raise InputError("site_hazard.source_stands_alone")
    for word in words:
        if word not in _AXES:
            raise InputError(
                "site_hazard.unknown_axis", word=word, hint=suggest(word, ["source", *_AXES])
            )
    return [column for word, column in _AXES.items() if word in words]


def _widths(bins: Iterable[float]) -> dict[str, float]:
    widths = positive("--bins", bins)
    if len(widths) != len(_AXES) or min(widths) < _FINEST_BIN:
        raise InputError("site_hazard.bad_bins", least=_FINEST_BIN)
    return dict(zip(_AXES.values(), widths, strict=True))
