"""The hazard at the site of a frame."""

import logging
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from regionrisk.api.assess.shared import File
from regionrisk.errors import InputError
from regionrisk.hazard.models.ranges import OutOfRangeWarning
from regionrisk.words import Note, sentences, some

if TYPE_CHECKING:
    from regionrisk.hazard.probabilistic.site import SiteHazard

log = logging.getLogger(__name__)

# Names with weights, names alone, or text such as "kale2015=0.7,akkar2014=0.3".
Models: TypeAlias = Mapping[str, float] | Sequence[str] | str | None
_RETURN_PERIODS_YR = (1.0, 1e7)


def hazard_at(
    sources: File,
    lon: float,
    lat: float,
    vs30: float,
    models: Models,
    truncation: float | None,
    min_magnitude: float | None,
) -> "SiteHazard":
    """Check the options, list the site's ruptures, and warn of the models' limits."""
    from regionrisk.formats.source_model import read_sources
    from regionrisk.hazard.probabilistic.model import ANY_REGION, HazardModel, one_site
    from regionrisk.hazard.probabilistic.site import SiteHazard
    from regionrisk.words.version1 import recognised

    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError("assess_site.off_the_globe", lon=lon, lat=lat)
    site = one_site(lon, lat, checked_vs30(vs30))
    if truncation is not None and not truncation >= 0:
        raise InputError("assess_site.bad_truncation", truncation=truncation)
    weights, model = model_weights(models), read_sources(os.fspath(sources))
    lowest = 0.0 if min_magnitude is None else min_magnitude
    every = (source for branch in model.branches for source in branch.sources)
    if not any(source.magnitudes.from_magnitude(lowest).magnitude.size for source in every):
        if min_magnitude is None:
            raise InputError("assess_site.no_rates", sources=sources)
        raise InputError("assess_site.none_so_large", sources=model.name, magnitude=lowest)
    hazard = HazardModel(
        sources=model,
        models={ANY_REGION: weights},
        truncation=math.inf if truncation is None else truncation,
        lowest_magnitude=lowest,
    )
    found = SiteHazard(hazard, site)
    if not found.total_rate:
        raise InputError(
            "assess_site.out_of_reach", sources=model.name, km=hazard.reach_km, lon=lon, lat=lat
        )
    for note in model.notes:
        log.info(Note("assess_site.note", note=recognised(note) if isinstance(note, str) else note))
    for finding in hazard.beyond_range(site):
        warnings.warn(OutOfRangeWarning(finding), stacklevel=3)
    if len(regions := dict.fromkeys(group.region for group in model.groups())) > 1:
        shared = Note("assess_site.same_models", regions=some(regions))
        warnings.warn(OutOfRangeWarning(shared), stacklevel=3)
    return found


def model_weights(models: Models) -> dict[str, float]:
    """Return the ground-motion models by name, with weights that sum to 1.

    >>> model_weights(["Kale2015", "boore2014"]), model_weights("kale2015=0.7,akkar2014=0.3")
    ({'boore2014': 0.5, 'kale2015': 0.5}, {'akkar2014': 0.3, 'kale2015': 0.7})
    """
    from pydantic import ValidationError

    from regionrisk.scenario.schema import ShakingSection

    if models is None:
        return dict(ShakingSection().models)
    given: object = dict(models) if isinstance(models, Mapping) else list(models)
    if isinstance(models, str):
        entries = [entry.partition("=") for entry in models.split(",")]
        weights = {name.strip(): weight.strip() for name, _, weight in entries}
        if len(weights) < len(entries):
            raise InputError("assess_site.model_twice", models=models)
        given = weights if "=" in models else list(weights)
    try:
        return dict(ShakingSection.model_validate({"models": given}).models)
    except ValidationError as error:
        cause = error.errors()[0].get("ctx", {}).get("error", Note("assess_site.bad_weight"))
        raise InputError("assess_site.bad_models", models=models, cause=cause) from None


def checked_vs30(vs30: float) -> float:
    from regionrisk.scenario.schema import VS30_RANGE

    low, high = VS30_RANGE
    if not low <= vs30 <= high:
        raise InputError("assess_site.bad_vs30", vs30=vs30, low=low, high=high)
    return vs30


def checked_return_period(years: float) -> float:
    low, high = _RETURN_PERIODS_YR
    if not low <= years <= high:
        raise InputError("assess_site.bad_return_period", years=years, low=low, high=high)
    return years


def caption(site: "SiteHazard") -> Note:
    """Say what fixed the hazard, for the foot of a plot."""
    where, hazard = site.site, site.hazard
    models: list[Note | str] = [model.name for model in site.models]
    if not math.isinf(hazard.truncation):
        models.append(Note("assess_site.cut", sigma=hazard.truncation))
    if hazard.lowest_magnitude:
        models.append(Note("assess_site.from_magnitude", magnitude=hazard.lowest_magnitude))
    place = {"lon": where.lon[0], "lat": where.lat[0], "vs30": where.vs30[0]}
    settings = Note("assess_site.caption", **place, sources=hazard.sources.name, models=models)
    return sentences(settings, *hazard.sources.notes[:1])
