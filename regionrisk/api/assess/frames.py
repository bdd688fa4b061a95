"""A code-conforming frame: how it is described, and its drift in one earthquake."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import numpy as np

from regionrisk.answer import Answer, Listing, Row
from regionrisk.api.arguments import FilePath, refuse_unknown, within
from regionrisk.api.assess.shared import BuildingKeys, Shown, for_people, named_notes, sideways
from regionrisk.api.hazard.common import Models, checked_vs30, model_weights
from regionrisk.arrays import Floats
from regionrisk.assessment.drift.continuum import STOREYS, continuum_frame, elastic_roof
from regionrisk.assessment.drift.eroglu_azak2013 import roof_drift
from regionrisk.assessment.drift.frame import (
    DriftFrame,
    pushed_frame,
    pushover_doubts,
    stated_frame,
)
from regionrisk.assessment.drift.one_earthquake import (
    EarthquakeDrift,
    Shaking,
    compared_drifts,
    earthquake_drift,
    predicted_psa_g,
)
from regionrisk.assessment.drift.procedures import DRIFT_LIMITS
from regionrisk.assessment.equivalent import FirstMode
from regionrisk.assessment.verdicts import Performance
from regionrisk.errors import InputError
from regionrisk.words import Note, sentences

_MOST_CURVES, _MOST_SIDE_BY_SIDE = 200, 6
_PSA_G = (1e-4, 10)


class FrameKeys(BuildingKeys, total=False):
    """With no pushover table, `storeys`, `period_s` and `yield_g` describe the frame."""

    yield_g: float | None  # the PSA at which it yields
    height_m: float | None  # of the roof; else usual storeys are assumed


@dataclass(frozen=True)
class GivenFrame:
    frame: DriftFrame
    notes: Sequence[Note]  # on how it was described
    building: str = ""
    direction: str = ""

    @property
    def name(self) -> str:
        return f"{self.building} {self.direction}".strip()

    @property
    def place(self) -> Row:
        return {"building": self.building, "direction": self.direction}


def predict_drift(
    file: FilePath | None = None,
    *,
    magnitude: float,
    rjb_km: float,
    vs30: float,
    psa_g: float | None = None,
    models: Models = None,
    rake: float = 180,
    stiffness_ratio: float | None = None,
    **frame: Unpack[FrameKeys],
) -> Answer:
    """Predict a code-conforming frame's peak storey drift, in percent, in one earthquake.

    The frame is a pushover table, with `height_m` and the keywords of `pushover_capacity`; or
    else `storeys`, `period_s` and `yield_g`, the PSA at which it yields. Magnitude is Mw and Vs30
    is in m/s. `models` predict the PSA at its period unless `psa_g` gives it. `stiffness_ratio`,
    a storey's sum of I/L over its beams over that of its columns, adds two models to compare with.
    The verdict is that of the median drift, by TEC 2007's drift limits alone.

    >>> answer = predict_drift(
    ...     storeys=5, period_s=1.05, yield_g=0.182, magnitude=7.4, rjb_km=20, vs30=270, psa_g=0.546
    ... )
    >>> answer.table[["drift_percent", "verdict"]].round(2).values.tolist()
    [[1.81, 'LS']]
    """
    within("--magnitude", magnitude, 3, 9.5)
    within("--rjb-km", rjb_km, 0, 1000)
    within("--rake", rake, -180, 180)
    where = {"magnitude": magnitude, "rjb_km": rjb_km, "vs30": checked_vs30(vs30)}
    frames = read_frames(file, frame)
    if psa_g is not None and (models is not None or len(frames) > 1):
        raise InputError("assess_drift.psa_of_one_frame")
    rows, doubts = [], []
    for given in frames:
        shaking: Shaking
        if psa_g is None:
            shaking = predicted_psa_g(
                model_weights(models), given.frame.period_s, rake=rake, **where
            )
        else:
            shaking = [(1.0, within("--psa-g", psa_g, *_PSA_G), 0.0)]
        found = earthquake_drift(given.frame, magnitude, rjb_km, vs30, shaking)
        rows.append(given.place | _drift_row(given.frame, found, stiffness_ratio))
        doubts.append((given, found.doubts))
    spread = Note("assess_drift.psa_predicted" if psa_g is None else "assess_drift.psa_known")
    two_more = Note("assess_drift.two_more_models") if stiffness_ratio is None else None
    compared = sentences(Note("assess_drift.compared"), two_more)
    if len(rows) <= _MOST_SIDE_BY_SIDE:
        shown = sideways(rows, (given.name for given in frames), ("building", "direction"))
    else:
        shown = for_people(
            rows, ("building", "direction", "drift_percent", "verdict", "within_range")
        )
    notes = [*frame_notes(doubts), spread, compared, Note("assess_drift.code_frames_only")]
    return Answer(listing=Listing.of_records(rows), shown=[shown], notes=notes)


def continuum_sway(
    *,
    storeys: int,
    stiffness_ratio: float,
    column_ei_knm2: float | Sequence[float],
    floor_mass_t: float | Sequence[float],
    storey_height_m: float | Sequence[float] = 3,
    psa_g: float | None = None,
) -> Answer:
    """Estimate an elastic frame's period, mode and drifts, with no frame model.

    The sum of EI over a storey's columns, the mass and the height are each one value for all
    storeys, or one for each from the ground up. `stiffness_ratio` is as for `predict_drift`.
    The PSA at the frame's period adds displacements in cm and drifts in percent.

    >>> answer = continuum_sway(storeys=3, stiffness_ratio=0.5, column_ei_knm2=1e5, floor_mass_t=40)
    >>> answer.table["shape"].round(2).tolist()
    [0.26, 0.67, 1.0]
    """
    within("--storeys", storeys, *STOREYS)
    heights_m = _by_storey("--storey-height-m", storey_height_m, storeys, 2, 10)
    rigidities = _by_storey("--column-ei-knm2", column_ei_knm2, storeys, 100, 1e9)
    masses_t = _by_storey("--floor-mass-t", floor_mass_t, storeys, 1, 20_000)
    frame = continuum_frame(heights_m, stiffness_ratio, rigidities)
    period_s, shape, mode = frame.mode(masses_t)
    roof_m_per_g, slope_kn_m = elastic_roof(period_s, mode, masses_t.sum())
    whole = {
        "period_s": period_s,
        "participation": mode.participation,
        "mass_ratio": mode.mass_ratio,
        "pushover_slope_kn_m": slope_kn_m,
    }
    columns = {"storey": np.arange(storeys) + 1, "alpha_per_m": frame.alpha_per_m, "shape": shape}
    if psa_g is not None:
        sway_cm = 100 * within("--psa-g", psa_g, *_PSA_G) * roof_m_per_g * shape
        columns["displacement_cm"] = sway_cm
        columns["drift_percent"] = np.diff(sway_cm, prepend=0) / heights_m
    rows = [{key: values[k].item() for key, values in columns.items()} for k in range(storeys)]
    shown: Shown = [for_people([whole]), "", for_people(rows)]
    listing = Listing.of_records([row | whole for row in rows])
    return Answer(listing=listing, shown=shown, notes=[Note("assess_drift.elastic")])


def read_frames(file: FilePath | None, keys: FrameKeys) -> list[GivenFrame]:
    """Return a frame for each curve of a pushover table, or the one that the keywords describe."""
    refuse_unknown(keys, FrameKeys.__annotations__)
    if file is None:
        return [_stated(keys)]
    if keys.get("yield_g") is not None:
        raise InputError("assess_drift.strength_twice", path=Path(file))
    return _pushed(Path(file), keys)


def frame_row(frame: DriftFrame) -> Row:
    return {
        "storeys": frame.storeys,
        "height_m": frame.height_m,
        "period_s": frame.period_s,
        "yield_kn": frame.fit.yield_force if frame.fit else None,
        "yield_g": frame.yield_g,
        "yield_roof_percent": 100 * frame.yield_roof_drift,
    }


def frame_notes(doubts: Iterable[tuple[GivenFrame, Iterable[Note]]]) -> list[Note]:
    return named_notes((given.name, (*own, *given.notes)) for given, own in doubts)


def _stated(keys: FrameKeys) -> GivenFrame:
    period_s, yield_g, storeys = keys.get("period_s"), keys.get("yield_g"), keys.get("storeys")
    if period_s is None or yield_g is None or storeys is None:
        raise InputError("assess_drift.no_frame")
    if any(keys.get(key) is not None for key in ("weight_kn", "sheet", "decimal")):
        raise InputError("assess_drift.needs_table")
    frame = stated_frame(period_s, yield_g, storeys, keys.get("height_m"))
    participation, mass_ratio = keys.get("participation"), keys.get("mass_ratio")
    if participation is not None and mass_ratio is not None:
        frame = replace(frame, mode=FirstMode(participation, mass_ratio))
    elif participation is not None or mass_ratio is not None:
        raise InputError("assess_drift.half_a_mode")
    return GivenFrame(frame, _height_notes(frame, keys.get("height_m")))


def _pushed(path: Path, keys: FrameKeys) -> list[GivenFrame]:
    from regionrisk.formats import limits
    from regionrisk.formats.pushover import (
        Stated,
        read_capacities,
        read_property,
        read_pushovers,
        read_storey_drifts,
    )

    curves = read_pushovers(path, sheet=keys.get("sheet"), decimal=keys.get("decimal"))
    limits.require_within(path, len(curves), _MOST_CURVES, Note("pushover_table.curves"))
    held = read_capacities(curves, Stated.among(keys), "initial")
    heights_m = read_property(curves, "--height-m", keys.get("height_m"))
    drifts, frames = read_storey_drifts(curves), []
    for index, (curve, height_m) in enumerate(zip(curves, heights_m, strict=True)):
        building, own = held[curve].building, drifts[index] if drifts else None
        with curve.named_in_errors():
            frame = pushed_frame(curve.roof_m, curve.base_shear_kn, building, height_m, own)
        notes = [*pushover_doubts(frame, building), *_height_notes(frame, height_m)]
        frames.append(GivenFrame(frame, notes, curve.building, curve.direction))
    return frames


def _height_notes(frame: DriftFrame, given_m: float | None) -> list[Note]:
    return [Note("assess_drift.height_assumed", height_m=frame.height_m)] if given_m is None else []


def _drift_row(frame: DriftFrame, found: EarthquakeDrift, stiffness_ratio: float | None) -> Row:
    row = frame_row(frame) | {
        "psa_g": found.psa_g,
        "strength_ratio": found.psa_g / frame.yield_g,
        "drift_percent": 100 * found.median,
        "drift_p16_percent": 100 * found.distribution.percentile(16),
        "drift_p84_percent": 100 * found.distribution.percentile(84),
        "roof_drift_percent": 100 * float(roof_drift(found.median)),
    }
    for level, limit in DRIFT_LIMITS.items():
        row[f"chance_{Performance(level + 1).state}"] = found.distribution.exceedance(limit)
    for model, drift in compared_drifts(frame, found.psa_g, stiffness_ratio).items():
        row[f"{model}_percent"] = 100 * drift
    return row | {"verdict": found.verdict.label, "within_range": not found.beyond_range}


def _by_storey(
    option: str, given: float | Sequence[float], storeys: int, lowest: float, highest: float
) -> Floats:
    values = [within(option, float(value), lowest, highest) for value in np.ravel(given)]
    if len(values) not in (1, storeys):
        raise InputError(
            "assess_drift.not_by_storey", option=option, count=len(values), storeys=storeys
        )
    return np.resize(values, storeys)
