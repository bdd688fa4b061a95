"""Shake a study's oscillators, as built and with added walls, once or twice in a row."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.errors import InputError
from regionrisk.hazard.records import Record
from regionrisk.structures.batch.analysis import Analysis, Status
from regionrisk.structures.batch.runner import Batch
from regionrisk.structures.frames.description import STEEL_MODULUS_MPA
from regionrisk.structures.oscillators.history import peak_displacements
from regionrisk.structures.oscillators.springs import Hysteresis, Oscillator, Spring
from regionrisk.studies.oscillators.keys import Capacity, OscillatorStudy, Walls
from regionrisk.studies.records import study_pairs
from regionrisk.words import Note

LIMITS = STATES_OF_SCALE["code_performance"][1:]
_LS_OF_ULTIMATE = 0.75  # Mazılıgüney (2020), Section 4.5
_EFFECTIVE_HEIGHT = 0.7  # of the whole, where the first mode's force acts on a cantilever
_FAR = 1000  # times its yield displacement: the frame's limits are passed long before
_STEPS_PER_PERIOD = 25  # at least: the period is then within 0.3%, and a peak within 0.8%
_LONGEST_STEP_S = 0.04
_LEFT_AT_REST = 0.01  # of the free vibration


@dataclass(frozen=True, eq=False)
class Motion:
    name: str
    whole: Record  # gives the measures, which trimming would shift
    applied: Record


def study_motions(
    study: OscillatorStudy, path: Path, folder: Path | None
) -> tuple[list[Motion], Note]:
    """Return the components pair by pair, at a PGV of 1 cm/s, and where they came from."""
    pairs, origin = study_pairs(study.records, study.seed, path, folder)
    if len(pairs) < 2:
        raise InputError("study_records.one_pair", path=path)
    motions = []
    for pair in pairs:
        for number, component in enumerate(pair.components, start=1):
            whole = component.scaled(1 / component.pgv_cm_s)
            applied = whole.trimmed(*study.records.arias_window)
            motions.append(Motion(f"{pair.name} H{number}", whole, applied))
    return motions, origin


@dataclass(frozen=True, eq=False)
class Variant:
    hysteresis: Hysteresis
    walls: bool
    oscillators: list[Oscillator]
    limits_cm: Floats  # by oscillator: IO, LS and CP

    @property
    def name(self) -> str:
        return f"{self.hysteresis}_walls" if self.walls else self.hysteresis

    @property
    def words(self) -> list[Note]:
        rule = Note(f"library_notes.{self.hysteresis}")
        return [rule, Note("library_notes.added_walls")] if self.walls else [rule]

    def states(self, peaks_cm: Floats) -> Ints:
        """Count the limits that each peak reaches. The first axis is the oscillator."""
        limits_cm = np.expand_dims(self.limits_cm, tuple(range(1, peaks_cm.ndim)))
        return (peaks_cm[..., None] >= limits_cm).sum(axis=-1)


def study_variants(study: OscillatorStudy, capacities: list[Capacity]) -> list[Variant]:
    """Return each rule as built, then the first rule with walls if the study has any."""
    as_built = [Oscillator((each.spring,)) for each in capacities]
    variants = [_variant(rule, as_built) for rule in study.hysteresis]
    if study.walls:
        walled = [
            Oscillator((each.spring, wall_spring(study.walls, each.storeys))) for each in capacities
        ]
        variants.append(_variant(study.hysteresis[0], walled))
    return variants


def wall_spring(walls: Walls, storeys: int) -> Spring:
    """Return the walls as one spring with no hardening, which yields when their base does."""
    curvature_per_m = 2 * walls.steel_mpa / STEEL_MODULUS_MPA / walls.length_m
    height_m = _EFFECTIVE_HEIGHT * storeys * walls.storey_height_m
    yield_cm = 100 * curvature_per_m * height_m**2 / 3
    return Spring(yield_cm, walls.strength_g, _FAR * yield_cm, walls.strength_g)


def _variant(hysteresis: Hysteresis, oscillators: list[Oscillator]) -> Variant:
    walls = len(oscillators[0].springs) > 1
    return Variant(hysteresis, walls, oscillators, np.array(list(map(_limits_cm, oscillators))))


def _limits_cm(oscillator: Oscillator) -> tuple[float, float, float]:
    """IO is the first yield of any spring. Walls do not let the old frame move any further."""
    first_yield_cm = min(spring.yield_cm for spring in oscillator.springs)
    ultimate_cm = oscillator.springs[0].ultimate_cm
    return first_yield_cm, max(first_yield_cm, _LS_OF_ULTIMATE * ultimate_cm), ultimate_cm


@dataclass(frozen=True, eq=False)
class Shaking:
    """Motions in a row. By oscillator, `levels` has a row of their PGVs for each run."""

    motions: tuple[Motion, ...]
    levels: dict[int, Floats]


def single_peaks(
    study: OscillatorStudy, variant: Variant, motions: list[Motion], batch: Batch
) -> Floats:
    """Return peak displacements in cm, by oscillator, motion and level."""
    column = np.array(study.levels_pgv_cm_s)[:, None]
    everyone = dict.fromkeys(range(len(variant.oscillators)), column)
    peaks = shake(study, variant, [Shaking((each,), everyone) for each in motions], batch)
    return np.array([[of_motion[index] for of_motion in peaks] for index in everyone])


def shake(
    study: OscillatorStudy, variant: Variant, shakings: Sequence[Shaking], batch: Batch
) -> list[dict[int, Floats]]:
    """Return the peaks in cm of each shaking's runs, by oscillator.

    Oscillators that can share a time step share a model, which is one analysis of the batch.
    """
    steps_s = [step_for(each.period_s) for each in variant.oscillators]
    planned = [
        (number, [index for index in shaking.levels if steps_s[index] == step_s])
        for number, shaking in enumerate(shakings)
        for step_s in sorted({steps_s[index] for index in shaking.levels})
    ]
    analyses = [_analysis(study, variant, shakings[n], members) for n, members in planned]
    twice = len(shakings[0].motions) > 1
    title = Note("batch.shaken_twice" if twice else "batch.shaken_once", model=variant.words)
    peaks: list[dict[int, Floats]] = [{} for _ in shakings]
    ended = batch.run_each(analyses, title=title) if analyses else []
    for (number, members), analysis, done in zip(planned, analyses, ended, strict=True):
        if done.status is not Status.CONVERGED:
            # One model holds whole bands of periods, so leaving it out would bias the curves.
            raise InputError(
                "oscillator_study.no_result",
                variant=variant.name,
                record=analysis.labels["record"],
                status=done.status,
                reason=done.reason,
            )
        peaks[number] |= zip(members, map(np.array, done.result["peaks_cm"]), strict=True)
    return peaks


def step_for(period_s: float) -> float:
    """Halve the longest step until it suits the period.

    >>> step_for(0.13), step_for(0.6), step_for(4)
    (0.005, 0.02, 0.04)
    """
    halvings = math.ceil(math.log2(_LONGEST_STEP_S * _STEPS_PER_PERIOD / period_s))
    return _LONGEST_STEP_S / 2 ** max(halvings, 0)


def _analysis(
    study: OscillatorStudy, variant: Variant, shaking: Shaking, members: list[int]
) -> Analysis:
    oscillators = [variant.oscillators[index] for index in members]
    period_s = max(each.period_s for each in oscillators)
    step_s = step_for(period_s)
    # Waiting on after the vibration has died away changes nothing.
    dies_away_s = period_s * -math.log(_LEFT_AT_REST) / (2 * math.pi * study.damping_ratio)
    rest_s = min(study.sequence.rest_s, dies_away_s) if study.sequence else 0.0
    parts = [motion.applied.resampled(step_s).acceleration_g for motion in shaking.motions]
    starts = np.cumsum([0, *(len(part) + math.ceil(rest_s / step_s) for part in parts[:-1])])
    # One more period catches a peak that comes after the record's end.
    motions_g = np.zeros((len(parts), starts[-1] + len(parts[-1]) + math.ceil(period_s / step_s)))
    for row, start, part in zip(motions_g, starts, parts, strict=True):
        row[start : start + len(part)] = part
    arguments = {
        "oscillators": oscillators,
        "scales": [shaking.levels[index] for index in members],
        "motions_g": motions_g,
        "step_s": step_s,
        "hysteresis": variant.hysteresis,
        "damping_ratio": study.damping_ratio,
    }
    record = " then ".join(each.name for each in shaking.motions)
    labels = {"variant": variant.name, "record": record, "step_s": step_s}
    return Analysis(peak_displacements, arguments, labels)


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


def reached(states: Ints) -> Flags:
    """Return whether each limit is reached, along a new first axis."""
    return np.less.outer(np.arange(len(LIMITS)), states)


def surface(levels: Floats, states: Ints, alone: Ints) -> Surface:
    """Count the states of `sequence_states`, for the oscillators of one curve."""
    states = np.pad(states, ((0, 0), (0, 0), (1, 0), (1, 0)))
    # Every motion comes second once, so the share under the second alone is that under the first.
    states[:, :, 1:, 0] = states[:, :, 0, 1:] = alone
    by_motion = reached(states).mean(axis=1)
    by_pair = (by_motion[:, ::2] + by_motion[:, 1::2]) / 2
    error = (by_pair - by_pair[..., :1]).std(axis=1, ddof=1) / np.sqrt(by_pair.shape[1])
    return Surface(np.r_[0.0, levels], reached(states).mean(axis=(1, 2)), error)
