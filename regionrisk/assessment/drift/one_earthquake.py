"""A frame's drift in one earthquake, by the drift model and by the three it is compared with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from regionrisk.arrays import Floats
from regionrisk.assessment.drift import akkar2005, medina_krawinkler2005, miranda1999
from regionrisk.assessment.drift.continuum import storey_alphas_per_m
from regionrisk.assessment.drift.eroglu_azak2013 import (
    beyond_data,
    beyond_range,
    earthquake_term,
    exceedance,
    strength_term,
)
from regionrisk.assessment.drift.frame import DriftFrame, psa_measure
from regionrisk.assessment.drift.procedures import level_of, residuals
from regionrisk.assessment.equivalent import spectral_displacement_m
from regionrisk.assessment.verdicts import Performance
from regionrisk.hazard import ground_motion
from regionrisk.words import Note

Shaking = Sequence[tuple[float, float, float]]  # each account's weight, median and ln scatter


@dataclass(frozen=True, eq=False)
class DriftDistribution:
    """A weighted mix of lognormal drifts: one for each PSA that the earthquake may bring."""

    medians: Floats
    weights: Floats

    def exceedance(self, drift: float) -> float:
        return float(self.weights @ exceedance(self.medians, drift))

    def percentile(self, percent: float) -> float:
        def excess(log10: float) -> float:
            return self.exceedance(10**log10) - (1 - percent / 100)

        ends = np.log10([self.medians.min(), self.medians.max()])
        return float(10 ** brentq(excess, ends[0] - 1, ends[1] + 1))


def drift_distribution(
    magnitude: float, rjb_km: float, vs30: float, ry: Shaking
) -> DriftDistribution:
    """Return the spread of the drift, given that of the shaking as Ry."""
    weight, median, sigma = np.array(ry, float).T
    nodes, chances = residuals(np.inf)
    ratios = median[:, None] * np.exp(np.outer(sigma, nodes))
    log10 = earthquake_term(*map(np.asarray, (magnitude, rjb_km, vs30))) + strength_term(ratios)
    return DriftDistribution(10 ** log10.ravel(), np.outer(weight, chances).ravel())


@dataclass(frozen=True, eq=False)
class EarthquakeDrift:
    psa_g: float  # the median
    distribution: DriftDistribution
    median: float
    beyond_range: list[Note]
    strength_lost: bool  # on its pushover, before the median drift

    @property
    def verdict(self) -> Performance:
        """That of the median drift, by the drift limits alone."""
        return level_of(self.median)

    @property
    def doubts(self) -> list[Note]:
        if self.strength_lost:
            return [*self.beyond_range, Note("drift_model.strength_lost_unjudged")]
        return self.beyond_range


def earthquake_drift(
    frame: DriftFrame, magnitude: float, rjb_km: float, vs30: float, psa_g: Shaking
) -> EarthquakeDrift:
    """Return a frame's drift under the PSA at its period, and where the model is extrapolated."""
    median_g = float(np.exp(sum(weight * np.log(g) for weight, g, _ in psa_g)))
    ry = [(weight, g / frame.yield_g, sigma) for weight, g, sigma in psa_g]
    distribution = drift_distribution(magnitude, rjb_km, vs30, ry)
    median = distribution.percentile(50)
    findings = beyond_range(*map(np.asarray, (magnitude, rjb_km, vs30)))
    outside = [Note("drift_model.beyond_range", finding=f) for f in findings if findings[f]]
    doubts = [*outside, *frame.beyond_range, *beyond_data(median)]
    step = frame.step_at(median)
    return EarthquakeDrift(
        median_g, distribution, median, doubts, bool(step and step.strength_lost)
    )


def predicted_psa_g(
    weights: Mapping[str, float],
    period_s: float,
    *,
    magnitude: float,
    rjb_km: float,
    vs30: float,
    rake: float,
) -> Shaking:
    """Return what each ground-motion model gives for an upright rupture that breaks the surface."""
    upright = {"rjb_km": rjb_km, "rrup_km": rjb_km, "rx_km": -rjb_km, "dip": 90, "ztor_km": 0}
    found, measure = [], psa_measure(period_s)
    for name, weight in weights.items():
        motion = ground_motion(name, measure, magnitude=magnitude, rake=rake, vs30=vs30, **upright)
        found.append((weight, float(motion.median), float(motion.sigma)))
    return found


def compared_drifts(
    frame: DriftFrame, psa_g: float, stiffness_ratio: float | None
) -> dict[str, float]:
    """Return the peak storey drift by each comparison model. Two need the stiffness ratio ρ."""
    period_s, storeys, height_m = frame.period_s, frame.storeys, frame.height_m
    sd_m = spectral_displacement_m(psa_g, period_s)
    drifts = {
        "medina_krawinkler2005": medina_krawinkler2005.peak_drift(
            sd_m=sd_m, period_s=period_s, participation=frame.mode.participation, height_m=height_m
        )
    }
    if stiffness_ratio is None:
        return drifts
    alphas = storey_alphas_per_m(np.full(storeys, height_m / storeys), stiffness_ratio)
    ductility = miranda1999.ductility_at(psa_g / frame.yield_g, period_s)
    drifts["miranda1999"] = miranda1999.peak_drift(
        sd_m=sd_m,
        period_s=period_s,
        ductility=ductility,
        alpha_per_m=float(alphas.mean()),
        storeys=storeys,
        height_m=height_m,
    )
    drifts["akkar2005"] = akkar2005.peak_drift(
        inelastic_sd_m=sd_m * miranda1999.inelastic_ratio(ductility, period_s),
        period_s=period_s,
        stiffness_ratio=stiffness_ratio,
        storeys=storeys,
        height_m=height_m,
    )
    return drifts
