"""Further results that follow from a risk model and its fields.

An add-on is a package here, named for its section of the scenario. Its `prepare(section, model,
ledger)` reads its files and refuses what it must, before the long work. That returns an `Addon`,
or None if it has warned that this kind of run is not for it.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

import pyarrow as pa

from regionrisk.engine.model import RiskModel
from regionrisk.inventory.ledger import Ledger
from regionrisk.loss.outcomes import Zones
from regionrisk.parallel import Map

if TYPE_CHECKING:
    from regionrisk.scenario.schema import Scenario

ADDONS = ("streets",)


@dataclass(frozen=True, eq=False)
class Context:
    """What a computed run offers to its add-ons."""

    zones: Zones  # which add buildings up into the rows of `areas`
    areas: pa.Table
    map_: Map
    map_fields: Map  # for blocks of fields, which it may send to other machines


class Addon(Protocol):
    def tables(self, context: Context) -> dict[str, pa.Table]:
        """Return rows for tables that the results' schema declares."""


def prepare_addons(scenario: "Scenario", model: RiskModel, ledger: Ledger) -> list[Addon]:
    """Prepare those that the scenario asks for. No other is imported."""
    prepared = (
        import_module(f"{__name__}.{name}").prepare(section, model, ledger)
        for name in ADDONS
        if (section := getattr(scenario, name))
    )
    return [addon for addon in prepared if addon]
