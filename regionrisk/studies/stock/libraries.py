"""Turn the cases' results into one library in PGV and one in PSA, and write both."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy.special import ndtr, ndtri

from regionrisk.arrays import Floats
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.curves.ordered_fit import INTERVAL_PERCENTILES, LEAST_DISPERSION, RESAMPLES
from regionrisk.formats.curve_library import LIBRARY_FILE_NAME
from regionrisk.hazard.records import RecordPair
from regionrisk.studies.findings import Findings, height_of
from regionrisk.studies.stock.keys import Borrowed, BorrowedCurve, StockStudy
from regionrisk.studies.stock.sampling import AnyCase, Case, MasonryCase, masonry_cases
from regionrisk.studies.writing import (
    Built,
    Draft,
    Keys,
    compactly,
    fit_figures,
    significant,
    writing_libraries,
)
from regionrisk.typology import ERAS, HEIGHTS
from regionrisk.words import Note

LIMITS = (*STATES_OF_SCALE["physical"][1:], "collapsed")
# Chances of 0.13% to 50%. A city is decided in the lower tail, and the strongest skew the rest.
_FITTED_Z = np.linspace(-3.0, 0.0, 13)
_FEWEST_BELOW = 3  # analyses, under the lowest chance that is fitted
_TAIL_SHARE = 0.01
PSA_FILE_NAME = "library_psa.toml"
_DIGITS = 3
_HEADER = (
    "# Written by `regionrisk curves build`. To change it, change the study and build again.\n"
)
_TERMS = (
    "# The curves marked `borrowed` are adapted from the source named in each, and are under\n"
    "# {licence}, not under the licence of regionrisk.\n"
)
_SHARE_ALIKE = "# Whoever passes them on, changed or not, must credit it and keep that licence.\n"


@dataclass(frozen=True, eq=False)
class Estimate:
    """Columns are states. The first row is the estimate, and the others come from resampling."""

    ln_medians: Floats
    dispersions: Floats
    in_tail: Floats | None = None  # the fitted chance where 1% of the analyses reach each state

    @property
    def medians(self) -> Floats:
        return np.maximum.accumulate(np.exp(self.ln_medians[0]))

    @property
    def median_intervals(self) -> Floats:
        return np.exp(np.percentile(self.ln_medians[1:], INTERVAL_PERCENTILES, axis=0)).T

    @property
    def dispersion_intervals(self) -> Floats:
        return np.percentile(self.dispersions[1:], INTERVAL_PERCENTILES, axis=0).T


def estimate(ln_levels: Floats, seed: int) -> Estimate:
    """Fit a line to the quantiles of levels by building, record and state."""
    buildings, records = _resamples(ln_levels, seed)
    drawn = ln_levels[buildings[:, :, None], records[:, None, :]]
    pooled = np.sort(drawn.reshape(len(drawn), -1, ln_levels.shape[-1]), axis=1)
    z = np.maximum(_FITTED_Z, min(ndtri(min(_FEWEST_BELOW / pooled.shape[1], 0.5)), -1))
    quantiles = np.quantile(pooled, ndtr(z), axis=1, method="hazen")
    slopes, ln_medians = np.polyfit(z, quantiles.reshape(len(z), -1), 1).reshape(2, len(drawn), -1)
    slopes = np.maximum(slopes, LEAST_DISPERSION)
    in_tail = ndtr((np.quantile(pooled[0], _TAIL_SHARE, axis=0) - ln_medians[0]) / slopes[0])
    return Estimate(ln_medians, slopes, in_tail)


def ln_shift(ln_changes: Floats, seed: int) -> Floats:
    """Return the mean of paired changes by building, record and state, as an estimate's rows."""
    buildings, records = _resamples(ln_changes, seed)
    return ln_changes[buildings[:, :, None], records[:, None, :]].mean(axis=(1, 2))


def _resamples(values: Floats, seed: int) -> list[np.ndarray]:
    """Buildings and records are drawn apart, and the records alike for every curve."""
    return [
        np.vstack([np.arange(count), random.integers(count, size=(RESAMPLES, count))])
        for axis, count in enumerate(values.shape[:2])
        for random in [np.random.default_rng([seed, axis])]
    ]


@dataclass(frozen=True, eq=False)
class Fitted:
    """`curves` and `rules` have the keys of a library file."""

    in_pgv: bool  # if not, each curve has its own period of PSA
    estimates: dict[AnyCase, Estimate]
    curves: dict[str, Keys]
    rules: list[Keys]


@dataclass(frozen=True, eq=False, kw_only=True)
class StockFindings(Findings):
    fitted: dict[str, Fitted]  # by the library's file name


