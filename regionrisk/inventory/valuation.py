"""Replacement value from floor area."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from regionrisk.errors import InputError
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import UNSTATED_CURRENCY
from regionrisk.inventory.notation import currency_in
from regionrisk.inventory.priors import Cost, Priors
from regionrisk.inventory.sizing import source
from regionrisk.names import name_key
from regionrisk.words import Note, Text, some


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
