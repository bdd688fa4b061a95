"""What a calibration found, in words and tables."""

from collections.abc import Iterator

import numpy as np

from regionrisk.answer import Listing
from regionrisk.arrays import Floats
from regionrisk.calibration.fitting import IS_POSITIVE, NAMES
from regionrisk.calibration.study import CALIBRATED, Calibration
from regionrisk.words import Note, Text

_PRIOR_DRAWS = 20_000
_RANKS = (5, 50, 95)


def before_and_after(found: Calibration) -> dict[str, tuple[Floats, Floats]]:
    """Return draws of each parameter. Those that multiply something are given as factors."""
    scores = np.random.default_rng(0).normal(size=(_PRIOR_DRAWS, len(NAMES)))
    both = (found.prior.parameters(scores), found.fit.draws)
    before, after = (np.where(IS_POSITIVE, draws, np.exp(draws)).T for draws in both)
    surveys = [survey for each in found.evidence for survey in each.surveys]
    is_told = {
        "decay": any(survey.counts_decay for survey in surveys),
        "chosen": any(survey.selection == "chosen" for survey in surveys),
        "foreign": any(each.foreign for each in found.evidence),
    }
    shown = [k for k, name in enumerate(NAMES) if is_told.get(name.partition("_")[0], True)]
    return {NAMES[k]: (before[k], after[k]) for k in shown}


def parameters(found: Calibration) -> Listing:
    ends = (f"{side}_p{rank:02d}" for side in ("prior", "posterior") for rank in _RANKS)
    rows = [
        [
            name,
            *(round(value, 3) for draws in pair for value in np.percentile(draws, _RANKS).tolist()),
        ]
        for name, pair in before_and_after(found).items()
    ]
    return Listing(("parameter", *ends), rows)


def worded_parameters(found: Calibration) -> Listing:
    rows = [
        [Note(f"calibration_parameters.{name}"), _between(*ends[:3]), _between(*ends[3:])]
        for name, *ends in parameters(found).rows
    ]
    headings = (Note(f"calibration_page.{key}") for key in ("parameter", "before", "after"))
    return Listing(list(headings), rows, figures_from=1)


def scores(found: Calibration) -> Listing:
    columns = ("library", "earthquake", "survey", "quantity", "count", "p05", "p50", "p95")
    rows = [
        [
            library,
            *one[:3],
            *(round(value, 1) for value in one.score),
            round(one.score.factor, 3),
            one.score.within_range,
        ]
        for library, scored in found.scores.items()
        for one in scored
    ]
    return Listing((*columns, "factor", "within_range"), rows)


def skills(found: Calibration) -> Listing:
    rows = [
        [
            library_label(name),
            skill.typical_factor,
            Note("run_notes.share", share=skill.within_range),
        ]
        for name in found.scores
        if (skill := found.skill(name))
    ]
    headings = (Note(f"calibration_page.{key}") for key in ("library", "factor", "within"))
    return Listing(list(headings), rows, digits=2, figures_from=1)


def misses(found: Calibration) -> Listing:
    """Every count, with each library's median over it."""
    rows = []
    for alike in zip(*found.scores.values(), strict=True):
        earthquake, survey, quantity, first = alike[0]
        ratios = (
            Note(
                f"calibration_page.{'inside' if s.within_range else 'outside'}",
                ratio=float(f"{s.ratio:.2g}"),
            )
            for *_, s in alike
        )
        rows.append(
            [
                earthquake,
                survey,
                Note(f"calibration_page.{quantity}"),
                Note("calibration_page.number", count=first.count_seen),
                *ratios,
            ]
        )
    headings = (
        Note(f"calibration_page.{key}") for key in ("earthquake", "survey", "quantity", "counted")
    )
    return Listing([*headings, *map(library_label, found.scores)], rows, head=None)


def library_label(name: str) -> Text:
    return Note("calibration_page.calibrated") if name == CALIBRATED else name


def lead(found: Calibration) -> Iterator[Note]:
    count, start = len(found.observations.earthquakes), found.start.name
    yield Note("calibration.done", library=start, count=count)
    ours, theirs = found.skill(CALIBRATED), found.skill(start)
    if ours is None or theirs is None:
        yield Note("calibration.untested")
        return
    yield Note("run_notes.skill", **ours._asdict())
    if ours.typical_factor > theirs.typical_factor:
        yield Note("calibration.no_better", library=start, factor=theirs.typical_factor)


def convergence(found: Calibration) -> Note:
    fit = found.fit.sampled
    figures = {"evaluated": len(fit.points), "effective": fit.effective, "shape": fit.tail_shape}
    return Note("calibration.convergence", **figures)


def _between(low: float, median: float, high: float) -> Note:
    return Note("calibration_page.between", low=low, median=median, high=high)
