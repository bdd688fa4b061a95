"""The columns and notes that the drift commands share."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from regionrisk.cli.assess_drift_options import GivenFrame
from regionrisk.cli.assess_printing import Row
from regionrisk.words import some

if TYPE_CHECKING:
    from regionrisk.assessment.drift.frame import DriftFrame
    from regionrisk.assessment.drift.procedures import DriftCheck

log = logging.getLogger(__name__)

CODE_FRAMES_ONLY = (
    "The drift model is for bare, regular concrete frames designed and detailed to TEC 2007. It "
    "says nothing of older, infilled, wall or masonry buildings, and leaves out collapse."
)
_FIXED_RY = (
    "Ry is fixed, as published: every earthquake, however small or far, is given the PSA of the "
    "return period. That overstates drift, and the result depends on the smallest magnitude "
    "counted. Use it to reproduce the thesis, not to decide."
)
_VARYING_RY = (
    "Ry follows each rupture's own PSA, with its scatter. strength_ratio is its value on the "
    "uniform hazard spectrum."
)


def ry_note(fixed: bool) -> str:
    return _FIXED_RY if fixed else _VARYING_RY


def ry_row(fixed: bool) -> Row:
    return {"ry": "fixed" if fixed else "varying"}


def frame_row(frame: "DriftFrame") -> Row:
    return {
        "storeys": frame.storeys,
        "height_m": frame.height_m,
        "period_s": frame.period_s,
        "yield_kn": frame.fit.yield_force if frame.fit else None,
        "yield_g": frame.yield_g,
        "yield_roof_percent": 100 * frame.yield_roof_drift,
    }


def demand_row(check: "DriftCheck") -> Row:
    from regionrisk.assessment.drift.eroglu_azak2013 import roof_drift

    mode, _ = check.causes.mode()
    return {
        "return_period_years": check.target.years,
        "psa_g": check.psa_g,
        "strength_ratio": check.strength_ratio,
        "drift_percent": 100 * check.drift,
        "roof_drift_percent": 100 * float(roof_drift(check.drift)),
        **{f"mode_{name}": value for name, value in mode._asdict().items()},
        "within_range": not check.beyond_range,
    }


def with_progress(frames: Sequence[GivenFrame]) -> Iterator[GivenFrame]:
    for done, each in enumerate(frames):
        if done and not done % 10:
            log.info("  %d of %d curves", done, len(frames))
        yield each


def named_notes(notes: Iterable[tuple[GivenFrame, Iterable[str]]]) -> list[str]:
    """Say each once, naming its curves unless it holds for all."""
    names_of: dict[str, dict[str, None]] = {}
    every = set()
    for given, own in notes:
        every.add(given.name)
        for note in (*own, *given.notes):
            names_of.setdefault(note, {})[given.name] = None
    return [
        note if len(names) == len(every) else f"{some(names)}: {note}"
        for note, names in names_of.items()
    ]
