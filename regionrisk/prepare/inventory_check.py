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
from regionrisk.words import some

_ASSUMPTIONS = {
    "storeys": "not known: weighted by published counts, or set by the outline's size",
    "year": "not known: eras are weighted by published counts",
    "structure": "not known: weighted by Istanbul's shares at each height",
    "floor_area": "not known: from assumed storeys, or that of a typical building",
}
# Our judgement of how much each matters: storeys set both the value and the curve.
_GAINS = {
    "storeys": (3, "Add storeys, which set both value and class"),
    "year": (2, "Add the year of construction, which sets the design code"),
    "structure": (1, "Add the structural system"),
}
_MOST_SEPARATE_REPAIRS = 8
_LARGEST = 10


class Finding(NamedTuple):
    section: str  # understood, repaired, assumed, set aside, warning, total or improve
    subject: str
    finding: str
    number: float | None = None  # of rows, or the total itself
    ids: Sequence[str] = ()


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
            if topic == "warning" and "the table repairs" not in note
        ),
        *_totals(prepared),
        *_improvements(prepared),
    ]


def _about(section: str, subject: str, what: str, prepared: Prepared, rows: Flags) -> list[Finding]:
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
    yield from _about("understood", "geometry", "several parts, one building", prepared, parts)
    if own := prepared.inventory.classes[len(CLASSES) :]:
        said = f"{some(own, 8)}: each must be a curve of the library, or named in curves.classes"
        yield Finding("understood", "class", said)


def _repaired(prepared: Prepared) -> Iterator[Finding]:
    grouped: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for id_, attribute, what in prepared.ledger.repairs:
        grouped[attribute][what].append(id_)
    for attribute, kinds in grouped.items():
        ranked = sorted(kinds.items(), key=lambda kind: -len(kind[1]))
        for what, ids in ranked[:_MOST_SEPARATE_REPAIRS]:
            yield Finding("repaired", attribute, what, len(ids), ids)
        if rest := [id_ for _, ids in ranked[_MOST_SEPARATE_REPAIRS:] for id_ in ids]:
            yield Finding("repaired", attribute, "other entries, likewise", len(rest), rest)


def _assumed(prepared: Prepared) -> Iterator[Finding]:
    for attribute, what in _ASSUMPTIONS.items():
        yield from _about("assumed", attribute, what, prepared, _is_assumed(prepared, attribute))
    for level in prepared.inventory.levels:
        outside = level.of_building[: len(prepared.given)] == NO_AREA
        yield from _about("assumed", level.name, "in no area: unassigned", prepared, outside)
    for topic, note in prepared.ledger.notes:
        if topic in ("value", "stock") or "halls of" in note:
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
    yield Finding("total", "rows_read", "rows read", used + aside)
    yield Finding("total", "rows_used", "rows used", used)
    yield Finding("total", "rows_set_aside", "rows set aside", aside)
    for subject, column, what in (
        ("buildings", "count", "buildings, with any unmapped stock"),
        ("floor_area_m2", "floor_area_m2", "m² of floor area"),
        ("value", "value", f"{inventory.currency} of replacement value"),
    ):
        yield Finding("total", subject, what, round(float(inventory.column(column).sum()), 2))


def _improvements(prepared: Prepared) -> Iterator[Finding]:
    """Rank what is missing by the share of value that rests on it."""
    given, section = prepared.given, prepared.section
    value = prepared.inventory.column("value")[: len(given)]
    share = value / (value.sum() or 1)
    ranked: list[tuple[float, Finding]] = []
    for attribute, (weight, advice) in _GAINS.items():
        rows = np.flatnonzero(_is_assumed(prepared, attribute))
        if len(rows):
            largest = given["id"].to_numpy()[rows[np.argsort(-value[rows])[:_LARGEST]]].tolist()
            said = f"{advice}. {share[rows].sum():.0%} of mapped value lacks it; the dearest first"
            finding = Finding("improve", attribute, said, len(rows), largest)
            ranked.append((weight * share[rows].sum(), finding))
    if prepared.value.cost_per_m2 is None and (priced := share[given["value"].isna()].sum()):
        said = "State today's cost_per_m2 in [value]: loss is proportional to it."
        ranked.append((2.5 * priced, Finding("improve", "value", said)))
    if section.stock is None:
        said = "If buildings are missing from the file, add [[areas]] and official counts (stock)."
        ranked.append((0.5, Finding("improve", "stock", said)))
    for file, ours, heading in prepared.ledger.candidates:
        if given[ours].isna().all() and not heading.endswith("_used"):
            said = f'If "{heading}" in {file} holds it, state columns = {{ {ours} = "{heading}" }}.'
            ranked.append((4 if ours in _GAINS else 0, Finding("improve", ours, said)))
    yield from (finding for _, finding in sorted(ranked, key=lambda each: -each[0]))
