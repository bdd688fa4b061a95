"""What earthquakes taught a library: draws of a few parameters that move all its curves together.

A *limit* is the curve of one state, or last of collapse. docs/methods/calibration.md has the model.
Everything here is part of library format 2: a change would change what existing files mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr, ndtri

from regionrisk.arrays import Flags, Floats
from regionrisk.curves.fragility import Collapse, Fragility
from regionrisk.typology import ERAS, FEWEST_STOREYS_OF_HEIGHT, HEIGHTS, USUAL_STRUCTURE

# Added to ln medians, to the gaps between them, and to ln dispersions and ln death rates; and
# last, how far earthquakes and places stray from the curves.
PARAMETERS = (
    *("concrete", "concrete_taller", "concrete_after_2000", "masonry"),
    *("slight_gap", "moderate_gap", "complete_gap", "collapse_gap"),
    *("dispersion", "deaths", "earthquake_sd", "place_sd", "gap_sd"),
)
SHIFTS, GAPS, SCATTERS = slice(0, 4), slice(4, 8), slice(10, 13)
DISPERSION, DEATHS, EARTHQUAKE_SD, PLACE_SD, GAP_SD = range(8, 13)
# Too few earthquakes tell these: where inspectors draw the line of severe damage, in ln shaking,
# and the ln share that collapses kill.
GRADING_SD, DEATHS_SD = 0.15, 0.5
PLACE_RANGE_KM = 60.0  # places are alike by exp(-3 distance / range): a town and its surroundings

# Each gap moves the limits that lie beyond it, as seen from extensive damage.
GAP_MOVES = np.array([[-1, -1, 0, 0], [0, -1, 0, 0], [0, 0, 0, 0], [0, 0, 1, 0], [0, 0, 1, 1]])
_EXTENSIVE = 2
_SOFT_GAP, _LEAST_GAP, _LEAST_MEDIAN = 0.03, 1e-3, 1e-6
_USUAL_STOREYS = 4
# A curve with no collapse of its own starts with half of it at the median of complete damage,
# and with Hazus's deaths.
_COLLAPSE_DISPERSIONS, _DEATHS_PERCENT = 0.674, 10.0
# The mean curve is matched where runs read it: at these normal scores, under this much scatter.
_MATCHED_Z, _USUAL_SCATTER = np.array([-2.8, -0.2]), 0.5
_STRIDES = np.sqrt([2, 3, 5, 7, 11]) % 1


class Classed(NamedTuple):
    """A curve as a run uses it, and the classes that it is for."""

    fragility: Fragility
    structures: tuple[str, ...]
    eras: tuple[str, ...]
    heights: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Limits:
    """Arrays run over curves and then limits. A curve with no collapse repeats its last state."""

    ln_medians: Floats
    dispersions: Floats
    deaths_percent: Floats  # NaN where the rates give it
    own_collapse: Flags
    loadings: Floats  # of each shift

    @classmethod
    def of(cls, curves: Sequence[Classed]) -> "Limits":
        loadings = np.array([_loadings(curve) for curve in curves])
        fitted = loadings[:, 0] + loadings[:, -1] > 0
        falls = [_collapse(c.fragility, own) for c, own in zip(curves, fitted, strict=True)]
        rows = [
            [(*c.fragility.medians, fall.median), (*c.fragility.dispersions, fall.dispersion)]
            for c, fall in zip(curves, falls, strict=True)
        ]
        medians, dispersions = np.array(rows).swapaxes(0, 1)
        deaths = np.array([fall.deaths_percent for fall in falls], float)
        own = fitted | np.array([curve.fragility.collapse is not None for curve in curves])
        return cls(np.log(medians.clip(min=_LEAST_MEDIAN)), dispersions, deaths, own, loadings)

    def take(self, curves: Sequence[int]) -> "Limits":
        return Limits(*(getattr(self, part.name)[list(curves)] for part in fields(self)))

    @cached_property
    def _open_gaps(self) -> Floats:
        """The gaps, on a scale on which no change can close them."""
        gaps = np.diff(self.ln_medians).clip(min=_LEAST_GAP) / _SOFT_GAP
        return gaps + np.log(-np.expm1(-gaps))

    def moved(self, shifts: Floats, gaps: Floats) -> tuple[Floats, Floats]:
        """Return the ln medians, and the share of a change in each gap that takes effect.

        `shifts` and `gaps` have the same leading axes, which the results get before their own.
        """
        opened = self._open_gaps + gaps[..., None, :] / _SOFT_GAP
        free = np.c_[np.ones((len(self.own_collapse), 3)), self.own_collapse]
        anchor = self.ln_medians[:, _EXTENSIVE] + shifts @ self.loadings.T
        spaced = (free * _SOFT_GAP * np.logaddexp(0, opened)) @ GAP_MOVES.T
        return anchor[..., None] + spaced, free * expit(opened)


class Drawn(NamedTuple):
    """The curves of some possible earthquakes, by draw, curve and limit."""

    ln_medians: Floats
    dispersions: Floats
    deaths_factor: Floats  # by draw, as are the next
    earthquake_sd: Floats  # of a shift of all curves, in ln shaking
    place_sd: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    ids: tuple[str, ...]
    prior: Limits
    draws: Floats  # by draw and parameter

    def prior_of(self, ids: Sequence[str]) -> Limits:
        position = {name: row for row, name in enumerate(self.ids)}
        return self.prior.take([position[name] for name in ids])

    def drawn(self, ids: Sequence[str]) -> Drawn:
        """Give each draw an earthquake's own gaps and deaths, spread evenly and always alike."""
        prior, draws = self.prior_of(ids), self.draws
        evenly = np.outer(np.arange(1, len(draws) + 1), _STRIDES) % 1
        own = ndtri((evenly.argsort(axis=0).argsort(axis=0) + 0.5) / len(draws))
        gaps = draws[:, GAPS] + draws[:, [GAP_SD]] * own[:, :4]
        return Drawn(
            prior.moved(draws[:, SHIFTS], gaps)[0],
            np.exp(draws[:, DISPERSION, None, None]) * prior.dispersions,
            np.exp(draws[:, DEATHS] + DEATHS_SD * own[:, 4]),
            np.hypot(draws[:, EARTHQUAKE_SD], GRADING_SD),
            draws[:, PLACE_SD],
        )

    def mean_curves(self, priors: Sequence[Fragility]) -> list[Fragility]:
        """Return the lognormal curves nearest to the mean over all that is not known."""
        drawn = self.drawn(self.ids)
        shared = drawn.earthquake_sd**2 + drawn.place_sd**2 + _USUAL_SCATTER**2
        widths = np.sqrt(drawn.dispersions**2 + shared[:, None, None])
        centre = drawn.ln_medians.mean(axis=0)
        width = np.sqrt((widths**2).mean(axis=0) + drawn.ln_medians.var(axis=0))
        levels = centre + _MATCHED_Z[:, None, None] * width
        chances = ndtr((levels[:, None] - drawn.ln_medians) / widths)
        low, high = ndtri(chances.mean(axis=1))
        width = (levels[1] - levels[0]) / (high - low)
        medians = np.maximum.accumulate(np.exp(levels[1] - high * width), axis=-1)
        dispersions = np.sqrt(width**2 - _USUAL_SCATTER**2)
        # Deaths and collapses are not independent, so the rate is that of the mean collapse.
        fallen = (chances[..., -1] / chances[..., -1].sum(axis=1, keepdims=True)).mean(axis=0)
        deaths = (self.prior.deaths_percent * (drawn.deaths_factor @ fallen)).clip(max=100)
        found = []
        for k, prior in enumerate(priors):
            *own, median = medians[k].tolist()
            *spread, dispersion = dispersions[k].tolist()
            fall = Collapse(median, dispersion, None if np.isnan(deaths[k]) else float(deaths[k]))
            kept = fall if self.prior.own_collapse[k] else None
            found.append(
                replace(prior, medians=tuple(own), dispersions=tuple(spread), collapse=kept)
            )
        return found


def _loadings(curve: Classed) -> list[float]:
    """A curve for several structures counts as concrete, as it does for its rates."""
    structure = curve.structures[0] if len(curve.structures) == 1 else USUAL_STRUCTURE
    if structure != USUAL_STRUCTURE:
        return [0, 0, 0, structure == "masonry"]
    storeys = [FEWEST_STOREYS_OF_HEIGHT[HEIGHTS.index(height)] + 0.5 for height in curve.heights]
    doublings = float(np.log2(storeys).mean() - np.log2(_USUAL_STOREYS))
    return [1, doublings, curve.eras == ERAS[-1:], 0]


def _collapse(curve: Fragility, is_fitted: bool) -> Collapse:
    median, dispersion = curve.medians[-1], curve.dispersions[-1]
    if not is_fitted:
        return curve.collapse or Collapse(median, dispersion)
    fall = curve.collapse or Collapse(
        median * np.exp(_COLLAPSE_DISPERSIONS * dispersion), dispersion
    )
    return replace(fall, deaths_percent=_DEATHS_PERCENT) if fall.deaths_percent is None else fall
