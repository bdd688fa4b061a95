"""Calibrate a library on all the earthquakes, and test it with each one left out in turn."""

import logging
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from regionrisk.arrays import Floats
from regionrisk.calibration.cases import Case, read_case
from regionrisk.calibration.evidence import Evidence, evidence_of
from regionrisk.calibration.fitting import DRAWS, Fit, Prior, fit
from regionrisk.calibration.forecasts import Scored, scores_of
from regionrisk.calibration.keys import Observations, read_observations
from regionrisk.curves.library import Library, Skill
from regionrisk.curves.posterior import PARAMETERS
from regionrisk.errors import InputError
from regionrisk.formats.curve_library import parse_library, prior_text, read_library, whole_text
from regionrisk.inventory.ledger import Ledger
from regionrisk.parallel import Map
from regionrisk.validation.scores import skill
from regionrisk.words import Note, some

log = logging.getLogger(__name__)

CALIBRATED = "calibrated"
FEWEST_TO_TEST = 2


@dataclass(frozen=True, eq=False)
class Calibration:
    observations: Observations
    start: Library  # the one that was given, which may be calibrated itself
    curves_text: str  # of the plain library whose curves the parameters move
    curves: Library
    prior: Prior
    fit: Fit
    scores: dict[str, list[Scored]]  # by library; the calibrated one's are of fits without each
    evidence: Sequence[Evidence]
    ledger: Ledger

    @property
    def commonest_curves(self) -> list[str]:
        """The ids of those that the surveys saw, the most seen first."""
        seen: Counter[str] = Counter()
        for each in self.evidence:
            buildings = (
                each.rows["surveyed"].fillna(0).to_numpy()[each.cells.row] * each.cells.weight
            )
            seen.update(
                dict(zip(each.curve_ids, np.bincount(each.cells.curve, buildings), strict=False))
            )
        return [name for name, _ in seen.most_common()]

    @property
    def library(self) -> Library:
        return _updated(self.curves, self.fit.draws)

    def skill(self, library: str) -> Skill | None:
        scored = self.scores.get(library, ())
        names = dict.fromkeys(each.earthquake for each in scored)
        by_earthquake = ([s.score for s in scored if s.earthquake == name] for name in names)
        return skill(by_earthquake) if scored else None


def calibrate(
    path: Path, library: Path, rivals: Sequence[Path], *, test: bool, seed: int, map_: Map
) -> Calibration:
    """`rivals` are other libraries to score. All are files."""
    observations, ledger, start = read_observations(path), Ledger(), read_library(library)
    text = prior_text(whole_text(library))
    curves, prior = parse_library(text, Path(start.name)), Prior.of(start)
    limits, earthquakes = curves.limits(), observations.earthquakes
    with tempfile.TemporaryDirectory() as scratch:
        (plain := Path(scratch) / f"{start.name}.toml").write_text(text, "utf-8")
        cases = [read_case(keys, path.parent, plain, ledger, map_) for keys in earthquakes]
    others = {
        _named(rival, start, rivals): [
            read_case(k, path.parent, rival, Ledger(), map_) for k in earthquakes
        ]
        for rival in rivals
    }
    # The matrices are small, and the fits run side by side.
    with threadpool_limits(1):
        log.info(Note("calibration.drawing"))
        evidence = list(map_(lambda case: evidence_of(case, limits, seed), cases))
        fair = [_fair_curves(case, curves, evidence) for case in cases]
        log.info(Note("calibration.fitting", count=len(cases)))
        whole = fit(evidence, curves, prior, seed=seed)
        _warn_unless_converged(whole, Note("calibration.all_earthquakes"), ledger)
        for name in whole.surprising:
            label = Note(f"calibration_parameters.{name}")
            ledger.warn(Note("calibration.surprising", parameter=label))

        def left_out(number: int) -> list[Scored]:
            name, rest = cases[number].keys.name, evidence[:number] + evidence[number + 1 :]
            log.info(Note("calibration.leaving_out", name=name))
            if fair[number] is curves:
                found = whole.without(number, seed + 1)
            else:
                found = fit(rest, fair[number], prior, seed=seed, effective=DRAWS)
            _warn_unless_converged(found, Note("calibration.without", name=name), ledger)
            return scores_of(cases[number].under(_updated(fair[number], found.draws)), seed)

        scores = {}
        if test and len(cases) >= FEWEST_TO_TEST:
            scores[CALIBRATED] = [s for own in map_(left_out, range(len(cases))) for s in own]
        if test:
            given = [
                _updated(own, start.posterior.draws) if start.posterior else own for own in fair
            ]
            others = {start.name: list(map(Case.under, cases, given))} | others
        for name, own_cases in others.items():
            log.info(Note("calibration.scoring", library=name))
            scores[name] = [s for own in map_(lambda c: scores_of(c, seed), own_cases) for s in own]
    return Calibration(observations, start, text, curves, prior, whole, scores, evidence, ledger)


def _named(rival: Path, start: Library, rivals: Sequence[Path]) -> str:
    """Every study calls its file library.toml, so a name that repeats takes its folder too."""
    names = [CALIBRATED, start.name, *(each.stem for each in rivals)]
    return rival.stem if names.count(rival.stem) == 1 else f"{rival.parent.name}/{rival.stem}"


def _updated(curves: Library, draws: Floats) -> Library:
    return curves.calibrated(draws[:, : len(PARAMETERS)])


def _fair_curves(case: Case, curves: Library, evidence: Sequence[Evidence]) -> Library:
    """Return the curves that owe nothing to this earthquake."""
    if (path := case.keys.left_out_library) is None:
        return curves
    own = read_library(path).curves
    needed = sorted({name for each in evidence for name in each.curve_ids})
    measures = {name: curve.fragility.measure for name, curve in own.items()}
    if lacking := [n for n in needed if measures.get(n) != curves.curves[n].fragility.measure]:
        raise InputError("calibration.other_curves", path=path, curves=some(lacking))
    return replace(curves, curves=curves.curves | {name: own[name] for name in needed})


def _warn_unless_converged(found: Fit, which: Note, ledger: Ledger) -> None:
    if not found.converged:
        figures = {"effective": found.sampled.effective, "shape": found.sampled.tail_shape}
        ledger.warn(Note("calibration.not_converged", which=which, **figures))
