"""Each building's people and replacement value: as given, or else from its floor area."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from regionrisk.arrays import Flags, Floats, Ints
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.inventory.areas import AreaLevel, join_for_sums, total_rows
from regionrisk.inventory.attributes import currency_in
from regionrisk.inventory.file_notes import describe_file
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA, UNSTATED_CURRENCY
from regionrisk.inventory.priors import Cost, Priors
from regionrisk.inventory.vocabulary import kind_of_use
from regionrisk.inventory.weights import source
from regionrisk.names import name_key
from regionrisk.words import Note, Text, some

# More crowded than this, the buildings on file cannot be all of an area's homes.
LEAST_M2_PER_RESIDENT = 10.0
RESIDENT_HEADINGS = ("population", "residents", "nüfus", "toplam nüfus")


def add_use_kind(frame: pd.DataFrame) -> pd.DataFrame:
    """A hall of unknown use is a place of work. Any other unknown use is `mixed`."""
    index, uses = pd.factorize(frame["use"])
    kinds = np.array([*(kind_of_use(use) or "mixed" for use in uses), "mixed"], object)[index]
    kinds[(index < 0) & frame["oversized"].to_numpy(bool)] = "work"
    return frame.assign(use_kind=pd.Series(kinds, frame.index, object))


def add_people(
    frame: pd.DataFrame,
    residents: pa.Table | None,
    area_code: Ints | None,
    priors: Priors,
    ledger: Ledger,
) -> pd.DataFrame:
    """Fill in `occupants`, unless nothing at all is known of people.

    `area_code` is each building's row of `residents`, or -1.
    """
    given = frame["occupants"].notna()
    if residents is None and not given.any():
        return frame.assign(occupants_source=None)
    occupants = frame["occupants"].to_numpy(float, copy=True)
    floor_m2 = frame["floor_area_m2"].to_numpy()
    lived_in = frame["use_kind"].isin(("home", "mixed")).to_numpy()
    if residents is not None and area_code is not None:
        _spread(occupants, floor_m2, lived_in, residents["residents"].to_numpy(), area_code, ledger)
    left = np.isnan(occupants)
    m2_each = priors.people.floor_area_per_resident_m2, priors.people.floor_area_per_worker_m2
    occupants[left] = (floor_m2 / np.where(lived_in, *m2_each))[left]
    if left.any():
        said = Note(
            "people_notes.by_floor_area",
            rows=left.sum(),
            resident_m2=m2_each[0],
            worker_m2=m2_each[1],
            people=occupants[left].sum(),
        )
        ledger.note("people", said)
    return frame.assign(occupants=occupants, occupants_source=source(given, pd.Series(~left)))


def _spread(
    occupants: Floats,
    floor_m2: Floats,
    lived_in: Flags,
    population: Floats,
    area: Ints,
    ledger: Ledger,
) -> None:
    """Share out those of each area's residents whom the given counts do not place."""
    homes = lived_in & (area >= 0)
    counted, open_ = homes & ~np.isnan(occupants), homes & np.isnan(occupants)
    placed = np.bincount(area[counted], occupants[counted], len(population))
    room_m2 = np.bincount(area[open_], floor_m2[open_], len(population))
    wanted = (population - placed).clip(min=0)
    housed = np.minimum(wanted, room_m2 / LEAST_M2_PER_RESIDENT)
    occupants[open_] = floor_m2[open_] * (housed / np.where(room_m2, room_m2, 1))[area[open_]]
    if open_.any():
        ledger.note("people", Note("people_notes.spread", residents=housed.sum()))
    if (unhoused := (wanted - housed).sum()) > max(0.5, 0.001 * population.sum()):
        ledger.warn(
            Note("people_notes.unhoused", residents=unhoused, least_m2=LEAST_M2_PER_RESIDENT)
        )


def residents_table(
    table: Table,
    frame: pd.DataFrame,
    levels: Sequence[AreaLevel],
    area_at: dict[str, np.ndarray],
    priors: Priors,
    ledger: Ledger,
) -> tuple[pa.Table, Ints]:
    """Return the areas with a population, and each building's row among them, or -1."""
    describe_file(ledger, table)
    column = table.find(RESIDENT_HEADINGS)
    if column is None:
        raise InputError("areas.no_population", path=table.path, columns=some(table.frame, 12))
    people = table.strict_numbers(column)
    table.refuse(people < 0, column, Note("areas.negative_population"))
    counted = ~total_rows(table, people, ledger)
    table, people = table.rows(counted), people[counted]
    join = join_for_sums(table, levels, Note("areas.population"))
    residents, area = join.add_up(people), area_at[join.level.level]
    floor_m2 = np.bincount(area - NO_AREA, frame["floor_area_m2"], len(join.level) + 1)[1:]
    known = residents > 0
    note_floor_area_per_resident(floor_m2[known].sum(), residents[known].sum(), priors, ledger)
    row_of_area = np.r_[np.where(known, np.cumsum(known) - 1, -1), -1]
    listed = pa.table(
        {
            "level": [join.level.level] * int(known.sum()),
            "code": pa.array(join.level.codes[known], pa.string()),
            "name": pa.array(join.level.names[known], pa.string()),
            "residents": residents[known],
            "floor_area_m2": floor_m2[known],
            "floor_area_per_resident_m2": floor_m2[known] / residents[known],
        }
    )
    return listed, row_of_area[area]


