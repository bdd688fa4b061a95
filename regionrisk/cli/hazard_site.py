"""The hazard at a site, under the names by which the `assess` commands know it."""

import logging
from typing import TYPE_CHECKING, Any

from regionrisk.api.hazard import common
from regionrisk.api.hazard.common import checked_vs30
from regionrisk.cli.hazard_options import (
    LatOption,
    LonOption,
    MinMagnitudeOption,
    ModelsOption,
    SourcesOption,
    TruncationOption,
    Vs30Option,
    model_list,
)

if TYPE_CHECKING:
    from regionrisk.hazard.probabilistic.site import SiteHazard

__all__ = [
    "LatOption",
    "LonOption",
    "MinMagnitudeOption",
    "ModelsOption",
    "SourcesOption",
    "TruncationOption",
    "Vs30Option",
    "checked_vs30",
    "model_weights",
    "site_hazard",
]


def model_weights(text: str | None) -> dict[str, float]:
    return common.model_weights(model_list(text))


def site_hazard(*, models: str | None, **given: Any) -> "SiteHazard":
    site = common.hazard_at(models=model_list(models), **given)
    for note in common.site_notes(site):
        logging.getLogger(__name__).warning(note)
    return site
