"""From buildings as read to the inventory: areas, class weights, unmapped stock and value."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from scipy import sparse

from regionrisk.arrays import Floats, Ints
from regionrisk.formats.table import Table
from regionrisk.inventory.amounts import (
    Prices,
    add_people,
    add_use_kind,
    add_value,
    note_floor_area_per_resident,
    residents_table,
)
from regionrisk.inventory.areas import AreaLevel
from regionrisk.inventory.counts import NO_POOL, pool_of_buildings, read_pools
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.mixes import Mix
from regionrisk.inventory.model import NO_AREA, Inventory, Level, require_some_left
from regionrisk.inventory.priors import Priors
from regionrisk.inventory.stock import area_of_unmapped, balance_stock, stock_table, unmapped_rows
from regionrisk.inventory.weights import (
    UNKNOWN,
    Profiles,
    SizeBasis,
    add_floor_area,
    rests_on_priors,
    settle_attributes,
    value_weights,
    weigh_classes,
)
from regionrisk.typology import CLASSES, STRUCTURES
from regionrisk.words import Note, some

_NUMBERS = (
    *("count", "lon", "lat", "value", "floor_area_m2", "footprint_m2", "storeys", "occupants"),
    *("concrete_mpa", "steel_mpa"),
)
_SOURCES = ("class", "storeys", "year", "structure", "floor_area", "value")
_TEXT = ("id", "structure", "use", "use_kind", *(f"{n}_source" for n in (*_SOURCES, "occupants")))
_OF_UNMAPPED_ROWS = {
    "mapped": False,
    "oversized": False,
    "class": None,
    "geometry": None,
    "structure_index": UNKNOWN,
    "size_basis": int(SizeBasis.FIXED),
    **{f"{name}_source": "assumed" for name in _SOURCES if name != "value"},
}


def build_inventory(
    frame: pd.DataFrame,
    levels: Sequence[AreaLevel],
    ledger: Ledger,
    *,
    prices: Prices,
    mix: Mix,
    oversized_m2: float,
    oversized_storeys: float,
    stock: Table | None = None,
    population: Table | None = None,
    storey_shares: Mapping[int, float] | None = None,
    assumed: Mapping[str, str] | None = None,
) -> Inventory:
    """For a stock of one kind, `storey_shares` replaces the statistics of height, and `assumed`
    gives the use or structure of the rows that have none.
    """
    require_some_left(len(frame), ledger)
    priors = mix.priors
    lon, lat = frame["lon"].to_numpy(), frame["lat"].to_numpy()
    area_at = {level.level: level.locate(lon, lat) for level in levels}
    for name, area in area_at.items():
        if outside := int((area == NO_AREA).sum()):
            ledger.warn(Note("area_notes.unassigned", rows=outside, level=name))
    pools = read_pools(stock, levels, priors.where, ledger) if stock is not None else []
    frame = settle_attributes(frame, oversized_m2=oversized_m2, oversized_storeys=oversized_storeys)
    _list_class_conflicts(frame, ledger)
    frame = _assume(frame, assumed or {}, ledger)
    frame["pool"] = pool_of_buildings(pools, area_at, len(frame))
    parts = [weigh_classes(frame, pools, priors, storey_shares)]
    frame = add_floor_area(frame, parts[0])
    _note_assumptions(
        frame, oversized_m2, oversized_storeys, priors, ledger, own_heights=bool(storey_shares)
    )

    tables = {}
    if pools:
        balance = balance_stock(frame, parts[0], pools)
        tables["stock"] = stock_table(pools, balance, frame, ledger)
        if balance.unmapped.any():
            if any(count is not None for _, count, _ in ledger.excluded):
                ledger.note("stock", Note("stock_notes.stands_in"))
            rows = unmapped_rows(frame, parts[0], pools, balance).assign(**_OF_UNMAPPED_ROWS)
            parts.append(weigh_classes(rows, pools, priors))
            for level in levels:
                placed = area_of_unmapped(rows, pools, level)
                area_at[level.level] = np.r_[area_at[level.level], placed]
            frame = pd.concat([frame, rows], ignore_index=True)
    if any(rests_on_priors(part, pools, own_heights=bool(storey_shares)) for part in parts):
        mix.tell(ledger)
    row_of_residents = None
    if population is not None:
        tables["residents"], row_of_residents = residents_table(
            population, frame, levels, area_at, priors, ledger
        )
    elif frame["occupants"].notna().all():
        note_floor_area_per_resident(
            frame["floor_area_m2"].sum(), frame["occupants"].sum(), priors, ledger
        )
    elif pools:
        ledger.note(
            "stock", Note("stock_notes.floor_area", floor_area_m2=frame["floor_area_m2"].sum())
        )
    frame = add_people(
        add_use_kind(frame), tables.get("residents"), row_of_residents, priors, ledger
    )
    frame, currency, price_year = add_value(frame, prices, priors, ledger)

    offsets = np.cumsum([0, *(len(part.keys) for part in parts)])
    typology = np.concatenate([part.weights for part in parts]).reshape(-1, len(CLASSES))
    by_value = np.concatenate([value_weights(part) for part in parts]).reshape(typology.shape)
    named, named_index = _named_classes(parts)
    return Inventory(
        rows=_rows(frame),
        profile=np.concatenate([p.of_building + o for p, o in zip(parts, offsets, strict=False)]),
        classes=(*(each.name for each in CLASSES), *named),
        weights=_with_named(typology, named_index),
        value_weights=_with_named(by_value, named_index),
        levels=tuple(_level(level, area_at[level.level]) for level in levels),
        currency=currency,
        price_year=price_year,
        typology=typology,
        typical_storeys=priors.typical_storeys,
        tables=tables,
        storey_shares=dict(storey_shares or {}),
    )


def _assume(frame: pd.DataFrame, words: Mapping[str, str], ledger: Ledger) -> pd.DataFrame:
    for attribute, word in words.items():
        if attribute == "use":
            lacking = frame["use"].isna()
            frame["use"] = frame["use"].mask(lacking, word)
        else:
            lacking = frame["structure_index"] == UNKNOWN
            frame.loc[lacking, "structure_index"] = STRUCTURES.index(word)
        if lacking.any():
            said = Note(f"building_notes.{attribute}_assumed", rows=lacking.sum(), word=word)
            ledger.note("inventory", said)
    return frame


def _list_class_conflicts(frame: pd.DataFrame, ledger: Ledger) -> None:
    ids = frame.loc[frame["class_conflict"], "id"]
    kept = Note("row_notes.class_kept")
    ledger.repairs += [(id_, "class", kept) for id_ in ids]
    if len(ids):
        ledger.warn(Note("building_notes.class_conflict", rows=len(ids), ids=some(ids)))


def _note_assumptions(
    frame: pd.DataFrame,
    oversized_m2: float,
    oversized_storeys: float,
    priors: Priors,
    ledger: Ledger,
    *,
    own_heights: bool,
) -> None:
    unclassed = frame[frame["class"].isna()]
    unknown = {
        attribute: int((unclassed[f"{attribute}_source"] == "assumed").sum())
        for attribute in ("storeys", "year")
    } | {"structure": int((unclassed["structure_index"] == UNKNOWN).sum())}
    if any(unknown.values()):
        counted = frame["pool"] != NO_POOL
        if counted.all():
            basis = Note("building_notes.by_area_counts")
        elif counted.any():
            basis = Note("building_notes.by_area_or_province", place=priors.where)
        else:
            basis = Note("building_notes.by_province", place=priors.where)
        weighted = Note(
            "building_notes.age_weighted" if own_heights else "building_notes.both_weighted",
            basis=basis,
        )
        said = Note(
            "building_notes.unknown_with_structure"
            if unknown["structure"]
            else "building_notes.unknown",
            rows=len(frame),
            lacking=[Note(f"building_notes.no_{name}", rows=n) for name, n in unknown.items() if n],
            weighted=weighted,
        )
        ledger.note("inventory", said)
        ledger.sources[Note("building_notes.age_and_height_source")] = priors.counts_source
    ledger.sources[Note("building_notes.structure_source")] = priors.structures_source
    if oversized := int(frame["oversized"].sum()):
        halls = Note(
            "building_notes.halls",
            count=oversized,
            above_m2=oversized_m2,
            storeys=oversized_storeys,
        )
        ledger.note("inventory", halls)


def _named_classes(parts: Sequence[Profiles]) -> tuple[list[str], Ints]:
    """Return the classes that rows name outside the typology, and each profile's, or -1."""
    index, names = pd.factorize(pd.concat([part.keys["class"] for part in parts]))
    return [str(name) for name in names], index


