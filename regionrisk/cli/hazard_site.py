"""The options that fix the hazard at a site, which several commands share."""

import logging
import math
import warnings
from typing import TYPE_CHECKING, Annotated

import typer

from regionrisk.errors import InputError
from regionrisk.names import printable
from regionrisk.words import some

if TYPE_CHECKING:
    from regionrisk.hazard.probabilistic.model import HazardModel, Sites
    from regionrisk.hazard.probabilistic.site import SiteHazard

log = logging.getLogger(__name__)

SourcesOption = Annotated[
    str,
    typer.Option(
        "--sources",
        metavar="NAME|FILE",
        help="A source model: marmara, duzce, or a .toml or NRML .xml file.",
    ),
]
LonOption = Annotated[float, typer.Option("--lon", help="The site's longitude, in degrees east.")]
LatOption = Annotated[float, typer.Option("--lat", help="Its latitude, in degrees north.")]
Vs30Option = Annotated[float, typer.Option("--vs30", help="Its Vs30, in m/s.")]
ModelsOption = Annotated[
    str | None,
    typer.Option(
        "--models",
        metavar="NAME[=WEIGHT],...",
        help="Ground-motion models; akkar2014 and kale2015 equally by default.",
    ),
]
TruncationOption = Annotated[
    float | None,
    typer.Option("--truncation", help="Cut the scatter at so many sigma; uncut by default."),
]
MinMagnitudeOption = Annotated[
    float | None, typer.Option("--min-magnitude", help="Leave out smaller earthquakes.")
]


def site_hazard(
    sources: str,
    lon: float,
    lat: float,
    vs30: float,
    models: str | None = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
) -> "SiteHazard":
    """Check the options, state the limits on standard error, and list the site's ruptures."""
    from regionrisk.hazard.probabilistic.model import one_site
    from regionrisk.hazard.probabilistic.site import SiteHazard

    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError(f"--lon {lon:g} --lat {lat:g} is off the globe. Give decimal degrees.")
    site = one_site(lon, lat, checked_vs30(vs30))
    hazard = hazard_model(sources, models, truncation, min_magnitude)
    found = SiteHazard(hazard, site)
    if not found.total_rate:
        raise InputError(
            f"No earthquake of {hazard.sources.name} lies within {hazard.reach_km:g} km of --lon "
            f"{lon:g} --lat {lat:g}. Check that the two are not swapped, or choose other sources."
        )
    state_limits(hazard, site)
    return found


def hazard_model(
    sources: str, models: str | None, truncation: float | None, min_magnitude: float | None
) -> "HazardModel":
    from regionrisk.formats.source_model import read_sources
    from regionrisk.hazard.probabilistic.model import ANY_REGION, HazardModel

    if truncation is not None and not truncation >= 0:
        raise InputError(f"--truncation {truncation:g} cannot be used. Give 0 or more, such as 3.")
    weights, model = model_weights(models), read_sources(sources)
    lowest = 0.0 if min_magnitude is None else min_magnitude
    every = (source for branch in model.branches for source in branch.sources)
    if not any(source.magnitudes.from_magnitude(lowest).magnitude.size for source in every):
        if min_magnitude is None:
            raise InputError(f"{sources}: every rate is zero. Give a source some earthquakes.")
        raise InputError(f"{model.name} has no earthquake from Mw {lowest:g} up. Lower the limit.")
    return HazardModel(
        sources=model,
        models={ANY_REGION: weights},
        truncation=math.inf if truncation is None else truncation,
        lowest_magnitude=lowest,
    )


def model_weights(text: str | None) -> dict[str, float]:
    """Read names, all with weights or all without.

    >>> model_weights("Kale2015, boore2014"), model_weights("kale2015=0.7,akkar2014=0.3")
    ({'boore2014': 0.5, 'kale2015': 0.5}, {'akkar2014': 0.3, 'kale2015': 0.7})
    """
    from pydantic import ValidationError

    from regionrisk.scenario.schema import ShakingSection

    if text is None:
        return dict(ShakingSection().models)
    entries = [each.partition("=") for each in text.split(",")]
    names = [name.strip() for name, _, _ in entries]
    weights = dict(zip(names, (weight.strip() for _, _, weight in entries), strict=True))
    remedy = "Write them as in kale2015=0.7,akkar2014=0.3, or give names alone."
    if len(weights) < len(names):
        raise InputError(f'--models "{text}" names a model twice. {remedy}')
    try:
        given = weights if "=" in text else names
        return dict(ShakingSection.model_validate({"models": given}).models)
    except ValidationError as error:
        cause = error.errors()[0].get("ctx", {}).get("error", f"a weight is wrong. {remedy}")
        raise InputError(f'--models "{text}": {cause}') from None


def checked_vs30(vs30: float) -> float:
    from regionrisk.scenario.schema import VS30_RANGE

    low, high = VS30_RANGE
    if not low <= vs30 <= high:
        raise InputError(f"--vs30 {vs30:g} is not a Vs30. Give {low:g} to {high:g} m/s.")
    return vs30


def range_warnings(hazard: "HazardModel", sites: "Sites") -> list[str]:
    found = list(hazard.beyond_range(sites))
    if len(regions := dict.fromkeys(group.region for group in hazard.sources.groups())) > 1:
        found.append(
            f"The same crustal ground-motion models serve the regions {some(regions)}. An "
            "OpenQuake job can give each its own."
        )
    return found


def state_limits(hazard: "HazardModel", sites: "Sites") -> None:
    for note in hazard.sources.notes:
        log.info("Note: %s", printable(note))
    for warning in range_warnings(hazard, sites):
        warnings.warn(printable(warning), stacklevel=2)


def settings_in_words(hazard: "HazardModel") -> dict[str, str]:
    """Say what fixed the hazard, for the files that keep its results."""
    (weights,) = hazard.models.values()
    truncation, lowest = hazard.truncation, hazard.lowest_magnitude
    return {
        "sources": hazard.sources.name,
        "models": ", ".join(f"{name} ({weight:.3g})" for name, weight in weights.items()),
        "truncation": "none" if math.isinf(truncation) else f"{truncation:g} sigma",
        "magnitudes": f"Mw ≥ {lowest:g}" if lowest else "all of the source model",
        "reach": f"{hazard.reach_km:g} km",
    }
