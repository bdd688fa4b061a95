"""What a reader of blocked streets should bear in mind."""

import numpy as np
import pyarrow as pa

from regionrisk.arrays import Flags
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import Inventory
from regionrisk.inventory.streets.frontage import Placed, Spread
from regionrisk.loss.moya2020 import SOURCE, DebrisExtent
from regionrisk.scenario.street_keys import StreetsSection
from regionrisk.words import Note

_WIDTHS = {
    "lanes": Note("street_notes.from_lanes"),
    "kind": Note("street_notes.from_kind"),
    "default": Note("street_notes.by_default"),
}


def note_model(section: StreetsSection, debris: DebrisExtent, ledger: Ledger) -> None:
    ledger.sources[Note("sources.debris_reach")] = SOURCE
    origin = Note(
        "street_notes.moya_debris" if debris == DebrisExtent() else "street_notes.own_debris"
    )
    width_m, extent = section.clear_width_m, section.debris.model_dump()
    ledger.note(
        "streets", Note("street_notes.model", clear_width_m=width_m, **extent, origin=origin)
    )


def note_streets(
    section: StreetsSection, segments: pa.Table, passable: Flags, outside: Flags, ledger: Ledger
) -> None:
    km, source = segments["length_m"].to_numpy() / 1000, segments["width_source"].to_numpy()
    assumed = [
        Note("street_notes.width_origin", origin=words, km=km[source == name].sum())
        for name, words in _WIDTHS.items()
        if name in source
    ]
    if assumed:
        ledger.note("streets", Note("street_notes.widths_assumed", assumed=assumed))
    if not passable.all():
        narrow_km, clear_width_m = km[~passable].sum(), section.clear_width_m
        said = Note("street_notes.too_narrow", km=narrow_km, clear_width_m=clear_width_m)
        ledger.note("streets", said)
    if outside.any():
        ledger.note("streets", Note("street_notes.outside_areas", km=km[outside].sum()))


def note_buildings(
    section: StreetsSection, inventory: Inventory, doors: Placed, spread: Spread, ledger: Ledger
) -> None:
    count = inventory.column("count")
    if len(spread.row):
        unplaced = spread.share @ count[spread.row]
        said = Note("street_notes.spread", count=unplaced, setback_m=section.setback_m)
        ledger.note("streets", said)
    if points := int(np.isnan(inventory.column("footprint_m2")[doors.row]).sum()):
        ledger.note("streets", Note("street_notes.points", count=points))
    if away := np.delete(count, np.r_[doors.row, spread.row]).sum():
        said = Note("street_notes.far_buildings", count=away, max_distance_m=section.max_distance_m)
        ledger.note("streets", said)
    if inventory.gone or ledger.excluded:
        ledger.note("streets", Note("street_notes.excluded"))
