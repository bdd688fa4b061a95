"""Replacement value from floor area."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from regionrisk.errors import InputError
from regionrisk.inventory import reference
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import UNSTATED_CURRENCY
from regionrisk.inventory.sizing import source
from regionrisk.inventory.units import currency_in
from regionrisk.names import name_key
from regionrisk.words import some


@dataclass(frozen=True)
class Prices:
    """What the scenario states. Anything left out falls back on the published default."""

    cost_per_m2: float | None = None
    currency: str | None = None
    year: int | None = None
    by_use: Mapping[str, float] = field(default_factory=dict)


def add_value(
    frame: pd.DataFrame, prices: Prices, ledger: Ledger
) -> tuple[pd.DataFrame, str, int | None]:
    """Return the frame with every value filled in, their currency and their price year."""
    given = frame["value"].notna()
    cost_of_key = {name_key(use): cost for use, cost in prices.by_use.items()}
    uses = {use: name_key(use) for use in frame["use"].dropna().unique()}
    if unused := [use for use in prices.by_use if name_key(use) not in uses.values()]:
        ledger.warn(f"No building has the use {some(unused)}, for which a cost is stated.")
    cost = frame["use"].map(uses).map(cost_of_key).astype(float)
    if ledger.currency and given.any():
        prices = _in_files_currency(
            prices, *ledger.currency, int((~given & cost.isna()).sum()), ledger
        )
    unit_cost, currency, year = prices.cost_per_m2, prices.currency, prices.year
    if unit_cost is None and (~given & cost.isna()).any():
        _check_default_fits(prices, int((~given & cost.isna()).sum()), bool(given.any()), ledger)
        unit_cost, currency, year = (
            reference.COST_PER_M2,
            reference.COST_CURRENCY,
            reference.COST_YEAR,
        )
        ledger.sources["cost per m²"] = reference.GEM_SOURCE
    currency = "mixed currencies" if ledger.unfit_to_run else currency or UNSTATED_CURRENCY
    if unit_cost is not None and not given.all():
        ledger.note(
            "value",
            f"Values not given are floor area × {unit_cost:,g} {currency} per m²"
            + (f" at {year} prices" if year else "")
            + (", or the stated cost for their use" if cost.notna().any() else "")
            + ". Contents and land are not included.",
        )
        cost = cost.fillna(unit_cost)
    valued = frame.assign(
        value=frame["value"].fillna(frame["floor_area_m2"] * cost),
        value_source=source(given, frame["floor_area_source"] != "assumed"),
    )
    return valued, currency, year


def _in_files_currency(
    prices: Prices, currency: str, place: str, unpriced: int, ledger: Ledger
) -> Prices:
    if prices.currency is not None:
        if currency_in(prices.currency) != currency:
            raise InputError(
                f"{place}: the values are in {currency}, but [value] states {prices.currency}. "
                f'State currency = "{currency}" and costs in it, or convert the values.'
            )
        return prices
    if not unpriced or currency == reference.COST_CURRENCY:
        return prices if unpriced else replace(prices, currency=currency)
    ledger.unfit_to_run = (
        f"{place}: the values are in {currency}, but {unpriced:,} rows have none and the default "
        f"cost per m² is in {reference.COST_CURRENCY}, so totals would mix the two. In [value], "
        f'state cost_per_m2 and currency = "{currency}".'
    )
    ledger.warn(ledger.unfit_to_run)
    return prices


def _check_default_fits(prices: Prices, rows: int, some_given: bool, ledger: Ledger) -> None:
    default = f"{reference.COST_CURRENCY} of {reference.COST_YEAR}"
    other_currency = (prices.currency or reference.COST_CURRENCY).upper() != reference.COST_CURRENCY
    if other_currency or prices.year not in (None, reference.COST_YEAR):
        raise InputError(
            f"{rows:,} rows have no value, and the default cost per m² is in {default}, which is "
            "not what [value] states. Add cost_per_m2 to [value]."
        )
    if prices.currency is None and (some_given or prices.by_use) and not ledger.unfit_to_run:
        ledger.warn(
            f"The values given are taken to be in {default}, like the default cost used for "
            f"{rows:,} rows without one. If they are not, state [value] in full."
        )
