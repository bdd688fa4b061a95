"""The one way in to the ground-motion models, which warns of inputs beyond their data."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError, NoteWarning
from regionrisk.hazard.models import model_named
from regionrisk.hazard.models.inputs import checked, common_shape, require
from regionrisk.hazard.models.model import Inputs, Model
from regionrisk.measures import measure_name
from regionrisk.words import Note


@dataclass(frozen=True, eq=False)
class GroundMotion:
    """Lognormal shaking: a median, and standard deviations of its natural logarithm."""

    median: Floats  # g, or cm/s for PGV
    tau: Floats  # between events
    phi: Floats  # within an event

    @property
    def sigma(self) -> Floats:
        """The total standard deviation."""
        return np.hypot(self.tau, self.phi)


def ground_motion(
    model: str,
    imt: str,
    *,
    magnitude: ArrayLike,
    rake: ArrayLike,
    rjb_km: ArrayLike | None = None,
    vs30: ArrayLike | None = None,
    rrup_km: ArrayLike | None = None,
    rx_km: ArrayLike | None = None,
    dip: ArrayLike | None = None,
    ztor_km: ArrayLike | None = None,
    z1_m: ArrayLike | None = None,
    vs30_measured: ArrayLike = False,
) -> GroundMotion:
    """Return the shaking that a model predicts for PGA, PGV or SA(period in s).

    Magnitude is Mw, rake and dip are in degrees, and Vs30 is in m/s. All inputs broadcast
    together; those that the model does not use may be omitted. NaN in a needed input gives NaN.
    Impossible input raises InputError, and input beyond the model's range gives one
    OutOfRangeWarning.

    >>> motion = ground_motion(
    ...     "kale2015", "PGA", magnitude=5, rake=-90, rjb_km=[0, 2, 2], vs30=[180, 300, np.nan]
    ... )
    >>> motion.median.round(4).tolist(), motion.sigma.round(2).tolist()
    ([0.0963, 0.0975, nan], [0.73, 0.73, nan])
    """
    chosen = model_named(model)
    measure = _measure_of(chosen, imt)
    given = checked(
        {
            "magnitude": magnitude,
            "rake": rake,
            "rjb_km": rjb_km,
            "vs30": vs30,
            "rrup_km": rrup_km,
            "rx_km": rx_km,
            "dip": dip,
            "ztor_km": ztor_km,
            "z1_m": z1_m,
            "vs30_measured": vs30_measured,
        }
    )
    shape = common_shape(given)
    require(chosen.name, given, ("magnitude", "rake"))  # the defaults rest on these two
    given = chosen.with_defaults(given)
    essential = [name for name in chosen.needs if name not in chosen.optional]
    require(chosen.name, given, essential)

    inputs = chosen.inputs(given)
    _warn_out_of_range(chosen, inputs)
    ln_median, tau, phi = chosen.equations(measure, inputs)

    # A comparison with NaN picks a branch silently, so the equations cannot be left to pass it on.
    unknown = np.zeros(shape, dtype=bool)
    for name in essential:
        unknown |= np.isnan(given[name])
    return GroundMotion(
        *(np.where(unknown, np.nan, values)[()] for values in (np.exp(ln_median), tau, phi))
    )


def _measure_of(model: Model, imt: str) -> str:
    measure = measure_name(imt)
    if model.gives(measure):
        return measure
    offer = Note("ground_motion.only_pga")
    if periods := model.period_range_s:
        offer = Note("ground_motion.all_measures", shortest_s=periods[0], longest_s=periods[1])
    raise InputError("ground_motion.gives_others", model=model.name, measure=measure, offer=offer)


class OutOfRangeWarning(NoteWarning):
    """A ground-motion model was used outside its range, so the result is an extrapolation."""


def _warn_out_of_range(model: Model, inputs: Inputs) -> None:
    """Give at most one warning, which covers every quantity that is out of range."""
    findings = [
        Note("hazard_notes.finding", quantity=quantity, count=int(flags.sum()), total=flags.size)
        for quantity, flags in _comparisons(model, inputs)
        if flags.any()
    ]
    if findings:
        note = Note("hazard_notes.beyond_range", model=model.name, findings=findings)
        warnings.warn(OutOfRangeWarning(note), stacklevel=3)  # at the caller of ground_motion


def _comparisons(model: Model, inputs: Inputs) -> Iterator[tuple[Note, Flags]]:
    for name, (low, high) in model.ranges.items():
        values = getattr(inputs, name)
        outside = (values < low) | (values > high)
        # The others are symbols, which read the same in every language.
        word = Note("earthquake_notes.its_magnitude") if name == "magnitude" else name
        if math.isinf(high):
            yield Note("hazard_notes.below", name=word, low=low), outside
        else:
            yield Note("hazard_notes.outside", name=word, low=low, high=high), outside
    if limit := model.style_limit:
        above = Note("hazard_notes.above_style_limit", magnitude=limit.magnitude, style=limit.style)
        yield above, limit.includes(inputs.rake) & (inputs.magnitude > limit.magnitude)
