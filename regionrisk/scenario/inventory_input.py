"""Read the files that a scenario's inventory sections name."""

from collections.abc import Sequence

import pandas as pd

from regionrisk.errors import InputError
from regionrisk.formats.layers import read_layer
from regionrisk.formats.table import Table
from regionrisk.formats.tables import read_table
from regionrisk.inventory.amounts import Prices
from regionrisk.inventory.areas import AreaLevel, read_area_level
from regionrisk.inventory.build import build_inventory
from regionrisk.inventory.buildings import Surroundings, read_buildings
from regionrisk.inventory.joining import apply_survey
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.mixes import Mix, mix_at, mix_of
from regionrisk.inventory.model import Inventory
from regionrisk.inventory.priors import read_priors
from regionrisk.scenario.earthquake import Earthquake
from regionrisk.scenario.schema import AreaSection, InventorySection, TableSource, ValueSection
from regionrisk.words import Note


def read_levels(areas: Sequence[AreaSection], ledger: Ledger) -> list[AreaLevel]:
    return [
        read_area_level(
            area.file,
            ledger,
            lookup=_table(area.lookup, encoding=area.encoding),
            **area.model_dump(exclude={"file", "lookup"}),
        )
        for area in areas
    ]


def read_inventory(
    section: InventorySection,
    value: ValueSection,
    levels: list[AreaLevel],
    ledger: Ledger,
    earthquake: Earthquake | None = None,
) -> Inventory:
    """The earthquake serves only as evidence of where the buildings should be."""
    given = read_given(section, levels, ledger, earthquake)
    inventory = complete(given, section, value, levels, ledger)
    if ledger.unfit_to_run:
        raise InputError(ledger.unfit_to_run)
    return inventory


def read_given(
    section: InventorySection,
    levels: list[AreaLevel],
    ledger: Ledger,
    earthquake: Earthquake | None = None,
) -> pd.DataFrame:
    """Return the usable buildings with only what their files say of them."""
    options = section.model_dump(
        include={"crs", "layer", "columns", "encoding", "sheet", "decimal"}
    )
    layers = [
        read_layer(path, swap_axes=bool(section.swap_axes), **options) for path in section.buildings
    ]
    fault = earthquake.rupture().patches.reshape(-1, 3)[:, :2] if earthquake else None
    frame = read_buildings(
        layers,
        ledger,
        columns=section.columns,
        attributes=_table(section.attributes, section.encoding, section.decimal, section.sheet),
        key=section.key,
        around=Surroundings(levels, fault),
        swap_axes=section.swap_axes,
    )
    if ledger.needs_stock and section.stock is None:
        raise InputError("buildings.needs_stock", path=ledger.needs_stock[0])
    if ledger.repairs:
        id_, attribute, repair = ledger.repairs[0]
        count = len(ledger.repairs)
        ledger.warn(
            Note("building_notes.repairs", count=count, attribute=attribute, id=id_, repair=repair)
        )
    for survey in section.surveys:
        table = read_table(survey.file, sheet=survey.sheet, decimal=section.decimal)
        frame = apply_survey(frame, table, ledger)
    return frame


def complete(
    given: pd.DataFrame,
    section: InventorySection,
    value: ValueSection,
    levels: list[AreaLevel],
    ledger: Ledger,
) -> Inventory:
    return build_inventory(
        given,
        levels,
        ledger,
        prices=Prices(value.cost_per_m2, value.currency, value.year, value.cost_per_m2_by_use),
        mix=_mix(given, section),
        oversized_m2=section.oversized_m2,
        oversized_storeys=section.oversized_storeys,
        stock=_table(section.stock, section.encoding, section.decimal),
        population=_table(section.population, section.encoding, section.decimal),
        storey_shares=section.storey_shares,
        assumed={key: word for key in ("use", "structure") if (word := getattr(section, key))},
    )


def _mix(given: pd.DataFrame, section: InventorySection) -> Mix:
    if section.priors:
        return Mix(read_priors(section.priors))
    if section.province:
        return mix_of(section.province)
    return mix_at(*(given[name].to_numpy(float) for name in ("lon", "lat", "count")))


def _table(
    source: TableSource | None,
    encoding: str | None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table | None:
    if source is None:
        return None
    return read_table(source.file, encoding=encoding, sheet=source.sheet or sheet, decimal=decimal)
