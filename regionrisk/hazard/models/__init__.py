"""The published ground-motion models, by name."""

from regionrisk.errors import InputError
from regionrisk.hazard.models import (
    akkar2014,
    akkar_bommer2010,
    akkar_cagnan2010,
    boore2014,
    chiou_youngs2014,
    kale2015,
    sadigh1997,
)
from regionrisk.hazard.models.model import Model
from regionrisk.words import suggest

MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        kale2015.MODEL,
        akkar2014.MODEL,
        akkar_cagnan2010.MODEL,
        akkar_bommer2010.MODEL,
        boore2014.MODEL,
        boore2014.TURKEY_MODEL,
        chiou_youngs2014.MODEL,
        sadigh1997.MODEL,
    )
}


def model_named(name: str) -> Model:
    """Return the model of that name, in any letter case.

    >>> model_named("Kale2015").period_range_s
    (0.01, 4.0)
    """
    key = str(name).strip().lower()
    if key not in MODELS:
        raise InputError("ground_motion.unknown_model", name=name, hint=suggest(key, MODELS))
    return MODELS[key]
