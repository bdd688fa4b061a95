"""Class weights: what a building may be, given what is known of it and of its area.

Published counts give two margins, by age and by storeys, and the two are taken as independent.
Buildings whose age or height is known are taken out of a margin, and the rest share what remains.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regionrisk.arrays import Floats, Ints
from regionrisk.inventory.counts import Pool
from regionrisk.inventory.priors import Priors
from regionrisk.typology import BAND_OF_HEIGHT, BANDS, ERAS, FEWEST_STOREYS_OF_HEIGHT, STRUCTURES

UNKNOWN = -1
PROFILE_KEYS = ["pool", "structure_index", "era_index", "height_index", "size_basis", "class"]


@dataclass(frozen=True, eq=False)
class Profiles:
    """Buildings that agree in everything that decides their weights share a profile."""

    of_building: Ints
    keys: pd.DataFrame
    weights: Floats  # by profile, structure, era and height
    priors: Priors

    @property
    def by_height(self) -> Floats:
        return self.weights.sum(axis=(1, 2))


def weigh_classes(
    frame: pd.DataFrame,
    pools: Sequence[Pool],
    priors: Priors,
    storey_shares: Mapping[int, float] | None = None,
) -> Profiles:
    """`frame` holds `count` and PROFILE_KEYS, with UNKNOWN for an index that is not known."""
    grouped = frame.groupby(PROFILE_KEYS, dropna=False)
    keys = grouped["count"].sum().reset_index()
    pool, structure, era, height = (keys[key].to_numpy() for key in PROFILE_KEYS[:4])
    count = keys["count"].to_numpy()
    band = np.where(height == UNKNOWN, UNKNOWN, np.take(BAND_OF_HEIGHT, height))
    era_margins, band_margins = margins_of(pools, priors)

    by_era = shares_left(era_margins, pool, _one_hot(era, len(ERAS)) * count[:, None])[pool]
    by_band = shares_left(band_margins, pool, _one_hot(band, len(BANDS)) * count[:, None])[pool]
    by_era = _known_or(era, by_era)
    by_height = _known_or(
        height, _of_storeys(storey_shares) if storey_shares else heights_of_bands(by_band, priors)
    )

    # A known structure narrows the height: timber is rarely tall.
    by_structure = np.where(
        (structure == UNKNOWN)[:, None, None],
        priors.structure_given_height,
        _one_hot(structure, len(STRUCTURES))[:, :, None] * priors.structure_given_height,
    )
    if storey_shares:  # but stated shares stand as they are
        known = np.flatnonzero(structure != UNKNOWN)
        by_structure[known, structure[known]] = 1
    joint = by_structure * by_height[:, None, :]
    for row in np.flatnonzero(joint.sum(axis=(1, 2)) == 0):  # a pairing that the statistics lack
        joint[row, structure[row]] = by_height[row]
    weights = joint[:, :, None, :] * by_era[:, None, :, None]
    weights /= weights.sum(axis=(1, 2, 3), keepdims=True)
    return Profiles(grouped.ngroup().to_numpy(), keys, weights, priors)


def margins_of(pools: Sequence[Pool], priors: Priors) -> tuple[Floats, Floats]:
    """Return each pool's counts by era and by band. A last row serves buildings in no pool."""
    official = np.array([pool.official for pool in pools]).reshape(-1, 1)

    def scaled(margins: list[Floats], province: Floats) -> Floats:
        given = np.reshape(margins, (-1, len(province)))
        whole = given + (official - given.sum(axis=1, keepdims=True)).clip(min=0) * (
            province / province.sum()
        )
        # An endless pool keeps the province's shares whatever is taken out of it.
        endless = province * 1e9
        return np.vstack([np.where(given.any(axis=1, keepdims=True), whole, endless), endless])

    return (
        scaled([pool.by_era for pool in pools], priors.by_era),
        scaled([pool.by_band for pool in pools], priors.by_band),
    )


def shares_left(margins: Floats, pool: Ints, used: Floats) -> Floats:
    """Return each pool's shares once the rows of `used` are taken out of their pools."""
    left = margins.copy()
    np.subtract.at(left, pool, used)
    left = np.where(left > 1e-9, left, 0)
    left = np.where(left.any(axis=-1, keepdims=True), left, margins)
    return left / left.sum(axis=-1, keepdims=True)


def heights_of_bands(by_band: Floats, priors: Priors) -> Floats:
    return by_band[..., list(BAND_OF_HEIGHT)] * priors.height_given_band


def _of_storeys(shares: Mapping[int, float]) -> Floats:
    height = np.searchsorted(FEWEST_STOREYS_OF_HEIGHT, list(shares), side="right") - 1
    sums = np.bincount(height, list(shares.values()), len(FEWEST_STOREYS_OF_HEIGHT))
    return sums[None] / sums.sum()


def _one_hot(index: Ints, size: int) -> Floats:
    return (index[:, None] == np.arange(size)).astype(float)


def _known_or(index: Ints, shares: Floats) -> Floats:
    return np.where((index == UNKNOWN)[:, None], shares, _one_hot(index, shares.shape[1]))
