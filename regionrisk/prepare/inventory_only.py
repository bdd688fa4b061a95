"""Read an inventory without running anything: from a scenario, or from one building file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from regionrisk.errors import InputError
from regionrisk.formats.schema import Section, validate
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.scenario.inventory_input import complete, read_given, read_levels
from regionrisk.scenario.inventory_keys import InventorySection, ValueSection
from regionrisk.scenario.schema import Scenario, read_scenario


@dataclass(frozen=True, eq=False)
class Prepared:
    section: InventorySection
    value: ValueSection
    given: pd.DataFrame  # the mapped rows of `inventory`, with only what their files say
    inventory: Inventory
    ledger: Ledger
    inputs: tuple[Path, ...]


class _OneFile(Section):
    inventory: InventorySection


def prepare(path: Path, options: Mapping[str, Any]) -> Prepared:
    """`options` are keys of [inventory], for a building file."""
    if path.suffix.lower() == ".toml":
        if options:
            raise InputError(
                "inventory_files.state_in_scenario", path=path, key=next(iter(options))
            )
        return prepare_scenario(read_scenario(path), path)
    if not path.exists():
        raise InputError("inventory_files.missing", path=path)
    keys = {"buildings": str(path), **options}
    section = validate(_OneFile, {"inventory": keys}, Path(path.name)).inventory
    return prepare_scenario(Scenario.model_construct(inventory=section), path)


def prepare_scenario(scenario: Scenario, path: Path) -> Prepared:
    ledger, section = Ledger(), scenario.inventory
    levels = read_levels(scenario.areas, ledger)
    given = read_given(section, levels, ledger, scenario.earthquake)
    inventory = complete(given, section, scenario.value, levels, ledger)
    tables = [section.attributes, section.stock, section.population, *section.surveys]
    tables += [area.lookup for area in scenario.areas]
    files = [each.file for each in (*tables, *scenario.areas) if each is not None]
    inputs = (path, *section.buildings, *files)
    return Prepared(section, scenario.value, given, inventory, ledger, inputs)