def fit_libraries(
    study: StockStudy, pgv_cm_s: dict[AnyCase, Floats], pairs: Sequence[RecordPair]
) -> dict[str, Fitted]:
    """A pair's PSA is a fixed multiple of its PGV, so the same analyses serve both."""
    ln_pgv = {case: np.log(levels) for case, levels in pgv_cm_s.items()}
    bases = {case: _known(levels) for case, levels in ln_pgv.items() if case == case.base}
    shifts = {
        case: ln_shift(_known(levels - ln_pgv[case.base][: len(levels)]), study.seed)
        for case, levels in ln_pgv.items()
        if case not in bases
    }
    lent = study.borrowed.curves.values() if study.borrowed else ()
    psa_per_pgv = {
        period_s: np.array([pair.psa_g([period_s])[0] / pair.pgv_cm_s for pair in pairs])
        for period_s in {*study.psa_periods_s, *(curve.period_s for curve in lent)}
    }

    def in_psa(case: AnyCase, period_s: float) -> Floats:
        return bases[case] + np.log(psa_per_pgv[period_s])[:, None]

    def least_scattering(case: AnyCase) -> float:
        """The frames of one height share a period."""
        alike = [case]
        if isinstance(case, Case):
            alike = [c for c in bases if isinstance(c, Case) and c == c.general]
            alike = [other for other in alike if other.height == case.height]
        return min(
            study.psa_periods_s,
            key=lambda period_s: sum(in_psa(c, period_s).std(axis=(0, 1)).sum() for c in alike),
        )

    period_of = {case: least_scattering(case) for case in bases}
    of_pgv = {case: estimate(levels, study.seed) for case, levels in bases.items()}
    of_psa = {case: estimate(in_psa(case, period_of[case]), study.seed) for case in bases}
    fitted = {
        LIBRARY_FILE_NAME: _fitted(study, list(ln_pgv), of_pgv, shifts, {}, psa_per_pgv),
        PSA_FILE_NAME: _fitted(study, list(ln_pgv), of_psa, shifts, period_of, {}),
    }
    classes = [case for case in bases if isinstance(case, MasonryCase) or not case.school]
    for name, left_out in study.without.items():
        kept = np.array([pair.name not in left_out for pair in pairs])
        own = {case: estimate(bases[case][:, kept], study.seed) for case in classes}
        ratios = {period_s: each[kept] for period_s, each in psa_per_pgv.items()}
        fitted[f"without_{name}.toml"] = _fitted(study, classes, own, {}, {}, ratios)
    return fitted


def _known(by_sample: Floats) -> Floats:
    return by_sample[~np.isnan(by_sample).any(axis=(1, 2))]


def _fitted(
    study: StockStudy,
    cases: list[AnyCase],
    bases: dict[AnyCase, Estimate],
    shifts: dict[AnyCase, Floats],
    periods_s: dict[AnyCase, float],
    psa_per_pgv: dict[float, Floats],
) -> Fitted:
    estimates, curves, rules = {}, {}, []
    for case in cases:
        own = base = bases[case.base]
        if case in shifts:
            own = Estimate(base.ln_medians + shifts[case], base.dispersions)
        keys = _keys(study, case, own) if isinstance(case, Case) else _masonry_keys(case, own)
        if periods_s:
            keys["measure"] = f"SA({periods_s[case.base]})"
        estimates[case], curves[case.id] = own, keys | _limits(study, case, own)
        if isinstance(case, Case) and case == case.general and case.open_ground_storey:
            share = study.open_ground_storey.share
            weights = {Case(case.era, case.height, False).id: 1 - share, case.id: share}
            classes = {"structures": ["rc"], "eras": [case.era], "heights": [case.height]}
            rules.append(classes | {"curves": weights})
    if houses := masonry_cases(study):
        for height in dict.fromkeys(house.height for house in houses):
            ids = [house.id for house in houses if house.height == height]
            heights = {} if height == houses[-1].height else {"heights": [height]}
            weights = dict.fromkeys(ids, 1 / len(ids))
            rules.append({"structures": ["masonry"], **heights, "curves": weights})
        curves[houses[-1].id]["given"]["storeys"][1] += 1
    if borrowed := study.borrowed:
        for name, curve in borrowed.curves.items():
            curves[name] = borrowed_entry(borrowed, curve, psa_per_pgv.get(curve.period_s))
        rules += [rule.model_dump(exclude_none=True) for rule in borrowed.rules]
    return Fitted(not periods_s, estimates, curves, rules)


def _limits(study: StockStudy, case: AnyCase, own: Estimate) -> Keys:
    medians, dispersions = _rounded(own.medians), _rounded(own.dispersions[0])
    collapse = {"median": medians.pop(), "dispersion": dispersions.pop()}
    by_height = study.deaths_percent.get("rc" if isinstance(case, Case) else "masonry", {})
    if case.height in by_height:
        collapse["deaths_percent"] = by_height[case.height]
    return {"medians": medians, "dispersions": dispersions, "collapse": collapse}


def _rounded(values: Floats) -> list[float | None]:
    return [significant(value, _DIGITS) for value in values]


def _margin(own: Estimate) -> float:
    return float(np.sqrt(np.divide(*own.median_intervals.T[::-1])).max() - 1)


