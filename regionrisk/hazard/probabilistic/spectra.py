"""The spectrum to expect when one measure takes a given level, and the records that follow it.

Lin, Harmsen, Baker and Luco (2013), BSSA 103(2A), 1103–1116: their exact conditional spectrum,
over every rupture and ground-motion model.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError, NoteWarning
from regionrisk.hazard.correlation import measure_correlation
from regionrisk.hazard.probabilistic.site import SiteHazard
from regionrisk.hazard.records import RecordPair
from regionrisk.measures import measure_name, period_s
from regionrisk.words import Note, some

_USUAL_PERIODS_S = (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4)

_SAME_SHAPE = 0.02  # in the logarithm, at every period and in PGV over PGA
_SPREAD_WEIGHT = 2.0  # of an error in sigma, against one in the mean


@dataclass(frozen=True, eq=False)
class ConditionalSpectrum:
    measure: str
    level: float
    periods_s: Floats
    psa_g: Floats  # the exponential of the mean logarithm
    sigma_ln: Floats


def measure_at(period_s: float) -> str:
    """Name the spectral acceleration at a period.

    >>> measure_at(0), measure_at(1)
    ('PGA', 'SA(1.0)')
    """
    return measure_name(f"SA({period_s:.10f})") if period_s else "PGA"


def usual_periods_s(site: SiteHazard) -> list[float]:
    """Return the usual periods that all the site's models give. Zero is PGA."""
    return [
        float(period_s)
        for period_s in _USUAL_PERIODS_S
        if all(model.gives(measure_at(period_s)) for model in site.models)
    ]


def conditional_spectrum(
    site: SiteHazard, measure: str, level: float, periods_s: Sequence[float]
) -> ConditionalSpectrum:
    """Weigh each rupture and model by its rate of giving that very level, not of exceeding it.

    Truncation rules ruptures out; it does not narrow the scatter at the other periods.
    """
    epsilon, sigma = site.epsilon(measure, level), site.motion(measure)[1]
    weights = site.annual_rate * np.exp(-(epsilon**2) / 2) / sigma
    weights[np.abs(epsilon) >= site.hazard.truncation] = 0
    if not weights.sum() > 0:
        raise InputError(
            "site_hazard.beyond_truncation",
            measure=measure,
            level=level,
            truncation=site.hazard.truncation,
        )
    means, variances = [], []
    for other in map(measure_at, periods_s):
        ln_median, own_sigma = site.motion(other)
        rho = measure_correlation(measure, other)
        own_mean = ln_median + rho * epsilon * own_sigma
        means.append(np.average(own_mean, weights=weights))
        spread = own_sigma**2 * (1 - rho**2) + (own_mean - means[-1]) ** 2
        variances.append(np.average(spread, weights=weights))
    sigma_ln = np.sqrt(variances).round(12)
    return ConditionalSpectrum(measure, level, np.array(periods_s), np.exp(means), sigma_ln)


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
            other = pairs[kept[same.argmax()]].name
            twins.append(Note("record_selection.twin", name=pairs[k].name, other=other))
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
