"""Storeys and floor area: given, derived from what is given, or assumed."""

from enum import IntEnum

import numpy as np
import pandas as pd

from regionrisk.arrays import Floats
from regionrisk.inventory.weights import UNKNOWN, Profiles
from regionrisk.typology import (
    ERAS,
    FEWEST_STOREYS_OF_HEIGHT,
    FIRST_YEAR_OF_ERA,
    HEIGHTS,
    STRUCTURES,
    class_named,
)

KIOSK_M2 = 20.0  # a smaller outline of unknown height has one storey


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
