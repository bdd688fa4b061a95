"""Say what was made of an inventory's files, and what would most improve the result."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from regionrisk.arrays import Flags
from regionrisk.inventory.model import NO_AREA
from regionrisk.prepare.inventory_only import Prepared
from regionrisk.typology import CLASSES
from regionrisk.words import WARNING, Note, Text, some

_ASSUMED = ("storeys", "year", "structure", "floor_area")
# Our judgement of how much each matters: storeys set both the value and the curve.
_GAINS = {"storeys": 3, "year": 2, "structure": 1}
_MOST_SEPARATE_REPAIRS = 8
_LARGEST = 10


class Finding(NamedTuple):
    section: str  # understood, repaired, assumed, set aside, warning, total or improve
    subject: str
    finding: Note
    number: float | None = None  # of rows, or the total itself
    ids: Sequence[Text] = ()  # of buildings, or the places of another table's rows


def findings(prepared: Prepared) -> list[Finding]:
    ledger = prepared.ledger
    return [
        *(Finding("understood", file, what) for file, what in ledger.understood),
        *_shapes_and_classes(prepared),
        *_repaired(prepared),
        *_assumed(prepared),
        *_set_aside(prepared),
        *(
            Finding("warning", "", note)
            for topic, note in ledger.notes
            if topic == WARNING and note.key != "building_notes.repairs"  # those are listed above
        ),
        *_totals(prepared),
        *_improvements(prepared),
    ]


def _about(
    section: str, subject: str, what: Note, prepared: Prepared, rows: Flags
) -> list[Finding]:
    ids = prepared.given["id"].to_numpy()[rows].tolist()
    return [Finding(section, subject, what, len(ids), ids)] if ids else []


def _is_assumed(prepared: Prepared, attribute: str) -> Flags:
    sources = prepared.inventory.rows[f"{attribute}_source"][: len(prepared.given)].to_numpy()
    assumed = sources == "assumed"
    # A row that names its class needs no year or structure.
    classed = prepared.given["class"].notna().to_numpy()
    return assumed & ~classed if attribute in ("year", "structure") else assumed


def _shapes_and_classes(prepared: Prepared) -> Iterator[Finding]:
    parts = shapely.get_num_geometries(prepared.given["geometry"].to_numpy()) > 1
    yield from _about("understood", "geometry", Note("findings.several_parts"), prepared, parts)
    if own := prepared.inventory.classes[len(CLASSES) :]:
        yield Finding("understood", "class", Note("findings.own_classes", classes=some(own, 8)))


def _repaired(prepared: Prepared) -> Iterator[Finding]:
    grouped: dict[str, dict[Note, list[str]]] = defaultdict(lambda: defaultdict(list))
    for id_, attribute, what in prepared.ledger.repairs:
        grouped[attribute][what].append(id_)
    for attribute, kinds in grouped.items():
        ranked = sorted(kinds.items(), key=lambda kind: -len(kind[1]))
        for what, ids in ranked[:_MOST_SEPARATE_REPAIRS]:
            yield Finding("repaired", attribute, what, len(ids), ids)
        if rest := [id_ for _, ids in ranked[_MOST_SEPARATE_REPAIRS:] for id_ in ids]:
            yield Finding("repaired", attribute, Note("findings.other_repairs"), len(rest), rest)


def _assumed(prepared: Prepared) -> Iterator[Finding]:
    for attribute in _ASSUMED:
        what = Note(f"findings.no_{attribute}")
        yield from _about("assumed", attribute, what, prepared, _is_assumed(prepared, attribute))
    for level in prepared.inventory.levels:
        outside = level.of_building[: len(prepared.given)] == NO_AREA
        yield from _about("assumed", level.name, Note("findings.unassigned"), prepared, outside)
    for topic, note in prepared.ledger.notes:
        if topic in ("value", "stock") or note.key == "building_notes.halls":
            yield Finding("assumed", topic, note)


def _set_aside(prepared: Prepared) -> Iterator[Finding]:
    ledger = prepared.ledger
    buildings = [(id_, reason) for id_, _, reason in ledger.excluded]
    for subject, rows in (("buildings", buildings), ("tables", ledger.other_rows)):
        by_reason = defaultdict(list)
        for id_, reason in rows:
            by_reason[reason].append(id_)
        for reason, ids in by_reason.items():
            yield Finding("set aside", subject, reason, len(ids), ids)


def _totals(prepared: Prepared) -> Iterator[Finding]:
    inventory, used, aside = prepared.inventory, len(prepared.given), len(prepared.ledger.excluded)
    yield Finding("total", "rows_read", Note("findings.rows_read"), used + aside)
    yield Finding("total", "rows_used", Note("findings.rows_used"), used)
    yield Finding("total", "rows_set_aside", Note("findings.rows_set_aside"), aside)
    ours = {text: note for note, text in prepared.ledger.texts.items()}
    currency = ours.get(inventory.currency, inventory.currency)
    for subject, column, what in (
        ("buildings", "count", Note("findings.buildings")),
        ("floor_area_m2", "floor_area_m2", Note("findings.floor_area")),
        ("value", "value", Note("findings.value", currency=currency)),
    ):
        yield Finding("total", subject, what, round(float(inventory.column(column).sum()), 2))


def _improvements(prepared: Prepared) -> Iterator[Finding]:
    """Rank what is missing by the share of value that rests on it."""
    given, section = prepared.given, prepared.section
    value = prepared.inventory.column("value")[: len(given)]
    share = value / (value.sum() or 1)
    ranked: list[tuple[float, Finding]] = []
    for attribute, weight in _GAINS.items():
        rows = np.flatnonzero(_is_assumed(prepared, attribute))
        if len(rows):
            largest = given["id"].to_numpy()[rows[np.argsort(-value[rows])[:_LARGEST]]].tolist()
            advice = Note(f"findings.add_{attribute}")
            said = Note("findings.lacking", advice=advice, share=share[rows].sum())
            finding = Finding("improve", attribute, said, len(rows), largest)
            ranked.append((weight * share[rows].sum(), finding))
    if prepared.value.cost_per_m2 is None and (priced := share[given["value"].isna()].sum()):
        ranked.append((2.5 * priced, Finding("improve", "value", Note("findings.state_cost"))))
    if section.stock is None:
        ranked.append((0.5, Finding("improve", "stock", Note("findings.add_stock"))))
    for file, ours, heading in prepared.ledger.candidates:
        if given[ours].isna().all() and not heading.endswith("_used"):
            said = Note("findings.name_column", heading=heading, file=file, attribute=ours)
            ranked.append((4 if ours in _GAINS else 0, Finding("improve", ours, said)))
    yield from (finding for _, finding in sorted(ranked, key=lambda each: -each[0]))
