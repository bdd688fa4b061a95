"""Warn of inputs beyond the data that a model was fitted to."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from regionrisk.arrays import Flags
from regionrisk.errors import NoteWarning
from regionrisk.hazard.models.model import Inputs, Model
from regionrisk.words import Note


class OutOfRangeWarning(NoteWarning):
    """A ground-motion model was used outside its range, so the result is an extrapolation."""


def warn_out_of_range(model: Model, inputs: Inputs) -> None:
    """Give at most one warning, which covers every quantity that is out of range."""
    findings = [
        Note(
            "hazard_notes.finding",
            quantity=quantity,
            count=np.count_nonzero(outside),
            total=outside.size,
        )
        for quantity, outside in _comparisons(model, inputs)
        if outside.any()
    ]
    if findings:
        note = Note("hazard_notes.beyond_range", model=model.name, findings=findings)
        warnings.warn(OutOfRangeWarning(note), stacklevel=3)  # at the caller of ground_motion


def _comparisons(model: Model, inputs: Inputs) -> Iterator[tuple[Note, Flags]]:
    for name, (low, high) in model.ranges.items():
        values = getattr(inputs, name)
        outside = (values < low) | (values > high)
        if math.isinf(high):
            yield Note("hazard_notes.below", name=name, low=low), outside
        else:
            yield Note("hazard_notes.outside", name=name, low=low, high=high), outside
    if limit := model.style_limit:
        yield (
            Note("hazard_notes.above_style_limit", magnitude=limit.magnitude, style=limit.style),
            limit.includes(inputs.rake) & (inputs.magnitude > limit.magnitude),
        )
