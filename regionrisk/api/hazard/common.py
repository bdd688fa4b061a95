"""What the tasks of hazard share: checks of their arguments, their notes, and their listings."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from regionrisk.answer import HEAD, Listing
from regionrisk.api.arguments import FilePath, Numbers, positive
from regionrisk.errors import InputError
from regionrisk.measures import measure_name
from regionrisk.words import Note, Text, sentences, some
from regionrisk.words.version1 import recognised

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from regionrisk.hazard.probabilistic.model import HazardModel, Sites
    from regionrisk.hazard.probabilistic.site import SiteHazard
    from regionrisk.hazard.sources.model import SourceModel

Sources: TypeAlias = "FilePath | SourceModel"  # a shipped name, a .toml or .xml file, or a model
Models: TypeAlias = str | Sequence[str] | Mapping[str, float] | None  # names, or their weights

USUAL_MEASURES = ("PGV", "SA(0.2)", "SA(1.0)")
USUAL_RETURN_PERIODS_YR = (475.0, 2475.0)
_SHORTEST_YR, _LONGEST_YR = 1.0, 1e7


def hazard_at(
    sources: Sources,
    lon: float,
    lat: float,
    vs30: float,
    models: Models = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
) -> "SiteHazard":
    """Check the arguments, and list the ruptures that shake the site."""
    from regionrisk.hazard.probabilistic.model import one_site
    from regionrisk.hazard.probabilistic.site import SiteHazard

    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError("site_hazard.off_the_globe", lon=lon, lat=lat)
    site = one_site(lon, lat, checked_vs30(vs30))
    hazard = hazard_model(sources, models, truncation, min_magnitude)
    found = SiteHazard(hazard, site)
    if not found.total_rate:
        raise InputError(
            "site_hazard.nothing_near",
            name=hazard.sources.name,
            km=hazard.reach_km,
            lon=lon,
            lat=lat,
        )
    return found


def hazard_model(
    sources: Sources, models: Models, truncation: float | None, min_magnitude: float | None
) -> "HazardModel":
    from regionrisk.hazard.probabilistic.model import ANY_REGION, HazardModel

    if truncation is not None and not truncation >= 0:
        raise InputError("site_hazard.bad_truncation", truncation=truncation)
    weights, model = model_weights(models), source_model(sources)
    lowest = 0.0 if min_magnitude is None else min_magnitude
    every = (source for branch in model.branches for source in branch.sources)
    if not any(source.magnitudes.from_magnitude(lowest).magnitude.size for source in every):
        if min_magnitude is None:
            raise InputError("site_hazard.no_rates", name=model.name)
        raise InputError("site_hazard.none_so_large", name=model.name, magnitude=lowest)
    return HazardModel(
        sources=model,
        models={ANY_REGION: weights},
        truncation=math.inf if truncation is None else truncation,
        lowest_magnitude=lowest,
    )


def source_model(sources: Sources) -> "SourceModel":
    from regionrisk.formats.source_model import read_sources
    from regionrisk.hazard.sources.model import SourceModel

    if isinstance(sources, SourceModel):
        return sources
    return read_sources(sources if isinstance(sources, str) else Path(sources))


def model_weights(models: Models) -> dict[str, float]:
    """Return the weight of each ground-motion model. Names alone weigh the same.

    >>> model_weights(["Kale2015", "boore2014"]), model_weights("kale2015=0.7,akkar2014=0.3")
    ({'boore2014': 0.5, 'kale2015': 0.5}, {'akkar2014': 0.3, 'kale2015': 0.7})
    """
    from pydantic import ValidationError

    from regionrisk.scenario.schema import ShakingSection

    if models is None:
        return dict(ShakingSection().models)
    given = models if isinstance(models, Mapping) else list(models)
    if isinstance(models, str):
        entries = [entry.partition("=") for entry in models.split(",")]
        weights: dict[str, Any] = {name.strip(): weight.strip() for name, _, weight in entries}
        if len(weights) < len(entries):
            raise InputError("site_hazard.repeated_model", text=models)
        given = weights if "=" in models else list(weights)
    try:
        return dict(ShakingSection.model_validate({"models": given}).models)
    except ValidationError as error:
        cause = error.errors()[0].get("ctx", {}).get("error", Note("site_hazard.bad_weight"))
        raise InputError("site_hazard.bad_models", cause=cause) from None


def checked_vs30(vs30: float) -> float:
    from regionrisk.scenario.schema import VS30_RANGE

    low, high = VS30_RANGE
    if not low <= vs30 <= high:
        raise InputError("site_hazard.bad_vs30", vs30=vs30, low=low, high=high)
    return vs30


def checked_measures(measures: str | Iterable[str]) -> list[str]:
    names = [measures] if isinstance(measures, str) else list(measures)
    return list(dict.fromkeys(map(measure_name, names or [""])))


def checked_return_periods(years: Numbers) -> list[float]:
    rising = sorted(set(positive("--return-periods", years)))
    return list(map(checked_return_period, rising))


def checked_return_period(years: float) -> float:
    if not _SHORTEST_YR <= years <= _LONGEST_YR:
        raise InputError(
            "site_hazard.bad_return_period", years=years, shortest=_SHORTEST_YR, longest=_LONGEST_YR
        )
    return years


def level_and_period(
    site: "SiteHazard", measure: str, level: float | None, years: float | None
) -> tuple[float, float]:
    """Return a level and its return period, from whichever was given."""
    if level is None:
        years = USUAL_RETURN_PERIODS_YR[0] if years is None else checked_return_period(years)
        if math.isnan(found := site.level(measure, years)):
            raise InputError(site.unreached(years))
        return found, years
    if years is not None:
        raise InputError("site_hazard.level_or_period")
    if not 0 < level < math.inf:
        raise InputError("site_hazard.bad_level", level=level)
    (rate,) = site.rates(measure, [level]).tolist()
    if rate * _LONGEST_YR < 1:
        raise InputError("site_hazard.too_rare", measure=measure, level=level, years=_LONGEST_YR)
    return level, 1 / rate


def source_notes(sources: "SourceModel") -> list[Note]:
    return [sentences(recognised(text)) for text in sources.notes if text]


def range_warnings(hazard: "HazardModel", sites: "Sites") -> list[Note]:
    found = list(hazard.beyond_range(sites))
    if len(regions := dict.fromkeys(group.region for group in hazard.sources.groups())) > 1:
        found.append(Note("hazard_notes.same_models", regions=some(regions)))
    return found


def site_notes(site: "SiteHazard") -> list[Note]:
    """Return the limits that belong beside any result at the site, the warnings first."""
    return [*range_warnings(site.hazard, site.site), *source_notes(site.hazard.sources)]


def caption(site: "SiteHazard") -> Note:
    """Say under a plot what fixed the hazard."""
    where, hazard = site.site, site.hazard
    models: list[Text] = [model.name for model in site.models]
    if not math.isinf(hazard.truncation):
        models.append(Note("site_hazard.cut_at", sigmas=hazard.truncation))
    if hazard.lowest_magnitude:
        models.append(Note("site_hazard.from_magnitude", magnitude=hazard.lowest_magnitude))
    settings = Note(
        "site_hazard.caption",
        lon=where.lon[0],
        lat=where.lat[0],
        vs30=where.vs30[0],
        sources=hazard.sources.name,
        models=models,
    )
    return sentences(settings, *source_notes(hazard.sources)[:1])


def stored_settings(hazard: "HazardModel") -> dict[str, str]:
    """Say what fixed the hazard, in the English that the files of its results keep."""
    (weights,) = hazard.models.values()
    truncation, lowest = Note("hazard_notes.uncut"), Note("hazard_notes.all_magnitudes")
    if not math.isinf(hazard.truncation):
        truncation = Note("hazard_notes.cut", sigmas=hazard.truncation)
    if hazard.lowest_magnitude:
        lowest = Note("hazard_notes.from_magnitude", magnitude=hazard.lowest_magnitude)
    return {
        "sources": hazard.sources.name,
        "models": ", ".join(f"{name} ({weight:.3g})" for name, weight in weights.items()),
        "truncation": truncation.text("en"),
        "magnitudes": lowest.text("en"),
        "reach": f"{hazard.reach_km:g} km",
    }


def figures(
    columns: Sequence[str], rows: Iterable[Iterable[Any]], head: int | None = HEAD
) -> Listing:
    """List rows, of which people get four significant figures."""
    plain = [[float(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]
    return Listing(columns, plain, digits=4, head=head)


def saved(figure: "Figure", plot: FilePath) -> list[Path]:
    from regionrisk.report.plots.style import save_figure

    save_figure(figure, Path(plot))
    return [Path(plot)]
