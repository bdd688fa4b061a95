"""Correlation of ground-motion residuals, between sites and between intensity measures.

Jayaram and Baker (2009), Earthquake Engineering and Structural Dynamics 38, 1687–1708.
Baker and Jayaram (2008), Earthquake Spectra 24(1), 299–317.
Bradley (2012), Earthquake Spectra 28(1), 17–35.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.measures import measure_name, period_s

_SHORTEST_S, _LONGEST_S = 0.01, 10.0
_CORNER_S = 0.109
_EIGENVALUE_FLOOR = 1e-6

_PGV_WITH_PGA = 0.733
# Period at which the piece ends (s), its two levels, its centre (s) and its steepness.
_PGV_WITH_SA = (
    (0.1, 0.73, 0.54, 0.045, 1.8),
    (0.75, 0.54, 0.81, 0.28, 1.5),
    (2.5, 0.80, 0.76, 1.1, 3.0),
    (math.inf, 0.76, 0.70, 5.0, 3.2),
)


def spatial_range_km(measure: str, *, clustered: bool = False) -> float:
    """Return Jayaram and Baker's range b, at which correlation has fallen to exp(-3).

    `clustered` is for large patches of similar Vs30. The paper has no PGV, so it counts as 1 s.

    >>> spatial_range_km("PGA"), spatial_range_km("PGV")
    (8.5, 25.7)
    """
    period = 1.0 if measure_name(measure) == "PGV" else _acceleration_period_s(measure)
    if period >= 1:
        return 22.0 + 3.7 * period
    return 40.7 - 15.0 * period if clustered else 8.5 + 17.2 * period


def spatial_correlation(measure: str, distance_km: ArrayLike, *, clustered: bool = False) -> Floats:
    """Return the correlation of within-event residuals at sites that far apart.

    >>> spatial_correlation("PGA", [0, 3, np.nan]).round(3).tolist()
    [1.0, 0.347, nan]
    """
    distance = np.asarray(distance_km, dtype=float)
    if np.any(distance < 0):
        raise InputError("ground_motion.negative_distance", value=np.nanmin(distance))
    return np.exp(-3 * distance / spatial_range_km(measure, clustered=clustered))


def measure_correlation(a: str, b: str) -> float:
    """Return the correlation of two measures' residuals at one site (periods 0.01 to 10 s).

    >>> round(measure_correlation("PGA", "SA(1.0)"), 3), measure_correlation("PGV", "PGA")
    (0.524, 0.733)
    """
    names = {measure_name(a), measure_name(b)}
    if len(names) == 1:
        return 1.0
    periods = sorted(_covered_period_s(name) for name in names - {"PGV"})
    return _bradley2012(*periods) if "PGV" in names else _baker_jayaram2008(*periods)


def measure_correlation_matrix(measures: Sequence[str]) -> Floats:
    """Return the correlations between measures: positive definite, with a unit diagonal.

    >>> measure_correlation_matrix(["PGA", "PGV"]).tolist()
    [[1.0, 0.733], [0.733, 1.0]]
    """
    matrix = np.eye(len(measures))
    for (row, a), (column, b) in combinations(enumerate(measures), 2):
        matrix[row, column] = matrix[column, row] = measure_correlation(a, b)
    return _positive_definite(matrix)


def _positive_definite(matrix: Floats) -> Floats:
    # The entries come from two separate studies, so together they need not be consistent.
    values, vectors = np.linalg.eigh(matrix)
    if np.all(values >= _EIGENVALUE_FLOOR):
        return matrix
    root = vectors * np.sqrt(np.maximum(values, _EIGENVALUE_FLOOR))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    above = np.triu(root @ root.T, k=1)
    return above + above.T + np.eye(len(matrix))


def _acceleration_period_s(measure: str) -> float:
    period = 0.0 if measure_name(measure) == "PGA" else period_s(measure)
    if period is None:
        raise InputError("ground_motion.no_correlation", measure=measure)
    return period


def _covered_period_s(measure: str) -> float:
    period = _acceleration_period_s(measure)
    if period > 0 and not _SHORTEST_S <= period <= _LONGEST_S:
        raise InputError(
            "ground_motion.no_cross_correlation",
            measure=measure,
            shortest_s=_SHORTEST_S,
            longest_s=_LONGEST_S,
        )
    return period


def _baker_jayaram2008(short_s: float, long_s: float) -> float:
    if long_s < _CORNER_S:
        return _c2(short_s, long_s)
    c1 = 1 - math.sin(0.366 * math.log(long_s / max(short_s, _CORNER_S)))
    if short_s > _CORNER_S:
        return c1
    c4 = c1 + (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * short_s / _CORNER_S)) / 2
    return min(_c2(short_s, long_s), c4) if long_s < 0.2 else c4


def _c2(short_s: float, long_s: float) -> float:
    if short_s == 0:
        # With PGA as period 0, the pole at 0.0099 s would give 0.81 for SA(0.01), its near twin.
        long_s = max(long_s, 0.02)
    step = 1 - 1 / (1 + math.exp(100 * long_s - 5))
    return 1 - 0.105 * step * (long_s - short_s) / (long_s - 0.0099)


def _bradley2012(period: float) -> float:
    if period == 0:
        return _PGV_WITH_PGA
    _, start, end, centre_s, steepness = next(row for row in _PGV_WITH_SA if period < row[0])
    turn = math.tanh(steepness * math.log(period / centre_s))
    return (start + end) / 2 - (start - end) / 2 * turn
