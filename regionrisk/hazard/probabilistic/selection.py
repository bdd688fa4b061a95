"""Choose pairs of records whose scaled spectra follow a conditional spectrum."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError, NoteWarning
from regionrisk.hazard.probabilistic.spectra import ConditionalSpectrum
from regionrisk.hazard.records import RecordPair
from regionrisk.measures import period_s
from regionrisk.words import Note, some

_SAME_SHAPE = 0.02  # in the logarithm, at every period and in PGV over PGA
_SPREAD_WEIGHT = 2.0  # of an error in sigma, against one in the mean


@dataclass(frozen=True, eq=False)
class Scaled:
    pair: RecordPair  # as recorded
    factor: float
    psa_g: Floats  # scaled, at the target's periods
    misfit: float  # the root mean square of ln(psa_g / target)


def select_pairs(
    pairs: Sequence[RecordPair],
    target: ConditionalSpectrum,
    count: int,
    most_factor: float,
    *,
    match_spread: bool = False,
) -> list[Scaled]:
    """Scale each pair to the target's level, and keep those of least misfit, the best first.

    With `match_spread`, pairs are then swapped while that brings the set's mean and standard
    deviation nearer the target's.
    """
    levels = np.array([_level_of(pair, target.measure) for pair in pairs])
    usable = (levels * most_factor >= target.level) & (levels <= target.level * most_factor)
    kept = [pair for pair, is_usable in zip(pairs, usable, strict=True) if is_usable]
    factors = target.level / levels[usable]
    recorded_g = [pair.psa_g(target.periods_s) for pair in kept]
    distinct = _distinct(kept, recorded_g)
    if len(distinct) < count:
        raise InputError(
            "record_selection.too_few",
            found=len(distinct),
            total=len(pairs),
            measure=target.measure,
            level=target.level,
            most_factor=most_factor,
            wanted=count,
        )
    kept, factors = [kept[k] for k in distinct], factors[distinct]
    psa_g = np.array(recorded_g)[distinct] * factors[:, None]
    errors = np.log(psa_g / target.psa_g)
    misfit = np.sqrt(np.mean(errors**2, axis=1))
    chosen = np.argsort(misfit, kind="stable")[:count].tolist()
    if match_spread:
        chosen = sorted(_swapped(errors, target.sigma_ln, chosen), key=lambda k: misfit[k])
    return [Scaled(kept[k], float(factors[k]), psa_g[k], float(misfit[k])) for k in chosen]


def set_misfit(chosen: Sequence[Scaled], target: ConditionalSpectrum) -> tuple[float, float]:
    """Return the root mean square errors of the set's mean logarithm and of its sigma."""
    errors = np.log([each.psa_g / target.psa_g for each in chosen])
    spread = errors.std(axis=0, ddof=min(1, len(chosen) - 1))
    mean, sigma = np.sqrt(np.mean(np.square([errors.mean(axis=0), spread - target.sigma_ln]), 1))
    return float(mean), float(sigma)


def _level_of(pair: RecordPair, measure: str) -> float:
    return pair.pgv_cm_s if measure == "PGV" else float(pair.psa_g(period_s(measure) or 0))


def _distinct(pairs: Sequence[RecordPair], psa_g: Sequence[Floats]) -> list[int]:
    """Leave out a recording that two databases hold under different names, or a scaled copy."""
    rows = zip(pairs, psa_g, strict=True)
    shapes = np.log([np.r_[own_g, pair.pgv_cm_s] / pair.pga_g for pair, own_g in rows])
    kept, twins = list[int](), []
    for k, shape in enumerate(shapes):
        if (same := np.abs(shapes[kept] - shape).max(axis=1) < _SAME_SHAPE).any():
            twins.append(
                Note(
                    "record_selection.twin",
                    name=pairs[k].name,
                    other=pairs[kept[same.argmax()]].name,
                )
            )
        else:
            kept.append(k)
    if twins:
        warnings.warn(NoteWarning(Note("record_selection.twins", twins=some(twins))), stacklevel=3)
    return kept


def _swapped(errors: Floats, sigma_ln: Floats, start: list[int]) -> list[int]:
    chosen, count, improved = list(start), len(start), len(start) > 1
    while improved:
        improved = False
        for slot in range(count):
            rest = chosen[:slot] + chosen[slot + 1 :]
            # The set's mean and sigma with each candidate in this slot.
            mean = (errors[rest].sum(axis=0) + errors) / count
            squares = (errors[rest] ** 2).sum(axis=0) + errors**2 - count * mean**2
            sigma = np.sqrt(squares.clip(min=0) / (count - 1))
            cost = np.sum(mean**2 + _SPREAD_WEIGHT * (sigma - sigma_ln) ** 2, axis=1)
            cost[rest] = np.inf
            if cost.min() < cost[chosen[slot]] - 1e-9:
                chosen[slot], improved = int(cost.argmin()), True
    return chosen
