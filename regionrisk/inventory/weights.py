"""Class weights and size: what a building may be, given what is known of it and of its area.

Published counts give two margins, by age and by storeys, and the two are taken as independent.
Buildings whose age or height is known are taken out of a margin, and the rest share what remains.
Storeys and floor area are given, derived from what is given, or assumed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from regionrisk.arrays import Floats, Ints
from regionrisk.inventory.counts import Pool
from regionrisk.inventory.priors import Priors
from regionrisk.typology import (
    BAND_OF_HEIGHT,
    BANDS,
    ERAS,
    FEWEST_STOREYS_OF_HEIGHT,
    FIRST_YEAR_OF_ERA,
    HEIGHTS,
    STRUCTURES,
    class_named,
)

UNKNOWN = -1
PROFILE_KEYS = ["pool", "structure_index", "era_index", "height_index", "size_basis", "class"]

KIOSK_M2 = 20.0  # a smaller outline of unknown height has one storey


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


def rests_on_priors(profiles: Profiles, pools: Sequence[Pool], *, own_heights: bool) -> bool:
    """Tell whether the priors decide any building's structure, era or height."""
    keys = profiles.keys[profiles.keys["class"].isna()]  # the others name their curve
    # The last entry serves buildings in no pool.
    eras_counted = np.array([*(pool.by_era.sum() >= pool.official > 0 for pool in pools), False])
    open_era = (keys["era_index"] == UNKNOWN) & ~eras_counted[keys["pool"].to_numpy()]
    # Official counts give only a band of storeys, and the priors the height within it.
    open_height = (keys["height_index"] == UNKNOWN) & (not own_heights)
    return bool(((keys["structure_index"] == UNKNOWN) | open_era | open_height).any())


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


class SizeBasis(IntEnum):
    """What an unknown height does to a building's value."""

    FIXED = 0
    FOOTPRINT = 1  # it scales with the storeys
    TYPICAL = 2  # it is that of a typical building of the height


def settle_attributes(
    frame: pd.DataFrame, *, oversized_m2: float, oversized_storeys: float
) -> pd.DataFrame:
    """Add what follows from a row alone: storeys, its place in the typology, and the sources."""
    footprint, floor_area = frame["footprint_m2"], frame["floor_area_m2"]
    derived = np.maximum(1, (floor_area / footprint).round())
    storeys = frame["storeys"].fillna(derived)
    named = {text: class_named(text) for text in frame["class"].dropna().unique()}
    typed = {text: each for text, each in named.items() if each}
    by_class = frame["class"].isin(typed)
    open_height = storeys.isna() & ~by_class
    oversized = open_height & (footprint / frame["count"].clip(lower=1) > oversized_m2)
    storeys = storeys.mask(oversized, oversized_storeys)
    storeys = storeys.mask(open_height & (footprint < KIOSK_M2), 1.0)

    of_attributes = (
        frame["structure"].map({name: i for i, name in enumerate(STRUCTURES)}).astype(float),
        _bin(frame["year"], FIRST_YEAR_OF_ERA),
        _bin(storeys, FEWEST_STOREYS_OF_HEIGHT),
    )
    indices, conflict = [], np.zeros(len(frame), bool)
    for part, (known, names) in enumerate(
        zip(of_attributes, (STRUCTURES, ERAS, HEIGHTS), strict=True)
    ):
        of_class = {text: names.index(each[part]) for text, each in typed.items()}
        stated = frame["class"].map(of_class).astype(float)
        indices.append(stated.fillna(known).fillna(UNKNOWN).astype(int))
        conflict |= ((stated - known).abs() > 0).to_numpy()

    all_known = frame[["storeys", "year", "structure"]].notna().all(axis=1)
    fixed = storeys.notna() | floor_area.notna() | frame["value"].notna()
    return frame.assign(
        storeys=storeys,
        oversized=oversized,
        class_conflict=conflict,
        storeys_source=source(frame["storeys"].notna(), derived.notna()),
        year_source=source(frame["year"].notna(), by_class),
        structure_source=source(frame["structure"].notna(), by_class),
        class_source=source(frame["class"].notna(), all_known),
        structure_index=indices[0],
        era_index=indices[1],
        height_index=indices[2],
        size_basis=np.select(
            [fixed, footprint.notna()], [SizeBasis.FIXED, SizeBasis.FOOTPRINT], SizeBasis.TYPICAL
        ),
        **{"class": frame["class"].mask(by_class)},  # what is left names a curve
    )


def add_floor_area(frame: pd.DataFrame, profiles: Profiles) -> pd.DataFrame:
    """Fill in storeys and floor area, as expected values where the height is not known."""
    by_height, priors = profiles.by_height, profiles.priors
    storeys = frame["storeys"].to_numpy()
    typical_m2 = np.where(
        np.isnan(storeys),
        (by_height @ priors.typical_floor_area_m2)[profiles.of_building],
        priors.floor_area_m2(storeys),
    )
    expected = (by_height @ priors.typical_storeys)[profiles.of_building]
    storeys = np.where(np.isnan(storeys), expected, storeys)
    from_outline = frame["footprint_m2"] * storeys
    return frame.assign(
        storeys=storeys,
        floor_area_m2=frame["floor_area_m2"]
        .fillna(from_outline)
        .fillna(typical_m2 * frame["count"]),
        floor_area_source=source(
            frame["floor_area_m2"].notna(),
            from_outline.notna() & (frame["storeys_source"] == "given"),
        ),
    )


def value_weights(profiles: Profiles) -> Floats:
    """Return the share of each profile's value that lies in each class."""
    priors = profiles.priors
    by_basis = [np.ones(len(HEIGHTS)), priors.typical_storeys, priors.typical_floor_area_m2]
    size = np.array(by_basis)[profiles.keys["size_basis"].to_numpy()]
    weights = profiles.weights * size[:, None, None, :]
    return weights / weights.sum(axis=(1, 2, 3), keepdims=True)


def source(given: pd.Series, derived: pd.Series) -> pd.Categorical:
    codes = np.select([given, derived], [0, 1], 2)
    return pd.Categorical.from_codes(codes, ["given", "derived", "assumed"])


def _bin(values: pd.Series, starts: tuple[int, ...]) -> pd.Series:
    index = np.searchsorted(starts, values.round(), side="right") - 1
    return pd.Series(index, values.index, dtype=float).where(values.notna())
