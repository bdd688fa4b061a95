"""Totals in each field from the drawn fate of every building: its curve, and then its state.

A building's numbers come from a hash of its own key and the field's. So it fares the same in any
set of buildings and with any number of workers, and an upgrade meets the same luck.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import ndtri

from regionrisk.arrays import Flags, Floats, Ints

Keys = NDArray[np.uint64]
LIMITS = 5  # four states, and collapse

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_HALF, _LOW_HALF, _UNIT = np.uint64(32), np.uint64(2**32 - 1), 2.0**-32
_GUIDES = 64
_SCORE_STEPS, _TAIL_STEPS = 4096, 16
_SCORES = ndtri((np.arange(_SCORE_STEPS + 1) / _SCORE_STEPS).clip(1e-5, 1 - 3e-5))
_TOGETHER_FROM = 24  # buildings for each curve of a row, from which it is quicker to draw counts
_NORMAL_FROM = 20.0  # expected successes, from which a binomial count is drawn as a normal one


class Curves(NamedTuple):
    """The curves, and the *choices* among them: one for each library and kind of building.

    A choice is laid out so that a uniform number finds its curve at once.
    """

    starts: Ints  # of each choice's entries
    curve_of_entry: Ints
    cumulative: Floats
    guides: Ints  # by choice: the entry to start looking at, for each step of the number
    value_choice: Ints  # that which shares out value, for each that shares out buildings
    measure: Ints  # by curve, as is the next
    collapse_share: Floats  # of the buildings that are past the last limit


class Stock(NamedTuple):
    """Arrays run over the rows of an inventory."""

    key: Keys
    site: Ints
    zone: Ints
    kind: Ints
    buildings: Floats
    amounts: Floats  # by row and outcome


class Columns(NamedTuple):
    """What is added up. Those that go by count come first, and then those that go by value."""

    ratios: Floats  # by curve, state and column: `none` first, and collapsed last
    outcome: Ints
    by_count: int
    casualty: Flags
    deaths: Ints  # one for each time of day, all at one rate


class FieldCurves(NamedTuple):
    """Arrays run over fields, curves and limits."""

    key: Keys
    first_choice: Ints  # of the field's library
    ln_medians: Floats
    dispersions: Floats
    deaths_factor: Floats


def keys_of(offsets: Ints, letters: NDArray[np.uint8]) -> Keys:
    """Hash texts that are laid end to end, by FNV-1a."""
    return _hashed(offsets.astype(np.int64), letters)


def lay_out_choices(
    by_count: Sequence[sparse.csr_array], by_value: Sequence[sparse.csr_array]
) -> tuple[Ints, Ints, Floats, Ints, Ints]:
    """Return the first parts of `Curves`, from each library's shares by kind and curve."""
    counted, valued = (sparse.vstack(shares, "csr") for shares in (by_count, by_value))
    rows = np.arange(counted.shape[0])
    differs = (abs(counted - valued).sum(axis=1) > 1e-9) & (valued.sum(axis=1) > 0)
    shares = sparse.vstack([counted, valued], "csr")
    shares.eliminate_zeros()
    shares.sort_indices()
    starts, curves = shares.indptr.astype(np.int64), shares.indices.astype(np.int64)
    return starts, curves, *_laid_out(starts, shares.data), rows + differs * len(rows)


@njit(cache=True)
def _hashed(offsets: Ints, letters: NDArray[np.uint8]) -> Keys:
    keys = np.full(len(offsets) - 1, 0xCBF29CE484222325, np.uint64)
    for row in range(len(keys)):
        for letter in letters[offsets[row] : offsets[row + 1]]:
            keys[row] = (keys[row] ^ np.uint64(letter)) * np.uint64(0x100000001B3)
        keys[row] = _mixed(keys[row])
    return keys


@njit(cache=True)
def _laid_out(starts: Ints, shares: Floats) -> tuple[Floats, Ints]:
    cumulative, guides = np.ones(len(shares)), np.zeros((len(starts) - 1, _GUIDES), np.int32)
    for row in range(len(starts) - 1):
        entry, last = starts[row], starts[row + 1] - 1
        total, so_far = shares[entry : last + 1].sum(), 0.0
        for each in range(entry, last):
            so_far += shares[each] / total
            cumulative[each] = so_far
        for step in range(_GUIDES):
            while entry < last and cumulative[entry] <= step / _GUIDES:
                entry += 1
            guides[row, step] = entry
    return cumulative, guides


@njit(cache=True, inline="always")
def _mixed(word: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele et al. 2014)."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@njit(cache=True, inline="always")
def _uniforms(word: np.uint64) -> tuple[float, float]:
    return (np.int64(word >> _HALF) + 0.5) * _UNIT, (np.int64(word & _LOW_HALF) + 0.5) * _UNIT


@njit(cache=True, inline="always")
def _normal(chance: float) -> float:
    position = chance * _SCORE_STEPS
    step = int(position)
    if step >= _TAIL_STEPS:
        return _SCORES[step] + (position - step) * (_SCORES[step + 1] - _SCORES[step])
    t = math.sqrt(-2 * math.log(chance))  # Abramowitz and Stegun, 26.2.23
    above = 2.515517 + t * (0.802853 + t * 0.010328)
    return above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t