def note_floor_area_per_resident(
    floor_area_m2: float, residents: float, priors: Priors, ledger: Ledger
) -> None:
    if residents > 0:
        ledger.note(
            "stock",
            Note(
                "stock_notes.per_resident" if priors.is_shipped else "priors.per_resident",
                each_m2=floor_area_m2 / residents,
                residents=residents,
                province_m2=priors.people.floor_area_per_resident_m2,
            ),
        )


@dataclass(frozen=True)
class Prices:
    """What the scenario states. Anything left out falls back on the published default."""

    cost_per_m2: float | None = None
    currency: str | None = None
    year: int | None = None
    by_use: Mapping[str, float] = field(default_factory=dict)


def add_value(
    frame: pd.DataFrame, prices: Prices, priors: Priors, ledger: Ledger
) -> tuple[pd.DataFrame, str, int | None]:
    """Return the frame with every value filled in, their currency and their price year."""
    given, usual = frame["value"].notna(), priors.cost
    cost_of_key = {name_key(use): cost for use, cost in prices.by_use.items()}
    uses = {use: name_key(use) for use in frame["use"].dropna().unique()}
    if unused := [use for use in prices.by_use if name_key(use) not in uses.values()]:
        ledger.warn(Note("value_notes.unused_cost", uses=some(unused)))
    cost = frame["use"].map(uses).map(cost_of_key).astype(float)
    unpriced = int((~given & cost.isna()).sum())
    if ledger.currency and given.any():
        prices = _in_files_currency(prices, usual, *ledger.currency, unpriced, ledger)
    unit_cost, currency, year = prices.cost_per_m2, prices.currency, prices.year
    if unit_cost is None and unpriced:
        _check_default_fits(prices, usual, unpriced, bool(given.any()), ledger)
        unit_cost, currency, year = usual.per_m2, usual.currency, usual.year
        # Reports call the shipped cost a stand-in, which a user's own is not.
        name = Note("value_notes.cost_source" if priors.is_shipped else "priors.cost_source")
        ledger.sources[name] = usual.source
    label: Text = currency or Note("value_notes.unstated_currency")
    if ledger.unfit_to_run:
        label = Note("value_notes.mixed_currencies")
    if unit_cost is not None and not given.all():
        price = Note("value_notes.price", cost=unit_cost, currency=label)
        if year:
            price = Note("value_notes.price_of_year", price=price, year=year)
        key = "value_notes.by_use_or_area" if cost.notna().any() else "value_notes.by_area"
        ledger.note("value", Note(key, price=price))
        cost = cost.fillna(unit_cost)
    valued = frame.assign(
        value=frame["value"].fillna(frame["floor_area_m2"] * cost),
        value_source=source(given, frame["floor_area_source"] != "assumed"),
    )
    return valued, ledger.stored(label) or UNSTATED_CURRENCY, year


def _in_files_currency(
    prices: Prices, usual: Cost, currency: str, place: Text, unpriced: int, ledger: Ledger
) -> Prices:
    if prices.currency is not None:
        if currency_in(prices.currency) != currency:
            raise InputError(
                "values.other_currency", place=place, currency=currency, stated=prices.currency
            )
        return prices
    if not unpriced or currency == currency_in(usual.currency):
        return prices if unpriced else replace(prices, currency=currency)
    ledger.unfit_to_run = Note(
        "values.would_mix", place=place, currency=currency, rows=unpriced, default=usual.currency
    )
    ledger.warn(ledger.unfit_to_run)
    return prices


def _check_default_fits(
    prices: Prices, usual: Cost, rows: int, some_given: bool, ledger: Ledger
) -> None:
    default = Note("value_notes.money_of_year", currency=usual.currency, year=usual.year)
    other_currency = (prices.currency or usual.currency).upper() != usual.currency.upper()
    if other_currency or prices.year not in (None, usual.year):
        raise InputError("values.default_unfit", rows=rows, default=default)
    if prices.currency is None and (some_given or prices.by_use) and not ledger.unfit_to_run:
        ledger.warn(Note("value_notes.currency_assumed", default=default, rows=rows))
