"""The spectrum to expect when one measure takes a given level.

Lin, Harmsen, Baker and Luco (2013), BSSA 103(2A), 1103–1116: their exact conditional spectrum,
over every rupture and ground-motion model.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.hazard.correlation import measure_correlation
from regionrisk.hazard.probabilistic.site import SiteHazard
from regionrisk.measures import measure_name

_USUAL_PERIODS_S = (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4)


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
