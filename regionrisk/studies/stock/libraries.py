"""Turn the cases' results into one library in PGV and one in PSA, and write both."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy.special import ndtr

from regionrisk.arrays import Floats
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.curves.ordered_fit import INTERVAL_PERCENTILES, LEAST_DISPERSION, RESAMPLES
from regionrisk.formats.curve_library import LIBRARY_FILE_NAME
from regionrisk.hazard.records import RecordPair
from regionrisk.studies.findings import Findings, height_of
from regionrisk.studies.stock.keys import Borrowed, BorrowedCurve, StockStudy
from regionrisk.studies.stock.sampling import Case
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

# Chances of 2% to 69%. A city's shaking lies there, and the strongest buildings skew the rest.
_FITTED_Z = np.linspace(-2.0, 0.5, 11)
PSA_FILE_NAME = "library_psa.toml"
_ESTIMATED, _DIGITS = ("medians", "dispersions"), 3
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
    quantiles = np.quantile(pooled, ndtr(_FITTED_Z), axis=1, method="hazen")
    lines = np.polyfit(_FITTED_Z, quantiles.reshape(len(_FITTED_Z), -1), 1)
    slopes, ln_medians = lines.reshape(2, len(drawn), -1)
    return Estimate(ln_medians, np.maximum(slopes, LEAST_DISPERSION))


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
    estimates: dict[Case, Estimate]
    curves: dict[str, Keys]
    rules: list[Keys]


@dataclass(frozen=True, eq=False, kw_only=True)
class StockFindings(Findings):
    fitted: dict[str, Fitted]  # by the library's file name


def fit_libraries(
    study: StockStudy, pgv_cm_s: dict[Case, Floats], pairs: Sequence[RecordPair]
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

    def in_psa(case: Case, period_s: float) -> Floats:
        return bases[case] + np.log(psa_per_pgv[period_s])[:, None]

    def scatter(height: str, period_s: float) -> float:
        own = (case for case in bases if case.height == height and not case.school)
        return sum(float(in_psa(case, period_s).std(axis=(0, 1)).sum()) for case in own)

    period_of = {h: min((scatter(h, t), t) for t in study.psa_periods_s)[1] for h in study.storeys}
    of_pgv = {case: estimate(levels, study.seed) for case, levels in bases.items()}
    of_psa = {case: estimate(in_psa(case, period_of[case.height]), study.seed) for case in bases}
    measures = {height: {"measure": f"SA({period_s})"} for height, period_s in period_of.items()}
    return {
        LIBRARY_FILE_NAME: _fitted(study, list(ln_pgv), of_pgv, shifts, {}, psa_per_pgv),
        PSA_FILE_NAME: _fitted(study, list(ln_pgv), of_psa, shifts, measures, {}),
    }


def _known(by_sample: Floats) -> Floats:
    return by_sample[~np.isnan(by_sample).any(axis=(1, 2))]


def _fitted(
    study: StockStudy,
    cases: list[Case],
    bases: dict[Case, Estimate],
    shifts: dict[Case, Floats],
    measures: dict[str, dict[str, str]],
    psa_per_pgv: dict[float, Floats],
) -> Fitted:
    estimates, curves, rules = {}, {}, []
    for case in cases:
        base = bases[case.base]
        own = estimates[case] = Estimate(base.ln_medians + shifts.get(case, 0), base.dispersions)
        entry = {"medians": own.medians, "dispersions": own.dispersions[0]}
        curves[case.id] = _keys(study, case, own) | measures.get(case.height, {}) | entry
        if case == case.general and case.open_ground_storey:
            share = study.open_ground_storey.share
            weights = {Case(case.era, case.height, False).id: 1 - share, case.id: share}
            classes = {"structures": ["rc"], "eras": [case.era], "heights": [case.height]}
            rules.append(classes | {"curves": weights})
    if borrowed := study.borrowed:
        for name, curve in borrowed.curves.items():
            curves[name] = borrowed_entry(borrowed, curve, psa_per_pgv.get(curve.period_s))
        rules += [rule.model_dump(exclude_none=True) for rule in borrowed.rules]
    return Fitted(not measures, estimates, curves, rules)


def _keys(study: StockStudy, case: Case, own: Estimate) -> Keys:
    # Only the tallest class can hold buildings beyond those analysed.
    storeys = {"storeys": list(study.storeys[case.height])} if case.height == "10+" else {}
    classes = {"eras": [case.era], "heights": [case.height]} | storeys
    if case != case.general:
        return {"refines": case.general.id, "given": case.given, "range": classes}
    margin = np.sqrt(np.divide(*own.median_intervals.T[::-1])).max() - 1
    key = "library_notes.open_storey" if case.open_ground_storey else "library_notes.infilled"
    return {
        "description": Note(key, margin=margin),
        "given": {"open_ground_storey": case.open_ground_storey},
        "range": classes,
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
        "medians": medians,
        "dispersions": dispersions,
        "given": {"storeys": list(curve.storeys)},
        "range": {"structures": [curve.structure], "heights": heights},
    }


def write_stock_curves(
    study: StockStudy, source: Note, findings: StockFindings, out: Path
) -> Built:
    """Write library.toml in PGV, library_psa.toml and a plot into `out`."""
    from regionrisk.report.plots.libraries import save_class_curves

    drafts = {name: _draft(study, source, findings, own) for name, own in findings.fitted.items()}
    rows = [row for fitted in findings.fitted.values() for row in _rows(fitted)]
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
    curves = {
        name: keys
        | {key: [significant(value, _DIGITS) for value in keys[key]] for key in _ESTIMATED}
        for name, keys in fitted.curves.items()
    }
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
        entries={"curves": curves, "rules": fitted.rules},
        comment=comment,
    )


def _rows(fitted: Fitted) -> list[Keys]:
    rows = []
    for case, own in fitted.estimates.items():
        measure = fitted.curves[case.id].get("measure", "PGV")
        columns = (own.medians, own.median_intervals, own.dispersions[0], own.dispersion_intervals)
        states = STATES_OF_SCALE["physical"][1:]
        for state, row in zip(states, np.column_stack(columns), strict=True):
            figures = fit_figures(row, _DIGITS)
            rows.append({"curve": case.id, "measure": measure, "state": state} | figures)
    return rows


def _write_csv(path: Path, rows: list[Keys]) -> None:
    lines = [list(rows[0]), *(row.values() for row in rows)]
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines), encoding="utf-8")
