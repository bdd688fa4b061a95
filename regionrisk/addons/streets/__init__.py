"""Streets blocked by debris, and the buildings that they cut off."""

from regionrisk.addons import Addon
from regionrisk.addons.streets.reading import COLLAPSED, read_streets
from regionrisk.addons.streets.tables import BlockedStreets
from regionrisk.engine.model import Damage, RiskModel
from regionrisk.inventory.ledger import Ledger
from regionrisk.scenario.schema import StreetsSection
from regionrisk.words import Note


def prepare(section: StreetsSection, model: RiskModel, ledger: Ledger) -> Addon | None:
    if not (single := model.one_earthquake):
        ledger.warn(Note("street_notes.need_one_earthquake"))
    elif not _has_collapse(model.damage):
        ledger.warn(Note("street_notes.need_collapse"))
    else:
        return BlockedStreets(single, read_streets(section, single, ledger))
    return None


def _has_collapse(damage: Damage) -> bool:
    return any(COLLAPSED in outcome.columns for outcome in damage.outcomes) and (
        "complete" in damage.tables["states"]["priced_as"].to_pylist()
    )