def _with_named(weights: Floats, named_index: Ints) -> sparse.csr_array:
    named = np.flatnonzero(named_index >= 0)
    shape = (len(weights), named_index.max() + 1)
    own = sparse.csr_array((np.ones(len(named)), (named, named_index[named])), shape)
    typed = sparse.csr_array(np.where(named_index[:, None] >= 0, 0, weights))
    return sparse.hstack([typed, own], format="csr")


def _rows(frame: pd.DataFrame) -> pa.Table:
    def column(name: str, kind: pa.DataType) -> pa.Array:
        return pa.array(frame[name], from_pandas=True).cast(kind)

    upgrade = column("upgrade", pa.string())
    return pa.table(
        {
            **{name: column(name, pa.string()) for name in _TEXT},
            **{name: column(name, pa.float64()) for name in _NUMBERS},
            "mapped": column("mapped", pa.bool_()),
            "open_ground_storey": pc.equal(column("open_ground_storey", pa.string()), "yes"),
            "upgrade": pc.if_else(pc.equal(upgrade, "none"), None, upgrade),
            "year": pa.array(frame["year"].round(), from_pandas=True).cast(pa.int32()),
            "geometry": pa.array(shapely.to_wkb(frame["geometry"].to_numpy()), pa.binary()),
        }
    )


def _level(level: AreaLevel, of_building: Ints) -> Level:
    areas = {"code": level.codes, "name": level.names, "geometry": shapely.to_wkb(level.geometry)}
    return Level(level.level, pa.table(areas), of_building)
