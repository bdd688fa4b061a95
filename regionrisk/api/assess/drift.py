"""A code-conforming frame's drift over time at a site: its hazard, its check and its design."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from regionrisk.answer import Answer, Listing, Row
from regionrisk.api.arguments import FilePath, one_of, within
from regionrisk.api.assess.frames import FrameKeys, GivenFrame, frame_notes, frame_row, read_frames
from regionrisk.api.assess.shared import (
    LEVELS,
    WORST,
    BuildingVerdict,
    Checked,
    Shown,
    as_read,
    first_workings,
    for_people,
    grouped,
    sideways,
    titled,
)
from regionrisk.api.hazard.common import (
    Models,
    Sources,
    caption,
    checked_return_period,
    hazard_at,
    site_notes,
)
from regionrisk.assessment.drift import procedures
from regionrisk.assessment.drift.eroglu_azak2013 import roof_drift
from regionrisk.assessment.drift.procedures import DriftCheck, Target
from regionrisk.assessment.verdicts import Performance
from regionrisk.errors import InputError
from regionrisk.words import Note

log = logging.getLogger(__name__)

_DRIFTS_PERCENT = (0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6)
_MOST_PERIODS, _MOST_PLOTTED = 20, 4
_VERDICT_COLUMNS = (
    *("ry", "return_period_years", "target", "limit_percent", "drift_percent"),
    *("verdict", "meets_target", "within_range"),
)


def drift_hazard(
    file: FilePath | None = None,
    *,
    sources: Sources,
    lon: float,
    lat: float,
    vs30: float,
    models: Models = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
    return_periods: Sequence[float] = (475,),
    show: str = "drifts",
    fixed_ry: bool = False,
    plot: FilePath | None = None,
    **frame: Unpack[FrameKeys],
) -> Answer:
    """Find how often a code-conforming frame passes each drift, and in which earthquakes.

    The frame is given as for `predict_drift`. `sources` is a source model's name or file, and the
    site is in degrees and m/s. `show` chooses the rows: the "drifts" in percent at the return
    periods in years, the "curve", or the shares of "sources" or "bins". `fixed_ry` gives every
    earthquake one Ry, as published, which overstates drift. `plot` names a file to draw.

    >>> site = {"sources": "duzce", "lon": 31.15, "lat": 40.9, "vs30": 270, "min_magnitude": 6}
    >>> answer = drift_hazard(storeys=5, period_s=1.05, yield_g=0.182, **site)
    >>> answer.table["drift_percent"].round(1).tolist()
    [1.7]
    """
    show = one_of("--show", show, _ROWS)
    periods = sorted({checked_return_period(float(years)) for years in return_periods})
    if not 1 <= len(periods) <= _MOST_PERIODS:
        raise InputError("assess_drift.period_count", count=len(periods), most=_MOST_PERIODS)
    frames = read_frames(file, frame)
    if plot and len(frames) * len(periods) > _MOST_PLOTTED:
        raise InputError("assess_drift.too_many_plotted", most=_MOST_PLOTTED)
    site = hazard_at(sources, lon, lat, vs30, models, truncation, min_magnitude)
    rows, doubts, plotted = [], [], []
    for given in _with_progress(frames):
        for years in periods:
            target = procedures.code_target(Performance.LS, years=years)
            check = procedures.check_drift(site, given.frame, target, fixed=fixed_ry)
            # Unless Ry is fixed, one curve serves every return period.
            if show != "curve" or fixed_ry or years == periods[0]:
                rows += [given.place | _ry_row(check) | row for row in _ROWS[show](check)]
            doubts.append((given, check.beyond_range))
            if plot:
                plotted.append((given.name, check))
    if plot:
        from regionrisk.report.plots.hazard import save_drift_hazard

        save_drift_hazard(plotted, fixed_ry, str(caption(site)), Path(plot))
    return Answer(
        listing=Listing.of_records(rows),
        shown=[for_people(rows)],
        notes=[
            *frame_notes(doubts),
            _ry_note(fixed_ry),
            Note("assess_drift.code_frames_only"),
            *site_notes(site),
        ],
        files=[Path(plot)] if plot else [],
    )


def check_drift(
    file: FilePath | None = None,
    *,
    sources: Sources,
    lon: float,
    lat: float,
    vs30: float,
    models: Models = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
    target: str = "LS",
    return_period: float | None = None,
    limit_percent: float | None = None,
    fixed_ry: bool = False,
    **frame: Unpack[FrameKeys],
) -> Checked:
    """Check a code-conforming frame's drift at a return period against a target.

    The frame and site are given as for `drift_hazard`. The targets are TEC 2007's: IO is 1% and
    LS 3% at 475 years, and CP 4% at 2,475. `return_period` and `limit_percent` replace these.
    A frame whose pushover loses a fifth of its strength before its drift is past CP.

    >>> site = {"sources": "duzce", "lon": 31.15, "lat": 40.9, "vs30": 270, "min_magnitude": 6}
    >>> answer = check_drift(storeys=5, period_s=1.05, yield_g=0.182, **site)
    >>> answer.verdicts[0].verdict, answer.meets_target
    ('LS', True)
    """
    aim, frames = _target(target, return_period, limit_percent), read_frames(file, frame)
    site = hazard_at(sources, lon, lat, vs30, models, truncation, min_magnitude)
    checks = [
        (given, procedures.check_drift(site, given.frame, aim, fixed=fixed_ry))
        for given in _with_progress(frames)
    ]
    rows = [given.place | _check_row(check) for given, check in checks]
    workings = {
        name: _working(name, own, [row["direction"] for row in own])
        for name, own in grouped(rows, lambda row: row["building"]).items()
    }
    notes = frame_notes((given, check.doubts) for given, check in checks)
    return _judged(checks, rows, workings, [*notes, *site_notes(site)])


def design_for_drift(
    file: FilePath | None = None,
    *,
    r: float,
    sources: Sources,
    lon: float,
    lat: float,
    vs30: float,
    models: Models = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
    target: str = "LS",
    return_period: float | None = None,
    limit_percent: float | None = None,
    overstrength: float | None = None,
    fixed_ry: bool = False,
    **frame: Unpack[FrameKeys],
) -> Checked:
    """Lower a design's factor R, from `r`, until its drift at a return period meets a target.

    The rest is given as for `check_drift`, but `storeys` and `period_s` are enough for the frame:
    its strength then follows from `overstrength`, which is R over Ry, and 2.5 by default.

    >>> site = {"sources": "duzce", "lon": 31.15, "lat": 40.9, "vs30": 270, "min_magnitude": 6}
    >>> design_for_drift(r=8, storeys=5, period_s=1.05, limit_percent=2, **site).verdicts[0].r
    7.0
    """
    r = within("--r", float(r), 1, 12)
    sized = file is not None or frame.get("yield_g") is not None
    if sized and overstrength is not None:
        raise InputError("assess_drift.overstrength_twice")
    aim = _target(target, return_period, limit_percent)
    site = hazard_at(sources, lon, lat, vs30, models, truncation, min_magnitude)
    if not sized:
        if (period_s := frame.get("period_s")) is None or frame.get("storeys") is None:
            raise InputError("assess_drift.no_design")
        omega = procedures.USUAL_OVERSTRENGTH if overstrength is None else overstrength
        within("--period-s", period_s, 0.03, 15)
        within("--overstrength", omega, 1, 10)
        frame["yield_g"] = procedures.designed_yield_g(site, period_s, aim.years, r, omega)
    rows, workings, doubts, last = [], {}, [], []
    factors: dict[str, float] = {}
    for given in _with_progress(read_frames(file, frame)):
        trials = dict(procedures.design_trials(site, given.frame, r, aim, fixed=fixed_ry))
        own = [
            given.place | _trial_row(factor, check, given=sized and factor == r)
            for factor, check in trials.items()
        ]
        rows += own
        headings = [Note("assess_drift.trial", r=factor) for factor in trials]
        workings[given.name] = _working(given.name, own, headings)
        doubts.append((given, _trial_doubts(trials)))
        lowest = min(trials)
        last.append((given, trials[lowest]))
        factors[given.building] = min(lowest, factors.get(given.building, lowest))
    notes = frame_notes(doubts)
    if any(row["strength"] == "estimated" for row in rows):
        notes.append(Note("assess_drift.estimated_trials"))
    return _judged(last, rows, workings, [*notes, *site_notes(site)], factors)


def _target(level: str, years: float | None, limit_percent: float | None) -> Target:
    years = None if years is None else checked_return_period(years)
    found = procedures.code_target(Performance[one_of("--target", level, LEVELS)], years=years)
    if limit_percent is None:
        return found
    return replace(found, drift=within("--limit-percent", limit_percent, 0.1, 6) / 100)


def _with_progress(frames: Sequence[GivenFrame]) -> Iterator[GivenFrame]:
    for done, given in enumerate(frames):
        if done and not done % 10:
            log.info(Note("assess_drift.progress", done=done, total=len(frames)))
        yield given


def _judged(
    checks: Sequence[tuple[GivenFrame, DriftCheck]],
    rows: list[Row],
    workings: Mapping[str, Shown],
    notes: list[Note],
    factors: Mapping[str, float] | None = None,
) -> Checked:
    """Add each building's verdict to the working. `factors` holds a design's lowest R for each."""
    worst, buildings = [], grouped(checks, lambda pair: pair[0].building)
    for name, pairs in buildings.items():
        directions = [check for _, check in pairs]
        governing = _check_row(procedures.governing(directions))
        row: Row = {"building": name, "direction": WORST}
        row |= {key: governing[key] for key in (*_VERDICT_COLUMNS, "state")}
        row["meets_target"] = all(check.meets_target for check in directions)
        row["within_range"] = all(check.within_range for check in directions)
        if factors:
            row["r"] = factors[name] if row["meets_target"] else None
        worst.append(row)
    if any(len(pairs) == 1 for pairs in buildings.values()):
        notes.append(Note("assess.one_direction"))
    limits = Note("assess_drift.drift_alone"), Note("assess_drift.code_frames_only")
    verdicts = for_people(worst, ("building", "r", *_VERDICT_COLUMNS))
    return Checked(
        verdicts=list(map(BuildingVerdict.of_row, worst)),
        listing=Listing.of_records(rows + worst),
        shown=[Note("assess.verdict"), verdicts, *first_workings(workings)],
        notes=[*notes, _ry_note(checks[0][1].fixed), *limits],
    )


def _working(name: str, rows: Sequence[Row], headings: Sequence[Note | str]) -> Shown:
    hidden = ("building", "direction", "r", "state")
    return titled(name, Note("assess.working"), sideways(rows, headings, hidden))


def _trial_doubts(trials: Mapping[float, DriftCheck]) -> list[Note]:
    """Name the trial unless a doubt holds for all."""
    shared = set.intersection(*(set(map(as_read, check.doubts)) for check in trials.values()))
    return [
        doubt if as_read(doubt) in shared else Note("assess_drift.in_trial", r=factor, doubt=doubt)
        for factor, check in trials.items()
        for doubt in check.doubts
    ]


def _ry_note(fixed: bool) -> Note:
    return Note("assess_drift.fixed_ry" if fixed else "assess_drift.varying_ry")


def _ry_row(check: DriftCheck) -> Row:
    return {"ry": "fixed" if check.fixed else "varying"}


def _demand_row(check: DriftCheck) -> Row:
    mode, _ = check.causes.mode()
    return {
        "return_period_years": check.target.years,
        "psa_g": check.psa_g,
        "strength_ratio": check.strength_ratio,
        "drift_percent": 100 * check.drift,
        "roof_drift_percent": 100 * float(roof_drift(check.drift)),
        **{f"mode_{name}": value for name, value in mode._asdict().items()},
    }


def _check_row(check: DriftCheck) -> Row:
    roof_cm = shear_kn = None
    if (push := check.frame.push) and check.step and (point := check.step.point) is not None:
        roof_cm, shear_kn = 100 * float(push.roof_m[point]), float(push.base_shear_kn[point])
    return {
        **frame_row(check.frame),
        **_ry_row(check),
        **_demand_row(check),
        "within_range": check.within_range,
        "roof_demand_cm": check.roof_demand_cm,
        "step_roof_cm": roof_cm,
        "step_shear_kn": shear_kn,
        "target": check.target.level.label,
        "limit_percent": 100 * check.target.drift,
        "chance_past_limit_in_50_years": check.chance_past_limit_in_50_years,
        "verdict": check.verdict.label,
        "state": check.verdict.state,
        "meets_target": check.meets_target,
    }


def _trial_row(r: float, check: DriftCheck, *, given: bool) -> Row:
    basis = "given" if given else "estimated"
    return {"r": r, "strength": basis, "overstrength": r / check.strength_ratio} | _check_row(check)


def _drift_rows(check: DriftCheck) -> list[Row]:
    return [_demand_row(check) | {"within_range": not check.beyond_range}]


def _curve_rows(check: DriftCheck) -> list[Row]:
    rates = check.hazard.annual_rate([percent / 100 for percent in _DRIFTS_PERCENT]).tolist()
    ry = {"strength_ratio": check.strength_ratio} if check.fixed else {}
    return [
        ry
        | {"drift_percent": float(percent), "annual_rate": rate}
        | {"chance_in_50_years": -math.expm1(-50 * rate)}
        for percent, rate in zip(_DRIFTS_PERCENT, rates, strict=True)
    ]


def _source_rows(check: DriftCheck) -> list[Row]:
    return [
        _level_row(check)
        | {"source": name, "share": share}
        | {f"mean_{key}": value for key, value in mean._asdict().items()}
        for name, share, mean in check.causes.by_source()
    ]


def _bin_rows(check: DriftCheck) -> list[Row]:
    """Give the largest first, and none under a millionth."""
    bins = check.causes.bins()
    return [
        _level_row(check)
        | {name: float(centres[index]) for name, centres in bins.centres.items()}
        | {"share": float(bins.share[index])}
        for index in (-bins.share).argsort(kind="stable")
        if bins.share[index] >= 1e-6
    ]


def _level_row(check: DriftCheck) -> Row:
    return {"return_period_years": check.target.years, "drift_percent": 100 * check.drift}


_ROWS = {"drifts": _drift_rows, "curve": _curve_rows, "sources": _source_rows, "bins": _bin_rows}
