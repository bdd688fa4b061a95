"""Two earthquakes in a row: which records follow which, and the surfaces that they give."""

from dataclasses import dataclass

import numpy as np

from regionrisk.arrays import Floats, Ints
from regionrisk.structures.batch.runner import Batch
from regionrisk.studies.oscillators.fits import LIMITS, reached
from regionrisk.studies.oscillators.keys import OscillatorStudy
from regionrisk.studies.oscillators.shaking import Motion, Shaking, Variant, shake


@dataclass(frozen=True, eq=False)
class Surface:
    """Shares of runs, by limit, level of the first earthquake and level of the second.

    The levels start at 0, so the first row and column are the same runs under one earthquake.
    """

    levels: Floats
    counted: Floats
    added_error: Floats  # the standard error of what the second adds, from the choice of records

    @property
    def exceedance(self) -> Floats:
        """The counted shares, raised where a stronger earthquake happened to give fewer."""
        return np.maximum.accumulate(np.maximum.accumulate(self.counted, axis=1), axis=2)


def followers(motions: list[Motion], seed: int) -> Ints:
    """Return the motion that follows each. Each follows once, and never one of its own pair."""
    generator = np.random.default_rng(seed)
    pairs = generator.permuted(np.arange(len(motions)).reshape(-1, 2), axis=1)
    ring = generator.permutation(pairs)
    following = np.empty(len(motions), int)
    following[ring] = np.roll(ring, -1, axis=0)
    return following


def sequence_states(
    study: OscillatorStudy, variant: Variant, motions: list[Motion], alone: Ints, batch: Batch
) -> Ints:
    """Return states by oscillator, first motion, first level and second level.

    `alone` holds the states under one motion, by oscillator, motion and the sequence's levels.
    Only what the first motion leaves in doubt is run. An oscillator that stayed elastic meets
    the second as new, and one past the last limit stays past it.
    """
    assert study.sequence
    levels, following = np.array(study.sequence.levels_pgv_cm_s), followers(motions, study.seed)
    states = np.maximum(alone[:, :, :, None], alone[:, following, None, :])
    in_doubt = (alone > 0) & (alone < len(LIMITS))
    grid = np.stack(np.meshgrid(levels, levels, indexing="ij"), axis=-1)
    shakings = [
        Shaking(
            (motions[first], motions[second]),
            {i: grid[own].reshape(-1, 2) for i, own in enumerate(in_doubt[:, first]) if own.any()},
        )
        for first, second in enumerate(following)
    ]
    peaks_cm = np.zeros(states.shape)
    for first, found in enumerate(shake(study, variant, shakings, batch)):
        for index, own in found.items():
            peaks_cm[index, first, in_doubt[index, first]] = own.reshape(-1, len(levels))
    return np.where(in_doubt[..., None], variant.states(peaks_cm), states)


def surface(levels: Floats, states: Ints, alone: Ints) -> Surface:
    """Count the states of `sequence_states`, for the oscillators of one curve."""
    states = np.pad(states, ((0, 0), (0, 0), (1, 0), (1, 0)))
    # Every motion comes second once, so the share under the second alone is that under the first.
    states[:, :, 1:, 0] = states[:, :, 0, 1:] = alone
    by_motion = reached(states).mean(axis=1)
    by_pair = (by_motion[:, ::2] + by_motion[:, 1::2]) / 2
    error = (by_pair - by_pair[..., :1]).std(axis=1, ddof=1) / np.sqrt(by_pair.shape[1])
    return Surface(np.r_[0.0, levels], reached(states).mean(axis=(1, 2)), error)
