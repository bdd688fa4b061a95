"""Complete the stock: what official counts hold beyond the mapped buildings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from regionrisk.arrays import Floats, Ints
from regionrisk.inventory.areas import AreaLevel
from regionrisk.inventory.counts import NO_POOL, Pool, uncovered_part
from regionrisk.inventory.geometry import inner_point
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA
from regionrisk.inventory.weights import Profiles, heights_of_bands, margins_of, shares_left
from regionrisk.names import UNASSIGNED
from regionrisk.typology import BAND_OF_HEIGHT, BANDS, ERAS, HEIGHTS
from regionrisk.words import Note, sentences

# A large outline may well be one large building, so outlines never explain a whole shortfall.
MOST_ATTACHED_SHARE = 0.9
PLACES = 8  # over which an area's unmapped stock is spread
_GROUND_POINTS_A_SIDE = 24


@dataclass(frozen=True, eq=False)
class Balance:
    """Buildings per pool."""

    mapped: Floats
    unmapped: Floats
    surplus: Floats
    attached_share: Floats  # of the unmapped: those taken to stand inside mapped outlines


def balance_stock(frame: pd.DataFrame, profiles: Profiles, pools: Sequence[Pool]) -> Balance:
    pool, count = frame["pool"].to_numpy(), frame["count"].to_numpy()

    def per_pool(amount: Floats) -> Floats:
        return np.bincount(pool - NO_POOL, amount, len(pools) + 1)[1:].astype(float)

    mapped = per_pool(count)
    shortfall = np.array([each.official for each in pools]) - mapped
    shortfall[np.abs(shortfall) < 1e-6] = 0
    unmapped = shortfall.clip(min=0)
    footprint_m2 = profiles.priors.typical_floor_area_m2 / profiles.priors.typical_storeys
    typical_m2 = (profiles.by_height @ footprint_m2)[profiles.of_building]
    room = frame["footprint_m2"] / typical_m2 - count
    attached = per_pool(room.mask(frame["oversized"]).fillna(0).to_numpy())
    share = np.divide(attached, unmapped, out=np.zeros(len(pools)), where=unmapped > 0)
    return Balance(mapped, unmapped, (-shortfall).clip(min=0), share.clip(0, MOST_ATTACHED_SHARE))


def unmapped_rows(
    frame: pd.DataFrame, profiles: Profiles, pools: Sequence[Pool], balance: Balance
) -> pd.DataFrame:
    """Return a row per pool, era, height and place. Together they restore both margins."""
    pool_of_profile, priors = profiles.keys["pool"].to_numpy(), profiles.priors
    used = profiles.weights.sum(axis=1) * profiles.keys["count"].to_numpy()[:, None, None]
    band_of_height = np.eye(len(BANDS))[list(BAND_OF_HEIGHT)]
    era_margins, band_margins = margins_of(pools, priors)
    by_era = shares_left(era_margins, pool_of_profile, used.sum(axis=2))[:-1]
    by_band = shares_left(band_margins, pool_of_profile, used.sum(axis=1) @ band_of_height)[:-1]
    counts = np.einsum("p,pe,ph->peh", balance.unmapped, by_era, heights_of_bands(by_band, priors))
    pool, era, height, place = np.nonzero(np.repeat(counts[..., None] > 0, PLACES, axis=-1))
    lon, lat = _places(frame, pools)[pool, place].T
    count = counts[pool, era, height] / PLACES
    floor_area_m2 = priors.typical_floor_area_m2[height] * (1 - balance.attached_share[pool])
    names = [f"unmapped:{each.level.level}:{each.level.codes[each.area]}" for each in pools]
    ids = [
        f"{names[p]}:{ERAS[e]}_{HEIGHTS[h]}:{k + 1}"
        for p, e, h, k in zip(pool, era, height, place, strict=True)
    ]
    rows = {
        "id": pd.Series(ids, dtype=object),
        "lon": lon,
        "lat": lat,
        "count": count,
        "storeys": priors.typical_storeys[height],
        "floor_area_m2": floor_area_m2 * count,
        "pool": pool,
        "era_index": era,
        "height_index": height,
    }
    return pd.DataFrame(rows)


def area_of_unmapped(rows: pd.DataFrame, pools: Sequence[Pool], level: AreaLevel) -> Ints:
    """Place stock in its own area and in larger ones. Which smaller one holds it is not known."""
    area = level.locate(rows["lon"].to_numpy(), rows["lat"].to_numpy())
    for index, own in rows.groupby("pool").indices.items():
        if pools[index].level is level:
            area[own] = pools[index].area
        elif level.is_finer_than(pools[index].level):
            area[own] = NO_AREA
    return area


def _places(frame: pd.DataFrame, pools: Sequence[Pool]) -> Floats:
    """Return points by pool and place: among its mapped buildings, or else over its ground."""
    everywhere, rows = frame[["lon", "lat"]].to_numpy(), frame.groupby("pool").indices
    places = []
    for index, pool in enumerate(pools):
        points = np.unique(everywhere[rows.get(index, [])], axis=0)  # sorted, whatever the file
        lacking = PLACES - len(points)
        if lacking > 0:
            ground = pool.level.geometry[pool.area]
            if pool.moved_up and pool.level is not pools[0].level:
                ground = uncovered_part(pool.level, pool.area, pools[0].level)
            points = np.vstack([points, _representatives(_points_on(ground), lacking)])
        places.append(_representatives(points, PLACES))
    return np.array(places)


def _points_on(ground: shapely.Geometry) -> Floats:
    west, south, east, north = ground.bounds
    steps = (np.arange(_GROUND_POINTS_A_SIDE) + 0.5) / _GROUND_POINTS_A_SIDE
    lon, lat = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
    inside = shapely.contains_xy(ground, lon, lat)
    if not inside.any():
        return np.column_stack(inner_point(np.array([ground], object)))
    return np.c_[lon[inside], lat[inside]]


def _representatives(points: Floats, count: int) -> Floats:
    """Cut the points into equally large neighbourhoods, and return the middle point of each."""
    if len(points) <= count:
        return np.resize(points, (count, 2))
    if count == 1:
        return points[[np.square(points - np.median(points, axis=0)).sum(axis=1).argmin()]]
    points = points[np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")]
    half = count // 2
    first, second = np.split(points, [len(points) * half // count])
    return np.vstack([_representatives(first, half), _representatives(second, count - half)])


def stock_table(
    pools: Sequence[Pool], balance: Balance, frame: pd.DataFrame, ledger: Ledger
) -> pa.Table:
    """Account for every building: official + surplus = mapped + unmapped, in each row."""
    attached = balance.unmapped * balance.attached_share
    if balance.unmapped.any():
        added = Note("stock_notes.unmapped", count=balance.unmapped.sum())
        if attached.sum() >= 1:
            added = sentences(added, Note("stock_notes.attached", count=attached.sum()))
        ledger.note("stock", added)
    rows = [
        {
            "level": pool.level.level,
            "code": pool.level.codes[pool.area],
            "name": pool.level.names[pool.area],
            "official": pool.official,
            "mapped": balance.mapped[index],
            "unmapped": balance.unmapped[index],
            "attached": attached[index],
            "surplus": balance.surplus[index],
            "moved_up": pool.moved_up,
        }
        for index, pool in enumerate(pools)
    ]
    uncounted = frame.loc[frame["pool"] == NO_POOL, "count"].sum()
    if uncounted:
        name = ledger.stored(Note("stock_notes.in_no_area"))
        rows.append(
            rows[0]
            | dict.fromkeys(("official", "unmapped", "attached"), 0.0)
            | dict.fromkeys(("mapped", "surplus"), uncounted)
            | {"code": UNASSIGNED, "name": name, "moved_up": False}
        )
    if surplus := balance.surplus.sum() + uncounted:
        ledger.note(
            "stock",
            Note(
                "stock_notes.surplus",
                count=surplus,
                in_areas=balance.surplus.sum(),
                areas=np.count_nonzero(balance.surplus),
                uncounted=uncounted,
            ),
        )
    return pa.Table.from_pylist(rows)