@njit(cache=True)
def _binomial(trials: int, chance: float, uniform: float) -> int:
    if trials == 0 or chance <= 0 or chance >= 1:
        return trials if chance >= 1 else 0
    rare = min(chance, 1 - chance)
    uniform = uniform if rare == chance else 1 - uniform
    if trials * rare > _NORMAL_FROM:
        found = round(trials * rare + math.sqrt(trials * rare * (1 - rare)) * _normal(uniform))
    else:
        found, mass = 0, math.exp(trials * math.log1p(-rare))
        while uniform > mass and found < trials and mass > 0:
            uniform -= mass
            mass *= (trials - found) / (found + 1) * rare / (1 - rare)
            found += 1
    found = min(max(found, 0), trials)
    return found if rare == chance else trials - found


@njit(cache=True, nogil=True, error_model="numpy")
def add_fates(
    totals: Floats,
    stock: Stock,
    curves: Curves,
    columns: Columns,
    in_fields: FieldCurves,
    ln_shaking: Floats,
) -> None:
    """Add every building to `totals`, by zone, field and column.

    Where a row's value is shared among its curves otherwise than its buildings are, the same
    numbers choose a curve for each. No row then loses more than its value or its people.
    """
    starts, curve_of_entry, cumulative, guides, value_choice, measure_of_curve, collapse_share = (
        curves
    )
    field_key, first_choice, ln_medians, dispersions, deaths_factor = in_fields
    ratios, outcome, by_count, casualty, deaths = columns
    width = len(outcome)
    each, of_people, reached = np.empty(width), np.empty(len(deaths)), np.empty(LIMITS + 1)

    def add(zone, field, curve, state, number, first, last, word):  # type: ignore[no-untyped-def]
        """Add so many buildings in one state, to the columns from `first` to `last`."""
        for column in range(np.uint64(first), np.uint64(last)):
            totals[zone, field, column] += number * each[column] * ratios[curve, state, column]
        if state < 2 or last < width:
            return
        luck, rounding = _uniforms(_mixed(word + _GOLDEN))
        if not len(deaths):
            return
        rate = ratios[curve, state, deaths[0]]
        if state == LIMITS:
            usual, spared = min(deaths_factor[field, curve] * rate, 1.0), max(1 - rate, 1e-9)
            # One collapse kills from none to twice the rate. The injured are a share of the rest.
            rate = usual + min(usual, 1 - usual) * (2 * luck - 1) / math.sqrt(number)
            for column in range(first, last):
                if casualty[column]:
                    extra = ((1 - rate) / spared - 1) * ratios[curve, state, column]
                    totals[zone, field, column] += number * each[column] * extra
        for k in range(len(deaths)):
            totals[zone, field, deaths[k]] += math.floor(number * of_people[k] * rate + rounding)

    for row in range(len(stock.key)):
        buildings = max(1, round(stock.buildings[row]))
        zone, site, kind = stock.zone[row], stock.site[row], stock.kind[row]
        for column in range(width):
            each[column] = stock.amounts[row, outcome[column]] / buildings
        for k in range(len(deaths)):
            of_people[k], each[deaths[k]] = each[deaths[k]], 0.0
        for field in range(len(field_key)):
            counted = first_choice[field] + kind
            valued = value_choice[counted]
            for turn in range(1 + (valued != counted)):
                choice = valued if turn else counted
                first, last = by_count * turn, width if choice == valued else by_count
                word = stock.key[row] + field_key[field]
                if buildings < _TOGETHER_FROM * (starts[choice + 1] - starts[choice]):
                    for _ in range(buildings):
                        word += _GOLDEN
                        own = _mixed(word)
                        strength, which = _uniforms(own)
                        entry = guides[choice, int(which * _GUIDES)]
                        while cumulative[entry] < which:
                            entry += 1
                        curve, score = curve_of_entry[entry], _normal(strength)
                        level, state = ln_shaking[measure_of_curve[curve], site, field], 0
                        for limit in range(LIMITS - 1):
                            capacity = ln_medians[field, curve, limit]
                            if level > capacity + score * dispersions[field, curve, limit]:
                                state = limit + 1
                        if state == LIMITS - 1:
                            capacity = ln_medians[field, curve, state]
                            if level > capacity + score * dispersions[field, curve, state]:
                                state += _uniforms(_mixed(own))[0] < collapse_share[curve]
                        if state:
                            add(zone, field, curve, state, 1, first, last, own)
                    continue
                left, used = buildings, 0.0
                for entry in range(starts[choice], starts[choice + 1]):
                    word += _GOLDEN
                    own, curve = _mixed(word), curve_of_entry[entry]
                    share = (cumulative[entry] - used) / max(1 - used, 1e-300)
                    number = _binomial(left, share, _uniforms(own)[1])
                    left, used = left - number, cumulative[entry]
                    level, reached[0] = ln_shaking[measure_of_curve[curve], site, field], 1.0
                    for limit in range(LIMITS):
                        below = ln_medians[field, curve, limit] - level
                        score = below / (math.sqrt(2) * dispersions[field, curve, limit])
                        reached[limit + 1] = 0.0 if math.isnan(score) else math.erfc(score) / 2
                    reached[LIMITS] = min(reached[LIMITS], reached[-2]) * collapse_share[curve]
                    for state in range(LIMITS - 2, 0, -1):
                        reached[state] = max(reached[state], reached[state + 1])
                    for state in range(LIMITS + 1):
                        if number == 0:
                            break
                        own, worse = _mixed(own), 0
                        if state < LIMITS:
                            chance = reached[state + 1] / reached[state]
                            worse = _binomial(number, chance, _uniforms(own)[0])
                        if state and number > worse:
                            add(zone, field, curve, state, number - worse, first, last, own)
                        number = worse
