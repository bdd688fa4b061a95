"""Select and scale records to the hazard at a site, into a folder that a curve study reads."""

import glob
import json
import logging
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.answer import Answer
from regionrisk.api.arguments import FilePath, positive
from regionrisk.api.hazard.common import (
    Models,
    Sources,
    caption,
    figures,
    hazard_at,
    level_and_period,
    saved,
    site_notes,
    stored_settings,
)
from regionrisk.errors import InputError
from regionrisk.formats.records import read_record_pairs
from regionrisk.formats.records.files import names_other_motion, parse_name
from regionrisk.hazard.probabilistic.site import SiteHazard
from regionrisk.hazard.probabilistic.spectra import (
    ConditionalSpectrum,
    Scaled,
    conditional_spectrum,
    select_pairs,
    set_misfit,
)
from regionrisk.hazard.records import Record
from regionrisk.measures import measure_name, period_s
from regionrisk.results.staging import staged
from regionrisk.version import __version__
from regionrisk.words import Note, some

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
ACCOUNT = "selection.json"
_PICTURES = (".png", ".svg", ".pdf")
_PERIODS = 25  # at which spectra are matched
_AROUND_PERIOD = (0.2, 2.0)
_FOR_PEAKS_S = (0.1, 2.0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SelectedRecords(Answer):
    """The chosen pairs, the best first. The set's misfits are root mean squares, in ln."""

    level: float  # g, or cm/s for PGV
    return_period_years: float
    mean_misfit: float
    sigma_misfit: float


def select_records(
    sources: Sources,
    lon: float,
    lat: float,
    vs30: float,
    *,
    measure: str,
    records: FilePath,
    out: FilePath,
    return_period: float | None = None,
    level: float | None = None,
    count: int = 11,
    max_scale: float = 4.0,
    period_range: Iterable[float] | None = None,
    match_spread: bool = False,
    models: Models = None,
    truncation: float | None = None,
    min_magnitude: float | None = None,
    plot: FilePath | None = None,
) -> SelectedRecords:
    """Scale `count` pairs of the folder `records` to the conditional mean spectrum, into `out`.

    `max_scale` is the largest factor, up or down. Spectra are matched over `period_range` (s): by
    default 0.2 to 2 times the measure's period, or else 0.1 to 2 s. `match_spread` matches the
    conditional sigma as well. The other arguments are those of `conditional_mean_spectrum`.

    >>> Path("in").mkdir()
    >>> for name, noise in zip(("a_H1", "a_H2"), np.random.default_rng(1).normal(size=(2, 999))):
    ...     rows = np.c_[np.arange(999) / 100, noise / 10]
    ...     np.savetxt(f"in/{name}.txt", rows, header="time (s) acceleration (g)", comments="")
    >>> found = select_records(
    ...     "duzce", 31.16, 40.84, 300, measure="PGA", level=0.5, records="in", out="out", count=1
    ... )
    >>> found.table.pga_g.round(2).tolist(), found.files[0].name
    ([0.5], 'a_H1.txt')
    """
    if not 1 <= max_scale < math.inf:
        raise InputError("record_selection.bad_scale", max_scale=max_scale)
    if count < 1:
        raise InputError("record_selection.bad_count", count=count)
    if match_spread and count < 2:
        raise InputError("record_selection.no_spread")
    measure, records, out, pictures = measure_name(measure), Path(records), Path(out), []
    _require_own_folder(out, records)
    site = hazard_at(sources, lon, lat, vs30, models, truncation, min_magnitude)
    level, years = level_and_period(site, measure, level, return_period)
    periods_s, narrowed = _matched_periods_s(site, measure, period_range)
    target = conditional_spectrum(site, measure, level, periods_s)
    pairs = read_record_pairs(records)
    log.info(Note("record_selection.comparing", count=len(pairs), measure=measure, level=level))
    chosen = select_pairs(pairs, target, count, max_scale, match_spread=match_spread)
    if plot:
        from regionrisk.report.plots.hazard import conditional_figure

        scaled_g = [scaled.psa_g for scaled in chosen]
        figure = conditional_figure(target, years, str(caption(site)), records_g=scaled_g)
        pictures = saved(figure, plot)
    settings = {
        "hazard": stored_settings(site.hazard),
        "lon": float(lon),
        "lat": float(lat),
        "vs30": float(vs30),
        "return_period_years": float(years),
        "max_scale": float(max_scale),
        "match_spread": bool(match_spread),
    }
    files = write_selection(out, records, chosen, target, settings)
    rows = [
        (k.pair.name, k.factor, k.misfit, k.factor * k.pair.pga_g, k.factor * k.pair.pgv_cm_s)
        for k in chosen
    ]
    mean_misfit, sigma_misfit = set_misfit(chosen, target)
    return SelectedRecords(
        lead=[
            Note("record_selection.misfit", mean=mean_misfit, sigma=sigma_misfit),
            Note("record_selection.use", folder=out),
        ],
        listing=figures(("pair", "scale_factor", "misfit", "pga_g", "pgv_cm_s"), rows),
        notes=[*narrowed, *site_notes(site)],
        files=[*files, *pictures],
        level=level,
        return_period_years=years,
        mean_misfit=mean_misfit,
        sigma_misfit=sigma_misfit,
    )


def _matched_periods_s(
    site: SiteHazard, measure: str, given: Iterable[float] | None
) -> tuple[list[float], list[Note]]:
    """Return the periods, and a note if the models give fewer than is usual."""
    own_s, notes = period_s(measure), []
    if given is None:
        low, high = [own_s * factor for factor in _AROUND_PERIOD] if own_s else _FOR_PEAKS_S
        ranges = np.array([model.period_range_s or (low, high) for model in site.models])
        first, last = max(low, ranges[:, 0].max()), min(high, ranges[:, 1].min())
        if (first, last) != (low, high):
            notes.append(
                Note("record_selection.narrowed", low=low, high=high, first=first, last=last)
            )
    else:
        ends = positive("--period-range", given)
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise InputError("record_selection.bad_range")
        first, last = ends
    periods_s = set(np.geomspace(first, last, _PERIODS).round(6).tolist())
    if own_s and first < own_s < last:
        periods_s.add(own_s)
    return sorted(periods_s), notes


def _require_own_folder(out: Path, candidates: Path) -> list[str]:
    """Return the files of an earlier selection in `out`. Anything else there would join a study."""
    if out.resolve().is_relative_to(candidates.resolve()):
        raise InputError("record_selection.among_candidates", path=out)
    try:
        pairs = json.loads((out / ACCOUNT).read_text(encoding="utf-8"))["pairs"]
        listed = {ACCOUNT, *(name for pair in pairs for name in pair["files"])}
    except (OSError, ValueError, KeyError, TypeError):
        listed = set()
    held = sorted(path.name for path in out.iterdir()) if out.is_dir() else []
    others = (name for name in held if name not in listed and not name.startswith("."))
    if foreign := [name for name in others if not name.lower().endswith(_PICTURES)]:
        raise InputError("record_selection.foreign_files", path=out, files=some(foreign, 3))
    return [name for name in held if name in listed]


def write_selection(
    out: Path,
    candidates: Path,
    chosen: Sequence[Scaled],
    target: ConditionalSpectrum,
    settings: Mapping[str, Any],
) -> list[Path]:
    earlier, listed = _require_own_folder(out, candidates), []
    with staged(out, outdated=[glob.escape(name) for name in earlier]) as scratch:
        for scaled, stem in zip(chosen, _stems([k.pair.name for k in chosen]), strict=True):
            files = [f"{stem}_H1.txt", f"{stem}_H2.txt"]
            components = scaled.pair.scaled(scaled.factor).components
            for name, record in zip(files, components, strict=True):
                _write_record(scratch / name, record)
            fit = {"scale_factor": scaled.factor, "misfit": scaled.misfit}
            listed.append({"pair": scaled.pair.name, **fit, "files": files})
        try:
            read_record_pairs(scratch)
        except InputError as error:
            cause = error.note.with_folder(str(scratch), str(out))
            raise InputError("record_selection.refused", cause=cause) from None
        account = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "settings": settings,
            "target": {key: np.asarray(value).tolist() for key, value in vars(target).items()},
            "pairs": listed,
        }
        text = json.dumps(account, ensure_ascii=False, indent=1)
        (scratch / ACCOUNT).write_text(text, encoding="utf-8")
        return [out / path.name for path in sorted(scratch.iterdir())]


def _stems(names: Sequence[str]) -> list[str]:
    """Keep each pair's name, unless a folder's reader would mistake it or take it for another."""
    stems: dict[str, str] = {}
    for number, name in enumerate(names, start=1):
        stem = re.sub(r"[^\w.-]+", "-", name).strip(".-")
        path = Path(f"{stem}_H1.txt")
        if stem.lower() in stems or parse_name(path).pair != stem or names_other_motion(path):
            stem = f"selected-{number}"
        while stem.lower() in stems:
            stem += "a"
        stems[stem.lower()] = stem
    return list(stems.values())


def _write_record(path: Path, record: Record) -> None:
    times_s = np.arange(len(record.acceleration_g)) * record.step_s
    rows = np.c_[times_s, record.acceleration_g]
    np.savetxt(path, rows, "%.7f %.7e", header="time (s) acceleration (g)", comments="")