def _keys(study: StockStudy, case: Case, own: Estimate) -> Keys:
    # Only the tallest class can hold buildings beyond those analysed.
    storeys = {"storeys": list(study.storeys[case.height])} if case.height == "10+" else {}
    classes = {"eras": [case.era], "heights": [case.height]} | storeys
    if case != case.general:
        return {"refines": case.general.id, "given": case.given, "range": classes}
    key = "library_notes.open_storey" if case.open_ground_storey else "library_notes.infilled"
    return {
        "description": Note(key, margin=_margin(own)),
        "given": {"open_ground_storey": case.open_ground_storey},
        "range": classes,
    }


def _masonry_keys(case: MasonryCase, own: Estimate) -> Keys:
    return {
        "description": Note("library_notes.masonry", margin=_margin(own)),
        "given": {"storeys": [case.storeys, case.storeys]},
        "range": {"structures": ["masonry"], "heights": [case.height]},
    }


def borrowed_entry(borrowed: Borrowed, curve: BorrowedCurve, psa_per_pgv: Floats | None) -> Keys:
    """Return the curve as published or, given each record's PSA over PGV, carried over to PGV.

    The scatter of that ratio widens the curve.
    """
    medians, dispersions = np.array(curve.medians_g), np.array(curve.dispersions)
    entry: Keys = {"description": curve.name}
    if psa_per_pgv is None:
        entry["measure"] = f"SA({curve.period_s})"
    else:
        entry["description"] = Note(
            "library_notes.converted", curve=curve.name, period_s=curve.period_s
        )
        medians = medians / np.exp(np.log(psa_per_pgv).mean())
        dispersions = np.hypot(dispersions, np.log(psa_per_pgv).std(ddof=1))
    heights = list(dict.fromkeys(map(height_of, range(curve.storeys[0], curve.storeys[1] + 1))))
    return entry | {
        "borrowed": True,
        "source": borrowed.source,
        "licence": borrowed.licence,
        "medians": _rounded(medians),
        "dispersions": _rounded(dispersions),
        "given": {"storeys": list(curve.storeys)},
        "range": {"structures": [curve.structure], "heights": heights},
    }


def write_stock_curves(
    study: StockStudy, source: Note, findings: StockFindings, out: Path
) -> Built:
    """Write library.toml in PGV, library_psa.toml and a plot into `out`."""
    from regionrisk.report.plots.libraries import save_class_curves

    drafts = {name: _draft(study, source, findings, own) for name, own in findings.fitted.items()}
    whole = (findings.fitted[name] for name in (LIBRARY_FILE_NAME, PSA_FILE_NAME))
    rows = [row for fitted in whole for row in _rows(fitted)]
    with writing_libraries(out, drafts, compactly) as output:
        save_class_curves(output.library, output.scratch / "fragility.png")
        _write_csv(output.scratch / "fits.csv", rows)
    general = [row for row in rows if row["measure"] == "PGV" and row["curve"].count("_") == 2]
    notes = [*findings.notes, Note("stock_study.all_fits")]
    return Built({"fits": pa.Table.from_pylist(general)}, notes, output.files)


def _draft(study: StockStudy, source: Note, findings: StockFindings, fitted: Fitted) -> Draft:
    comment, notes = _HEADER, [Note("library_notes.regular_frames")]
    if study.borrowed and study.borrowed.curves:
        licence = study.borrowed.licence
        key = "library_notes.borrowed_in_pgv" if fitted.in_pgv else "library_notes.borrowed"
        notes.append(Note(key, licence=licence))
        comment += _TERMS.format(licence=licence)
        if "-SA" in licence:
            comment += _SHARE_ALIKE
    return Draft(
        title=Note(
            "library_notes.in_pgv" if fitted.in_pgv else "library_notes.in_psa", title=study.name
        ),
        source=source,
        scale=findings.scale,
        measure="PGV" if fitted.in_pgv else None,
        unit="cm/s" if fitted.in_pgv else "g",
        dispersion_covers=findings.dispersion_covers,
        notes=[*notes, *findings.notes],
        range={"structures": ["rc"], "eras": ERAS, "heights": HEIGHTS},
        entries={"curves": fitted.curves, "rules": fitted.rules},
        comment=comment,
    )


def _rows(fitted: Fitted) -> list[Keys]:
    rows = []
    for case, own in fitted.estimates.items():
        measure = fitted.curves[case.id].get("measure", "PGV")
        columns = (own.medians, own.median_intervals, own.dispersions[0], own.dispersion_intervals)
        in_tail = [None] * len(LIMITS) if own.in_tail is None else _rounded(100 * own.in_tail)
        for state, row, tail in zip(LIMITS, np.column_stack(columns), in_tail, strict=True):
            figures = fit_figures(row, _DIGITS) | {"percent_at_1_percent": tail}
            rows.append({"curve": case.id, "measure": measure, "state": state} | figures)
    return rows


def _write_csv(path: Path, rows: list[Keys]) -> None:
    lines = [list(rows[0]), *(row.values() for row in rows)]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)
